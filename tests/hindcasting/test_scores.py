from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from mse.hindcasting.scores import NoChange, Sample, scored
from mse.hindcasting.skill import independent_windows, skill_table
from mse.hindcasting.weights import suggested_weights
from mse.results.hindcast_summary import HindcastSummary

NORMAL = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)


@given(st.lists(st.tuples(st.integers(-5, 5), st.floats(0.1, 5)), min_size=1, max_size=12), st.floats(-6, 6))
def test_crps_is_its_definition(pairs, observed):
    values, weights = np.array(pairs, dtype=float).T
    weights /= weights.sum()
    literal = weights @ abs(values - observed) - weights @ abs(values[:, None] - values) @ weights / 2
    assert Sample(values, weights).crps(observed) == pytest.approx(literal, abs=1e-9)


def test_ties_count_half_in_a_rank():
    assert Sample.of(np.array([0.0, 0, 1, 2])).rank(0.0) == 0.25


def test_the_density_integrates_to_one_and_is_near_the_true_one():
    sample = Sample.of(NORMAL[::10])
    assert integrate.quad(lambda x: np.exp(sample.log_density(x)), -30, 30, points=[0])[0] == pytest.approx(1, abs=1e-3)
    assert sample.log_density(1.0) == pytest.approx(np.log(NormalDist().pdf(1)), abs=0.05)


def test_no_change_is_a_random_walk_whose_steps_allow_for_gaps():
    no_change = NoChange.after({2000: 100.0, 2001: 100 * np.exp(0.2), 2005: 100 * np.exp(-0.2)})
    assert no_change.yearly_log_sd == pytest.approx(0.2)
    walk = Sample.of(np.log(no_change.value) + 0.2 * 3 * NORMAL)
    assert no_change.crps(2014, 50.0) == pytest.approx(walk.crps(np.log(50)), rel=1e-3)


def test_scores_have_no_unit_and_survive_wiped_out_replicates():
    def scores(unit, dead):
        values = unit * 100 * np.exp(0.3 * NORMAL)
        values[:1000] = dead
        past = {2000: 90.0 * unit, 2001: 120.0 * unit, 2002: 100.0 * unit}
        found = scored(Sample.of(values), NoChange.after(past), 2004, 80.0 * unit)
        return [found[name] for name in ("rank", "crps", "log_score", "log_error", "no_change_crps")]

    assert scores(1, 0) == pytest.approx(scores(1e6, 1e-9))


def test_the_skill_table_of_four_forecasts():
    rows = {"horizon": [1, 1, 2, 2], "rank": [0.01, 0.5, 0.8, 0.99], "log_error": [0.4, 0, -0.1, -0.5], "crps": 0.3}
    alike = {"scenario": "a", "series": "s", "no_change_log_error": -0.5, "no_change_crps": 0.4, "p_uncaught": 0}
    table = skill_table(pd.DataFrame(rows | alike))
    assert table["horizon"].tolist() == [1, 2, pd.NA]
    pooled = table.iloc[-1][["forecasts", "cover_90", "cover_50", "under_05", "over_95", "mase", "crps_skill"]]
    assert pooled.tolist() == pytest.approx([4, 0.5, 0.25, 0.25, 0.25, 0.5, 0.25])


def forecasts_of(log_scores, origins, horizon):
    rows = [
        (name, origin, origin + ahead, ahead, 1.0, score(origin + ahead))
        for name, score in log_scores.items()
        for origin in origins
        for ahead in range(1, horizon + 1)
    ]
    return pd.DataFrame(rows, columns=["scenario", "origin", "year", "horizon", "observed", "log_score"])


def test_one_year_forecasts_update_the_weights_by_bayes_rule():
    forecasts = forecasts_of({"a": lambda year: np.log(0.4), "b": lambda year: np.log(0.2)}, range(3), 1)
    weights = suggested_weights(forecasts, {"a": 1, "b": 4}, 1)
    assert weights["weight"].tolist() == [0.2, 0.8]
    assert weights["suggested"].tolist() == pytest.approx([8 / 12, 4 / 12])


def test_overlapping_forecasts_add_no_evidence():
    scores = {"a": lambda year: np.sin(year), "b": lambda year: 0.0}
    apart, overlapping = forecasts_of(scores, [0, 5, 10], 5), forecasts_of(scores, range(11), 5)
    assert independent_windows(apart) == independent_windows(overlapping) == 3
    weights = [suggested_weights(each, {"a": 1, "b": 1}, 1) for each in (apart, overlapping)]
    pd.testing.assert_frame_equal(*weights)
    assert weights[0].eval("lower < suggested < upper").all()


def test_weights_use_shared_cases_and_one_window_has_no_interval():
    forecasts = forecasts_of({"a": lambda year: -year, "b": lambda year: -year}, [0, 10], 5)
    weights = suggested_weights(forecasts.query("scenario == 'a' or origin == 0"), {"a": 3, "b": 1}, 1)
    assert weights["suggested"].tolist() == pytest.approx([0.75, 0.25])
    assert weights["lower"].isna().all()
    assert suggested_weights(forecasts, {"a": 1, "c": 1}, 1).empty


@pytest.mark.parametrize(("forecasts", "misses", "is_doubtful"), [(5, 1, False), (5, 3, True), (40, 4, False)])
def test_one_unlucky_value_raises_no_doubt(forecasts, misses, is_doubtful):
    share = misses / forecasts
    skill = {"forecasts": forecasts, "cover_90": 1 - share, "under_05": share}
    skill |= {"cover_50": 0.5, "crps_skill": 0, "mase": 1}
    record = {"origins": [2010], "skipped": 0, "horizon": 5, "series": "survey_ssb", "skill": skill}
    assert HindcastSummary.of(record).is_doubtful == is_doubtful
