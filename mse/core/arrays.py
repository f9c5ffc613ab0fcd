"""Names for array types. In the loop, replicates are always the last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def mean_of_rows(values: Floats) -> Floats:
    """Average each lane over years, skipping NaN. Rows are added in turn: NumPy's own order varies with the shape."""
    total, count = np.zeros(values.shape[1:]), np.zeros(values.shape[1:])
    for row in values:
        known = ~np.isnan(row)
        np.add(total, row, out=total, where=known)
        count += known
    return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)


def geometric_mean(values: Floats) -> Floats:
    """Take each lane's geometric mean over years, skipping NaN and zero."""
    return np.exp(mean_of_rows(np.log(np.where(values > 0, values, np.nan))))
