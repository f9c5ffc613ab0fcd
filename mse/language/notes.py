"""Notes and warnings. Each is a key of the catalogue with values, so that it can be said in any language later."""

import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from mse.language.wording import Language, language_of

Value = str | int | float | tuple["Value", ...]


class Note(str):
    """A sentence of the catalogue with its values filled in. As a string, it is the English sentence.

    A value is a number, a text that no language changes (a name, a range of years), another note, or a list of these.
    The catalogue formats it: `{share:.0%}` and `{catch_t:,.0f}` as Python does, in the language's own marks. A list is
    joined by commas, by semicolons with `{clauses:;}`, or as `a, b and c` with `{names:and}`.

    Whatever makes a new string of a note, such as `+` or an f-string, gives plain English. Nest notes instead.
    """

    key: str
    values: Mapping[str, Value]

    def __new__(cls, key: str, /, **values: Any) -> Self:
        plain = {name: _plain(value) for name, value in values.items()}
        return cls.restored(_sentence(key, plain, language_of("en")), key, plain)

    @classmethod
    def restored(cls, english: str, key: str, values: Mapping[str, Value]) -> Self:
        """Rebuild a note that was stored or pickled, whether or not today's catalogue has its key."""
        note = str.__new__(cls, english)
        note.key = key
        note.values = values
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return self.restored, (str(self), self.key, self.values)

    def said(self, say: Language) -> str:
        """Say the note in a language. A stored one that the catalogue no longer fits is quoted in English."""
        if say.code == "en":
            return str(self)
        try:
            return _sentence(self.key, self.values, say)
        except (LookupError, ValueError, TypeError):
            return str(self)


def _plain(value: Any) -> Value:
    """Turn NumPy's numbers, paths and collections into what JSON can hold."""
    if isinstance(value, Note):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if getattr(value, "ndim", None) == 0:
        return _plain(value.item())
    if isinstance(value, Iterable):
        return tuple(_plain(item) for item in value)
    return str(value)


def _sentence(key: str, values: Mapping[str, Value], say: Language) -> str:
    return say(key, **{name: _Field(value, say) for name, value in values.items()})


@dataclass(frozen=True)
class _Field:
    """A value that formats itself in a language."""

    value: Value
    say: Language

    def __format__(self, spec: str) -> str:
        if isinstance(self.value, Note):
            return self.value.said(self.say)
        if isinstance(self.value, str):
            return self.value
        if isinstance(self.value, tuple):
            return self._list(self.value, spec)
        return self._number(self.value, spec)

    def _list(self, values: tuple[Value, ...], spec: str) -> str:
        item_spec = "" if spec in ("and", ";") else spec
        items = [format(_Field(value, self.say), item_spec) for value in values]
        if spec == "and":
            return self.say.listed(items, most=len(items))
        return ("; " if spec == ";" else ", ").join(items)

    def _number(self, value: float, spec: str) -> str:
        marks = {",": self.say("format.thousands"), ".": self.say("format.decimal")}
        digits = re.sub("[,.]", lambda mark: marks[mark[0]], format(value, spec))
        if digits.endswith("%"):
            return self.say("format.percent", number=digits.removesuffix("%"))
        return digits
