"""Tables as R's data frames, in a file that `readRDS` reads with every type and digit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.core.files import atomic_path
from mse.r.serialization import Logicals, Strings, WithAttributes, dumps

_LARGEST_INTEGER = 2**31 - 1


def write_rds(target: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """Write a named list of data frames. A named index becomes a column."""
    with atomic_path(target) as path:
        path.write_bytes(dumps({name: _frame(table) for name, table in tables.items()}))


def _frame(table: pd.DataFrame) -> WithAttributes:
    if table.index.name is not None:
        table = table.reset_index()
    columns = {name: _column(values) for name, values in table.items()}
    # NA and the count, made negative, is how R stores rows that have no names.
    rows = np.array([-_LARGEST_INTEGER - 1, -len(table)])
    return WithAttributes(columns, {"class": "data.frame", "row.names": rows})


def _column(values: "pd.Series[Any]") -> Any:
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy(np.int64)
        levels = Strings([str(level) for level in values.cat.categories])
        numbered = np.where(codes < 0, -_LARGEST_INTEGER - 1, codes + 1)
        return WithAttributes(numbered, {"levels": levels, "class": "factor"})
    kind = pd.api.types.infer_dtype(values, skipna=True)
    is_missing = values.isna()
    if kind == "boolean" and not is_missing.any():
        return values.to_numpy(bool)
    if kind == "integer" and not is_missing.any() and not (values.abs() > _LARGEST_INTEGER).any():
        return values.to_numpy(np.int64)
    if kind in ("integer", "floating", "mixed-integer-float"):
        return values.to_numpy(float, na_value=np.nan)
    if kind == "boolean":
        return Logicals([None if missing else bool(value) for value, missing in zip(values, is_missing, strict=True)])
    return Strings([None if missing else str(value) for value, missing in zip(values, is_missing, strict=True)])
