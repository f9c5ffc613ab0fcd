"""The true reference points of each lane: from the fitted past, or from the model's equilibria."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.contracts.model import Equilibrium, OperatingModel, Population
from mse.contracts.procedure import Msy
from mse.core.arrays import Floats, geometric_mean, mean_of_rows
from mse.core.errors import InputError
from mse.core.solve import bisect, maximise
from mse.study.settings import ReferencePoints

_MOST_REMEMBERED = 100_000
_SPR_STEPS = 30
_MODELS_KEPT = 8
_recent: OrderedDict[Hashable, "Equilibria"] = OrderedDict()


class Equilibria:
    """A model's unfished and MSY states, solved once for each distinct column of conditions."""

    def __init__(self, model: OperatingModel, max_f: float) -> None:
        self._model, self._max_f = model, max_f
        self._known_unfished: dict[bytes, Floats] = {}
        self._known_msy: dict[bytes, Floats] = {}
        self._known_spr: dict[float, dict[bytes, Floats]] = {}

    def unfished_ssb_t(self, conditions: Floats) -> Floats:
        return _remembered(self._known_unfished, self._solve_unfished, conditions)[0]

    def msy(self, conditions: Floats) -> Msy:
        f, rate, ssb_t, catch_t = _remembered(self._known_msy, self._solve_msy, conditions)
        return Msy(f=f, rate=rate, ssb_t=ssb_t, catch_t=catch_t, unfished_ssb_t=self.unfished_ssb_t(conditions))

    def spr_proxy(self, conditions: Floats, share: float, recruits: Floats) -> Msy:
        """Find what stands for MSY: `recruits` a year, under the F that leaves `share` of the spawners per recruit."""
        known = self._known_spr.setdefault(share, {})
        solved = _remembered(known, lambda distinct: self._solve_spr(distinct, share), conditions)
        f, rate, ssb_t, catch_t, unfished_t = solved
        return Msy(
            f=f, rate=rate, ssb_t=ssb_t * recruits, catch_t=catch_t * recruits, unfished_ssb_t=unfished_t * recruits
        )

    def _solve_spr(self, conditions: Floats, share: float) -> Floats:
        def per_recruit(f: Floats) -> Equilibrium:
            settled = self._model.equilibrium(conditions, f).per_recruit
            if settled is None:
                cause = "this model has no recruits, so it has no spawners per recruit"
                raise InputError(cause, place="reference_points", cure="Choose another basis, and remove spr.")
            return settled

        zero = np.zeros(conditions.shape[1])
        unfished_t = per_recruit(zero).ssb_t
        f = bisect(lambda f: per_recruit(f).ssb_t > share * unfished_t, zero, zero + self._max_f, _SPR_STEPS)
        state = per_recruit(f)
        return np.array([f, state.catch_t / state.fishable_t, state.ssb_t, state.catch_t, unfished_t])

    def _solve_unfished(self, conditions: Floats) -> Floats:
        return self._model.equilibrium(conditions, np.zeros(conditions.shape[1])).ssb_t[None]

    def _solve_msy(self, conditions: Floats) -> Floats:
        # Searching the root of F puts more of the grid where a fragile stock has its peak.
        zero = np.zeros(conditions.shape[1])
        f = maximise(lambda root: self._model.equilibrium(conditions, root**2).catch_t, zero, zero + self._max_f**0.5)
        state = self._model.equilibrium(conditions, f**2)
        return np.array([f**2, state.catch_t / np.maximum(state.fishable_t, 1e-300), state.ssb_t, state.catch_t])


def equilibria_of(model: OperatingModel, max_f: float) -> Equilibria:
    """Give a model's equilibria, with whatever a recent model of the same `equilibrium_key` has solved."""
    if model.equilibrium_key is None:
        return Equilibria(model, max_f)
    key = (type(model), model.equilibrium_key, max_f)
    equilibria = _recent.pop(key, None) or Equilibria(model, max_f)
    _recent[key] = equilibria
    if len(_recent) > _MODELS_KEPT:
        _recent.popitem(last=False)
    return equilibria


def _remembered(known: dict[bytes, Floats], solve: Callable[[Floats], Floats], conditions: Floats) -> Floats:
    columns = np.ascontiguousarray(conditions.T, dtype=np.float64)
    distinct, first, inverse = np.unique(columns.view(f"V{columns[0].nbytes}")[:, 0], True, True)
    keys = [key.tobytes() for key in distinct]
    if len(known) > _MOST_REMEMBERED:
        known.clear()
    missing = [place for place, key in enumerate(keys) if key not in known]
    if missing:
        solved = solve(np.ascontiguousarray(columns[first[missing]].T))
        known.update(zip((keys[place] for place in missing), solved.T, strict=True))
    return np.array([known[key] for key in keys]).T[:, inverse]


@dataclass(frozen=True)
class Points:
    lrp_t: Floats
    usr_t: Floats
    removal_f: Floats


def productive_period(settings: ReferencePoints, past_years: range) -> tuple[int, int]:
    first, last = settings.period or (past_years[0], past_years[-1])
    if first not in past_years or last not in past_years:
        cause = f"{first}-{last} lies outside the model's past, {past_years[0]}-{past_years[-1]}"
        raise InputError(cause, place="reference_points.period")
    return first, last


class References:
    """The reference points of one block, year by year. Equilibria are solved only when something asks for them."""

    def __init__(self, settings: ReferencePoints, equilibria: Equilibria, population: Population, past: range) -> None:
        self._settings, self._equilibria, self._population = settings, equilibria, population
        first, last = productive_period(settings, past)
        self._period = slice(first - past.start, last - past.start + 1)
        self._conditions: Floats | None = None
        self._latest_conditions: Floats | None = None
        self._points: Points | None = None
        self._msy: Msy | None = None

    def start_year(self, year: int) -> Points:
        if self._settings.productivity == "current":
            self._follow(self._population.conditions(year))
        if self._points is None:
            lrp, usr = self._settings.shares
            base_t = self.base_t()
            self._points = Points(lrp * base_t, usr * base_t, self._removal_f())
        return self._points

    def msy(self) -> Msy:
        """Give MSY, or its proxy if the study asks for spawners per recruit."""
        if self._msy is None:
            if (share := self._settings.spr_share) is None:
                self._msy = self._equilibria.msy(self._current)
            else:
                self._msy = self._equilibria.spr_proxy(self._current, share, self._usual_recruits(share))
        return self._msy

    def unfished_ssb_t(self) -> Floats:
        return self._equilibria.unfished_ssb_t(self._current)

    def productive_mean(self, quantity: str) -> Floats:
        return geometric_mean(self._population.past(quantity)[self._period])

    def base_t(self) -> Floats:
        """Give the SSB that the LRP and the USR are shares of."""
        settings, population = self._settings, self._population
        if settings.usr_t is not None:
            return np.full(population.ssb_t.shape, settings.usr_t)
        if settings.usr_index is not None:
            catchability = geometric_mean(population.past(settings.index or "survey_ssb") / population.past("ssb_t"))
            return settings.usr_index / catchability
        historical = self.productive_mean("ssb_t")
        if settings.basis != "historical":
            settled_t = self.unfished_ssb_t() if settings.basis == "unfished" else self.msy().ssb_t
            # A stock that cannot replace itself settles at nothing, and any remnant would count as healthy.
            return np.where(settled_t > 0, settled_t, historical)
        if self._conditions is None:
            return historical
        before = self._equilibria.unfished_ssb_t(self._baseline)
        return historical * np.divide(self.unfished_ssb_t(), before, out=np.ones_like(before), where=before > 0)

    def _usual_recruits(self, share: float) -> Floats:
        """Give the period's mean recruits. Points that follow productivity scale them as unfished recruits scale."""
        recruits = mean_of_rows(self._population.past("recruits")[self._period])
        if self._conditions is None:
            return recruits

        def unfished_recruits(conditions: Floats) -> Floats:
            per_recruit = self._equilibria.spr_proxy(conditions, share, np.ones_like(recruits))
            return self._equilibria.unfished_ssb_t(conditions) / per_recruit.unfished_ssb_t

        now, before = unfished_recruits(self._conditions), unfished_recruits(self._baseline)
        return recruits * np.divide(now, before, out=np.ones_like(before), where=before > 0)

    @cached_property
    def _baseline(self) -> Floats:
        return self._population.conditions(None)

    @property
    def _current(self) -> Floats:
        return self._baseline if self._conditions is None else self._conditions

    def _follow(self, conditions: Floats) -> None:
        if self._latest_conditions is None or not np.array_equal(conditions, self._latest_conditions):
            self._latest_conditions, self._points, self._msy = conditions, None, None
            # Conditions that no stock survives would put the LRP at zero, and call any remnant healthy.
            self._conditions = np.where(self._equilibria.unfished_ssb_t(conditions) > 0, conditions, self._baseline)

    def _removal_f(self) -> Floats:
        removal = self._settings.removal_rule
        if removal == "historical":
            return mean_of_rows(self._population.past("f")[self._period])
        return self.msy().f if removal == "msy" else np.full(self._population.ssb_t.shape, removal)
