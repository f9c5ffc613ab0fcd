"""A life history as arrays: length classes, groups (one sex at one age), and the steps of the year."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit, ndtr

from mse.core.arrays import Flags, Floats, Integers
from mse.core.solve import bisect
from operating_models.age_length.settings import AgeLengthSettings

COUNTED_SERIES = (
    "survey_biomass",
    "survey_male_numbers",
    "survey_female_numbers",
    "cpue_male_numbers",
    "cpue_female_numbers",
)
COUNTED = ("ssb_t", "fishable_t", *COUNTED_SERIES)
_GONE = -1
_TABLES_KEPT = 128
_SMALLEST_SHARE = 1e-7


@dataclass(frozen=True)
class Step:
    """A year, or half of one. Its arrays are by group.

    targets  the group that survivors join, or -1 if none survives
    changes  pairs of (male group, female group) between which those survivors then move by length
    """

    season: str
    fished: bool
    mortality_share: float
    growth_share: float
    relative_mortality: Floats
    eaten: Flags
    targets: Integers
    changes: Integers


@dataclass(frozen=True)
class Tables:
    """What depends on a year's growth, weights and mesh.

    exposed_t  classes by groups: an individual's weight, times the share that the fleet can reach
    counted    `COUNTED` by classes by groups: what an individual adds to each
    growth     by season, the share of each class (column) that grows to each class (row)
    """

    selectivity: Floats
    exposed_t: Floats
    counted: Floats
    growth: dict[str, Floats]


class Structure:
    """The length classes, groups and steps of a life history.

    Groups stand as they do in spring, when eggs hatch: a male is one that was male at the mating before.
    The first step moves every group to where it will stand next spring, and mating falls at the end of that step.
    """

    def __init__(self, settings: AgeLengthSettings) -> None:
        self.settings = settings
        self.length_mm: Floats = settings.class_width_mm * np.array(settings.class_numbers(), dtype=float)
        self.weight_g: Floats = settings.weight_a * self.length_mm**settings.weight_b
        self._groups = _groups(settings)
        self.age: Integers = np.array([age for age, _ in self._groups])
        self.female: Flags = np.array([female for _, female in self._groups])
        mature = self.age >= settings.maturity_age
        self._spawning = settings.spawning_share * (mature & self.female)
        self.exposed: Floats = 1 - settings.protected_females * (mature & self.female)
        self.counts_mates = bool(settings.recruitment.males_per_female or settings.sex_change_density_mm)
        self.mates = self._stacked(mature & ~self.female, self._spawning)
        self.change_log_odds: Floats = settings.sex_change_slope * (self.length_mm - (settings.sex_change_l50_mm or 0))
        self.survey_selectivity = self._selectivity(0.0)
        self.newborn: Integers = np.flatnonzero(self.age == 1)
        at_length = self._spread(np.array([settings.recruit_length_mm]), settings.recruit_sd_mm**2)
        self.recruit_shares: Floats = at_length / len(self.newborn)
        self.steps = self._steps()
        self.tables = lru_cache(maxsize=_TABLES_KEPT)(self._tables)

    def _steps(self) -> tuple[Step, ...]:
        settings, place = self.settings, {group: index for index, group in enumerate(self._groups)}
        oldest_male = settings.female_age - 1 if settings.sex_change else settings.max_age
        targets = np.array([place.get((age + 1, female or age == oldest_male), _GONE) for age, female in place])
        mixed_ages = [age for age, female in place if settings.sex_change and female and age <= oldest_male]
        changes = np.array([[place[age, False], place[age, True]] for age in mixed_ages], dtype=np.int64).reshape(-1, 2)
        if settings.seasons is None:
            return (Step("year", True, 1.0, 1.0, *self._risks(self.age), targets, changes),)
        in_summer = settings.seasons.fishing == "after_hatching"
        mortality, growth = settings.seasons.summer_mortality, settings.seasons.summer_growth
        staying = (np.arange(len(place)), changes[:0])
        return (
            Step("summer", in_summer, mortality, growth, *self._risks(self.age), targets, changes),
            Step("winter", not in_summer, 1 - mortality, 1 - growth, *self._risks(self.age - 1), *staying),
        )

    def _risks(self, age: Integers) -> tuple[Floats, Flags]:
        """Give the relative M of each age in this year's spring, and whether predators eat it."""
        settings = self.settings
        to_grow_mm = settings.asymptotic_length_mm - settings.recruit_length_mm
        mean_mm = settings.asymptotic_length_mm - to_grow_mm * np.exp(-settings.growth_k * np.arange(settings.max_age))
        relative = (mean_mm / mean_mm[-1]) ** settings.mortality_length_power
        return relative[np.maximum(age - 1, 0)], np.isin(age, settings.predation.ages)

    def _tables(self, growth_k_multiplier: float, female_weight_multiplier: float, mesh_shift_mm: float) -> Tables:
        weight_t = 1e-6 * self.weight_g[:, None] * np.where(self.female, female_weight_multiplier, 1.0)
        selectivity = self._selectivity(mesh_shift_mm)
        fishable, surveyed = selectivity[:, None] * self.exposed, self.survey_selectivity[:, None]
        counted = self._stacked(
            *(weight_t * share for share in (self._spawning, fishable, surveyed)),
            *(share * sex for share in (surveyed, fishable) for sex in (~self.female, self.female)),
        )
        return Tables(selectivity, weight_t * self.exposed, counted, self._growth(growth_k_multiplier))

    def _selectivity(self, shift_mm: float) -> Floats:
        return expit(self.settings.fishery_slope * (self.length_mm - self.settings.fishery_l50_mm - shift_mm))

    def _stacked(self, *values: Floats | Flags) -> Floats:
        return np.array([np.broadcast_to(each, (len(self.length_mm), len(self.age))) for each in values], dtype=float)

    def _growth(self, multiplier: float) -> dict[str, Floats]:
        """Make each step's growth matrix.

        A step's variance is raised by what later steps will shrink it, so that a year's add up to the yearly one.
        """
        settings, matrices = self.settings, {}
        k, later_share = settings.growth_k * multiplier, 1.0
        for step in self.steps:
            later_share -= step.growth_share
            to_grow_mm = (settings.asymptotic_length_mm - self.length_mm) * np.exp(-k * step.growth_share)
            variance = step.growth_share * settings.growth_sd_mm**2 * np.exp(min(2 * k * later_share, 20))
            matrices[step.season] = self._spread(settings.asymptotic_length_mm - to_grow_mm, variance)
        return matrices

    def _spread(self, mean_mm: Floats, variance: float) -> Floats:
        """Share a normal length between the two midpoints on either side of it, as classes by means.

        That keeps the mean, however small the growth. It adds some variance, so the normal is narrowed to make up
        for it. The end classes hold the tails.
        """
        width = self.settings.class_width_mm
        beyond, wanted = (mean_mm - self.length_mm[:, None]) / width, variance / width**2

        def shares_with(sd: Floats) -> Floats:
            mean_excess = beyond * ndtr(beyond / sd) + sd * np.exp(-0.5 * (beyond / sd) ** 2) / np.sqrt(2 * np.pi)
            return -np.diff(-np.diff(mean_excess, axis=0), axis=0, prepend=1, append=0)

        narrowest = np.full(len(mean_mm), 1e-9)
        sd = bisect(
            lambda sd: (shares_with(sd) * beyond**2).sum(axis=0) < wanted, narrowest, narrowest + wanted**0.5, 36
        )
        shares = shares_with(sd)
        shares[shares < _SMALLEST_SHARE] = 0
        return shares / shares.sum(axis=0)


def _groups(settings: AgeLengthSettings) -> list[tuple[int, bool]]:
    """List each (age, is female) that can hold individuals."""
    if not settings.sex_change:
        male_ages = female_ages = range(1, settings.max_age + 1)
    else:
        youngest_female = settings.maturity_age + 1 if settings.changes_sex_by_length else settings.female_age
        male_ages, female_ages = range(1, settings.female_age), range(youngest_female, settings.max_age + 1)
    return [(age, False) for age in male_ages] + [(age, True) for age in female_ages]
