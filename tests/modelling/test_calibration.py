from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kstest

from mse import InputError
from mse.core.draws import Draws
from mse.core.settings import validate
from mse.modelling.changes import Timeline
from mse.modelling.drift import PERSISTENCE, drift_sizes
from mse.modelling.learned import learned
from mse.modelling.recruitment.curves import FORMS
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.recruitment.fitting import PastRecruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from tests.projecting import UNFISHED, fishing_at, lag_one_correlation, project, world_for

YEARS, PER_RECRUIT = range(1970, 2000), 20.0
RANDOM = np.random.default_rng(0)
SPAWNERS = RANDOM.permutation(np.geomspace(40, 800, len(YEARS)))[:, None]
PAST = PastRecruitment(YEARS, SPAWNERS, 50 * np.minimum(SPAWNERS / 100, 1) * RANDOM.lognormal(0, 0.4, SPAWNERS.shape))


def built(past=PAST, uncertainty="calibrated", parameter_uncertainty=True, **settings):
    return Recruitment(
        validate(RecruitmentSettings, settings),
        lambda: np.full(past.recruits.shape[1], PER_RECRUIT),
        past=past,
        uncertainty=uncertainty,
        parameter_uncertainty=parameter_uncertainty,
    )


def started(recruitment, draws=None, years=30, **options):
    draws = draws or Draws(1, range(4000))
    members = draws.members(len(recruitment.curve.recruits))
    return recruitment.start(Timeline(draws, range(2000, 2000 + years)), members, **options)


def drawn(recruitment, draws=None, years=30, spawners=500.0, **options):
    recruits = started(recruitment, draws, years, **options)
    return np.array([recruits(year, np.array([spawners])) for year in range(2000, 2000 + years)])


def autoregression(random, years, sd, correlation, last=None):
    values = [random.normal(0, sd) if last is None else last]
    for _ in range(years):
        values.append(correlation * values[-1] + random.normal(0, sd * np.sqrt(1 - correlation**2)))
    return np.array(values[1:])


def simulated_stock(random, ahead):
    """A past drawn from the model's priors, and the mean log recruits that follow at 500 spawners."""
    multiples, log_weights = drift_sizes()
    weights = np.exp(log_weights)
    drift_sd = learned().recruitment.least_drift * random.choice(multiples, p=weights / weights.sum())
    turning_point = np.exp(random.uniform(np.log(20), np.log(800)))
    noise = autoregression(random, len(YEARS) + ahead, random.uniform(0.4, 0.9), random.uniform(-0.3, 0.9))
    drift = autoregression(random, len(YEARS), drift_sd, PERSISTENCE)
    later_drift = drift.mean() + autoregression(random, ahead, drift_sd, PERSISTENCE, drift[-1] - drift.mean())
    recruits = np.minimum(SPAWNERS / turning_point, 1) * np.exp(drift + noise[: len(YEARS)])[:, None]
    later = np.log(min(500 / turning_point, 1)) + later_drift + noise[len(YEARS) :]
    return replace(PAST, recruits=recruits), later.mean()


@pytest.mark.parametrize(("stocks", "ahead"), [(200, 10)])
def test_ranks_are_uniform_on_stocks_simulated_from_the_model(stocks, ahead):
    random, ranks = np.random.default_rng(ahead), {"calibrated": [], "as_fitted": []}
    for seed in range(stocks):
        past, happened = simulated_stock(random, ahead)
        for uncertainty, found in ranks.items():
            forecast = drawn(built(past, uncertainty, bias_correction=False), Draws(seed, range(500)), ahead)
            found.append(np.mean(np.log(forecast).mean(axis=0) < happened))
    assert kstest(ranks["calibrated"], "uniform").pvalue > 0.01
    held = {name: np.mean(np.abs(np.array(found) - 0.5) < 0.45) for name, found in ranks.items()}
    assert held["calibrated"] == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / stocks))
    assert held["as_fitted"] < 0.8


@pytest.mark.parametrize("curve", FORMS)
def test_drift_is_bounded_and_adds_nothing_to_the_mean(curve):
    plain, calibrated = (drawn(built(uncertainty=kind, curve=curve), years=100) for kind in ("as_fitted", "calibrated"))
    assert 0.9 < calibrated[25:].mean() / plain[25:].mean() < 1.03
    spread = np.log(calibrated).std(axis=1)
    assert spread[90:].mean() == pytest.approx(spread[25:35].mean(), rel=0.03)
    assert spread[25:].mean() > 1.3 * np.log(plain[25:]).std()


def test_mean_catch_is_not_inflated_on_a_real_fit():
    plain, calibrated = (
        project(fishing_at(0.2), replicates=1000, years=50, operating_model={"uncertainty": kind})["catch_t"]
        for kind in ("as_fitted", "calibrated")
    )
    assert 0.85 < calibrated[20:].mean() / plain[20:].mean() < 1.05


def test_replicates_draw_their_curve_and_settle_on_it():
    recruitment = built()
    recruits = started(recruitment)
    assert np.log(recruits.curve.spawners).std() > 0.1
    assert np.log(recruits.curve.recruits).std() > 0.05
    settled = recruitment.equilibrium(recruits.curves, np.ones(4000), np.full(4000, PER_RECRUIT))
    assert_allclose(recruits.curve(settled * PER_RECRUIT), settled, rtol=1e-9, atol=1e-9)


def test_a_large_ensemble_has_one_curve_for_each_member():
    members = PAST.recruits * np.random.default_rng(1).lognormal(0, 0.1, (len(YEARS), 501))
    recruits = started(built(PastRecruitment(YEARS, np.repeat(SPAWNERS, 501, axis=1), members)))
    assert len(np.unique(recruits.curves)) == len(np.unique(Draws(1, range(4000)).members(501)))


def test_a_past_with_a_regime_shift_raises_the_drift_and_starts_from_the_new_level():
    shifted = replace(PAST, recruits=PAST.recruits * np.where(np.array(YEARS) < 1988, 1, 0.05)[:, None])
    steady, low = (np.log(drawn(built(past), years=80)) for past in (PAST, shifted))
    assert low[50:].mean(axis=0).std() > 1.2 * steady[50:].mean(axis=0).std()
    assert np.median(low[:3]) < np.median(steady[:3]) + np.log(0.15)


def test_a_cohort_seen_once_counts_for_less():
    freak = replace(PAST, recruits=PAST.recruits * np.r_[np.ones(len(YEARS) - 1), 20][:, None])
    error_sd = np.r_[np.zeros(len(YEARS) - 1), 3.0]
    usual, believed, doubted = (
        drawn(built(past)) for past in (replace(PAST, error_sd=error_sd), freak, replace(freak, error_sd=error_sd))
    )
    for years in (slice(0, 3), slice(20, None)):
        effect = np.log(believed[years].mean() / usual[years].mean())
        assert abs(np.log(doubted[years].mean() / usual[years].mean())) < effect / 3


@pytest.mark.parametrize("uncertainty", ["as_fitted", "calibrated"])
def test_errors_go_on_from_a_last_cohort_that_the_scenario_changes(uncertainty):
    recruitment = built(uncertainty=uncertainty, autocorrelation=PERSISTENCE)
    change = np.log(drawn(recruitment, last_shift=np.full(4000, -1.0)) / drawn(recruitment))
    assert_allclose(change[:5].mean(axis=1), -(PERSISTENCE ** np.arange(1, 6)), rtol=1e-5)


def test_stated_settings_are_honoured():
    assert_allclose(started(built(break_point=1.5)).curve.spawners, 1.5 * SPAWNERS.mean())
    curve = started(built(curve="beverton_holt", steepness=0.6)).curve
    unfished = curve.equilibrium(np.full(4000, PER_RECRUIT))
    assert unfished.std() > 0
    assert_allclose(curve(unfished * PER_RECRUIT / 5) / unfished, 0.6, rtol=1e-6)
    errors = np.log(started(built(sd=0.25, autocorrelation=0.5, drift=False)).factors[15:])
    assert errors.std() == pytest.approx(0.25, rel=0.02)
    assert lag_one_correlation(errors) == pytest.approx(0.5, abs=0.02)
    assert_allclose(started(built(sd=0)).factors, 1)
    assert started(built(sd=0, drift=True)).factors.std() > 0.2
    assert drawn(built(outside_share=0.3, sd=0), spawners=0.0) == pytest.approx(
        drawn(built(uncertainty="as_fitted", outside_share=0.3, sd=0), spawners=0.0)
    )


def test_drift_comes_on_top_of_a_stated_shift_unless_turned_off():
    step = {"type": "step", "year": 2010, "value": 0.5}
    assert_allclose(drawn(built(multiplier=step))[10:], drawn(built())[10:] / 2)
    assert any("on top of any shift" in note for note in built(multiplier=step).notes)
    assert any("does not drift" in note for note in built(multiplier=step, drift=False).notes)
    with pytest.raises(InputError, match=r"recruitment\.drift: needs uncertainty"):
        built(uncertainty="as_fitted", drift=True)


def test_without_parameter_uncertainty_the_curve_is_the_fitted_one():
    recruitment = built(parameter_uncertainty=False)
    recruits = started(recruitment)
    assert_array_equal(recruits.curve.recruits, recruitment.curve.recruits[0])
    assert recruits.factors[25:].mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("settings", [{}, {"errors": "resampled"}, {"curve": "ricker", "outside_share": 0.2}])
def test_the_best_estimate_is_the_same_under_both_kinds(settings):
    best = Draws.without_chance()
    assert_array_equal(drawn(built(**settings), best), drawn(built(uncertainty="as_fitted", **settings), best))


def test_a_lane_depends_on_no_other_nor_on_the_length_of_the_run():
    whole = drawn(built(), Draws(1, range(40)), years=30)
    assert_array_equal(drawn(built(), Draws(1, range(17, 18), copies=2), years=7), whole[:7, [17, 17]])


def test_recruits_without_noise_or_contrast_give_finite_draws():
    flat = PastRecruitment(YEARS[:4], np.full((4, 1), 100.0), np.full((4, 1), 50.0))
    assert np.isfinite(np.log(drawn(built(flat)))).all()


def test_a_period_that_ended_earlier_leaves_the_present_level_unknown():
    errors = started(built(replace(PAST, is_latest=False))).factors
    assert errors[0].mean() == pytest.approx(1, abs=0.04)
    assert np.log(errors[0]).std() == pytest.approx(np.log(errors[-1]).std(), rel=0.05)


def test_as_fitted_says_how_often_its_intervals_held():
    (warning,) = world_for().warnings
    assert f"held {learned().recruitment.held_as_fitted:.0%} of the time" in warning
    assert warning not in world_for(operating_model={"uncertainty": "calibrated"}).warnings


def test_calibration_widens_the_stock_of_a_real_fit():
    plain, calibrated = (
        np.log(project(UNFISHED, replicates=300, operating_model={"uncertainty": kind})["ssb_t"][-1]).std()
        for kind in ("as_fitted", "calibrated")
    )
    assert calibrated > 1.2 * plain
