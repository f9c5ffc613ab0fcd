"""A run of an earlier release outlives new settings, formats and statistics."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import mse
from mse.core.settings import merged
from mse.core.text import read_toml, toml_text
from mse.statistics import scoring
from mse.storage import parts
from mse.study import plan, statistics
from mse.study import plan_formats as formats


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "formats" / "1", tmp_path / "stored")


def edited(stored, **changes):
    file = stored / "edited.toml"
    file.write_text(toml_text(merged(read_toml(stored / "study.toml"), changes)), encoding="utf-8")
    return file


def test_the_run_is_judged_anew_by_its_edited_study(stored):
    """The study now resolves with settings that its release did not have."""
    anew = mse.merge(stored / "run", edited(stored, periods={"plan": [2000, 2001]}))
    assert anew.periods.query("period == 'plan'")["first_year"].tolist() == [2000, 2000]
    assert not anew.partial


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"operating_model": {"uncertainty": "calibrated"}},
        {"observation": {"survey": {"bias": 2}}},
        {"procedures": {"zones": {"sweep": {"rule": {"rate": [0.1, 0.2, 0.3]}}}}},
    ],
)
def test_an_edit_that_would_change_the_simulations_is_refused(stored, change):
    with pytest.raises(mse.InputError, match="is not as it was in the run"):
        mse.merge(stored / "run", edited(stored, **change))


def test_the_run_outlives_a_new_format_and_a_statistic_on_a_new_column(stored, monkeypatch):
    before = mse.open_results(stored / "run")
    rows, names = before.trajectories(), set(before.performance["statistic"])
    for module in (formats, parts, plan):
        monkeypatch.setattr(module, "FORMAT", formats.FORMAT + (module is formats))
    monkeypatch.setitem(statistics.STATISTICS, "p_novel", statistics.Statistic("New.", "lower", "share", "flags"))
    monkeypatch.setitem(statistics.COLUMN_OF, "p_novel", "novel")
    monkeypatch.setitem(scoring._SCORES, "p_novel", lambda years, period: years["novel"][period].mean(axis=0))
    monkeypatch.setattr(plan, "FLAGS", (*statistics.FLAGS, "novel"))
    anew = mse.merge(stored / "run", {"periods": {"plan": [2000, 2001]}})
    assert not anew.partial and set(anew.performance["statistic"]) == names
    pd.testing.assert_frame_equal(anew.trajectories(), rows)
    assert anew.catch_options.empty and "p_growth" in anew.catch_options
    assert mse.report(anew, page=False).findings
    with pytest.raises(mse.InputError, match="p_novel needs the column novel"):
        mse.merge(stored / "run", {"objectives": {"new": {"statistic": "p_novel", "at_most": 0.1}}})
