"""A stock's data on the model's grid, whether they come from files or from a simulated fishery."""

from dataclasses import dataclass, field, replace

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.errors import InputError, suggest
from operating_models.spam.biology import Structure

SEASONS = slice(None, -1)
WHOLE_YEAR = -1
"""The columns of a table of catches: one for each season, and a last for a catch known only for the whole year."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The lengths of one source in one season. `year` counts from 0, and `season` is None for a whole year.

    stages    the total of each stage that was counted: male, and either primiparous and multiparous or female
    males     numbers by bin, where `bin_of` gives each length class's bin
    absolute  whether the totals estimate numbers, or only their proportions mean something
    """

    source: str
    year: int
    season: int | None
    stages: dict[str, float]
    males: Floats
    bin_of: Integers
    measured: float
    absolute: bool


@dataclass(frozen=True, eq=False)
class Index:
    """An index of abundance.

    `values` and `cv` are by year. An index that is not `relative` has the survey's catchability.

    One that is `fished` is a catch rate, seen through the fishery's gear.
    """

    name: str
    measures: str
    season: int
    values: Floats
    cv: Floats
    relative: bool
    fished: bool = False


@dataclass(frozen=True, eq=False)
class Data:
    """Everything that SPAM is fitted to. NaN is unknown.

    effort_h   years by seasons
    catch_t    years by seasons, and one more column for a catch known only for the whole year
    pattern    relative F by season, summing to 1, for a year whose fishing is not known by season
    predators  by year, where M follows them
    repeated   the year, from 0, and the season of fishing that went unreported, and has the F of the year before
    """

    structure: Structure
    first_year: int
    effort_h: Floats
    catch_t: Floats
    pattern: Floats
    samples: list[Sample]
    indices: list[Index]
    survey_season: int
    predators: Floats | None = None
    assumptions: list[str] = field(default_factory=list)
    repeated: set[tuple[int, int]] = field(default_factory=set)

    @property
    def years(self) -> range:
        """The fitted years."""
        return range(self.first_year, self.first_year + len(self.effort_h))

    def until(self, last_year: int) -> "Data":
        """Cut the data to those that stood at the end of an earlier year."""
        count = last_year - self.first_year + 1
        return replace(
            self,
            effort_h=self.effort_h[:count],
            catch_t=self.catch_t[:count],
            samples=[sample for sample in self.samples if sample.year < count],
            indices=[replace(index, values=index.values[:count], cv=index.cv[:count]) for index in self.indices],
            predators=None if self.predators is None else self.predators[:count],
        )

    def removals(self) -> Floats:
        """Tabulate what was caught, like `catch_t`: above 0 where tonnes or numbers are known, 0 where none."""
        known = self.catch_t.copy()
        for sample in self.samples:
            if sample.source == "fishery" and sample.absolute:
                column = WHOLE_YEAR if sample.season is None else sample.season
                known[sample.year, column] = np.fmax(known[sample.year, column], sum(sample.stages.values()))
        return known


def rebinned(
    length_mm: Floats, number: Floats, width_mm: float | Floats, classes_mm: Floats
) -> tuple[Floats, Integers]:
    """Move numbers at length onto the model's classes.

    It gives numbers by bin on the last axis, padded with zeros to the count of classes, and each class's bin.
    A datum is spread evenly over its width. Classes whose midpoints fall in one datum's width share a bin, so that
    coarse data are never made to look fine. What lies outside the classes is dropped. `width_mm` is one for all the
    data, or one for each.
    """
    half = (classes_mm[1] - classes_mm[0]) / 2
    widths_mm = np.reshape(width_mm, (-1, 1))
    lower = np.maximum(length_mm[:, None] - widths_mm / 2, classes_mm - half)
    upper = np.minimum(length_mm[:, None] + widths_mm / 2, classes_mm + half)
    overlap = (upper - lower) / widths_mm
    if isinstance(width_mm, np.ndarray):
        cells = _unequal_cells(length_mm, width_mm, classes_mm)
    else:
        origin = length_mm[0] - width_mm / 2 if len(length_mm) else 0.0
        cells = np.floor((classes_mm - origin) / width_mm + 1e-6)
    bin_of = np.append(0, np.cumsum(np.diff(cells) != 0)).astype(np.int64)
    binned = np.zeros((len(classes_mm), *number.shape[:-1]))
    datums, sizes = np.nonzero(overlap > 1e-6)
    np.add.at(binned, bin_of[sizes], (overlap[datums, sizes] * number[..., datums]).T)
    return np.ascontiguousarray(binned.T), bin_of


def _unequal_cells(length_mm: Floats, width_mm: Floats, classes_mm: Floats) -> Floats:
    """Find the lower edge of the data's class around each midpoint. One without a row is as wide as the nearest."""
    distance_mm = np.abs(classes_mm[:, None] + 1e-6 - length_mm) - width_mm / 2
    nearest = distance_mm.argmin(axis=1)
    origin_mm = (length_mm - width_mm / 2)[nearest]
    own_mm = width_mm[nearest]
    return (origin_mm + own_mm * np.floor((classes_mm - origin_mm) / own_mm + 1e-6)).round(6)


def usual_pattern(seasons: tuple[str, ...], given: dict[str, float] | None) -> Floats:
    """Give relative F by season, summing to 1: as given, or else the same in every season but winter."""
    for name in given or {}:
        if name not in seasons:
            cure = suggest(name, seasons)
            raise InputError(f"'{name}' is not a season of season_months", place="spam.fishing_pattern", cure=cure)
    if given:
        pattern = np.array([given.get(name, 0.0) for name in seasons])
    else:
        pattern = np.array([0.0 if name == "winter" and len(seasons) > 1 else 1.0 for name in seasons])
    return pattern / pattern.sum()
