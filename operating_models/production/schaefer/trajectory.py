"""The biomass that a set of parameters and the catches imply, with its derivatives."""

import math
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import borrowing_kernel, inlined
from operating_models.production.dynamics import (
    SMALLEST_DEPLETION,
    SOFT_FLOOR,
    crowding,
    crowding_by_shape,
    yearly_change,
)
from operating_models.production.schaefer.continuous import (
    BY_CATCH,
    BY_R,
    BY_SHAPE,
    BY_START,
    END,
    HIGHEST_F,
    LEVEL,
    continuous_year,
)

# A point holds the logs of these, and then of each series' catchability.
R, K, INITIAL_DEPLETION, SHAPE, CATCHABILITY = range(5)
START, MEAN = 0, 1
VALUE = 4
_TOUCHY = 20.0  # the derivative of log biomass above which a step must be steered


class Trajectory(NamedTuple):
    """`path` holds, at the START and the MEAN of each year, the derivatives of log B/K and then its VALUE.

    `remembered` is the START of an earlier path; `guide`, `year` and `slope` are scratch.
    """

    path: Floats
    remembered: Floats
    guide: Floats
    year: Floats
    slope: Floats
    lower: Floats
    upper: Floats
    continuous: bool


def new_trajectory(years: int, lower: Floats, upper: Floats, continuous: bool) -> Trajectory:
    return Trajectory(
        path=np.zeros((2, years + 2, VALUE + 1)),
        remembered=np.zeros((years + 1, VALUE + 1)),
        guide=np.zeros(years + 1),
        year=np.zeros((2, BY_CATCH + 1)),
        slope=np.zeros(CATCHABILITY),
        lower=lower,
        upper=upper,
        continuous=continuous,
    )


@borrowing_kernel
def project(point: Floats, catch_t: Floats, work: Trajectory, f: Floats, guided: bool) -> bool:
    """Fill the path and each year's F: B(t+1) = B + r B (1 - (B/K)^(m-1)) / (m - 1) - C, or its continuous form.

    If `guided`, each year is linearised about the guide. Returns whether the stock can yield every catch.
    """
    path, year, guide = work.path, work.year, work.guide
    r = math.exp(point[R])
    per_k = math.exp(-point[K])
    shape = math.exp(point[SHAPE])
    if abs(shape - 2) < 1e-12:
        shape = 2.0
    is_shape_free = work.lower[SHAPE] < work.upper[SHAPE]
    is_viable = True
    path[START, 0, INITIAL_DEPLETION] = 1.0
    path[START, 0, VALUE] = point[INITIAL_DEPLETION]
    depletion = math.exp(point[INITIAL_DEPLETION])
    for row in range(len(catch_t)):
        catch = catch_t[row] * per_k
        log_start = path[START, row, VALUE]
        departure = 0.0
        if guided:
            departure = log_start - guide[row]
            log_start = guide[row]
            depletion = math.exp(log_start)
        if work.continuous:
            f[row] = continuous_year(log_start, r, shape, catch, year)
            is_viable &= f[row] < HIGHEST_F
            depletion = math.exp(year[END, LEVEL])
        else:
            ratio, scale, slope = yearly_change(depletion, r, shape, catch, 0.0, 0.0)
            is_viable &= ratio >= SOFT_FLOOR
            f[row] = catch / depletion
            year[END, BY_START] = 1 + slope
            year[END, BY_R] = scale * r * crowding(depletion, shape)[0]
            year[END, BY_SHAPE] = scale * r * crowding_by_shape(depletion, shape) if is_shape_free else 0.0
            year[END, BY_CATCH] = -scale * f[row]
            depletion *= ratio
            year[END, LEVEL] = math.log(depletion)
        if depletion < SMALLEST_DEPLETION:
            depletion = SMALLEST_DEPLETION
            year[END, LEVEL] = math.log(depletion)
            year[END, BY_START] = year[END, BY_R] = year[END, BY_SHAPE] = year[END, BY_CATCH] = 0.0
        # The year's END is the next one's START, and its AVERAGE is its own MEAN.
        for moment in range(2 if work.continuous else 1):
            to = row + 1 if moment == START else row
            carried = year[moment, BY_START]
            path[moment, to, R] = carried * path[START, row, R] + year[moment, BY_R]
            path[moment, to, K] = carried * path[START, row, K] - year[moment, BY_CATCH]
            path[moment, to, INITIAL_DEPLETION] = carried * path[START, row, INITIAL_DEPLETION]
            path[moment, to, SHAPE] = carried * path[START, row, SHAPE] + year[moment, BY_SHAPE]
            path[moment, to, VALUE] = carried * departure + year[moment, LEVEL]
    return is_viable


@inlined
def seen_at(path: Floats, row: int, timing: float, column: int) -> float:
    """Read a column of the path at the time of an observation."""
    if math.isnan(timing):
        return path[MEAN, row, column]
    return (1 - timing) * path[START, row, column] + timing * path[START, row + 1, column]


@borrowing_kernel
def make_viable(point: Floats, catch_t: Floats, work: Trajectory, f: Floats) -> None:
    """Raise K, or failing that r or the first biomass, until the stock outlives the catches. Leaves the path filled."""
    for attempt in range(16):
        if project(point, catch_t, work, f, False) or attempt == 15:
            return
        place = K if point[K] < work.upper[K] else R if point[R] < work.upper[R] else INITIAL_DEPLETION
        point[place] = min(point[place] + 0.002 * 1.7**attempt, work.upper[place])


@borrowing_kernel
def remember(work: Trajectory) -> None:
    for row in range(len(work.remembered)):
        for column in range(VALUE + 1):
            work.remembered[row, column] = work.path[START, row, column]


@borrowing_kernel
def steer(point: Floats, origin: Floats, catch_t: Floats, work: Trajectory, f: Floats, tolerance: float) -> bool:
    """Adjust a step from `origin`, whose path is remembered, so that the stock goes where the step meant it to.

    Below B_MSY a stock under given catches is unstable: an error grows each year, a millionfold in a long series,
    and any finite step kills it or sends it to K. So aim at the path that the step predicts, and solve for
    parameters that follow it by Newton's method on all years at once (multiple shooting).
    Returns whether that filled the path, which rounding alone could spoil if it were projected afresh.
    """
    path, guide, direction = work.path, work.guide, work.slope
    touchiest, steepest = 0, 0.0
    for row in range(len(guide)):
        guide[row] = work.remembered[row, VALUE]
        steepness = 0.0
        for place in range(CATCHABILITY):
            guide[row] += work.remembered[row, place] * (point[place] - origin[place])
            steepness += work.remembered[row, place] ** 2
        if steepness > steepest:
            touchiest, steepest = row, steepness
    for _ in range(6 if steepest > _TOUCHY**2 else 0):
        project(point, catch_t, work, f, True)
        steepness = 1e-9
        for place in range(CATCHABILITY):
            is_free = work.lower[place] < point[place] < work.upper[place]
            direction[place] = path[START, touchiest, place] if is_free else 0.0
            steepness += direction[place] ** 2
        miss = path[START, touchiest, VALUE] - guide[touchiest]
        if not abs(miss) < math.sqrt(steepness):
            return False
        for place in range(CATCHABILITY):
            direction[place] *= -miss / steepness
            point[place] = min(max(point[place] + direction[place], work.lower[place]), work.upper[place])
            if direction[place] and not work.lower[place] < point[place] < work.upper[place]:
                return False
        # The path then misses the state equation by about the square of the move: far less than the search can tell.
        if _follow(work) ** 2 < tolerance / 100:
            return True
    return False


@borrowing_kernel
def _follow(work: Trajectory) -> float:
    """Move the path and the guide by the small step in `slope`, and return the length of the whole move."""
    path, guide, step = work.path, work.guide, work.slope
    moved = 0.0
    for place in range(CATCHABILITY):
        moved += step[place] ** 2
        for moment in range(2 if work.continuous else 1):
            for row in range(len(guide)):
                path[moment, row, VALUE] += path[moment, row, place] * step[place]
    for row in range(len(guide)):
        moved += (path[START, row, VALUE] - guide[row]) ** 2
        guide[row] = path[START, row, VALUE]
    return math.sqrt(moved)
