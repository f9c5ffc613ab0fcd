"""The one loop: true stock, observe, assess, rule, limits, implement, and the true stock a year on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from mse.contracts.model import Population
from mse.core.draws import Draws
from mse.loop.area import Area
from mse.loop.larval_drift import LarvalDrift
from mse.loop.managers import Failure, Managers
from mse.loop.observe import Observer
from mse.loop.recorder import Outcome, with_totals
from mse.loop.region import Region
from mse.loop.world import World
from mse.study.parts import Procedure

__all__ = ["Block", "Failure", "Outcome", "simulate"]


def simulate(
    world: World | Region, procedures: Sequence[Procedure], seed: int, replicates: range
) -> list[Outcome | Failure]:
    """Project every procedure on the same replicates, and so on the same good and bad years."""
    _keep_freed_memory()
    block = Block(world, procedures, Draws(seed, replicates))
    for year in world.years:
        block.step(year)
    return block.outcomes()


class Block:
    """Replicates that go through the loop together.

    The procedures' lanes lie side by side, so that each area's model is called once a year for them all.
    """

    def __init__(self, world: World | Region, procedures: Sequence[Procedure], draws: Draws) -> None:
        self.region = world if isinstance(world, Region) else Region.of_one(world)
        draws_by_area = self.region.draws(replace(draws, copies=len(procedures)))
        self.areas = {name: Area(each, draws_by_area[name]) for name, each in self.region.worlds.items()}
        self.managers = Managers(procedures, self.areas)
        self._drift = LarvalDrift(self.region.links, {name: area.population for name, area in self.areas.items()})

    def step(self, year: int) -> None:
        """Take every lane through a year. All areas decide before any fishes."""
        with np.errstate(all="ignore"):
            self._drift.settle(year)
            for area in self.areas.values():
                area.start_year(year)
            decisions = self.managers.decide(year)
            for name, area in self.areas.items():
                harvest = area.implementation.apply(year, decisions[name])
                fished = area.population.advance(year, harvest)
                area.observer.record(fished)
                area.recorder.record(year, decisions[name], harvest, fished)
                self.managers.report_catch(name, fished.catch_t)

    def outcomes(self) -> list[Outcome | Failure]:
        """Give each procedure's columns, or its failure."""
        columns = with_totals({name: area.recorder.columns for name, area in self.areas.items()})
        return [
            self.managers.failures.get(place) or {name: values[:, lanes] for name, values in columns.items()}
            for place, lanes in enumerate(self.managers.lanes)
        ]

    @property
    def area(self) -> Area:
        """The one area of a block that has no others."""
        (area,) = self.areas.values()
        return area

    @property
    def world(self) -> World:
        return self.area.world

    @property
    def population(self) -> Population:
        return self.area.population

    @property
    def observer(self) -> Observer:
        return self.area.observer


@cache
def _keep_freed_memory() -> None:
    """Free one large array. Then glibc keeps twice that much, and later blocks are spared their page faults."""
    np.empty(31 * 2**20, dtype=np.uint8)
