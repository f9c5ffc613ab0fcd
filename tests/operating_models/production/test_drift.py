from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kstest

from mse import InputError
from mse.contracts.fit import Fit
from mse.core.draws import Draws
from mse.core.settings import validate
from mse.modelling.drift import PERSISTENCE, drift_sizes
from mse.modelling.learned import learned
from operating_models.production.drift import GrowthDrift, past_errors
from operating_models.production.parameters import CATCHABILITY, PREDATION
from operating_models.production.settings import ProductionSettings
from tests.projecting import fishing_at, project, world_for

R, K_T, F, NOISE_SD, LEAST_DRIFT, PAST = 0.5, 1000.0, 0.2, 0.05, 0.1, 30
FUTURE = range(2000, 2010)


def known_fit(errors, predators=None, members=40):
    """A fit whose members all know the truth: a Schaefer stock with these process errors."""
    biomass_t, eaten_t = [600.0], []
    for year, error in enumerate(errors):
        now_t = biomass_t[-1]
        eaten_t.append(0 if predators is None else 50 * predators[year] * now_t**2 / (now_t**2 + 400**2))
        biomass_t.append((now_t * (1 + R * (1 - now_t / K_T) - F) - eaten_t[-1]) * np.exp(error))
    parameters = np.ones(CATCHABILITY + 1)
    parameters[PREDATION] = 50 / K_T
    truth = {"r": R, "k_t": K_T, "shape": 2.0, "process_sd": NOISE_SD, "half_saturation_t": 400.0}
    truth |= {"biomass_t": biomass_t, "parameters": parameters}
    ensemble = {name: np.repeat([value], members, axis=0) for name, value in truth.items()}
    details = {"first_year": 1970, "f": [F] * len(errors), "series": [{"first_year": 1970, "last_year": 2000}]}
    estimates = pd.DataFrame({"quantity": "eaten_t", "value": eaten_t})
    return Fit("production", "known", estimates, ensemble, converged=True, details=details)


def drift_of(fit, seed=1, lanes=500):
    draws = Draws(seed, range(lanes))
    return GrowthDrift(fit, LEAST_DRIFT).log_errors(draws, FUTURE, draws.members(fit.members))


def sfa6(uncertainty="calibrated", replicates=1, years=10, **settings):
    model = {"type": "production", "fit": "sfa6", "uncertainty": uncertainty, **settings}
    return project(fishing_at(0.1), replicates=replicates, years=years, operating_model=model)


def test_past_errors_are_recovered_beside_predators():
    errors = np.random.default_rng(0).normal(0, 0.1, PAST)
    assert_allclose(past_errors(known_fit(errors, np.linspace(0, 2, PAST)))[:, 0], errors, atol=1e-12)


def test_ranks_are_uniform_on_stocks_simulated_from_the_model():
    random, ranks = np.random.default_rng(0), []
    multiples, log_weights = drift_sizes()
    for seed in range(150):
        sd = LEAST_DRIFT * np.sqrt(R) * random.choice(multiples, p=np.exp(log_weights) / np.exp(log_weights).sum())
        drift = [random.normal(0, sd)]
        for _ in range(PAST + len(FUTURE) - 1):
            drift.append(PERSISTENCE * drift[-1] + random.normal(0, sd * np.sqrt(1 - PERSISTENCE**2)))
        forecast = drift_of(known_fit(drift[:PAST] + random.normal(0, NOISE_SD, PAST)), seed)
        ranks.append(np.mean(forecast.sum(axis=0) < sum(drift[PAST:])))
    assert kstest(ranks, "uniform").pvalue > 0.01


def test_years_without_an_index_say_nothing_of_the_drift():
    fit = known_fit(np.r_[np.zeros(PAST - 5), np.full(5, -0.2)])
    unseen = replace(fit, details=fit.details | {"series": [{"first_year": 1970, "last_year": 1995}]})
    assert drift_of(fit)[0].mean() < -0.1
    assert drift_of(unseen)[0].mean() == pytest.approx(0, abs=0.01)


def test_drift_is_bounded_and_adds_nothing_to_mean_catch():
    plain, calibrated = (sfa6(kind, 2000, 100)["catch_t"] for kind in ("as_fitted", "calibrated"))
    assert 0.93 < calibrated[25:].mean() / plain[25:].mean() < 1.02
    assert calibrated[90:].std() == pytest.approx(calibrated[25:35].std(), rel=0.1)
    assert calibrated[25:].std() > 1.05 * plain[25:].std()


def test_a_lane_depends_on_no_other_nor_on_the_length_of_the_run():
    assert_array_equal(sfa6(replicates=3, years=4)["ssb_t"], sfa6(replicates=20, years=12)["ssb_t"][:4, :3])


def test_drift_can_be_turned_off_and_is_off_without_process_error():
    best = {"parameter_uncertainty": False}
    assert_array_equal(sfa6(drift=False, **best)["ssb_t"], sfa6("as_fitted", **best)["ssb_t"])
    assert_array_equal(sfa6(process_sd=0, **best)["ssb_t"], sfa6("as_fitted", process_sd=0, **best)["ssb_t"])
    assert sfa6(replicates=20, process_sd=0, drift=True, **best)["ssb_t"][-1].std() > 0
    with pytest.raises(InputError, match="drift needs uncertainty"):
        validate(ProductionSettings, {"fit": "sfa6", "drift": True})


def test_as_fitted_says_how_often_its_intervals_held():
    (warning,) = world_for(operating_model={"type": "production", "fit": "sfa6"}).warnings
    assert f"held {learned().biomass.held_as_fitted:.0%} of the time" in warning
