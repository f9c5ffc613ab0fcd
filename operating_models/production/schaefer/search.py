"""Finding the best fit without starting values, and profiling the likelihood about it."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from operating_models.production.history import History
from operating_models.production.priors import LOWER, UPPER
from operating_models.production.schaefer.likelihood import Fits, fit_lanes
from operating_models.production.schaefer.trajectory import CATCHABILITY, INITIAL_DEPLETION, SHAPE, K, R

PROFILED = {"k_t": K, "r": R}
_PROFILE_STEPS = np.linspace(0, 1, 21)[1:] ** 2  # shares of the way to a bound: dense near the best fit


@dataclass(frozen=True)
class Problem:
    history: History
    priors: Floats
    continuous: bool

    @property
    def free(self) -> list[int]:
        return np.flatnonzero(self.priors[:, LOWER] < self.priors[:, UPPER]).tolist()

    def solve(self, starts: Floats, priors: Floats | None = None, log_index: Floats | None = None) -> Fits:
        """Fit from each start, to the history's data and priors unless others are given."""
        return fit_lanes(
            self.history.catch_t,
            self.history.log_index if log_index is None else log_index,
            self.history.design,
            self.priors if priors is None else priors,
            starts,
            continuous=self.continuous,
            tolerance=1e-7,
            limit=300,
        )


@dataclass(frozen=True)
class Optimum:
    """`fit` has one lane. `profiles` has the rise in the objective at each value of each profiled parameter."""

    fit: Fits
    starts: int
    starts_agreeing: int
    profiles: pd.DataFrame


def find_optimum(problem: Problem) -> Optimum:
    starts = _spread_starts(problem)
    fits = problem.solve(starts)
    best = _best(fits)
    profiles = {name: _profile(problem, best, place) for name, place in PROFILED.items() if place in problem.free}
    # A profile is a wide search too, and may have crossed into a better valley.
    candidates = [best.point] + [_best(profile).point for profile in profiles.values()]
    best = _best(problem.solve(np.concatenate(candidates)))
    rows = [
        (name, np.exp(point[PROFILED[name]]), objective - best.objective[0], converged)
        for name, profile in profiles.items()
        for point, objective, converged in zip(profile.point, profile.objective, profile.converged, strict=True)
    ]
    agreeing = int(np.sum(fits.objective < best.objective[0] + 1e-3))
    return Optimum(best, len(starts), agreeing, pd.DataFrame(rows, columns=["parameter", "value", "rise", "converged"]))


def _spread_starts(problem: Problem) -> Floats:
    largest = problem.history.catch_t.max()
    grid = np.log(list(itertools.product([0.1, 0.3, 0.7, 1.4], largest * np.array([3, 10, 40]), [0.25, 0.6, 1.1])))
    starts = np.full((len(grid), len(problem.priors)), np.nan)
    starts[:, [R, K, INITIAL_DEPLETION]] = grid
    starts[:, SHAPE] = np.log(np.resize([2, 1.2], len(grid)))
    return starts


def _best(fits: Fits) -> Fits:
    """Pick the lane of the lowest objective, preferring one that converged to one that stopped just short."""
    lane = int(np.argmin(np.nan_to_num(fits.objective, nan=np.inf) - 1e-3 * fits.converged))
    return fits.lanes([lane])


def _profile(problem: Problem, best: Fits, place: int) -> Fits:
    """Find the best fit at each of a range of values of one parameter, walking out to each bound."""
    centre = best.point[0, place]
    fresh = _spread_starts(problem)[[1, 13, 26]]
    fits = [best]
    for bound in problem.priors[place, [LOWER, UPPER]]:
        latest = best
        for value in centre + (bound - centre) * _PROFILE_STEPS if abs(bound - centre) > 1e-9 else ():
            priors = problem.priors.copy()
            priors[place, [LOWER, UPPER]] = value
            starts = np.concatenate([latest.point, fresh])
            starts[:, CATCHABILITY:] = np.nan
            latest = _best(problem.solve(starts, priors))
            fits.append(latest)
    joined = Fits.joined(fits)
    return joined.lanes(np.argsort(joined.point[:, place]))
