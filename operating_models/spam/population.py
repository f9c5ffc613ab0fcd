"""A block of SPAM lanes moving through the projected years."""

from functools import cached_property

import numpy as np

from mse.contracts.model import CatchBySize, Fished, Harvest, Lengths, Population, Spawning
from mse.core.arrays import Flags, Floats
from mse.core.draws import Draws
from mse.modelling.changes import Timeline
from mse.modelling.conditions import ConditionTable
from mse.modelling.recruitment.drawing import Recruitment
from operating_models.spam.baseline import Baseline
from operating_models.spam.dynamics import TONNES_PER_GRAM, Year
from operating_models.spam.observed import as_lengths
from operating_models.spam.past import STAGE_MORTALITIES
from operating_models.spam.rows import Driver, Result


class SpamPopulation(Population):
    def __init__(
        self, baseline: Baseline, conditions: ConditionTable, recruitment: Recruitment, draws: Draws, years: range
    ) -> None:
        settings, past = baseline.settings, baseline.past
        self._baseline = baseline
        self._first_year = self._year = years.start
        # Under density dependence, procedures differ in their length at sex change.
        self._copies = 1 if settings.sex_change_density_mm else draws.copies
        self._members = draws.members(baseline.fit.members if settings.parameter_uncertainty else 1)
        self._start = baseline.starting_state.draw(draws, self._members)
        timeline = Timeline(draws, years, baseline.fit.stock)
        self._recruits = recruitment.start(timeline, self._members, last_shift=self._start.last_shift)
        self._schedule = conditions.schedule(timeline, self._members, self._recruits)

        self._innovations = baseline.correlations.start(draws, timeline.one_year_more().years, self._members)
        mortality = self._factors("natural_mortality")
        self._chance = {driver.name.lower(): mortality for driver in STAGE_MORTALITIES}
        self._chance["sex_change_l50_mm"] = self._factors("sex_change")
        self._recruit_length_mm = self._yearly_values("recruit_length")
        self._survey_q = past.survey_q[self._members]

        # The spawners that give each projected year's recruits. The first are those of the last past years.
        last_spawners = baseline.spawners(past.results[:, -settings.recruitment.lag :]).take(self._members, axis=1)
        self._spawners = list(self._start.past("spawners", last_spawners))
        self._fished: dict[int, tuple[Floats, Floats]] = {}  # each year's state and F, for its lengths
        self._start_year(self._starting_state())

    def past(self, name: str) -> Floats:
        past = self._baseline.past
        estimated = past.by_year[name] if name in past.by_year else self._baseline.book.past(name)
        return self._start.past(name, estimated.take(self._members, axis=1))

    def advance(self, year: int, harvest: Harvest) -> Fished:
        baseline, row = self._baseline, year - self._first_year

        def catchability() -> Floats:
            this_year: Floats = self._catchability[row]
            return this_year

        fished, capped = baseline.calendar.fish(self._drivers, self._state, harvest, catchability, self._copies)
        if harvest.max_effort is not None:
            capped &= ~self._hold_to_effort(fished, harvest.max_effort, catchability())
        self._fished[year] = (fished.state, fished.f)
        self._spawners.append(baseline.spawners(fished.results))
        self._year = year + 1
        self._start_year(fished.next_state)
        return Fished(
            f=baseline.dynamics.yearly_f(fished.f),
            catch_t=fished.results[Result.CATCH_T],
            capped=capped,
            series=baseline.book.of(fished.results, fished.f, self._survey_q, catchability),
        )

    def conditions(self, year: int | None) -> Floats:
        return self._schedule.in_year(year).rows

    def lengths(self, source: str, year: int) -> Lengths:
        past = self._baseline.past
        if year < self._first_year:
            caught, surveyed = past.numbers(year - past.years.start, self._members)
        else:
            state, f = self._fished[year]
            caught, surveyed = self._baseline.dynamics.numbers(self._drivers_in(year, state), state, f)
        return as_lengths(past, source, caught if source == "fishery" else surveyed * self._survey_q)

    def spawning(self) -> Spawning:
        return self._recruits.spawning(self._year, self._spawners[self._year - self._first_year])

    def settle(self, recruits: Floats) -> None:
        dynamics = self._baseline.dynamics
        self.recruits = recruits
        dynamics.recruit(self._state, recruits, self._recruit_length_mm[self._year - self._first_year])
        self.ssb_t, self.fishable_t = dynamics.weigh(self._drivers, self._state, self._copies)

    def catch_by_size(self, year: int, gear: str | None = None) -> CatchBySize:
        """Give the males by length class, and then each stage of females in each season, weighed with their eggs."""
        structure = self._baseline.past.structure
        state, f = self._fished[year]
        drivers = self._drivers_in(year, state)
        caught, _ = self._baseline.dynamics.numbers(drivers, state, f)
        classes, lanes = len(structure.length_mm), len(self._members)

        males = sum(season[:classes] for season in caught)
        females = caught[:, classes:].swapaxes(0, 1).reshape(-1, lanes)
        body_g = structure.female_g.reshape(-1, 1) * drivers[Driver.FEMALE_WEIGHT]
        eggs_g = structure.egg_g.reshape(-1, 1) * drivers[Driver.EGG_WEIGHT]
        weight_g = np.vstack([np.broadcast_to(structure.male_g[:, None], (classes, lanes)), body_g + eggs_g])
        length_mm = np.append(structure.length_mm, structure.female_length_mm)[:, None]
        return CatchBySize(length_mm, weight_g, np.vstack([males, females]) * weight_g * TONNES_PER_GRAM)

    def _hold_to_effort(self, fished: Year, max_effort: Floats, catchability: Floats) -> Flags:
        """Fish the year again where it took too much effort, with every season's cut alike. Say where that was."""
        effort = self._baseline.book.effort(fished.f, catchability)
        is_held = effort > max_effort
        if is_held.any():
            allowed_f = fished.f[:, is_held] * (max_effort[is_held] / effort[is_held])
            again = self._baseline.dynamics.at_f(fished.drivers[:, is_held], fished.state[:, is_held], allowed_f)
            fished.overwrite(is_held, again)
        return is_held

    def _starting_state(self) -> Floats:
        """Give the end of the fitted past, with each lane's errors and the scenario's cohorts."""
        past = self._baseline.past
        state = past.fished[-1].next_state.take(self._members, axis=1)
        numbers = state[past.dynamics.rows.numbers]
        is_female = np.arange(len(numbers))[:, None] >= past.dynamics.rows.primiparous
        numbers[:] = self._start.numbers(
            numbers, lambda: past.cohorts.take(self._members, axis=2), is_female.astype(float)
        )
        return state

    def _start_year(self, survivors: Floats) -> None:
        """Let the year's recruits enter, and weigh the stock."""
        self._state = survivors
        self._drivers = self._drivers_in(self._year, survivors)
        self.settle(self._recruits(self._year, self._spawners[self._year - self._first_year]))

    def _drivers_in(self, year: int, state: Floats) -> Floats:
        now = self._schedule.in_year(year, self._chance)
        if self._baseline.settings.sex_change_density_mm:
            now.sex_change_l50_mm += self._baseline.density_shift_mm(state, self._members)
        return now.own_rows

    def _factors(self, process: str) -> Floats:
        return self._innovations.factors(process, self._baseline.processes.variations[process], self._members)

    def _yearly_values(self, process: str) -> Floats:
        return self._baseline.processes.means[process][self._members] * self._factors(process)

    @cached_property
    def _catchability(self) -> Floats:
        """Years by lanes. It is drawn only if CPUE or effort is read."""
        return self._yearly_values("catchability")
