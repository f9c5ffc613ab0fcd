"""Whether a procedure's description names the value of a setting, and so would mislead once that is tuned."""

import re
from collections.abc import Iterator
from typing import Any

_NUMBER = re.compile(r"(?<![\d.,])(\d{1,3}(?:[, \u00a0\u202f]\d{3})+(?!\d)|\d+)(?:[.,](\d+))?")
_SCALES = (1, 100, 0.001)
"""A value as it is, as a percentage, or in thousands."""
_WORDS = {
    0: "zero nothing zéro rien",
    1 / 10: "tenth dixième",
    1 / 5: "fifth cinquième",
    1 / 4: "quarter quart",
    1 / 3: "third tiers",
    1 / 2: "half moitié demi",
    2 / 3: "thirds",
    3 / 4: "quarters quarts",
    1: "one yearly annual annually annuel annuelle",
    2: "two second twice double biennial deux",
    3: "three third trois",
    4: "four fourth quatre",
    5: "five fifth cinq",
    10: "ten dix",
    15: "fifteen quinze",
    20: "twenty vingt",
    30: "thirty trente",
}


def names_value(description: str, value: Any) -> bool:
    """Tell whether the text holds the value: in figures, rounded or not, or as a word, in English or French."""
    words = set(re.findall(r"\w+", description.casefold()))
    if isinstance(value, list | tuple):
        return any(names_value(description, each) for each in value)
    if isinstance(value, str):
        return value.casefold() in words
    if value is None or isinstance(value, bool | dict):
        return False
    for number, spellings in _WORDS.items():
        if min(abs(value - number), abs(100 * value - number)) < 0.005 and words & set(spellings.split()):
            return True
    return any(
        abs(value * scale - number) <= min(rounding, 0.05 * number)
        for number, rounding in _numbers(description)
        for scale in _SCALES
    )


def _numbers(text: str) -> Iterator[tuple[float, float]]:
    """Yield each number with half a unit of its last figure. `0,250` is read both ways."""
    for whole, decimals in _NUMBER.findall(text):
        digits = re.sub(r"\D", "", whole)
        rounding = 0.5 * 10.0 ** (-len(decimals) if decimals else len(digits) - len(digits.rstrip("0")))
        yield float(f"{digits}.{decimals}"), rounding
        if whole.count(",") == 1 and whole.replace(",", "").isdigit():
            yield float(whole.replace(",", ".")), 0.0005
