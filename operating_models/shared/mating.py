"""Sperm limitation in a stock whose males are scarce."""

import numpy as np

from mse.core.arrays import Floats


def fertilised_share(males: Floats, females: Floats, males_per_female: float) -> Floats | float:
    """Give the share of females that find a mate (Fu et al. 2001)."""
    if not males_per_female:
        return 1.0
    return males / np.maximum(np.maximum(males_per_female * females, males), 1e-300)
