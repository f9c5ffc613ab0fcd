"""Levenberg-Marquardt search within bounds, for kernels that fit a small model many thousands of times.

The caller keeps the loop, so that no function is passed around and its kernel can be cached. After `begin`, it
describes its objective about `search.trial` as a sum of squares (`set_squares`, then `add_square`), and calls
`advance` until that no longer returns SEARCHING.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import borrowing_kernel, inlined

SEARCHING, CONVERGED, FAILED = 0, 1, 2
_OBJECTIVE, _DAMPING, _EVALUATIONS, _PROMISED, _REACH = range(5)
_RIDGE = 1e-6  # keeps a direction about which the data say nothing from being singular
_PINNED = 1e150
_LONGEST_STEP = 1.0  # parameters are logarithms


class Search(NamedTuple):
    """The state of one search, and its working space.

    Attributes:
        trial: The point at which the caller is to evaluate the objective.
        lower: The lower bound of each parameter.
        upper: Its upper bound.
        row: The caller's scratch: the slopes of one square, and then its residual.
        squares: The objective's quadratic model at `trial`, as a triangular factor (Gentleman 1973). Its diagonal
            holds weights, and its last column the residuals. Normal equations would square the condition number,
            which for a depleted stock is already near the limit of double precision.
        best: The best point so far.
        best_squares: The quadratic model there.
        damped: That model, with the damping and the pinned parameters added.
        step: The step from `best` that the damped model proposes.
        progress: The best objective, the damping, the count of evaluations, the gain that `step` promises, and the
            share of `step` that is taken.
    """

    trial: Floats
    lower: Floats
    upper: Floats
    row: Floats
    squares: Floats
    best: Floats
    best_squares: Floats
    damped: Floats
    step: Floats
    progress: Floats


def new_search(size: int) -> Search:
    """Make room for a search over `size` parameters."""
    return Search(
        trial=np.zeros(size),
        lower=np.zeros(size),
        upper=np.zeros(size),
        row=np.zeros(size + 1),
        squares=np.zeros((size, size + 1)),
        best=np.zeros(size),
        best_squares=np.zeros((size, size + 1)),
        damped=np.zeros((size, size + 1)),
        step=np.zeros(size),
        progress=np.zeros(_REACH + 1),
    )


@borrowing_kernel
def begin(search: Search) -> None:
    """Start a new search from `search.trial`, between `lower` and `upper`. Equal bounds hold a parameter fixed."""
    search.progress[_OBJECTIVE] = np.inf
    search.progress[_DAMPING] = 0.0
    search.progress[_EVALUATIONS] = 0
    search.progress[_PROMISED] = search.progress[_REACH] = 1.0


@borrowing_kernel
def set_squares(squares: Floats, terms: Floats, count: int, weight: float) -> None:
    """Start from many squares of one weight, by modified Gram-Schmidt, which uses up the first `count` of `terms`.

    `terms` has a column for each square, holding its slopes and then its residual.
    """
    for place in range(len(squares)):
        length = 0.0
        for term in range(count):
            length += terms[place, term] ** 2
        squares[place, place] = weight * length
        for other in range(place + 1, len(terms)):
            share = 0.0
            if length > 0:
                for term in range(count):
                    share += terms[place, term] * terms[other, term]
                share /= length
                for term in range(count):
                    terms[other, term] -= share * terms[place, term]
            squares[place, other] = share


@inlined
def add_square(squares: Floats, row: Floats, weight: float) -> None:
    """Add weight (residual + slopes . step)^2 / 2. `row` holds the slopes and then the residual, and is left zero."""
    size = len(squares)
    for place in range(size):
        slope = row[place]
        row[place] = 0.0
        if slope != 0 and weight != 0:
            total = squares[place, place] + weight * slope**2
            kept = squares[place, place] / total
            taken = weight * slope / total
            squares[place, place] = total
            weight *= kept
            for column in range(place + 1, size + 1):
                value = row[column]
                row[column] -= slope * squares[place, column]
                squares[place, column] = kept * squares[place, column] + taken * value
    row[size] = 0.0


@inlined
def is_improvement(search: Search, objective: float) -> bool:
    """Tell whether `advance` will take the trial as its best point."""
    return objective < search.progress[_OBJECTIVE]


@borrowing_kernel
def advance(search: Search, objective: float, tolerance: float, limit: int) -> int:
    """Take in the objective at `trial`, and set the next trial.

    It has converged, at `trial`, once a full step promises to gain less than `tolerance`; `step` is that step.
    After `limit` evaluations it has failed, and `trial` is the best point found.
    """
    progress = search.progress
    trial = search.trial
    best = search.best
    step = search.step
    progress[_EVALUATIONS] += 1
    if is_improvement(search, objective):
        # Where residuals are large, every step is too long or too short by about the same factor. The share of its
        # promise that the last one kept gives that factor, as the curvature of a parabola.
        last_reach = progress[_REACH]
        kept_promise = (progress[_OBJECTIVE] - objective) / progress[_PROMISED]
        curvature = (2 * last_reach - kept_promise) / last_reach**2
        progress[_REACH] = 1 / min(max(curvature, 0.5), 4.0) if progress[_EVALUATIONS] > 1 else 1.0
        progress[_DAMPING] = max(2 * progress[_DAMPING], 1.0) if curvature > 3 else progress[_DAMPING] / 3
        progress[_OBJECTIVE] = objective
        for place in range(len(trial)):
            best[place] = trial[place]
        _copy(search.squares, search.best_squares)
        progress[_PROMISED] = _bounded_step(search, 0.0)
        if progress[_PROMISED] < tolerance:
            return CONVERGED
    elif math.isfinite(progress[_OBJECTIVE]):
        # Damping cannot shorten a step in a direction that the data fix sharply, so the reach shrinks too.
        progress[_DAMPING] = max(4 * progress[_DAMPING], 1.0)
        progress[_REACH] *= 0.6
    else:
        return FAILED
    has_failed = progress[_EVALUATIONS] >= limit or progress[_DAMPING] > 1e12
    if progress[_DAMPING] > 0:
        progress[_PROMISED] = _bounded_step(search, progress[_DAMPING])
    share = 0.0 if has_failed else progress[_REACH]
    for place in range(len(trial)):
        room = search.upper[place] - best[place] if step[place] > 0 else best[place] - search.lower[place]
        if room > 0 and share * abs(step[place]) > min(room, _LONGEST_STEP):
            share = min(room * (1 + 1e-9) + 1e-12, _LONGEST_STEP) / abs(step[place])
    for place in range(len(trial)):
        trial[place] = min(max(best[place] + share * step[place], search.lower[place]), search.upper[place])
    progress[_REACH] = share
    return FAILED if has_failed else SEARCHING


@borrowing_kernel
def variance(search: Search) -> float:
    """Give the delta-method variance, once converged, of a quantity whose slopes are in `row`, which is left zero."""
    row = search.row
    damped = search.damped
    total = 0.0
    for place in range(len(damped)):
        slope = row[place]
        row[place] = 0.0
        total += slope**2 / damped[place, place]
        for column in range(place + 1, len(damped)):
            row[column] -= slope * damped[place, column]
    return total


@borrowing_kernel
def log_marginal_likelihood(search: Search) -> float:
    """Give the log of Laplace's integral of exp(-objective), but for a constant, once the search has converged."""
    total = search.progress[_PROMISED] - search.progress[_OBJECTIVE]
    for place in range(len(search.damped)):
        if search.damped[place, place] < _PINNED / 2:
            total -= math.log(search.damped[place, place]) / 2
    return total


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for place in range(source.shape[0]):
        for column in range(place, source.shape[1]):
            target[place, column] = source[place, column]


@borrowing_kernel
def _bounded_step(search: Search, damping: float) -> float:
    """Set the best step that leaves no bound on which the point lies, and return the gain that it promises.

    Every choice of which of those parameters to pin is tried; they are few, and mostly none.
    """
    best = search.best
    lower = search.lower
    upper = search.upper
    step = search.step
    touching = 0
    for place in range(len(best)):
        if lower[place] < upper[place] and not lower[place] < best[place] < upper[place]:
            touching |= 1 << place
    chosen = touching
    greatest = -1.0
    pinned = touching
    while touching:
        gain = _step(search, damping, pinned)
        for place in range(len(best)):
            is_released = (touching & ~pinned) >> place & 1
            leaves_bounds = (step[place] < 0) == (best[place] <= lower[place])
            if is_released and leaves_bounds:
                gain = -1.0
        if gain > greatest:
            chosen = pinned
            greatest = gain
        if pinned == 0:
            break
        pinned = (pinned - 1) & touching
    return _step(search, damping, chosen)


@borrowing_kernel
def _step(search: Search, damping: float, pinned: int) -> float:
    """Set the step with the parameters in the bits of `pinned` held, and return the gain that it promises."""
    damped = search.damped
    row = search.row
    step = search.step
    lower = search.lower
    upper = search.upper
    size = len(step)
    gain = 0.0
    _copy(search.best_squares, damped)
    for place in range(size):
        is_held = pinned >> place & 1 or lower[place] == upper[place]
        row[place] = 1.0
        add_square(damped, row, _PINNED if is_held else damping + _RIDGE)
    for place in range(size - 1, -1, -1):
        gain += damped[place, place] * damped[place, size] ** 2 / 2
        step[place] = -damped[place, size]
        for column in range(place + 1, size):
            step[place] -= damped[place, column] * step[column]
    return gain
