"""Five kinds of work, timed in turns against the first release.

A shared machine's speed drifts, so only the ratio of two neighbouring timings repeats. Each timing is the CPU time of
a new process, on one core. `python -m benchmarks.first_release --help` gives the options.
"""

import argparse
import io
import json
import os
import statistics
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.harness import ONE_CORE, ROOT, show

COMMIT = "95fa309"
YEARS = 25
QUICK_SHARE = 0.2

# Both releases run this. The warm-up loads the kernels, in a scenario that the timed study does not have.
_TIMER = """
import json, sys, time
from pathlib import Path
from mse.execution.running import Means, execute
from mse.study.load import load_study

def run(study, folder):
    assert not execute(load_study(study), Path(folder), Means(workers=1, progress=False))

warm_up, study = json.load(sys.stdin)
run(warm_up, "warm-up")
start = time.process_time()
run(study, "timed")
print(time.process_time() - start)
"""


class Work(NamedTuple):
    """A study's shape, and how many times as fast as the first release it should run."""

    title: str
    goal: float
    scenarios: int
    procedures: int
    replicates: int
    assessment: str = "survey_index"


WORK = {
    "one": Work("one procedure, 100,000 replicates", 1.0, 1, 1, 100_000),
    "procedures": Work("20 procedures by 5,000 replicates", 1.5, 1, 20, 5000),
    "scenarios": Work("100 scenarios by 4 procedures by 100 replicates", 1.7, 100, 4, 100),
    "spam": Work("spam refitted yearly", 3.0, 1, 1, 10, "spam"),
}
BARE, BARE_GOAL = "bare", 1.3
Environment = dict[str, str]


def main(arguments: Sequence[str] = ()) -> None:
    options = _parse(arguments)
    try:
        source = options.old.absolute() if options.old else _unpacked(ROOT / "build" / COMMIT)
    except (OSError, subprocess.CalledProcessError):
        print(f"skipped: commit {COMMIT} is not in this folder's history; give its source with --old")
        return
    turns = options.turns or (1 if options.quick else 3)
    with tempfile.TemporaryDirectory() as scratch:
        old, new = _environment(source, Path(scratch, "old")), _environment(ROOT, Path(scratch, "new"))
        for name in options.rows or [*WORK, BARE]:
            if name == BARE:
                _compare_commands(old, new, source, turns)
                continue
            work = _smaller(WORK[name]) if options.quick else WORK[name]
            _compare(work.title, work.goal, partial(_time_study, work, old), partial(_time_study, work, new), turns)


def _compare_commands(old: Environment, new: Environment, source: Path, turns: int) -> None:
    """Time `mse run` with its report. The default study has grown, so its first version is timed too."""
    first_study = str(source / "scenarios" / "studies" / "sept-iles.toml")
    time_old = partial(_time_command, old)
    time_same, time_bare = partial(_time_command, new, first_study), partial(_time_command, new)
    for compile_and_keep in (time_old, time_bare):
        compile_and_keep()
    _compare("mse run of the first release's default study", BARE_GOAL, time_old, time_same, turns)
    _compare("a bare mse run, each of its own default study", BARE_GOAL, time_old, time_bare, turns)


def _compare(title: str, goal: float, old: Callable[[], float], new: Callable[[], float], turns: int) -> None:
    pairs = [(old(), new()) for _ in range(turns)]
    ratios = [before / after for before, after in pairs]
    before, after = (statistics.median(seconds) for seconds in zip(*pairs, strict=True))
    show(title, statistics.median(ratios), "times as fast", at_least=goal)
    print(f"  from {before:.2f} to {after:.2f} CPU s; turns gave {min(ratios):.2f} to {max(ratios):.2f}", flush=True)


def _smaller(work: Work) -> Work:
    title = f"{work.title}, at a fifth"
    if work.scenarios > 1:
        return work._replace(title=title, scenarios=round(work.scenarios * QUICK_SHARE))
    return work._replace(title=title, replicates=round(work.replicates * QUICK_SHARE))


def study_of(work: Work) -> dict[str, Any]:
    """Write a study that both releases read alike: in format 1, uncertainty is as fitted."""
    scenario: dict[str, Any] = {"weight": 1}
    if work.scenarios > 1:
        span = {"from": 0.8, "to": 1.6, "steps": work.scenarios}
        scenario["sweep"] = {"operating_model.natural_mortality_multiplier": span}
    procedure: dict[str, Any] = {"assessment": {"type": work.assessment}, "rule": {"type": "dfo_zones", "rate": 0.2}}
    if work.procedures > 1:
        procedure["sweep"] = {"rule.rate": {"from": 0.05, "to": 0.35, "steps": work.procedures}}
    return {
        "format": 1,
        "name": "benchmark",
        "replicates": work.replicates,
        "years": YEARS,
        "operating_model": {"type": "spam", "fit": "sept-iles"},
        "scenarios": {"m": scenario},
        "procedures": {"zones": procedure},
    }


def _time_study(work: Work, environment: Environment) -> float:
    """Give the CPU seconds from a study's text to its tables."""
    warm_up = study_of(work._replace(scenarios=1, procedures=min(work.procedures, 2), replicates=2)) | {"years": 3}
    with tempfile.TemporaryDirectory() as folder:
        studies = json.dumps([warm_up, study_of(work)])
        command = [sys.executable, "-P", "-c", _TIMER]
        return float(subprocess.check_output(command, input=studies, text=True, cwd=folder, env=environment))


def _time_command(environment: Environment, *study: str) -> float:
    """Give the CPU seconds of `mse run`. Windows does not count a child's, so there it is the time that passed."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", "-m", "mse", "run", *study, "--workers", "1"]
        before = os.times()
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        after = os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return cpu or after.elapsed - before.elapsed


def _unpacked(folder: Path) -> Path:
    """Unpack the first release from this repository's history, once, so that its compiled code is kept."""
    if not (folder / "pyproject.toml").is_file():
        archive = subprocess.check_output(["git", "archive", "--format=zip", COMMIT], cwd=ROOT)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def _environment(source: Path, folder: Path) -> Environment:
    """Make the variables under which Python finds this source and its entry points, whichever release is installed."""
    project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = []
    for group, points in project["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    record = folder / f"pandalus_mse-{project['version']}.dist-info"
    record.mkdir(parents=True)
    (record / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
    (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n", encoding="utf-8")
    return os.environ | ONE_CORE | {"PYTHONPATH": os.pathsep.join([str(source), str(folder)])}


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    rows = [*WORK, BARE]
    parser = argparse.ArgumentParser("python -m benchmarks.first_release", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(rows)}; by default all")
    parser.add_argument("--old", type=Path, metavar="DIR", help=f"the source of {COMMIT}; by default taken from git")
    parser.add_argument("--quick", action="store_true", help="one turn, at a fifth of the size")
    parser.add_argument("--turns", type=int, metavar="N", help="pairs of timings; 3 by default")
    options = parser.parse_args(arguments)
    if unknown := set(options.rows) - set(rows):
        parser.error(f"there is no row {', '.join(unknown)}; choose from {', '.join(rows)}")
    return options


if __name__ == "__main__":
    main(sys.argv[1:])
