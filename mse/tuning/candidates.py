"""A procedure with some of its settings left open."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from mse.core.errors import InputError, located, suggest
from mse.study.parts import Procedure, Study
from mse.study.procedures import ProcedureReader
from mse.study.sweeps import Sweep, write_out
from mse.tuning.descriptions import names_value
from mse.tuning.search import GRID_POINTS, Range

MAX_COMBINATIONS = 200
MAX_SEARCHES = 12
Vary = Mapping[str, tuple[float, float] | Sequence[Any]]
"""For each setting's path, a tuple (low, high) to search between, or a list of the values to try."""


def with_settings(table: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Copy a table of a study with new values, each given by its path, as a sweep would set them."""
    if not values:
        return dict(table)
    if isinstance(table.get("areas"), Mapping):
        table = {**table, "areas": {area: _with_typed_parts(own) for area, own in table["areas"].items()}}
    sweep = Sweep("", {**table, "sweep": {path: [value] for path, value in values.items()}})
    _, member = next(sweep.members())
    return dict(member.table)


def _with_typed_parts(table: Mapping[str, Any]) -> dict[str, Any]:
    """Write a rule or an assessment that is given by its name alone as a table, which can take settings."""
    named = [key for key in ("rule", "assessment") if key in table and not isinstance(table[key], Mapping)]
    return {**table, **{key: {"type": table[key]} for key in named}}


class Candidates:
    """A procedure with open settings. `ranges` are searched, once for each combination of the values in `lists`."""

    def __init__(self, study: Study, name: str, vary: Vary) -> None:
        _, tables = write_out({}, study.written["procedures"])
        if name not in tables:
            cure = suggest(name, list(tables)[:100])
            raise InputError(f"has no procedure {name!r}", file=study.file, cure=cure)
        self.name = name
        self._reader = ProcedureReader(study.file.parent if study.file else Path(), study.areas)
        self._table = dict(tables[name].table)
        procedure = study.procedures[name]
        in_areas = {area: procedure.in_area(area).resolved() for area in study.areas}
        self._resolved = procedure.resolved() | {"areas": in_areas}
        if any(path.startswith("assessment.") for path in vary):
            self._table.setdefault("assessment", procedure.assessment.plugin.name)
        self.ranges: dict[str, Range] = {}
        self.lists: dict[str, list[Any]] = {}
        for path, values in vary.items():
            with located(place=f"vary {path}"):
                if isinstance(values, tuple):
                    self.ranges[path] = _checked_range(values)
                else:
                    self.lists[path] = checked_list(values)
        self._check_size(procedure)
        self.ranges = {path: self._whole_if_it_must_be(path, span) for path, span in self.ranges.items()}
        for path, span in list(self.ranges.items()):
            # A few whole numbers are too far apart to be searched by small steps, so each gets a search of its own.
            wholes = range(int(span.low), int(span.high) + 1)
            if span.whole and (span.high - span.low + 1) * math.prod(map(len, self.lists.values())) <= MAX_SEARCHES:
                self.lists[path] = list(wholes)
                del self.ranges[path]

    def table(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Make the procedure's table of a study file, with these values in it."""
        return with_settings(self._table, values)

    def procedure(self, values: Mapping[str, Any]) -> Procedure:
        """Make the checked procedure with these values. One that it refuses raises InputError."""
        return self._reader.read(self.name, self.table(values))

    def as_written(self) -> dict[str, Any] | None:
        """Find the study's own values of the open settings, if they all lie among those searched."""
        values = {path: self._written(path) for path in (*self.ranges, *self.lists)}
        is_in_ranges = all(
            isinstance(values[path], int | float) and span.low <= values[path] <= span.high
            for path, span in self.ranges.items()
        )
        is_in_lists = all(values[path] in listed for path, listed in self.lists.items())
        return values if is_in_ranges and is_in_lists else None

    def outdates_description(self, values: Mapping[str, Any]) -> bool:
        """Tell whether the procedure's description names a value that these replace."""
        description = self._table.get("description", "")
        replaced = [self._written(path) for path, value in values.items() if self._written(path) != value]
        return any(names_value(description, value) for value in replaced)

    def _written(self, path: str) -> Any:
        value: Any = self._resolved
        for key in path.split("."):
            value = value.get(key) if isinstance(value, Mapping) else None
        return value

    def _check_size(self, procedure: Procedure) -> None:
        if not self.ranges and not self.lists:
            numbers = [key for key, value in procedure.rule.settings.items() if type(value) in (int, float)]
            cure = f"Name one, such as --vary rule.{next(iter(numbers), 'rate')}=LOW:HIGH."
            raise InputError("there is no setting to tune", cure=cure)
        if len(self.ranges) > max(GRID_POINTS):
            raise InputError(f"at most {max(GRID_POINTS)} ranges can be searched together", place="vary")
        limit = MAX_SEARCHES if self.ranges else MAX_COMBINATIONS
        if (count := math.prod(map(len, self.lists.values()))) > limit:
            raise InputError(f"the lists make {count:,} combinations; the limit is {limit}", place="vary")

    def _whole_if_it_must_be(self, path: str, span: Range) -> Range:
        """Narrow a range to whole numbers if its setting refuses a fraction, as `interval` does."""
        others = {key: values[0] for key, values in self.lists.items()}
        others |= {key: round(other.low) for key, other in self.ranges.items() if key != path}
        for context in ({}, others):
            try:
                self.procedure(context | {path: span.at(math.pi / 10)})
            except InputError as error:
                if "integer" in error.cause and error.place.endswith(path):
                    if math.floor(span.high) <= math.ceil(span.low):
                        raise InputError("should span at least two whole numbers", place=f"vary {path}") from None
                    return Range(math.ceil(span.low), math.floor(span.high), whole=True)
        return span


def _checked_range(ends: tuple[Any, ...]) -> Range:
    if len(ends) != 2 or not all(isinstance(end, Real) and abs(float(end)) < 1e100 for end in ends):
        raise InputError("a range should be two numbers, low and high", cure="Give values to try as a list.")
    if not ends[1] - ends[0] > 1e-9 * max(map(abs, ends)):
        raise InputError(f"the low end ({ends[0]:g}) should be below the high end ({ends[1]:g})")
    return Range(float(ends[0]), float(ends[1]))


def checked_list(values: Any) -> list[Any]:
    """Check the values that a setting is to take."""
    listed = values.tolist() if hasattr(values, "tolist") else values
    if not isinstance(listed, list | range) or not listed:
        raise InputError("should be a range (low, high) or a list of values")
    if len(listed) > MAX_COMBINATIONS:
        raise InputError(f"lists {len(listed):,} values; the limit is {MAX_COMBINATIONS}")
    if len(set(map(repr, listed))) < len(listed):
        raise InputError("lists a value twice", cure="Write decimals with a point: [0,1, 0,2] is four values.")
    return list(listed)
