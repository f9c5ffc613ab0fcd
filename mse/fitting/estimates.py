"""The table of estimates that every fit holds."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mse.core.arrays import Floats


def estimate_rows(
    quantity: str, value: ArrayLike, lower: ArrayLike, upper: ArrayLike, years: Sequence[int] | None = None
) -> pd.DataFrame:
    """Make the rows of one quantity: a constant, or with `years` a value for each."""
    year = pd.array([None] if years is None else list(years), dtype="Int64")
    numbers = {"value": value, "lower": lower, "upper": upper}
    return pd.DataFrame({"quantity": quantity, "year": year} | {key: np.ravel(x) for key, x in numbers.items()})


def joined(rows: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join the rows of several quantities into one table."""
    return pd.concat(rows, ignore_index=True)


def estimates_from_draws(draws: Mapping[str, Floats], first_year: int) -> pd.DataFrame:
    """Tabulate medians and central 95% intervals. A quantity is draws, or draws by years from `first_year`."""
    rows = []
    for name, values in draws.items():
        median, lower, upper = np.quantile(values, [0.5, 0.025, 0.975], axis=0)
        rows.append(estimate_rows(name, median, lower, upper, years_of(values, first_year)))
    return joined(rows)


def years_of(draws: Floats, first_year: int) -> range | None:
    """Give the years of a quantity's draws, or None if it is a constant."""
    return None if draws.ndim == 1 else range(first_year, first_year + draws.shape[1])
