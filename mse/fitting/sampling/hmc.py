"""Hamiltonian Monte Carlo from a known optimum.

With the optimum and its Hessian in hand there is no metric to learn: a quarter of an orbit makes a fresh draw.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Flags, Floats

Objective = Callable[[Floats], tuple[float, Floats]]
"""Minus the log density at a point, and its gradient."""

_WARMUP, _THINNING, _ACCEPTANCE, _MOST_STEPS = 200, 2, 0.9, 40
_QUARTER_ORBIT = 1.6
_DIVERGENT_ENERGY = 1000


@dataclass(frozen=True, eq=False)
class HamiltonianDraws:
    """`points` is draws by parameters. The counts are of the trajectories after the warm-up, kept or not.

    A trajectory that runs into the wall at a parameter's bound is `out_of_bounds`. It is rejected, as it should be, and
    is no divergence.
    """

    points: Floats
    trajectories: int
    divergences: int
    out_of_bounds: int


def hamiltonian_draws(
    objective: Objective,
    start: Floats,
    free: Flags,
    covariance: Floats,
    count: int,
    random: np.random.Generator,
    bounds: Floats | None = None,
) -> HamiltonianDraws:
    """Make `count` draws from exp(-objective), in one chain.

    `covariance` is that of the `free` parameters at `start`. `bounds` is a row of lower and a row of upper values,
    beyond which the objective rises steeply.
    """
    root = np.zeros((len(start), free.sum()))
    root[free] = np.linalg.cholesky(covariance)
    point = start
    score, gradient = objective(start)
    step, warmup = 0.2, min(_WARMUP, 2 * count)
    points, divergences, out_of_bounds = [], 0, 0
    for move in range(warmup + count * _THINNING):
        momentum = random.standard_normal(root.shape[1])
        length = step * random.uniform(0.4, 1.6)
        energy = score + 0.5 * momentum @ momentum
        trial, new_score, new_gradient = point, score, gradient
        force = gradient @ root
        for _ in range(min(math.ceil(_QUARTER_ORBIT / step), _MOST_STEPS)):
            momentum -= 0.5 * length * force
            trial = trial + length * (root @ momentum)
            new_score, new_gradient = objective(trial)
            if not new_score < energy + _DIVERGENT_ENERGY:
                break
            force = new_gradient @ root
            momentum -= 0.5 * length * force
        log_chance = energy - new_score - 0.5 * momentum @ momentum
        chance = 0.0 if math.isnan(log_chance) else math.exp(min(0.0, log_chance))
        if random.random() < chance:
            point, score, gradient = trial, new_score, new_gradient
        if move < warmup:
            step *= math.exp((chance - _ACCEPTANCE) / math.sqrt(move + 4))
        else:
            points.append(point)
            if not -log_chance < _DIVERGENT_ENERGY:
                if bounds is not None and ((trial < bounds[0]) | (trial > bounds[1])).any():
                    out_of_bounds += 1
                else:
                    divergences += 1
    return HamiltonianDraws(np.array(points[_THINNING - 1 :: _THINNING]), len(points), divergences, out_of_bounds)
