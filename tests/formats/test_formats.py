"""Each numbered folder holds a study, a fit and a run as a release stored them. Never remake or edit one."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse

KEYS = ["scenario", "procedure", "statistic", "period"]


@pytest.fixture(params=sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def test_the_fit_opens_whole(stored):
    fit = mse.open_fit(stored / "fit")
    pd.testing.assert_frame_equal(fit.estimates, pd.read_parquet(stored / "fit" / "estimates.parquet"))
    assert fit.converged and fit.members == 21
    assert {"totals", "lengths", "correlations"} <= set(fit.tables)
    assert len(fit.stock.lengths) == len(pd.read_parquet(stored / "fit" / "data" / "lengths.parquet"))


def test_the_run_opens_whole_and_can_be_reported_and_judged_anew(stored):
    written = pd.read_parquet(stored / "run" / "performance.parquet").set_index(KEYS)["value"]
    results = mse.open_results(stored / "run")
    assert not results.partial
    assert len(results.trajectories()) == 2 * 4 * 4 * 6
    report = mse.report(results, out=stored / "report")
    assert report.findings and report.now[0].startswith("At the start of 1998")
    assert "An earlier release made this run" in report.doubts[0] and "`mse merge` corrects" in report.doubts[1]
    objectives = {"catch": {"statistic": "mean_catch_t", "period": "early", "at_least": 1}}
    anew = mse.merge(
        stored / "run", {"periods": {"plan": [1999, 2002], "early": {"first": 2}}, "objectives": objectives}
    )
    assert set(anew.verdicts["objective"]) == {"catch"}
    assert "`mse merge` corrects" not in " ".join(mse.Report(anew).doubts)
    # Corrected: a rebuilding time now counts only a target that is held.
    written = written.drop(["years_to_rebuild", "t_min", "t_min_multiple"], level="statistic")
    assert_allclose(anew.performance.set_index(KEYS)["value"].loc[written.index], written)


def test_the_study_still_gives_its_results(stored):
    """A correction of a wrong result may move these numbers. Then say which and why, here."""
    before = mse.open_results(stored / "run").trajectories()
    now = mse.run(stored / "study.toml", stored / "again", page=False, progress=False).trajectories()
    pd.testing.assert_frame_equal(now[before.columns], before, rtol=1e-4, check_categorical=False)
