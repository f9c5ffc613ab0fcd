"""Rules that hold a catch, a harvest rate or a fishing mortality constant."""

from typing import Annotated

import numpy as np
from pydantic import Field

from harvest_rules.settings import Mortality, Multiple, Rate, Share, Tonnes
from mse.contracts.procedure import FishingMortality, Situation, traits
from mse.core.arrays import Floats


@traits(never_fishes=True)
def no_fishing(situation: Situation) -> float:
    """No catch: a reference."""
    return 0.0


@traits(never_fishes={"tac_t": 0})
def constant_catch(situation: Situation, *, tac_t: Tonnes) -> float:
    """The same TAC every year."""
    return tac_t


def catch_series(
    situation: Situation, *, tac_t: Annotated[tuple[Tonnes, ...], Field(min_length=1, description="Year by year.")]
) -> float:
    """A list of TACs from the first projected year on; the last one stands."""
    return tac_t[min(situation.year - situation.knowledge.first_year, len(tac_t) - 1)]


def constant_rate(situation: Situation, *, rate: Rate = 0.2) -> Floats:
    """A fixed share of the estimated fishable biomass."""
    return rate * situation.estimate.fishable_t


def constant_f(situation: Situation, *, f: Mortality) -> FishingMortality:
    """A fixed fishing mortality, applied without a TAC."""
    return FishingMortality(f)


def f_msy(situation: Situation, *, multiple: Multiple = 1.0) -> FishingMortality:
    """A multiple of F_MSY, applied without a TAC. With `perfect_knowledge` it is a reference."""
    return FishingMortality(multiple * situation.msy.f)


def threshold(situation: Situation, *, f: Mortality, share: Share = 0.2) -> FishingMortality:
    """A fixed F, closed for a year whenever estimated SSB is under a share of unfished (Fu et al. 2001)."""
    own_view = situation.estimate.msy is not None
    unfished_t = situation.msy.unfished_ssb_t if own_view else situation.knowledge.unfished_ssb_t
    return FishingMortality(np.where(situation.estimate.ssb_t < share * unfished_t, 0.0, f))
