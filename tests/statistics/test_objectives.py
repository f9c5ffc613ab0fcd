import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from mse.statistics.moments import Estimates
from mse.statistics.objectives import VERDICTS, judge
from tests.execution.studies import run, write_study


def verdict(value, mc_se, replicates, unit="t", **threshold):
    estimates = Estimates(*(np.array([each]) for each in (float(value), float(mc_se), replicates)))
    (code,), (more,) = judge(estimates, {"at_most": None, "at_least": None} | threshold, unit)
    return VERDICTS[code], more


@pytest.mark.parametrize(
    ("value", "threshold", "expected"),
    [(80, "at_most", "pass"), (81, "at_most", "too_close"), (119, "at_most", "too_close"), (120, "at_most", "fail"),
     (80, "at_least", "fail"), (120, "at_least", "pass")],
)  # fmt: skip
def test_the_threshold_must_lie_outside_the_interval(value, threshold, expected):
    assert verdict(value, 10, 100, **{threshold: 100})[0] == expected


def shares_of(events, replicates):
    share = events / replicates
    return Estimates(share, np.sqrt(share * (1 - share) / (replicates - 1)), replicates)


@pytest.mark.parametrize("spread", [2, 6])
@pytest.mark.parametrize(("threshold", "replicates"), [(0.05, 200), (0.1, 1000), (0.5, 200)])
def test_the_replicates_asked_for_settle_it_four_times_in_five(threshold, replicates, spread):
    """The truth is normal about the threshold, by `spread` standard errors. Each close call is run as advised."""
    chance, objective = np.random.default_rng(1), {"at_most": threshold, "at_least": None}
    error = (threshold * (1 - threshold) / replicates) ** 0.5
    truth = np.clip(chance.normal(threshold, spread * error, 40_000), 0, 1)
    events = chance.binomial(replicates, truth)
    _, more = judge(shares_of(events, np.full(len(truth), replicates)), objective, "share")
    counted = np.isfinite(more)
    more = more[counted].astype(int)
    later, _ = judge(
        shares_of(events[counted] + chance.binomial(more, truth[counted]), replicates + more), objective, "share"
    )
    settled = np.mean(later != VERDICTS.index("too_close"))
    print(f"{counted.sum()} counts, {settled:.1%} settled")
    assert counted.sum() > 1000 and settled > 0.8


@given(st.floats(0, 1.2), st.integers(10, 10_000))
def test_a_value_near_its_threshold_is_given_no_count(gap, replicates):
    code, more = verdict(-gap, 1, replicates, at_most=0)
    assert code == "too_close" and np.isnan(more)


@given(st.integers(5, 400), st.floats(0, 1), st.floats(0.02, 0.98))
def test_a_share_of_replicates_gets_wilson_s_interval(replicates, share, threshold):
    events = round(share * replicates)
    share, interval = events / replicates, binomtest(events, replicates).proportion_ci(method="wilson")
    expected = "pass" if interval.high < threshold else "fail" if interval.low > threshold else "too_close"
    mc_se = (share * (1 - share) / replicates) ** 0.5
    assert verdict(share, mc_se, replicates, "share", at_most=threshold)[0] == expected


def test_no_event_in_a_few_replicates_proves_little():
    assert verdict(0, 0, 72, "share", at_most=0.05)[0] == "too_close"
    assert verdict(0.002, 0.002, 20, "share", at_most=0.05)[0] == "too_close"
    assert verdict(-0.01, 0.002, 20, "points", at_most=0.05)[0] == "too_close"
    assert verdict(0, 0, 73, "share", at_most=0.05)[0] == "pass"


def test_edges():
    assert verdict(9999.99999999, 1e-12, 50, at_least=10_000)[0] == "pass"
    assert verdict(0, 0, 50, at_most=0)[0] == "pass"
    assert verdict(1, np.nan, 1, at_most=100)[0] == "too_close"
    assert verdict(np.inf, np.nan, 50, "years", at_most=10)[0] == "fail"
    assert verdict(10, 0.1, 50, "years", at_most=10)[0] == "pass"
    assert verdict(11, 0.1, 50, "years", at_most=10)[0] == "fail"


def test_each_objective_is_judged_where_it_says(tmp_path):
    objectives = {
        "safe": {"at_most": 0.35, "over": "worst_case"},
        "average": {"statistic": "p_critical", "at_most": 0.35},
        "fed": {"statistic": "mean_catch_t", "at_least": 20, "over": "slow"},
        "not too big": {"statistic": "mean_ssb_t", "at_most": 5000, "over": "worst_case"},
    }
    scenarios = {"base": {"weight": 30}}
    results = run(write_study(tmp_path, objectives=objectives, scenarios=scenarios, replicates=900), tmp_path / "out")
    verdicts = results.verdicts.set_index(["procedure", "objective", "scenario"]).sort_index()
    decisive = verdicts[verdicts.decisive].loc["light"].index
    assert dict(list(decisive)) == {
        "safe": "worst_case",
        "average": "weighted_average",
        "fed": "slow",
        "not too big": "worst_case",
    }
    assert verdicts.verdict["heavy", "safe", "worst_case"] == verdicts.verdict["heavy", "safe", "slow"] == "fail"
    assert verdicts.value["light", "not too big", "worst_case"] == verdicts.value["light", "not too big", "base"]
    assert results.standing.verdict.to_dict() == {"light": "pass", "heavy": "fail"}
