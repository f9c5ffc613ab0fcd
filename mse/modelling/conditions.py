"""The quantities that govern a stock, by name, and how a scenario changes them from year to year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any, Generic

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.settings import Settings, SettingsType
from mse.modelling.changes import Timeline
from mse.modelling.recruitment.drawing import Recruits

_ADDED_ROWS = ("member", "curve", "recruitment")


@dataclass(frozen=True)
class Condition:
    """A quantity that governs a stock, such as natural mortality, and the settings that change it.

    Parameters
    ----------
    usual
        Its value without a scenario: one number, or one for each member of the fit.
    multiplier
        The key of a `Multiplier` setting that scales it, or several keys. A nested key is dotted.
    shift
        The key of a `Change` setting that is added to it, after any multiplier.
    """

    usual: float | Floats = 1.0
    multiplier: str | tuple[str, ...] = ()
    shift: str | None = None

    @property
    def multipliers(self) -> tuple[str, ...]:
        return (self.multiplier,) if isinstance(self.multiplier, str) else self.multiplier


class Unchanged(Generic[SettingsType]):
    """A scenario's settings, compared without the keys that change `conditions` or multiply recruits.

    Equal ones have the same past and the same equilibria, so a sweep over such keys need work those out only once.
    """

    def __init__(self, settings: SettingsType, conditions: Iterable[Condition]) -> None:
        self.settings = settings
        keys = ["recruitment.multiplier"]
        for condition in conditions:
            keys += condition.multipliers
            if condition.shift is not None:
                keys.append(condition.shift)
        tables = settings.model_dump()
        for key in keys:
            *path, name = key.split(".")
            table: Any = tables
            for part in path:
                table = table.get(part) or {}
            if isinstance(table, dict):
                table.pop(name, None)
        self._identity = (type(settings), repr(tables))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unchanged) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)


class Conditions:
    """The conditions of some lanes. Each is an attribute that holds one value for each lane.

    A model's own conditions come first in `rows`. Three more follow: the lane's `member` of the fit, the number of its
    stock-recruit `curve`, and the scenario's multiplier on `recruitment`.
    """

    places: Mapping[str, int] = {}  # an instance that is being unpickled has none yet
    rows: Floats

    def __init__(self, places: Mapping[str, int], rows: Floats) -> None:
        vars(self).update(places=places, rows=rows)

    def __getattr__(self, name: str) -> Floats:
        place = self.places.get(name)
        if place is None:
            raise AttributeError(f"there is no condition '{name}', only {', '.join(self.places)}")
        row: Floats = self.rows[place]
        return row

    def __setattr__(self, name: str, values: Floats | Integers | float) -> None:
        getattr(self, name)[:] = values

    @property
    def lanes(self) -> int:
        return int(self.rows.shape[1])

    @property
    def members(self) -> Integers:
        """Each lane's `member`, as an index."""
        return self.member.astype(np.int64)

    @property
    def curves(self) -> Integers:
        """Each lane's `curve`, as an index."""
        return self.curve.astype(np.int64)

    @property
    def own_rows(self) -> Floats:
        """The model's own conditions by lanes, in the order declared, for a kernel."""
        return self.rows[: -len(_ADDED_ROWS)]

    def copy(self) -> "Conditions":
        return Conditions(self.places, self.rows.copy())


class ConditionTable:
    """A model's conditions under one scenario.

    Parameters
    ----------
    conditions
        Each `Condition`, by name.
    settings
        The scenario's settings, which hold the keys that the conditions name.
    members
        The number of members of the fit, or 1 without a fit.
    """

    def __init__(self, conditions: Mapping[str, Condition], settings: Settings, members: int = 1) -> None:
        if taken := [name for name in conditions if name in (*_ADDED_ROWS, "rows", *vars(Conditions))]:
            raise ValueError(f"a condition cannot be called '{taken[0]}'")
        self._conditions, self._settings = conditions, settings
        self._places = {name: place for place, name in enumerate((*conditions, *_ADDED_ROWS))}
        self._usual = self.named(np.ones((len(self._places), members)))
        self._usual.member = self._usual.curve = np.arange(members)
        for name, condition in conditions.items():
            setattr(self._usual, name, condition.usual)

    def named(self, rows: Floats) -> Conditions:
        """Name the rows that the engine hands to `OperatingModel.equilibrium`."""
        return Conditions(self._places, rows)

    def usual(self, members: Integers | None = None) -> Conditions:
        """Give the conditions of these members, or of all, before a scenario's changes."""
        if members is None:
            return self._usual.copy()
        return self.named(self._usual.rows.take(members, axis=1))

    def schedule(
        self, timeline: Timeline, members: Integers, recruits: Recruits | None = None, *, one_year_more: bool = True
    ) -> "Schedule":
        """Lay the scenario's changes over a block of lanes.

        They run for `one_year_more` than the timeline, unless the stock can be weighed without its conditions.
        """
        if one_year_more:
            timeline = timeline.one_year_more()

        @cache
        def multiplier(key: str) -> Floats:
            return timeline.multiplier(attrgetter(key)(self._settings), key)

        multipliers, shifts = {}, {}
        for name, condition in self._conditions.items():
            factors: Floats = np.ones((1, 1))
            for key in condition.multipliers:
                factors = factors * multiplier(key)
            if (factors != 1).any():
                multipliers[self._places[name]] = factors
            if condition.shift is not None:
                amounts = timeline.shift(attrgetter(condition.shift)(self._settings), condition.shift)
                if amounts.any():
                    shifts[self._places[name]] = amounts

        usual = self.usual(members)
        if recruits is not None:
            usual.curve = recruits.curves
        return Schedule(timeline.years.start, usual, multipliers, shifts, recruits)


@dataclass(frozen=True)
class Schedule:
    """The conditions of a block of lanes through time. `multipliers` and `shifts` hold years by lanes, by row."""

    first_year: int
    usual: Conditions
    multipliers: Mapping[int, Floats]
    shifts: Mapping[int, Floats]
    recruits: Recruits | None

    def in_year(self, year: int | None, chance: Mapping[str, Floats] | None = None) -> Conditions:
        """Give a copy of the conditions in `year`, or before the scenario's changes if that is None.

        `chance` holds factors on some conditions, as years by lanes. An equilibrium takes none.
        """
        conditions = self.usual.copy()
        if year is None:
            return conditions
        row = year - self.first_year
        for name, factors in (chance or {}).items():
            conditions.rows[conditions.places[name]] *= factors[row]
        for place, factors in self.multipliers.items():
            conditions.rows[place] *= factors[row]
        for place, amounts in self.shifts.items():
            conditions.rows[place] += amounts[row]
        if self.recruits is not None:
            conditions.recruitment = self.recruits.multipliers[row]
        return conditions
