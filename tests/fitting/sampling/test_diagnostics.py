import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.core.draws import autocorrelate
from mse.fitting.sampler import Chains
from mse.fitting.sampling.diagnostics import (
    bulk_effective_samples,
    diagnose,
    r_hat,
    tail_effective_samples,
    thinned,
)
from mse.fitting.sampling.settings import SamplerSettings


def normal(seed=0, draws=1000):
    return np.random.default_rng(seed).standard_normal((4, draws))


def chains_of(draws, divergences=0):
    divergent = (np.arange(draws.size) < divergences).reshape(draws.shape)
    return Chains(draws[..., None], draws, divergent, np.ones_like(draws), np.ones_like(draws), SamplerSettings())


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.5, 0.9])
def test_effective_samples_of_an_autoregression_match_theory(correlation):
    estimates = [bulk_effective_samples(autocorrelate(normal(seed, 5000).T, correlation).T) for seed in range(16)]
    assert np.mean(estimates) == pytest.approx(20_000 * (1 - correlation) / (1 + correlation), rel=0.07)


def test_each_draw_repeated_five_times_leaves_a_fifth_in_the_tails():
    assert tail_effective_samples(np.repeat(normal(draws=4000), 5, axis=1)) == pytest.approx(16_000, rel=0.1)


def test_r_hat_of_shifted_chains_matches_the_ratio_of_variances():
    shifts = np.array([-0.3, -0.3, 0.3, 0.3])
    expected = np.sqrt(1 + np.tile(shifts, 2).var(ddof=1))
    assert r_hat(normal(draws=20_000) + shifts[:, None]) == pytest.approx(expected, abs=0.003)


def test_r_hat_sees_a_common_trend_and_a_narrow_chain():
    assert r_hat(normal()) < 1.003
    assert r_hat(normal() + np.linspace(0, 1, 1000)) > 1.02
    assert r_hat(normal() * np.array([[0.3], [1], [1], [1]])) > 1.1


@given(st.integers(0, 1000), st.integers(20, 101))
def test_bulk_and_tail_ignore_a_change_of_scale(seed, length):
    draws = normal(seed, length)
    assert bulk_effective_samples(np.exp(3 * draws)) == pytest.approx(bulk_effective_samples(draws))
    assert tail_effective_samples(np.exp(3 * draws)) == pytest.approx(tail_effective_samples(draws))


def test_chains_that_never_move_have_not_converged_and_can_be_stored():
    draws = np.ones((4, 100))
    verdict = diagnose(chains_of(draws), {"k_t": draws}, settings_place="model")
    assert not verdict.converged
    assert json.loads(json.dumps(verdict.diagnostics, allow_nan=False))["min_bulk_effective_samples"] == 0


@pytest.mark.parametrize(("divergences", "converged", "warnings"), [(0, True, 0), (40, True, 1), (41, False, 1)])
def test_any_divergence_warns_and_over_one_percent_fails(divergences, converged, warnings):
    verdict = diagnose(chains_of(normal(), divergences), {"r": normal()}, settings_place="model")
    assert (verdict.converged, len(verdict.warnings)) == (converged, warnings)


@given(st.integers(1, 5000), st.integers(1, 5000))
def test_thinning_never_repeats_a_draw(draws, members):
    assert len(set(thinned(draws, members)) & set(range(draws))) == min(draws, members)
