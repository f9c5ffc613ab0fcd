"""A block of lanes of the length model, moving through the projected years."""

from dataclasses import replace

import numpy as np

from mse.contracts.model import Fished, Harvest, Lengths, Population
from mse.core.arrays import Floats, Integers
from mse.modelling.changes import Timeline
from mse.modelling.recruitment.drawing import Recruitment
from operating_models.length import dynamics, projection
from operating_models.length.biology import CURVE, RECRUITMENT, SEX_CHANGE, Biology, unchanged, yearly_changes
from operating_models.length.history import class_lengths
from operating_models.length.past import Past
from operating_models.length.settings import LengthSettings
from operating_models.shared.mating import fertilised_share
from operating_models.shared.starting_state import Start

_SURVEYS = [row for row, name in enumerate(projection.SERIES) if "survey" in name]


def fertilised_eggs(totals: Floats, settings: LengthSettings) -> Floats:
    males, females = totals[projection.MALES], totals[projection.FEMALES]
    return totals[projection.ALL_EGGS] * fertilised_share(males, females, settings.recruitment.males_per_female)


class LengthPopulation(Population):
    def __init__(
        self,
        settings: LengthSettings,
        past: Past,
        recruitment: Recruitment,
        timeline: Timeline,
        members: Integers,
        start: Start,
    ) -> None:
        self._settings, self._past, self._members, self._start = settings, past, members, start
        self._first_year, stop, history = timeline.years.start, timeline.years.stop, past.history
        # The last year's `advance` ends by starting one more.
        longer = replace(timeline, years=range(self._first_year, stop + 1))
        self._changes = yearly_changes(settings, longer)
        self._multipliers = longer.multiplier(settings.recruitment.multiplier, "recruitment.multiplier")
        drawn = replace(timeline, years=range(self._first_year + 1, stop))
        self._recruits = recruitment.start(drawn, members, last_shift=start.last_shift)
        self._catchability = history.values[members, dynamics.CATCHABILITY + past.survey]
        self._fished: list[tuple[Floats, Floats, Floats]] = []

        numbers = start.numbers(
            history.numbers[members, past.end].T,
            lambda: past.cohorts.take(members, axis=2),
            history.schedules[members, dynamics.MATURE].T,
        )
        estimated = start.last_cohort(history.recruits[members, past.end - 1])
        self.recruits = estimated * self._multipliers[0]
        added = (self.recruits - estimated)[:, None] * history.growth[members, -1]
        self._numbers = np.ascontiguousarray(np.maximum(numbers.T + added, 0.0))
        self._start_year(self._first_year, None)

    def past(self, name: str) -> Floats:
        return self._start.past(name, self._past.series[name][:, self._members])

    def advance(self, year: int, harvest: Harvest) -> Fished:
        lanes, biology = len(self._members), self._biology
        self.recruits = self._recruits(year + 1, self._eggs) * self._multipliers[year + 1 - self._first_year]
        f, capped, values = np.empty(lanes), np.empty(lanes, dtype=bool), np.empty((len(projection.SERIES), lanes))
        wanted_t, wanted_f = (np.full(lanes, wanted, dtype=float) for wanted in (harvest.catch_t, harvest.f))
        projection.fish(
            biology.tables,
            biology.mortality,
            self._grown,
            (wanted_t, wanted_f, float(self._settings.max_f)),
            self._past.survey_timing,
            self.recruits,
            (self._numbers, f, capped, values),
        )
        values[_SURVEYS] *= self._catchability
        self._fished.append((biology.conditions, self._grown, f.copy()))
        self._start_year(year + 1, biology)
        series = dict(zip(projection.SERIES, values, strict=True))
        return Fished(f, f * series["cpue"], capped, series)

    def conditions(self, year: int | None) -> Floats:
        conditions = unchanged(self._members.astype(float))
        conditions[CURVE] = self._recruits.curves
        if year is not None:
            for row, change in enumerate(self._changes):
                conditions[row] = change[year - self._first_year]
            covariate = self._recruits.multiplier(year if year > self._first_year else None)
            conditions[RECRUITMENT] = self._multipliers[year - self._first_year] * covariate
        return conditions

    def lengths(self, source: str, year: int) -> Lengths:
        past, members = self._past, self._members
        if year < self._first_year:
            at_length = past.surveyed(year) if source == "survey" else past.history.caught(year - past.first_year)
            number, mature = at_length[members], past.history.schedules[members, dynamics.MATURE]
        else:
            conditions, grown, f = self._fished[year - self._first_year]
            biology = Biology.under(conditions, past.history, past.layout, self._biology)
            mature = biology.schedule(dynamics.MATURE)
            if source == "survey":
                number = grown * biology.surveyed_share(f, past.survey_timing) * self._catchability[:, None]
            else:
                number = grown * biology.caught_share(f)
        stages = ("male",) * past.layout.classes + ("female",) * past.layout.classes
        by_stage = np.hstack([number * (1 - mature), number * mature])
        return Lengths(("",), stages, np.tile(class_lengths(past.layout), 2), by_stage.T[None])

    def _start_year(self, year: int, before: Biology | None) -> None:
        conditions, past = self.conditions(year), self._past
        if self._settings.sex_change_density_mm:
            conditions[SEX_CHANGE] += self._settings.sex_change_density_mm * past.doublings(
                self._numbers, self._members
            )
        self._biology = Biology.under(conditions, past.history, past.layout, before)
        self._grown, totals = np.empty(self._numbers.shape), np.empty((projection.TOTALS, len(self._members)))
        projection.start_year(self._biology.tables, self._numbers, self._grown, totals)
        self.ssb_t, self.fishable_t = totals[projection.SSB_T], totals[projection.FISHABLE_T]
        self._eggs = fertilised_eggs(totals, self._settings)
