"""The order of the state-space model's parameters, and their table of priors."""

from collections.abc import Sequence

import numpy as np

from mse.core.arrays import Floats
from operating_models.production.priors import FreeParameter, prior_row

NAMES = (
    "r",
    "k_t",
    "initial_depletion",
    "shape",
    "process_variance",
    "observation_variance",
    "predation.maximum",
    "predation.half_saturation",
)
# A point holds the logs of these, and then of each series' catchability.
R, K, INITIAL_DEPLETION, SHAPE, PROCESS_VARIANCE, OBSERVATION_VARIANCE, PREDATION, HALF_SATURATION = range(8)
CATCHABILITY = len(NAMES)


def prior_table(parameters: Sequence[FreeParameter]) -> Floats:
    """Make the table of priors that the kernels read, with a row for each parameter."""
    return np.array([prior_row(parameter) for parameter in parameters])
