"""Reading one table by year and age: from a spreadsheet or text file, or from a Lowestoft file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.core.errors import InputError
from mse.data import grids, numbers
from mse.data.stock_settings import FileSettings
from mse.data.words import plain, quoted
from operating_models.age.importing import limits
from operating_models.age.importing.files import Folder

_AGE = re.compile(r"(?:x|a|age)?[ _.]?(\d{1,3})(?:[.,]0)?\s*(?:[+.]|plus|p)?", re.IGNORECASE)
_YEAR_HEADERS = ("year", "years", "yr", "annee", "")
_UNKNOWN = ("", "na", "nan", "-", "--", ".")
_BY_YEAR_AND_AGE, _BY_AGE, _ONE_NUMBER, _BY_YEAR = 1, 2, 3, 5


@dataclass(frozen=True)
class AgeSurvey:
    """A survey's numbers for a unit of effort, as years by ages, at the share `time` of the year."""

    name: str
    time: float
    table: pd.DataFrame


def is_lowestoft(folder: Folder, name: str) -> bool:
    """Tell a Lowestoft file by its second and third lines: two codes, and two years."""
    lines = folder.start_of(name).decode("latin-1").replace("\x00", "").splitlines()
    lines = lines[:1] + [line for line in lines[1:] if line.strip()]
    pairs = (r"\d{1,2}[\s,]+\d{1,2}", r"\d{4}[\s,]+\d{4}")
    return len(lines) > 3 and all(
        re.fullmatch(rf"[\s,]*{pair}[\s,]*(\s[^\d\s,].*)?", line) for pair, line in zip(pairs, lines[1:], strict=False)
    )


def read_by_age(folder: Folder, name: str) -> pd.DataFrame:
    """Read a table with a row for each year and a column for each age. An unknown value is NaN."""
    table = _lowestoft(folder, name) if is_lowestoft(folder, name) else _spreadsheet(folder, name)
    limits.refuse_past(limits.YEARS, len(table), "years", folder.place(name))
    limits.refuse_past(limits.AGES, table.shape[1], "ages", folder.place(name))
    if table.dropna(how="all").empty:
        raise InputError("holds no values", file=folder.place(name))
    for labels, what in ((table.index, "year"), (table.columns, "age")):
        if labels.has_duplicates:
            raise InputError(f"gives the {what} {labels[labels.duplicated()][0]} twice", file=folder.place(name))
    return table.dropna(how="all").sort_index().sort_index(axis=1)


def read_summary(folder: Folder, name: str) -> pd.DataFrame:
    """Read the columns of numbers of a table by year, under their plain headers."""
    with folder.on_disk(name) as path:
        grid = grids.read_grid(path, "summary", FileSettings.model_validate({}), _summary_score)
        headers = [plain(str(cell)) for cell in grid.header.cells]
        rows = _yearly_rows(grid, _year_column(headers))
        wanted = [
            place
            for place, header in enumerate(headers)
            if re.match(r"(low_?|high_?)?(ssb|rec|r_|r$|catch|removals|landings)", header)
        ]
        return pd.DataFrame(
            {headers[place]: _column(grid, list(rows.values()), place) for place in wanted}, index=list(rows)
        )


def _age_of(cell: grids.Cell) -> int | None:
    found = _AGE.fullmatch(f"{cell:g}" if isinstance(cell, float) else cell)
    return int(found[1]) if found else None


def _year_column(headers: list[str]) -> int:
    return next((headers.index(word) for word in _YEAR_HEADERS if word in headers), 0)


def _score(cells: Sequence[grids.Cell]) -> int:
    words = [plain(str(cell)) for cell in cells]
    if "age" in words:
        return 6
    ages = sum(_age_of(cell) is not None for cell in cells)
    return 4 if ages >= 2 and set(words[:2]) & set(_YEAR_HEADERS) else 0


def _summary_score(cells: Sequence[grids.Cell]) -> int:
    return 4 if any(plain(str(cell)).startswith("ssb") for cell in cells) and len(cells) > 1 else 0


def _yearly_rows(grid: grids.Grid, place: int) -> dict[int, grids.Row]:
    """Give the rows by year. One without a year, such as a mean at the foot, is passed over."""
    rows: dict[int, grids.Row] = {}
    for row in grid.rows:
        year = numbers.year_of(row.cells[place]) if place < len(row.cells) else None
        if year in rows:
            raise grid.error(row.number, f"gives the year {year} twice")
        if year is not None:
            rows[year] = row
    return rows


def _column(grid: grids.Grid, rows: list[grids.Row], place: int) -> list[float]:
    cells = [row.cells[place] if place < len(row.cells) else "" for row in rows]
    # In a file that commas separate, no number can hold one.
    marks = numbers.Marks.of(() if grid.separator == "," else (cell for row in grid.rows for cell in row.cells))
    values = []
    for row, cell in zip(rows, cells, strict=True):
        if isinstance(cell, str) and cell.lower() in _UNKNOWN:
            values.append(np.nan)
            continue
        try:
            is_open = isinstance(cell, str) and len(set(numbers.interpretations(cell).values())) > 1
            values.append(numbers.amount(cell, numbers.decimal_mark(str(cell), marks, marks) if is_open else None))
        except ValueError as error:
            raise grid.error(
                row.number, f"{quoted(cell)} {error.args[0]}", "Mend it, or leave the cell empty."
            ) from None
    return values


def _spreadsheet(folder: Folder, name: str) -> pd.DataFrame:
    with folder.on_disk(name) as path:
        grid = grids.read_grid(path, "ages", FileSettings.model_validate({}), _score)
        cells = grid.header.cells
        headers = [plain(str(cell)) for cell in cells]
        if "age" not in headers:
            rows = _yearly_rows(grid, _year_column(headers))
            if any(len(row.cells) < len(cells) for row in rows.values()) and grid.separator:
                raise grid.error(next(row.number for row in rows.values() if len(row.cells) < len(cells)), "is cut off")
            columns = [(age, place) for place, cell in enumerate(cells) if (age := _age_of(cell)) is not None]
            values = [_column(grid, list(rows.values()), place) for _, place in columns]
            return pd.DataFrame(values, index=[age for age, _ in columns], columns=list(rows), dtype=float).T

        at_age = headers.index("age")
        aged = [row for row in grid.rows if at_age < len(row.cells) and _age_of(row.cells[at_age]) is not None]
        ages = [_age_of(row.cells[at_age]) for row in aged]
        if "year" not in headers:
            years = {year: place for place, cell in enumerate(cells) if (year := numbers.year_of(cell))}
            return pd.DataFrame(
                [_column(grid, aged, place) for place in years.values()], list(years), ages, dtype=float
            )
        long = pd.Series(_column(grid, aged, len(cells) - 1), [_column(grid, aged, headers.index("year")), ages])
        if long.index.has_duplicates or long.index.get_level_values(0).hasnans:
            raise InputError("should have one row for each year and age, with its value last", file=path)
        return long.unstack().rename(index=int)


class _Lines:
    """The lines of a Lowestoft file, after its title."""

    def __init__(self, text: str, file: Path) -> None:
        self._file, self._number = file, 1
        self._lines: Iterator[tuple[int, str]] = (
            pair for pair in enumerate(text.split("\n")[1:], 2) if pair[1].strip()
        )

    def text(self) -> str:
        try:
            self._number, line = next(self._lines)
        except StopIteration:
            raise InputError(
                "is cut off: it ends before its last year", file=self._file, cure="Copy it again."
            ) from None
        return line.strip()

    def numbers(self, count: int) -> list[float]:
        """Read the first numbers of the next line. Any more are passed over, as the format allows."""
        words = re.split(r"[\s,]+", self.text().strip(","))[:count]
        try:
            values = [np.nan if word.lower() in _UNKNOWN else float(word) for word in words]
        except ValueError:
            values = []
        if len(values) < count or np.isinf(values).any():
            raise self.error(f"should start with {count} numbers")
        return values

    def span(self, most: int) -> range:
        first, last = np.nan_to_num(self.numbers(2), nan=-1)
        if not 0 <= first <= last < first + most:
            raise self.error(f"should give the first and the last of at most {most} years or ages")
        return range(int(first), int(last) + 1)

    def error(self, cause: str) -> InputError:
        return InputError(cause, file=self._file, place=f"line {self._number}")


def _lowestoft(folder: Folder, name: str) -> pd.DataFrame:
    lines = _Lines(folder.text(name), folder.place(name))
    lines.text()
    years, ages = lines.span(limits.YEARS), lines.span(limits.AGES)
    layout = lines.numbers(1)[0]
    if layout not in (_BY_YEAR_AND_AGE, _BY_AGE, _ONE_NUMBER, _BY_YEAR):
        raise lines.error(f"has the layout code {layout:g}, where 1, 2, 3 and 5 are known")
    width = len(ages) if layout in (_BY_YEAR_AND_AGE, _BY_AGE) else 1
    rows = [lines.numbers(width) for _ in range(len(years) if layout in (_BY_YEAR_AND_AGE, _BY_YEAR) else 1)]
    values = np.broadcast_to(rows, (len(years), len(ages)))
    return pd.DataFrame(np.where(values < 0, np.nan, values), years, ages)


def read_surveys(folder: Folder, name: str) -> list[AgeSurvey]:
    """Read a Lowestoft file of surveys, or one survey's table. The second is taken to be at mid-year."""
    lines = _Lines(folder.text(name), folder.place(name)) if name.lower().endswith((".dat", ".txt")) else None
    if lines is None or not (code := re.match(r"1(\d\d)\b", lines.text())):
        return [AgeSurvey(Path(name).stem, 0.5, read_by_age(folder, name))]
    surveys = []
    for _ in range(int(code[1])):
        title, years = lines.text(), lines.span(limits.YEARS)
        time = float(np.clip(np.nan_to_num(np.mean(lines.numbers(4)[2:]), nan=0.5), 0, 1))
        first, last = (int(age) for age in np.nan_to_num(lines.numbers(2), nan=-1))
        # An index of biomass is marked by a negative age, and has one value a year.
        ages = range(first, last + 1) if 0 <= first <= last <= limits.AGES else range(-1, 0)
        rows = np.array([lines.numbers(1 + len(ages)) for _ in years])
        per_effort = np.divide(rows[:, 1:], rows[:, :1], out=np.full(rows[:, 1:].shape, np.nan), where=rows[:, :1] > 0)
        surveys.append(
            AgeSurvey(
                title.strip(",")[:60], time, pd.DataFrame(np.where(per_effort < 0, np.nan, per_effort), years, ages)
            )
        )
    return surveys
