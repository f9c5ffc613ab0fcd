"""A stock as it stood at the end of an earlier year, with nothing left of the later ones."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from mse.contracts.stock import COLUMNS, Stock
from mse.core.plugins import installed
from mse.data.series import Declarations
from mse.data.series_links import with_given_links


def stock_until(stock: Stock, last_year: int, *, ahead: Collection[str] = ()) -> Stock:
    """Cut every table after `last_year`, and take the series that had not yet begun out of the settings.

    The series of the index named in `ahead` keep one year more, like a survey that is in before its year's catch.
    A series that a given factor ties to a later one takes that one's name and scale, as in the whole fit.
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
    cut = _on_later_scales(cut, _series_of(stock) - _series_of(cut))
    return dataclasses.replace(cut, settings=_without_series(stock, _series_of(stock) - _series_of(cut)))


def with_table(stock: Stock, model: str, table: Mapping[str, Any]) -> Stock:
    """Give the stock with another table of settings for one model."""
    if table == stock.settings.get(model, {}):
        return stock
    return dataclasses.replace(stock, settings=stock.settings | {model: dict(table)})


def without_names(value: Any, names: Collection[str]) -> Any:
    """Copy some settings, without the keys of tables and the items of lists that are among `names`."""
    if isinstance(value, Mapping):
        return {key: without_names(inner, names) for key, inner in value.items() if not _is_among(key, names)}
    if isinstance(value, list | tuple):
        return [item for item in value if not _is_among(item, names)]
    return value


def _series_of(stock: Stock) -> set[str]:
    return {*stock.index["series"], *stock.predators["series"]}


def _on_later_scales(cut: Stock, later: set[str]) -> Stock:
    """Apply the given links, if one leads to a series that has not begun: priors and settings are on its scale."""
    declarations = Declarations.of(cut)
    links = [declarations[name] for name in set(cut.index["series"])]
    if not any(link.factor is not None and link.linked_to in later for link in links):
        return cut
    # A row without a value makes a series known, and is dropped as the links are applied.
    empty = pd.DataFrame({"year": cut.index["year"].max(), "series": sorted(later)})
    return with_given_links(dataclasses.replace(cut, index=pd.concat([cut.index, empty], ignore_index=True)))


def _without_series(stock: Stock, lost: set[str]) -> dict[str, Any]:
    kept = dict(stock.settings)
    if "series" in kept:
        declarations = Declarations.of(stock)
        kept["series"] = {
            name: _unlinked(name, declarations) if declarations[name].linked_to in lost else table
            for name, table in kept["series"].items()
            if name not in lost
        }
    for model in kept.keys() & set(installed("fitters")):
        # The model's own keys stay, even where a series bears the name of one.
        kept[model] = {key: without_names(value, lost) for key, value in kept[model].items()}
    return kept


def _unlinked(name: str, declarations: Declarations) -> dict[str, Any]:
    """Give the table of a series without its link, but with the keys and the role that it had through it."""
    table = {key: value for key, value in declarations.table(name).items() if key not in ("linked_to", "factor")}
    role = declarations.role(name)
    alone = Declarations({"series": {name: table}}).role(name)
    if (role.source, role.measures) != (alone.source, alone.measures):
        table |= {"source": role.source, "measures": role.measures}
    return table


def _is_among(name: Any, names: Collection[str]) -> bool:
    # The reader of a stock lowers the case of its series.
    return isinstance(name, str) and name.strip().lower() in names
