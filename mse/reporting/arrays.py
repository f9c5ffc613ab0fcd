"""Stored rows as arrays, from which figures are drawn much faster than from DataFrames."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mse.core.arrays import Flags, Floats

Columns = dict[str, Floats]


def columns_of(rows: pd.DataFrame) -> Columns:
    """Give the numbers of a table as arrays, NaN where one is missing or infinite."""
    numbers = rows.select_dtypes("number")
    values = numbers.to_numpy(dtype=float, na_value=np.nan)
    return dict(zip(numbers.columns, np.where(np.isfinite(values), values, np.nan).T, strict=True))


def split(rows: pd.DataFrame, procedures: Iterable[str], order: list[str]) -> dict[str, Columns]:
    """Give the rows of each of the procedures that has any, sorted by the columns in `order`."""
    if rows.empty:
        return {}
    if order:
        rows = rows.sort_values(order, kind="stable")
    columns = columns_of(rows)
    places = rows.groupby("procedure", observed=True).indices
    return {name: chosen(columns, places[name]) for name in procedures if name in places}


def chosen(columns: Columns, rows: Flags) -> Columns:
    """Keep some rows of every column."""
    return {name: values[rows] for name, values in columns.items()}
