"""What the names in a fit mean. A name that the catalogue lacks, as in a user's own fitter, stands for itself."""

import re
from dataclasses import dataclass

from mse.language.wording import Language

_OF_A_SERIES = re.compile(r"(?:catchability\.|q_)(.+)", re.DOTALL)
_OF_A_YEAR = re.compile(r"(start_of|in)_(\d+)")
_SUFFIXES = ("t", "mm", "g", "h")
_UNITS_IN_TITLES = (*_SUFFIXES, "per_year", "per_hour")


@dataclass(frozen=True)
class Quantity:
    """An estimate in words. `title` is its label with its unit, where that is a measure."""

    label: str
    meaning: str
    unit: str
    title: str


def quantity(name: str, model: str, say: Language) -> Quantity:
    """Look up an estimate of a model. The unit of an unknown one is read from the end of its name."""
    of_series = _OF_A_SERIES.fullmatch(name)
    entry = "series_q" if of_series else name
    keys = [key for key in (f"fit.quantity_of.{model}.{entry}", f"fit.quantity.{entry}") if f"{key}.unit" in say.words]
    if not keys:
        _, separator, suffix = name.rpartition("_")
        return Quantity(name, "", suffix if separator and suffix in _SUFFIXES else "", name)
    label = say(f"{keys[0]}.label", series=of_series[1] if of_series else "")
    unit_key = say(f"{keys[0]}.unit")
    unit = say(f"fit.unit.{unit_key}")
    title = say("fit.with_unit", label=label, unit=unit) if unit_key in _UNITS_IN_TITLES else label
    return Quantity(label, say(f"{keys[0]}.meaning"), unit, title)


def word(name: str, say: Language) -> str:
    """Put a stored name, such as a season or a kind of data, into words. Its parts may be joined by slashes."""
    parts = name.split("/")
    if all(f"fit.word.{part}" in say.words for part in parts[:2]):
        return ", ".join(say.words.get(f"fit.word.{part}", part) for part in parts)
    return name


def column(name: str, model: str, say: Language) -> str:
    """Give the header of a table's column."""
    return say.words.get(f"fit.column.{name}") or word(quantity(name, model, say).title, say)


def diagnostic(name: str, say: Language) -> str:
    """Give the label of a diagnostic, or of a group of them."""
    if found := _OF_A_YEAR.fullmatch(name):
        return say(f"fit.diagnostic.{found[1]}", year=found[2])
    return say.words.get(f"fit.diagnostic.{name}", name)
