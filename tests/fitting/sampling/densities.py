"""Posteriors whose answers are known."""

import math

import numpy as np

from mse.core.compiled import kernel
from mse.fitting.sampler import Posterior

NORMAL, LOG_GAMMA, HALF_NORMAL, TWO_MODES = range(4)


@kernel
def log_density(position, gradient, constants, precision):
    kind, total = constants[0], 0.0
    for i in range(len(position)):
        if kind == LOG_GAMMA:
            gradient[i] = constants[1 + i] - math.exp(position[i])
            total += constants[1 + i] * position[i] - math.exp(position[i])
        elif kind == TWO_MODES:
            gradient[i] = -400 * position[i] * (position[i] ** 2 - 1)
            total -= 100 * (position[i] ** 2 - 1) ** 2
        else:
            gradient[i] = 0.0
            for j in range(len(position)):
                gradient[i] -= precision[i, j] * (position[j] - constants[1 + j])
            total += 0.5 * gradient[i] * (position[i] - constants[1 + i])
    return -math.inf if kind == HALF_NORMAL and position[0] < 0 else total


def posterior(kind, values, covariance=None, centre=0.0):
    precision = np.eye(len(values)) if covariance is None else np.linalg.inv(covariance)
    return Posterior(log_density, np.array([kind, *values], dtype=float), precision, np.full(len(values), centre))


def awkward_covariance(size):
    """Scales from 0.01 to 100, and neighbours correlated at 0.95."""
    scales = np.geomspace(0.01, 100, size)
    return 0.95 ** np.abs(np.subtract.outer(np.arange(size), np.arange(size))) * np.outer(scales, scales)
