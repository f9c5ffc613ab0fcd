"""A base for operating models: a few methods on the state give the whole of the model's contract."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mse.contracts.fit import Fit
from mse.contracts.model import (
    CatchBySize,
    Equilibrium,
    Fished,
    Harvest,
    OperatingModel,
    Population,
    Series,
    Spawning,
)
from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.modelling.changes import Timeline
from mse.modelling.conditions import Condition, Conditions, ConditionTable
from mse.modelling.equilibrium import PerRecruit, linear_steady_state, settled
from mse.modelling.fishing import at_f, capped_f, solve_f, within_effort
from mse.modelling.recruitment.curves import Shape, curve_of_steepness
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from mse.modelling.series import standard_series
from mse.modelling.variation import Variation

_TRIAL_F = 0.02


@dataclass(frozen=True)
class Beginning:
    """Where a block of lanes stands when the projection starts.

    Parameters
    ----------
    state
        Rows by lanes, before the first year's recruits enter.
    past
        Gives past years by lanes of a quantity, as `Population.past` does. A model with recruits also gives `spawners`.
    last_shift
        Each lane's change to the log recruits of the last past year, from which the errors go on.
    """

    state: Floats
    past: Callable[[str], Floats]
    last_shift: Floats | float = 0.0


class YearlyModel(OperatingModel):
    """An operating model that is written as one year in the life of its state.

    A state is an array of `state_size` rows by lanes. Each year recruits enter it, it is weighed, and it is fished
    through to the next. A subclass sets `past_years` and `state_size`, and writes `usual_conditions`, `biomass`,
    `catch_t` and `next_year`. One with recruits adds `build_recruitment` and `add_recruits`, and one without adds
    `steady_state`. The other methods have defaults.

    Every method gets the year's `Conditions` as `now`. None may change the state that it is given.

    Parameters
    ----------
    settings
        The scenario's `[operating_model]`.
    fit
        The fit that the settings name, if any.
    """

    state_size: int
    """The number of rows of a state."""

    recruit_lag: int = 1
    """The years from spawning to recruitment. At 0, the spawners are counted before that year's recruits enter."""

    past_f: ArrayLike = 0.0
    """The F of the past years, or of each, in a model that keeps the default `begin`."""

    series: Mapping[str, Series] = standard_series()
    limits_effort = True

    def __init__(self, settings: Any, fit: Fit | None = None) -> None:
        self.settings, self.fit = settings, fit
        self.members = 1 if fit is None else fit.members
        self.conditions = ConditionTable(self.usual_conditions(), settings, self.members)
        self.recruitment = self.build_recruitment()
        if self.recruitment is not None:
            self.notes = (*self.notes, *self.recruitment.notes)
            self.warnings = (*self.warnings, *self.recruitment.warnings)
        if self.recruitment is None or type(self).steady_state is YearlyModel.steady_state:
            self._check_steady_state()

    # What a model must say.

    @abstractmethod
    def usual_conditions(self) -> Mapping[str, Condition]:
        """Name all that differs among members, or that a scenario can change."""

    @abstractmethod
    def biomass(self, state: Floats, now: Conditions) -> tuple[Floats, Floats]:
        """Give the spawning biomass and the fishable biomass at the start of the year, in tonnes."""

    @abstractmethod
    def catch_t(self, state: Floats, now: Conditions, f: Floats) -> Floats:
        """Give the tonnes that a year of fishing at `f` takes."""

    @abstractmethod
    def next_year(self, state: Floats, now: Conditions, f: Floats) -> ArrayLike:
        """Give the state after a year of fishing at `f`, before the next recruits enter."""

    # Recruits.

    def build_recruitment(self) -> Recruitment | None:
        """Give the model's recruitment, or None if it has no recruits."""
        return None

    def add_recruits(self, state: Floats, now: Conditions, recruits: Floats) -> ArrayLike:
        """Give the state once so many recruits have entered it."""
        raise NotImplementedError("a model with recruitment needs add_recruits")

    def spawners(self, state: Floats, now: Conditions, f: Floats) -> Floats:
        """Give what the stock-recruit curve reads, in any unit; by default the spawning biomass.

        `f` is 0 where `recruit_lag` is 0, since the year's F is not yet known.
        """
        return self.biomass(state, now)[0]

    def beverton_holt(
        self,
        settings: RecruitmentSettings,
        *,
        unfished_recruits: float | Floats,
        steepness: float | Floats,
        sd: float | Floats,
    ) -> Recruitment:
        """Make a recruitment that follows Beverton and Holt's curve, unless a scenario says otherwise.

        Parameters
        ----------
        settings
            The scenario's `[operating_model.recruitment]`.
        unfished_recruits
            The mean recruits of the unfished stock. This and the next two are one number, or one for each member.
        steepness
            The share of those recruits that a fifth of the unfished spawners give.
        sd
            The standard deviation of log recruits.
        """
        if not np.all((np.asarray(steepness) > 0.2) & (np.asarray(steepness) <= 1)):
            raise InputError("the model's steepness should be above 0.2, and at most 1", place="type")
        if not (np.all(np.asarray(unfished_recruits) > 0) and np.all(np.asarray(sd) >= 0)):
            raise InputError("the model's unfished_recruits should be above 0, and its sd at least 0", place="type")
        ones, per_recruit = np.ones(self.members), self.unfished_spawners_per_recruit()
        curve = curve_of_steepness(Shape("beverton_holt"), ones * steepness, ones * unfished_recruits, per_recruit)
        errors = Variation(sd=ones * sd, autocorrelation=np.zeros(self.members))
        return Recruitment(settings, lambda: per_recruit, own=(curve, errors))

    def unfished_spawners_per_recruit(self) -> Floats:
        """Give each member's spawners per recruit without fishing."""
        return self._per_recruit(self.conditions.usual(), np.zeros(self.members)).spawners

    # What a model may say.

    def steady_state(self, now: Conditions, f: Floats) -> ArrayLike:
        """Give the state that repeats itself under `f`: with one recruit a year, if the model has recruits.

        The default suits any `next_year` that is linear in the state.
        """
        if type(self).add_recruits is YearlyModel.add_recruits:
            raise NotImplementedError("a model needs add_recruits, or else steady_state")
        entering = _as_state(self.add_recruits(np.zeros((self.state_size, now.lanes)), now, np.ones(now.lanes)))
        return linear_steady_state(lambda state: _as_state(self.next_year(state, now, f)), entering)

    def chance(self, draws: Draws, years: range, members: Integers) -> Mapping[str, Floats]:
        """Draw yearly factors on some of the conditions, each as years by lanes. Equilibria leave them out."""
        return {}

    def indices(self, state: Floats, now: Conditions, f: Floats, catch_t: Floats) -> Mapping[str, Floats]:
        """Give the year's value of each series but `catch`, free of error.

        By default the survey sees the start of the year, and CPUE is the catch over F.
        """
        ssb_t, fishable_t = self.biomass(state, now)
        cpue = np.divide(catch_t, f, out=np.array(fishable_t, dtype=float), where=f > 0)
        return {"survey_ssb": ssb_t, "survey_biomass": fishable_t, "cpue": cpue}

    def f_for_catch(self, state: Floats, now: Conditions, catch_t: Floats) -> Floats:
        """Give the F that takes `catch_t`, or at least `max_f` where none does. The default searches for it."""
        return solve_f(lambda f: self.catch_t(state, now, f), catch_t, self.settings.max_f)

    def fish(self, state: Floats, now: Conditions, harvest: Harvest) -> tuple[Fished, Floats]:
        """Fish for a year, and give the outcome with the next state. A model with a kernel for that overrides this."""

        def effort_at(f: Floats) -> Floats:
            catch_t = self.catch_t(state, now, f)
            cpue = self.indices(state, now, f, catch_t)["cpue"]
            return np.divide(catch_t, cpue, out=np.array(f), where=cpue > 0)

        f, capped = capped_f(harvest, self.settings.max_f, lambda catch_t: self.f_for_catch(state, now, catch_t))
        effort_is_f = type(self).indices is YearlyModel.indices
        f, capped = within_effort(f, capped, harvest.max_effort, None if effort_is_f else effort_at)
        catch_t = self.catch_t(state, now, f)
        fished = Fished(f=f, catch_t=catch_t, capped=capped, series=self.indices(state, now, f, catch_t))
        return fished, _as_state(self.next_year(state, now, f))

    def catch_by_size(self, state: Floats, now: Conditions, fished: Fished, gear: str | None) -> CatchBySize | None:
        """Split the year's catch by size, for one gear or for all; None in a model without sizes."""
        return None

    def begin(self, draws: Draws, members: Integers) -> Beginning:
        """Say where each lane starts. By default an unfished stock was fished at `past_f`, without chance."""
        state, past = self._simulated_past
        return Beginning(state.take(members, axis=1), lambda name: past[name].take(members, axis=1))

    # The contract.

    def start(self, draws: Draws, years: range) -> Population:
        return YearlyPopulation(self, draws, years)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        now = self.conditions.named(conditions)
        if self.recruitment is None:
            steady = self._per_recruit(now, f)
            return Equilibrium(steady.ssb_t, steady.fishable_t, steady.catch_t)
        each, recruits = settled(now, lambda now: self._per_recruit(now, f), self.recruitment)
        return each.times(recruits)

    def productivity_residuals(self) -> Mapping[int, float]:
        return {} if self.recruitment is None else self.recruitment.residuals_by_year()

    def _check_steady_state(self) -> None:
        """Refuse a model that would leave its own equilibrium. One recruit may hide what a whole stock shows."""
        now, f = self.conditions.usual(np.zeros(1, dtype=np.int64)), np.full(1, _TRIAL_F)
        if self.recruitment is None:
            state = self._per_recruit(now, f).state
            later = _as_state(self.next_year(state, now, f))
            cure = "Check `steady_state` against `next_year`."
        else:
            each, recruits = settled(now, lambda now: self._per_recruit(now, f), self.recruitment)
            state = each.state * recruits
            later = _as_state(self.add_recruits(_as_state(self.next_year(state, now, f)), now, recruits))
            cure = "`next_year` and `add_recruits` must be linear in the state and the recruits."
        if not np.allclose(later, state, rtol=1e-6, atol=1e-9 * np.abs(state).max()):
            raise InputError("the model does not stay at its steady state", place="type", cure=cure)

    def _per_recruit(self, now: Conditions, f: Floats) -> PerRecruit:
        state = _as_state(self.steady_state(now, f))
        if len(state) != self.state_size:
            raise InputError(f"the model's state_size is {self.state_size}, not {len(state)}", place="type")
        ssb_t, fishable_t = self.biomass(state, now)
        if self.recruit_lag:
            spawners = self.spawners(state, now, f)
        else:
            spawners = self.spawners(_as_state(self.next_year(state, now, f)), now, np.zeros_like(f))
        return PerRecruit(ssb_t, fishable_t, self.catch_t(state, now, f), spawners, state)

    @cached_property
    def _simulated_past(self) -> tuple[Floats, dict[str, Floats]]:
        """Each member's last state, and each of its quantities as years by members."""
        if np.size(self.past_f) not in (1, len(self.past_years)):
            cause = f"the model's past_f has {np.size(self.past_f)} values for {len(self.past_years)} past_years"
            raise InputError(cause, place="operating_model.type")
        now, no_f = self.conditions.usual(), np.zeros(self.members)
        unfished = self._per_recruit(now, no_f)
        state, recruits = unfished.state, np.full(self.members, np.nan)
        if self.recruitment is not None:
            recruits = self.recruitment.equilibrium(now.curves, now.recruitment, unfished.spawners)
            if not (recruits > 0).all():
                raise InputError("this curve cannot sustain the stock, even unfished", place="recruitment")
            state = _as_state(self.next_year(state * recruits, now, no_f))
        spawners = [unfished.spawners * recruits] * self.recruit_lag

        years: list[dict[str, Floats]] = []
        for f in np.broadcast_to(np.asarray(self.past_f, dtype=float), len(self.past_years)):
            if not self.recruit_lag:
                spawners.append(self.spawners(state, now, no_f))
            if self.recruitment is not None:
                recruits = self.recruitment.expected(now.curves, spawners[len(years)])
                state = _as_state(self.add_recruits(state, now, recruits))
            ssb_t, fishable_t = self.biomass(state, now)
            fished, next_state = self.fish(state, now, at_f(np.full(self.members, f)))
            if self.recruit_lag:
                spawners.append(self.spawners(state, now, fished.f))
            stock = {"ssb_t": ssb_t, "fishable_t": fishable_t, "recruits": recruits, "spawners": spawners[-1]}
            years.append({**stock, **fished.series, "f": fished.f, "catch_t": fished.catch_t})
            state = next_state
        return state, {name: np.array([year[name] for year in years]) for name in years[0]}


class YearlyPopulation(Population):
    """A block of lanes of a `YearlyModel`. `state` and `now` are those of the year that `advance` will fish next."""

    def __init__(self, model: YearlyModel, draws: Draws, years: range) -> None:
        self.model, self.year = model, years.start
        varies = getattr(model.settings, "parameter_uncertainty", True)
        self.members = draws.members(model.members if varies else 1)
        self._beginning = model.begin(draws, self.members)
        timeline = Timeline(draws, years, None if model.fit is None else model.fit.stock)
        self._recruits = None
        self._spawners: dict[int, Floats] = {}
        if model.recruitment is not None:
            past = self._beginning.past("spawners")
            self._recruits = model.recruitment.start(
                timeline, self.members, last_shift=self._beginning.last_shift, past_spawners=lambda: past
            )
            # A past that is shorter than the lag is taken to have stood still before it began.
            for years_ago in range(1, model.recruit_lag + 1):
                self._spawners[years.start - years_ago] = past[max(len(past) - years_ago, 0)]
        self._schedule = model.conditions.schedule(timeline, self.members, self._recruits)
        self._chance = model.chance(draws, timeline.one_year_more().years, self.members)
        self._last_fished: tuple[Floats, Conditions, Fished] | None = None
        self._start_year(self._beginning.state)

    def past(self, name: str) -> Floats:
        return self._beginning.past(name)

    def advance(self, year: int, harvest: Harvest) -> Fished:
        fished, survivors = self.model.fish(self.state, self.now, harvest)
        if self._recruits is not None and self.model.recruit_lag:
            self._spawners[year] = self.model.spawners(self.state, self.now, fished.f)
        self._last_fished = (self.state, self.now, fished)
        self.year = year + 1
        self._start_year(survivors)
        return fished

    def conditions(self, year: int | None) -> Floats:
        return self._schedule.in_year(year).rows

    def spawning(self) -> Spawning | None:
        if self._recruits is None:
            return None
        return self._recruits.spawning(self.year, self._spawners[self.year - self.model.recruit_lag])

    def settle(self, recruits: Floats) -> None:
        self.recruits = recruits
        self.state = _as_state(self.model.add_recruits(self._survivors, self.now, recruits))
        self.ssb_t, self.fishable_t = self.model.biomass(self.state, self.now)

    def catch_by_size(self, year: int, gear: str | None = None) -> CatchBySize | None:
        assert self._last_fished is not None, "no year has been fished"
        return self.model.catch_by_size(*self._last_fished, gear)

    def _start_year(self, survivors: Floats) -> None:
        """Let the year's recruits enter, and weigh the stock."""
        model = self.model
        self.now = self._schedule.in_year(self.year, self._chance)
        self._survivors = survivors
        if self._recruits is None:
            self.state, self.recruits = survivors, np.full(self.now.lanes, np.nan)
            self.ssb_t, self.fishable_t = model.biomass(survivors, self.now)
            return
        if not model.recruit_lag:
            self._spawners[self.year] = model.spawners(survivors, self.now, np.zeros(self.now.lanes))
        self.settle(self._recruits(self.year, self._spawners[self.year - model.recruit_lag]))


def _as_state(rows: ArrayLike) -> Floats:
    """Accept a state as an array, as a list of rows, or as its only row."""
    return np.atleast_2d(np.asarray(rows, dtype=float))
