import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from mse.core.draws import Draws
from mse.modelling.drift import PERSISTENCE, Filtered, Process, chosen_by_weight

YEARS = 12
ERRORS = np.random.default_rng(0).normal(0.3, 0.5, YEARS)
UNSURE = np.r_[np.zeros(YEARS - 2), 0.2, 1.0]


def by_dense_matrices(noise_sd, autocorrelation, drift_sd, constant_variance):
    """The log likelihood, and the state's mean, covariance and gain, by conditioning one normal vector."""
    apart = np.abs(np.subtract.outer(np.arange(YEARS), np.arange(YEARS)))
    level = constant_variance + drift_sd**2 * PERSISTENCE**apart
    noise = noise_sd**2 * autocorrelation**apart
    seen = level + noise + np.diag(UNSURE)
    with_seen = np.array([level.mean(axis=0), level[-1], noise[-1]])
    prior = [[level.mean(), level[-1].mean(), 0], [level[-1].mean(), level[-1, -1], 0], [0, 0, noise_sd**2]]
    gain = np.linalg.solve(seen, with_seen.T).T
    log_likelihood = multivariate_normal(cov=seen).logpdf(ERRORS) + YEARS / 2 * np.log(2 * np.pi)
    return log_likelihood, gain @ ERRORS, prior - gain @ with_seen.T, gain[:, -1]


def filtered(noise_sd, autocorrelation, drift_sd, has_constant, lanes=1):
    process = Process(*(np.full(lanes, value) for value in (noise_sd, autocorrelation, drift_sd)))
    return Filtered(ERRORS[:, None], process, UNSURE, has_constant=has_constant)


def stacked(state):
    return np.array([state.mean_level, state.last_level, state.last_noise])


@given(st.floats(0.1, 1.5), st.floats(-0.5, 0.9), st.floats(0, 1), st.booleans())
def test_the_filter_matches_dense_matrices(noise_sd, autocorrelation, drift_sd, has_constant):
    log_likelihood, mean, covariance, gain = by_dense_matrices(
        noise_sd, autocorrelation, drift_sd, 1e4 if has_constant else 0
    )
    result = filtered(noise_sd, autocorrelation, drift_sd, has_constant)
    assert result.log_likelihood[0] == pytest.approx(log_likelihood, rel=1e-4, abs=1e-4)
    assert_allclose(stacked(result.expected)[:, 0], mean, atol=1e-5)
    assert_allclose(stacked(result.variance)[:, 0], np.diag(covariance), atol=1e-5)
    assert_allclose(stacked(result.last_gain)[:, 0], gain, atol=1e-5)


def test_states_are_drawn_with_their_covariance():
    _, mean, covariance, _ = by_dense_matrices(0.5, 0.4, 0.4, 1e4)
    drawn = stacked(filtered(0.5, 0.4, 0.4, True, lanes=20_000).drawn(Draws(1, range(20_000)), "state"))
    assert_allclose(drawn.mean(axis=1), mean, atol=0.01)
    assert_allclose(np.cov(drawn), covariance, atol=0.01)


def test_candidates_are_chosen_in_proportion_to_their_weight():
    chosen = chosen_by_weight(np.log([1, 1e-300, 3]) - 5000, (np.arange(400) + 0.5) / 400)
    assert np.bincount(chosen).tolist() == [100, 0, 300]
