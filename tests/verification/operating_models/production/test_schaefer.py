from functools import cache

import numpy as np
import pytest

from tests.operating_models.production.stocks import CONTRAST, estimate, simulate
from tests.operating_models.production.test_schaefer import fitted

SHORT_SERIES = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a percentile bootstrap falls short")


@cache
def coverage_of(years):
    covered = []
    for seed in range(300):
        true = simulate(seed, sd=0.15, rates=CONTRAST[:years])
        fit = fitted(true.catch, true.index, seed, bootstraps=1000)
        truth = {
            "r": 0.5,
            "k_t": 1e4,
            "msy_t": 1250,
            "biomass_t": true.biomass[-1],
            "b_over_b_msy": true.biomass[-1] / 5e3,
        }
        covered.append(
            [estimate(fit, name).lower <= value <= estimate(fit, name).upper for name, value in truth.items()]
        )
    print(dict(zip(truth, np.mean(covered, axis=0), strict=True)))
    return np.mean(covered, axis=0)


@pytest.mark.parametrize("years", [pytest.param(20, marks=SHORT_SERIES), 30])
def test_intervals_cover_at_about_their_stated_rate(years):
    """The bound is three binomial standard errors of 300 stocks."""
    assert coverage_of(years) == pytest.approx(0.95, abs=0.04)


def test_snapshot_of_the_shortfall_on_a_short_series():
    assert coverage_of(20).min() > 0.88
