"""Small studies on the toy stock, and ways to run and compare them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from mse.core.settings import merged
from mse.core.text import toml_text
from mse.execution import tasks, work
from mse.execution.running import Means, execute
from mse.results.reader import Results
from mse.storage.folder import DESCRIPTIONS, SUMMARIES
from mse.study.load import load_study

TOY = Path(__file__).with_name("toy_parts.py")
KEYS = ["scenario", "procedure", "replicate", "year"]
SMALL_TASKS = {"BLOCK_ROWS": 200, "TASK_SECONDS": (1e-5, 1e-5), "_UNIT": 20}
BASE = {
    "name": "toy",
    "replicates": 60,
    "years": 10,
    "operating_model": {"type": "parts.py:toy"},
    "scenarios": {"base": {"weight": 3}, "slow": {"operating_model": {"growth": 0.3}}},
    "procedures": {
        "light": {"rule": {"type": "parts.py:share", "rate": 0.1}},
        "heavy": {"rule": {"type": "constant_catch", "tac_t": 90}},
    },
    "objectives": {"safe": {"statistic": "p_critical", "at_most": 0.3}},
}


def write_study(folder, file="study.toml", **changes):
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "parts.py").exists():
        shutil.copy(TOY, folder / "parts.py")
    (folder / file).write_text(toml_text(merged(BASE, changes)), encoding="utf-8")
    return folder / file


def run(study, out, *, replicates=None, seed=None, **means):
    """As `mse.run`, without the report."""
    means = Means(**{"progress": False} | means)
    execute(load_study(study, replicates=replicates, seed=seed), out, means)
    return None if means.shard else Results(out)


def use_small_tasks(monkeypatch):
    for name, value in SMALL_TASKS.items():
        monkeypatch.setattr(tasks, name, value)


def watch_work(monkeypatch):
    """A list that gains (scenario, procedure, replicate) for all that is simulated and stored."""
    seen, simulate_into = [], work._simulate_into

    def watched(writer, task, block):
        seen.extend((block.scenario.name, each.name, one) for each in block.procedures for one in block.replicates)
        simulate_into(writer, task, block)

    monkeypatch.setattr(work, "_simulate_into", watched)
    return seen


def start(*arguments, before="", **options):
    """The command in a process of its own, with small tasks and without the report."""
    code = (
        f"import mse.execution.tasks as t, mse.cli as c\nvars(t).update({SMALL_TASKS})\n"
        f"c.run._report = lambda *_: None\n{before}\nc.main()"
    )
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", **options)


def rows(folder):
    return pd.read_parquet(folder / "trajectories").sort_values(KEYS, ignore_index=True)


def assert_identical(one, other, tables=(*SUMMARIES, *DESCRIPTIONS)):
    pd.testing.assert_frame_equal(rows(one), rows(other), check_exact=True)
    for name in tables:
        first, second = (pd.read_parquet(folder / f"{name}.parquet") for folder in (one, other))
        pd.testing.assert_frame_equal(first, second, check_exact=True, obj=name)
    assert Results(one).run == Results(other).run
