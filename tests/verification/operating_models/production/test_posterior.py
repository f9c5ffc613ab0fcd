import numpy as np
import pytest

from tests.operating_models.production.stocks import (
    estimate,
    simulate,
)
from tests.operating_models.production.test_posterior import fitted


def test_intervals_cover_at_about_their_stated_rate():
    """Truths are drawn from the priors, under which a right sampler covers at exactly the stated rate."""
    priors = {
        "r": (0.45, 0.3),
        "k_t": (1e4, 0.5),
        "initial_depletion": (0.8, 0.2),
        "process_variance": (0.01, 0.7),
        "observation_variance": (0.03, 0.7),
    }
    settings = {name: {"median": median, "log_sd": sd} for name, (median, sd) in priors.items()}
    random, covered = np.random.default_rng(0), []
    for seed in range(300):
        r, k, start, process, observation = (random.lognormal(np.log(median), sd) for median, sd in priors.values())
        # Catches follow the noisy index, never the true biomass, or they would tell what the model cannot know.
        true = simulate(seed, r=r, k=k, start=start, process_sd=process**0.5, sd=observation**0.5, on_index=True)
        fit = fitted(true, seed=seed, catchability={"survey": 0.8}, **settings)
        truth = {"r": r, "k_t": k, "msy_t": r * k / 4, "process_sd": process**0.5, "biomass_t": true.biomass[-1]}
        covered.append(
            [estimate(fit, name).lower <= value <= estimate(fit, name).upper for name, value in truth.items()]
        )
    print(dict(zip(truth, np.mean(covered, axis=0), strict=True)))
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.04)
