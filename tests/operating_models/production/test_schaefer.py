import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import mse
from operating_models.production.schaefer.bootstrap import bias_corrected_interval
from tests.operating_models.production.stocks import CONTRAST, by_year, estimate, production_t, simulate, stock_of


def fitted(catch, index, seed=1, review=False, **settings):
    stock = stock_of(catch, index, {"schaefer": {"bootstraps": 100} | settings})
    return mse.fit("schaefer", stock, seed=seed, review=review)


def values(fit, *quantities):
    return [estimate(fit, quantity).value for quantity in quantities]


@pytest.mark.parametrize(("shape", "setting"), [(2.0, 2), (1.0, 1), (1.5, "free")])
def test_exact_data_give_back_the_truth(shape, setting):
    true = simulate(sd=0, shape=shape)
    fit = fitted(true.catch, true.index, shape=setting)
    assert fit.converged
    found = values(fit, "r", "k_t", "shape", "initial_depletion", "catchability.survey", "biomass_t")
    assert found == pytest.approx([0.5, 1e4, shape, 0.9, 0.8, true.biomass[-1]], rel=1e-4)


def test_the_optimum_matches_plain_least_squares_with_gaps_zero_catches_timing_and_weights():
    true = simulate(3, rates=np.r_[0, 0, CONTRAST])
    cpue = 0.01 * np.sqrt(true.biomass[1:] * true.biomass[:-1]) * np.exp(0.2 * np.sin(np.arange(32) * 2.0))
    survey = np.where(np.arange(32) % 3 == 1, np.nan, true.index)

    def residuals(logs):
        r, k, first, q_survey, q_cpue = np.exp(logs)
        biomass = [first]
        for catch in true.catch:
            biomass.append(max(biomass[-1] + r * biomass[-1] * (1 - biomass[-1] / k) - catch, 1))
        log_biomass = np.log(biomass)
        middle = (log_biomass[1:] + log_biomass[:-1]) / 2
        return np.nan_to_num(
            np.r_[np.log(survey / q_survey) - log_biomass[:-1], 0.5 * (np.log(cpue / q_cpue) - middle)]
        )

    expected = np.exp(least_squares(residuals, np.log([0.5, 1e4, 9e3, 0.8, 0.01]), xtol=1e-13, ftol=1e-13).x)
    index = pd.concat([by_year(survey, series="survey"), by_year(cpue, series="cpue", timing=0.5)])
    fit = fitted(true.catch, index, weights={"cpue": 0.25})
    found = values(fit, "r", "k_t", "catchability.survey", "catchability.cpue")
    assert found == pytest.approx(expected[[0, 1, 3, 4]], rel=1e-4)
    r, k = found[:2]
    assert values(fit, "msy_t", "b_msy_t", "f_msy") == pytest.approx([r * k / 4, k / 2, r / 2])
    assert fit.diagnostics["identified"] and not fit.warnings


def test_the_continuous_form_recovers_a_stock_fished_in_continuous_time():
    biomass, means = 9000.0, []
    for f in CONTRAST:
        year = solve_ivp(
            lambda _, y, f=f: [production_t(y[0], 0.5, 1e4) - f * y[0], y[0]], (0, 1), [biomass, 0], rtol=1e-9
        )
        biomass, mean = year.y[:, -1]
        means.append(mean)
    fit = fitted(CONTRAST * means, 0.8 * np.array(means), form="continuous")
    assert values(fit, "r", "k_t", "f", "biomass_t") == pytest.approx([0.5, 1e4, CONTRAST[-1], biomass], rel=1e-4)


def test_a_stock_held_far_below_b_msy_for_decades_is_fitted():
    """Its last biomass answers a change in r about a million times over."""
    true = simulate(1, r=0.8, rates=np.r_[np.full(6, 0.15), np.full(34, 0.64)])
    fit = fitted(true.catch, true.index)
    assert fit.converged and fit.diagnostics["bootstraps_not_converged"] == 0
    assert values(fit, "msy_t", "biomass_t") == pytest.approx([2000, true.biomass[-1]], rel=0.25)


def test_a_collapsed_stock_is_found_collapsed():
    true = simulate(2, rates=np.r_[np.full(12, 0.1), np.full(8, 0.9), np.zeros(4)])
    fit = fitted(true.catch, true.index)
    assert fit.converged and estimate(fit, "b_over_b_msy").upper < 0.05
    assert np.isfinite(fit.estimates[["value", "lower", "upper"]]).all(axis=None)


def test_data_without_contrast_draw_a_warning_that_priors_lift():
    true = simulate(start=0.9, rates=np.full(25, 0.05))
    fit = fitted(true.catch, true.index)
    assert not fit.diagnostics["identified"] and "do not identify" in fit.warnings[0]
    priors = {"r": {"median": 0.5, "log_sd": 0.2}, "catchability": {"survey": {"median": 0.8, "log_sd": 0.2}}}
    fit = fitted(true.catch, true.index, initial_depletion=0.9, bootstraps=400, **priors)
    assert fit.diagnostics["identified"]
    catchability = estimate(fit, "catchability.survey")
    assert np.log(catchability.upper / catchability.lower) == pytest.approx(4 * 0.2, rel=0.3)


def test_indices_that_disagree_draw_a_warning():
    true = simulate()
    index = pd.concat([by_year(true.index, series="survey"), by_year(1e6 / true.index, series="cpue")])
    assert any("opposite directions" in warning for warning in fitted(true.catch, index).warnings)


def test_bias_correction_undoes_a_shift_in_the_bootstrap():
    draws = np.random.default_rng(0).normal(0.3, 1, 200_000)
    assert bias_corrected_interval(np.array(0.0), draws, 10**6) == pytest.approx((-2.26, 1.66), abs=0.03)


def test_mohns_rho_is_the_mean_relative_error_of_shorter_fits():
    true = simulate(5)
    fit = fitted(true.catch, true.index, review=True)
    whole = fit.estimates.query("quantity == 'biomass_t'")["value"].to_numpy()
    ends = [estimate(fitted(true.catch[:-n], true.index[:-n]), "biomass_t").value / whole[-1 - n] for n in range(1, 6)]
    assert fit.diagnostics["mohn_rho"]["biomass_t"] == pytest.approx(np.mean(ends) - 1, abs=1e-6)


def test_albacore_matches_the_known_optimum(shared_data):
    fit = mse.fit("schaefer", shared_data / "albacore", overrides={"schaefer": {"initial_depletion": 1}})
    assert values(fit, "r", "k_t", "msy_t", "observation_sd") == pytest.approx(
        [0.31972, 243_370, 19_453, 0.11036], 1e-4
    )
    assert not fit.warnings


def test_arnarfjordur_does_not_identify_the_model(shared_data):
    fit = mse.fit("schaefer", shared_data / "arnarfjordur")
    assert fit.converged and "do not identify" in fit.warnings[0]
