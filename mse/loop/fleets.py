"""The fleets of an area: the share of the TAC that each sets out for, and what each lands and earns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Fished, OperatingModel, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError, suggest
from mse.loop.money import Market
from mse.loop.world import World
from mse.study.divisions import of
from mse.study.fleets import Fleet

_WHOLE_FISHERY = {"": Fleet.model_construct(share=1.0)}


def uptake_factors(mean: float, cv: float, draws: Draws, process: str, years: range) -> Floats:
    """Draw catch over quota as years by lanes, or by 1: lognormal, with this mean."""
    log_sd = math.sqrt(math.log1p(cv**2))
    errors = draws.normal(process, years) if log_sd else np.zeros((len(years), 1))
    return mean * np.exp(log_sd * errors - log_sd**2 / 2)


@dataclass(frozen=True)
class Sailing:
    """What the fleets set out for: `uptake` as a share of the TAC, and each gear's share of that."""

    uptake: Floats
    gear_shares: dict[str, Floats]


class Fleets:
    """Fleets of one gear share its catch and its effort in proportion to what each set out for."""

    def __init__(self, world: World, population: Population, draws: Draws) -> None:
        fleets = world.scenario.fleets or _WHOLE_FISHERY
        total_share = sum(fleet.share for fleet in fleets.values())
        self._fleets = fleets
        self._first_year = world.years.start
        self._gears = _gears_of(world.scenario.fleets, world.model)
        self._quotas = {}
        for name, fleet in fleets.items():
            factors = uptake_factors(fleet.uptake, fleet.cv, draws, f"implementation/{name}", world.years)
            self._quotas[name] = np.broadcast_to(fleet.share / total_share * factors, (len(world.years), draws.lanes))
        self._market = Market(world, population) if world.scenario.economics else None
        self._sought: dict[str, Floats] = {}

    @classmethod
    def of(cls, world: World, population: Population, draws: Draws) -> "Fleets | None":
        """Make the fleets of a world, or give None if its study asks for neither fleets nor money."""
        if world.scenario.fleets or world.scenario.economics:
            return cls(world, population, draws)
        return None

    def check(self) -> None:
        """Refuse prices that the model cannot apply."""
        if self._market is not None:
            self._market.usual_price(None)

    def set_out(self, year: int) -> Sailing:
        """Find what each fleet will try to catch. One that expects a loss may stay in port."""
        for name, fleet in self._fleets.items():
            self._sought[name] = self._quotas[name][year - self._first_year]
            if self._market is not None and self._market.stops_at_loss(fleet):
                self._sought[name] = np.where(self._market.pays(fleet, self._gears.get(name)), self._sought[name], 0)
        uptake = self._sought_with(None)
        gears = dict.fromkeys(self._gears.values())
        return Sailing(uptake, {gear: _share(self._sought_with(gear), uptake) for gear in gears})

    def landings(self, year: int, fished: Fished) -> dict[str, Floats]:
        """Give the year's columns of each fleet, and the totals of money."""
        sales = {}
        if self._market is not None:
            gears = dict.fromkeys(self._gears.get(name) for name in self._fleets)
            sales = {gear: self._market.sell(year, fished, gear) for gear in gears}
        columns: dict[str, Floats] = {}
        for name, fleet in self._fleets.items():
            gear = self._gears.get(name)
            share = _share(self._sought[name], self._sought_with(gear))
            if name:
                columns[of("catch_t", name)] = share * (fished.catch_t if gear is None else fished.gear_catch_t[gear])
            if self._market is not None:
                for column, values in self._market.accounts(year, fleet, share, sales[gear]).items():
                    columns[column] = columns.get(column, 0.0) + values
                    if name:
                        columns[of(column, name)] = values
        return columns

    def _sought_with(self, gear: str | None) -> Floats:
        """Sum what the fleets of a gear set out for, or all fleets."""
        sought = [values for name, values in self._sought.items() if gear is None or self._gears[name] == gear]
        return sum(sought[1:], sought[0])


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(whole.shape), where=whole > 0)


def _gears_of(fleets: Mapping[str, Fleet], model: OperatingModel) -> dict[str, str]:
    """Find each fleet's gear. The result is empty if all fish with the model's usual mixture of gears."""
    gears = {name: fleet.gear or name for name, fleet in fleets.items() if fleet.gear or name in model.gears}
    for name, gear in gears.items():
        if gear not in model.gears:
            cure = suggest(gear, model.gears) if model.gears else "This model has one gear for all. Remove the key."
            raise InputError(f"the model has no gear {gear!r}", place=f"fleets.{name}.gear", cure=cure)
    for name, fleet in fleets.items():
        if gears and name not in gears:
            if fleet.share > 0:
                cause = "has no gear, though another fleet has one of its own"
                raise InputError(cause, place=f"fleets.{name}", cure=f"Give it one of: {', '.join(model.gears)}.")
            gears[name] = next(iter(gears.values()))  # it takes nothing here
    return gears
