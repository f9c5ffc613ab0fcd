"""Rebuilding and added risks, on made-up futures whose answers can be counted by hand."""

import numpy as np
import pytest

from mse.statistics.in_memory import evaluate
from mse.study.load import load_study
from mse.study.statistics import FLAG_COLUMNS, NUMBER_COLUMNS
from tests.execution.studies import write_study

REPLICATES, YEARS = 200, 10


def future(at_target):
    """So many replicates are over the USR in each year; the others are critical."""
    outcome = {name: np.ones((YEARS, REPLICATES)) for name in NUMBER_COLUMNS}
    outcome |= {name: np.zeros((YEARS, REPLICATES), bool) for name in FLAG_COLUMNS}
    ssb_t = np.where(np.arange(REPLICATES) < np.array(at_target)[:, None], 3.0, 0.5)
    return outcome | {"ssb_t": ssb_t, "usr_t": np.full(ssb_t.shape, 2.0)}


@pytest.fixture
def judged(tmp_path):
    def judge(at_target, objective, unfished=(0, 0, *[200] * 8)):
        file = write_study(
            tmp_path,
            replicates=REPLICATES,
            procedures={"none": {"rule": "no_fishing"}},
            statistics={"rebuilding": {}},
            objectives={"aim": objective},
        )
        cells = {"light": future(at_target), "none": future(unfished)}
        _, verdicts = evaluate(load_study(file), {"base": cells, "slow": cells}, {"base": 2001, "slow": 2001})
        return verdicts.query("objective == 'aim' and procedure == 'light' and decisive").iloc[0]

    return judge


@pytest.mark.parametrize("over", ["base", "weighted_average", "worst_case"])
@pytest.mark.parametrize(
    ("at_target", "years", "share", "verdict"),
    [
        ([200, 200, 200, 150, 90, 50, 20, 10, 10, 10], np.nan, 0.05, "fail"),
        ([0, 0, 150, 150, 20, 20, 20, 150, 150, 150], 7, 0.1, "fail"),
        ([0, 0, 0, 50, 99, 120, 150, 150, 150, 150], 5, 0.495, "too_close"),
        ([0, 0, 0, 50, 101, 120, 150, 150, 150, 150], 4, 0.505, "too_close"),
        ([0, 0, 0, 50, 150, 140, 150, 150, 150, 150], 4, 0.7, "pass"),
    ],
)
def test_rebuilt_means_reached_by_the_deadline_and_held(judged, at_target, years, share, verdict, over):
    """T_min is 2 years, so both objectives allow 4."""
    time = judged(at_target, {"statistic": "years_to_rebuild", "at_most": 4, "over": over})
    multiple = judged(at_target, {"statistic": "t_min_multiple", "at_most": 2, "over": over})
    assert [time.value, 2 * multiple.value] == pytest.approx([years, years], nan_ok=True)
    for row in (time, multiple):
        assert (row.verdict, row.rebuilt_share) == (verdict, pytest.approx(share))
        assert row.rebuilt_share_se == pytest.approx((share * (1 - share) / REPLICATES) ** 0.5, rel=0.2)


def test_a_critical_start_does_not_hide_the_risk_that_fishing_adds(judged):
    row = judged([0, 0, 120, *[200] * 7], {"statistic": "added_max_p_critical", "at_most": 0.05})
    assert (row.verdict, row.value) == ("fail", pytest.approx(0.4))


@pytest.mark.parametrize("over", ["base", "weighted_average", "worst_case"])
def test_an_objective_on_a_zone_that_the_stock_is_not_in_does_not_apply(judged, over):
    row = judged([0] * 10, {"statistic": "preventable_decline_healthy", "at_most": 0.05, "over": over})
    assert (row.verdict, row.replicates) == ("pass", 0) and np.isnan(row.value)
