"""One stock in a block: its true population, and the stages of the loop that are its own."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mse.contracts.procedure import Estimate, Msy, Truth
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.loop.fleets import Fleets
from mse.loop.implement import Implementation
from mse.loop.observe import Observer
from mse.loop.recorder import Recorder
from mse.loop.world import World


class Area:
    def __init__(self, world: World, draws: Draws) -> None:
        self.world = world
        self.draws = draws
        self.population, self._references = world.start(draws)
        fleets = Fleets.of(world, self.population, draws)
        self.observer = Observer(world, self.population, draws)
        self.implementation = Implementation(world, draws, fleets)
        self.recorder = Recorder(world.years, self.population, fleets)
        self._year = world.years.start

    def start_year(self, year: int) -> None:
        """Record the stock and its reference points, before the year's TAC is set."""
        self._year = year
        self.recorder.record_stock(year, self._references.start_year(year))

    def truth(self, lanes: slice) -> Truth:
        """Give the true stock of some lanes, for an assessment that is labelled as seeing it."""

        def true_msy() -> Msy:
            return Msy(**{name: values[lanes].copy() for name, values in vars(self._references.msy()).items()})

        points = self._references.start_year(self._year)
        estimate = Estimate(
            ssb_t=self.population.ssb_t[lanes].copy(),
            fishable_t=self.population.fishable_t[lanes].copy(),
            lrp_t=points.lrp_t[lanes].copy(),
            usr_t=points.usr_t[lanes].copy(),
            msy=true_msy,
        )
        return Truth(estimate, replace(self.draws, copies=1))

    @cached_property
    def last_tac_t(self) -> Floats:
        """The TAC before the first year: the study's, or else the last catch, which is the real one if known."""
        if (given := self.world.scenario.fishery.previous_tac_t) is not None:
            return np.full(self.draws.lanes, given)
        real = self.world.real_data.past.get("catch")
        if real is not None and np.isfinite(real[-1]):
            return np.full(self.draws.lanes, real[-1])
        return np.array(self.population.past("catch_t")[-1])
