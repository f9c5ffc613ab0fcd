"""From no starting values to the best optimum: growth by modal analysis, then the rest from several starts."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats
from operating_models.spam.fit.dynamics import CAUGHT
from operating_models.spam.fit.likelihood import VIEW
from operating_models.spam.fit.optimise import Optimum, descend, hessian, invert, minimise
from operating_models.spam.fit.parameters import ABUNDANCE, GROWTH
from operating_models.spam.fit.problem import Problem

_JITTER = {"fishery_l50_mm": 0.1, "survey_l50_mm": 0.15, "sex_change_l50_mm": 0.06}
_GROWING_SAMPLE_SIZES = (10, 60)
_GUESSED_INFORMATION = 30.0
"""About what small samples tell of a parameter, as a precision. It only sets the length of the first steps."""


class _ModalEffort(NamedTuple):
    """How hard the modal analysis works: values of K on the grid, tolerances of EM, and the limits of the descent."""

    rates: int
    grid_tolerance: float
    mixture_tolerance: float
    steps: int
    tolerance: float


_THOROUGH = _ModalEffort(rates=12, grid_tolerance=2e-5, mixture_tolerance=2e-5, steps=150, tolerance=1e-4)
_ROUGH = _ModalEffort(rates=6, grid_tolerance=2e-2, mixture_tolerance=1e-3, steps=20, tolerance=0.1)


def estimated(problem: Problem) -> Flags:
    """Mark the parameters that the last phase moves."""
    parameters = problem.parameters
    return parameters.free if problem.settings.growth == "joint" else parameters.free & ~parameters.named(*GROWTH)


def fit_growth(problem: Problem, candidates: int = 3, jitters: int = 8) -> Floats:
    """Run phase 1: a grid finds which mode is which age, and its best points are refined.

    A weak cohort can still settle on its neighbour's mode, so the cohorts are then shaken and refined again.
    """
    parameters = problem.parameters
    free = parameters.free & parameters.named(*GROWTH)
    refined = [refine_growth(problem, point, free) for point in _ranked_growth(problem, _THOROUGH)[:candidates]]
    best, best_score = min(refined, key=lambda candidate: candidate[1])
    random = np.random.default_rng(0)
    cohorts = parameters.named("recruit_length_mm")
    for _ in range(jitters):
        point = best.copy()
        point[cohorts] = point[parameters.column("mean_recruit_length_mm")] + random.normal(0, 0.1, cohorts.sum())
        point, score = refine_growth(problem, point, free)
        if score < best_score - 0.05:
            best, best_score = point, score
    return best


def _ranked_growth(problem: Problem, effort: _ModalEffort) -> list[Floats]:
    """Make a grid of points over K and the length at recruitment, those that fit the modes best first."""
    parameters = problem.parameters
    lengths, rate = parameters.named("mean_recruit_length_mm", "recruit_length_mm"), parameters.column("growth_k")
    rates = np.geomspace(0.12, 1.2, effort.rates) if parameters.free[rate] else np.exp(parameters.start[[rate]])
    points = []
    for growth_k in rates:
        for share in np.linspace(0.15, 0.6, 12):
            point = parameters.start.copy()
            point[rate] = np.log(growth_k)
            point[lengths] = np.log(share * problem.grid.asymptotic_length_mm)
            points.append(point)
    return sorted(points, key=lambda point: problem.modal(point, _even_ages(problem), effort.grid_tolerance)[0])


def _even_ages(problem: Problem) -> Floats:
    ages = problem.data.structure.ages
    return np.full((len(problem.fitted_shares), ages), 1 / ages)


def refine_growth(
    problem: Problem, start: Floats, free: Flags, effort: _ModalEffort = _THOROUGH
) -> tuple[Floats, float]:
    samples = problem.observations.compositions
    modal = partial(problem.modal, mixture=_even_ages(problem), tolerance=effort.mixture_tolerance)
    shared = ~problem.parameters.named("recruit_length_mm")[free]
    information = 10 * (samples.size @ samples.weight + 100) * np.where(shared, 1, 1 / len(problem.data.years))
    descent = descend(modal, start, free, np.diag(1 / information), effort.steps, effort.tolerance)
    return descent.point, descent.score


def scaled_to_data(problem: Problem, start: Floats) -> Floats:
    """Set abundance so that the catches are right on average, and then each index's catchability."""
    parameters, totals, point = problem.parameters, problem.observations.totals, start.copy()

    def shortfall(rows: Flags) -> float:
        problem(point)
        return float(np.log(totals.observed[rows] / problem.fitted_totals[rows]).mean()) if rows.any() else 0.0

    caught = (totals.where[:, VIEW] == CAUGHT) & (totals.pool < 0)
    point[parameters.named(*ABUNDANCE)] += shortfall(caught if caught.any() else totals.series == 0)
    for series, column in enumerate(np.flatnonzero(parameters.named("survey_q", "series_q"))):
        if parameters.free[column]:
            point[column] += shortfall(totals.series == series)
    return point


def jittered(problem: Problem, start: Floats, random: np.random.Generator) -> Floats:
    """Move each kind of parameter as a whole, and each year of it a little more. Growth stays."""
    parameters, point = problem.parameters, start.copy()
    for name in dict.fromkeys(label.name for label in parameters.labels):
        if name not in GROWTH:
            columns = parameters.named(name) & parameters.free
            sd = _JITTER.get(name, 0.05 if "mortality" in name or name == "predator_effect" else 0.4)
            point[columns] += sd * (random.normal() + 0.2 * random.normal(size=columns.sum()))
    return np.clip(point, *parameters.bounds)


def fit_from(problem: Problem, start: Floats) -> Optimum:
    """Run phase 2, and the joint refinement of growth if that is asked for.

    Eq. 15 ignores a bin that is far from its datum, so a poor start with large samples stalls in a poor optimum.
    The samples therefore start small, and grow.
    """
    free = problem.parameters.free & ~problem.parameters.named(*GROWTH)
    point = scaled_to_data(problem, start)
    for size in _GROWING_SAMPLE_SIZES:
        easier = _with_small_samples(problem, size)
        inverse, _ = invert(hessian(easier, point, free))
        point = descend(easier, point, free, inverse, steps=200, tolerance=1e-2).point
    if problem.settings.growth == "joint":
        point = descend(problem, point, free, invert(hessian(problem, point, free))[0], tolerance=1e-2).point
    return minimise(problem, point, estimated(problem))


def rough_start(problem: Problem) -> Floats:
    """Go through both phases loosely and without Hessians, for a fit whose last descent will move growth too."""
    parameters, growth = problem.parameters, problem.parameters.named(*GROWTH)
    point, _ = refine_growth(problem, _ranked_growth(problem, _ROUGH)[0], parameters.free & growth, _ROUGH)
    point = scaled_to_data(problem, point)
    free = parameters.free & ~growth
    inverse, _ = invert(hessian(problem.penalties, point, free) + _GUESSED_INFORMATION * np.eye(free.sum()))
    for size in _GROWING_SAMPLE_SIZES:
        point, _, _, inverse = descend(_with_small_samples(problem, size), point, free, inverse, 200, tolerance=0.1)
    return point


def _with_small_samples(problem: Problem, size: int) -> Problem:
    """Make the problem in which no sample is larger than `size`, and growth has no gradient."""
    samples = problem.observations.compositions
    observations = replace(problem.observations, compositions=samples._replace(size=np.minimum(samples.size, size)))
    return Problem(
        problem.data, problem.settings.model_copy(update={"growth": "modal"}), observations, problem.parameters
    )


def fit_from_start(problem: Problem, grown: Floats, seed: int, number: int) -> Optimum:
    """Fit from a numbered start. Start 0 is the default one; the others are jittered from it."""
    return fit_from(problem, jittered(problem, grown, np.random.default_rng([seed, number])) if number else grown)


def fit_afresh(problem: Problem, seed: int, starts: int = 1) -> Optimum:
    grown = fit_growth(problem)
    return best_of([fit_from_start(problem, grown, seed, number) for number in range(starts)])


def best_of(optima: list[Optimum]) -> Optimum:
    """Pick the lowest score; among those that share it, one that converged."""
    return min(optima, key=lambda optimum: optimum.score - 0.01 * optimum.converged)
