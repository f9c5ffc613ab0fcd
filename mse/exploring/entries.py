"""Reading what was typed on the page. Nothing from the page is ever taken as a path or as code."""

import re
from typing import Any

from mse.core.errors import InputError
from mse.language.wording import Language, printable

_NUMBER = re.compile(r"[-+]?([0-9]{1,15}(\.[0-9]{0,20})?|\.[0-9]{1,20})(e[-+]?[0-9]{1,2})?")


class Refusal(Exception):
    """Why an entry cannot be used, as a phrase that either language can word."""

    def __init__(self, phrase: str, **values: Any) -> None:
        super().__init__(phrase)
        self._phrase = phrase
        self._values = values

    @classmethod
    def of(cls, error: InputError) -> "Refusal":
        """Pass on the engine's reason, with the last key of its place and without its file."""
        key = error.place.rpartition(".")[2] if error.place.count(".") > 1 else ""
        return cls("refused", reason=printable(InputError(error.cause, place=key, cure=error.cure))[:400])

    def worded(self, say: Language) -> str:
        values = {key: value if isinstance(value, str) else say.exact(value) for key, value in self._values.items()}
        return say(f"explore.problem.{self._phrase}", **values)


def number_in(text: Any, say: Language) -> float:
    """Read a number as the language writes it. `25%` is 0.25."""
    typed = re.sub(r"\s", "", str(text)).replace("−", "-").lower()
    # In English a comma is refused, as 1,500 could be meant either way.
    typed = typed.replace(say("format.decimal"), ".")
    digits = typed.removesuffix("%")
    if not _NUMBER.fullmatch(digits):
        raise Refusal("not_a_number")
    return float(digits) if digits == typed else float(f"{float(digits) / 100:.15g}")


def whole_in(text: Any, say: Language) -> int:
    """Read a whole number."""
    number = number_in(text, say)
    if not number.is_integer():
        raise Refusal("not_whole")
    return int(number)


def as_typed(value: Any, say: Language) -> str:
    """Write a number, or a list of them, so that it reads back as the same."""
    if value is None:
        return ""
    if isinstance(value, list | tuple):
        return "; ".join(as_typed(each, say) for each in value)
    return repr(value).removesuffix(".0").replace(".", say("format.decimal"))
