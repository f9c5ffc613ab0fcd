import numpy as np
import pytest
from scipy import special, stats

from mse.fitting.sampler import sample
from mse.fitting.sampling.settings import SamplerSettings
from tests.fitting.sampling.densities import LOG_GAMMA, posterior


@pytest.mark.parametrize(("target", "depth"), [(0.6, 10), (0.9, 10), (0.8, 2)])
def test_moments_are_unbiased_to_a_few_parts_in_a_thousand(target, depth):
    shapes = np.array([2.0, 3.0, 5.0, 20.0])
    settings = SamplerSettings(chains=32, draws=40_000, target_acceptance=target, max_depth=depth)
    draws = sample(posterior(LOG_GAMMA, shapes), settings, seed=3).positions - special.digamma(shapes)
    for power, exact in ((1, 0.0), (2, special.polygamma(1, shapes)), (3, special.polygamma(2, shapes))):
        by_chain = (draws**power).mean(axis=1)
        assert np.all(np.abs(by_chain.mean(axis=0) - exact) < 4 * stats.sem(by_chain))
