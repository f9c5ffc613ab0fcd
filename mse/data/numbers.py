"""Numbers and years as people write them. A function here raises ValueError(cause, cure) for a cell it refuses."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from mse.data import limits
from mse.data.grids import Cell
from mse.data.words import plain

_OTHER = {".": ",", ",": "."}
_NUMBER = re.compile(r"([-+]?)([0-9., ']*[0-9][.,]?)(e[-+]?[0-9]+)? ?(%?)")
_MANTISSA = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}([{other} '][0-9]{{3}})+)([{mark}][0-9]*)?")
    for mark, other in _OTHER.items()
}
_SIGNS = str.maketrans("−’", "-'")


@lru_cache(maxsize=65536)
def interpretations(text: str) -> dict[str, float]:
    """Read `text` under each decimal mark that makes it a number: `1,234` has two, and `1,5` one."""
    if len(text) >= 400:
        return {}
    parts = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).translate(_SIGNS).lower())
    if not parts:
        return {}
    sign, mantissa, exponent, percent = parts.groups("")
    values = {}
    for mark, other in _OTHER.items():
        # One number has one sign for thousands, and none beside an exponent.
        grouping = set(mantissa) & {other, " ", "'"}
        if _MANTISSA[mark].fullmatch(mantissa) and len(grouping) <= (0 if exponent else 1):
            digits = re.sub(f"[{other} ']", "", mantissa).replace(",", ".")
            values[mark] = float(sign + digits + exponent) / (100 if percent else 1)
    return values


@dataclass(frozen=True)
class Marks:
    """What some cells prove about their writer: the marks that can only be decimal, or only for thousands."""

    decimal: frozenset[str]
    thousands: frozenset[str]

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Marks":
        """Gather what some cells prove."""
        decimal = set()
        thousands = set()
        for cell in set(cells):
            if not isinstance(cell, str) or cell.isdigit() or len(interpretations(cell)) != 1:
                continue
            (mark,) = interpretations(cell)
            decimal.add(mark)
            if _OTHER[mark] in cell:
                thousands.add(_OTHER[mark])
        return cls(frozenset(decimal), frozenset(thousands))


def decimal_mark(text: str, column: Marks, file: Marks) -> str:
    """Choose the decimal mark of `1,234` or `1.234`, as its column shows it, or failing that the rest of its file."""
    shown = column if column.decimal else file
    if "," in text and len(shown.decimal) == 1:
        return next(iter(shown.decimal))
    if "." in text and "," not in shown.decimal:
        return "."
    if shown.decimal == {","} and "." in shown.thousands:
        return ","
    low, high = sorted(interpretations(text).values(), key=abs)
    cure = 'Write it without a mark for thousands, or set decimal = "," or "." under [[files.TABLE]] in stock.toml.'
    raise ValueError(f"could be {low:g} or {high:g}", cure)


def amount(cell: Cell, mark: str | None) -> float:
    """Read a number that is not negative. Without a `mark`, the cell must have only one reading."""
    if isinstance(cell, str):
        values = interpretations(cell)
        if not values:
            raise ValueError("is not a number", _cure_for(cell))
        if mark and mark not in values:
            raise ValueError(
                f"is not a number with '{mark}' as its decimal mark", "Mend it, or `decimal` in stock.toml."
            )
        cell = values[mark] if mark else next(iter(values.values()))
    if not math.isfinite(cell) or cell > 1e30:
        raise ValueError("is too large to be true", "Leave the cell empty if the value is unknown.")
    if cell < 0:
        cure = f"If it marks an unknown value, empty the cell, or set missing = [{cell:g}] under [[files.TABLE]]."
        raise ValueError("is negative", cure)
    return abs(cell)  # -0 is 0


def year_of(cell: Cell) -> int | None:
    """Read a calendar year, or the first of a fishing year such as 2009/10; None for anything else."""
    if isinstance(cell, str) and (span := fishing_year(cell)):
        return span
    values = interpretations(cell).values() if isinstance(cell, str) else [cell]
    return next((int(value) for value in values if value.is_integer() and int(value) in limits.YEARS), None)


def decimal_year(cell: Cell) -> float | None:
    """Read a time within a year, such as 2020.75; None for anything else, a whole year included."""
    if year_of(cell):
        return None
    values = interpretations(cell).values() if isinstance(cell, str) else [cell]
    return next((value for value in values if limits.YEARS.start < value < limits.YEARS.stop), None)


def is_year(cell: Cell) -> bool:
    """Tell whether a cell is a year, a fishing year or a time within a year."""
    return bool(year_of(cell) or decimal_year(cell))


def fishing_year(text: str) -> int | None:
    """Read the first year of a span such as 2009/10; None for anything else."""
    span = re.fullmatch(r"([0-9]{4}) ?[-/–_] ?([0-9]{2}|[0-9]{4})", text)
    if span and int(span[1]) in limits.YEARS and str(int(span[1]) + 1).endswith(span[2]):
        return int(span[1])
    return None


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return isinstance(cell, float) or bool(interpretations(cell))


def same(cell: Cell, written: str | float) -> bool:
    """Tell whether a cell holds what stock.toml wrote, as a number or as text in any letter case."""
    values = [
        {value} if isinstance(value, float) else set(interpretations(value).values()) for value in (cell, written)
    ]
    if any(values):
        return bool(values[0] & values[1])
    return (plain(str(cell)) or cell) == (plain(str(written)) or written)


def _cure_for(text: str) -> str:
    if text.startswith("the date"):
        return "The spreadsheet took it for a date: format the column as numbers, and type it again."
    if text.startswith("a formula"):
        return "Open the workbook in a spreadsheet program, and save it."
    if text.startswith("#"):
        return "Mend the formula that gave it."
    return "Give the number alone, or leave the cell empty if the value is unknown."
