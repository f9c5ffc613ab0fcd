"""The calibration record on RAM's stocks: its risks come true, and the manual shows it as it is."""

import pandas as pd
import pytest

from benchmarks.calibration.learning import shipped_drift
from benchmarks.calibration.record import scored, summary
from docs.tools.calibration import measured
from docs.tools.pages import stored


@pytest.fixture(scope="module")
def record(shared_reference):
    return scored(shared_reference / "ram", shipped_drift, workers=1)


def test_the_stated_risks_come_true(record):
    table = summary(record)
    for horizon in (5, 10):
        calibrated = table.loc["recruitment", horizon, "calibrated"]
        assert 0.85 <= calibrated["held_90"] <= 0.95
        assert 0.43 <= calibrated["held_50"] <= 0.60
        assert calibrated["under_5"] <= 0.08
        assert calibrated["crps"] <= table.loc["recruitment", horizon, "as_fitted"]["crps"]
    calibrated = table.loc["biomass", 10, "calibrated"]
    assert calibrated["held_90"] >= 0.82
    assert calibrated["crps"] <= table.loc["biomass", 10, "as_fitted"]["crps"]


def test_snapshot(record):
    """On another processor, the short chains of a production fit take other paths."""
    found, expected = (table.query("group == 'all'") for table in (measured(record), stored("calibration")))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=0, atol=0.03)
