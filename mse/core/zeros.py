"""The one way in which an index of zero enters a logarithm."""

import numpy as np

from mse.core.arrays import Floats


def zeros_as_low(index: Floats) -> Floats:
    """Replace each zero by half the lowest value above zero of the same series.

    A survey that finds nothing is bad news, so a zero is never dropped as if it were missing.

    index   years, or years by replicates; NaN is a year without data

    Returns the index in the same shape. A series with no value above zero keeps its zeros.
    """
    is_zero = index == 0
    if not is_zero.any():
        return index
    lowest = np.where(index > 0, index, np.inf).min(axis=0)
    return np.where(is_zero & np.isfinite(lowest), lowest / 2, index)
