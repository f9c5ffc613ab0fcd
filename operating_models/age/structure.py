"""The shape of an age-structured stock, and the rates and weights that govern its year.

A *cell* is one age of one category. Cells run through the ages of the first category, then those of the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats, Integers


class Moment(NamedTuple):
    """A time of the year, as the shares of the year's natural and fishing mortality that have passed.

    `part` is the weight of this moment in a count that blends several.
    """

    natural: float
    fishing: float
    part: float = 1.0


Timing = tuple[Moment, ...]
START: Timing = (Moment(0.0, 0.0),)


def survival_to(timing: Timing, mortality: Floats, fishing: Floats) -> Floats:
    """Give the share of each cell that is alive at a timing, from the year's natural and fishing mortality."""
    return np.sum([one.part * np.exp(-one.natural * mortality - one.fishing * fishing) for one in timing], axis=0)


def timing_at(time: float, fishing_time: float | None) -> Timing:
    """Give the timing of a share of the year. A fraction that is taken at that very time counts by half."""
    if fishing_time is None:
        return (Moment(time, time),)
    if time == fishing_time and time > 0:
        return (Moment(time, 0.0, 0.5), Moment(time, 1.0, 0.5))
    return (Moment(time, float(time > fishing_time)),)


@dataclass(frozen=True)
class Structure:
    """What no year and no member of a fit changes.

    Attributes
    ----------
    sexes
        For each category, male, female or both.
    recruit_lag
        The years from spawning to recruitment.
    fishing_time
        The share of natural mortality before fishing takes its fraction. None for Baranov's equation.
    max_f
        The source's own cap on F.
    """

    ages: range
    categories: tuple[str, ...]
    sexes: tuple[str, ...]
    gears: tuple[str, ...]
    spawning: Timing
    recruit_lag: int
    fishing_time: float | None = None
    has_plus_group: bool = True
    max_f: float | None = None

    @property
    def cells(self) -> int:
        return len(self.categories) * len(self.ages)

    @property
    def cell_ages(self) -> Integers:
        return np.tile(np.array(self.ages), len(self.categories))

    @property
    def spawns_after_fishing(self) -> bool:
        return any(moment.fishing > 0 for moment in self.spawning)

    @property
    def has_sexes(self) -> bool:
        return {"male", "female"} <= set(self.sexes)

    def is_sex(self, sex: str) -> Flags:
        """Flag the cells of one sex."""
        return np.repeat(np.array(self.sexes) == sex, len(self.ages))

    def by_age(self, values: Floats) -> Floats:
        """Split the last axis, of cells, into categories and ages."""
        return values.reshape(*values.shape[:-1], len(self.categories), len(self.ages))


@dataclass(frozen=True)
class Rates:
    """A stock's biology and fishery, in rows: one for each past year, or for each member of a fit.

    Attributes
    ----------
    mortality, weight_t, spawning_t
        Rows by cells: M, the weight of one animal, and what one animal adds to SSB.
    entering
        Rows by cells: the animals that one recruit puts in each cell at the start of the year.
    selectivity
        Rows by gears by cells: each gear's relative rate of killing, with a peak of 1. Live discards do not count.
    kept, landed_t
        Rows by gears by cells: the animals, and the weight, landed for each animal killed.
    gear_mix
        Rows by gears: each gear's F when that of the most heavily fished cell is 1.
    transitions
        Rows by ages by categories (to) by categories (from): where each survivor of the year goes.
    """

    mortality: Floats
    weight_t: Floats
    spawning_t: Floats
    entering: Floats
    selectivity: Floats
    kept: Floats
    landed_t: Floats
    gear_mix: Floats
    transitions: Floats

    @property
    def arrays(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def total_selectivity(self) -> Floats:
        """Rows by cells: the F of each cell when the gears fish in their usual mix, at an F of 1."""
        return np.sum(self.gear_mix[:, :, None] * self.selectivity, axis=1)

    @property
    def fishable_t(self) -> Floats:
        """Rows by cells: what one animal adds to the fishable biomass."""
        return np.sum(self.gear_mix[:, :, None] * self.selectivity * self.landed_t, axis=1)

    def is_close_to(self, other: "Rates") -> bool:
        """Tell whether two sets of rates differ by no more than a source's rounding."""
        return all(
            np.allclose(values, other.arrays[name], rtol=1e-3, atol=1e-6 * values.max())
            for name, values in self.arrays.items()
        )

    def rows(self, chosen: Integers | Sequence[int] | slice) -> "Rates":
        return Rates(**{name: values[chosen] for name, values in self.arrays.items()})

    def mean(self) -> "Rates":
        """Average the rows into one. A landed weight counts as much as its selectivity."""
        means = Rates(**{name: values.mean(axis=0, keepdims=True) for name, values in self.arrays.items()})
        landed_t = ratio(np.mean(self.selectivity * self.landed_t, axis=0, keepdims=True), means.selectivity)
        return replace(means, landed_t=landed_t).normalised()

    def normalised(self) -> "Rates":
        """Scale each selectivity, and then the mix of gears, to a peak of 1."""
        peaks = self.selectivity.max(axis=2)
        scaled = replace(self, selectivity=ratio(self.selectivity, peaks[:, :, None]), gear_mix=self.gear_mix * peaks)
        return replace(scaled, gear_mix=ratio(scaled.gear_mix, scaled.total_selectivity.max(axis=1, keepdims=True)))


def stacked(parts: Sequence[Rates]) -> Rates:
    """Join the rows of several rates."""
    return Rates(**{name: np.concatenate([part.arrays[name] for part in parts]) for name in parts[0].arrays})


def staying(rows: int, structure: Structure) -> Floats:
    """Give the transitions of a stock in which no animal changes category."""
    return np.tile(np.eye(len(structure.categories)), (rows, len(structure.ages), 1, 1))


def ratio(above: Floats, below: Floats) -> Floats:
    """Divide, with 0 wherever the divisor is not positive."""
    return np.divide(above, below, out=np.zeros(np.broadcast_shapes(np.shape(above), np.shape(below))), where=below > 0)
