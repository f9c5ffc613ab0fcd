"""A fit's estimates, diagnostics and tables as rows of text, which the page and the terminal both show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mse.contracts.fit import Fit
from mse.fitting.showing import glossary
from mse.fitting.showing.numbers import amount, interval, shown
from mse.language.notes import Note
from mse.language.wording import Language

_MOST_ROWS, _MOST_COLUMNS, _MOST_UNFOLDED_ROWS = 300, 30, 30
_WORDED_COLUMNS = ("component", "source", "season", "measure", "variant")
_FIRST = (
    "ssb_t",
    "biomass_t",
    "fishable_t",
    "b_over_b_msy",
    "f",
    "f_over_f_msy",
    "recruits",
    "msy_t",
    "b_msy_t",
    "f_msy",
)
_ALIASES = ("mohns_rho", "min_effective_draws")
"""Diagnostics that are also stored under the name that all models use."""
_GROUPS_OF_QUANTITIES = ("mohn_rho", "penalty")


@dataclass(frozen=True)
class Estimate:
    """A row of the headline estimates, as text."""

    name: str
    words: glossary.Quantity
    year: str
    value: str
    interval: str


@dataclass(frozen=True)
class Diagnostic:
    """A row of the diagnostics. One that heads a group has no value, and its members have a `depth` of 1."""

    name: str
    label: str
    value: str
    depth: int


@dataclass(frozen=True)
class Table:
    """A stored table, as text. `shape` is that of the whole table, which may be longer or wider than `rows`."""

    name: str
    title: str
    columns: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    shape: tuple[int, int]

    @property
    def is_cut(self) -> bool:
        """Whether rows or columns are left out."""
        return self.shape != (len(self.rows), len(self.columns))

    @property
    def is_short(self) -> bool:
        """Whether it is short enough to be shown unfolded."""
        return len(self.rows) <= _MOST_UNFOLDED_ROWS


def headline_estimates(fit: Fit, say: Language) -> list[Estimate]:
    """List what a manager asks first, then each other yearly quantity in its last year, then the constants."""
    table = fit.estimates.reindex(columns=["quantity", "year", "value", "lower", "upper"]).reset_index(drop=True)
    is_yearly = table["year"].notna()
    latest = table[is_yearly].sort_values("year", kind="stable").groupby("quantity", sort=False).tail(1)
    table = pd.concat([latest.sort_index(), table[~is_yearly]]).astype(
        dict.fromkeys(("value", "lower", "upper"), float)
    )
    estimates = [
        Estimate(
            name=str(name),
            words=glossary.quantity(str(name), fit.model, say),
            year="" if pd.isna(year) else shown(year, say, "year"),
            value=amount(value, say),
            interval=interval(lower, upper, say),
        )
        for name, year, value, lower, upper in table.itertuples(index=False)
    ]
    return sorted(estimates, key=lambda row: _FIRST.index(row.name) if row.name in _FIRST else len(_FIRST))


def diagnostics(fit: Fit, say: Language) -> Iterator[Diagnostic]:
    """List a fit's diagnostics, each group followed by its members."""
    for name, value in fit.diagnostics.items():
        if name in _ALIASES and fit.model == "spam":
            continue
        label = glossary.diagnostic(str(name), say)
        if not isinstance(value, Mapping):
            yield Diagnostic(name, label, shown(value, say, str(name)), depth=0)
            continue
        yield Diagnostic(name, label, "", depth=0)
        for member, inner in value.items():
            # A probability is known by its own name, and a part of a sum by the sum's.
            text = shown(inner, say, str(member if str(member).startswith("p_") else name))
            yield Diagnostic(member, _member_label(fit, name, str(member), say), text, depth=1)


def stored_table(fit: Fit, name: str, say: Language) -> Table:
    """Show one of a fit's tables."""
    return _table(name, say.words.get(f"fit.table.{name}", name), fit.tables[name], fit.model, say)


def yearly_tables(fit: Fit, say: Language) -> list[Table]:
    """Show each yearly quantity as a table of its own."""
    yearly = fit.estimates[fit.estimates["year"].notna()].groupby("quantity", sort=False)
    return [
        _table(name, glossary.quantity(name, fit.model, say).title, rows.drop(columns="quantity"), fit.model, say)
        for name, rows in yearly
    ]


def _member_label(fit: Fit, group: str, member: str, say: Language) -> str:
    if f"fit.diagnostic.{member}" in say.words:
        return glossary.diagnostic(member, say)
    if group in _GROUPS_OF_QUANTITIES:
        member = glossary.quantity(member, fit.model, say).label
    return member if _is_series(fit, member) else glossary.word(member, say)


def _is_series(fit: Fit, name: str) -> bool:
    """Tell whether a name is that of one of the user's series, which is never translated."""
    return fit.stock is not None and bool((fit.stock.index["series"] == name).any())


def _table(name: str, title: str, table: pd.DataFrame, model: str, say: Language) -> Table:
    part = table.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    names = [str(column) for column in part.columns]
    rows = [
        [_cell(value, column, model, say) for value, column in zip(row, names, strict=True)]
        for row in part.astype(object).to_numpy().tolist()
    ]
    headers = [glossary.column(column, model, say) for column in names]
    is_number = [pd.api.types.is_numeric_dtype(kind) for kind in part.dtypes]
    return Table(name, title, headers, is_number, rows, table.shape)


def _cell(value: Any, column: str, model: str, say: Language) -> str:
    if not isinstance(value, str):
        return shown(value, say, column)
    if isinstance(value, Note):
        return value.said(say)
    if column == "quantity":
        return glossary.quantity(value, model, say).title
    return glossary.word(value, say) if column in _WORDED_COLUMNS else value
