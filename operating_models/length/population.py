"""A block of lanes of the length model, moving through the projected years."""

from dataclasses import dataclass, replace

import numpy as np

from mse.contracts.model import CatchBySize, Fished, Harvest, Lengths, Population, Spawning
from mse.core.arrays import Floats, Integers
from mse.core.errors import InputError
from mse.modelling.changes import Timeline
from mse.modelling.conditions import Conditions, ConditionTable
from mse.modelling.fishing import held_to_effort
from mse.modelling.recruitment.drawing import Recruitment
from operating_models.length import dynamics, projection
from operating_models.length.biology import Biology, Shared
from operating_models.length.history import class_lengths
from operating_models.length.past import Past
from operating_models.length.settings import LengthSettings
from operating_models.shared.mating import fertilised_share
from operating_models.shared.starting_state import Start

_SURVEYS = [row for row, name in enumerate(projection.SERIES) if "survey" in name]
_SLOWEST_GROWTH = 0.01
_RECRUITS = -1
"""The row of a growth table that spreads recruits over the classes."""


def fertilised_eggs(totals: Floats, settings: LengthSettings) -> Floats:
    males, females = totals[projection.MALES], totals[projection.FEMALES]
    return totals[projection.ALL_EGGS] * fertilised_share(males, females, settings.recruitment.males_per_female)


@dataclass(frozen=True)
class _FishedYear:
    """All that it takes to work out a year's lengths."""

    conditions: Conditions
    grown: Floats
    f: Floats


class LengthPopulation(Population):
    """The first year's recruits are estimated, so draws start a year later, and the multiplier is applied here."""

    def __init__(
        self,
        settings: LengthSettings,
        past: Past,
        conditions: ConditionTable,
        recruitment: Recruitment,
        timeline: Timeline,
        members: Integers,
        start: Start,
    ) -> None:
        self._settings, self._past = settings, past
        self._members, self._start = members, start
        self._first_year = self._year = timeline.years.start
        history, longer = past.history, timeline.one_year_more()
        self._schedule = conditions.schedule(timeline, members)
        if longer.multiplier(settings.growth_k_multiplier, "growth_k_multiplier").min() < _SLOWEST_GROWTH:
            raise InputError(f"should stay at or above {_SLOWEST_GROWTH}", place="growth_k_multiplier")
        self._multipliers = longer.multiplier(settings.recruitment.multiplier, "recruitment.multiplier")
        drawn = replace(timeline, years=range(self._first_year + 1, timeline.years.stop))
        self._recruits = recruitment.start(drawn, members, last_shift=start.last_shift)
        self._catchability = history.values[members, dynamics.CATCHABILITY + past.survey]
        self._fished: dict[int, _FishedYear] = {}

        self._numbers = start.numbers(
            history.numbers[members, past.end].T,
            lambda: past.cohorts.take(members, axis=2),
            history.schedules[members, dynamics.MATURE].T,
        ).T
        self.recruits = start.last_cohort(history.recruits[members, past.end - 1])
        self._last_growth = Shared(history.growth, members)
        self._last_eggs: Floats | None = None
        self._replace_recruits(self.recruits * self._multipliers[0])
        self._start_year(None)

    def past(self, name: str) -> Floats:
        return self._start.past(name, self._past.series[name][:, self._members])

    def advance(self, year: int, harvest: Harvest) -> Fished:
        self._year = year + 1
        self._last_eggs, self._last_growth = self._eggs, self._biology.growth
        self.recruits = self._recruits(self._year, self._eggs) * self._multipliers[self._year - self._first_year]
        fished = self._fish(harvest)
        if (held := held_to_effort(harvest, fished.f)) is not None:
            fished = self._fish(held)
        self._fished[year] = _FishedYear(self._biology.conditions, self._grown, fished.f.copy())
        self._start_year(self._biology)
        return fished

    def conditions(self, year: int | None) -> Floats:
        now = self._schedule.in_year(year)
        now.curve = self._recruits.curves
        if year is not None:
            covariate = self._recruits.multiplier(year if year > self._first_year else None)
            now.recruitment = self._multipliers[year - self._first_year] * covariate
        return now.rows

    def lengths(self, source: str, year: int) -> Lengths:
        past, members = self._past, self._members
        if year < self._first_year:
            at_length = past.surveyed(year) if source == "survey" else past.history.caught(year - past.first_year)
            number, mature = at_length[members], past.history.schedules[members, dynamics.MATURE]
        else:
            fished, biology = self._fished[year], self._biology_in(year)
            mature = biology.schedule(dynamics.MATURE)
            if source == "survey":
                seen = biology.surveyed_share(fished.f, past.survey_timing)
                number = fished.grown * seen * self._catchability[:, None]
            else:
                number = fished.grown * biology.caught_share(fished.f)
        stages = ("male",) * past.layout.classes + ("female",) * past.layout.classes
        by_stage = np.hstack([number * (1 - mature), number * mature])
        return Lengths(("",), stages, np.tile(class_lengths(past.layout), 2), by_stage.T[None])

    def spawning(self) -> Spawning | None:
        if self._last_eggs is None:
            return None
        spawning = self._recruits.spawning(self._year, self._last_eggs)
        return replace(spawning, factor=spawning.factor * self._multipliers[self._year - self._first_year])

    def settle(self, recruits: Floats) -> None:
        self._replace_recruits(recruits)
        self._start_year(self._biology)

    def catch_by_size(self, year: int, gear: str | None = None) -> CatchBySize:
        fished, biology = self._fished[year], self._biology_in(year)
        return CatchBySize(
            length_mm=class_lengths(self._past.layout)[:, None],
            weight_g=1e6 * biology.schedule(dynamics.WEIGHT_T).T,
            catch_t=biology.catch_t(fished.grown, fished.f).T,
        )

    def _fish(self, harvest: Harvest) -> Fished:
        """Fish the grown shrimp, and write next year's numbers with their recruits."""
        lanes = len(self._members)
        f, capped = np.empty(lanes), np.empty(lanes, dtype=bool)
        values = np.empty((len(projection.SERIES), lanes))
        wanted_t = np.full(lanes, harvest.catch_t, dtype=float)
        wanted_f = np.full(lanes, harvest.f, dtype=float)
        projection.fish(
            self._biology.tables,
            self._biology.mortality,
            self._grown,
            (wanted_t, wanted_f, float(self._settings.max_f)),
            self._past.survey_timing,
            self.recruits,
            (self._numbers, f, capped, values),
        )
        values[_SURVEYS] *= self._catchability
        series = dict(zip(projection.SERIES, values, strict=True))
        return Fished(f=f, catch_t=f * series["cpue"], capped=capped, series=series)

    def _replace_recruits(self, recruits: Floats) -> None:
        at_length = self._last_growth.tables[self._last_growth.rows, _RECRUITS]
        added = (recruits - self.recruits)[:, None] * at_length
        self._numbers = np.ascontiguousarray(np.maximum(self._numbers + added, 0.0))
        self.recruits = recruits

    def _start_year(self, before: Biology | None) -> None:
        """Weigh the stock, count its eggs, and let it grow."""
        now, past = self._schedule.in_year(self._year), self._past
        if density_mm := self._settings.sex_change_density_mm:
            now.sex_change_shift_mm += density_mm * past.doublings(self._numbers, self._members)
        self._biology = Biology.under(now, past.history, past.layout, before)
        self._grown = np.empty(self._numbers.shape)
        totals = np.empty((projection.TOTALS, len(self._members)))
        projection.start_year(self._biology.tables, self._numbers, self._grown, totals)
        self.ssb_t, self.fishable_t = totals[projection.SSB_T], totals[projection.FISHABLE_T]
        self._eggs = fertilised_eggs(totals, self._settings)

    def _biology_in(self, year: int) -> Biology:
        return Biology.under(self._fished[year].conditions, self._past.history, self._past.layout, self._biology)
