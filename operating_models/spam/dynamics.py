"""The kernel, with a stock's sizes and seasons bound to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.core.arrays import Flags, Floats
from operating_models.spam import kernel
from operating_models.spam.biology import Structure
from operating_models.spam.rows import Driver, Result, Season, Size
from operating_models.spam.workspace import Workspace, copies_worth_sharing, workspace

NO_QUOTA_T = 1e100
"""A quota that is never reached, so that each season is fished at its highest F."""
TONNES_PER_GRAM = 1e-6
_NO_DETAIL = np.empty((0, 0, 0, 0))


@dataclass(frozen=True)
class Year:
    """A year as it was fished: enough to fish it again for its lengths. `f` is seasons by lanes."""

    drivers: Floats
    state: Floats
    f: Floats
    results: Floats
    next_state: Floats

    def overwrite(self, lanes: Flags, other: "Year") -> None:
        """Give some lanes the outcome of another year, which was fished on those lanes alone."""
        self.f[:, lanes] = other.f
        self.results[:, lanes] = other.results
        self.next_state[:, lanes] = other.next_state


@dataclass(frozen=True)
class StateRows:
    """Where things stand in a state. The males' numbers and their mean lengths are by age."""

    males: slice
    primiparous: int
    multiparous: int
    numbers: slice
    mean_length_mm: slice


@dataclass(frozen=True, eq=False)
class Dynamics:
    """One year of a stock. `sizes` and `seasons` are tables whose rows `Size` and `Season` name."""

    structure: Structure
    sizes: Floats
    seasons: Floats

    @classmethod
    def of(cls, structure: Structure, survey_season: int) -> "Dynamics":
        """Bind a stock as it was fitted: with M the same at every length, and no limit on a season's catch."""
        sizes = np.ones((len(Size), len(structure.length_mm)))
        sizes[Size.LENGTH_MM], sizes[Size.WEIGHT_T] = structure.length_mm, structure.male_g * TONNES_PER_GRAM
        seasons = np.zeros((len(Season), len(structure.seasons)))
        seasons[Season.DURATION] = structure.duration
        seasons[Season.PORTION], seasons[Season.MAX_CATCH_T] = 1, NO_QUOTA_T
        seasons[Season.IS_SURVEYED, survey_season] = seasons[Season.IS_SPAWNING, structure.spawning_season] = 1
        seasons[[Season.FEMALE_MM, Season.MULTIPAROUS_MM]] = structure.female_length_mm
        seasons[[Season.FEMALE_T, Season.MULTIPAROUS_T]] = structure.female_g * TONNES_PER_GRAM
        seasons[[Season.EGG_T, Season.MULTIPAROUS_EGG_T]] = structure.egg_g * TONNES_PER_GRAM
        return cls(structure, sizes, seasons)

    @cached_property
    def rows(self) -> StateRows:
        ages = self.structure.ages
        return StateRows(slice(ages), ages, ages + 1, slice(ages + 2), slice(ages + 2, 2 * ages + 2))

    def with_size_mortality(self, relative: Floats) -> "Dynamics":
        sizes = self.sizes.copy()
        sizes[Size.MORTALITY] = relative
        return replace(self, sizes=sizes)

    def with_quota_split(self, shares: Floats, max_catch_t: Floats) -> "Dynamics":
        """Split a quota among the seasons by `shares`, with a limit on each season's catch."""
        seasons = self.seasons.copy()
        still_to_come = np.cumsum(shares[::-1])[::-1]
        seasons[Season.PORTION] = np.divide(shares, still_to_come, out=np.zeros_like(shares), where=shares > 0)
        seasons[Season.MAX_CATCH_T] = max_catch_t
        is_counted = seasons[Season.IS_SURVEYED] + seasons[Season.IS_SPAWNING] > 0
        seasons[Season.IS_QUIET] = (shares == 0) & ~is_counted & (self.sizes[Size.MORTALITY] == 1).all()
        return replace(self, seasons=seasons)

    def advance(
        self, drivers: Floats, state: Floats, highest_f: Floats, detail: Floats = _NO_DETAIL, copies: int = 1
    ) -> Year:
        """Fish for a year. Each season takes its portion of the drivers' quota, at no more than `highest_f`.

        Lanes that are `copies` of the same replicates go faster if that is said. It changes no result.
        """
        year = Year(
            drivers, state, np.empty(highest_f.shape), np.empty((len(Result), state.shape[1])), np.empty(state.shape)
        )
        kernel.advance_year(
            self.sizes,
            self.seasons,
            float(self.structure.layout.biology.asymptotic_length_mm),
            np.ascontiguousarray(drivers),
            np.ascontiguousarray(state),
            np.ascontiguousarray(highest_f),
            copies_worth_sharing(state.shape[1], copies),
            year.next_state,
            year.f,
            year.results,
            detail,
            self._workspace(),
        )
        return year

    def at_f(self, drivers: Floats, state: Floats, f: Floats, detail: Floats = _NO_DETAIL) -> Year:
        """Fish each season at its `f`, whatever the quota."""
        drivers, seasons = drivers.copy(), self.seasons.copy()
        drivers[Driver.QUOTA_T] = seasons[Season.MAX_CATCH_T] = NO_QUOTA_T
        seasons[Season.PORTION] = 1
        return replace(self, seasons=seasons).advance(drivers, state, f, detail)

    def recruit(self, state: Floats, recruits: Floats | float, length_mm: Floats) -> None:
        """Fill the first age of a state, in place."""
        numbers, mean_length_mm = state[self.rows.males], state[self.rows.mean_length_mm]
        numbers[0] = recruits
        mean_length_mm[0] = length_mm

    def weigh(self, drivers: Floats, state: Floats, copies: int = 1) -> Floats:
        """Give two rows: SSB and fishable biomass."""
        biomass_t = np.empty((2, state.shape[1]))
        drivers, state = np.ascontiguousarray(drivers), np.ascontiguousarray(state)
        copies = copies_worth_sharing(state.shape[1], copies)
        kernel.weigh(self.sizes, self.seasons, drivers, state, copies, biomass_t, self._workspace())
        return biomass_t

    def numbers(self, drivers: Floats, state: Floats, f: Floats) -> Floats:
        """Count the individuals caught and those surveyed, in a year fished at `f`.

        Each is seasons by pools by lanes. The survey's are before catchability.
        """
        detail = np.empty((2, len(f), self.sizes.shape[1] + 2, state.shape[1]))
        self.at_f(drivers, state, f, detail)
        return detail

    def yearly_f(self, f: Floats) -> Floats:
        """Add up the seasons' rates, each over its duration."""
        return sum((rate * duration for rate, duration in zip(f, self.structure.duration, strict=True)), np.zeros(1))

    def _workspace(self) -> Workspace:
        return workspace(self.structure.ages, self.sizes.shape[1], self.seasons.shape[1])
