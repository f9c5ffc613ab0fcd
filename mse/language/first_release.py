"""The notes that the first release stored, which are English sentences without a key.

They are matched against `first_release.fr.toml`, whose keys are those sentences with `{}` for each value. Nothing that
is written today is translated in this way.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Self

from mse.language.notes import Note
from mse.language.wording import NO_BREAK, Language

_LONGEST = 2000
_VALUE = r"((?:[^()]|\([^()]*\))+?)"  # never half of a bracket
_NUMBER = re.compile(r"(?<![\w.])(\d{1,3}(?:,\d{3})+|\d+)(?:\.(\d+))?(%)?(?!\.?\d)")


class EarlierNote(Note):
    """A note that the first release stored."""

    KEY = "first_release"

    def __new__(cls, english: str) -> Self:
        return cls.restored(english, cls.KEY, {})

    def said(self, say: Language) -> str:
        """Say the note in French if it matches a phrase of the book, and otherwise quote it."""
        if say.code != "fr" or len(self) > _LONGEST:
            return str(self)
        return _phrase(self, say, whole=True) or str(self)


def phrase_book() -> dict[str, str]:
    """Read the French of each phrase of the first release."""
    return tomllib.loads(Path(__file__).with_name("first_release.fr.toml").read_text(encoding="utf-8"))


@cache
def _patterns(whole: bool) -> list[tuple[re.Pattern[str], str]]:
    """List the phrases, the most particular first. A clause is not tried on a `whole` note: it could match anyone's."""
    patterns = []
    for english, french in sorted(phrase_book().items(), key=lambda phrase: len(phrase[0]), reverse=True):
        is_clause = "{}" in english and not english.endswith((".", "?"))
        if not (whole and is_clause):
            patterns.append((re.compile(_VALUE.join(map(re.escape, english.split("{}")))), french))
    return patterns


def _phrase(text: str, say: Language, *, whole: bool = False) -> str | None:
    for pattern, french in _patterns(whole):
        if found := pattern.fullmatch(text):
            return french.replace("~", NO_BREAK).format(*(_value(value, say) for value in found.groups()))
    return None


def _value(text: str, say: Language) -> str:
    """Translate a list of clauses, a clause, a list, or else the numbers among names."""
    if len(clauses := text.split("; ")) > 1:
        return "; ".join(_value(clause, say) for clause in clauses)
    if phrase := _phrase(text, say):
        return phrase
    if len(items := re.split(r", (?![^()]*\))", text)) > 1:
        return ", ".join(_value(item, say) for item in items)
    return _NUMBER.sub(lambda found: _number(*found.groups(), say=say), text)


def _number(whole: str, decimals: str | None, percent: str | None, *, say: Language) -> str:
    number = whole.replace(",", say("format.thousands"))
    if decimals:
        number += say("format.decimal") + decimals
    return say("format.percent", number=number) if percent else number
