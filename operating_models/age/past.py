"""What a basis' past gives the projection: its series, its stock-recruit curve, and each lane's starting numbers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.contracts.fit import Fit
from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws
from mse.language.notes import Note
from mse.modelling import PastRecruitment, Recruitment
from mse.modelling.variation import Variation
from operating_models.age.basis import Basis, Survey
from operating_models.age.series import AgeSeries
from operating_models.age.settings import AgeSettings
from operating_models.age.structure import START, ratio
from operating_models.shared.starting_error import Estimates
from operating_models.shared.starting_state import StartingState

RECENT_YEARS = 3
FEWEST_PAIRS = 4


@dataclass(frozen=True)
class LaneStart:
    """Where some lanes start. `survivors` is lanes by cells, without the first year's recruits.

    `recruits` holds those where they are already estimated.
    """

    survivors: Floats
    recruits: Floats | None
    past: Callable[[str], Floats]
    last_shift: Floats | float = 0.0


class Past:
    """The past of one scenario's basis. `fit` is None for a stock stated from life history."""

    def __init__(self, basis: Basis, series: AgeSeries, settings: AgeSettings, fit: Fit | None) -> None:
        self._basis, self._series, self._settings = basis, series, settings
        self.fishing = basis.past.fish_at(basis.numbers[0, :-1], basis.f[0])
        self._by_member: dict[str, Floats] = {}
        self._starting: StartingState | None = None
        self.notes: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()
        if fit is None:
            return
        estimates = Estimates(basis.years, np.vstack([basis.ssb_t.T, basis.first_ssb_t]), basis.recruits.T)
        self._starting = StartingState(settings, fit, estimates, settings.last_cohorts)
        self.notes, self.warnings = self._starting.notes, self._starting.warnings
        own = basis.stock_recruit
        if own is not None and own.sd == 0 and settings.recruitment.sd is None:
            self.warnings += (Note("age.steady_recruits"),)
        if self._pairs is None and settings.uncertainty == "calibrated":
            self.warnings += (Note("age.few_recruits", fewest=FEWEST_PAIRS),)

    @cached_property
    def gear_shares(self) -> Floats:
        """Each gear's share of the last years' landings, or failing any, of the landings at the usual mix."""
        recent_t = self.fishing.gear_catch_t[-RECENT_YEARS:].sum(axis=0)
        if not recent_t.any():
            recent_t = self.fishing.vulnerable_t[-1] * self._basis.future.gear_mix[0]
        return ratio(recent_t, recent_t.sum())

    def effective_spawners(self, ssb_t: Floats, members: Integers) -> Floats:
        """Give what the curve reads: SSB, up to the most that counts in a flat-topped curve."""
        own = self._basis.stock_recruit
        if own is None or own.most_spawners_t is None or self._settings.recruitment.curve is not None:
            return ssb_t
        return np.minimum(ssb_t, own.most_spawners_t[members])

    def recruitment(self, unfished_per_recruit: Callable[[], Floats]) -> Recruitment:
        settings, pairs, source = self._settings, self._pairs, self._basis.stock_recruit
        own = None
        if source is not None:
            ones, curve = np.ones(self._basis.members), source.curve
            last = None
            if pairs is not None and pairs.is_latest and source.sd > 0:
                last = np.log(pairs.recruits[-1] / curve(pairs.spawners[-1])) / source.sd + source.sd / 2
            if not settings.recruitment.bias_correction and self._starting is not None:
                curve = replace(curve, recruits=curve.recruits * np.exp(-(source.sd**2) / 2))
            own = (curve, Variation(ones * source.sd, ones * source.autocorrelation, last))
        return Recruitment(
            settings.recruitment,
            unfished_per_recruit,
            past=pairs,
            own=own,
            uncertainty="as_fitted" if pairs is None else settings.uncertainty,
            parameter_uncertainty=settings.parameter_uncertainty,
        )

    def start(self, draws: Draws, members: Integers) -> LaneStart:
        """Draw each lane's starting numbers, with the past that leads up to them."""
        basis = self._basis
        numbers = basis.numbers[members, -1]
        recruits = basis.recruits[members, -1] if basis.knows_first_recruits else None
        is_first_age = basis.structure.cell_ages == self._first_age

        def past(name: str) -> Floats:
            return self._of_members(name).take(members, axis=1)

        if self._starting is None:
            return LaneStart(np.where(is_first_age, 0.0, numbers), recruits, past)
        start = self._starting.draw(draws, members)

        def cohorts() -> Floats:
            ages = self._first_age + np.arange(len(start.cohort_errors)) + (0 if basis.knows_first_recruits else 1)
            # The plus group holds many cohorts, so it is none of the last ones.
            is_cohort = (basis.structure.cell_ages == ages[:, None]) & (ages[:, None] < basis.structure.ages[-1])
            return np.where(is_cohort[:, :, None], numbers.T, 0.0)

        def changed_past(name: str) -> Floats:
            if name == "spawners":
                return self.effective_spawners(changed_past("ssb_t"), members)
            return start.past(name, past(name))

        changed = start.numbers(numbers.T, cohorts, basis.maturity[:, None]).T
        recruits = None if recruits is None else start.last_cohort(recruits)
        return LaneStart(np.where(is_first_age, 0.0, changed), recruits, changed_past, start.last_shift)

    @cached_property
    def _first_age(self) -> int:
        return int(self._basis.structure.cell_ages[self._basis.future.entering[0] > 0].min())

    @cached_property
    def _pairs(self) -> PastRecruitment | None:
        """The estimated recruits whose spawners are known, if there are enough of them."""
        basis, lag = self._basis, self._basis.structure.recruit_lag
        first = max(basis.recruit_years.start, basis.years.start + lag)
        years = range(first, min(basis.recruit_years.stop, basis.years.stop + lag))
        if len(years) < FEWEST_PAIRS or self._starting is None:
            return None
        columns = np.array(years) - basis.years.start
        spawners_t = self.effective_spawners(basis.ssb_t.T[columns - lag], np.arange(basis.members))
        recruits = basis.recruits.T[columns]
        # A year class that is set at nothing has no logarithm.
        recruits = np.maximum(recruits, 1e-6 * recruits.mean(axis=0))
        is_latest = years.stop >= basis.years.stop
        return PastRecruitment(
            years, np.maximum(spawners_t, 1e-300), recruits, self._starting.cohort_sd(years), is_latest
        )

    def _of_members(self, name: str) -> Floats:
        """Give a quantity as past years by members."""
        if name not in self._by_member:
            self._by_member[name] = np.ascontiguousarray(self._worked_out(name))
        return self._by_member[name]

    def _worked_out(self, name: str) -> Floats:
        basis = self._basis
        if name in ("ssb_t", "spawners"):
            return basis.ssb_t.T
        if name in ("recruits", "f"):
            return getattr(basis, name).T[: len(basis.years)]
        if name == "catch_t":
            return np.repeat(self.fishing.catch_t[:, None], basis.members, axis=1)
        if name in self._series.parts:
            return self._series.past(name)
        fishable_t = basis.counted(Survey(START, np.vstack([basis.history.fishable_t, basis.future.fishable_t[:1]])))
        if name == "fishable_t":
            return fishable_t
        if name == "cpue":
            return basis.past.catch_per_f(self.fishing)[:, None] * ratio(fishable_t, fishable_t[:, :1])
        raise KeyError(name)
