"""Nodes that share no cache, and whose refits differ by rounding, still finish one run."""

from dataclasses import replace
from pathlib import Path

import pytest

import mse
from mse.core.plugins import load_installed
from mse.execution import planning, tasks
from mse.execution.tasks import Need, tasks_for
from mse.study.load import load_study

FIT = Path(__file__).parents[1] / "formats" / "1" / "fit"
STUDY = {
    "replicates": 6,
    "years": 3,
    "operating_model": {"fit": str(FIT), "refit": {"biology": {"natural_mortality": 0.6}}},
    "procedures": {"zones": {"rule": "dfo_zones"}},
}


@pytest.fixture
def refits(monkeypatch):
    """The fits made so far, by a fitter whose last digits differ each time, as they do between processors."""
    made, fit = [], mse.open_fit(FIT)

    def refit(self, stock, **options):
        recruits = fit.ensemble["recruits"] * (1 + 1e-9 * (len(made) + 1))
        made.append(replace(fit, ensemble=fit.ensemble | {"recruits": recruits}))
        return made[-1]

    monkeypatch.setattr(type(load_installed("fitters", "spam")), "fit", refit)
    return made


def test_later_shards_use_the_first_ones_refit(tmp_path, monkeypatch, refits):
    for shard in (1, 2, 3):
        monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / f"node-{shard}"))
        mse.run_shard(STUDY, (shard, 3), tmp_path / "run", progress=False)
    assert len(refits) == 1
    assert not mse.merge(tmp_path / "run").partial


def test_a_shard_that_refitted_at_the_same_time_takes_the_stored_refit(tmp_path, monkeypatch, refits):
    def overtaken(study, **options):
        """Another node stores its refit while this one is still fitting."""
        monkeypatch.setattr(planning, "load_study", load_study)
        loaded = load_study(study, **options)
        monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "quick node"))
        mse.run_shard(STUDY, (1, 2), tmp_path / "run", progress=False)
        return loaded

    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "slow node"))
    monkeypatch.setattr(planning, "load_study", overtaken)
    mse.run_shard(STUDY, (2, 2), tmp_path / "run", progress=False)
    assert len(refits) == 2
    assert not mse.merge(tmp_path / "run").partial


def test_a_short_run_of_many_procedures_has_blocks_no_wider_than_a_long_one():
    procedures = {"rate": {"rule": "constant_rate", "sweep": {"rule": {"rate": {"from": 0, "to": 1, "steps": 50}}}}}
    study = load_study({"years": 2, "replicates": 1000, "procedures": procedures})
    needs = [Need(0, place, range(1000)) for place in range(50)]
    cut = tasks_for(needs, planning.tried_plan(study), study, [2.5e-6] * 50, None)
    widths = [len(batch.procedures) * len(batch.replicates) for task in cut for batch in task.batches]
    assert sum(widths) == 50_000
    assert max(widths) <= tasks.BLOCK_ROWS / 25


def test_advice_on_another_machine_takes_the_runs_refit(tmp_path, monkeypatch, refits):
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "cluster"))
    mse.run(STUDY, tmp_path / "run", page=False, progress=False)
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "laptop"))
    advice = mse.advise(STUDY, "zones", mse.open_fit(FIT).stock, run=tmp_path / "run")
    assert len(refits) == 1
    assert advice.tac_t > 0
