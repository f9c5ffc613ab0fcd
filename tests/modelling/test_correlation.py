"""Correlated process errors, against the correlations that went in."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mse.core.draws import Draws, autocorrelate
from mse.core.errors import InputError
from mse.modelling.correlation import Correlations
from tests.operating_models.age_length.helpers import build, project
from tests.projecting import world_for

YEARS, DRAWS = range(2000, 2020), Draws(1, range(2000))
BEST = np.zeros(DRAWS.lanes, dtype=np.int64)
UNSTATED = {"mortality": {}, "growth": {}}
TRUE = np.array([[1, -0.6, 0.3], [-0.6, 1, 0.1], [0.3, 0.1, 1]])


def drawn(correlations):
    innovations = correlations.start(DRAWS, YEARS, BEST)
    return np.array([innovations.of(process).ravel() for process in correlations.processes])


def made_up_past(years, members=1, seed=0):
    normal = np.random.default_rng(seed).multivariate_normal(np.zeros(3), TRUE, (years, members))
    persistence = {"recruitment": 0.2, "mortality": 0.85, "growth": -0.3}
    return {name: autocorrelate(normal[..., row].copy(), rho) for row, (name, rho) in enumerate(persistence.items())}


def spam_with(**operating_model):
    return world_for(operating_model=operating_model).model


def test_stated_correlations_come_back_with_unit_variance():
    stated = {"mortality": {"recruitment": -0.6, "growth": 0.1}, "growth": {"recruitment": 0.3}}
    assert_allclose(np.cov(drawn(Correlations(stated))), TRUE, atol=0.025)


def test_a_long_past_gives_the_correlations_of_its_innovations():
    assert_allclose(Correlations(UNSTATED, made_up_past(5000)).matrices[0], TRUE, atol=0.04)


def test_recruitment_and_independent_processes_keep_their_draws():
    innovations = Correlations({"mortality": {"recruitment": 0.5}, "growth": {}}).start(DRAWS, YEARS, BEST)
    for process in ("recruitment", "growth"):
        assert_array_equal(innovations.of(process), DRAWS.normal(process, YEARS))


def test_a_short_past_or_a_constant_process_gives_no_correlation():
    assert_array_equal(Correlations(UNSTATED, made_up_past(8)).matrices[0], np.eye(3))
    matrix = Correlations(UNSTATED, made_up_past(30) | {"growth": np.full((30, 1), np.log(0.3))}).matrices[0]
    assert_array_equal(matrix[2], [0, 0, 1])
    assert matrix[0, 1] < 0


@given(st.floats(-0.999, 0.999), st.integers(9, 30), st.integers(0, 100))
def test_a_stated_pair_holds_whatever_the_fitted_ones(correlation, years, seed):
    matrices = Correlations({"mortality": {"growth": correlation}, "growth": {}}, made_up_past(years, 6, seed)).matrices
    assert (matrices[:, 1, 2] == correlation).all()
    assert (np.linalg.eigvalsh(matrices) > 0).all()


@pytest.mark.parametrize(
    ("variation", "message"),
    [
        ({"sex_change": {"correlation": {"recruitmnt": 0.5}}}, "sex_change.correlation.recruitmnt.*recruitment"),
        ({"sex_change": {"correlation": {"sex_change": 0.5}}}, "not another process"),
        ({"sex_change": {"correlation": {"recruitment": 1}}}, "less than 1"),
        ({"sex_change": {"correlation": {"recruitment": 0.9, "natural_mortality": 0.9}}}, "cannot all hold"),
        (
            {"sex_change": {"correlation": {"catchability": 0.5}}, "catchability": {"correlation": {"sex_change": 0}}},
            "differs from",
        ),
    ],
)
def test_impossible_correlations_are_refused(variation, message):
    with pytest.raises(InputError, match=message):
        spam_with(variation=variation)


def test_resampled_recruitment_is_correlated_with_nothing():
    resampled = {"recruitment": {"errors": "resampled"}, "uncertainty": "calibrated"}
    assert not spam_with(**resampled).baseline.correlations.matrices[:, 0, 1:].any()
    with pytest.raises(InputError, match="resampled"):
        spam_with(**resampled, variation={"sex_change": {"correlation": {"recruitment": 0.5}}})


@pytest.mark.parametrize(
    ("settings", "is_correlated"),
    [
        ({}, False),
        ({"fitted_correlations": True}, True),
        ({"uncertainty": "calibrated"}, True),
        ({"uncertainty": "calibrated", "fitted_correlations": False}, False),
    ],
)
def test_spam_is_correlated_as_fitted_by_default_only_when_calibrated(settings, is_correlated):
    assert (spam_with(**settings).baseline.correlations.matrices[0] != np.eye(5)).any() == is_correlated


def test_spam_fits_the_correlation_of_the_same_years():
    model = spam_with(fitted_correlations=True)

    def innovations(log_values):
        errors = log_values - log_values.mean()
        return errors[1:] - (errors[1:] @ errors[:-1]) / (errors @ errors) * errors[:-1]

    recruitment = innovations(model.recruitment.fitted.residuals[:, 0])
    sex_change = innovations(np.log(model.fit.ensemble["sex_change_l50_mm"][0, :-1]))
    # Recruits have residuals from 1992, and sex change is estimated up to 2006.
    assert model.baseline.correlations.matrices[0, 0, 3] == pytest.approx(
        np.corrcoef(recruitment[:-1], sex_change[2:])[0, 1]
    )


@pytest.mark.parametrize("uncertainty", ["as_fitted", "calibrated"])
def test_poor_recruitment_comes_with_high_mortality_in_spam(uncertainty):
    def correlation(stated):
        mortality = {"sd": 0.2, "autocorrelation": 0, "correlation": {"recruitment": stated}}
        settings = {"parameter_uncertainty": False, "uncertainty": uncertainty}
        model = spam_with(**settings, variation={"natural_mortality": mortality})
        population = model.start(DRAWS, range(2008, 2009))
        return np.corrcoef(np.log([population.recruits, population._chance["male_m"][0]]))[0, 1]

    # Drift and the doubt about the curve dilute the yearly errors.
    assert correlation(-0.7) < (-0.65 if uncertainty == "as_fitted" else -0.2)
    assert abs(correlation(0)) < 0.07


def test_poor_recruitment_comes_with_high_mortality_in_the_age_length_model():
    model = build(variation={"natural_mortality": {"correlation": {"recruitment": -0.7}}})
    outcome = project(model, 2, range(1000), f=0.0)
    assert np.corrcoef(np.log([outcome["recruits"][0], outcome["ssb_t"][1]]))[0, 1] == pytest.approx(0.7, abs=0.06)
