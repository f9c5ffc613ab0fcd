"""Joining the files of a table, so that nothing is counted twice and the order of their rows is of no account."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mse.contracts.stock import COLUMNS
from mse.core.errors import InputError, suggest
from mse.data import limits
from mse.data.catch import catch_table
from mse.data.repeats import refuse_repeats, told, without_totals, without_yearly_totals
from mse.data.stages import known_stages
from mse.data.stock_settings import DETAILS, LABELS
from mse.data.values import Reading
from mse.data.words import quoted
from mse.language.notes import Note

_KEYS = ("year", "source", "series", "season", "stage", "length_mm")
_SAMPLE = ["year", "source", "season"]
_OBSERVATION = ["year", "series"]


def tidy(table: str, readings: Sequence[Reading], seasons: tuple[str, ...], notes: list[str]) -> pd.DataFrame:
    """Make a table of `Stock` from the readings of its files. What was assumed on the way is added to `notes`."""
    types = {column: _type_of(column) for column in COLUMNS[table]}
    parts = [reading.rows for reading in readings if len(reading.rows)]
    if not parts:
        return pd.DataFrame({column: pd.Series(dtype=kind) for column, kind in types.items()})
    rows = pd.concat(parts, ignore_index=True)
    keys = [key for key in _KEYS if key in types]
    if "series" in types:
        limits.refuse_past(limits.SERIES, rows["series"].nunique(), "series", readings[0].file)
    if table == "catch":
        rows = catch_table(rows, any(reading.settings.absent_is_zero for reading in readings), notes)
    elif table == "index":
        rows = _index(rows, notes)
    elif table == "lengths":
        limits.refuse_past(limits.LENGTHS, rows["length_mm"].nunique(), "distinct lengths", readings[0].file)
        rows = _lengths(rows, keys, notes)
    elif table == "samples":
        rows = rows[rows["measured"] > 0]
        refuse_repeats(rows, keys, "measured")
        rows = without_yearly_totals(rows, ["year", "source"], "measured", notes)
    else:
        refuse_repeats(rows, keys, "value")
    orders = {"season": ("", *seasons), "stage": known_stages().order}
    rows = rows.sort_values(
        keys, key=lambda values: values.map(orders[values.name].index) if values.name in orders else values
    )
    return rows[list(types)].astype(types).reset_index(drop=True)


def _type_of(column: str) -> str:
    if column == "year":
        return "int64"
    return "str" if column in LABELS else "float64"


def _index(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Join the CVs and timings that came without a value to the values of their series and year."""
    index = rows.dropna(subset="value")
    refuse_repeats(index, _OBSERVATION, "value")
    details = rows[rows["value"].isna()]
    for column in DETAILS:
        given = details.dropna(subset=column)
        if len(given):
            refuse_repeats(given, _OBSERVATION, column)
            index = _joined(index, given, column, notes)
    return index


def _joined(index: pd.DataFrame, details: pd.DataFrame, column: str, notes: list[str]) -> pd.DataFrame:
    strays = details[~details["series"].isin(index["series"])]
    if len(strays):
        row = strays.iloc[0]
        cause = f"gives {column} for the series {quoted(row['series'])}, of which no file gives a value"
        cure = 'Name the column of values under [[files.index]] in stock.toml: columns = { value = "..." }.'
        if len(index):
            cure = f"{suggest(row['series'], set(index['series']))} `codes.series` in stock.toml renames a series."
        raise InputError(cause, file=row["file"], place=row["place"], cure=cure)
    joined = index.merge(details[[*_OBSERVATION, column, "file"]], "left", on=_OBSERVATION, suffixes=("", "_apart"))
    apart = joined[f"{column}_apart"]
    differs = (joined[column] - apart).abs() > 1e-9
    if differs.any():
        row = joined[differs].iloc[0]
        cause = (
            f"gives {column} {row[column]:g} for {told(row, _OBSERVATION)}, "
            f"but {Path(row['file_apart']).name} gives {apart[differs].iloc[0]:g}"
        )
        raise InputError(cause, file=row["file"], place=row["place"], cure="Keep one of the two.")
    if spare := len(details) - apart.count():
        notes.append(Note("stock.spare_detail", column=column, count=spare))
    joined[column] = joined[column].fillna(apart)
    return joined[index.columns]


def _lengths(rows: pd.DataFrame, keys: list[str], notes: list[str]) -> pd.DataFrame:
    refuse_repeats(rows, keys, "number")
    rows = rows[rows.groupby(_SAMPLE)["number"].transform("sum") > 0]
    rows = without_yearly_totals(rows, ["year", "source"], "number", notes)
    unmeasured = rows["length_mm"].isna()
    rows = without_totals(rows, [*_SAMPLE, "stage"], unmeasured, ~unmeasured, "number", "lengths", notes)
    for whole, parts in known_stages().parts.items():
        stage = rows["stage"]
        rows = without_totals(rows, _SAMPLE, stage == whole, stage.isin(parts), "number", "stages", notes)
    return rows
