"""From a replicate's years to its scores. A statistic is the mean of a score."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.contracts.procedure import CAUTIOUS, CRITICAL, HEALTHY, zone_of
from mse.core.arrays import Flags, Floats
from mse.core.errors import InputError, suggest
from mse.core.user_code import user_traceback
from mse.study.divisions import only
from mse.study.outputs import OwnStatistic, Rebuilding
from mse.study.plan import Plan, Score
from mse.study.statistics import COLUMN_OF

Rows = Mapping[str, NDArray[Any]]
"""The columns of the trajectories, each as years by replicates."""

ZONE_BITS, REBUILT_BIT = 3, 4
"""A year's state is one byte: the zone, and whether the stock is at its rebuilding target."""

_ROUNDING = 1e-9
"""Fishing at exactly the removal reference is not overfishing."""


class Trajectories:
    """What a user's statistic is given: each column of the trajectories as years by replicates, and `year`.

    A column is an attribute. One whose name has brackets, as an area's has, is an item.
    """

    def __init__(self, rows: Rows, first_year: int, window: slice) -> None:
        self._rows, self._window = rows, window
        self.year = first_year + np.arange(window.start, window.stop)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.__getattr__(name)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name.startswith("_") or name not in self._rows:
            raise AttributeError(f"the trajectories have no column '{name}'. {suggest(name, self._rows)}")
        # NumPy sums a lone column in another order, which would let a score depend on how the work was split.
        values = self._rows[name][self._window]
        return np.repeat(values, 2, axis=1) if values.shape[1] == 1 else values.copy()


@dataclass(frozen=True)
class Scorer:
    """Computes `scores`. It travels to the workers with the source of the user's statistics."""

    scores: tuple[Score, ...]
    state_columns: Mapping[str, str]
    """By area. That of the totals comes first, and has no name."""
    rebuilding: Rebuilding
    own: Mapping[str, OwnStatistic]

    @classmethod
    def of(cls, plan: Plan, scenarios: Sequence[int], own: Mapping[str, OwnStatistic]) -> "Scorer":
        scores = {
            score.column: score for each in plan.by_area for scenario in scenarios for score in each.scores(scenario)
        }
        return cls(
            tuple(scores.values()), {each.area: each.state_column for each in plan.by_area}, plan.rebuilding, own
        )

    def own_scores(self, rows: Rows, first_year: int) -> dict[str, Floats]:
        """Compute the user's statistics for one cell. One that fails raises InputError with its traceback."""
        return {
            score.column: self._own_score(score, _columns_of(rows, score.divisions), first_year)
            for score in self.scores
            if score.statistic in self.own
        }

    def built_in_scores(self, cells: Sequence[Rows]) -> dict[str, NDArray[Any]]:
        """Score several cells side by side, and give their states as replicates by years."""
        by_area: dict[str, list[Score]] = {area: [] for area in self.state_columns}
        for score in self.scores:
            if score.statistic not in self.own:
                area = next((division for division in score.divisions if division in by_area), "")
                by_area[area].append(score)
        areas = tuple(filter(None, by_area))
        found = {}
        for area, scores in by_area.items():
            years = _Years([only(cell, area) for cell in cells], self.rebuilding, areas)
            with np.errstate(all="ignore"):
                for score in scores:
                    fleets = [division for division in score.divisions if division != area]
                    own_years = years.of(fleets[0]) if fleets else years
                    values = _SCORES[score.statistic](own_years, slice(score.start, score.stop))
                    found[score.column] = values.astype(float)
            states = years.zone + REBUILT_BIT * years.rebuilt.view(np.uint8)
            found[self.state_columns[area]] = np.ascontiguousarray(states.T)
        return found

    def _own_score(self, score: Score, rows: Rows, first_year: int) -> Floats:
        own, place = self.own[score.statistic], f"statistics.{score.statistic}"
        replicates = rows["ssb_t"].shape[1]
        try:
            with np.errstate(all="ignore"):
                given = Trajectories(rows, first_year, slice(score.start, score.stop))
                values = np.asarray(own.plugin.load()(given, **own.settings), dtype=float)
        except (Exception, SystemExit) as error:
            raise InputError(f"failed:\n{user_traceback(error)}", place=place) from None
        if values.shape != (max(replicates, 2),):
            cause = f"should return one value for each of {max(replicates, 2)} replicates (found shape {values.shape})"
            raise InputError(cause, place=place, cure="Reduce over the years with axis=0.")
        if np.isinf(values).any():
            raise InputError("returned an infinite value", place=place, cure="Return NaN where it is undefined.")
        return values[:replicates]


class _Years(Mapping[str, NDArray[Any]]):
    """The cells' columns side by side, and the yearly quantities that several periods share."""

    def __init__(self, cells: Sequence[Rows], rebuilding: Rebuilding, areas: Sequence[str] = ()) -> None:
        self._cells = cells
        self._rebuilding = rebuilding
        self.areas = areas
        self._joined = dict(cells[0]) if len(cells) == 1 else {}

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._joined:
            self._joined[name] = np.concatenate([cell[name] for cell in self._cells], axis=1)
        return self._joined[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells[0])

    def __len__(self) -> int:
        return len(self._cells[0])

    def of(self, division: str) -> "_Years":
        """Take the columns of an area or a fleet."""
        return _Years([only(cell, division) for cell in self._cells], self._rebuilding)

    @cached_property
    def critical_areas(self) -> NDArray[np.uint8]:
        """How many areas are critical."""
        return np.sum([self.of(area).zone == CRITICAL for area in self.areas], axis=0, dtype=np.uint8)

    @cached_property
    def zone(self) -> NDArray[np.uint8]:
        return self._zone("")

    @cached_property
    def rebuilt(self) -> Flags:
        return self["ssb_t"] >= self._rebuilding.multiple * self[f"{self._rebuilding.target}_t"]

    @cached_property
    def overfished(self) -> Flags:
        return self["f"] > self["removal_f"] * (1 + _ROUNDING)

    @cached_property
    def assessed(self) -> Flags:
        return np.isfinite(self["estimated_ssb_t"]) & (self["estimated_usr_t"] > 0) & (self["estimated_lrp_t"] >= 0)

    @cached_property
    def wrong_zone(self) -> Flags:
        return self.assessed & (self._zone("estimated_") != self.zone)

    @cached_property
    def ssb_errors(self) -> tuple[Floats, Floats]:
        return self._errors(self["estimated_ssb_t"], self["ssb_t"])

    @cached_property
    def status_errors(self) -> tuple[Floats, Floats]:
        return self._errors(self["estimated_ssb_t"] / self["estimated_usr_t"], self["ssb_t"] / self["usr_t"])

    def _errors(self, estimated: Floats, true: Floats) -> tuple[Floats, Floats]:
        """Give estimated minus true, and true. Both are zero in a year without an estimate."""
        if self.assessed.all():
            return estimated - true, true
        return np.where(self.assessed, estimated - true, 0), np.where(self.assessed, true, 0)

    def _zone(self, prefix: str) -> NDArray[np.uint8]:
        return zone_of(self[f"{prefix}ssb_t"], self[f"{prefix}lrp_t"], self[f"{prefix}usr_t"]).astype(np.uint8)


def _columns_of(rows: Rows, divisions: Sequence[str]) -> Rows:
    for division in divisions:
        rows = only(rows, division)
    return rows


def _total(values: Floats) -> Floats:
    """Sum year by year, in the same order however many replicates there are."""
    total = np.zeros(values.shape[1])
    for row in values:
        total += row
    return total


def _count(flags: Flags) -> NDArray[np.uint16]:
    return flags.view(np.uint8).sum(axis=0, dtype=np.uint16)


def _share(flags: Flags) -> Floats:
    return _count(flags) / len(flags)


def _mean(values: Floats) -> Floats:
    return _total(values) / len(values)


def _variability(catch_t: Floats) -> Floats:
    total = _total(catch_t)
    return np.where(total > 0, _total(np.abs(np.diff(catch_t, axis=0))) / total, 0.0)


def _relative(errors: Floats, true: Floats) -> Floats:
    """Divide the sums, so that a year in which the stock is nearly gone does not swamp the rest."""
    ratio = _total(errors) / _total(true)
    return np.where(np.isfinite(ratio), ratio, np.nan)


def _flag_share(flag: str) -> Callable[[_Years, slice], Floats]:
    return lambda years, period: _share(years[flag][period])


_SCORES: dict[str, Callable[[_Years, slice], NDArray[Any]]] = {
    "p_critical": lambda years, period: _share(years.zone[period] == CRITICAL),
    "p_cautious": lambda years, period: _share(years.zone[period] == CAUTIOUS),
    "p_healthy": lambda years, period: _share(years.zone[period] == HEALTHY),
    "p_ever_critical": lambda years, period: _count(years.zone[period] == CRITICAL) > 0,
    "p_decline": lambda years, period: years["ssb_t"][period][-1] < years["ssb_t"][period][0],
    "mean_ssb_t": lambda years, period: _mean(years["ssb_t"][period]),
    "p_overfishing": lambda years, period: _share(years.overfished[period]),
    "p_closure": _flag_share("closed"),
    "mean_catch_t": lambda years, period: _mean(years["catch_t"][period]),
    "aav": lambda years, period: _variability(years["catch_t"][period]),
    "p_rebuilt": lambda years, period: years.rebuilt[period][-1],
    "assessment_bias": lambda years, period: _relative(*(each[period] for each in years.ssb_errors)),
    "assessment_error": lambda years, period: _relative(*(np.abs(each[period]) for each in years.ssb_errors)),
    "status_bias": lambda years, period: _relative(*(each[period] for each in years.status_errors)),
    "p_wrong_zone": lambda years, period: _count(years.wrong_zone[period]) / _count(years.assessed[period]),
    "p_any_critical": lambda years, period: _share(years.critical_areas[period] > 0),
    "p_all_critical": lambda years, period: _share(years.critical_areas[period] == len(years.areas)),
    "mean_revenue": lambda years, period: _mean(years["revenue"][period]),
    "mean_profit": lambda years, period: _mean(years["profit"][period]),
    "present_value": lambda years, period: _total(years["discounted_profit"][period]),
    **{name: _flag_share(flag) for name, flag in COLUMN_OF.items()},
}
