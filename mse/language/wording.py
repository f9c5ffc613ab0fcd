"""The catalogue of words, and number formats.

Each language is a folder in `words`, with the same keys in a file for each topic. A package of models, assessments or
rules brings its own words in a folder `words` at its top, laid out alike.
"""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.plugins import package_folders

LANGUAGES = ("en", "fr")
MISSING = "–"
NO_BREAK = "\u00a0"
# DFO's bands of probability, each up to its limit in tenths of a percent. Neutral is what rounds to 50%.
_BANDS = {"very_low": 49, "low": 250, "moderate": 494, "neutral": 504, "moderately_high": 750, "high": 950}


def printable(text: object) -> str:
    """Put a user's words on one line, without the control characters that XML forbids and terminals obey."""
    words = str(text)
    if words.isprintable():
        return words
    return "".join(sign if sign.isprintable() or sign in "\u00a0\u202f" else " " for sign in words)


def as_sentence(text: str) -> str:
    """Make a text printable, and end it with a full stop if it has no closing mark."""
    text = printable(text).strip()
    if not text or text.endswith((".", "?", "!")):
        return text
    return f"{text}."


def smallest_share(replicates: int) -> float:
    """Give what a share of zero is said to be under: one replicate's worth, rounded up to a tenth of a percent."""
    return math.ceil(1000 / max(replicates, 1)) / 1000


def band_of(share: float, replicates: int) -> str:
    """Give DFO's band for a probability as it is printed, so that number and word never disagree."""
    tenths = round(float(f"{100 * share:.1f}") * 10)
    if share <= 0 or share >= 1:
        inside_bound = round(1000 * smallest_share(replicates)) - 1
        tenths = inside_bound if share <= 0 else 1000 - inside_bound
    return next((band for band, limit in _BANDS.items() if tenths <= limit), "very_high")


@dataclass(frozen=True, eq=False)
class Language:
    """The words and number formats of one language. Call it with a key and values for a sentence."""

    code: str
    words: Mapping[str, str]

    def __call__(self, key: str, /, **values: Any) -> str:
        return self.words[key].format(**values)

    def counted(self, key: str, count: int, /, **values: Any) -> str:
        """Say the `one` or `many` form of a phrase. French takes the singular for zero too."""
        single = count == 1 or (count == 0 and self.code == "fr")
        return self(f"{key}.{'one' if single else 'many'}", count=self.number(count), **values)

    def number(self, value: float, decimals: int = 0, *, signed: bool = False) -> str:
        """Write a number with so many decimals, and a dash for one that is unknown."""
        if not math.isfinite(value):
            return MISSING
        digits = f"{abs(value):,.{decimals}f}"
        is_zero = not digits.strip("0.")
        sign = ""
        if value < 0 and not is_zero:
            sign = "−"
        elif signed and not is_zero:
            sign = "+"
        return sign + digits.translate(
            {ord(","): self.words["format.thousands"], ord("."): self.words["format.decimal"]}
        )

    def figures(self, value: float, significant: int = 3, *, signed: bool = False) -> str:
        """Write a number to so many significant figures, though every whole unit is kept."""
        size = math.floor(math.log10(abs(value))) if math.isfinite(value) and value else significant
        return self.number(value, min(max(0, significant - 1 - size), 12), signed=signed)

    def exact(self, value: float) -> str:
        """Write a setting as its user wrote it."""
        return self.number(value, len(f"{value:.10f}".rstrip("0").partition(".")[2]))

    def percent(self, share: float, decimals: int = 1, *, signed: bool = False) -> str:
        """Write a share as a percentage."""
        if not math.isfinite(share):
            return MISSING
        return self("format.percent", number=self.number(100 * share, decimals, signed=signed))

    def probability(self, share: float, replicates: int) -> str:
        """Write a probability. None and all are given as bounds, since a simulation proves neither."""
        nearest = min(share, 1 - share)
        if not nearest < 0.001:
            return self.percent(share)
        bound = smallest_share(replicates) if nearest <= 0 else 0.001
        decimals = 1 if round(1000 * bound) % 10 else 0
        return f"<{self.percent(bound, decimals)}" if share < 0.5 else f">{self.percent(1 - bound, decimals)}"

    def in_words(self, share: float, replicates: int) -> str:
        """Give DFO's word for a probability. A bound from few replicates spans several bands, and says so."""
        band = band_of(share, replicates)
        word = self(f"band.{band}")
        if share <= 0 and band != "very_low":
            return self("format.or_lower", band=word)
        return self("format.or_higher", band=word) if share >= 1 and band != "very_high" else word

    def tonnes(self, value: float) -> str:
        """Write a weight with its unit."""
        return f"{self.figures(value, 2)}{NO_BREAK}t"

    def years(self, first: int, last: int) -> str:
        """Write a span of years, or one year alone."""
        return str(first) if first == last else f"{first}–{last}"

    def listed(self, items: Sequence[str], most: int = 8) -> str:
        """Write `a, b and c`. A long list ends by counting the rest."""
        if len(items) > most:
            items = [*items[: most - 1], self("format.others", count=self.number(len(items) - most + 1))]
        return self("format.and", first=", ".join(items[:-1]), last=items[-1]) if len(items) > 1 else "".join(items)


@cache
def language_of(code: str) -> Language:
    """Load a language by its code, `en` or `fr`."""
    if code not in LANGUAGES:
        raise InputError(f"nothing can be written in '{printable(code)}'", place="lang", cure="Choose en or fr.")
    words: dict[str, str] = {}
    for package in package_folders():
        # What a package has not put into this language is said in English.
        words |= _words_in(package, "en") | _words_in(package, code)
    return Language(code, words | _words_in(Path(__file__).parent, code))


@cache
def _words_in(folder: Path, code: str) -> dict[str, str]:
    words = {}
    for file in sorted((folder / "words" / code).glob("*.toml")):
        for key, text in _flattened(tomllib.loads(file.read_text(encoding="utf-8"))):
            # In the files, a tilde stands for a no-break space.
            words[key] = text.replace("~", NO_BREAK)
    return words


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
