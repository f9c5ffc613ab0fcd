"""Guards against counting anything twice: a row given again, or a total beside its parts."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.core.errors import InputError
from mse.language.notes import Note

_SHOWN = ("year", "source", "series", "season", "stage", "length_mm", "part", "fleet")
_CURES_FOR_TOTALS = {
    "seasons": "Give this row its season, or remove it.",
    "lengths": "Give this row its length, or remove it.",
    "stages": "Keep one of the two.",
    "fleets": "Mend the one that is wrong, or remove the total.",
}


def refuse_repeats(rows: pd.DataFrame, keys: list[str], amount: str) -> None:
    """Refuse two rows that agree in all the `keys`."""
    repeats = rows[rows.duplicated(keys)]
    if repeats.empty:
        return
    second = repeats.iloc[0]
    first = rows.merge(repeats.iloc[:1][keys], on=keys).iloc[0]
    where = first["place"] if first["file"] == second["file"] else f"{Path(first['file']).name}, {first['place']}"
    cause = f"gives {amount} for {told(second, keys)} again, after {where}"
    raise InputError(cause, file=second["file"], place=second["place"], cure=_cure_for_repeat(first, second))


def _cure_for_repeat(first: Any, second: Any) -> str:
    is_catch = "part" in second
    if is_catch and (first["file"], first["sheet"]) != (second["file"], second["sheet"]):
        return 'Keep one. If the two are parts of the catch, name each under its [[files.catch]]: part = "...".'
    if (first["file"], first["place"]) == (second["file"], second["place"]):
        return "The row is read twice: see that no two entries, columns or `codes` of stock.toml mean the same."
    if is_catch and second["is_total"]:
        return "Only one total can be checked against the other rows: remove the subtotals."
    cure = "Keep one, or give each a series of its own." if "series" in second else "Keep one, or add them up."
    if second["unused"]:
        cure += f" If one of {second['unused']} tells them apart, give it to `columns` or `only` in stock.toml."
        if is_catch:
            cure += ' To add up such rows, name that column under [[files.catch]]: sum_over = ["..."].'
    return cure


def without_totals(
    rows: pd.DataFrame, group: list[str], whole: pd.Series, part: pd.Series, amount: str, kind: str, notes: list[str]
) -> pd.DataFrame:
    """Where a group has both a whole and its parts, drop the side that adds nothing, or refuse if they disagree.

    Args:
        rows: The rows of a table.
        group: The columns in which a whole and its parts agree.
        whole: Which rows are wholes.
        part: Which rows are parts.
        amount: The column that adds up.
        kind: What the parts are: seasons, lengths, stages or fleets.
        notes: Where a total that is left out is noted.
    """
    if not (whole.any() and part.any()):
        return rows
    grouped = [rows[key] for key in group]
    totals = rows[amount].where(whole).groupby(grouped).transform("sum", min_count=1)
    sums = rows[amount].where(part).groupby(grouped).transform("sum", min_count=1)
    both = totals.notna() & sums.notna()
    agree = both & np.isclose(totals, sums, rtol=0.005, atol=0)
    clash = both & ~agree & (totals > 0) & (sums > 0) & whole
    if clash.any():
        row = rows[clash].iloc[0]
        cause = (
            f"gives {amount} for {told(row, group)} both as a whole ({totals[clash].iloc[0]:.6g}) "
            f"and by {kind} ({sums[clash].iloc[0]:.6g} in all), and the two differ"
        )
        raise InputError(cause, file=row["file"], place=row["place"], cure=_CURES_FOR_TOTALS[kind])
    for file in rows["file"][agree & whole & (totals > 0)].unique():
        notes.append(Note(f"file.totals_over.{kind}", file=Path(file).name))
    keep_whole = (sums == 0) & (totals > 0)
    return rows[~(both & ((whole & ~keep_whole) | (part & keep_whole)))]


def without_yearly_totals(rows: pd.DataFrame, group: list[str], amount: str, notes: list[str]) -> pd.DataFrame:
    """Leave out a row for the whole year beside rows for its seasons."""
    yearly = rows["season"] == ""
    return without_totals(rows, group, yearly, ~yearly, amount, "seasons", notes)


def told(row: Any, keys: list[str]) -> str:
    """Name a row for a message, such as `2001, survey, male, 20 mm`."""
    shown = [key for key in keys if key in _SHOWN and pd.notna(row[key]) and row[key] != ""]
    return ", ".join(f"{row[key]:g} mm" if key == "length_mm" else str(row[key]) for key in shown)
