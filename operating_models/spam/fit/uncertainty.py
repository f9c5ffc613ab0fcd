"""Plausible sets of parameters around the optimum.

A normal approximation would put draws where the data rule them out: the L50 of sex change, for one, is often known
only to be high. So the draws come from the penalised likelihood itself, by Hamiltonian Monte Carlo.
"""

from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats
from mse.fitting.sampling.hmc import HamiltonianDraws, hamiltonian_draws
from operating_models.spam.fit.optimise import Optimum, hessian, hessian_rows, invert, minimise
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.search import estimated

_LOOSE_LANDINGS_CV = 0.1


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Draws from a fit's uncertainty.

    Attributes:
        points: Draws by parameters.
        dispersion: Each component's variance over the one that was assumed.
        chain: What the sampler gave, before growth was drawn and the landings were taken.
    """

    points: Floats
    dispersion: dict[str, float]
    chain: HamiltonianDraws


def dispersion_of(problem: Problem, point: Floats) -> dict[str, float]:
    """Give the mean squared standardised residual of each component."""
    problem(point)
    observations = problem.observations
    shares = problem.fitted_shares
    totals = observations.totals
    samples = observations.compositions
    ratio = totals.observed / problem.fitted_totals
    pooled = np.bincount(totals.pool + 1)[totals.pool + 1]
    freedom = np.where(totals.pool < 0, 1, 1 - 1 / pooled)
    misses = ((shares - samples.observed) ** 2).sum(axis=1) / np.maximum((shares * (1 - shares)).sum(axis=1), 1e-3)
    squares = np.concatenate(
        [
            misses * samples.size * samples.weight,
            2 * (ratio - np.log(ratio) - 1) * totals.precision * totals.weight / freedom,
        ]
    )
    names = np.array(observations.composition_components + observations.total_components)
    return {str(name): float(squares[names == name].mean()) for name in dict.fromkeys(names)}


def reweighted(problem: Problem, dispersion: dict[str, float]) -> Problem:
    """Make the problem in which no component claims more precision than its residuals show."""
    observations = problem.observations

    def excess(components: list[str]) -> Floats:
        return np.array([max(dispersion[name], 1.0) for name in components])

    totals = observations.totals._replace(weight=observations.totals.weight / excess(observations.total_components))
    samples = observations.compositions
    samples = samples._replace(weight=samples.weight / excess(observations.composition_components))
    return Problem(problem.data, problem.settings, replace(observations, totals=totals, compositions=samples))


def draw(problem: Problem, best: Optimum, random: np.random.Generator) -> Uncertainty:
    """Draw sets of parameters. Their spread is the reweighted problem's, moved from its optimum to the fit's."""
    dispersion = dispersion_of(problem, best.point)
    free = estimated(problem)
    count = problem.settings.draws
    # Precise landings confine F and abundance to a thin curved ridge, along which a sampler crawls. So they are
    # loosened while sampling, and afterwards each draw's F is set to take them.
    rows, columns = problem.landings_with_own_f()
    if len(rows) < problem.observations.total_components.count("landings"):
        rows = []
    slack = {"landings": (_LOOSE_LANDINGS_CV / problem.settings.landings_cv) ** 2} if rows else {}
    widened = reweighted(problem, dispersion | slack)
    centre = minimise(widened, best.point, free)
    covariance, _ = invert(centre.hessian)
    chain = hamiltonian_draws(widened, centre.point, free, covariance, count, random, problem.parameters.bounds)
    points = chain.points + (best.point - centre.point)
    growth = problem.parameters.free & ~free
    if growth.any():
        mixture = np.full((len(problem.fitted_shares), problem.data.structure.ages), 1 / problem.data.structure.ages)
        modal = hessian(lambda point: widened.modal(point, mixture, 1e-8), best.point, growth, step=3e-4)
        moves = random.standard_normal((count, growth.sum())) @ np.linalg.cholesky(invert(modal)[0]).T
        points[:, growth] += moves
        # The other parameters follow, as their optimum does when growth is changed.
        points[:, free] -= moves @ hessian_rows(widened, centre.point, free, growth) @ covariance
    points[:, growth] = np.clip(points[:, growth], *problem.parameters.bounds[:, growth])
    if rows and slack["landings"] > 1:
        problem(best.point)
        errors = problem.settings.landings_cv * random.standard_normal((count, len(rows)))
        for point, landings_t in zip(points, problem.fitted_totals[rows] * np.exp(errors), strict=True):
            problem.take_landings(point, rows, columns, landings_t, rounds=8)
    return Uncertainty(points, dispersion, chain)
