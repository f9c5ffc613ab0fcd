"""What one header means: a column of the table and its unit, or a length, stage, season or source."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from mse.contracts.stock import COLUMNS
from mse.data import limits
from mse.data.grids import Cell
from mse.data.numbers import is_number, same
from mse.data.stock_settings import FileSettings
from mse.data.unit_words import Word, words_of
from mse.data.units import Unit, is_unit_word, unit_among, unit_in
from mse.data.words import HEADERS, cell_text, plain

_LONGEST_NAME = 5
_SIZE = r"([0-9]+(?:[.,_][0-9]+)?)"
_CLASS = re.compile(rf"(?:x|l|lc|lct|cl|len|length|longueur)?[ _.]*{_SIZE}(?: ?[-–] ?{_SIZE})? ?(mm|cm)?\+?")


class Claim(IntEnum):
    """How surely a header names its column. Of several headers for one column, the surest is read."""

    POSSIBLE = 1
    SYNONYM = 2
    EXACT = 3


@dataclass(frozen=True)
class Heading:
    """A header understood: the column that it names, by which word, in which unit, and how surely."""

    column: str
    word: str
    unit: Unit
    claim: Claim


def heading_of(cell: Cell, table: str, settings: FileSettings) -> Heading | None:
    """Find the table's column that a header names: `Prises (kg)` gives catch_t in kg."""
    text = cell_text(cell)[:200]
    for column, headers in settings.columns.items():
        if plain(text) in map(plain, headers):
            return Heading(column, plain(text), unit_in(text, column), Claim.EXACT)
    heading = _recognised(text, table)
    if heading and heading.column in COLUMNS[table] and heading.column not in settings.columns:
        return heading
    return None


def _recognised(text: str, table: str) -> Heading | None:
    if column := HEADERS.get(plain(text)):
        claim = Claim.EXACT if column == plain(text) else Claim.SYNONYM
        if table == "samples" and column == "number":
            return Heading("measured", plain(text), Unit(), Claim.SYNONYM)
        return Heading(column, plain(text), unit_in(text, column), claim)
    words = words_of(text)
    for cut in range(1, min(len(words), _LONGEST_NAME + 1)):
        name = "_".join(word.text for word in words[:cut])
        column = HEADERS.get(name) or HEADERS.get(name.replace("_", ""))
        if column and (heading := _with_unit(column, name, words[cut:], table)):
            return heading
    return None


def _with_unit(column: str, name: str, rest: Sequence[Word], table: str) -> Heading | None:
    """Understand a header that goes on after the column's name, provided that the rest gives a unit."""
    unit = unit_among(rest, column)
    if not unit.name or not all(word.in_brackets or is_unit_word(word, column) for word in rest):
        return None
    if table == "samples" and column == "number":
        return Heading("measured", name, unit, Claim.POSSIBLE)
    is_clear = unit.factor is not None and not unit.is_relative and all(is_unit_word(word, column) for word in rest)
    # A lone `value (kt)` is the name of a series.
    return Heading(column, name, unit, Claim.SYNONYM if is_clear and column != "value" else Claim.POSSIBLE)


def header_score(cells: Sequence[Cell], table: str, settings: FileSettings) -> int:
    """Score how much a row looks like the table's header: two points for each column that it names."""
    cells = cells[: limits.COLUMNS]
    headings = [heading_of(cell, table, settings) for cell in cells]
    columns = {heading.column for heading in headings if heading and heading.claim > Claim.POSSIBLE}
    if len(cells) < 2 and not (columns and "year" in settings.fill):
        return 0
    listed = {plain(name) for name in (*settings.series, *settings.sum_over)} & {plain(str(cell)) for cell in cells}
    points = 2 * (len(columns) + len(listed))
    if table == "lengths" and "year" in columns and any(midpoint_mm(cell, settings) for cell in cells):
        points += 2
    has_row_names = cells[0] == "" and all(cells[1:])
    # Of two rows that name as many columns, `Year, 2020` is the less likely header.
    if (points or has_row_names) and not any(map(is_number, cells)):
        points += 1
    return points


def midpoint_mm(cell: Cell, settings: FileSettings) -> float | None:
    """Read the header of a length class, such as `X8.25` or `8-8,5 mm`; None for any other."""
    if isinstance(cell, float):
        return cell
    found = _CLASS.fullmatch(cell.lower()[:100])
    if not found:
        return None
    low, high, unit = found.groups()
    ends = [float(re.sub("[,_]", ".", end)) for end in (low, high) if end]
    midpoint = sum(ends) / len(ends)
    return 10 * midpoint if unit == "cm" and "length_mm" not in settings.scale else midpoint


def decoded(cell: Cell, column: str, settings: FileSettings) -> str | None:
    """Give the meaning that `codes` in stock.toml has for a cell of this column, or None."""
    codes = next((codes for name, codes in settings.codes.items() if name == column), {})
    return next((meaning for code, meaning in codes.items() if same(cell, code)), None)


def names_in(header: Cell, column: str) -> list[tuple[str, Unit]]:
    """List the ways of reading a header as a name and a unit of `column`: `males (000)` may be males in thousands."""
    text = cell_text(header)[:200]
    found = [(text, Unit())]
    if re.fullmatch("X[0-9]+", text):
        found.append((text[1:], Unit()))  # R's read.csv puts an X before a number
    words = words_of(text)
    for cut in range(1, len(words)):
        unit = unit_among(words[cut:], column)
        if unit.name and all(word.in_brackets or is_unit_word(word, column) for word in words[cut:]):
            found.append((" ".join(word.text for word in words[:cut]), unit))
    return found
