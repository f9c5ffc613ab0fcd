"""The Gulf's hindcasts and the look back, against the values that the manual shows.

Another machine's rounding may move a fit a little, and with it a share or the year of an alarm.
"""

import pandas as pd
import pytest

from docs.examples import look_back
from docs.tools import gulf
from docs.tools.pages import stored


@pytest.fixture(scope="module")
def areas(shared_data, tmp_path_factory):
    return look_back.fitted_areas(shared_data, tmp_path_factory.mktemp("fits"))


def assert_near(found, name, atol):
    pd.testing.assert_frame_equal(found, stored(f"gulf/{name}"), check_dtype=False, rtol=0, atol=atol)


def test_snapshot_of_the_hindcasts(areas, tmp_path):
    assert_near(gulf.skill(gulf.forecasts_of(areas, tmp_path)), "skill", atol=0.1)


def test_snapshot_of_the_look_back(areas, tmp_path):
    looks = gulf.looks_of(areas, tmp_path)
    alarms = look_back.alarm_table(looks)
    assert_near(look_back.forecast_table(looks), "forecasts_from_2007", atol=1)
    assert_near(alarms, "alarms", atol=1)
    assert alarms["false_alarm"].to_numpy() == pytest.approx(stored("gulf/alarms")["false_alarm"].to_numpy(), abs=0.05)
