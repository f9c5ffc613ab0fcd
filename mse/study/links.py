"""What ties a scenario's areas together: the keys `drift`, `drift_from` and `area_correlation`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.core.errors import InputError, located, suggest
from mse.core.settings import keyword, require_table
from mse.study.fleets import require_whole

LINK_KEYS = ("drift", "drift_from", "area_correlation")
_WHOLE_ROWS = "Give the whole row, with the share that stays at home. A sweep takes a list of whole rows."
DriftRows = Mapping[str, Mapping[str, float]]
"""For each area whose larvae leave it, the share that settles in each area."""


@dataclass(frozen=True)
class Links:
    """The links among the areas of one scenario.

    drift        as it has been in the past, and stays unless it changes
    drift_from   the rows that change, by the year from which they do
    correlation  of each pair of areas' good and bad years; a pair that is left out takes that of the fits
    """

    drift: DriftRows = field(default_factory=dict)
    drift_from: Mapping[int, DriftRows] = field(default_factory=dict)
    correlation: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def resolved(self) -> dict[str, Any]:
        return {
            "drift": self.drift,
            "drift_from": {str(year): rows for year, rows in self.drift_from.items()},
            "area_correlation": self.correlation or "fitted",
        }

    def rows_in(self, year: int) -> DriftRows:
        rows = dict(self.drift)
        for first_year, changed in self.drift_from.items():
            if first_year <= year:
                rows |= changed
        return rows


def read_links(table: Mapping[str, Any], areas: Sequence[str], base: Links) -> Links:
    """Read the links that a study or a scenario states. A row of drift replaces that of `base` whole."""
    for key in LINK_KEYS:
        if key in table and not areas:
            raise InputError("links areas, but the study has none", place=key, cure="Add tables such as [areas.north].")
    with located(place="drift"):
        drift = {**base.drift, **_rows(table.get("drift", {}), areas)}
    with located(place="drift_from"):
        drift_from = dict(base.drift_from)
        for year, rows in require_table(table.get("drift_from", {})).items():
            with located(place=str(year)):
                if not (str(year).isascii() and str(year).isdigit() and len(str(year)) <= 4):
                    raise InputError("should be a year")
                drift_from[int(year)] = {**drift_from.get(int(year), {}), **_rows(rows, areas)}
    with located(place="area_correlation"):
        correlation = _pairs(table["area_correlation"], areas) if "area_correlation" in table else base.correlation
    return Links(drift, dict(sorted(drift_from.items())), correlation)


def read_shares(raw: Any, areas: Sequence[str], cure: str = "") -> dict[str, float]:
    """Read shares by area, and make them sum to 1 exactly. `cure` is offered if they are far from it."""
    shares = _by_area(raw, areas, lowest=0)
    require_whole(shares, cure)
    total = sum(shares.values())
    return {area: share / total for area, share in shares.items()}


def require_area(name: Any, areas: Sequence[str]) -> None:
    if name not in areas:
        cure = suggest(str(name), areas) if areas else "Add tables such as [areas.north]."
        raise InputError(f"there is no area {name!r}", cure=cure)


def _rows(raw: Any, areas: Sequence[str]) -> DriftRows:
    rows = {}
    for source, row in require_table(raw).items():
        require_area(source, areas)
        with located(place=source):
            rows[source] = read_shares(row, areas, _WHOLE_ROWS)
    return rows


def _pairs(raw: Any, areas: Sequence[str]) -> dict[str, dict[str, float]]:
    """Read "fitted", one number for all pairs, or a table of pairs."""
    if keyword(raw) == "fitted":
        return {}
    if not isinstance(raw, Mapping):
        number = _number(raw, lowest=-1)
        raw = {area: dict.fromkeys(areas[place + 1 :], number) for place, area in enumerate(areas)}
    pairs: dict[str, dict[str, float]] = {}
    for area, row in raw.items():
        require_area(area, areas)
        with located(place=area):
            pairs[area] = _by_area(row, areas, lowest=-1)
            for other in pairs[area]:
                if area in pairs.get(other, {}):
                    raise InputError("is given twice, or pairs an area with itself", place=other)
    return pairs


def _by_area(raw: Any, areas: Sequence[str], lowest: float) -> dict[str, float]:
    numbers = {}
    for area, value in require_table(raw).items():
        require_area(area, areas)
        with located(place=area):
            numbers[area] = _number(value, lowest)
    return numbers


def _number(value: Any, lowest: float) -> float:
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    if not is_number or not lowest <= value <= 1:
        cause = f"should be a number from {lowest} to 1 (found {repr(value)[:80]})"
        raise InputError(cause, cure="Write 70% as 0.7.")
    return float(value)
