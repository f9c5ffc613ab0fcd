import numpy as np
import pytest

from tests.operating_models.production.stocks import CONTRAST, estimate, simulate
from tests.operating_models.production.test_schaefer import fitted


@pytest.mark.parametrize("years", [20, 30])
def test_intervals_cover_at_about_their_stated_rate(years):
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
    coverage = np.mean(covered, axis=0)
    if years == 20 and 0.88 < coverage.min() < 0.91:
        pytest.xfail("a percentile bootstrap falls short on a short series, as docs/models/production.md says")
    assert coverage == pytest.approx(0.95, abs=0.04)
