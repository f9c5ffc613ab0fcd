"""A block of lanes moving through the years."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mse.contracts.model import Fished, Harvest, Lengths, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.modelling.changes import Timeline
from operating_models.age_length.cohorts import Cohorts
from operating_models.age_length.conditions import Conditions
from operating_models.age_length.replay import Replay, Year
from operating_models.age_length.structure import COUNTED, Structure

if TYPE_CHECKING:
    from operating_models.age_length.model import AgeLength


class Course:
    """Years lived one after another, in the past or the projection. Both functions take a year's row, from 0."""

    def __init__(
        self,
        structure: Structure,
        start: Callable[[], Cohorts],
        spawners_t: Floats,
        unfished_males: float,
        recruits: Callable[[int, Floats], Floats],
        conditions: Callable[[int], Conditions],
    ) -> None:
        self._structure, self._unfished_males = structure, unfished_males
        self._recruits_of, self._conditions_of = recruits, conditions
        self.cohorts, self.spawners_t = start(), spawners_t
        self._lived: list[Year] = []
        self.replay = Replay(structure, start, self._lived)
        self._begin()

    def advance(self, harvest: Harvest) -> Fished:
        self.spawners_t = self.counts["ssb_t"] * self.cohorts.fertilised
        catch = self.cohorts.live_year(self._conditions, harvest)
        self._lived.append(Year(self.recruits, self._conditions, catch.f))
        series = {"survey_ssb": self.counts["ssb_t"], "cpue": catch.mean_t}
        series |= {name: self.counts[name] for name in COUNTED[2:]}
        self._begin()
        return Fished(f=catch.f, catch_t=catch.f * catch.mean_t, capped=catch.capped, series=series)

    def _begin(self) -> None:
        self.recruits = self._recruits_of(len(self._lived), self.spawners_t)
        self.cohorts.recruit(self.recruits)
        self._conditions = self._conditions_of(len(self._lived))
        if self._structure.settings.sex_change_density_mm:
            shift_mm = self._structure.density_shift_mm(self.cohorts.males, self._unfished_males)
            shift_mm = shift_mm + self._conditions.sex_change_shift_mm
            self._conditions = replace(self._conditions, sex_change_shift_mm=shift_mm)
        self.counts = self.cohorts.count(self._conditions)


class AgeLengthPopulation(Population):
    def __init__(self, model: "AgeLength", draws: Draws, years: range) -> None:
        self._model, self._lanes, self._first_year = model, draws.lanes, years.start
        # One year more, since the last `advance` ends at the start of another year.
        timeline, members = Timeline(draws, range(years.start, years.stop + 1)), draws.members(1)
        self._changes = changes = Conditions.over(timeline, model.settings)
        self._recruits = recruits = model.recruitment.start(Timeline(draws, years), members)
        innovations = model.correlations.start(draws, timeline.years, members)
        chance = innovations.factors("natural_mortality", model.mortality_variation, members)

        def conditions(row: int) -> Conditions:
            mean = changes.in_year(row)
            male, female = mean.male_mortality * chance[row], mean.female_mortality * chance[row]
            return replace(mean, male_mortality=male, female_mortality=female)

        self._course = Course(
            model.structure,
            lambda: model.past.cohorts.copies(draws.lanes),
            model.past.spawners_t,
            model.unfished_males,
            lambda row, spawners_t: recruits(years.start + row, spawners_t),
            conditions,
        )
        self._show()

    def past(self, name: str) -> Floats:
        return np.repeat(self._model.past_values[name], self._lanes, axis=1)

    def advance(self, year: int, harvest: Harvest) -> Fished:
        fished = self._course.advance(harvest)
        self._show()
        return fished

    def conditions(self, year: int | None) -> Floats:
        mean = self._model.unchanged if year is None else self._changes.in_year(year - self._first_year)
        return np.array(np.broadcast_arrays(self._recruits.multiplier(year), *mean.values))

    def lengths(self, source: str, year: int) -> Lengths:
        if year >= self._first_year:
            return self._course.replay.lengths(source, year - self._first_year)
        lengths = self._model.past.replay.lengths(source, year - self._model.past_years.start)
        return replace(lengths, number=np.repeat(lengths.number, self._lanes, axis=2))

    def _show(self) -> None:
        counts = self._course.counts
        self.ssb_t, self.fishable_t, self.recruits = counts["ssb_t"], counts["fishable_t"], self._course.recruits
