import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mse.core.arrays import geometric_mean, mean_of_rows
from mse.core.draws import Draws
from mse.core.exponential import LIGHT_MORTALITY, exp, light_mean_survival, survival_and_loss
from mse.core.solve import bisect, maximise
from mse.modelling.residuals import shared_shares, summarise_residuals


@given(seed=st.integers(0, 2**63 - 1), first=st.integers(0, 90), year=st.integers(2000, 2009))
def test_a_draw_depends_on_its_address_alone(seed, first, year):
    whole = Draws(seed, range(100)).normal("a", range(2000, 2010))
    part = Draws(seed, range(first, first + 3), copies=2).normal("a", range(year, year + 1))
    assert_array_equal(part[0], np.tile(whole[year - 2000, first : first + 3], 2))


def test_draws_follow_their_distributions_and_are_unrelated():
    draws, years = Draws(1, range(2000)), range(2000, 2100)
    normal = draws.normal("a", years)
    assert stats.kstest(normal.ravel(), "norm").pvalue > 0.01
    assert stats.kstest(draws.uniform("b", years).ravel(), "uniform").pvalue > 0.01
    others = [
        np.roll(normal, 1, 0),
        np.roll(normal, 1, 1),
        draws.normal("b", years),
        Draws(2, range(2000)).normal("a", years),
    ]
    for other in others:
        for power in (1, 2):
            assert abs(np.corrcoef(normal.ravel() ** power, other.ravel() ** power)[0, 1]) < 4 / normal.size**0.5


def test_members_are_drawn_evenly_and_never_the_best_estimate():
    assert_allclose(np.bincount(Draws(1, range(40_000)).members(5)) / 40_000, [0, 0.25, 0.25, 0.25, 0.25], atol=0.01)


@given(x=st.floats(-700, 700))
def test_the_polynomial_exponential(x):
    assert exp(x) == pytest.approx(math.exp(x), rel=1e-12, abs=0)
    assert survival_and_loss(abs(x))[1] == pytest.approx(-math.expm1(-abs(x)), rel=2e-12, abs=1e-300)


@given(z=st.floats(1e-6, LIGHT_MORTALITY))
def test_the_polynomials_of_mean_survival(z):
    value, slope = light_mean_survival(z)
    assert value == pytest.approx(-math.expm1(-z) / z, rel=1e-13, abs=0)
    assert slope == pytest.approx((math.exp(-z) + math.expm1(-z) / z) / z, abs=3e-6)


def test_searches():
    targets, zero = np.array([0.0, 0.3, 1.7, 2.0]), np.zeros(4)
    assert_allclose(bisect(lambda x: x < targets, zero, zero + 2), targets, atol=1e-12)
    assert_allclose(maximise(lambda x: 5 - (x - targets) ** 2, zero, zero + 2), targets, atol=1e-6)
    assert_allclose(maximise(lambda x: np.minimum(x, targets), zero, zero + 2), targets, atol=1e-6)


def test_means_skip_missing_years():
    values = np.array([[1.0, np.nan], [4.0, np.nan], [np.nan, np.nan]])
    assert_allclose(mean_of_rows(values), [2.5, np.nan])
    assert_allclose(geometric_mean(values), [2, np.nan])


def test_errors_are_recovered_from_residuals():
    draws, years = Draws(3, range(4)), range(20_000)
    common, *own = draws.autocorrelated("errors", years, 0.4).T
    shares = dict(zip("abc", (0.9, 0.5, 0.2), strict=True))
    residuals = {k: 0.3 * (v**0.5 * common + (1 - v) ** 0.5 * e) for (k, v), e in zip(shares.items(), own, strict=True)}
    assert shared_shares(residuals) == pytest.approx(shares, abs=0.03)
    expected = {"cv": math.expm1(0.09) ** 0.5, "autocorrelation": 0.4, "scale": math.exp(0.045)}
    assert summarise_residuals(residuals["a"]) == pytest.approx(expected, abs=0.02)
