"""The kernels of a projected year, and of the equilibrium. Numbers are lanes by classes.

`tables` is (growth, its row for each lane, schedules, their row for each lane), since lanes share members.
`mortality` is lanes by classes.
"""

import math

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from mse.core.compiled import inlined, kernel
from operating_models.length.dynamics import EGGS, MATURE, SELECTED, SURVEYED, WEIGHT_T, grow

Tables = tuple[Floats, Integers, Floats, Integers]

TOTALS = 5
SSB_T, FISHABLE_T, ALL_EGGS, MALES, FEMALES = range(TOTALS)
"""The rows of `totals`, for the start of a year."""

SERIES = (
    "survey_biomass",
    "survey_ssb",
    "survey_male_numbers",
    "survey_female_numbers",
    "cpue",
    "cpue_male_numbers",
    "cpue_female_numbers",
)
"""The rows of `series`. A survey's are before catchability, and CPUE is catch over F."""

_NEWTON_STEPS = 60
_TOLERANCE = 1e-11


@kernel
def start_year(tables: Tables, numbers: Floats, grown: Floats, totals: Floats) -> None:
    """Count the spawners (equation 13), then grow (equation 7). The fishable biomass is that of the grown."""
    growth, growth_rows, schedules, schedule_rows = tables
    for lane in range(len(numbers)):
        grow(numbers[lane], growth[growth_rows[lane]], grown[lane])
        row = schedule_rows[lane]
        ssb = fishable = eggs = males = females = 0.0
        for i in range(numbers.shape[1]):
            weight = schedules[row, WEIGHT_T, i]
            ssb += numbers[lane, i] * weight * schedules[row, MATURE, i]
            fishable += grown[lane, i] * weight * schedules[row, SELECTED, i]
            eggs += numbers[lane, i] * schedules[row, EGGS, i]
            males += numbers[lane, i] * (1.0 - schedules[row, MATURE, i])
            females += numbers[lane, i] * schedules[row, MATURE, i]
        totals[MALES, lane], totals[FEMALES, lane] = males, females
        totals[SSB_T, lane], totals[FISHABLE_T, lane] = ssb, fishable
        totals[ALL_EGGS, lane] = eggs


@inlined
def _baranov(f: float, grown: Floats, schedules: Floats, mortality: Floats, survival: Floats) -> tuple[float, float]:
    """Fill `survival`, and give the catch over F and the catch's derivative in F (section 2.2)."""
    per_f = slope = 0.0
    for i in range(len(grown)):
        fishing = f * schedules[SELECTED, i]
        z = mortality[i] + fishing
        survival[i] = math.exp(-z)
        fishable = grown[i] * schedules[WEIGHT_T, i] * schedules[SELECTED, i]
        alive = (1.0 - survival[i]) / z
        per_f += fishable * alive
        slope += fishable * (alive + fishing * (survival[i] - alive) / z)
    return per_f, slope


@kernel
def fish(
    tables: Tables,
    mortality: Floats,
    grown: Floats,
    harvest: tuple[Floats, Floats, float],
    survey_timing: float,
    recruits: Floats,
    results: tuple[Floats, Floats, Flags, Floats],
) -> None:
    """Fish the grown, and write next year's numbers (sections 2.2 and 3).

    `harvest` holds the catch, the F (NaN to solve for it) and the cap on F.
    """
    growth, growth_rows, all_schedules, schedule_rows = tables
    wanted_t, wanted_f, max_f = harvest
    numbers, taken_f, capped, series = results
    classes = grown.shape[1]
    survival = np.empty(classes)
    for lane in range(len(grown)):
        schedules = all_schedules[schedule_rows[lane]]
        solving = math.isnan(wanted_f[lane])
        f = 0.0 if solving else min(wanted_f[lane], max_f)
        per_f = 0.0
        capped[lane] = wanted_f[lane] > max_f
        # Catch is concave in F, so Newton's method rises from zero to the root without passing it.
        for step in range(_NEWTON_STEPS):
            per_f, slope = _baranov(f, grown[lane], schedules, mortality[lane], survival)
            short_t = wanted_t[lane] - f * per_f
            if not solving or short_t <= _TOLERANCE * f * per_f or step == _NEWTON_STEPS - 1:
                break
            if f >= max_f:
                capped[lane] = True
                break
            f = f + short_t / slope if short_t < (max_f - f) * slope else max_f
        biomass = ssb = males = females = caught_males = caught_females = 0.0
        for i in range(classes):
            numbers[lane, i] = grown[lane, i] * survival[i] + recruits[lane] * growth[growth_rows[lane], classes, i]
            z = mortality[lane, i] + f * schedules[SELECTED, i]
            mature = schedules[MATURE, i]
            seen = grown[lane, i] * math.exp(-survey_timing * z) * schedules[SURVEYED, i]
            caught = grown[lane, i] * schedules[SELECTED, i] * (1.0 - survival[i]) / z
            biomass += seen * schedules[WEIGHT_T, i]
            ssb += seen * schedules[WEIGHT_T, i] * mature
            males += seen * (1.0 - mature)
            females += seen * mature
            caught_males += caught * (1.0 - mature)
            caught_females += caught * mature
        taken_f[lane] = f
        for row, value in enumerate((biomass, ssb, males, females, per_f, caught_males, caught_females)):
            series[row, lane] = value


@kernel
def settle(tables: Tables, mortality: Floats, f: Floats, numbers: Floats) -> None:
    """Find the numbers for each yearly recruit at equilibrium, by solving N = (N G) * survival + recruits' shares.

    Every class loses some of its shrimp, so the system is diagonally dominant and elimination needs no pivots.
    """
    growth, growth_rows, schedules, schedule_rows = tables
    classes = numbers.shape[1]
    system = np.empty((classes, classes + 1))
    for lane in range(len(numbers)):
        for j in range(classes):
            survival = math.exp(-mortality[lane, j] - f[lane] * schedules[schedule_rows[lane], SELECTED, j])
            for i in range(classes):
                system[j, i] = -survival * growth[growth_rows[lane], i, j]
            system[j, j] += 1.0
            system[j, classes] = growth[growth_rows[lane], classes, j]
        for i in range(classes):
            for j in range(i + 1, classes):
                ratio = system[j, i] / system[i, i]
                if ratio != 0.0:
                    for k in range(i + 1, classes + 1):
                        system[j, k] -= ratio * system[i, k]
        for j in range(classes - 1, -1, -1):
            total = system[j, classes]
            for i in range(j + 1, classes):
                total -= system[j, i] * numbers[lane, i]
            numbers[lane, j] = total / system[j, j]
