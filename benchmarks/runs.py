"""Whole runs: the loop with its statistics and files, memory, two workers, and sweeps.

`python -m benchmarks.runs 0.1` runs them at a tenth of the size, where the targets do not apply.
"""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import cpu_seconds, in_yardsticks, run_command, scaled, show, timed
from mse.core.plugins import shipped
from mse.core.text import toml_text
from mse.execution.running import Means, execute
from mse.loop.simulate import simulate
from mse.loop.world import world_of
from mse.storage.merge import merge_parts
from mse.study.load import load_study
from mse.study.scenarios import WORLD_TABLES

YEARS = 25


def study(scenarios: int, procedures: int, replicates: float, trajectories: int | str = "all") -> dict[str, Any]:
    def sweep(setting: str, low: float, high: float, steps: int) -> dict[str, Any]:
        return {"sweep": {setting: {"from": low, "to": high, "steps": steps}}} if steps > 1 else {}

    zones = {"assessment": {"type": "survey_index"}, "rule": {"type": "dfo_zones", "rate": 0.2}}
    return {
        "name": "benchmark",
        "replicates": round(replicates),
        "years": YEARS,
        "operating_model": {"type": "spam", "fit": "sept-iles"},
        "scenarios": {"m": {"weight": 1} | sweep("operating_model.natural_mortality_multiplier", 0.8, 1.6, scenarios)},
        "procedures": {"zones": zones | sweep("rule.rate", 0.05, 0.35, procedures)},
        "output": {"trajectories": trajectories},
    }


def in_process(written: dict[str, Any], out: Path, repeats: int = 1) -> float:
    """Give the scaled CPU seconds from the study's text to its tables."""

    def run() -> float:
        shutil.rmtree(out, ignore_errors=True)
        return timed(lambda: execute(load_study(written), out, Means(workers=1, progress=False)))

    return scaled(run, repeats)


def as_command(written: dict[str, Any], out: Path, workers: int, *options: str) -> tuple[float, float]:
    """Give the scaled wall seconds of `mse run`, and the peak MiB of its largest process."""
    shutil.rmtree(out, ignore_errors=True)
    out.with_name("study.toml").write_text(toml_text(written), encoding="utf-8")
    return run_command("run", out.with_name("study.toml"), "--out", out, "--workers", workers, *options)


def whole_loop(out: Path, scale: float) -> None:
    written = study(1, 1, 200_000 * scale)
    rows, checked = written["replicates"] * YEARS, load_study(written)
    in_process(study(1, 1, 100), out)
    seconds = in_process(written, out)
    show("whole loop, with statistics and Parquet, on one core", in_yardsticks(rows, seconds), "yardsticks", at_least=4)
    show("  the same, at 90,000", seconds / rows * 1e6, "µs a replicate-year")
    world, procedures = world_of(checked.scenarios["m"], YEARS), list(checked.procedures.values())
    simulating = cpu_seconds(lambda: simulate(world, procedures, 1, range(4000)), repeats=9) / (4000 * YEARS)
    show("  of which simulating", simulating * 1e6, "µs a replicate-year")
    show("  and merging", cpu_seconds(lambda: merge_parts(out), repeats=1) / rows * 1e6, "µs a replicate-year")
    show("  on disk", sum(file.stat().st_size for file in out.rglob("*")) / rows, "bytes a row")
    memory = as_command(written, out, 1)[1]
    show(f"memory at {written['replicates']:,} replicates, report included", memory, "MiB", at_most=600)


def richest_scenario(out: Path, scale: float) -> None:
    """Time the shipped scenario on SPAM that simulates slowest under the plain procedure."""
    plain, costs = study(1, 1, 50_000 * scale), {}
    procedures = list(load_study(plain).procedures.values())
    for name in shipped("studies"):
        for scenario in load_study(name).scenarios.values():
            if not scenario.areas and scenario.model.name == "spam":
                world = world_of(scenario, YEARS)
                work = partial(simulate, world, procedures, 1, range(1000))
                costs[name, scenario] = min(timed(work) for _ in range(3))
    name, scenario = max(costs, key=costs.get)
    written = load_study(name).written
    rich = plain | {key: written[key] for key in WORLD_TABLES if key in written}
    rich["scenarios"] = {"m": written["scenarios"][scenario.name] | {"set": "reference"}}
    share = in_process(plain, out) / in_process(rich, out)
    show(f"slowest shipped scenario ({name}, {scenario.name})", share, "of that rate", at_least=0.5)


def small_cells(out: Path, scale: float) -> None:
    replicates = 100_000 * scale
    one = in_process(study(1, 1, replicates), out)
    for each in (1000, 100):
        scenarios = max(1, round(replicates / (20 * each)))
        many = in_process(study(scenarios, 20, each), out) * replicates / (scenarios * 20 * each)
        show(
            f"{scenarios * 20:,} cells of {each:,} replicates, against one cell of them all",
            many / one,
            "times the cost",
        )
        show("  their files of trajectories", len(list((out / "trajectories").iterdir())), "files")


def sweeps(out: Path, scale: float) -> None:
    scenarios = max(2, round(10 * scale))
    small = study(scenarios, 20, 1000)
    small_seconds, small_mib = as_command(small, out, 2)
    seconds, mib = as_command(study(10 * scenarios, 20, 1000), out, 2)
    what = f"{10 * scenarios} scenarios by 20 procedures by 1,000 replicates, on two cores"
    show(what, seconds, "s at 90,000", at_most=180)
    show("  its largest process", mib, "MiB", at_most=600)
    show("  time, against a sweep a tenth of the size", seconds / small_seconds, "times", at_most=10)
    show("  memory, against that sweep", mib / small_mib, "times", at_most=1.25)
    middling = study(3 * scenarios, 20, 1000)
    one, _ = as_command(middling, out, 1, "--no-page")
    two, _ = as_command(middling, out, 2, "--no-page")
    show(f"two workers against one, on {3 * scenarios} scenarios", one / two, "times", at_least=1.8)


def main(scale: float = 1.0) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (whole_loop, richest_scenario, small_cells, sweeps):
            benchmark(Path(scratch, "out"), scale)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
