"""Males over the length classes. Lanes are the innermost loop throughout, so that it vectorises."""

import math

from mse.core.arrays import Floats
from mse.core.compiled import inlined, inner_kernel
from mse.core.exponential import exp

LOWEST_LENGTH_CV = 0.022
"""Below this, the recurrence in `spread` could overflow."""
_FIRST_DENSITY, _LOWEST_DENSITY, _LOWEST_RATIO = 1e-170, 1e-200, 1e-20
_OGIVE_SLOPE, _OGIVE_RUN = 2 * math.log(3), 10
STRIDE = 4


@inlined
def ogive(length_mm: float, l50_mm: float, range_mm: float) -> float:
    """Give the logistic share at a length (eqs. 3, 6 and 13)."""
    return 1 / (1 + exp(_OGIVE_SLOPE / range_mm * (l50_mm - length_mm)))


@inner_kernel
def fill_ogive(
    length_mm: Floats, l50_mm: Floats, shift_mm: Floats, range_mm: Floats, share: Floats, scratch: Floats
) -> None:
    """Fill `share` with the ogive of each class.

    The odds fall by one ratio from class to class. They start afresh every few, before a steep ogive overflows.
    """
    odds, ratio, width_mm = scratch[0], scratch[1], length_mm[1] - length_mm[0]
    for lane in range(len(odds)):
        ratio[lane] = exp(-_OGIVE_SLOPE / range_mm[lane] * width_mm)
    for size in range(len(length_mm)):
        if size % _OGIVE_RUN == 0:
            length = length_mm[size]
            for lane in range(len(odds)):
                odds[lane] = exp(_OGIVE_SLOPE / range_mm[lane] * (l50_mm[lane] + shift_mm[lane] - length))
        for lane in range(len(odds)):
            share[size, lane] = 1 / (1 + odds[lane])
            odds[lane] *= ratio[lane]


@inner_kernel
def spread(length_mm: Floats, mean_mm: Floats, cv: Floats, density: Floats, scale: Floats, scratch: Floats) -> None:
    """Spread each age over the classes by its normal density at their midpoints. Its shares are `density * scale`.

    From one class to the next the density changes by a ratio, and that ratio by a constant, so two exponentials
    serve. The classes go `STRIDE` at a time to stay in registers, and `density` has spare rows for the last stride.
    """
    classes, lanes = len(length_mm), len(cv)
    first_mm, width_mm = length_mm[0], length_mm[1] - length_mm[0]
    ratio, shrink, latest = scratch[0], scratch[1], scratch[2]
    for age in range(len(density)):
        for lane in range(lanes):
            curvature = width_mm / (cv[lane] * mean_mm[age, lane]) ** 2
            ratio[lane] = exp(curvature * (mean_mm[age, lane] - first_mm - width_mm / 2))
            shrink[lane] = exp(-curvature * width_mm)
        for lane in range(lanes):
            latest[lane], scale[age, lane] = _FIRST_DENSITY, 0.0
        for first in range(0, classes, STRIDE):
            for lane in range(lanes):
                here, step, shrinking, total = latest[lane], ratio[lane], shrink[lane], scale[age, lane]
                for offset in range(STRIDE):
                    density[age, first + offset, lane] = here
                    total += here if first + offset < classes else 0.0
                    here, step = here * step, step * shrinking
                # The floors keep the far tail out of the slow subnormal numbers.
                latest[lane] = here if here > _LOWEST_DENSITY else _LOWEST_DENSITY
                ratio[lane], scale[age, lane] = step if step > _LOWEST_RATIO else _LOWEST_RATIO, total
        for lane in range(lanes):
            scale[age, lane] = 1 / scale[age, lane]


@inner_kernel
def sum_ages(males: Floats, density: Floats, scale: Floats, at_length: Floats, scratch: Floats) -> None:
    """Add up the males of all ages in each class. There are at least two ages."""
    classes, lanes = at_length.shape
    for age in range(len(density)):
        for lane in range(lanes):
            scratch[age, lane] = males[age, lane] * scale[age, lane]
    for size in range(classes):
        total = at_length[size]
        for lane in range(lanes):
            total[lane] = scratch[0, lane] * density[0, size, lane] + scratch[1, lane] * density[1, size, lane]
        for age in range(2, len(density)):
            for lane in range(lanes):
                total[lane] += scratch[age, lane] * density[age, size, lane]


@inner_kernel
def mean_by_age(by_length: Floats, density: Floats, scale: Floats, means: Floats) -> None:
    """Find each age's mean of something that depends on length."""
    classes, lanes = by_length.shape
    for age in range(len(density)):
        for lane in range(lanes):
            means[age, lane] = 0.0
    for size in range(classes):
        for age in range(len(density)):
            for lane in range(lanes):
                means[age, lane] += density[age, size, lane] * by_length[size, lane]
    for age in range(len(density)):
        for lane in range(lanes):
            means[age, lane] *= scale[age, lane]
