"""Numbers at length, as a survey or the fishery samples them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Lengths
from mse.core.arrays import Floats
from mse.modelling.conditions import Conditions
from mse.modelling.fishing import at_f
from operating_models.age_length.cohorts import Cohorts
from operating_models.age_length.structure import Structure


@dataclass(frozen=True)
class Year:
    """All that it takes to fish a year again."""

    recruits: Floats
    conditions: Conditions
    f: Floats


class Replay:
    """Fishes years again for their lengths, which would fill the memory if kept, and which few procedures read."""

    def __init__(self, structure: Structure, start: Callable[[], Cohorts], years: list[Year]) -> None:
        self._structure, self._start, self._years = structure, start, years
        self._cohorts: Cohorts | None = None
        self._replayed = 0
        self._latest: dict[str, Lengths] = {}

    def lengths(self, source: str, row: int) -> Lengths:
        if self._cohorts is None or row < self._replayed - 1:
            self._cohorts, self._replayed = self._start(), 0
        for year in self._years[self._replayed : row + 1]:
            self._cohorts.recruit(year.recruits)
            surveyed = self._cohorts.numbers * self._structure.survey_selectivity[:, None, None]
            caught = self._cohorts.advance(year.conditions, at_f(year.f), by_length=True).at_length
            assert caught is not None
            fished = next(step.season for step in self._structure.steps if step.fished)
            self._latest = {"survey": self._by_sex(surveyed, "spring"), "fishery": self._by_sex(caught, fished)}
            self._replayed += 1
        return self._latest[source]

    def _by_sex(self, numbers: Floats, season: str) -> Lengths:
        female, length_mm = self._structure.female, self._structure.length_mm
        sexes = [sum(numbers[:, group] for group in np.flatnonzero(sex)) for sex in (~female, female)]
        stages = ("male",) * len(length_mm) + ("female",) * len(length_mm)
        return Lengths((season,), stages, np.tile(length_mm, 2), np.concatenate(sexes)[None])
