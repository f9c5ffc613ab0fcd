"""One SPAM year (Drouineau et al. 2012, eqs. 1-14) for many lanes.

A state's rows are males by age, primiparous, multiparous, and then the males' mean lengths by age. Lanes go through
in groups of one size; the last group is padded, so that every lane runs the same instructions wherever it stands.

Lengths and ogives do not depend on fishing. Where the lanes are `copies` of some replicates, one for each procedure,
a group goes through in each copy in turn, and those tables are kept from the first.
"""

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import borrowing_kernel, inner_kernel
from mse.core.exponential import exp
from operating_models.spam.fishing import fish
from operating_models.spam.lengths import fill_ogive, mean_by_age, ogive, spread, sum_ages
from operating_models.spam.pools import (
    BIOMASS_T,
    EXPLOITATION,
    MORTALITY,
    NUMBER,
    SELECTIVITY,
    SURVEYED,
    SURVIVAL,
    WEIGHT_T,
)
from operating_models.spam.rows import Driver, Result, Season, Size
from operating_models.spam.workspace import Workspace


@borrowing_kernel
def advance_year(
    sizes: Floats,
    seasons: Floats,
    asymptotic_mm: float,
    all_drivers: Floats,
    all_states: Floats,
    all_highest_f: Floats,
    copies: int,
    next_states: Floats,
    all_f: Floats,
    all_results: Floats,
    detail: Floats,
    space: Workspace,
) -> None:
    """Fish every lane for a year. The first age of `next_states` is left for the caller's recruits.

    `detail`, unless empty, gets the numbers caught and surveyed: sources by seasons by pools by lanes.
    """
    ages, classes = len(all_states) // 2 - 1, sizes.shape[1]
    drivers, state, results = space.drivers, space.state, space.results
    highest_f, f, pools = space.highest_f, space.f, space.pools
    densities, scales = space.densities, space.scales
    by_age, scratch = space.by_age, space.scratch
    length_mm, mean_mm = sizes[Size.LENGTH_MM.value], state[ages + 2 :]
    cv, growth_k = drivers[Driver.LENGTH_CV.value], drivers[Driver.GROWTH_K.value]
    quota_t, catch_t = scratch[0], scratch[1]
    group, width = state.shape[1], all_states.shape[1] // copies
    for replicate in range(0, width, group):
        count = min(group, width - replicate)
        for first in range(replicate, all_states.shape[1], width):
            _load(all_drivers, first, count, drivers)
            _load(all_states, first, count, state)
            _load(all_highest_f, first, count, highest_f)
            is_new = _differs_from_last_copy(all_drivers, all_states, first, count, width)
            _fill(results, 0.0)
            if is_new:
                _set_males(sizes, drivers, pools, scratch)
                _set_survey(sizes, drivers, pools, scratch)
            for season in range(len(all_f)):
                duration = seasons[Season.DURATION.value, season]
                if seasons[Season.IS_QUIET.value, season] and not detail.size:
                    _rest(drivers, duration, by_age, pools[SURVIVAL, classes:], f[season])
                    _survive_and_grow(by_age, pools[SURVIVAL], growth_k, duration, asymptotic_mm, state)
                    continue
                # A single copy keeps no tables, and so stays in less of the processor's cache.
                kept = season if copies > 1 else 0
                density, scale = densities[kept], scales[kept]
                if is_new:
                    spread(length_mm, mean_mm, cv, density, scale, scratch)
                sum_ages(state, density, scale, pools[NUMBER, :classes], scratch)
                _set_females(seasons, season, drivers, state, pools)
                _set_biomass(pools)
                _set_quota(seasons, season, drivers, results, quota_t)
                fish(pools, duration, quota_t, highest_f[season], f[season], catch_t, space.sketch, space.sums)
                _count(seasons, season, state, pools, highest_f[season], f[season], catch_t, results)
                if detail.size:
                    _store_detail(pools, first, count, season, detail)
                mean_by_age(pools[SURVIVAL, :classes], density, scale, by_age)
                _survive_and_grow(by_age, pools[SURVIVAL], growth_k, duration, asymptotic_mm, state)
            if is_new:
                kept = len(all_f) if copies > 1 else 0
                spread(length_mm, mean_mm, cv, densities[kept], scales[kept], scratch)
                _sex_change_by_length(length_mm, drivers, space.by_length, scratch)
                mean_by_age(space.by_length, densities[kept], scales[kept], space.changing)
            _change_sex_and_age(space.changing, state)
            _store(state, first, count, next_states)
            _store(f, first, count, all_f)
            _store(results, first, count, all_results)


@borrowing_kernel
def weigh(
    sizes: Floats,
    seasons: Floats,
    all_drivers: Floats,
    all_states: Floats,
    copies: int,
    all_t: Floats,
    space: Workspace,
) -> None:
    """Weigh the start of the year: SSB (all females, with their eggs), then fishable biomass (all the gear keeps)."""
    ages, classes = len(all_states) // 2 - 1, sizes.shape[1]
    drivers, state, pools, scratch = space.drivers, space.state, space.pools, space.scratch
    density, scale, kept_by_age_t = space.densities[0], space.scales[0], space.by_age
    ssb_t, fishable_t = scratch[0], scratch[1]
    group, width = state.shape[1], all_states.shape[1] // copies
    first_season = int(np.int64(0))  # a literal would have the callee compiled again
    for replicate in range(0, width, group):
        count = min(group, width - replicate)
        for first in range(replicate, all_states.shape[1], width):
            _load(all_drivers, first, count, drivers)
            _load(all_states, first, count, state)
            if _differs_from_last_copy(all_drivers, all_states, first, count, width):
                _set_males(sizes, drivers, pools, scratch)
                mean_mm, cv = state[ages + 2 :], drivers[Driver.LENGTH_CV.value]
                spread(sizes[Size.LENGTH_MM.value], mean_mm, cv, density, scale, scratch)
                kept_t = space.by_length  # of one male of each length
                for size in range(classes):
                    for lane in range(group):
                        kept_t[size, lane] = pools[WEIGHT_T, size, lane] * pools[SELECTIVITY, size, lane]
                mean_by_age(kept_t, density, scale, kept_by_age_t)
            _set_females(seasons, first_season, drivers, state, pools)
            for lane in range(group):
                pools[SELECTIVITY, classes + 1, lane] /= drivers[Driver.TARGETING.value, lane]
                ssb_t[lane] = fishable_t[lane] = 0.0
            for age in range(ages):
                for lane in range(group):
                    fishable_t[lane] += state[age, lane] * kept_by_age_t[age, lane]
            for pool in range(classes, classes + 2):
                for lane in range(group):
                    females_t = pools[NUMBER, pool, lane] * pools[WEIGHT_T, pool, lane]
                    ssb_t[lane] += females_t
                    fishable_t[lane] += females_t * pools[SELECTIVITY, pool, lane]
            _store(scratch, first, count, all_t)


@inner_kernel
def _differs_from_last_copy(drivers: Floats, states: Floats, first: int, count: int, width: int) -> bool:
    """Whether some lanes are in the first copy, or differ from the copy before in their mean lengths or drivers."""
    if first < width:
        return True
    differences = 0
    for table in (drivers[: Driver.QUOTA_T.value], states[len(states) // 2 + 1 :]):
        for row in range(len(table)):
            now, before = table[row, first:], table[row, first - width :]
            for lane in range(count):
                differences += now[lane] != before[lane]
    return differences > 0


@inner_kernel
def _load(source: Floats, first: int, count: int, part: Floats) -> None:
    for row in range(len(part)):
        values = source[row, first:]
        for lane in range(count):
            part[row, lane] = values[lane]
        for lane in range(count, part.shape[1]):
            part[row, lane] = values[0]


@inner_kernel
def _store(part: Floats, first: int, count: int, target: Floats) -> None:
    for row in range(len(target)):
        values = target[row, first:]
        for lane in range(count):
            values[lane] = part[row, lane]


@inner_kernel
def _fill(table: Floats, value: float) -> None:
    for row in range(len(table)):
        for lane in range(table.shape[1]):
            table[row, lane] = value


@inner_kernel
def _set_males(sizes: Floats, drivers: Floats, pools: Floats, scratch: Floats) -> None:
    l50_mm, range_mm = drivers[Driver.FISHERY_L50_MM.value], drivers[Driver.FISHERY_RANGE_MM.value]
    shift_mm = drivers[Driver.MESH_SHIFT_MM.value]
    fill_ogive(sizes[Size.LENGTH_MM.value], l50_mm, shift_mm, range_mm, pools[SELECTIVITY], scratch)
    for size in range(sizes.shape[1]):
        weight_t, relative_m = sizes[Size.WEIGHT_T.value, size], sizes[Size.MORTALITY.value, size]
        for lane in range(pools.shape[2]):
            pools[WEIGHT_T, size, lane] = weight_t
            pools[MORTALITY, size, lane] = relative_m * drivers[Driver.MALE_M.value, lane]


@inner_kernel
def _set_survey(sizes: Floats, drivers: Floats, pools: Floats, scratch: Floats) -> None:
    """Set the share that the survey sees of each pool (eq. 13): males by their length, and all females."""
    _fill(pools[SURVEYED, sizes.shape[1] :], 1.0)
    l50_mm, range_mm = drivers[Driver.SURVEY_L50_MM.value], drivers[Driver.SURVEY_RANGE_MM.value]
    _fill(scratch, 0.0)
    no_shift_mm = scratch[2]
    fill_ogive(sizes[Size.LENGTH_MM.value], l50_mm, no_shift_mm, range_mm, pools[SURVEYED], scratch)


@inner_kernel
def _sex_change_by_length(length_mm: Floats, drivers: Floats, shares: Floats, scratch: Floats) -> None:
    l50_mm, range_mm = drivers[Driver.SEX_CHANGE_L50_MM.value], drivers[Driver.SEX_CHANGE_RANGE_MM.value]
    _fill(scratch, 0.0)
    no_shift_mm = scratch[2]
    fill_ogive(length_mm, l50_mm, no_shift_mm, range_mm, shares, scratch)


@inner_kernel
def _set_females(seasons: Floats, season: int, drivers: Floats, state: Floats, pools: Floats) -> None:
    """Fill the females' pools (eqs. 8 and 9).

    A wider mesh lets females through in the proportion that it does males of their length.
    """
    ages, classes, lanes = len(state) // 2 - 1, pools.shape[1] - 2, pools.shape[2]
    shift_mm = drivers[Driver.MESH_SHIFT_MM.value]
    for stage in range(2):
        pool, is_targeted = classes + stage, stage == 1 and season == 0
        body_t, egg_t = seasons[Season.FEMALE_T.value + stage, season], seasons[Season.EGG_T.value + stage, season]
        length_mm = seasons[Season.FEMALE_MM.value + stage, season]
        for lane in range(lanes):
            pools[NUMBER, pool, lane] = state[ages + stage, lane]
            pools[MORTALITY, pool, lane] = drivers[Driver.PRIMIPAROUS_M.value + stage, lane]
        for lane in range(lanes):
            eggs_t = egg_t * drivers[Driver.EGG_WEIGHT.value, lane]
            pools[WEIGHT_T, pool, lane] = body_t * drivers[Driver.FEMALE_WEIGHT.value, lane] + eggs_t
        wider_meshes = 0
        for lane in range(lanes):
            pools[SELECTIVITY, pool, lane] = drivers[Driver.TARGETING.value, lane] if is_targeted else 1.0
            wider_meshes += shift_mm[lane] > 0
        for lane in range(lanes if wider_meshes else 0):
            l50_mm, range_mm = drivers[Driver.FISHERY_L50_MM.value, lane], drivers[Driver.FISHERY_RANGE_MM.value, lane]
            kept = ogive(length_mm, l50_mm + shift_mm[lane], range_mm) / ogive(length_mm, l50_mm, range_mm)
            pools[SELECTIVITY, pool, lane] *= kept if shift_mm[lane] > 0 else 1.0


@inner_kernel
def _set_biomass(pools: Floats) -> None:
    for pool in range(pools.shape[1]):
        for lane in range(pools.shape[2]):
            pools[BIOMASS_T, pool, lane] = pools[NUMBER, pool, lane] * pools[WEIGHT_T, pool, lane]


@inner_kernel
def _set_quota(seasons: Floats, season: int, drivers: Floats, results: Floats, quota_t: Floats) -> None:
    """Set a season's quota. What one season could not take is spread over the later ones."""
    portion, most_t = seasons[Season.PORTION.value, season], seasons[Season.MAX_CATCH_T.value, season]
    for lane in range(len(quota_t)):
        left_t = drivers[Driver.QUOTA_T.value, lane] - results[Result.CATCH_T.value, lane]
        quota_t[lane] = min(max(left_t, 0.0) * portion, most_t)


@inner_kernel
def _count(
    seasons: Floats,
    season: int,
    state: Floats,
    pools: Floats,
    highest_f: Floats,
    f: Floats,
    catch_t: Floats,
    results: Floats,
) -> None:
    """Count the catch, the spawners and the survey, which sees the start of its season (eq. 14)."""
    ages, classes, lanes = len(state) // 2 - 1, pools.shape[1] - 2, len(f)
    for lane in range(lanes):
        results[Result.CATCH_T.value, lane] += catch_t[lane]
        results[Result.CAPPED.value, lane] += (f[lane] >= highest_f[lane]) & (f[lane] > 0)
    if seasons[Season.IS_SPAWNING.value, season]:
        for row in range(1, ages + 2):
            total = results[Result.MATES.value if row < ages else Result.SPAWNERS.value]
            for lane in range(lanes):
                total[lane] += state[row, lane]
    if seasons[Season.IS_SURVEYED.value, season]:
        for pool in range(classes + 2):
            sex = 1 if pool >= classes else 0
            seen, seen_t = results[Result.SURVEY_MALES.value + sex], results[Result.SURVEY_MALE_T.value + sex]
            caught = results[Result.SUMMER_MALES.value + sex]
            for lane in range(lanes):
                seen[lane] += pools[NUMBER, pool, lane] * pools[SURVEYED, pool, lane]
                seen_t[lane] += pools[BIOMASS_T, pool, lane] * pools[SURVEYED, pool, lane]
                caught[lane] += pools[NUMBER, pool, lane] * pools[EXPLOITATION, pool, lane]


@inner_kernel
def _rest(drivers: Floats, duration: float, male_survival: Floats, female_survival: Floats, f: Floats) -> None:
    """Find the survival of a season without fishing, when nothing depends on length (eq. 5)."""
    for lane in range(len(f)):
        f[lane] = 0.0
    for row in range(len(male_survival) + 2):
        survival = male_survival[row - 2] if row >= 2 else female_survival[row]
        mortality = drivers[Driver.MALE_M.value if row >= 2 else Driver.PRIMIPAROUS_M.value + row]
        for lane in range(len(f)):
            survival[lane] = exp(-mortality[lane] * duration)


@inner_kernel
def _store_detail(pools: Floats, first: int, count: int, season: int, detail: Floats) -> None:
    for pool in range(pools.shape[1]):
        for lane in range(count):
            detail[0, season, pool, first + lane] = pools[NUMBER, pool, lane] * pools[EXPLOITATION, pool, lane]
            detail[1, season, pool, first + lane] = pools[NUMBER, pool, lane] * pools[SURVEYED, pool, lane]


@inner_kernel
def _survive_and_grow(
    male_survival: Floats, survival: Floats, growth_k: Floats, duration: float, asymptotic_mm: float, state: Floats
) -> None:
    """Apply survival (eq. 5), and then von Bertalanffy growth from the present mean length (eq. 1)."""
    ages, lanes = male_survival.shape
    for age in range(ages):
        for lane in range(lanes):
            state[age, lane] *= male_survival[age, lane]
            to_grow_mm = asymptotic_mm - state[ages + 2 + age, lane]
            state[ages + 2 + age, lane] = asymptotic_mm - to_grow_mm * exp(-growth_k[lane] * duration)
    for stage in range(2):
        for lane in range(lanes):
            state[ages + stage, lane] *= survival[len(survival) - 2 + stage, lane]


@inner_kernel
def _change_sex_and_age(changing: Floats, state: Floats) -> None:
    """End the winter.

    The primiparous join the multiparous. The last age and the males that change replace them, and the rest age.
    """
    ages, lanes = changing.shape
    for lane in range(lanes):
        state[ages + 1, lane] += state[ages, lane]
        state[ages, lane] = state[ages - 1, lane]
    for age in range(ages - 2, -1, -1):
        for lane in range(lanes):
            males, share = state[age, lane], changing[age, lane] if changing[age, lane] < 1 else 1.0
            state[ages, lane] += males * share
            state[age + 1, lane] = males * (1 - share)
            state[ages + 3 + age, lane] = state[ages + 2 + age, lane]
