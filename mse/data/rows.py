"""Which rows below a header are data."""

import re
from collections import Counter
from itertools import pairwise

from mse.core.errors import InputError
from mse.data.grids import Cell, Grid, Row
from mse.data.layout import Layout
from mse.data.numbers import is_number, is_year, same, year_of
from mse.data.stock_settings import LABELS, FileSettings
from mse.data.units import unit_in
from mse.data.words import MISSING, TOTALS, cell_text, plain, quoted
from mse.language.notes import Note

_CURES_FOR_WIDTH = {
    ",": "A comma inside a number or a text splits it: put it in quotes, or save with semicolons.",
    " ": "Where spaces separate the cells, write NA for an empty one, and no spaces inside one.",
}


def data_rows(layout: Layout, grid: Grid, settings: FileSettings) -> list[Row]:
    """Give the rows, padded to the header's width, without units, totals, remarks and repeats of the header."""
    header = layout.header
    widths = _Widths(layout, grid, settings)
    rows = []
    skipped = []
    for row in grid.rows:
        cells = row.cells + [""] * (len(header) - len(row.cells))
        if "year" not in layout.named or not is_year(cells[layout.named["year"]]):
            after_row_name = cells[1:] if header[0] == "" else cells
            if row.cells == grid.header.cells or all(str(cell).lower() in MISSING for cell in after_row_name):
                continue
            if row is grid.rows[0] and _is_units(cells, layout):
                _take_units(Row(row.number, cells), layout, grid, settings)
                continue
            if _is_remark(cells) or _is_total(cells, layout) or widths.is_all_aside(cells):
                skipped.append(str(row.number))
                continue
        if not _is_of_no_interest(cells, layout):
            widths.check(row)
        rows.append(Row(row.number, cells))
    if skipped:
        numbers = skipped if len(skipped) <= 10 else [*skipped[:10], "..."]
        layout.notes.append(Note("file.skipped_rows", rows=numbers))
    return _filtered(rows, layout, grid)


def _is_remark(cells: list[Cell]) -> bool:
    """Tell whether a row is a comment, or a line of text alone, such as a footnote."""
    filled = [cell for cell in cells if cell != ""]
    if re.match(r"#(?![A-Z/0]+[!?]?$)", str(cells[0])):
        return True
    return len(filled) == 1 and not re.match(r"[-+]?[0-9]", str(filled[0]))


def _is_total(cells: list[Cell], layout: Layout) -> bool:
    first = next(position for position, cell in enumerate(cells) if cell != "")
    if "year" not in layout.named and first == layout.named.get("series"):
        return False
    labels = [cells[layout.named.get("year", first)], cells[first]]
    return any(plain(str(label)).partition("_")[0] in TOTALS for label in labels)


def _is_units(cells: list[Cell], layout: Layout) -> bool:
    """Tell whether the row below the header could hold units."""
    if any(is_number(cells[position]) for position in layout.columns()) or str(cells[0]).startswith("#"):
        return False
    return "year" not in layout.named or not re.search("[0-9]", str(cells[layout.named["year"]]))


def _take_units(row: Row, layout: Layout, grid: Grid, settings: FileSettings) -> None:
    layout.notes.append(Note("file.units_row", row=grid.place_in_note(row.number)))
    for position, column in layout.columns().items():
        text = cell_text(row.cells[position])
        unit = unit_in(text, column, is_unit=True)
        if not unit.name or text.lower() in MISSING:
            continue
        in_header = layout.units[position]
        if in_header.name and in_header.factor != unit.factor and column not in settings.scale:
            cause = f"gives {column} in {quoted(text)}, but the header gives it in {in_header.name}"
            raise grid.error(row.number, cause, "Make the two agree.")
        layout.units[position] = unit


def _is_of_no_interest(cells: list[Cell], layout: Layout) -> bool:
    """Tell whether `only` leaves a row out, even if a stray separator has moved its cells."""
    return any(not any(_is_among(cell, wanted) for cell in cells) for wanted in layout.filters.values())


class _Widths:
    """Tells notes beside a table from a separator inside a number, which moves every later value along a column."""

    def __init__(self, layout: Layout, grid: Grid, settings: FileSettings) -> None:
        self.layout = layout
        self.grid = grid
        self.has_decimal_points = settings.decimal == "."
        self.named = 1 + max(position for position, cell in enumerate(layout.header) if cell != "")
        counts = Counter(len(row.cells) for row in grid.rows)
        self.usual = max(counts, key=lambda width: counts[width], default=0)
        beside = [row.cells[self.named] for row in grid.rows if len(row.cells) > self.named]
        self.has_side_notes = any(cell != "" and not is_number(cell) for cell in beside)

    def is_all_aside(self, cells: list[Cell]) -> bool:
        return all(cell == "" for cell in cells[: self.named])

    def check(self, row: Row) -> None:
        """Refuse a row whose cells may not stand under their headers."""
        separator = self.grid.separator
        width = len(self.layout.header)
        if not separator:
            return
        too_wide = any(cell != "" for cell in row.cells[width:]) or len(row.cells) > max(width, self.usual)
        if (too_wide and not self._ends_in_note(row.cells)) or (separator == " " and len(row.cells) != width):
            cure = _CURES_FOR_WIDTH.get(
                separator, "Name every column, and put text that holds the separator in quotes."
            )
            raise self.grid.error(row.number, f"has {len(row.cells)} cells, but the header names {self.named}", cure)
        if separator != "," or len(row.cells) <= self.named or not str(row.cells[self.named]).isdigit():
            return
        aside = quoted(row.cells[self.named])
        # A spreadsheet gives every row the header's width, and puts a number that holds a comma in quotes.
        is_padded = len(row.cells) == width == self.usual
        if self._may_be_split(row.cells) and not (is_padded and (self.has_decimal_points or self.has_side_notes)):
            cause = f"has {len(row.cells)} cells, but the header names {self.named}, and {aside} may end a number"
            cure = f"{_CURES_FOR_WIDTH[',']} If it is a note beside the table, give its column a header"
            if is_padded:
                cure += ', or set decimal = "." under [[files.TABLE]] in stock.toml'
            raise self.grid.error(row.number, cause, f"{cure}.")
        self.layout.notes.append(Note("file.numbers_aside"))

    def _ends_in_note(self, cells: list[Cell]) -> bool:
        """Tell whether all that a row has beyond the header is text, which no number or name can have spilt into."""
        beyond = [cell for cell in cells[self.named :] if cell != ""]
        if not beyond or any(is_number(cell) or str(cell).lower() in MISSING for cell in beyond):
            return False
        names = [position for column, position in self.layout.named.items() if column in LABELS]
        ends_in_number = self.named - 1 in self.layout.columns() and is_number(cells[self.named - 1])
        return ends_in_number and self.named - 1 not in names and not self._may_be_split(cells)

    def _may_be_split(self, cells: list[Cell]) -> bool:
        """Tell whether two neighbouring cells could be one number with a comma in it."""
        if self.grid.separator != ",":
            return False
        for position, (left, right) in enumerate(pairwise(cells[: self.named + 1])):
            if position == self.layout.named.get("year") and year_of(left):
                continue
            if re.fullmatch("[-+]?[0-9][0-9 .]*", str(left)) and re.fullmatch(r"[0-9]+(\.[0-9]*)? ?%?", str(right)):
                return True
        return False


def _is_among(cell: Cell, wanted: tuple[str | float, ...]) -> bool:
    return any(same(cell, value) for value in wanted)


def _filtered(rows: list[Row], layout: Layout, grid: Grid) -> list[Row]:
    for position, wanted in layout.filters.items():
        for row in rows:
            if row.cells[position] == "":
                raise grid.error(row.number, "has no value in the column that `only` reads", "Give it in every row.")
        held = {row.cells[position] for row in rows}
        for value in wanted:
            if not any(same(cell, value) for cell in held):
                cause = f"no row has {quoted(value)}, which stock.toml asks for in `only`"
                cure = f"The column holds {', '.join(sorted(map(quoted, held))[:20])}."
                raise InputError(cause, file=grid.file, cure=cure)
        kept = {cell for cell in held if _is_among(cell, wanted)}
        rows = [row for row in rows if row.cells[position] in kept]
    return rows
