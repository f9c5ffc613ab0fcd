import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from operating_models.production.fit import inputs, named_priors
from operating_models.production.parameters import prior_table
from operating_models.production.posterior import posterior_of
from tests.operating_models.production.stocks import (
    CONTRAST,
    MEYER_AND_MILLAR,
    by_year,
    estimate,
    production_t,
    simulate,
    stock_of,
)

QUICK = {"draws": 500, "warmup": 400}


def fitted(true, *, seed=1, workers=1, predators=None, **settings):
    stock = stock_of(true.catch, true.index, {"production": {"sampler": QUICK} | settings}, predators)
    return mse.fit("production", stock, seed=seed, workers=workers)


def test_the_density_and_its_gradient_match_a_literal_version():
    true, predators = simulate(rates=CONTRAST[:10]), np.linspace(0, 2, 10)
    index = pd.concat([by_year(true.index, series="survey"), by_year(true.index[:7] / 9, series="cpue", timing=0.25)])
    table = {
        "shape": {"median": 2, "log_sd": 0.3},
        "initial_depletion": 0.9,
        "process_variance": {"shape": 3, "scale": 0.02},
        "predation": {"series": ["cod"]},
        "k_t": {"median": 9000, "log_sd": 1},
    }
    settings, history = inputs(stock_of(true.catch, index, {"production": table}))
    posterior = posterior_of(history, prior_table(list(named_priors(settings, history).values())), predators)

    def literal(position):
        r, k, shape, process, observation, maximum, half, q_cpue, q_survey = np.exp(position[:9])
        biomass, normal = k * np.exp(position[9:]), stats.norm.logpdf
        before = biomass[:-1]
        eaten = predators * maximum * k * before**2 / (before**2 + (half * k) ** 2)
        expected = np.r_[0.9 * k, before - true.catch - eaten + production_t(before, r, k, shape)]
        seen = before[:7] ** 0.75 * biomass[1:8] ** 0.25
        lognormal = [r, k, shape, observation, maximum, half]
        return (
            normal(np.log(lognormal), np.log([0.45, 9000, 2, 0.04, 0.1, 0.5]), [0.6, 1, 0.3, 1.5, 1, 0.5]).sum()
            + stats.invgamma.logpdf(process, 3, scale=0.02)
            + np.log(process)
            + normal(np.log(biomass), np.log(expected), process**0.5).sum()
            + normal(np.log(true.index), np.log(q_survey * before), observation**0.5).sum()
            + normal(np.log(true.index[:7] / 9), np.log(q_cpue * seen), (2 * observation) ** 0.5).sum()
        )

    gradient, gaps = np.empty(20), []
    for position in posterior.centre + np.random.default_rng(0).normal(0, 0.1, (3, 20)):
        gaps.append(posterior.log_density(position, gradient, posterior.constants, posterior.table) - literal(position))
        differences = [(literal(position + nudge) - literal(position - nudge)) / 2e-6 for nudge in 1e-6 * np.eye(20)]
        assert gradient == pytest.approx(differences, abs=1e-5)
    assert np.ptp(gaps) < 1e-9


def test_a_fit_finds_the_truth_whatever_the_workers():
    true = simulate(1, process_sd=0.05)
    fit = fitted(true)
    for quantity, value in {"r": 0.5, "k_t": 1e4, "msy_t": 1250, "biomass_t": true.biomass[-1]}.items():
        row = estimate(fit, quantity)
        assert row.lower < value < row.upper < 3.5 * row.lower
    assert fitted(true, workers=2).digest == fit.digest


def test_predators_that_caused_a_decline_are_found():
    cod = np.r_[np.full(10, 0.2), np.full(10, 2.6), np.full(10, 0.2)]
    true = simulate(
        rates=np.full(30, 0.08), process_sd=0.03, sd=0.05, eaten=lambda y, b: cod[y] * 900 / (1 + 9e6 / b**2)
    )
    fit = fitted(true, predators=50 * cod, predation={"series": ["cod"]}, catchability={"survey": 0.8})
    eaten = estimate(fit, "max_predation_t")
    assert eaten.lower < 900 < eaten.upper < 4 * eaten.lower
    assert estimate(fit, "process_sd").value < 0.6 * estimate(fitted(true), "process_sd").value


def test_catch_options_match_a_literal_projection():
    fit = fitted(simulate(1, process_sd=0.1, rates=CONTRAST[:20]), catch_options_t=[0, 900], catch_option_years=[1, 3])
    options = fit.tables["catch_options"].set_index(["year", "catch_t"])
    r, k, sd = (np.repeat(fit.ensemble[name][1:], 20) for name in ("r", "k_t", "process_sd"))
    biomass, random = np.repeat(fit.ensemble["biomass_t"][1:, -1], 20), np.random.default_rng(0)
    for _ in range(3):
        f = 900 / biomass
        biomass = np.maximum(biomass - 900 + production_t(biomass, r, k), 1e-6) * np.exp(random.normal(0, sd))
    expected = [np.mean(biomass < 0.15 * k), np.mean(biomass < 0.5 * k), np.mean(f > 0.85 * r)]
    assert 0.05 < min(expected) < max(expected) < 0.95
    risks = options.loc[(2012, 900), ["p_below_b_lim", "p_below_b_msy", "p_above_f_lim"]]
    assert risks.tolist() == pytest.approx(expected, abs=0.04)
    assert options.loc[(2010, 0), "p_above_f_lim"] == 0


def test_short_chains_are_reported_as_not_converged():
    fit = fitted(simulate(), sampler={"draws": 20, "warmup": 100})
    assert not fit.converged and "NOT converge" in fit.warnings[0]


def test_albacore_matches_the_published_posterior(shared_data):
    fit = mse.fit("production", shared_data / "albacore", overrides={"production": MEYER_AND_MILLAR})
    assert fit.converged
    medians = [estimate(fit, quantity).value for quantity in ("r", "k_t", "msy_t")]
    assert medians == pytest.approx([0.294, 266_200, 19_600], rel=0.015)
    variances = fit.tables["priors"].set_index("parameter")["posterior_median"]
    assert [variances["process_variance"], estimate(fit, "observation_sd").value ** 2] == pytest.approx(
        [0.00266, 0.0108], 0.08
    )
