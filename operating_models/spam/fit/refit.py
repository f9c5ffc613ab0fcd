"""Fitting again when a year of data has been added, at a small part of the cost of a fresh fit."""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from operating_models.spam.fit import search
from operating_models.spam.fit.likelihood import YEAR
from operating_models.spam.fit.optimise import (
    TOLERANCE,
    Descent,
    Optimum,
    descend,
    expected_gain,
    hessian,
    hessian_rows,
    invert,
    minimise,
)
from operating_models.spam.fit.parameters import Parameters
from operating_models.spam.fit.problem import Problem

_MOST_STEPS, _MOST_PRODUCTS = 120, 40


@dataclass(frozen=True, eq=False)
class Refit:
    """`gradient` and `inverse`, which approximates the inverse Hessian, cover the parameters that `free` marks."""

    parameters: Parameters
    point: Floats
    free: Flags
    gradient: Floats
    inverse: Floats


def fit_cold(problem: Problem) -> Refit | None:
    """Fit from no earlier fit: by a short cut, or failing that from three starts. Give None if none converges."""
    start, free = search.rough_start(problem), search.estimated(problem)
    inverse, _ = invert(hessian(problem, start, free))
    if refit := _if_settled(problem, descend(problem, start, free, inverse, _MOST_STEPS, TOLERANCE / 4)):
        return refit
    grown = search.fit_growth(problem, candidates=1, jitters=0)
    for number in range(3):
        if refit := _if_converged(problem, search.fit_from_start(problem, grown, 0, number)):
            return refit
    return None


def fit_warm(problem: Problem, last: Refit) -> Refit | None:
    """Fit from the last fit, and what it learnt of the Hessian. Give None if it does not converge from there."""
    parameters, free = problem.parameters, search.estimated(problem)
    before = _columns_before(parameters, last)
    start = _carried(problem, last, before)
    at_start = problem(start)
    # No datum bears yet on the latest parameters, so their rows of the Hessian are the penalties'. Sex change acts in
    # the year after its own.
    unseen = free & (parameters.years + parameters.named("sex_change_l50_mm") > _last_year_seen(problem))
    stale = unseen | (free & (before < 0))
    rows = np.empty((stale.sum(), free.sum()))
    rows[unseen[stale]] = hessian_rows(problem.penalties, start, free, unseen)
    rows[~unseen[stale]] = hessian_rows(problem, start, free, stale & ~unseen, centre=at_start[1])
    places = (np.cumsum(last.free) - 1)[before[free]]
    inverse = _refreshed(last.inverse.take(places, axis=0).take(places, axis=1), rows, np.flatnonzero(stale[free]))
    descent = descend(problem, start, free, inverse, _MOST_STEPS, TOLERANCE / 4, at_start)
    return _if_settled(problem, descent) or _if_converged(problem, minimise(problem, descent.point, free, rounds=3))


def variance_of(problem: Problem, refit: Refit, gradient: Floats) -> float:
    """Find g' inv(H) g by conjugate gradients on exact products with H; NaN if H proves not to be positive definite.

    The learnt inverse only speeds this up, so its errors do not reach the result.
    """
    free = refit.free
    residual, variance = gradient[free], 0.0
    direction = refit.inverse @ residual
    left = residual @ direction
    for _ in range(_MOST_PRODUCTS):
        if left <= 0.004 * variance:
            break
        moved, step = refit.point.copy(), 1e-6 / np.abs(direction).max()
        moved[free] += step * direction
        product = (problem(moved)[1][free] - refit.gradient) / step
        if not (bend := direction @ product) > 0:
            return np.nan
        variance += left * left / bend
        residual = residual - left / bend * product
        turned, before = refit.inverse @ residual, left
        left = residual @ turned
        direction = turned + left / before * direction
    return float(variance)


def _if_settled(problem: Problem, descent: Descent) -> Refit | None:
    if not expected_gain(descent.gradient, descent.inverse) < TOLERANCE:
        return None
    return Refit(problem.parameters, descent.point, search.estimated(problem), descent.gradient, descent.inverse)


def _if_converged(problem: Problem, optimum: Optimum) -> Refit | None:
    if not optimum.converged:
        return None
    inverse, _ = invert(optimum.hessian)
    return Refit(problem.parameters, optimum.point, search.estimated(problem), optimum.gradient, inverse)


def _columns_before(parameters: Parameters, last: Refit) -> Integers:
    """Give each parameter's column in the last fit; -1 for one that it did not estimate."""
    columns = last.parameters.columns
    before = np.array([columns.get(label, -1) for label in parameters.labels])
    return np.where(last.free[before], before, -1)


def _last_year_seen(problem: Problem) -> int:
    evidence = problem.evidence
    places = (data.where[:, YEAR].max(initial=0) for data in (evidence.totals, evidence.compositions))
    return problem.data.first_year + int(max(places))


def _carried(problem: Problem, last: Refit, before: Integers) -> Floats:
    """Start from the last estimates. A new parameter starts at the one before it, and a new F takes its catch."""
    parameters = problem.parameters
    point = np.where(before < 0, parameters.start, last.point[before])
    for column in np.flatnonzero(before < 0).tolist():
        name, _, _ = parameters.labels[column]
        namesakes = parameters.columns_by_name[name]
        if column > namesakes[0]:
            point[column] = point[namesakes[namesakes < column][-1]]
    landings = zip(*problem.landings_with_own_f(), strict=True)
    new = {row: column for row, column in landings if before[column] < 0}
    if new:
        rows, columns = list(new), list(new.values())
        problem.take_landings(point, rows, columns, problem.evidence.totals.observed[rows], rounds=2)
    return point


def _refreshed(inverse: Floats, rows: Floats, stale: Integers) -> Floats:
    """Make a block BFGS update in place: exact in the Hessian's `stale` rows, and as before for the others."""
    if not len(stale):
        return inverse
    own, _ = invert(0.5 * (rows[:, stale] + rows[:, stale].T))
    following = -own @ rows
    following[:, stale] = 0.0
    shared = following @ inverse
    inverse[stale] = shared
    inverse[:, stale] = shared.T
    inverse[np.ix_(stale, stale)] = own + shared @ following.T
    return inverse
