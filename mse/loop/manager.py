"""A procedure at work: assess, apply the rule, limit. The loop and real advice both go through it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, cast

import numpy as np

from mse.contracts.procedure import Controls, Estimate, FishingMortality, Knowledge, Observations, Situation, Truth
from mse.core.arrays import Flags, Floats
from mse.core.errors import InputError, located
from mse.core.records import altered
from mse.loop.decision import Decision
from mse.loop.knowledge import WatchedKnowledge
from mse.loop.limits import bound_steps, limit_steps
from mse.loop.world import World
from mse.study.parts import Procedure

STATUS = ("ssb_t", "fishable_t", "lrp_t", "usr_t")


@dataclass(frozen=True)
class Mandate:
    """What a manager starts from.

    previous_tac_t  the TAC before the first year, for each lane
    decided_t       the first years' TACs, if they are known
    area            the area managed, in a study that has areas
    """

    knowledge: Knowledge
    previous_tac_t: Floats
    decided_t: tuple[float, ...] = ()
    area: str = ""

    @classmethod
    def of(cls, world: World, previous_tac_t: Floats) -> "Mandate":
        return cls(world.knowledge, previous_tac_t, world.scenario.fishery.decided_tac_t, world.scenario.area)


@dataclass(frozen=True)
class _Advised:
    """A rule's answer for each lane: a TAC or an F, and any other controls."""

    values: Floats
    is_f: bool
    reads_estimate: bool
    max_effort: Floats | None
    closed_seasons: dict[str, Flags]


class _UnseenAreas(Mapping[str, Situation]):
    """Stands for `situation.areas` where it cannot be given, since an empty table would pass unnoticed."""

    def __getitem__(self, area: str) -> Situation:
        raise self._refusal()

    def __iter__(self) -> Iterator[str]:
        raise self._refusal()

    def __len__(self) -> int:
        raise self._refusal()

    @staticmethod
    def _refusal() -> InputError:
        cure = "For advice, give a folder that holds a folder of data for each area."
        return InputError("reads `situation.areas`, which only a rule with every area's data is given", cure=cure)


class Manager:
    """Sets one procedure's TAC for some lanes, year after year.

    `consulted` gathers what the procedure has read: `estimate`, and attributes of the knowledge such as `msy`.
    """

    def __init__(self, procedure: Procedure, mandate: Mandate) -> None:
        self.consulted: set[str] = set()
        self._procedure = procedure
        self._mandate = mandate
        self._knowledge = mandate.knowledge
        self._watched_knowledge = cast(Knowledge, WatchedKnowledge(mandate.knowledge, self.consulted))
        self._assessment = procedure.assessment.plugin.load()
        self._rule = procedure.rule.plugin.load()
        self._assessment_memory: dict[Any, Any] = {}
        self._rule_memory: dict[Any, Any] = {}
        self._no_f = np.full(mandate.previous_tac_t.shape, np.nan)
        self._last = Decision(tac_t=mandate.previous_tac_t, f=self._no_f)
        self._latest_estimate: Estimate | None = None
        for year in procedure.limits.assessment_years or ():
            if year < self._knowledge.first_year:
                cause = f"{year} is before the first projected year, {self._knowledge.first_year}"
                raise InputError(cause, place="assessment_years", cure="Years are calendar years.")

    @property
    def previous_tac_t(self) -> Floats:
        """The last TAC, or the last catch where F was set."""
        return self._last.tac_t

    def is_decided(self, year: int) -> bool:
        """Tell whether the study gives the year's TAC."""
        return 0 <= year - self._knowledge.first_year < len(self._mandate.decided_t)

    def assesses_in(self, year: int) -> bool:
        limits = self._procedure.limits
        since_first = year - self._knowledge.first_year - len(self._mandate.decided_t)
        if limits.assessment_years is not None:
            return since_first >= 0 and year in limits.assessment_years
        return since_first >= 0 and since_first % limits.interval == 0

    def review(
        self, year: int, observations: Observations, truth: Truth | None = None, previous_tac_t: Floats | None = None
    ) -> Situation:
        """Assess the stock if that is due, and give the situation with the latest estimate.

        `previous_tac_t` stands in for the manager's own last TAC, as the real one does in advice.
        """
        if self.assesses_in(year):
            self._latest_estimate = self.assess(self.situation(year, observations, truth, previous_tac_t))
        return self.situation(year, observations, truth, previous_tac_t)

    def decide_on(self, situation: Situation) -> Decision:
        """Decide the year of a situation that `review` gave."""
        if self.assesses_in(situation.year):
            decision = self.act(situation, situation.estimate)
        elif self.is_decided(situation.year):
            decided_t = self._mandate.decided_t[situation.year - self._knowledge.first_year]
            decision = Decision(tac_t=np.full(self._no_f.shape, decided_t), f=self._no_f)
        else:
            decision = self._standing(situation.previous_tac_t)
        self.adopt(decision)
        return decision

    def adopt(self, decision: Decision) -> None:
        """Take a decision as the one in force."""
        self._last = decision

    def report_catch(self, catch_t: Floats) -> None:
        """Hear what was caught. Where F was set, the catch counts as the year's TAC."""
        if self._last.f is not self._no_f:
            self._last = replace(self._last, tac_t=np.where(np.isnan(self._last.f), self._last.tac_t, catch_t))

    def situation(
        self, year: int, observations: Observations, truth: Truth | None = None, previous_tac_t: Floats | None = None
    ) -> Situation:
        """Gather what is known in a year. `review` explains `previous_tac_t`."""
        return Situation(
            year=year,
            previous_tac_t=(self.previous_tac_t if previous_tac_t is None else previous_tac_t).copy(),
            observations=observations,
            knowledge=self._watched_knowledge,
            memory=self._assessment_memory,
            area=self._mandate.area,
            areas=_UnseenAreas() if self._mandate.area else {},
            _estimate=self._latest_estimate,
            _truth=truth,
        )

    def assess(self, situation: Situation) -> Estimate:
        with located(place="assessment"):
            estimate = self._assessment(altered(situation, _estimate=None), **self._procedure.assessment.settings)
            if not isinstance(estimate, Estimate):
                cure = "Return mse.Estimate(ssb_t=..., fishable_t=..., lrp_t=..., usr_t=...)."
                raise InputError(f"returned {type(estimate).__name__}, not an Estimate", cure=cure)
            return self._copy(estimate)

    def act(self, situation: Situation, estimate: Estimate) -> Decision:
        """Apply the rule, the fallback wherever the estimate or the advice is no usable number, and the limits."""
        limits = self._procedure.limits
        previous_t = situation.previous_tac_t
        no_estimate = ~np.isfinite(estimate.ssb_t + estimate.fishable_t + estimate.lrp_t + estimate.usr_t)
        acted_on = self.at_percentile(estimate)
        advice = self._ask_rule(situation, acted_on)
        misled = no_estimate & advice.reads_estimate
        falls_back = misled | ~((advice.values >= 0) & (advice.values < np.inf))
        fallback_t = previous_t if limits.fallback == "previous_tac" else 0.0
        steps = {} if advice.is_f else {"rule": advice.values}
        tac_t = previous_t if advice.is_f else advice.values
        if falls_back.any():
            tac_t = steps["fallback"] = np.where(falls_back, fallback_t, tac_t)
        limited = limit_steps(limits, tac_t, previous_t, acted_on)
        if advice.is_f and limited:
            cure = "Remove the limits, or set f_through_tac = true."
            raise InputError("sets F, so limits on a TAC cannot apply", place="rule", cure=cure)
        return Decision(
            tac_t=next(reversed(limited.values()), tac_t),
            f=np.where(falls_back, np.nan, advice.values) if advice.is_f else self._no_f,
            estimate=estimate,
            steps=steps | limited,
            held=_held(tac_t, limited),
            workings=situation.workings,
            assessment_failed=no_estimate if estimate.failed is None else no_estimate | estimate.failed,
            rule_failed=falls_back & ~misled,
            max_effort=self._effort_or_last(advice.max_effort, falls_back),
            closed_seasons=advice.closed_seasons,
        )

    def _ask_rule(self, situation: Situation, estimate: Estimate) -> _Advised:
        consulted: set[str] = set()
        # The rule gets copies, so that one which works in place changes no record.
        situation = altered(
            situation,
            previous_tac_t=situation.previous_tac_t.copy(),
            memory=self._rule_memory,
            _estimate=self._copy(estimate),
            _consulted=consulted,
        )
        with located(place="rule"):
            advice = self._rule(situation, **self._procedure.rule.settings)
            is_f = isinstance(advice, FishingMortality)
            controls = advice if isinstance(advice, Controls) else Controls(advice)
            values = self._per_lane(advice.f, "F") if is_f else self._per_lane(controls.tac_t, "TAC")
            closed = {name: self._per_lane(each, "closure") != 0 for name, each in controls.closed_seasons.items()}
            max_effort = None
            if controls.max_effort is not None:
                max_effort = self._per_lane(controls.max_effort, "limit on effort")
                values[~(max_effort >= 0)] = np.nan
        if is_f and self._procedure.limits.f_through_tac:
            is_usable = (values >= 0) & (values < np.inf)
            values = np.where(is_usable, self._knowledge.harvest_rate(values) * estimate.fishable_t, np.nan)
            consulted.add("estimate")
            is_f = False
        self.consulted |= consulted
        return _Advised(values, is_f, "estimate" in consulted, max_effort, closed)

    def _effort_or_last(self, max_effort: Floats | None, falls_back: Flags) -> Floats | None:
        """Keep the last limit on effort wherever the advice is not usable."""
        if max_effort is None:
            return None
        return np.where(falls_back, np.inf if self._last.max_effort is None else self._last.max_effort, max_effort)

    def _standing(self, previous_t: Floats) -> Decision:
        """Keep the last decision. A TAC inherited from before the procedure is held to its floor and ceiling."""
        bounded = bound_steps(self._procedure.limits, previous_t)
        return Decision(
            tac_t=next(reversed(bounded.values()), previous_t),
            f=self._last.f,
            held=self._last.held or _held(previous_t, bounded),
            max_effort=self._last.max_effort,
            closed_seasons=self._last.closed_seasons,
        )

    def at_percentile(self, estimate: Estimate) -> Estimate:
        percentile = self._procedure.limits.percentile
        if percentile is None:
            return estimate
        if estimate.status_sd is None or estimate.fishable_sd is None:
            cause = f"the assessment '{self._procedure.assessment.plugin.name}' gives no uncertainty"
            raise InputError(cause, place="percentile")
        deviate = NormalDist().inv_cdf(percentile / 100)
        status = np.exp(deviate * estimate.status_sd)
        return replace(
            estimate,
            ssb_t=estimate.ssb_t * status,
            fishable_t=estimate.fishable_t * np.exp(deviate * estimate.fishable_sd),
            indicator=None if estimate.indicator is None else estimate.indicator * status,
        )

    def _copy(self, estimate: Estimate) -> Estimate:
        status: dict[str, Any] = {name: self._per_lane(getattr(estimate, name), name) for name in STATUS}
        return altered(estimate, **status)

    def _per_lane(self, returned: Any, what: str) -> Floats:
        """Copy what a user's function returned as one number for each lane, or refuse it."""
        if type(returned) is np.ndarray and returned.dtype == np.float64 and returned.shape == self._no_f.shape:
            return returned.copy()
        try:
            values = np.asarray(returned)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "fiub":
            raise InputError(f"returned {repr(returned)[:60]} as its {what}, not numbers")
        if values.shape not in ((), (1,), self._no_f.shape):
            cause = f"returned a {what} of shape {values.shape} for {len(self._no_f)} replicates"
            raise InputError(cause, cure="Return one number, or one for each replicate.")
        per_lane = np.empty(self._no_f.shape)
        per_lane[:] = values
        return per_lane


def _held(advised_t: Floats, limited: dict[str, Floats]) -> dict[str, Flags]:
    """Tell where each limit changed the TAC that it was given."""
    held = {}
    before_t = advised_t
    for name, after_t in limited.items():
        held[name] = after_t != before_t
        before_t = after_t
    return held
