"""Rates that change in stated years of the projection. Each period of each member is a row of one table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.core.arrays import Integers
from mse.core.settings import Settings
from mse.modelling.changes import Timeline
from mse.modelling.conditions import Condition, Conditions, ConditionTable, Schedule
from mse.modelling.recruitment.drawing import Recruits
from operating_models.age.basis import Basis
from operating_models.age.structure import stacked


class Periods:
    """A basis' `future` as period 0, and its `changes` in order. The condition `period` says which is in force."""

    def __init__(self, basis: Basis) -> None:
        self._members = basis.members
        self.first_years = sorted(basis.changes)
        self.rates = stacked([basis.future, *(basis.changes[year] for year in self.first_years)])

    def rows(self, now: Conditions) -> Integers:
        return now.period.astype(np.int64) * self._members + now.members

    def table(self, conditions: Mapping[str, Condition], settings: Settings) -> ConditionTable:
        table = _PeriodTable(conditions, settings, self._members)
        table.first_years = self.first_years
        return table


class _PeriodTable(ConditionTable):
    first_years: list[int]

    def schedule(
        self, timeline: Timeline, members: Integers, recruits: Recruits | None = None, *, one_year_more: bool = True
    ) -> Schedule:
        schedule = super().schedule(timeline, members, recruits, one_year_more=one_year_more)
        periods = np.searchsorted(self.first_years, timeline.one_year_more().column, side="right").astype(float)
        return replace(schedule, shifts={**schedule.shifts, schedule.usual.places["period"]: periods})
