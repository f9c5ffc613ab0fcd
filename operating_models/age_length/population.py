"""A block of lanes moving through the projected years."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.contracts.model import CatchBySize, Fished, Harvest, Lengths, Population, Spawning
from mse.core.arrays import Floats
from mse.modelling.conditions import Schedule
from mse.modelling.recruitment.drawing import Recruits
from operating_models.age_length.trajectory import Trajectory


class AgeLengthPopulation(Population):
    """Every lane goes on from the one `past`, whose quantities `past_values` holds as years by 1."""

    def __init__(
        self,
        past: Trajectory,
        past_values: Mapping[str, Floats],
        recruits: Recruits,
        schedule: Schedule,
        chance: Mapping[str, Floats],
    ) -> None:
        self._past, self._past_values = past, past_values
        self._recruits, self._schedule = recruits, schedule
        self._first_year = first_year = schedule.first_year
        self._lanes = lanes = schedule.usual.lanes
        self._trajectory = Trajectory(
            past.structure,
            start=lambda: past.cohorts.copies(lanes),
            spawners_t=past.spawners_t,
            unfished_males=past.unfished_males,
            recruits=lambda row, spawners_t: recruits(first_year + row, spawners_t),
            conditions=lambda row: schedule.in_year(first_year + row, chance),
        )
        self._read_stock()

    def past(self, name: str) -> Floats:
        return np.repeat(self._past_values[name], self._lanes, axis=1)

    def advance(self, year: int, harvest: Harvest) -> Fished:
        fished = self._trajectory.advance(harvest)
        self._read_stock()
        return fished

    def conditions(self, year: int | None) -> Floats:
        return self._schedule.in_year(year).rows

    def lengths(self, source: str, year: int) -> Lengths:
        row = year - self._first_year
        if row >= 0:
            return self._trajectory.replay.lengths(source, row)
        lengths = self._past.replay.lengths(source, len(self._past.fished) + row)
        return replace(lengths, number=np.repeat(lengths.number, self._lanes, axis=2))

    def spawning(self) -> Spawning:
        return self._recruits.spawning(self._first_year + len(self._trajectory.fished), self._trajectory.spawners_t)

    def settle(self, recruits: Floats) -> None:
        self._trajectory.settle(recruits)
        self._read_stock()

    def catch_by_size(self, year: int, gear: str | None = None) -> CatchBySize:
        """Give the males by length class, and then the females."""
        caught = self.lengths("fishery", year)
        (numbers,) = caught.number
        conditions = self._trajectory.fished[year - self._first_year].conditions
        male_g = np.repeat(self._past.structure.weight_g[:, None], self._lanes, axis=1)
        weight_g = np.vstack([male_g, male_g * conditions.female_weight_multiplier])
        return CatchBySize(caught.length_mm[:, None], weight_g, 1e-6 * weight_g * numbers)

    def _read_stock(self) -> None:
        self.ssb_t = self._trajectory.counts["ssb_t"]
        self.fishable_t = self._trajectory.counts["fishable_t"]
        self.recruits = self._trajectory.recruits
