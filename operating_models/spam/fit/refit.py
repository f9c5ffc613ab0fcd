"""Fitting again when a year of data has been added, at a small part of the cost of a fresh fit."""

from collections.abc import Sequence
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
from operating_models.spam.fit.parameters import Label, Parameters
from operating_models.spam.fit.problem import Problem

_MOST_STEPS = 120
_MOST_PRODUCTS = 40
_LATEST_YEARS = 3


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
    free, before = search.estimated(problem), _columns_before(problem.parameters.labels, last)
    start = _carried(problem, last, before)
    at_start = problem(start)
    inverse = _with_new_rows(problem, start, at_start[1], last, before)
    _copy_latest_years(inverse, problem.parameters, free, last)
    descent = descend(problem, start, free, inverse, _MOST_STEPS, TOLERANCE / 4, at_start)
    return _if_settled(problem, descent) or _if_converged(problem, minimise(problem, descent.point, free, rounds=3))


def variances_of(problem: Problem, refit: Refit, gradients: Sequence[Floats]) -> Floats:
    """Find g' inv(H) g for each gradient g, by conjugate gradients on exact products with H.

    The learnt inverse only speeds this up, so its errors do not reach the result, and the directions searched for one
    gradient serve the next. All are NaN if H proves not to be positive definite.
    """
    columns = np.flatnonzero(refit.free)
    residuals = np.array([gradient[columns] for gradient in gradients])
    variances = np.zeros(len(gradients))
    searched: list[tuple[Floats, Floats]] = []
    for place, residual in enumerate(residuals):
        for _ in range(_MOST_PRODUCTS):
            direction = refit.inverse @ residual
            if residual @ direction <= 0.004 * variances[place]:
                break
            for earlier, its_product in searched:
                direction -= (direction @ its_product) * earlier
            step = 1e-6 / np.abs(direction).max()
            moved = refit.point.copy()
            moved[columns] += step * direction
            product = (problem(moved)[1][columns] - refit.gradient) / step
            bend = direction @ product
            if not bend > 0:
                return np.full(len(gradients), np.nan)
            searched.append((direction, product / bend))
            pulls = residuals @ direction
            variances += pulls**2 / bend
            residuals -= np.outer(pulls / bend, product)
    return variances


def _if_settled(problem: Problem, descent: Descent) -> Refit | None:
    if not expected_gain(descent.gradient, descent.inverse) < TOLERANCE:
        return None
    return Refit(problem.parameters, descent.point, search.estimated(problem), descent.gradient, descent.inverse)


def _if_converged(problem: Problem, optimum: Optimum) -> Refit | None:
    if not optimum.converged:
        return None
    inverse, _ = invert(optimum.hessian)
    return Refit(problem.parameters, optimum.point, search.estimated(problem), optimum.gradient, inverse)


def _columns_before(labels: list[Label], last: Refit) -> Integers:
    """Give each label's column in the last fit; -1 for one that it did not estimate."""
    columns = last.parameters.columns
    before = np.array([columns.get(label, -1) for label in labels], dtype=np.int64)
    return np.where(last.free[before], before, -1)


def _last_year_seen(problem: Problem) -> int:
    observations = problem.observations
    places = (data.where[:, YEAR].max(initial=0) for data in (observations.totals, observations.compositions))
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
        problem.take_landings(point, rows, columns, problem.observations.totals.observed[rows], rounds=2)
    return point


def _with_new_rows(problem: Problem, point: Floats, gradient: Floats, last: Refit, before: Integers) -> Floats:
    """Extend the last inverse Hessian by a block BFGS update: exact in the newest rows, and as before in the others."""
    parameters, free = problem.parameters, search.estimated(problem)
    places = _places(last.free)[before[free]]
    inverse = last.inverse.take(places, axis=0).take(places, axis=1)
    # No datum bears yet on the latest parameters, so their rows are the penalties'. Sex change acts a year later.
    unseen = free & (parameters.years + parameters.named("sex_change_l50_mm") > _last_year_seen(problem))
    wanted = unseen | (free & (before < 0))
    if not wanted.any():
        return inverse
    rows = np.empty((wanted.sum(), free.sum()))
    rows[unseen[wanted]] = hessian_rows(problem.penalties, point, free, unseen)
    rows[~unseen[wanted]] = hessian_rows(problem, point, free, wanted & ~unseen, centre=gradient)
    new = _places(free)[wanted]
    own, _ = invert(0.5 * (rows[:, new] + rows[:, new].T))
    following = -own @ rows
    following[:, new] = 0.0
    shared = following @ inverse
    inverse[new] = shared
    inverse[:, new] = shared.T
    inverse[np.ix_(new, new)] = own + shared @ following.T
    return inverse


def _copy_latest_years(inverse: Floats, parameters: Parameters, free: Flags, last: Refit) -> None:
    """Guess that the latest years are now known as well as the last fit's latest years were.

    The other parameters keep their spread given these. The guess saves the descent a quarter of its steps.
    """
    newest = parameters.years.max()
    passed = int(newest - last.parameters.years.max())
    latest = np.flatnonzero(free & (parameters.years > max(newest - _LATEST_YEARS, 0)))
    labels = (parameters.labels[column] for column in latest)
    earlier = _columns_before([Label(name, year and year - passed, part) for name, year, part in labels], last)
    now, then = _places(free)[latest[earlier >= 0]], _places(last.free)[earlier[earlier >= 0]]
    if not len(now):
        return
    rows = inverse[now]
    following = invert(rows[:, now])[0] @ rows
    inverse += following.T @ ((last.inverse[then][:, then] - rows[:, now]) @ following)


def _places(free: Flags) -> Integers:
    """Give each free column's place among the free ones."""
    return np.cumsum(free) - 1
