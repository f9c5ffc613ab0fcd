"""How crowded the males are, which moves the length at sex change."""

import numpy as np

from mse.core.arrays import Floats

_MOST_DOUBLINGS = 4.0


def doublings(males: Floats, usual_males: Floats | float) -> Floats:
    """Count the doublings of the males over their usual number, up to four either way."""
    return np.log2(np.clip(males / usual_males, 2**-_MOST_DOUBLINGS, 2**_MOST_DOUBLINGS))
