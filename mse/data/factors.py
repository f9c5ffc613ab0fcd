"""What each number of a file is multiplied by: `scale` in stock.toml, or else its unit, and never both."""

import math
import re

from mse.core.errors import InputError
from mse.data.grids import Grid, Row
from mse.data.layout import Layout
from mse.data.stock_settings import AMOUNTS, FileSettings
from mse.data.units import Unit, unit_in
from mse.data.words import MISSING, cell_text, quoted
from mse.language.notes import Note

_OWN_UNITS = {
    "catch_t": "tonnes",
    "effort_h": "hours",
    "length_mm": "millimetres",
    "value": "tonnes",
    "number": "individuals",
    "measured": "individuals",
    "timing": "a fraction of the year",
}


class Factors:
    """The factors of one file. Each conversion is noted, and a unit that cannot be converted is refused."""

    def __init__(self, grid: Grid, layout: Layout, table: str, settings: FileSettings) -> None:
        self.grid = grid
        self.layout = layout
        self.scale = settings.scale
        given = set(layout.columns().values())
        self.in_unit_column = next((column for column in AMOUNTS[table] if column in given), None)
        self.found: dict[tuple[int | None, str, str], float] = {}

    def of(self, row: Row, position: int | None, column: str) -> float:
        """Give the factor of the cell at `position`, which is None for a value that is not in the row itself."""
        stated = ""
        if self.layout.unit_column is not None and column == self.in_unit_column:
            stated = cell_text(row.cells[self.layout.unit_column])
        if (position, column, stated) not in self.found:
            self.found[position, column, stated] = self._factor(row, position, column, stated)
        return self.found[position, column, stated]

    def _factor(self, row: Row, position: int | None, column: str, stated: str) -> float:
        notes = self.layout.notes
        if position is None:
            return self.scale.get(column, 1.0)
        unit = self.layout.units[position]
        if column in self.scale:
            if (
                unit.name
                and unit.factor is not None
                and not math.isclose(unit.factor, self.scale[column], rel_tol=0.01)
            ):
                notes.append(
                    Note("file.scaled", column=column, scale=self.scale[column], factor=unit.factor, unit=unit.name)
                )
            return self.scale[column]
        header = self.layout.header[position]
        if unit.factor is None:
            raise self._refusal(self.grid.header.number, column, f"the unit of {quoted(header)}", unit)
        if self.layout.unit_column is not None and column == self.in_unit_column:
            unit = self._with_stated(row, column, stated, unit)
        assert unit.factor is not None
        wide = self.layout.wide.get(position)
        is_series_or_fleet = wide is not None and set(wide.labels) <= {"series"}
        what = quoted(header) if is_series_or_fleet else column
        if unit.is_relative:
            notes.append(Note("file.own_unit", what=what, unit=unit.name))
        elif unit.factor != 1 and column == "value":
            notes.append(Note("file.multiplied", what=what, factor=unit.factor, unit=unit.name))
        elif unit.factor != 1:
            notes.append(Note("file.converted", what=what, unit=unit.name))
        elif not unit.name:
            self._note_no_unit(column)
        return unit.factor

    def _with_stated(self, row: Row, column: str, stated: str, in_header: Unit) -> Unit:
        """Give a row's unit, from the column of units."""
        if stated.lower() in MISSING:
            self._check_no_unit_needed(row, column, in_header)
            return in_header
        # `Unit` may also mean a management unit, such as 4T or N.
        unit = Unit() if re.fullmatch("[A-SU-Z]|[1-9][0-9]{0,2}", stated) else unit_in(stated, column)
        if unit.factor is None:
            raise self._refusal(row.number, column, f"the unit {quoted(stated)}", unit)
        if not unit.name:
            self.layout.notes.append(Note("file.unknown_unit", unit=quoted(stated)))
            return in_header
        if in_header.name and in_header.factor != unit.factor:
            cause = f"gives {column} in {quoted(stated)}, but the header gives it in {in_header.name}"
            raise self.grid.error(row.number, cause, "Make the two agree, or set `scale` in stock.toml.")
        return unit

    def _check_no_unit_needed(self, row: Row, column: str, in_header: Unit) -> None:
        """Refuse an empty unit among others that convert, as merged cells leave. An index may well have none."""
        position = self.layout.unit_column
        assert position is not None
        series = self.layout.named.get("series")
        alike = [
            other.cells[position]
            for other in self.grid.rows
            if len(other.cells) > max(position, series or 0)
            and (series is None or other.cells[series] == row.cells[series])
        ]
        if not in_header.name and any(unit_in(cell_text(cell), column).factor != 1 for cell in set(alike)):
            raise self.grid.error(row.number, "has no unit", "Give it in every row; cells must not be merged.")

    def _note_no_unit(self, column: str) -> None:
        if column in ("catch_t", "length_mm"):
            self.layout.notes.append(Note(f"file.no_unit.{column}"))
        if column != self.in_unit_column:
            return
        for title in self.grid.titles.split("\n"):
            in_title = unit_in(title, column)
            if in_title.factor not in (None, 1):
                self.layout.notes.append(Note("file.unit_in_title", unit=in_title.name, column=column))

    def _refusal(self, row: int, column: str, what: str, unit: Unit) -> InputError:
        cause = f"{what} cannot be converted to {_OWN_UNITS[column]}: {quoted(unit.name)} is unknown or ambiguous"
        cure = (
            f"Give the factor under [[files.TABLE]] in stock.toml: scale = {{ {column} = ... }}. "
            "A factor of 1 takes the numbers as they are."
        )
        return self.grid.error(row, cause, cure)
