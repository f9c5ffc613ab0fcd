"""The lengths of each age of males at every moment of the past, and their adjoint. `dynamics` explains the names."""

import math

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import borrowing_kernel
from mse.core.exponential import exp
from operating_models.spam.fit.dynamics import GROWTH_K, LENGTH_CV, Grid, Tape, empty_rows

_LEAST_LOG_DENSITY = -230.0  # products of less would be subnormal numbers, which some processors are slow at


def empty_lengths(tape: Tape) -> tuple[Floats, Floats]:
    """Make room for each age's mean length, and scratch. An idle moment keeps a length of 1, to be divided by."""
    ages, moments = tape.males.shape
    mean_mm = empty_rows(ages, moments)
    mean_mm.fill(1.0)
    return mean_mm, empty_rows(3, moments)


@borrowing_kernel
def grow(
    constants: Floats, recruit_length_mm: Floats, grid: Grid, mean_mm: Floats, spread: Floats, scratch: Floats
) -> None:
    """Fill the mean lengths by eq. 1, and each age's normal density at the class midpoints, scaled to sum to 1."""
    length_mm, asymptote_mm, cv = grid.length_mm, grid.asymptotic_length_mm, constants[LENGTH_CV]
    ages, classes, moments = spread.shape
    seasons, years = len(grid.duration), len(recruit_length_mm) - ages + 1
    first_mm, width_mm = length_mm[0], length_mm[1] - length_mm[0]
    sharpness, least_square, total = scratch[0], scratch[1], scratch[2]
    for age in range(ages):
        means, elapsed = mean_mm[age], float(age)
        for step in range(seasons + 1):
            left = math.exp(-constants[GROWTH_K] * elapsed)
            for year in range(years):
                means[step * years + year] = (
                    asymptote_mm - (asymptote_mm - recruit_length_mm[year + ages - 1 - age]) * left
                )
            if step < seasons:
                elapsed += grid.duration[step]
        # Densities are taken relative to that of the nearest class, so that they cannot all vanish.
        for moment in range(moments):
            nearest = min(max(np.rint((means[moment] - first_mm) / width_mm), 0.0), classes - 1.0)
            least_square[moment] = (first_mm + nearest * width_mm - means[moment]) ** 2
            sharpness[moment] = 0.5 / (cv * means[moment]) ** 2
            total[moment] = 0.0
        for size in range(classes):
            mm = length_mm[size]
            for moment in range(moments):
                log_density = (least_square[moment] - (mm - means[moment]) ** 2) * sharpness[moment]
                density = exp(log_density if log_density > _LEAST_LOG_DENSITY else _LEAST_LOG_DENSITY)
                spread[age, size, moment] = density
                total[moment] += density
        scale = scratch[0]
        for moment in range(moments):
            scale[moment] = 1 / total[moment]
        for size in range(classes):
            for moment in range(moments):
                spread[age, size, moment] *= scale[moment]


@borrowing_kernel
def grow_backwards(
    constants: Floats,
    grid: Grid,
    mean_mm: Floats,
    spread: Floats,
    d_spread: Floats,
    d_constants: Floats,
    d_recruit_length_mm: Floats,
    scratch: Floats,
) -> None:
    """Run the adjoint of `grow`."""
    ages, classes, moments = spread.shape
    seasons, years = len(grid.duration), len(d_recruit_length_mm) - ages + 1
    cv = constants[LENGTH_CV]
    level, first, second = scratch[0], scratch[1], scratch[2]
    d_growth_k = d_cv = 0.0
    for age in range(ages):
        means, elapsed = mean_mm[age], float(age)
        for moment in range(moments):
            level[moment] = first[moment] = second[moment] = 0.0
        for size in range(classes):
            for moment in range(moments):
                level[moment] += spread[age, size, moment] * d_spread[age, size, moment]
        for size in range(classes):
            mm = grid.length_mm[size]
            for moment in range(moments):
                gap = mm - means[moment]
                pull = spread[age, size, moment] * (d_spread[age, size, moment] - level[moment]) * gap
                first[moment] += pull
                second[moment] += pull * gap
        d_means = scratch[0]
        for moment in range(moments):
            precision = 1 / (cv * means[moment]) ** 2
            d_means[moment] = (first[moment] + second[moment] / means[moment]) * precision
            d_cv += second[moment] * precision
        for step in range(seasons + 1):
            left = math.exp(-constants[GROWTH_K] * elapsed)
            for year in range(years):
                moment = step * years + year
                d_growth_k += d_means[moment] * (grid.asymptotic_length_mm - means[moment]) * elapsed
                d_recruit_length_mm[year + ages - 1 - age] += d_means[moment] * left
            if step < seasons:
                elapsed += grid.duration[step]
    d_constants[GROWTH_K] += d_growth_k
    d_constants[LENGTH_CV] += d_cv / cv
