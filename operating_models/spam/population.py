"""A block of SPAM lanes moving through the projected years."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mse.contracts.model import Fished, Harvest, Lengths, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.modelling.changes import Timeline
from operating_models.spam.dynamics import NO_QUOTA_T
from operating_models.spam.observed import as_lengths
from operating_models.spam.past import STAGE_MORTALITIES
from operating_models.spam.rows import Driver, Result

if TYPE_CHECKING:
    from operating_models.spam.model import Spam


class SpamPopulation(Population):
    def __init__(self, model: "Spam", draws: Draws, years: range) -> None:
        self._model, self._draws, self._first_year = model, draws, years.start
        # One year more, since the last `advance` ends at the start of another year.
        self._years = range(years.start, years.stop + 1)
        self._members = draws.members(model.fit.members if model.settings.parameter_uncertainty else 1)
        self._mean_drivers = model.mean_drivers.take(self._members, axis=1)
        self._read_changes(Timeline(draws, self._years, model.fit.stock))
        self._innovations = model.correlations.start(draws, self._years, self._members)
        self._start = model.starting_state.draw(draws, self._members)
        self._mortality, self._sex_change = self._factors("natural_mortality"), self._factors("sex_change")
        self._recruit_length_mm = self._varied("recruit_length")
        timeline = Timeline(draws, years, model.fit.stock)
        self._recruits = model.recruitment.start(timeline, self._members, last_shift=self._start.last_shift)
        lag = model.settings.recruitment.lag
        spawners = model.spawners(model.past.results[:, -lag:]).take(self._members, axis=1)
        self._spawners = list(self._start.past("spawners", spawners))
        self._survey_q = model.past.survey_q[self._members]
        self._fished: list[tuple[Floats, Floats]] = []  # each year's state and F, for its lengths
        self._begin(self._starting_state())

    def past(self, name: str) -> Floats:
        past = self._model.past
        estimated = past.by_year[name] if name in past.by_year else self._model.book.past(name)
        return self._start.past(name, estimated.take(self._members, axis=1))

    def advance(self, year: int, harvest: Harvest) -> Fished:
        model, calendar, row = self._model, self._model.calendar, year - self._first_year
        highest_f = np.repeat(calendar.highest_f[:, None], self._draws.lanes, axis=1)
        if model.settings.max_effort_h:
            np.minimum(highest_f, calendar.max_effort_h[:, None] * self._catchability[row], out=highest_f)
        self._drivers[Driver.QUOTA_T] = harvest.catch_t
        sets_f = ~np.isnan(harvest.f)
        if sets_f.any():
            highest_f = np.fmin(highest_f, calendar.f_pattern[:, None] * harvest.f)
            self._drivers[Driver.QUOTA_T, sets_f] = NO_QUOTA_T
        fished = model.dynamics.advance(self._drivers, self._state, highest_f)
        self._fished.append((fished.state, fished.f))
        self._spawners.append(model.spawners(fished.results))
        self._begin(fished.next_state)
        f = model.dynamics.yearly_f(fished.f)
        return Fished(
            f=f,
            catch_t=fished.results[Result.CATCH_T],
            capped=np.where(sets_f, f < harvest.f * (1 - 1e-9), fished.results[Result.CAPPED] > 0),
            series=model.book.of(fished.results, fished.f, self._survey_q, lambda: self._catchability[row]),
        )

    def conditions(self, year: int | None) -> Floats:
        drivers = (
            self._mean_drivers if year is None else self._changed(self._mean_drivers.copy(), year - self._first_year)
        )
        return np.vstack([self._members, self._recruits.multiplier(year), drivers, self._recruits.curves])

    def lengths(self, source: str, year: int) -> Lengths:
        past = self._model.past
        if year < self._first_year:
            caught, surveyed = past.numbers(year - past.years.start, self._members)
        else:
            state, f = self._fished[year - self._first_year]
            caught, surveyed = self._model.dynamics.numbers(self._drivers_in(year - self._first_year, state), state, f)
        return as_lengths(past, source, caught if source == "fishery" else surveyed * self._survey_q)

    def _starting_state(self) -> Floats:
        """The end of the fitted past, with each lane's errors and the scenario's cohorts."""
        past, ages = self._model.past, self._model.past.structure.ages
        state = past.fished[-1].next_state.take(self._members, axis=1)
        is_female = np.arange(ages + 2)[:, None] >= ages
        state[: ages + 2] = self._start.numbers(
            state[: ages + 2], lambda: past.cohorts.take(self._members, axis=2), is_female.astype(float)
        )
        return state

    def _begin(self, state: Floats) -> None:
        """Recruits enter, and the stock is weighed."""
        model, row = self._model, len(self._fished)
        self.recruits = self._recruits(self._years[row], self._spawners[row])
        self._state = model.dynamics.recruit(state, self.recruits, self._recruit_length_mm[row])
        self._drivers = self._drivers_in(row, state)
        self.ssb_t, self.fishable_t = model.dynamics.weigh(self._drivers, state)

    def _drivers_in(self, row: int, state: Floats) -> Floats:
        drivers = self._mean_drivers.copy()
        drivers[Driver.MALE_M : Driver.MULTIPAROUS_M + 1] *= self._mortality[row]
        drivers[Driver.SEX_CHANGE_L50_MM] *= self._sex_change[row]
        drivers[Driver.SEX_CHANGE_L50_MM] += self._model.density_shift_mm(state, self._members)
        return self._changed(drivers, row)

    def _read_changes(self, timeline: Timeline) -> None:
        settings = self._model.settings
        all_stages = timeline.multiplier(settings.natural_mortality_multiplier, "natural_mortality_multiplier")
        multipliers: dict[Driver, Floats] = {
            driver: all_stages * timeline.multiplier(change, f"stage_mortality_multiplier.{stage}")
            for driver, (stage, change) in zip(STAGE_MORTALITIES, settings.stage_mortality_multiplier, strict=True)
        }
        for driver in (Driver.GROWTH_K, Driver.FEMALE_WEIGHT, Driver.EGG_WEIGHT):
            key = f"{driver.name.lower()}_multiplier"
            multipliers[driver] = timeline.multiplier(getattr(settings, key), key)
        shifts = {
            Driver.SEX_CHANGE_L50_MM: timeline.shift(settings.sex_change_shift_mm, "sex_change_shift_mm"),
            Driver.MESH_SHIFT_MM: timeline.shift(settings.mesh_shift_mm, "mesh_shift_mm"),
        }
        self._multipliers = {driver: values for driver, values in multipliers.items() if (values != 1).any()}
        self._shifts = {driver: values for driver, values in shifts.items() if values.any()}

    def _changed(self, drivers: Floats, row: int) -> Floats:
        for driver, values in self._multipliers.items():
            drivers[driver] *= values[row]
        for driver, values in self._shifts.items():
            drivers[driver] += values[row]
        return drivers

    def _factors(self, key: str) -> Floats:
        return self._innovations.factors(key, self._model.variations[key], self._members)

    def _varied(self, key: str) -> Floats:
        return self._model.means[key][self._members] * self._factors(key)

    @cached_property
    def _catchability(self) -> Floats:
        return self._varied("catchability")
