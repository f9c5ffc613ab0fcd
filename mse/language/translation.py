"""The notes of fits and models in the report's language.

They are stored in English, so they are matched against phrase books: files named `*notes.LANG.toml`, beside the code
that writes the notes, in the engine or in any package of models. A key is an English sentence with `{}` for each value.
A note that matches none is quoted as it is.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Self

from mse.core.plugins import package_folders
from mse.language.notes import Note
from mse.language.wording import NO_BREAK, Language

_LONGEST = 2000
_VALUE = r"((?:[^()]|\([^()]*\))+?)"  # never half of a bracket
_NUMBER = re.compile(r"(?<![\w.])(\d{1,3}(?:,\d{3})+|\d+)(?:\.(\d+))?(%)?(?!\.?\d)")


def translated(note: str, say: Language) -> str:
    """Say a note in a language."""
    return (note if isinstance(note, Note) else EarlierNote(note)).said(say)


class EarlierNote(Note):
    """A note that the first release stored as English alone."""

    KEY = "first_release"

    def __new__(cls, english: str) -> Self:
        return cls.restored(english, cls.KEY, {})

    def said(self, say: Language) -> str:
        return (len(self) <= _LONGEST and _phrase(self, say, whole=True)) or str(self)


def translated_value(text: str, say: Language) -> str:
    """Translate a part of a sentence that our own code wrote, such as a prior in words."""
    if isinstance(text, Note):
        return text.said(say)
    return _value(text, say) if len(text) <= _LONGEST else text


@cache
def phrase_book(code: str) -> dict[str, str]:
    folders = [Path(__file__).parents[1], *package_folders()]
    files = [file for folder in folders for file in sorted(folder.rglob(f"*notes.{code}.toml"))]
    files.append(Path(__file__).with_name(f"first_release.{code}.toml"))
    files = [file for file in files if file.exists()]
    return {key: text for file in files for key, text in tomllib.loads(file.read_text(encoding="utf-8")).items()}


@cache
def _patterns(code: str, whole: bool) -> list[tuple[re.Pattern[str], str]]:
    """The most particular first. A part of a sentence is not tried on a `whole` note, as it could match anyone's."""
    book = phrase_book(code)
    keys = [key for key in sorted(book, key=len, reverse=True) if not whole or key[-1] in ".?" or "{}" not in key]
    return [(re.compile(_VALUE.join(map(re.escape, key.split("{}")))), book[key]) for key in keys]


def _phrase(text: str, say: Language, *, whole: bool = False) -> str | None:
    for pattern, wording in _patterns(say.code, whole):
        if found := pattern.fullmatch(text):
            return wording.replace("~", NO_BREAK).format(*(_value(value, say) for value in found.groups()))
    return None


def _value(text: str, say: Language) -> str:
    """A list of clauses, a clause, a list, or else names and numbers."""
    if len(clauses := text.split("; ")) > 1:
        return "; ".join(_value(clause, say) for clause in clauses)
    if phrase := _phrase(text, say):
        return phrase
    if len(items := re.split(r", (?![^()]*\))", text)) > 1:
        return ", ".join(_value(item, say) for item in items)
    return _NUMBER.sub(lambda found: _number(*found.groups(), say=say), text)


def _number(whole: str, decimals: str | None, percent: str | None, *, say: Language) -> str:
    number = whole.replace(",", say("format.thousands")) + (say("format.decimal") + decimals if decimals else "")
    return say("format.percent", number=number) if percent else number
