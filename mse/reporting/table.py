"""A table as the page, the workbook and the terminal all show it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mse.language.wording import MISSING, band_of, printable
from mse.reporting.view import View
from mse.results.queries import Value

SIGNS = {"pass": "✓", "fail": "✗", "too_close": "≈"}
FILLS = {"pass": "D9ECF7", "fail": "F8DCCB", "too_close": "FDF4D9"}


@dataclass(frozen=True)
class Column:
    """A column. `key` names it in a DataFrame. `unit` is `percent`, `t`, `money`, `count`, `number` or `text`."""

    key: str
    title: str
    remark: str = ""
    unit: str = "text"
    statistic: str = ""
    period: str = ""
    objective: str = ""

    @property
    def heading(self) -> str:
        """All of its words, on one line."""
        return " · ".join(filter(None, (self.objective, self.title, self.remark)))


@dataclass(frozen=True)
class Cell:
    """A cell. `remark` goes under the text. `band` is DFO's band of a risk, which colours its word."""

    text: str = MISSING
    value: float | None = None
    remark: str = ""
    error: str = ""
    verdict: str = ""
    band: str = ""
    mc_se: float | None = None

    @property
    def marked_text(self) -> str:
        """The text, after the sign of its verdict."""
        return f"{SIGNS[self.verdict]} {self.text}" if self.verdict else self.text

    def __str__(self) -> str:
        return f"{self.marked_text} ({self.remark})" if self.remark else self.marked_text


@dataclass(frozen=True)
class Row:
    """A row. `key` stands for the name in a DataFrame of numbers, and is the same in every language."""

    name: str
    cells: list[Cell]
    labels: list[str] = field(default_factory=list)
    key: str | float | None = None

    @property
    def full_name(self) -> str:
        return f"{self.name} ({', '.join(self.labels)})" if self.labels else self.name


@dataclass(frozen=True)
class Table:
    """A table. `apart` holds the reference procedures, under the heading `apart_title`."""

    title: str
    first: Column
    columns: list[Column]
    rows: list[Row]
    note: str = ""
    apart: list[Row] = field(default_factory=list)
    apart_title: str = ""

    def frame(self, *, formatted: bool = False) -> pd.DataFrame:
        """Give the numbers under stable names, or else the text of the page under its headings."""
        frame = self._texts() if formatted else self._numbers()
        frame.attrs |= {"title": self.title, "note": self.note}
        return frame

    def _texts(self) -> pd.DataFrame:
        rows = [*self.rows, *self.apart]
        titles = [" ".join(filter(None, (column.title, column.remark))) for column in self.columns]
        texts = [[str(cell) for cell in row.cells] for row in rows]
        return pd.DataFrame(texts, pd.Index([row.full_name for row in rows], name=self.first.title), titles)

    def _numbers(self) -> pd.DataFrame:
        rows = [*self.rows, *self.apart]
        values: dict[str, Any] = {}
        errors: dict[str, Any] = {}
        for place, column in enumerate(self.columns):
            cells = [row.cells[place] for row in rows]
            if column.unit == "text":
                values[column.key] = [cell.verdict or (None if cell.text == MISSING else cell.text) for cell in cells]
                continue
            values[column.key] = np.array([cell.value for cell in cells], dtype=float)
            if column.objective:
                values[f"{column.key}_verdict"] = [cell.verdict or None for cell in cells]
            if any(cell.mc_se is not None for cell in cells):
                errors[f"{column.key}_se"] = np.array([cell.mc_se for cell in cells], dtype=float)
        if self.apart_title:
            values["reference"] = [place >= len(self.rows) for place in range(len(rows))]
            values["labels"] = [", ".join(row.labels) for row in rows]
        keys = [row.name if row.key is None else row.key for row in rows]
        return pd.DataFrame(values | errors, pd.Index(keys, name=self.first.key))


def by_procedure(
    view: View,
    title: str,
    columns: list[Column],
    cells: Callable[[str], list[Cell] | None],
    note: str = "",
    first_rows: Sequence[str] = (),
) -> Table:
    """Make a table with a row for each procedure that has cells, and the reference procedures apart."""
    kept = set(view.run.drawn(view.run.most_rows))

    def rows(names: list[str]) -> list[Row]:
        found = {name: cells(name) for name in names if name in kept}
        return [
            Row(view.names.bare_procedure(name), row, view.names.marks(name), printable(name))
            for name, row in found.items()
            if row is not None
        ]

    first = Column("procedure", view.say("table.procedure"))
    return Table(
        title,
        first,
        columns,
        rows(list(dict.fromkeys([*first_rows, *view.run.candidates]))),
        note,
        rows(view.run.references),
        view.say("table.references"),
    )


def statistic_column(view: View, statistic: str, period: str, remark: str = "") -> Column:
    if view.numbers.is_percent(statistic):
        unit = "percent"
    else:
        unit = {"t": "t", "money": "money"}.get(view.run.statistics[statistic]["unit"], "number")
    return Column(statistic, view.names.statistic(statistic), remark, unit, statistic, period)


def statistic_cell(view: View, statistic: str, found: Value | None, verdict: str = "") -> Cell:
    text = view.numbers.written(statistic, found)
    if found is None or not math.isfinite(found.value):
        return Cell(text, verdict=verdict)
    about = view.run.statistics[statistic]
    error = f"±\u00a0{view.numbers.amount(statistic, found.mc_se)}" if found.mc_se > 0 else ""
    if about["unit"] != "share" or about["group"] in ("assessment", "flags", "limits"):
        return Cell(text, found.value, "", error, verdict, mc_se=found.mc_se)
    band = band_of(found.value, found.replicates) if about["better"] == "lower" else ""
    return Cell(text, found.value, view.numbers.in_words(found), error, verdict, band, found.mc_se)
