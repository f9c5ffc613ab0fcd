import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from mse.core.errors import InputError
from mse.fitting.sampler import sample
from mse.fitting.sampling.diagnostics import diagnose
from mse.fitting.sampling.settings import SamplerSettings
from tests.fitting.sampling.densities import HALF_NORMAL, LOG_GAMMA, NORMAL, TWO_MODES, awkward_covariance, posterior


def judged(chains):
    return diagnose(chains, {f"x{i}": x for i, x in enumerate(chains.pooled.T)}, settings_place="model.sampler")


def test_a_badly_scaled_correlated_normal_is_recovered_in_few_steps():
    mean, covariance = np.linspace(-3, 3, 30), awkward_covariance(30)
    chains = sample(posterior(NORMAL, mean, covariance), SamplerSettings(), seed=1)
    white = np.linalg.solve(np.linalg.cholesky(covariance), (chains.pooled - mean).T)
    assert np.abs(white.mean(axis=1)).max() < 0.06
    assert np.abs(np.cov(white) - np.eye(30)).max() < 0.12
    assert chains.steps.mean() < 16
    verdict = judged(chains)
    assert verdict.converged
    assert verdict.warnings == ()


def test_a_warm_up_with_few_draws_for_its_parameters_still_learns_their_correlations():
    target = posterior(NORMAL, np.zeros(60), awkward_covariance(60))
    assert sample(target, SamplerSettings(chains=2, warmup=180, draws=100), seed=1).steps.mean() < 32


def test_a_skewed_density_has_its_quantiles():
    shapes = np.array([0.7, 2.0, 20.0])
    draws = sample(posterior(LOG_GAMMA, shapes), SamplerSettings(draws=10_000), seed=2).pooled
    for share in (0.025, 0.5, 0.975):
        below = (np.exp(draws) < stats.gamma.ppf(share, shapes)).mean(axis=0)
        assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 15_000))


def test_draws_depend_on_the_seed_and_not_on_workers():
    target, settings = posterior(LOG_GAMMA, [2.0, 3.0]), SamplerSettings(warmup=100, draws=600)
    one, three, other = (sample(target, settings, seed=s, workers=w).positions for s, w in ((1, 1), (1, 3), (2, 1)))
    assert np.array_equal(one, three)
    assert not np.array_equal(one, other)
    assert not np.array_equal(one[0], one[1])


def test_a_wall_is_respected_and_its_divergences_are_reported():
    chains = sample(posterior(HALF_NORMAL, [0.0]), SamplerSettings(draws=5000), seed=1)
    assert chains.pooled.min() >= 0
    assert chains.pooled.mean() == pytest.approx(np.sqrt(2 / np.pi), abs=0.04)
    verdict = judged(chains)
    assert not verdict.converged
    assert f"{chains.divergent.sum():,} of 20,000 trajectories diverged" in verdict.warnings[0]


def test_chains_in_different_modes_are_reported_loudly():
    verdict = judged(sample(posterior(TWO_MODES, [0.0] * 3), SamplerSettings(warmup=200, draws=200), seed=1))
    assert not verdict.converged
    assert verdict.warnings[0].startswith("The chains did NOT converge: R-hat is above 1.01 for x")
    assert "[model.sampler]" in verdict.warnings[0]


def test_a_density_that_is_zero_everywhere_near_the_start_is_refused():
    with pytest.raises(InputError, match="starting points"):
        sample(posterior(HALF_NORMAL, [0.0], centre=-5.0), SamplerSettings(), seed=1)


def test_a_new_process_loads_the_sampler_from_disk_whatever_the_density(pytestconfig):
    sample(posterior(NORMAL, [0.0]), SamplerSettings(warmup=100, draws=20), seed=1)
    script = """
import numba, numpy as np
from mse.fitting.sampler import Posterior, SamplerSettings, sample
from mse.fitting.sampling.nuts_kernel import run

@numba.njit
def unseen(position, gradient, constants, table):
    gradient[0] = -position[0]
    return -0.5 * position[0] ** 2

sample(Posterior(unseen, np.zeros(0), np.zeros((0, 0)), np.zeros(1)), SamplerSettings(warmup=100, draws=20), seed=1)
print(sum(run.stats.cache_hits.values()), sum(run.stats.cache_misses.values()))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, cwd=pytestconfig.rootpath)
    assert done.stdout.split() == [b"1", b"0"]
