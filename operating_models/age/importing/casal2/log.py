"""What Casal2 prints: the reports of an estimation, and the samples of a chain."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError

_OLDEST_VERSION = 22
_REPORT = re.compile(r"^\*(\w+)\[(.*?)\][ \t]*\r?\n", re.MULTILINE)


@dataclass(frozen=True)
class Report:
    """One report, from `*type[label]` to `*end`. A default report's label has lost its underscores."""

    file: Path
    type: str
    label: str
    lines: list[str]

    def words(self, key: str) -> list[str]:
        """Give what follows `key:`, or nothing."""
        start = f"{key.lower()}:"
        return next((line[len(start) :].split() for line in self.lines if line.lower().startswith(start)), [])

    def numbers(self, key: str) -> Floats:
        return self.as_numbers(self.words(key))

    def block(self, kind: str) -> list[list[str]]:
        """Give the rows under the first heading of a kind, such as `{vector}`."""
        rows: list[list[str]] | None = None
        for line in self.lines:
            if rows is not None and (not line.strip() or re.search(r"(^|\s)\{\w+\}\s*$", line)):
                break
            if rows is not None:
                rows.append(line.split())
            elif line.rstrip().endswith(f" {{{kind}}}"):
                rows = []
        return rows or []

    def as_numbers(self, words: list[str] | list[list[str]]) -> Floats:
        try:
            numbers = np.array(words, dtype=float)
        except ValueError:
            numbers = np.array(np.nan)
        if not np.isfinite(numbers).all():
            place = f"*{self.type}[{self.label}]"
            raise InputError("holds a value that is not a number", file=self.file, place=place)
        return numbers


class Log:
    """The output of `casal2 -e`."""

    def __init__(self, text: str, file: Path) -> None:
        self.file = file
        version = re.search(r"^Version:\s*v?(\d\d)(\.\d+)", text[:3000], re.MULTILINE)
        if version is None or int(version[1]) < _OLDEST_VERSION:
            cause = f"is not the output of Casal2 v{_OLDEST_VERSION} or later"
            raise InputError(cause, file=file, cure="Earlier releases date their year classes in another way.")
        self.version = f"v{version[1]}{version[2]}"
        named = re.search(r"^Call:.*\s(?:-c|--config)\s+(\S+)", text[:3000], re.MULTILINE)
        self.config_name = named[1].strip("\"'") if named else "config.csl2"
        self.reports = []
        for start in _REPORT.finditer(text):
            end = text.find("\n*end", start.end() - 1)
            if end < 0:
                raise InputError(
                    "is cut off", file=file, place=start[0].strip(), cure="Copy it again, or run the model again."
                )
            label = start[2][2:-2] if start[2].startswith("__") and start[2].endswith("__") else start[2]
            self.reports.append(Report(file, start[1].lower(), label, text[start.end() : end].splitlines()))

    def all(self, *types: str) -> list[Report]:
        return [report for report in self.reports if report.type in types]

    def about(self, type: str, label: str) -> Report | None:
        """Find the report of one block. Its label is the block's, or else it says the block's within."""
        for report in self.all(type):
            names = [
                report.label,
                *report.words("label"),
                *(line.split()[0] for line in report.lines if line.endswith("{list}")),
            ]
            if label.lower() in map(str.lower, names):
                return report
        return None

    def estimates(self) -> dict[str, float]:
        """Give the estimated parameters, by their address in lower case."""
        for report in self.all("estimate_value"):
            rows = report.block("dataframe")
            if len(rows) >= 2 and len(rows[0]) == len(rows[1]):
                return dict(zip(map(str.lower, rows[0]), report.as_numbers(rows[1]).tolist(), strict=True))
        cure = "Add a @report of type estimate_value, and run `casal2 -e` again. If it has one, the log is cut off."
        raise InputError("has no estimated parameters", file=self.file, cure=cure)

    def covariance(self, size: int) -> Floats | None:
        for report in self.all("covariance_matrix"):
            rows = report.block("matrix")
            if len(rows) == size and all(len(row) == size for row in rows):
                # A failed Hessian prints nan, and the estimates are of use without it.
                with suppress(InputError):
                    return report.as_numbers(rows)
        return None

    def outcome(self) -> str | None:
        """Give the minimiser's verdict, such as Success, if it was reported."""
        verdicts = (report.block("string") for report in self.all("estimation_result"))
        return next((" ".join(rows[0]) for rows in verdicts if rows), None)


def read_chain(text: str, file: Path) -> tuple[list[str], Floats]:
    """Give a chain's parameters, in lower case, and its rows."""
    lines = [line for line in text.splitlines()[1:] if line.strip() and not line.startswith(("*", "values {"))]
    if len(lines) < 2:
        raise InputError("holds no samples", file=file, cure="Remove it, or copy it again.")
    names = lines[0].lower().split()
    try:
        samples = np.loadtxt(lines[1:], ndmin=2)
    except ValueError:
        samples = np.empty((0, 0))
    if samples.shape[1] != len(names) or not np.isfinite(samples).all():
        raise InputError("is cut off, or holds a value that is not a number", file=file, cure="Copy it again.")
    return names, samples
