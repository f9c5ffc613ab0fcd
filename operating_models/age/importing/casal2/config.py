"""Casal2's input files, as blocks of keys and tables."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from mse.core.errors import InputError
from operating_models.age.importing.files import Folder

_MOST_VALUES = 100_000
_MOST_FILES = 200
_LARGEST = 1e18
_COMMENT = re.compile(r"#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)


@dataclass
class Block:
    """One `@kind label` with what follows it. Keys are in lower case, and a table's first row is its header."""

    kind: str
    label: str
    file: Path
    line: int
    keys: dict[str, list[str]] = field(default_factory=dict)
    tables: dict[str, list[list[str]]] = field(default_factory=dict)

    @property
    def type(self) -> str:
        return self.word("type", "").lower()

    def error(self, cause: str, cure: str = "") -> InputError:
        return InputError(
            cause, file=self.file, place=f"line {self.line}, @{self.kind} {self.label}".strip(), cure=cure
        )

    def words(self, *keys: str) -> list[str]:
        """Give the values of the first of these keys that the block has, with `1*3` and `1:3` written out."""
        for key in keys:
            if self.keys.get(key):
                try:
                    return expanded(self.keys[key])
                except ValueError:
                    raise self.error(f"{key} lists more than {_MOST_VALUES:,} values") from None
        raise self.error(f"has no {keys[0]}")

    def word(self, key: str, default: str | None = None) -> str:
        return default if default is not None and not self.keys.get(key) else self.words(key)[0]

    def numbers(self, *keys: str) -> list[float]:
        return [self.as_number(word, keys[0]) for word in self.words(*keys)]

    def number(self, key: str, default: float | None = None) -> float:
        return default if default is not None and not self.keys.get(key) else self.numbers(key)[0]

    def flag(self, key: str, *, default: bool) -> bool:
        return is_true(self.word(key, str(default)))

    def table(self, name: str) -> list[dict[str, str]]:
        """Give a table's rows by header."""
        if not self.tables.get(name):
            raise self.error(f"has no table {name}")
        header, *rows = self.tables[name]
        if any(len(row) != len(header) for row in rows):
            raise self.error(f"table {name} has a row that is shorter or longer than its header")
        return [dict(zip(header, row, strict=True)) for row in rows]

    def as_number(self, word: str, what: str) -> float:
        try:
            number = float(word)
        except ValueError:
            number = math.nan
        if not abs(number) < _LARGEST:
            raise self.error(f"{what} holds '{word[:40]}', which is not a usable number")
        return number


class Config:
    """A model's input files, from the main one through all that it includes."""

    def __init__(self, folder: Folder, name: str) -> None:
        self.file, self.blocks = folder.place(name), list[Block]()
        self._folder, self._root, self._files_read = folder, name.rpartition("/")[0], 0
        table: list[list[str]] | None = None
        for file, number, words in self._lines(name):
            first = words[0].lower()
            if first.startswith("@"):
                self.blocks.append(Block(first[1:], "".join(words[1:2]), file, number))
                table = None
            elif not self.blocks:
                raise InputError("comes before any @block", file=file, place=f"line {number}")
            elif first == "table":
                table = self.blocks[-1].tables["".join(words[1:2]).lower()] = []
            elif first == "end_table":
                table = None
            elif table is not None:
                table.append(words)
            else:
                self.blocks[-1].keys[first] = words[1:]
        if table is not None:
            raise self.blocks[-1].error("has a table without end_table", "The file may be cut off.")

    def all(self, kind: str) -> list[Block]:
        return [block for block in self.blocks if block.kind == kind]

    def find(self, kind: str, label: str) -> Block | None:
        return next((block for block in self.all(kind) if block.label.lower() == label.lower()), None)

    def block(self, kind: str, label: str | None = None) -> Block:
        """Give the block of a kind that bears a label, or the first of that kind."""
        found = next(iter(self.all(kind)), None) if label is None else self.find(kind, label)
        if found is None:
            cure = "A block that is defined inline, in brackets, must be written out." if "[" in (label or "") else ""
            raise InputError(f"has no @{kind} {label or ''}".strip(), file=self.file, cure=cure)
        return found

    def _lines(self, name: str) -> Iterator[tuple[Path, int, list[str]]]:
        file = self._folder.place(name)
        self._files_read += 1
        if self._files_read > _MOST_FILES:
            raise InputError(f"includes more than {_MOST_FILES} files, or includes itself", file=file)
        text = _COMMENT.sub(lambda comment: re.sub(r"[^\n]", "", comment[0]), self._folder.text(name))
        for number, line in enumerate(text.split("\n"), 1):
            if included := re.match(r"\s*!include\s+(.*\S)", line, re.IGNORECASE):
                wanted = included[1].strip("\"'")
                found = self._folder.find(f"{self._root}/{wanted}") or self._folder.find(f"{name}/../{wanted}")
                if found is None:
                    cure = "Copy it into the source's folder."
                    raise InputError(
                        f"includes '{wanted}', which is missing", file=file, place=f"line {number}", cure=cure
                    )
                yield from self._lines(found)
            elif line.strip():
                # Spaces around the signs that join values mean nothing, but a lone * stands for all categories.
                key, *values = line.split(None, 1)
                joined = re.sub(r"(?<=\S)\s*([:,+])\s*(?=\S)|(?<=[^\s*])\s*(\*)\s*(?=\d)", r"\1\2", "".join(values))
                yield file, number, [key, *joined.split()]


def is_true(word: str) -> bool:
    return word.lower() in ("true", "t", "yes", "y", "1")


def expanded(words: list[str]) -> list[str]:
    """Write out repeats, such as `0.8*34`, and ranges of whole numbers, such as `1990:2023`."""
    values: list[str] = []
    for word in words:
        if repeat := re.fullmatch(r"(.+)\*(\d+)", word):
            values += [repeat[1] for _ in range(min(int(repeat[2]), _MOST_VALUES + 1))]
        elif re.fullmatch(r"[\d:,]*\d", word) and not word.isdigit():
            for first, _, last in (part.partition(":") for part in word.split(",")):
                values += [str(number) for number in range(int(first), int(last or first) + 1)[: _MOST_VALUES + 1]]
        else:
            values.append(word)
        if len(values) > _MOST_VALUES:
            raise ValueError(word)
    return values
