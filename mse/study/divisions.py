"""The areas and fleets of a study, and the names of their columns and statistics.

A plain name, such as `catch_t`, is a total. `catch_t[north]` is an area's, `catch_t[offshore]` a fleet's, and
`catch_t[north, offshore]` that fleet's in that area.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar

from mse.core.errors import InputError, located
from mse.core.settings import require_table
from mse.language.notes import Note
from mse.study.fleets import MOST_FLEETS
from mse.study.statistics import (
    ADDED_RISKS,
    AREA_STATISTICS,
    COLUMNS,
    FLEET_STATISTICS,
    MONEY_COLUMNS,
    MONEY_STATISTICS,
    STATISTICS,
    Statistic,
)

MOST_AREAS = 20
EACH_AREA = "each"
_LONGEST_NAME = 40
_OF_THE_STOCK = {*ADDED_RISKS, *(name for name, each in STATISTICS.items() if each.group in ("stock", "rebuilding"))}
Value = TypeVar("Value")


@dataclass(frozen=True)
class Divisions:
    """What a study's results are given by, besides their totals."""

    areas: tuple[str, ...] = ()
    fleets: tuple[str, ...] = ()
    has_money: bool = False

    @classmethod
    def of_record(cls, record: Mapping[str, Any]) -> "Divisions":
        """Read them from run.json."""
        return cls(tuple(record.get("areas", ())), tuple(record.get("fleets", ())), record.get("has_money", False))

    def as_record(self) -> dict[str, Any]:
        """Give the keys of run.json. A simple study has none."""
        keys = {"areas": list(self.areas), "fleets": list(self.fleets), "has_money": self.has_money}
        return {key: value for key, value in keys.items() if value}

    def is_of_an_area(self, name: str) -> bool:
        return any(division in self.areas for division in split(name)[1])

    def only_the_sum(self, statistics: Mapping[str, str]) -> list[str]:
        """Warn if the objectives, each given with its statistic, guard the summed stock and no area."""
        if len(self.areas) < 2:
            return []
        on_the_stock = {name: each for name, each in statistics.items() if split(each)[0] in _OF_THE_STOCK}
        if "p_any_critical" in statistics.values() or any(map(self.is_of_an_area, on_the_stock.values())):
            return []
        return [Note("areas.only_the_sum", names=list(on_the_stock))] if on_the_stock else []

    def columns(self) -> list[str]:
        """List the columns of the trajectories: the totals, and then each area's."""
        money = MONEY_COLUMNS if self.has_money else ()
        by_fleet = [of(column, fleet) for fleet in self.fleets for column in ("catch_t", *money)]
        totals = [*COLUMNS, *money, *by_fleet]
        return totals + [of(column, area) for area in self.areas for column in totals]

    def statistics(self, others: Mapping[str, Statistic]) -> dict[str, Statistic]:
        """Add the statistics of money and of fleets to `others`, and give them all in total and for each area."""
        totals = dict(others)
        if self.has_money:
            totals |= {name: each for name, each in MONEY_STATISTICS.items() if name not in others}
        for fleet in self.fleets:
            for name in FLEET_STATISTICS:
                if name in STATISTICS or self.has_money:
                    totals[of(name, fleet)] = replace((STATISTICS | MONEY_STATISTICS)[name], group="fleets")
        if not self.areas:
            return totals
        by_area = {of(name, area): each for area in self.areas for name, each in totals.items()}
        return AREA_STATISTICS | totals | by_area


def of(name: str, division: str) -> str:
    """Name the column or statistic of an area or a fleet. An area goes before a fleet."""
    if not division:
        return name
    plain, divisions = split(name)
    return f"{plain}[{', '.join((division, *divisions))}]"


def split(name: str) -> tuple[str, tuple[str, ...]]:
    """Part a name into its plain form, and the area and fleet that it is of."""
    if not name.endswith("]") or "[" not in name:
        return name, ()
    plain, _, inside = name[:-1].rpartition("[")
    return plain, tuple(inside.split(", "))


def within(name: str, division: str) -> str | None:
    """Give the name that an area's or a fleet's own column has inside it, or None for any other column."""
    plain, divisions = split(name)
    if divisions[:1] != (division,):
        return None
    return of(plain, ", ".join(divisions[1:]))


def only(values: Mapping[str, Value], division: str) -> Mapping[str, Value]:
    """Take the columns or statistics of an area or a fleet, under the names that totals have."""
    if not division:
        return values
    return {inner: values[name] for name, inner in _names_within(tuple(values), division)}


@lru_cache(maxsize=256)
def _names_within(names: tuple[str, ...], division: str) -> list[tuple[str, str]]:
    return [(name, inner) for name in names if (inner := within(name, division))]


def read_divisions(study: Mapping[str, Any]) -> Divisions:
    """Read the names of a parsed study's areas and fleets."""
    areas = _names(study, "areas", MOST_AREAS)
    fleets = _names(study, "fleets", MOST_FLEETS)
    for name in fleets:
        if name in areas:
            raise InputError("is also the name of an area", place=f"fleets.{name}", cure="Choose another.")
    if EACH_AREA in areas:
        raise InputError("stands for every area in an objective", place=f"areas.{EACH_AREA}", cure="Choose another.")
    return Divisions(areas, fleets, "economics" in study)


def _names(study: Mapping[str, Any], key: str, most: int) -> tuple[str, ...]:
    with located(place=key):
        names = tuple(require_table(study.get(key, {})))
        if len(names) > most:
            raise InputError(f"there are {len(names):,}; the limit is {most}")
        for name in names:
            is_line = isinstance(name, str) and name.isprintable() and name == name.strip()
            if not is_line or not 0 < len(name) <= _LONGEST_NAME or set(name) & set("[],."):
                cause = f"the name {repr(name)[:80]} should be 1 to {_LONGEST_NAME} characters"
                raise InputError(f"{cause}, without square brackets, commas or full stops")
        return names
