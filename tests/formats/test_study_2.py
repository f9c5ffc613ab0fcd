"""A study of format 2, with areas, fleets and money, and its run as a release stored it. Never remake or edit them."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse

KEYS = ["scenario", "procedure", "statistic", "period"]


@pytest.fixture
def stored(tmp_path):
    for name in ("1/fit", "study-2"):
        shutil.copytree(Path(__file__).parent / name, tmp_path / name)
    return tmp_path / "study-2"


def test_the_run_opens_whole_and_can_be_reported_and_judged_anew(stored):
    written = pd.read_parquet(stored / "run" / "performance.parquet").set_index(KEYS)["value"]
    results = mse.open_results(stored / "run")
    assert not results.partial
    assert len(results.trajectories(area="north")) == 2 * 4 * 5
    assert "Nord" in " ".join(mse.report(results, out=stored / "report", lang="fr", page=False).now)
    pays = {"statistic": "present_value", "fleet": "inshore", "period": "early", "at_least": 1}
    anew = mse.merge(stored / "run", {"periods": {"early": {"first": 2}}, "objectives": {"pays": pays}})
    assert set(anew.verdicts["objective"]) == {"pays"}
    assert_allclose(anew.performance.set_index(KEYS)["value"].loc[written.index], written)


def test_the_study_still_gives_its_results(stored):
    """A correction, or newly learned figures of calibration, may move these numbers. Then say which and why, here."""
    before = mse.open_results(stored / "run").trajectories()
    now = mse.run(stored / "study.toml", stored / "again", page=False, progress=False).trajectories()
    pd.testing.assert_frame_equal(now[before.columns], before, rtol=1e-4, check_categorical=False)
