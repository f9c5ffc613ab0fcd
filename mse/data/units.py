"""The unit that a header gives, and the factor that turns it into the column's own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mse.data import limits
from mse.data import unit_words as known
from mse.data.unit_words import Word, words_of


@dataclass(frozen=True)
class Unit:
    """A unit as a header wrote it. The name is empty where the header gives none.

    Attributes:
        name: The words that give it.
        factor: What a value is multiplied by; None if the unit cannot be converted.
        is_relative: Whether it is a rate or a share, which an index or a length sample may keep.
    """

    name: str = ""
    factor: float | None = 1.0
    is_relative: bool = False


@dataclass(frozen=True)
class _Quantity:
    """The units that a column converts, and the words that show a unit which it cannot."""

    units: Mapping[str, float]
    foreign: frozenset[str]


_COUNT = _Quantity(known.INDIVIDUALS, frozenset(known.TONNES) - {"t"} | known.OTHER_WEIGHTS)
_QUANTITIES = {
    "catch_t": _Quantity(known.TONNES, known.OTHER_WEIGHTS | known.NOT_WEIGHTS),
    "effort_h": _Quantity(known.HOURS, known.OTHER_EFFORTS),
    "value": _Quantity(known.TONNES, known.OTHER_WEIGHTS),
    "length_mm": _Quantity(known.MILLIMETRES, known.OTHER_LENGTHS),
    "number": _COUNT,
    "measured": _COUNT,
    "cv": _Quantity(known.PERCENT, frozenset()),
    "timing": _Quantity(known.PERCENT, known.OTHER_TIMES),
}
_MAY_BE_RELATIVE = ("value", "number")


def unit_in(header: str, column: str, *, is_unit: bool = False) -> Unit:
    """Find the unit in a header.

    Args:
        header: Such as `Prises (milliers de lb)`.
        column: The column of the table that the header stands over.
        is_unit: Whether the text is meant as a unit from end to end, as in a row or a column of units.
    """
    return unit_among(words_of(f"({header})" if is_unit else header), column)


def unit_among(words: Sequence[Word], column: str) -> Unit:
    """Find the unit in the words of a header."""
    if column not in _QUANTITIES:
        return Unit()
    if column == "value":
        words = [word for at, word in enumerate(words) if not _is_initial(words, at)]
    units = _units(words, _QUANTITIES[column])
    if column == "cv":
        # A file of CVs may repeat the headers of its index, units and all.
        return Unit("%", 0.01) if units else Unit()
    if relative := _relative(words, column):
        return Unit(relative, is_relative=True) if column in _MAY_BE_RELATIVE else Unit(relative, None)
    multipliers = {at: value for at in range(len(words)) if (value := _multiplier(words, at, units, column))}
    others = [at for at in range(len(words)) if at not in units | multipliers and not _names_area(words, at)]
    doubts = [at for at in others if _is_doubtful(words, at, units, column)]
    foreign = [at for at in others if not units and _is_foreign(words, at, column)]
    name = " ".join(words[at].text for at in sorted({*units, *multipliers, *doubts, *foreign}))
    name = name.replace("mega_or_metric_t", "Mt").replace("_", " ")
    if column == "value" and foreign and not multipliers and not doubts:
        return Unit(name, is_relative=True)
    factors = set(units.values()) or {1.0}
    multiplied_twice = len(multipliers) > 1 or (bool(multipliers) and max(factors) >= 1000)
    if doubts or foreign or len(factors) > 1 or multiplied_twice:
        return Unit(name, None)
    return Unit(name, factors.pop() * next(iter(multipliers.values()), 1.0))


def is_unit_word(word: Word, column: str) -> bool:
    """Tell whether a word could belong to a unit of this column, even one that cannot be converted."""
    quantity = _QUANTITIES.get(column)
    if quantity is None:
        return False
    vocabularies = (quantity.units, quantity.foreign, known.MULTIPLIERS, known.PREFIXES, known.DOUBTFUL_MULTIPLIERS)
    if any(word.text in words for words in (*vocabularies, known.LINKS, known.PER, known.PERIODS, known.EFFORTS)):
        return True
    return word.text in known.PERCENT or _power_of_ten(word.text) is not None


def _is_initial(words: Sequence[Word], at: int) -> bool:
    """Tell whether a letter belongs to the name of a series, as in `survey_g` or `Biomass (M+F)`."""
    word = words[at]
    if word.text not in ("g", "k", "m"):
        return False
    following = words[at + 1].text if at + 1 < len(words) else ""
    if following in known.TONNES and (word.in_brackets or following != "t"):
        return False
    is_depth = at > 0 and words[at - 1].text.isdigit() and word.text == "m"
    return not is_depth and (word.capitalised or not word.in_brackets)


def _stands_as_unit(words: Sequence[Word], at: int) -> bool:
    return words[at].text not in known.SHORT or words[at].in_brackets or at == len(words) - 1


def _units(words: Sequence[Word], quantity: _Quantity) -> dict[int, float]:
    """Give the factor of each unit, by position. One in brackets wins: `Pound nets (t)` is in tonnes."""
    found = [at for at, word in enumerate(words) if word.text in quantity.units and _stands_as_unit(words, at)]
    in_brackets = [at for at in found if words[at].in_brackets]
    return {at: quantity.units[words[at].text] for at in in_brackets or found}


def _relative(words: Sequence[Word], column: str) -> str:
    """Give the words of a rate such as kg/h, or of a share; empty if there is neither."""
    texts = [word.text for word in words]
    if column in _MAY_BE_RELATIVE and any(text in known.PERCENT for text in texts):
        return "%"
    for at, text in enumerate(texts[:-1]):
        following = texts[at + 1]
        if text in known.TONNES and following in known.EFFORTS:
            return f"{text}/{following}"
        if text not in known.PER or following in known.PERIODS:
            continue
        before = texts[at - 1] if at else ""
        units = _QUANTITIES[column].units
        # A slash may also part two languages, and `par zone` is no rate.
        after_unit = before in units and following not in units and not words[at + 1].capitalised
        if after_unit or following in known.EFFORTS or following in ("unit", "unite") or _power_of_ten(following):
            return f"{before}/{following}"
    if column == "value" and any(text in known.RATES for text in texts):
        return " ".join(text for text in texts if text in known.TONNES or text in known.MULTIPLIERS)
    return ""


def _power_of_ten(text: str) -> float | None:
    if found := re.fullmatch(r"10\^([0-9]{1,2})", text):
        return 10.0 ** int(found[1])
    if re.fullmatch("10{1,12}|(000){1,4}", text):
        return 10.0 ** text.count("0")
    return None


def _precedes_unit(words: Sequence[Word], at: int, units: Mapping[int, float]) -> bool:
    following = at + 1
    while following < len(words) and words[following].text in known.LINKS:
        following += 1
    return following in units and words[following].in_brackets == words[at].in_brackets


def _names_area(words: Sequence[Word], at: int) -> bool:
    return at > 0 and words[at - 1].text in known.AREAS


def _follows_times(words: Sequence[Word], at: int) -> bool:
    return at > 0 and words[at - 1].text in ("x", "×", "*")


def _multiplier(words: Sequence[Word], at: int, units: Mapping[int, float], column: str) -> float | None:
    """Give the value of the word at a position, if it multiplies the unit."""
    word = words[at]
    # Beside a length, a number is the width of a class or the precision of the calipers.
    if column == "length_mm" or _names_area(words, at):
        return None
    if word.text in known.MULTIPLIERS:
        return known.MULTIPLIERS[word.text]
    before_unit = _precedes_unit(words, at, units)
    if word.text in known.PREFIXES:
        # In catch_m_t, the m may be the males.
        is_prefix = before_unit and (word.in_brackets or words[at + 1].text != "t")
        return known.PREFIXES[word.text] if is_prefix or (word.text == "k" and word.in_brackets) else None
    power = _power_of_ten(word.text)
    if power is None or _follows_times(words, at) or word.text.startswith(("000", "10^")):
        return power
    if before_unit:
        return power if word.in_brackets or power >= 100 else None
    is_depth = at + 1 < len(words) and words[at + 1].text == "m"
    may_be_name = column == "value" and not word.in_brackets
    return None if power < 1000 or is_depth or may_be_name else power


def _is_doubtful(words: Sequence[Word], at: int, units: Mapping[int, float], column: str) -> bool:
    """Tell whether a word may multiply the unit, by a factor that is unknown or that people read in two ways."""
    word = words[at]
    before_unit = _precedes_unit(words, at, units)
    if re.fullmatch(r"10\^.*|[0-9]+e[-+]?[0-9]+", word.text):
        return True
    if word.text in ("103", "106", "109"):  # 10³ without its superscript
        return word.in_brackets or before_unit
    if word.text in known.DOUBTFUL_MULTIPLIERS:
        return _stands_as_unit(words, at)
    if column == "length_mm":
        return bool(re.fullmatch("0[.,]0*1|1/10+", word.text)) or (_follows_times(words, at) and word.text.isdigit())
    if word.text in known.PREFIXES:
        is_depth = at > 0 and words[at - 1].text.isdigit()
        return before_unit or (word.in_brackets and not is_depth)
    if not (word.in_brackets and before_unit):
        return False
    # Capitals do not make a name of the MM in `MM lbs`.
    is_short = len(word.text) <= 2 and word.text.isalpha() and word.text not in known.DESCRIPTIONS | known.LINKS
    return is_short or not _describes(word)


def _describes(word: Word) -> bool:
    """Tell whether a word in brackets is plainly no unit: a description, a footnote, a year, or a name such as 4T."""
    if word.text.isdigit():
        return int(word.text) in limits.YEARS
    if word.text in known.OTHER_WEIGHTS:
        return False
    if word.capitalised or len(word.text) == 1 or word.text.endswith(("ed", "ee", "ees")):
        return True
    return any(word.text in words for words in (known.DESCRIPTIONS, known.LINKS, known.AREAS, known.PER))


def _is_foreign(words: Sequence[Word], at: int, column: str) -> bool:
    """Tell whether a word is a unit that the column cannot take, or stands in brackets and may be one."""
    word = words[at]
    if word.text in _QUANTITIES[column].foreign:
        return _stands_as_unit(words, at)
    return word.in_brackets and column != "value" and not _describes(word) and not word.text[0].isdigit()
