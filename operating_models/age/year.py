"""One year of an age-structured stock. The projection, the equilibria and an import's checks all live it here.

Numbers are lanes by cells.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from operating_models.age import kernels
from operating_models.age.structure import START, Rates, Structure, Timing, ratio, staying


class Tables:
    """Rates, with the products of them that every year needs."""

    def __init__(self, structure: Structure, rates: Rates) -> None:
        self.structure = structure
        self.rates = Rates(**{name: np.array(values, dtype=float, order="C") for name, values in rates.arrays.items()})
        self.yield_t = self.rates.selectivity * self.rates.landed_t
        self.total_selectivity = self.rates.total_selectivity
        self.fishable_t = self.rates.fishable_t
        self.spawning_t = self.rates.spawning_t
        self.has_transitions = not (rates.transitions == staying(1, structure)).all()


@dataclass(frozen=True)
class Fishing:
    """What fishing did to some lanes.

    Attributes
    ----------
    gear_rates, vulnerable_t
        Lanes by gears: its F or the fraction that it took, and its landings for each unit of that.
    mortality, exposure, survival
        Lanes by cells: F, the share of the year's first numbers that the gears met, and the share that survived.
    """

    f: Floats
    capped: Flags
    gear_rates: Floats
    vulnerable_t: Floats
    mortality: Floats
    exposure: Floats
    survival: Floats

    @cached_property
    def gear_catch_t(self) -> Floats:
        return self.gear_rates * self.vulnerable_t

    @cached_property
    def catch_t(self) -> Floats:
        return self.gear_catch_t.sum(axis=1)


class Year:
    """The year of some lanes.

    Parameters
    ----------
    tables, rows
        The rates, and each lane's row of them.
    mortality_factors, weight_factors
        A scenario's factors, as lanes by cells or by 1. None leaves the rates as they are.
    """

    def __init__(
        self,
        tables: Tables,
        rows: Integers,
        mortality_factors: Floats | None = None,
        weight_factors: Floats | None = None,
    ) -> None:
        self.tables, self.structure, self.rows = tables, tables.structure, rows
        self.mortality = tables.rates.mortality.take(rows, axis=0)
        if mortality_factors is not None:
            self.mortality *= mortality_factors
        self._weight_factors = weight_factors

    @cached_property
    def entering(self) -> Floats:
        return self.tables.rates.entering.take(self.rows, axis=0)

    def weighted(self, numbers: Floats) -> Floats:
        """Scale numbers by the scenario's factors on weight, ready to be weighed."""
        return numbers if self._weight_factors is None else numbers * self._weight_factors

    def total(self, numbers: Floats, weights: Floats) -> Floats:
        """Add up numbers times `weights`, which has the rows of the rates or a single row."""
        totals = np.empty(len(self.rows))
        rows = self.rows if len(weights) > 1 else np.zeros_like(self.rows)
        kernels.weigh(np.ascontiguousarray(numbers), weights, rows, totals)
        return totals

    def alive(self, numbers: Floats, timing: Timing, fishing: Floats | None) -> Floats:
        """Give the numbers at a timing, under each cell's `fishing` mortality or none."""
        if timing == START:
            return numbers
        fishing = np.zeros(numbers.shape) if fishing is None else fishing
        parts = []
        for moment in timing:
            alive = np.empty(numbers.shape)
            kernels.count(np.ascontiguousarray(numbers), self.mortality, fishing, moment.natural, moment.fishing, alive)
            parts.append(alive if moment.part == 1 else moment.part * alive)
        return sum(parts[1:], parts[0])

    def usual_fishing(self, f: Floats) -> Floats:
        """Give each cell's fishing mortality when the gears fish at `f` in their usual mix."""
        selectivity = self.tables.total_selectivity.take(self.rows, axis=0)
        if self.structure.fishing_time is None:
            return f[:, None] * selectivity
        return -np.log1p(np.expm1(-f)[:, None] * selectivity)

    def ssb_t(self, numbers: Floats, fishing: Floats | None) -> Floats:
        spawners = self.alive(self.weighted(numbers), self.structure.spawning, fishing)
        return self.total(spawners, self.tables.spawning_t)

    def fishable_t(self, numbers: Floats) -> Floats:
        return self.total(self.weighted(numbers), self.tables.fishable_t)

    def fish(
        self,
        numbers: Floats,
        wanted_t: Floats,
        wanted_f: Floats,
        most_f: Floats,
        first_f: Floats | None = None,
        room: Floats | None = None,
    ) -> Fishing:
        """Fish at `wanted_f` or, where that is NaN, for the catches `wanted_t` (lanes by gears).

        `most_f` is each lane's cap, and `first_f` a guess at its F. The results by cell are written into `room`, as
        3 by lanes by cells, if that is given: fresh memory costs as much as the fishing itself.
        """
        tables, (lanes, cells), gears = self.tables, numbers.shape, len(self.structure.gears)
        stock = (np.ascontiguousarray(self.weighted(numbers)), self.mortality, self.rows)
        fishery = (tables.rates.selectivity, tables.yield_t, tables.rates.gear_mix)
        wanted_t, wanted_f, most_f = (np.array(each, dtype=float, order="C") for each in (wanted_t, wanted_f, most_f))
        scratch = (np.empty(gears), np.empty(gears), np.empty((1, cells)))
        gear_rates, vulnerable_t = np.empty((2, lanes, gears))
        mortality, exposure, survival = np.empty((3, lanes, cells)) if room is None else room
        out = (np.empty(lanes), np.empty(lanes, dtype=bool), gear_rates, vulnerable_t, mortality, exposure, survival)
        if self.structure.fishing_time is None:
            first_f = np.zeros(lanes) if first_f is None else np.array(first_f)
            kernels.fish_all_year(stock, fishery, (wanted_t, wanted_f, most_f, first_f), scratch, out)
        else:
            wanted = (wanted_t, wanted_f, most_f, float(self.structure.fishing_time))
            kernels.fish_at_once(stock, fishery, wanted, scratch, out)
        return Fishing(*out)

    def fish_at(self, numbers: Floats, f: Floats) -> Fishing:
        """Fish at `f`, with the gears in their usual mix."""
        return self.fish(numbers, np.zeros((len(f), len(self.structure.gears))), f, f)

    def gear_f(self, fishing: Fishing) -> Floats:
        """Give each gear's F on the cell that it selects best, as lanes by gears."""
        if self.structure.fishing_time is None:
            return fishing.gear_rates
        return fishing.gear_rates * ratio(fishing.f, -np.expm1(-fishing.f))[:, None]

    def catch_per_f(self, fishing: Fishing) -> Floats:
        """Give the catch over F, or without fishing its limit at the usual mix of gears."""
        unfished_t = np.sum(fishing.vulnerable_t * self.tables.rates.gear_mix.take(self.rows, axis=0), axis=1)
        return np.divide(fishing.catch_t, fishing.f, out=unfished_t, where=fishing.f > 0)

    def landed(self, numbers: Floats, fishing: Fishing) -> Floats:
        """Give the numbers landed from each cell."""
        rates, landed = self.tables.rates, np.zeros(numbers.shape)
        for gear, gear_rates in enumerate(fishing.gear_rates.T):
            landed += gear_rates[:, None] * (rates.selectivity[:, gear] * rates.kept[:, gear]).take(self.rows, axis=0)
        return landed * numbers * fishing.exposure

    def aged(self, survivors: Floats) -> Floats:
        """Move the year's survivors between categories, and make them a year older."""
        moved = self.structure.by_age(survivors)
        if self.tables.has_transitions:
            transitions = self._transitions.transpose(0, 2, 3, 1)
            moved = np.sum([transitions[:, :, origin] * moved[:, None, origin] for origin in range(moved.shape[1])], 0)
        older = np.empty(moved.shape)
        older[:, :, 0] = 0.0
        older[:, :, 1:] = moved[:, :, :-1]
        if self.structure.has_plus_group:
            older[:, :, -1] += moved[:, :, -1]
        return older.reshape(survivors.shape)

    def per_recruit(self, f: Floats) -> Floats:
        """Give the numbers that repeat themselves under `f` with one recruit a year."""
        survival = self.structure.by_age(np.exp(-self.mortality - self.usual_fishing(f)))
        numbers = self.structure.by_age(self.entering.copy())
        for age in range(1, len(self.structure.ages)):
            survivors = numbers[:, :, age - 1] * survival[:, :, age - 1]
            if self.tables.has_transitions:
                survivors = np.sum(self._transitions[:, age - 1] * survivors[:, None, :], axis=2)
            numbers[:, :, age] += survivors
        if self.structure.has_plus_group:
            # A plus group that never dies has no steady state. The least loss keeps it finite.
            staying_on = np.minimum(survival[:, :, -1], 1 - 1e-12)
            if self.tables.has_transitions:
                system = np.eye(numbers.shape[1]) - self._transitions[:, -1] * staying_on[:, None, :]
                numbers[:, :, -1] = np.linalg.solve(system, numbers[:, :, -1:])[:, :, 0]
            else:
                numbers[:, :, -1] /= 1 - staying_on
        return numbers.reshape(len(f), -1)

    @cached_property
    def _transitions(self) -> Floats:
        return self.tables.rates.transitions.take(self.rows, axis=0)
