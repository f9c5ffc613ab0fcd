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
    """The draws of one chain, and how its trajectories fared after the warm-up, whether they were kept or not.

    Attributes:
        points: Draws by parameters.
        trajectories: How many there were.
        divergences: How many diverged.
        out_of_bounds: How many ran into the wall at a parameter's bound. They are rejected, and are no divergence.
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
    step = 0.2
    warmup = min(_WARMUP, 2 * count)
    points = []
    divergences = 0
    out_of_bounds = 0
    for move in range(warmup + count * _THINNING):
        momentum = random.standard_normal(root.shape[1])
        length = step * random.uniform(0.4, 1.6)
        energy = score + 0.5 * momentum @ momentum
        trial = point
        new_score = score
        new_gradient = gradient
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
            point = trial
            score = new_score
            gradient = new_gradient
        if move < warmup:
            step *= math.exp((chance - _ACCEPTANCE) / math.sqrt(move + 4))
        else:
            points.append(point)
            if not -log_chance < _DIVERGENT_ENERGY:
                if bounds is not None and _is_outside(trial, *bounds):
                    out_of_bounds += 1
                else:
                    divergences += 1
    return HamiltonianDraws(np.array(points[_THINNING - 1 :: _THINNING]), len(points), divergences, out_of_bounds)


def _is_outside(point: Floats, lower: Floats, upper: Floats) -> bool:
    return bool(((point < lower) | (point > upper)).any())
