"""A stock as it stood at the end of an earlier year, with nothing left of the later ones."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

from mse.contracts.stock import COLUMNS, Stock
from mse.core.plugins import installed

_LINK_KEYS = ("continues", "factor")
"""The keys of a `[series.NAME]` table that tie it to another series."""


def stock_until(stock: Stock, last_year: int, *, ahead: Collection[str] = ()) -> Stock:
    """Cut every table after `last_year`, and take the series that had not yet begun out of the settings.

    The series of the index named in `ahead` keep one year more, like a survey that is in before its year's catch.
    The reader's notes are dropped, since they describe all the years.
    """
    tables = {}
    for name in COLUMNS:
        table = getattr(stock, name)
        is_known = table["year"] <= last_year
        if name == "index":
            is_known |= (table["year"] == last_year + 1) & table["series"].isin(list(ahead))
        if "series" in table:
            has_begun = table["series"].isin(table.loc[is_known & table["value"].notna(), "series"])
            is_known &= has_begun
        tables[name] = table[is_known].reset_index(drop=True)
    cut = dataclasses.replace(stock, notes=(), **tables)
    return dataclasses.replace(cut, settings=_without_series(stock.settings, _series_of(stock) - _series_of(cut)))


def with_table(stock: Stock, model: str, table: Mapping[str, Any]) -> Stock:
    """The stock with another table of settings for one model."""
    if table == stock.settings.get(model, {}):
        return stock
    return dataclasses.replace(stock, settings=stock.settings | {model: dict(table)})


def without_names(value: Any, names: Collection[str]) -> Any:
    """A copy of some settings in which no table has one of `names` as a key, and no list has one as an item."""
    if isinstance(value, Mapping):
        return {key: without_names(inner, names) for key, inner in value.items() if not _is_among(key, names)}
    if isinstance(value, list | tuple):
        return [item for item in value if not _is_among(item, names)]
    return value


def _series_of(stock: Stock) -> set[str]:
    return {*stock.index["series"], *stock.predators["series"]}


def _without_series(settings: Mapping[str, Any], lost: set[str]) -> dict[str, Any]:
    kept = dict(settings)
    if "series" in settings:
        kept["series"] = {
            name: _unlinked(table, lost) for name, table in settings["series"].items() if name not in lost
        }
    for model in settings.keys() & set(installed("fitters")):
        # The model's own keys stay, even where a series bears the name of one.
        kept[model] = {key: without_names(value, lost) for key, value in settings[model].items()}
    return kept


def _unlinked(series: Mapping[str, Any], lost: set[str]) -> dict[str, Any]:
    if _is_among(series.get(_LINK_KEYS[0]), lost):
        return {key: value for key, value in series.items() if key not in _LINK_KEYS}
    return dict(series)


def _is_among(name: Any, names: Collection[str]) -> bool:
    # The reader of a stock lowers the case of its series.
    return isinstance(name, str) and name.strip().lower() in names
