"""Implementation error: from the managers' decisions to what the fishery sets out to do."""

import numpy as np

from mse.contracts.model import Fished, Harvest
from mse.core.arrays import Flags
from mse.core.draws import Draws
from mse.loop.decision import Decisions
from mse.loop.fleets import Fleets, uptake_factors
from mse.loop.world import World

_CATCH_TOLERANCE = 1e-9


class Implementation:
    """Takes the TAC, or applies the F, with the fishery's bias and error, and then with those of its fleets."""

    def __init__(self, world: World, draws: Draws, fleets: Fleets | None) -> None:
        fishery = world.scenario.fishery
        self._factors = uptake_factors(fishery.bias, fishery.cv, draws, "implementation", world.years)
        self._first_year = world.years.start
        self._fleets = fleets

    def apply(self, year: int, decisions: Decisions) -> Harvest:
        factor = self._factors[year - self._first_year]
        gear_shares = {}
        if self._fleets is not None:
            sailing = self._fleets.set_out(year)
            factor = factor * sailing.uptake
            gear_shares = sailing.gear_shares
        return Harvest(
            catch_t=decisions.tac_t * factor,
            f=decisions.f * factor,
            max_effort=decisions.max_effort,
            closed_seasons=decisions.closed_seasons,
            gear_shares=gear_shares,
        )


def is_uncaught(harvest: Harvest, fished: Fished) -> Flags:
    """Tell where the fishery took less than it set out for, unless the rule's own controls stopped it."""
    is_short = np.isnan(harvest.f) & (fished.catch_t < harvest.catch_t * (1 - _CATCH_TOLERANCE))
    if harvest.max_effort is not None:
        is_short &= np.isinf(harvest.max_effort) | fished.capped
    for is_closed in harvest.closed_seasons.values():
        is_short &= ~is_closed | fished.capped
    return is_short
