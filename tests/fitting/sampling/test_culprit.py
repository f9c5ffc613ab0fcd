import numpy as np

from mse.fitting.sampler import Chains, SamplerSettings
from mse.fitting.sampling.culprit import Suspect, culprit_warnings
from mse.fitting.sampling.diagnostics import diagnose
from mse.language.translation import translated
from mse.language.wording import language_of

DRAWS = np.random.default_rng(1).lognormal(size=(2, 4, 1000))
NONE = np.zeros((4, 1000), dtype=bool)


def warnings_of(draws, divergent):
    ones = np.ones(divergent.shape)
    chains = Chains(np.moveaxis(draws, 0, -1), ones, divergent, ones, ones, SamplerSettings())
    values = dict(zip(("r", "k_t"), chains.pooled.T, strict=True))
    suspects = {name: Suspect(f"model.{name}", f"prior {name}", own) for name, own in values.items()}
    return culprit_warnings(chains, diagnose(chains, values, settings_place="model.sampler"), suspects)


def test_the_tail_in_which_trajectories_diverge_is_named_with_its_prior():
    (high,), (low,) = warnings_of(DRAWS, DRAWS[1] > 6), warnings_of(DRAWS, DRAWS[0] < 0.15)
    assert "k_t is above 3." in high and "100% of the divergences" in high and "(prior k_t)" in high
    assert "r is under 0.2" in low and "narrow model.r in" in low
    assert "k_t dépasse 3," in translated(high, language_of("fr"))


def test_scattered_divergences_blame_nothing():
    assert warnings_of(DRAWS, np.random.default_rng(2).random(NONE.shape) < 0.05) == []


def test_chains_that_disagree_name_the_parameter_and_chains_that_converge_name_none():
    apart = DRAWS.copy()
    apart[1, 0] *= 3
    assert "mix worst for k_t, under its prior (prior k_t)" in warnings_of(apart, NONE)[0]
    assert warnings_of(DRAWS, NONE) == []
