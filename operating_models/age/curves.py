"""Stock-recruit curves as assessment programs write them: through the unfished stock and its recruits."""

import numpy as np

from mse.core.arrays import Floats
from mse.modelling.recruitment.curves import Curve, Shape


def beverton_holt(unfished_recruits: Floats, unfished_t: Floats, steepness: Floats | float) -> Curve:
    """Make Beverton and Holt's curve. At a steepness of 1 it is flat down to the last spawners."""
    half_height = np.maximum((1 - steepness) / np.maximum(5 * steepness - 1, 1e-9), 1e-12)
    return Curve(Shape("beverton_holt"), unfished_recruits * (1 + half_height), unfished_t * half_height)


def ricker(unfished_recruits: Floats, unfished_t: Floats, beta: Floats) -> Curve:
    """Make Ricker's curve, R0 s exp(beta (1 - s)), where s is the share of the unfished spawners."""
    beta = np.maximum(beta, 1e-9)
    return Curve(Shape("ricker"), unfished_recruits * np.exp(beta - 1) / beta, unfished_t / beta)
