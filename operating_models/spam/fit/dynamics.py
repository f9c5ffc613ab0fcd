"""SPAM's past as the fit needs it: forwards for the numbers, and backwards (the adjoint) for exact gradients.

A category is a male length class, then primiparous, then multiparous. A moment is the start of a season in one year,
or the end of a year. Moments run through the first season of every year, then the second, and the years' ends last.
They are the last axis of each array: what happens at a length does not depend on abundance, so it is worked out for
all moments in one long loop, and only the totals of each age are followed through time. A few idle moments pad each
row to whole lines of the processor's cache.

A name that starts with `d_` is the derivative of the objective by that quantity.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import borrowing_kernel, inlined, inner_kernel
from mse.core.exponential import exp, survival_and_loss
from operating_models.spam.biology import Structure

CAUGHT, SURVEYED, FISHABLE = 0, 1, 2
"""The views of the stock that data can measure. The last two are taken at the start of a season."""

# Places in `Drivers.constants`, in the order of `settings.CONSTANTS`.
GROWTH_K, LENGTH_CV, SEX_CHANGE_RANGE, FISHERY_L50, FISHERY_RANGE, SURVEY_L50, SURVEY_RANGE, TARGETING = range(8)
# Rows of `Tape.rates`.
NATURAL_MORTALITY, FULL_F, MULTIPAROUS_F, DURATION = range(4)
_LOG_NINE = 2 * math.log(3)
_CACHE_LINE = 8  # numbers


class Drivers(NamedTuple):
    """All that decides the past."""

    constants: Floats
    series_q: Floats  # the survey's first
    initial_males: Floats  # from age 2
    initial_females: Floats
    recruit_length_mm: Floats  # by cohort, from the oldest alive in the first year
    recruits: Floats
    sex_change_l50_mm: Floats
    natural_mortality: Floats
    f: Floats  # years by seasons


class Grid(NamedTuple):
    length_mm: Floats
    duration: Floats
    asymptotic_length_mm: float


class Tape(NamedTuple):
    """What the forward pass leaves for the backward one. The last axis of all but `selectivity` is the moment."""

    spread: Floats  # ages, classes: the share of an age at each length
    males: Floats  # ages
    staying: Floats  # ages: the share that outlives the season, or stays male at the year's end
    numbers: Floats  # categories; the males' are not filled at the years' ends
    leaving: Floats  # categories: the share that dies in the season, or changes sex at the year's end
    rates: Floats
    selectivity: Floats  # views by categories


def grid_of(structure: Structure) -> Grid:
    return Grid(structure.length_mm, structure.duration, float(structure.layout.biology.asymptotic_length_mm))


def empty_rows(*shape: int) -> Floats:
    """Make an array of zeros whose rows are padded so that each starts a line of the cache."""
    *leading, length = shape
    padded = math.ceil(length / _CACHE_LINE) * _CACHE_LINE
    size = math.prod(leading) * padded
    room = np.zeros(size + _CACHE_LINE)
    skipped = -(room.ctypes.data // room.itemsize) % _CACHE_LINE
    return room[skipped : skipped + size].reshape(*leading, padded)


def empty_tape(structure: Structure, years: int) -> Tape:
    ages, classes = structure.ages, len(structure.length_mm)
    moments = (len(structure.seasons) + 1) * years
    return Tape(
        spread=empty_rows(ages, classes, moments),
        males=empty_rows(ages, moments),
        staying=empty_rows(ages, moments),
        numbers=empty_rows(classes + 2, moments),
        leaving=empty_rows(classes + 2, moments),
        rates=empty_rows(4, moments),
        selectivity=np.ones((3, classes + 2)),
    )


def empty_views(structure: Structure, years: int) -> Floats:
    """Make room for the views: views by categories by moments, without the years' ends."""
    return empty_rows(3, len(structure.length_mm) + 2, len(structure.seasons) * years)


def by_year(views: Floats, years: int, seasons: int) -> Floats:
    """Look at the views, without copying them, as views by years by seasons by categories."""
    return views[:, :, : seasons * years].reshape(len(views), -1, seasons, years).swapaxes(1, 3)


@borrowing_kernel
def live(drivers: Drivers, grid: Grid, tape: Tape, views: Floats) -> None:
    """Run eqs. 3 to 14 on the tape's spread of lengths, and fill `views`, without the survey's catchability."""
    _set_rates(drivers, grid, tape.rates)
    _set_shares(drivers, grid, tape, views)
    _follow_totals(drivers, tape)
    spread, males, numbers, selectivity = tape.spread, tape.males, tape.numbers, tape.selectivity
    ages, classes, _ = spread.shape
    starts = drivers.f.size
    for size in range(classes):
        for moment in range(starts):
            numbers[size, moment] = males[0, moment] * spread[0, size, moment]
        for age in range(1, ages):
            for moment in range(starts):
                numbers[size, moment] += males[age, moment] * spread[age, size, moment]
    for category in range(classes + 2):
        for moment in range(starts):
            views[CAUGHT, category, moment] *= numbers[category, moment]
        for view in range(SURVEYED, FISHABLE + 1):
            selected = selectivity[view, category]
            for moment in range(starts):
                views[view, category, moment] = numbers[category, moment] * selected


@inlined
def ogive(length_mm: float, l50_mm: float, interquartile_mm: float) -> float:
    """Give the share at a length by eqs. 3, 6 and 13."""
    return 1 / (1 + exp(-_LOG_NINE * (length_mm - l50_mm) / interquartile_mm))


@inlined
def ogive_by_l50(share: float, interquartile_mm: float) -> float:
    """Give the derivative of an ogive's share by its L50."""
    return -share * (1 - share) * _LOG_NINE / interquartile_mm


@inner_kernel
def _set_rates(drivers: Drivers, grid: Grid, rates: Floats) -> None:
    years, seasons = drivers.f.shape
    for season in range(seasons):
        targeting = drivers.constants[TARGETING] if season == 0 else 1.0
        for year in range(years):
            moment = season * years + year
            rates[NATURAL_MORTALITY, moment] = drivers.natural_mortality[year]
            rates[FULL_F, moment] = drivers.f[year, season]
            rates[MULTIPAROUS_F, moment] = drivers.f[year, season] * targeting
            rates[DURATION, moment] = grid.duration[season]


@inner_kernel
def _set_shares(drivers: Drivers, grid: Grid, tape: Tape, views: Floats) -> None:
    """Work out who is selected, leaves and stays. The view of the catch is left holding the share that is caught."""
    constants, length_mm, l50_mm = drivers.constants, grid.length_mm, drivers.sex_change_l50_mm
    spread, staying, leaving, rates = tape.spread, tape.staying, tape.leaving, tape.rates
    ages, classes, moments = spread.shape
    starts = drivers.f.size
    for size in range(classes):
        tape.selectivity[FISHABLE, size] = ogive(length_mm[size], constants[FISHERY_L50], constants[FISHERY_RANGE])
        tape.selectivity[SURVEYED, size] = ogive(length_mm[size], constants[SURVEY_L50], constants[SURVEY_RANGE])
    for size in range(classes):
        changing, mm, range_mm = leaving[size, starts:], length_mm[size], constants[SEX_CHANGE_RANGE]
        for year in range(len(l50_mm)):
            changing[year] = ogive(mm, l50_mm[year], range_mm)
    for category in range(classes + 2):
        f_row = MULTIPAROUS_F if category == classes + 1 else FULL_F
        selected = tape.selectivity[FISHABLE, category]
        for moment in range(starts):
            f = rates[f_row, moment] * selected
            total = rates[NATURAL_MORTALITY, moment] + f
            dying = survival_and_loss(total * rates[DURATION, moment])[1]
            leaving[category, moment] = dying
            views[CAUGHT, category, moment] = f / total * dying
    for age in range(ages):
        for moment in range(moments):
            staying[age, moment] = 0.0
        for size in range(classes):
            for moment in range(moments):
                staying[age, moment] += spread[age, size, moment] * (1 - leaving[size, moment])


@inner_kernel
def _follow_totals(drivers: Drivers, tape: Tape) -> None:
    """Take the males of each age, and the females, from season to season and year to year."""
    males, staying, numbers, leaving = tape.males, tape.staying, tape.numbers, tape.leaving
    years, seasons = drivers.f.shape
    ages, primiparous, multiparous = len(males), len(numbers) - 2, len(numbers) - 1
    for age in range(1, ages):
        males[age, 0] = drivers.initial_males[age - 1]
    numbers[primiparous, 0] = drivers.initial_females[0]
    numbers[multiparous, 0] = drivers.initial_females[1]
    for year in range(years):
        males[0, year] = drivers.recruits[year]
        end = seasons * years + year
        for moment in range(year, end, years):
            for age in range(ages):
                males[age, moment + years] = males[age, moment] * staying[age, moment]
            for stage in range(primiparous, multiparous + 1):
                numbers[stage, moment + years] = numbers[stage, moment] * (1 - leaving[stage, moment])
        if year + 1 < years:
            changed = males[ages - 1, end]
            for age in range(ages - 1):
                changed += males[age, end] * max(1 - staying[age, end], 0.0)
                males[age + 1, year + 1] = males[age, end] * staying[age, end]
            numbers[primiparous, year + 1] = changed
            numbers[multiparous, year + 1] = numbers[primiparous, end] + numbers[multiparous, end]


@borrowing_kernel
def live_backwards(drivers: Drivers, grid: Grid, tape: Tape, d_views: Floats, d_tape: Tape, d_drivers: Drivers) -> None:
    """Run the adjoint of `live`. It leaves in `d_tape.spread` what `grow_backwards` takes."""
    _views_backwards(drivers.f.size, tape, d_views, d_tape)
    _totals_backwards(tape, d_tape, d_drivers)
    _spread_backwards(tape, d_tape)
    _deaths_backwards(drivers.f.size, tape, d_views, d_tape)
    _ogives_backwards(drivers, grid, tape, d_tape, d_drivers)
    d_rates = d_tape.rates
    years, seasons = drivers.f.shape
    for season in range(seasons):
        targeting = drivers.constants[TARGETING] if season == 0 else 1.0
        for year in range(years):
            moment = season * years + year
            d_drivers.natural_mortality[year] += d_rates[NATURAL_MORTALITY, moment]
            d_drivers.f[year, season] += d_rates[FULL_F, moment] + d_rates[MULTIPAROUS_F, moment] * targeting
    for year in range(years):
        d_drivers.constants[TARGETING] += d_rates[MULTIPAROUS_F, year] * drivers.f[year, 0]


@inner_kernel
def _views_backwards(starts: int, tape: Tape, d_views: Floats, d_tape: Tape) -> None:
    """Find what numbers, males and selectivity are worth through the views of their own moment."""
    spread, numbers, leaving, rates = tape.spread, tape.numbers, tape.leaving, tape.rates
    d_males, d_numbers = d_tape.males, d_tape.numbers
    ages, classes, _ = spread.shape
    for category in range(classes + 2):
        f_row = MULTIPAROUS_F if category == classes + 1 else FULL_F
        surveyed, fishable = tape.selectivity[SURVEYED, category], tape.selectivity[FISHABLE, category]
        d_surveyed = d_fishable = 0.0
        for moment in range(starts):
            f = rates[f_row, moment] * fishable
            caught = f / (rates[NATURAL_MORTALITY, moment] + f) * leaving[category, moment]
            d_numbers[category, moment] = (
                d_views[CAUGHT, category, moment] * caught
                + d_views[SURVEYED, category, moment] * surveyed
                + d_views[FISHABLE, category, moment] * fishable
            )
            d_surveyed += d_views[SURVEYED, category, moment] * numbers[category, moment]
            d_fishable += d_views[FISHABLE, category, moment] * numbers[category, moment]
        d_tape.selectivity[SURVEYED, category] = d_surveyed
        d_tape.selectivity[FISHABLE, category] = d_fishable
    for age in range(ages):
        for moment in range(starts):
            d_males[age, moment] = 0.0
        for size in range(classes):
            for moment in range(starts):
                d_males[age, moment] += spread[age, size, moment] * d_numbers[size, moment]


@inner_kernel
def _totals_backwards(tape: Tape, d_tape: Tape, d_drivers: Drivers) -> None:
    """Run the adjoint of `_follow_totals`: add to the worth of each total that of its survivors."""
    males, staying, numbers, leaving = tape.males, tape.staying, tape.numbers, tape.leaving
    d_males, d_staying, d_numbers, d_leaving = d_tape.males, d_tape.staying, d_tape.numbers, d_tape.leaving
    years, seasons = d_drivers.f.shape
    ages, primiparous, multiparous = len(males), len(numbers) - 2, len(numbers) - 1
    for year in range(years - 1, -1, -1):
        end = seasons * years + year
        if year + 1 < years:  # nothing sees the end of the last year, so its derivatives stay at zero
            d_changed = d_numbers[primiparous, year + 1]
            d_males[ages - 1, end] = d_changed
            for age in range(ages - 1):
                gain = d_males[age + 1, year + 1] - d_changed
                d_staying[age, end] = males[age, end] * gain
                d_males[age, end] = d_changed + staying[age, end] * gain
            d_numbers[primiparous, end] = d_numbers[multiparous, end] = d_numbers[multiparous, year + 1]
        for moment in range(end - years, -1, -years):
            for age in range(ages):
                d_staying[age, moment] = d_males[age, moment + years] * males[age, moment]
                d_males[age, moment] += d_males[age, moment + years] * staying[age, moment]
            for stage in range(primiparous, multiparous + 1):
                d_leaving[stage, moment] = -d_numbers[stage, moment + years] * numbers[stage, moment]
                d_numbers[stage, moment] += d_numbers[stage, moment + years] * (1 - leaving[stage, moment])
        d_drivers.recruits[year] += d_males[0, year]
    for age in range(1, ages):
        d_drivers.initial_males[age - 1] += d_males[age, 0]
    d_drivers.initial_females[0] += d_numbers[primiparous, 0]
    d_drivers.initial_females[1] += d_numbers[multiparous, 0]


@inner_kernel
def _spread_backwards(tape: Tape, d_tape: Tape) -> None:
    """Share out the worth of each age's survivors between its spread of lengths and each length's losses."""
    spread, males, leaving = tape.spread, tape.males, tape.leaving
    d_spread, d_staying, d_numbers, d_leaving = d_tape.spread, d_tape.staying, d_tape.numbers, d_tape.leaving
    ages, classes, moments = spread.shape
    for size in range(classes):
        for moment in range(moments):
            d_leaving[size, moment] = 0.0
        for age in range(ages):
            for moment in range(moments):
                d_leaving[size, moment] -= d_staying[age, moment] * spread[age, size, moment]
            for moment in range(moments):
                now = males[age, moment] * d_numbers[size, moment]
                d_spread[age, size, moment] = now + d_staying[age, moment] * (1 - leaving[size, moment])


@inner_kernel
def _deaths_backwards(starts: int, tape: Tape, d_views: Floats, d_tape: Tape) -> None:
    """Run the adjoint of the catch equation and of survival."""
    numbers, leaving, rates = tape.numbers, tape.leaving, tape.rates
    d_leaving, d_rates = d_tape.leaving, d_tape.rates
    categories = len(numbers)
    for row in range(len(d_rates)):
        for moment in range(starts):
            d_rates[row, moment] = 0.0
    for category in range(categories):
        f_row = MULTIPAROUS_F if category == categories - 1 else FULL_F
        selected, d_selected = tape.selectivity[FISHABLE, category], 0.0
        for moment in range(starts):
            f, dying = rates[f_row, moment] * selected, leaving[category, moment]
            per_total = 1 / (rates[NATURAL_MORTALITY, moment] + f)
            pull = d_views[CAUGHT, category, moment] * numbers[category, moment] * per_total
            d_dying = pull * f + d_leaving[category, moment]
            d_total = d_dying * rates[DURATION, moment] * (1 - dying) - pull * f * dying * per_total
            d_f = d_total + pull * dying
            d_rates[NATURAL_MORTALITY, moment] += d_total
            d_rates[f_row, moment] += d_f * selected
            d_selected += d_f * rates[f_row, moment]
        d_tape.selectivity[FISHABLE, category] += d_selected


@inner_kernel
def _ogives_backwards(drivers: Drivers, grid: Grid, tape: Tape, d_tape: Tape, d_drivers: Drivers) -> None:
    constants, d_constants = drivers.constants, d_drivers.constants
    l50_mm, d_l50_mm, range_mm = drivers.sex_change_l50_mm, d_drivers.sex_change_l50_mm, constants[SEX_CHANGE_RANGE]
    starts = drivers.f.size
    for size in range(len(grid.length_mm)):
        mm, d_range = grid.length_mm[size], 0.0
        changing, d_changing = tape.leaving[size, starts:], d_tape.leaving[size, starts:]
        for year in range(len(l50_mm)):
            d_l50 = d_changing[year] * ogive_by_l50(changing[year], range_mm)
            d_l50_mm[year] += d_l50
            d_range += d_l50 * (mm - l50_mm[year])
        d_constants[SEX_CHANGE_RANGE] += d_range / range_mm
        for view, l50, width in ((FISHABLE, FISHERY_L50, FISHERY_RANGE), (SURVEYED, SURVEY_L50, SURVEY_RANGE)):
            d_l50 = d_tape.selectivity[view, size] * ogive_by_l50(tape.selectivity[view, size], constants[width])
            d_constants[l50] += d_l50
            d_constants[width] += d_l50 * (mm - constants[l50]) / constants[width]
