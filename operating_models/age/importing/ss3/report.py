"""Finding the tables of a Report.sso. Their layout moves between versions, so columns are found by name."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from mse.core.errors import InputError

_KEYWORDS = (
    "DEFINITIONS",
    "PARAMETERS",
    "DERIVED_QUANTITIES",
    "RECRUITMENT_DIST",
    "MORPH_INDEXING",
    "TIME_SERIES",
    "SPAWN_RECRUIT",
    "INDEX_2",
    "AGE_SELEX",
    "NUMBERS_AT_AGE",
    "BIOMASS_AT_AGE",
    "CATCH_AT_AGE",
    "DISCARD_AT_AGE",
    "Natural_Mortality",
    "Natural_Mortality_Bmark",
    "Natural_Mortality_endyr",
    "Biology_at_age_in_endyr",
)
_KEYWORD = re.compile(rf"\n[ \t]*({'|'.join(_KEYWORDS)})(?:_with_CV\S*)?(?=\s)")
_OLDER_NAMES = {"year": "yr", "gender": "sex", "season": "seas", "birthseason": "birthseas"}
_LINES_ABOVE_HEADER = 500
_LARGEST_DEFINITION = 1e6
_NO_VALUE = ("_", "NA", "-", "--")
_FULL_REPORT = "Run the model with the full report: set the starter file's detail of output to 1."


class Table:
    """The rows of one table, as text."""

    def __init__(self, file: Path, keyword: str, header: list[str], rows: list[list[str]]) -> None:
        self._file, self.keyword, self.rows = file, keyword, rows
        self.header = [_OLDER_NAMES.get(name.lower(), name.lower()) for name in header]

    def __contains__(self, column: str) -> bool:
        return column in self.header

    def error(self, cause: str, cure: str = "") -> InputError:
        return InputError(cause, file=self._file, place=self.keyword, cure=cure)

    def words(self, column: str) -> list[str]:
        if column not in self:
            raise self.error(f"has no column '{column}'", "This layout is not known; use a later release of 3.30.")
        place = self.header.index(column)
        return [row[place] if place < len(row) else "_" for row in self.rows]

    def numbers(self, column: str) -> Floats:
        return self._as_numbers(["nan" if word in _NO_VALUE else word for word in self.words(column)])

    def whole(self, column: str) -> Integers:
        numbers = self.numbers(column)
        if not np.isfinite(numbers).all():
            raise self.error(f"lacks a value in the column '{column}'")
        return numbers.astype(np.int64)

    def where(self, column: str, *words: str) -> "Table":
        return self.kept(np.array([word in words for word in self.words(column)], dtype=bool))

    def kept(self, chosen: Flags) -> "Table":
        return Table(self._file, self.keyword, self.header, [self.rows[row] for row in np.flatnonzero(chosen)])

    def by_age(self, ages: int) -> Floats:
        """Give the last columns, as rows by ages."""
        if any(len(row) != len(self.header) for row in self.rows):
            raise self.error("has a row that is shorter or longer than its header", "Run the model again.")
        values = self._as_numbers([row[-ages:] for row in self.rows]).reshape(-1, ages)
        if not np.isfinite(values).all():
            raise self.error("holds values that are not numbers", "The run failed; see its warning.sso.")
        return values

    def _as_numbers(self, words: Sequence[str] | Sequence[list[str]]) -> Floats:
        try:
            return np.array(words, dtype=float)
        except ValueError as error:
            raise self.error(f"holds a value that is not a number ({error})", "Run the model again.") from None


class Report:
    """A Report.sso of version 3.30."""

    def __init__(self, text: str, file: Path) -> None:
        self.file, self._text = file, text
        version = re.match(r"\s*#?(?:SS-)?V(\d+\.\d+)(\.\d+)?", text)
        if version is None:
            raise InputError("is not a report of Stock Synthesis: its first line names no version", file=file)
        if version[1] != "3.30":
            cure = "Convert the model to 3.30 with ss_trans, and run it again."
            raise InputError(f"is from Stock Synthesis {version[1]}, and only 3.30 can be read", file=file, cure=cure)
        if not text.endswith("\n"):
            raise InputError(
                "is cut off in the middle of a line", file=file, cure="Copy it again, or run the model again."
            )
        self.version = version[1] + (version[2] or "")
        self._starts: dict[str, int] = {}
        for found in _KEYWORD.finditer(text):
            self._starts.setdefault(found[1], found.start() + 1)

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._starts

    def lines(self, keyword: str) -> Iterator[str]:
        """Give the lines from a keyword's own to the end of the report."""
        if keyword not in self:
            cause = f"has no table {keyword}: it is a short report, or it is cut off"
            raise InputError(cause, file=self.file, cure=_FULL_REPORT)
        start = self._starts[keyword]
        while (end := self._text.find("\n", start)) >= 0:
            yield self._text[start:end]
            start = end + 1

    def head(self, keyword: str | None = None) -> str:
        """Give the first few thousand characters of the report, or of one of its tables."""
        if keyword is not None:
            next(self.lines(keyword))
        start = 0 if keyword is None else self._starts[keyword]
        return self._text[start : start + 5000]

    def table(self, keyword: str, *columns: str) -> Table:
        """Read the table whose header has these columns. It ends at an empty line, a comment, or another keyword."""
        lines = self.lines(keyword)
        for _, line in zip(range(_LINES_ABOVE_HEADER), lines, strict=False):
            table = Table(self.file, keyword, line.split(), [])
            if all(column in table for column in columns):
                break
        else:
            raise InputError(
                f"has no header with {', '.join(columns)}", file=self.file, place=keyword, cure=_FULL_REPORT
            )
        for line in lines:
            words = line.split()
            if len(words) < 2 or words[0].startswith("#") or words[1].startswith("report:"):
                return table
            table.rows.append(words)
        raise InputError("is cut off", file=self.file, place=keyword, cure="Copy it again, or run the model again.")

    def definition(self, name: str) -> Floats:
        """Give the numbers of a line of DEFINITIONS."""
        found = re.search(rf"^\s*{re.escape(name)}\S*:((?:[ \t]+[-+.\deE]+)+)", self.head("DEFINITIONS"), re.MULTILINE)
        if found is None:
            cure = "Reports before 3.30.12 are laid out in another way; run the model with a later release."
            raise InputError(f"has no line {name}", file=self.file, place="DEFINITIONS", cure=cure)
        values = Table(self.file, "DEFINITIONS", [name], [[word] for word in found[1].split()]).numbers(name.lower())
        if not (np.abs(values) < _LARGEST_DEFINITION).all():
            raise InputError(f"{name} is too large to be true", file=self.file, place="DEFINITIONS")
        return values
