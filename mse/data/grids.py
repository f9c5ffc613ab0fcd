"""From a file of any kind to rows of cells. Nothing here knows what a column means."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from mse.core.errors import InputError, suggest
from mse.core.text import decode, read_bytes
from mse.data import limits
from mse.data.stock_settings import FileSettings
from mse.data.words import TABLES, plain, quoted
from mse.language.notes import Note

Cell = str | float
"""Text, trimmed, or a number that the file itself stored as one."""


class Row(NamedTuple):
    """A row's cells, with the number that the user's editor shows for it."""

    number: int
    cells: list[Cell]


Score = Callable[[Sequence[Cell]], int]
"""How much a row looks like the table's header: about two points for each column that it names."""

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".parquet")
REFUSED_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers", ".rds", ".rdata", ".rda")
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SAVE_AGAIN = "Save it again as .csv or .xlsx."


@dataclass(frozen=True)
class Grid:
    """A header, the rows below it that are not empty, and the text of any titles above it."""

    file: Path
    form: str
    header: Row
    rows: list[Row]
    separator: str = ""
    sheet: str = ""
    titles: str = ""

    def place(self, row: int) -> str:
        """Name a row for a message."""
        return f"sheet {quoted(self.sheet)}, row {row}" if self.sheet else f"row {row}"

    def place_in_note(self, row: int) -> Note:
        """Give the same as `place` for a note, which is too slow to make for every row."""
        if self.sheet:
            return Note("file.sheet_row", sheet=quoted(self.sheet), row=row)
        return Note("file.row", row=row)

    def error(self, row: int, cause: str, cure: str = "") -> InputError:
        """Make the error for a fault in a row."""
        return InputError(cause, file=self.file, place=self.place(row), cure=cure)


def read_grid(file: Path, table: str, settings: FileSettings, score: Score) -> Grid:
    """Read a file's header and rows. The kind of file is told from its content, since a name may mislead."""
    content = read_bytes(file, limits.FILE_BYTES)
    if file.suffix.lower() in REFUSED_SUFFIXES or content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is in a format that cannot be read, or has a password", file=file, cure=_SAVE_AGAIN)
    if content.startswith(b"PK\x03\x04"):
        return _workbook_grid(content, file, table, settings.sheet, score)
    if settings.sheet is not None:
        raise InputError("is not a workbook, but stock.toml names a sheet of it", file=file, cure="Remove `sheet`.")
    if content.startswith(b"PAR1"):
        return _parquet_grid(content, file)
    return _text_grid(*decode(content, file, settings.encoding), file, score)


class _Candidate(NamedTuple):
    points: int
    header: Row


def _best_header(rows: Iterable[Row], score: Score) -> _Candidate:
    scored = (_Candidate(score(row.cells), row) for row in islice(rows, limits.ROWS_ABOVE_HEADER + 1))
    return max(scored, key=lambda candidate: candidate.points, default=_Candidate(0, Row(0, [])))


def _no_header(file: Path, first: Iterable[Cell]) -> InputError:
    shown = quoted(" ".join(map(str, first)))
    found = f"has no header row that names the year and another column (its first row is {shown})"
    cure = 'Add one, or name the column in stock.toml under [[files.TABLE]]: columns = { year = "..." }.'
    return InputError(found, file=file, cure=cure)


def _text_grid(text: str, encoding: str, file: Path, score: Score) -> Grid:
    if not text.strip():
        raise InputError("is empty", file=file, cure="Export it again, or remove it.")
    # Excel may pad a file with rows of bare separators, as far as the sheet was ever formatted.
    if text.count("\n") > limits.ROWS:
        text = text.rstrip("\n\t ;,") + "\n"
    limits.refuse_past(limits.ROWS, text.count("\n") - 1, "rows", file)
    top = "\n".join(text.split("\n", limits.ROWS_ABOVE_HEADER + 1)[: limits.ROWS_ABOVE_HEADER + 1])[:1_000_000]
    found: dict[str, _Candidate] = {}
    for separator in _SEPARATORS:
        # A header with spaces in its names must not pass for one separated by them.
        if separator != " " or not any(points for points, _ in found.values()):
            found[separator] = _best_header(_split(top, separator, file, strict=False), score)
    separator = max(found, key=lambda separator: found[separator].points)
    points, header = found[separator]
    if not points:
        raise _no_header(file, [text.strip().partition("\n")[0]])
    if separator != " ":
        limits.refuse_past(limits.CELLS, text.count(separator), "cells", file)
    *titles, body = text.split("\n", header.number - 1)
    header, *rows = _collected(_split(body, separator, file, strict=True, first=header.number), file)
    form = f"{encoding} text separated by {_SEPARATORS[separator]}"
    return Grid(file, form, header, rows, separator, titles="\n".join(titles))


def _split(text: str, separator: str, file: Path, *, strict: bool, first: int = 1) -> Iterator[Row]:
    if separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    elif '" ' in text:
        text = re.sub(f'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    number = first
    cure = "Close it, or remove it."
    try:
        for cells in reader:
            # Two stray quotation marks would swallow the rows between them without a word.
            spans_rows = strict and reader.line_num + first - 1 > number
            if spans_rows and any(line.count(separator) >= len(cells) - 1 > 0 for line in _later_lines(cells)):
                raise InputError("a quotation mark takes in the next rows", file=file, place=f"row {number}", cure=cure)
            yield Row(number, [_trimmed(cell) for cell in cells])
            number = first + reader.line_num
    except csv.Error as error:
        if strict:
            cause = f"a quotation mark is unclosed or out of place, or a cell is too long ({error})"
            raise InputError(cause, file=file, place=f"row {number}", cure=cure) from None


def _later_lines(cells: list[str]) -> list[str]:
    return [line for cell in cells for line in cell.split("\n")[1:] if re.search(r"\d{4}", line)]


def _trimmed(text: str) -> str:
    return text.strip() if text.isascii() else text.replace("\u200b", "").strip()


def _collected(rows: Iterable[Row], file: Path) -> list[Row]:
    kept = []
    cells = 0
    for row in rows:
        limits.refuse_past(limits.COLUMNS, len(row.cells), "columns", file)
        if row.cells.count("") < len(row.cells):
            kept.append(row)
            cells += len(row.cells)
            limits.refuse_past(limits.ROWS, len(kept) - 1, "rows", file)
            limits.refuse_past(limits.CELLS, cells, "cells", file)
    return kept


def _cell(value: Any) -> Cell:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value)
    return f"the date {value.isoformat()[:10]}" if hasattr(value, "isoformat") else _trimmed(str(value))


def _parquet_grid(content: bytes, file: Path) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(content))
        about = source.metadata
        limits.refuse_past(limits.ROWS, about.num_rows, "rows", file)
        limits.refuse_past(limits.COLUMNS, about.num_columns, "columns", file)
        limits.refuse_past(limits.CELLS, about.num_rows * about.num_columns, "cells", file)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.refuse_past(limits.UNPACKED_BYTES, unpacked, "bytes once unpacked", file)
        table = source.read()
        # pandas stores an index of consecutive years as its two ends, outside the columns.
        for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
            if isinstance(index, dict) and index["name"] and index["name"] not in table.column_names:
                labels = range(index["start"], index["stop"], index["step"])
                table = table.append_column(str(index["name"]), [labels]) if len(labels) == len(table) else table
        columns = [[_cell(value) for value in column.to_pylist()] for column in table.columns]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"is a damaged Parquet file ({error})", file=file, cure="Export it again.") from None
    rows = _collected((Row(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)), file)
    return Grid(file, "Parquet", Row(0, [_trimmed(name) for name in table.column_names]), rows)


def _workbook_grid(content: bytes, file: Path, table: str, sheet: str | None, score: Score) -> Grid:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and drawings, which are of no use here
            unpacked = sum(part.file_size for part in archive.infolist())
            limits.refuse_past(limits.UNPACKED_BYTES, unpacked, "bytes once unpacked", file)
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            name, header = _chosen_sheet(book, file, table, sheet, score)
            parts = (archive.read(part) for part in archive.namelist() if "worksheets/" in part)
            has_formulas = any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts)
            formulas = load_workbook(io.BytesIO(content), read_only=True)[name] if has_formulas else None
            rows = _collected(_sheet_rows(book[name], formulas), file)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"is not a workbook that can be read ({error})", file=file, cure=_SAVE_AGAIN) from None
    titles = "\n".join(" ".join(map(str, row.cells)) for row in rows if row.number < header.number)
    header, *rows = (row for row in rows if row.number >= header.number)
    return Grid(file, f"sheet {quoted(name)} of a workbook", header, rows, sheet=name, titles=titles)


def _chosen_sheet(book: Any, file: Path, table: str, wanted: str | None, score: Score) -> tuple[str, Row]:
    """Choose the sheet that stock.toml names, or the one named after the table, or the only one with its header."""
    names = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        chosen = [name for name in names if name == wanted] or [name for name in names if plain(name) == plain(wanted)]
        if not chosen:
            raise InputError(f"has no sheet {quoted(wanted)}", file=file, cure=suggest(wanted, names))
    else:
        chosen = [name for name in names if TABLES.get(plain(name)) == table] or names
    headers = {name: _best_header(_sheet_rows(book[name]), score) for name in chosen}
    best = max(points for points, _ in headers.values())
    if not best:
        raise _no_header(file, headers[chosen[0]].header.cells)
    candidates = [name for name, (points, _) in headers.items() if points >= min(best, 4)]
    if len(candidates) > 1:
        cure = f'Choose in stock.toml under [[files.{table}]]: sheet = "{candidates[0]}".'
        raise InputError(f"could hold {table} in sheets {', '.join(map(quoted, candidates))}", file=file, cure=cure)
    return candidates[0], headers[candidates[0]].header


def _sheet_rows(sheet: Any, formulas: Any = None) -> Iterator[Row]:
    # Some programs record a sheet's size wrongly, which would cut the table short.
    sheet.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    written = formulas and formulas.iter_rows()
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_cell(cell.value) for cell in row]
        for position, formula in enumerate(next(written) if written else ()):
            if formula.data_type == "f" and row[position].value is None and row[position].data_type == "n":
                cells[position] = "a formula never calculated"
        while cells and cells[-1] == "":
            cells.pop()
        yield Row(number, cells)
