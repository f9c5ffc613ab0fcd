"""Which column of a file holds what."""

import math
import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from mse.contracts.stock import COLUMNS
from mse.core.errors import InputError, suggest
from mse.data.grids import Cell, Grid
from mse.data.headers import Claim, Heading, heading_of
from mse.data.numbers import is_year
from mse.data.stock_settings import AMOUNTS, DETAILS, FileSettings
from mse.data.units import Unit, unit_in
from mse.data.wide import WideColumn, wide_columns
from mse.data.words import DISCARDS, UNIT_HEADERS, cell_text, plain, quoted
from mse.language.notes import Note

_REQUIRED = ("year", "series", "source", "stage")
_EXAMPLES = {"year": "2020", "series": '"survey"', "source": '"fishery"', "stage": '"male"'}
_ROW_NAMES = re.compile(r"|x|\.\.\.[0-9]+|unnamed: [0-9]+|__index_level_[0-9]+__|row\.?names?")
_OPTIONAL = ("effort_h", *DETAILS)


@dataclass
class Layout:
    """Where a file keeps the table's columns. Positions count from 0.

    Attributes:
        header: The header, with a cell for each column of the rows.
        named: The position of each of the table's columns that the file has.
        wide: By position, the columns that each stand for a length, stage, series, season, fleet or year.
        units: By position, the unit of each column of numbers.
        filters: By position, the values of which a row must have one.
        summed_over: The positions of the columns whose rows are added up.
        unit_column: The position of a column that gives each row its unit.
        unused: The headers of the other columns.
        notes: What was assumed, to which the later steps of the reading add.
    """

    header: list[Cell]
    named: dict[str, int] = field(default_factory=dict)
    wide: dict[int, WideColumn] = field(default_factory=dict)
    units: dict[int, Unit] = field(default_factory=dict)
    filters: dict[int, tuple[str | float, ...]] = field(default_factory=dict)
    summed_over: list[int] = field(default_factory=list)
    unit_column: int | None = None
    unused: list[Cell] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def columns(self) -> dict[int, str]:
        """Give, by position, the table's column that each column of the file goes to."""
        named = {position: column for column, position in self.named.items()}
        return named | {position: wide.column for position, wide in self.wide.items()}


def lay_out(grid: Grid, table: str, settings: FileSettings, seasons: tuple[str, ...]) -> Layout:
    """Find the table's columns in a file, or refuse it for one that it lacks."""
    return _Finder(grid, table, settings, seasons).find()


class _Finder:
    def __init__(self, grid: Grid, table: str, settings: FileSettings, seasons: tuple[str, ...]) -> None:
        self.grid = grid
        self.table = table
        self.settings = settings
        self.seasons = seasons
        self.header = _with_row_names(grid, table, settings)
        self.layout = Layout(self.header)
        self.headings: dict[str, dict[int, Heading]] = {}
        for position, cell in enumerate(self.header):
            if heading := heading_of(cell, table, settings):
                self.headings.setdefault(heading.column, {})[position] = heading

    def find(self) -> Layout:
        layout = self.layout
        settings = self.settings
        self._add_mapped_columns()
        for column, headings in self.headings.items():
            if len(settings.columns.get(column, ())) < 2:
                self._name(column, {at: found for at, found in headings.items() if found.claim > Claim.POSSIBLE})
        self._name_row_names()
        layout.filters = {self._position(name, "only"): values for name, values in settings.only.items()}
        layout.summed_over = [self._position(name, "sum_over") for name in settings.sum_over]
        if set(layout.summed_over) & set(layout.columns()):
            raise self._error("`sum_over` in stock.toml names one of the table's own columns", "Remove it there.")
        units = [position for position, cell in self._others().items() if plain(str(cell)) in UNIT_HEADERS]
        if len(units) == 1 and len(self._others()) + len(layout.columns()) > 2:
            layout.unit_column = units[0]
        self._add_wide_columns()
        self._name_possible_columns()
        self._require_columns()
        self._note_unused()
        return layout

    def _error(self, cause: str, cure: str) -> InputError:
        return self.grid.error(self.grid.header.number, cause, cure)

    def _position(self, name: str, key: str) -> int:
        names = [cell_text(cell) for cell in self.header]
        for position, text in enumerate(names):
            if plain(text) == plain(name):
                return position
        cure = suggest(name, [text for text in names[:50] if text.isprintable() and text])
        raise self._error(f"has no column {quoted(name)}, which stock.toml names in `{key}`", cure)

    def _others(self) -> dict[int, Cell]:
        """Give the headers that have no use yet, by position."""
        layout = self.layout
        used = {*layout.columns(), *layout.filters, *layout.summed_over, layout.unit_column}
        return {
            position: cell
            for position, cell in enumerate(self.header)
            if position not in used and not _ROW_NAMES.fullmatch(str(cell).lower())
        }

    def _given(self) -> set[str]:
        return {*self.layout.columns().values(), *self.settings.fill}

    def _add_mapped_columns(self) -> None:
        """Check that the file has the headers that stock.toml names, and take those that are to be added up."""
        for column, names in self.settings.columns.items():
            positions = [self._position(name, "columns") for name in names]
            if len(positions) == 1:
                continue
            if len(self.headings.get(column, ())) > len(positions):
                raise self._error(f"has twice a header that stock.toml names for {column}", "Rename one of the two.")
            for position, name in zip(positions, names, strict=True):
                self._add_wide(position, WideColumn(column, {}, unit_in(cell_text(self.header[position]), column)))
                if re.fullmatch(r"total\w{0,3}", plain(re.sub(r"\(.*", "", name))):
                    raise self._error(f"{quoted(name)} would be added to its own parts", "Remove it from `columns`.")

    def _add_wide(self, position: int, wide: WideColumn) -> None:
        self.layout.wide[position] = wide
        self.layout.units[position] = wide.unit

    def _name(self, column: str, headings: dict[int, Heading]) -> None:
        """Give a column to the surest of the headers that name it: catch_kg beside catch_t is an extra column."""
        if not headings:
            return
        surest = max(heading.claim for heading in headings.values())
        rivals = {position: heading for position, heading in headings.items() if heading.claim == surest}
        position, *others = _nearest_own_unit(rivals)
        if others:
            first = quoted(self.header[position])
            second = quoted(self.header[others[0]])
            cure = f'Rename one, or choose under [[files.TABLE]] in stock.toml: columns = {{ {column} = "..." }}.'
            if self.table == "catch" and column in AMOUNTS["catch"]:
                cure += f' To add them up, list them: {column} = ["...", "..."].'
            raise self._error(f"both {first} and {second} could be the column {column}", cure)
        if column in self.settings.fill:
            raise self._error(f"has a column {column}, which stock.toml fills", "Remove one of them.")
        self.layout.named[column] = position
        self.layout.units[position] = rivals[position].unit

    def _name_row_names(self) -> None:
        unnamed = self.header and _ROW_NAMES.fullmatch(str(self.header[0]).lower())
        if unnamed and "year" not in self._given() and all(is_year(row.cells[0]) for row in self.grid.rows):
            self.layout.named["year"] = 0
            self.layout.notes.append(Note("file.unnamed_year"))

    def _add_wide_columns(self) -> None:
        layout = self.layout
        settings = self.settings
        held = settings.holds or AMOUNTS[self.table][0]
        if settings.series:
            if len(settings.series) > 1 and "cv" in layout.named:
                cure = "Give each series an entry of its own under [[files.index]], with `columns` and `fill`."
                raise self._error("has one cv column for several series", cure)
            for name in settings.series:
                position = self._position(name, "series")
                unit = unit_in(cell_text(self.header[position]), held)
                self._add_wide(position, WideColumn(held, {"series": name}, unit))
            if held in layout.named:
                layout.units.pop(layout.named.pop(held))
        elif held not in layout.columns().values() and not set(settings.columns) & set(AMOUNTS[self.table]):
            try:
                found = wide_columns(self._others(), held, self._given(), self.table, settings, self.seasons)
            except ValueError as refusal:
                raise self._error(*refusal.args) from None
            for position, wide in found.items():
                self._add_wide(position, wide)

    def _name_possible_columns(self) -> None:
        """Fall back on a header such as `Catch (tons)`, whose unit is then converted or refused."""
        for column, headings in self.headings.items():
            possible = {position: heading for position, heading in headings.items() if position in self._others()}
            by_length = any("length_mm" in wide.labels for wide in self.layout.wide.values())
            if column in self._given() or (column == "length_mm" and by_length):
                continue
            if column not in _OPTIONAL or column in self.settings.scale:
                self._name(column, possible)
                continue
            for position in possible:
                self.layout.notes.append(Note("file.unclear_unit", header=quoted(self.header[position]), column=column))

    def _require_columns(self) -> None:
        given = self._given()
        if self.layout.wide:
            given |= set.intersection(*(set(wide.labels) for wide in self.layout.wide.values()))
        absent = [column for column in _REQUIRED if column in COLUMNS[self.table] and column not in given]
        meant_for_details = {self.settings.holds, *self.settings.columns} & set(DETAILS) or not self._others()
        gives_details = meant_for_details and set(self.layout.columns().values()) & set(DETAILS)
        if not given & set(AMOUNTS[self.table]) and not gives_details:
            absent.insert(0, AMOUNTS[self.table][0])
        if not absent:
            return
        column = "year" if "year" in absent else absent[0]
        found = [quoted(cell) for cell in self.header if cell != ""]
        raise self._error(f"has no column {column} (it has {', '.join(_first(found, 12))})", _cure_for_absent(column))

    def _note_unused(self) -> None:
        layout = self.layout
        layout.unused = list(self._others().values())
        if layout.unused:
            absent = set(COLUMNS[self.table]) - self._given()
            told = [_with_guess(cell, absent) for cell in layout.unused[:21]]
            layout.notes.append(Note("file.unused_columns", headers=_first(told, 20)))
        for cell in layout.unused:
            if "catch_t" in self._given() and DISCARDS & set(plain(str(cell)).split("_")):
                layout.notes.append(Note("file.discards", header=quoted(cell)))


def _nearest_own_unit(headings: dict[int, Heading]) -> list[int]:
    """Of one quantity given in several units, keep the position of the nearest to the column's own; else all."""
    factors = {position: found.unit.factor for position, found in headings.items() if found.unit.name}
    is_one_quantity = len({found.word for found in headings.values()}) == 1
    are_clear = all(found.claim > Claim.POSSIBLE for found in headings.values())
    if not (is_one_quantity and are_clear) or len(set(factors.values()) - {None}) < len(headings):
        return list(headings)
    return [min(factors, key=lambda position: abs(math.log(factors[position] or 1)))]


def _with_row_names(grid: Grid, table: str, settings: FileSettings) -> list[Cell]:
    """Give the header, shifted if R's write.table gave each row a name and the header no cell for it."""
    header = grid.header.cells
    rows = [row.cells for row in grid.rows]
    if not grid.separator or not rows or any(len(cells) != len(header) + 1 for cells in rows):
        return header
    headings = [heading_of(cell, table, settings) for cell in header]
    at = next((at for at, heading in enumerate(headings) if heading and heading.column == "year"), None)
    if at is None:
        has_row_names = all(is_year(cells[0]) for cells in rows)
    else:
        in_place = all(is_year(cells[at]) and cells[at] != cells[at + 1] for cells in rows)
        has_row_names = not in_place and any(is_year(cells[at + 1]) for cells in rows)
    return ["", *header] if has_row_names else header


def _cure_for_absent(column: str) -> str:
    cure = f'Add it, or name it under [[files.TABLE]] in stock.toml: columns = {{ {column} = "..." }}'
    if column in _EXAMPLES:
        cure += f", or give every row one value: fill = {{ {column} = {_EXAMPLES[column]} }}"
    elif column == "value":
        cure += ', or list the columns that are each a series: series = ["...", "..."]'
    elif column == "catch_t":
        cure += ', or list the columns to add up, such as fleets: columns = { catch_t = ["...", "..."] }'
    elif column == "number":
        cure += ', or translate the headers that are stages: codes.stage = { "..." = "male" }'
    return f"{cure}."


def _with_guess(cell: Cell, absent: set[str]) -> str:
    nearest = get_close_matches(plain(str(cell)), sorted(absent), n=1, cutoff=0.7)
    return Note("file.guess", header=quoted(cell), column=nearest[0]) if nearest else quoted(cell)


def _first(items: list[str], most: int) -> list[str]:
    return items if len(items) <= most else [*items[:most], "..."]
