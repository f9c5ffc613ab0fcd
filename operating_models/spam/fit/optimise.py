"""A quasi-Newton minimiser that can start from a known Hessian, which is what makes a refit cheap."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from mse.core.arrays import Flags, Floats
from mse.core.compiled import borrowing_kernel

Objective = Callable[[Floats], tuple[float, Floats]]

TOLERANCE = 1e-3
"""A fit has converged when its Hessian is positive definite, and a Newton step would gain less than this."""
_MOST_BACKTRACKS = 25


@dataclass(frozen=True, eq=False)
class Optimum:
    """`hessian` and `gradient` cover the free parameters; `point` covers all."""

    point: Floats
    score: float
    gradient: Floats
    hessian: Floats
    converged: bool


class Descent(NamedTuple):
    """`inverse` is what the descent has learnt of the inverse Hessian."""

    point: Floats
    score: float
    gradient: Floats
    inverse: Floats


def minimise(objective: Objective, start: Floats, free: Flags, rounds: int = 6) -> Optimum:
    """Descend from `start`, with a fresh Hessian after each round, until that Hessian shows a minimum."""
    point, inverse = start, invert(hessian(objective, start, free))[0]
    for _ in range(rounds):
        point, score, gradient, _ = descend(objective, point, free, inverse)
        curvature = hessian(objective, point, free)
        inverse, definite = invert(curvature)
        if definite and expected_gain(gradient, inverse) < TOLERANCE:
            return Optimum(point, score, gradient, curvature, converged=True)
    return Optimum(point, score, gradient, curvature, converged=False)


def expected_gain(gradient: Floats, inverse: Floats) -> float:
    """Give the fall in the objective that a Newton step promises."""
    return float(0.5 * gradient @ inverse @ gradient)


def descend(
    objective: Objective,
    start: Floats,
    free: Flags,
    inverse: Floats,
    steps: int = 400,
    tolerance: float = 1e-6,
    at_start: tuple[float, Floats] | None = None,
) -> Descent:
    """Run BFGS with backtracking, from a guess of the inverse Hessian. `at_start` saves the first evaluation."""
    columns, point, inverse = np.flatnonzero(free), start.copy(), np.array(inverse, order="C")
    score, gradient = at_start or objective(point)
    gradient = gradient[columns]
    direction = -(inverse @ gradient)
    scratch = np.empty(len(columns))
    for _ in range(steps):
        slope = float(gradient @ direction)
        if not -slope > 2 * tolerance:
            break
        length = min(1.0, 1 / np.abs(direction).max())  # no parameter moves by more than a factor of e
        for _ in range(_MOST_BACKTRACKS):
            step, trial = length * direction, point.copy()
            trial[columns] += step
            new_score, new_gradient = objective(trial)
            if new_score <= score + 1e-4 * length * slope:
                break
            length *= min(0.5, max(0.1, -0.5 * length * slope / (new_score - score - length * slope)))
        else:
            break
        new_gradient = new_gradient[columns]
        _learn(inverse, step, new_gradient - gradient, -1e-6 * length * slope, scratch)
        point, score, gradient = trial, new_score, new_gradient
        direction = -(inverse @ gradient)
    return Descent(point, score, gradient, inverse)


@borrowing_kernel
def _learn(inverse: Floats, step: Floats, change: Floats, least_bend: float, partner: Floats) -> None:
    """Make the BFGS update for a step and the change of gradient over it, if the objective bends upwards there."""
    size, bend = len(step), 0.0
    for row in range(size):
        bend += step[row] * change[row]
    if not bend > least_bend:
        return
    stretch = 1.0
    for row in range(size):
        total = 0.0
        for column in range(size):
            total += inverse[row, column] * change[column]
        partner[row] = total / bend
        stretch += change[row] * partner[row]
    for row in range(size):
        partner[row] = 0.5 * stretch / bend * step[row] - partner[row]
    for row in range(size):
        own_step, own_partner = step[row], partner[row]
        for column in range(size):
            inverse[row, column] += own_step * partner[column] + own_partner * step[column]


def hessian(objective: Objective, point: Floats, free: Flags, step: float = 1e-7) -> Floats:
    curvature = hessian_rows(objective, point, free, free, step)
    return 0.5 * (curvature + curvature.T)


def hessian_rows(
    objective: Objective, point: Floats, free: Flags, wanted: Flags, step: float = 1e-7, centre: Floats | None = None
) -> Floats:
    """Find the `wanted` rows of the Hessian's `free` columns, by differences from `centre`, the point's gradient."""
    if centre is None:
        centre = objective(point)[1]
    rows = np.empty((wanted.sum(), len(point)))
    for row, column in enumerate(np.flatnonzero(wanted)):
        moved = point.copy()
        moved[column] += step
        rows[row] = objective(moved)[1]
    rows = (rows - centre)[:, free] / step
    return np.where(np.isfinite(rows), rows, 0.0)


def invert(curvature: Floats) -> tuple[Floats, bool]:
    """Give the inverse, and whether the matrix is positive definite. If it is not, invert a near matrix that is."""
    factor, failed = lapack.dpotrf(curvature)
    if not failed:
        upper = lapack.dpotri(factor)[0]
        return upper + np.triu(upper, 1).T, True
    scale = np.maximum(np.abs(np.diag(curvature)), 1.0) ** -0.5
    values, vectors = np.linalg.eigh(curvature * scale * scale[:, None])
    vectors *= scale[:, None]
    return (vectors / np.maximum(np.abs(values), 1e-4)) @ vectors.T, False
