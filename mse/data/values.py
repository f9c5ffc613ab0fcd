"""From the cells of one file to checked values, in the table's own columns and units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mse.contracts.stock import COLUMNS
from mse.core.errors import InputError
from mse.data import limits
from mse.data.factors import Factors
from mse.data.grids import Cell, Grid, Row, read_grid
from mse.data.headers import decoded, header_score
from mse.data.labels import label_of
from mse.data.layout import Layout, lay_out
from mse.data.numbers import Marks, amount, decimal_mark, decimal_year, fishing_year, interpretations, same, year_of
from mse.data.rows import data_rows
from mse.data.stages import known_stages
from mse.data.stock_settings import AMOUNTS, DETAILS, LABELS, FileSettings
from mse.data.words import MISSING, cell_text, label, means_all, quoted
from mse.language.notes import Note

_NOT_MERGED = "Give it in every row; cells must not be merged."


@dataclass(frozen=True)
class Reading:
    """One file's part of a table.

    Beside the table's columns, `rows` has each row's `file` and `place`, and the columns of its file that were
    `unused`. Rows of the catch also have what is needed to add them up: their `sheet`, `catch_t_header` and
    `effort_h_header`, whether those are in a list (`is_listed`), their `fleet` (their values under `sum_over`, or ""
    for one that `is_total`) and the `part` that stock.toml gives their file.
    """

    table: str
    file: Path
    form: str
    rows: pd.DataFrame
    notes: tuple[str, ...]
    settings: FileSettings


def read_file(file: Path, table: str, settings: FileSettings, seasons: tuple[str, ...]) -> Reading:
    """Read one file of a table, as its entry in stock.toml describes it."""
    try:
        grid = read_grid(file, table, settings, partial(header_score, table=table, settings=settings))
        layout = lay_out(grid, table, settings, seasons)
        rows = _Converter(grid, layout, table, settings, seasons).rows()
    except InputError as error:
        error.cure = error.cure.replace("files.TABLE", f"files.{table}")
        raise
    if rows.empty:
        layout.notes.append(Note("file.empty"))
    notes = tuple(Note("file.note", file=file.name, note=note) for note in dict.fromkeys(layout.notes))
    return Reading(table, file, grid.form, rows, notes, settings)


class _Shape(NamedTuple):
    """How a row of the file gives a row of the table. A wide file has a shape for each of its wide columns."""

    positions: dict[str, int]
    constants: dict[str, Cell]


def _shapes(layout: Layout, table: str, settings: FileSettings) -> list[_Shape]:
    amounts = {column: position for column, position in layout.named.items() if column in AMOUNTS[table]}
    shared = {column: position for column, position in layout.named.items() if column not in amounts}
    shapes = []
    for position, wide in layout.wide.items():
        positions = {column: at for column, at in shared.items() if column not in wide.labels}
        shapes.append(_Shape(positions | {wide.column: position}, settings.fill | wide.labels))
    # One effort beside the catches of several fleets must count once.
    if amounts or not shapes:
        shapes.append(_Shape(layout.named, settings.fill))
    return shapes


class _Converter:
    def __init__(
        self, grid: Grid, layout: Layout, table: str, settings: FileSettings, seasons: tuple[str, ...]
    ) -> None:
        self.grid = grid
        self.layout = layout
        self.table = table
        self.settings = settings
        self.seasons = seasons
        rows = data_rows(layout, grid, settings)
        shapes = _shapes(layout, table, settings)
        limits.refuse_past(limits.ROWS, len(rows) * len(shapes), "values", grid.file)
        self.records = [(row, shape) for row in rows for shape in shapes]
        self.cells = {column: self._cells(column) for column in COLUMNS[table]}
        numeric = [cells for column, cells in self.cells.items() if column not in ("year", *LABELS)]
        self.file_marks = Marks.of(cell for cells in numeric for cell in cells)
        self.factors = Factors(grid, layout, table, settings)

    def rows(self) -> pd.DataFrame:
        rows = pd.DataFrame({column: self._values(column) for column in COLUMNS[self.table]})
        rows["file"] = str(self.grid.file)
        rows["place"] = [self.grid.place(row.number) for row, _ in self.records]
        rows["unused"] = ", ".join(map(quoted, self.layout.unused[:20]))
        rows = self._without_empty(rows)
        for column in ("source", "stage", "series"):
            if column in rows and (rows[column] == "").any():
                place = rows["place"][rows[column] == ""].iloc[0]
                raise InputError(f"has no {column}", file=self.grid.file, place=place, cure=_NOT_MERGED)
        if self.table == "catch":
            return self._with_origins(rows)
        if self.table == "index":
            return self._with_timing_of_years(rows)
        if self.table == "lengths":
            return self._unstaged(rows.assign(length_mm=rows["length_mm"] + self.settings.length_offset_mm))
        return rows

    def _cells(self, column: str) -> list[Cell]:
        return [
            row.cells[shape.positions[column]] if column in shape.positions else shape.constants.get(column, "")
            for row, shape in self.records
        ]

    def _values(self, column: str) -> pd.Series:
        if column == "year":
            return pd.Series(self._converted(column, self._year), dtype="int64")
        if column in LABELS:
            return pd.Series(self._converted(column, partial(self._label, column)), dtype="str")
        values = self._converted(column, partial(self._number, column, Marks.of(self.cells[column])))
        for at, (row, shape) in enumerate(self.records):
            if math.isnan(values[at]):
                continue
            if column != "cv" or not str(self.cells[column][at]).endswith("%"):
                values[at] *= self.factors.of(row, shape.positions.get(column), column)
            try:
                _check_range(column, values[at])
            except ValueError as refusal:
                raise self._refused(column, at, *refusal.args) from None
        return pd.Series(values, dtype="float64")

    def _converted(self, column: str, convert: Callable[[Cell], Any]) -> list[Any]:
        """Convert each distinct cell of a column once."""
        cells = self.cells[column]
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = convert(cell)
            except ValueError as refusal:
                raise self._refused(column, cells.index(cell), *refusal.args) from None
        return [values[cell] for cell in cells]

    def _refused(self, column: str, at: int, cause: str, cure: str) -> InputError:
        row, shape = self.records[at]
        cause = f"{quoted(self.cells[column][at])} {cause}"
        position = shape.positions.get(column)
        if position is None and column in self.settings.fill:
            return InputError(cause, file=self.grid.file, place=f"fill.{column} in stock.toml", cure=cure)
        if position in self.layout.wide:
            column += f" under {quoted(self.layout.header[position])}"
        return self.grid.error(row.number, f"{column} {cause}", cure)

    def _is_missing(self, cell: Cell) -> bool:
        return str(cell).lower() in MISSING or any(same(cell, mark) for mark in self.settings.missing)

    def _year(self, cell: Cell) -> int:
        if year := year_of(cell):
            if isinstance(cell, str) and fishing_year(cell):
                self.layout.notes.append(Note("file.fishing_year"))
            return year
        if self._is_missing(cell):
            raise ValueError("is missing", "Give the year in every row; cells must not be merged.")
        time = decimal_year(cell)
        if time is None:
            first = limits.YEARS[0]
            last = limits.YEARS[-1]
            cure = f"Write four digits alone, from {first} to {last}, or a fishing year as 2009/10."
            raise ValueError("is not a year", cure)
        if "season" in COLUMNS[self.table]:
            raise ValueError("is not a year", "Write the year alone, and give the time of year in a column `season`.")
        if self.table == "predators":
            self.layout.notes.append(Note("file.time_as_year"))
        return math.floor(time)

    def _label(self, column: str, cell: Cell) -> str:
        meaning = decoded(cell, column, self.settings)
        if meaning is not None:
            cell = meaning
        return "" if self._is_missing(cell) else label_of(cell_text(cell), column, self.seasons, self.layout.notes)

    def _number(self, column: str, column_marks: Marks, cell: Cell) -> float:
        if self._is_missing(cell):
            return math.nan
        mark: str | None = self.settings.decimal
        if isinstance(cell, str) and not mark and len(set(interpretations(cell).values())) > 1:
            mark = decimal_mark(cell, column_marks, self.file_marks)
            if mark not in cell:
                thousands = "," if mark == "." else "."
                self.layout.notes.append(Note("file.thousands", column=column, mark=thousands))
            elif not self.file_marks.decimal and self.grid.separator == ";":
                self.layout.notes.append(Note("file.decimal_point", column=column))
        if str(cell).endswith("%") and column not in ("cv", "number"):
            raise ValueError("is a percentage", "Give the number itself.")
        return amount(cell, mark)

    def _without_empty(self, rows: pd.DataFrame) -> pd.DataFrame:
        given = {*self.layout.columns().values(), *self.settings.fill}
        needed = [column for column in AMOUNTS[self.table] if column in given]
        empty = rows[needed or [column for column in DETAILS if column in given]].isna().all(axis=1)
        if empty.any() and not self.layout.wide:
            first_row, _ = self.records[rows.index[empty][0]]
            first = self.grid.place_in_note(first_row.number)
            self.layout.notes.append(Note("file.empty_rows", count=empty.sum(), first=first))
        kept = [self.records[at] for at in rows.index[~empty]]
        filled = {position for _, shape in kept for position in shape.positions.values()}
        for position, wide in self.layout.wide.items():
            if position not in filled and set(wide.labels) <= {"series"}:
                self.layout.notes.append(Note("file.empty_column", header=quoted(self.layout.header[position])))
        return rows[~empty]

    def _with_origins(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add what tells apart the rows of one year and season, so that they can be added up."""
        records = [self.records[at] for at in rows.index]
        origins: dict[str, list[Any]] = {}
        for column in AMOUNTS["catch"]:
            positions = [shape.positions.get(column) for _, shape in records]
            origins[f"{column}_header"] = [self._header_to_add(position) for position in positions]
        fleets = [self._fleet(row) for row, _ in records]
        is_listed = any(len(names) > 1 for names in self.settings.columns.values())
        origins["is_total"] = [bool(self.layout.summed_over) and not fleet for fleet in fleets]
        return rows.assign(
            sheet=self.grid.sheet, part=label(self.settings.part), fleet=fleets, is_listed=is_listed, **origins
        )

    def _header_to_add(self, position: int | None) -> str:
        # Columns per year or season are one series, whose header is of no account.
        if position is None or (position in self.layout.wide and self.layout.wide[position].labels):
            return ""
        return cell_text(self.layout.header[position])

    def _fleet(self, row: Row) -> str:
        names = [label(cell_text(row.cells[position])) for position in self.layout.summed_over]
        if "" in names:
            raise self.grid.error(row.number, "has no value in the column that `sum_over` reads", _NOT_MERGED)
        return "" if any(map(means_all, names)) else " ".join(names)

    def _with_timing_of_years(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Take the timing of a series from years such as 2020.75. Among them, 2021 is the start of that year."""
        times = {cell: decimal_year(cell) for cell in set(self.cells["year"])}
        time = pd.Series([times[self.cells["year"][at]] for at in rows.index], index=rows.index, dtype="float64")
        if time.isna().all():
            return rows
        fraction = (time - rows["year"]).round(10)
        differs = (fraction - rows["timing"]).abs() > 0.01
        if differs.any():
            cause = f"the year {time[differs].iloc[0]:.10g} and the timing {rows['timing'][differs].iloc[0]:g} disagree"
            raise InputError(cause, file=self.grid.file, place=rows["place"][differs].iloc[0], cure="Keep one of them.")
        self.layout.notes.append(Note("file.time_as_timing"))
        is_timed = fraction.notna().groupby(rows["series"]).transform("any")
        return rows.assign(timing=rows["timing"].fillna(fraction.fillna(0.0).where(is_timed)))

    def _unstaged(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add up the parts of a stage in the seasons in which stock.toml says that they were not told apart."""
        if not self.settings.unstaged:
            return rows
        try:
            seasons = [label_of(text, "season", self.seasons, self.layout.notes) for text in self.settings.unstaged]
        except ValueError:
            cure = f"Choose from: {', '.join(self.seasons)}, all."
            raise InputError(
                "names an unknown season", file=self.grid.file, place="unstaged in stock.toml", cure=cure
            ) from None
        wholes = {part: whole for whole, parts in known_stages().parts.items() for part in parts}
        keys = ["year", "source", "season", "length_mm", "stage"]
        # A row given twice stays so, to be refused with the others.
        chosen = rows["stage"].isin(wholes) & ~rows.duplicated(keys, keep=False)
        if "" not in seasons:
            chosen &= rows["season"].isin(seasons)
        merged = rows[chosen].assign(stage=rows["stage"][chosen].map(wholes))
        how = {"number": "sum", "file": "first", "place": "first", "unused": "first"}
        summed = merged.groupby(keys, dropna=False, as_index=False).agg(how)
        return pd.concat([rows[~chosen], summed], ignore_index=True)


def _check_range(column: str, value: float) -> None:
    if column == "cv" and not 0 < value <= 5:
        cure = "Write 0.2 or 20% for a CV of 20%; leave it empty if unknown."
        raise ValueError("should be above 0 and at most 5", cure)
    if column == "timing" and value > 1:
        raise ValueError("should be a fraction of the year, from 0 to 1", "Write 0.5 for the middle of the year.")
    if column == "length_mm" and not 0 < value <= 10_000:
        raise ValueError("should be above 0 and at most 10,000", "Leave it empty for a stage that was not measured.")
