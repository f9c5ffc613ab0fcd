"""A procedure at work: assess, apply the rule, limit. The loop and real advice both go through it."""

from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any, cast

import numpy as np

from mse.contracts.procedure import Estimate, FishingMortality, Knowledge, Observations, Situation, Truth
from mse.core.arrays import Flags, Floats
from mse.core.errors import InputError, located
from mse.loop.knowledge import WatchedKnowledge
from mse.loop.limits import bound_steps, limit_steps
from mse.study.parts import Procedure

_STATUS = ("ssb_t", "fishable_t", "lrp_t", "usr_t")


@dataclass(frozen=True, kw_only=True)
class Decision:
    """`f` is NaN where a TAC rules; elsewhere the TAC is whatever that F catches.

    `estimate` is None in a year without an assessment. `steps` holds the TAC after the rule, after any fallback, and
    after each limit. `held` says where each limit changed the TAC.
    """

    tac_t: Floats
    f: Floats
    estimate: Estimate | None = None
    steps: dict[str, Floats] = field(default_factory=dict)
    held: dict[str, Flags] = field(default_factory=dict)
    workings: dict[str, Floats | float] = field(default_factory=dict)
    assessment_failed: Flags | bool = False
    rule_failed: Flags | bool = False


@dataclass(frozen=True)
class _Advised:
    """A rule's answer for each lane: a TAC, or an F."""

    values: Floats
    is_f: bool
    reads_estimate: bool


class Manager:
    """Sets one procedure's TAC for some lanes, year after year. `decided_t` are the first years' TACs, if known.

    `consulted` gathers what the procedure has read: `estimate`, and attributes of the knowledge such as `msy`.
    """

    def __init__(
        self, procedure: Procedure, knowledge: Knowledge, previous_tac_t: Floats, decided_t: tuple[float, ...] = ()
    ) -> None:
        self.previous_tac_t = previous_tac_t
        self.consulted: set[str] = set()
        self._procedure = procedure
        self._knowledge = knowledge
        self._watched_knowledge = cast(Knowledge, WatchedKnowledge(knowledge, self.consulted))
        self._decided_t = decided_t
        self._assessment, self._rule = procedure.assessment.plugin.load(), procedure.rule.plugin.load()
        self._assessment_memory: dict[Any, Any] = {}
        self._rule_memory: dict[Any, Any] = {}
        self._no_f = self._standing_f = np.full(previous_tac_t.shape, np.nan)
        self._standing_held: dict[str, Flags] = {}
        for year in procedure.limits.assessment_years or ():
            if year < knowledge.first_year:
                cause = f"{year} is before the first projected year, {knowledge.first_year}"
                raise InputError(cause, place="assessment_years", cure="Years are calendar years.")

    def assesses_in(self, year: int) -> bool:
        limits, since_first = self._procedure.limits, year - self._knowledge.first_year - len(self._decided_t)
        if limits.assessment_years is not None:
            return since_first >= 0 and year in limits.assessment_years
        return since_first >= 0 and since_first % limits.interval == 0

    def decide(self, year: int, observations: Observations, truth: Truth | None = None) -> Decision:
        if self.assesses_in(year):
            situation = self.situation(year, observations, truth)
            decision = self.act(situation, self.assess(situation))
        elif 0 <= (place := year - self._knowledge.first_year) < len(self._decided_t):
            decision = Decision(tac_t=np.full(self._no_f.shape, self._decided_t[place]), f=self._no_f)
        else:
            decision = self._standing()
        self.previous_tac_t = decision.tac_t
        self._standing_f = decision.f
        self._standing_held = decision.held
        return decision

    def situation(self, year: int, observations: Observations, truth: Truth | None = None) -> Situation:
        return Situation(
            year=year,
            previous_tac_t=self.previous_tac_t.copy(),
            observations=observations,
            knowledge=self._watched_knowledge,
            memory=self._assessment_memory,
            _truth=truth,
        )

    def assess(self, situation: Situation) -> Estimate:
        with located(place="assessment"):
            estimate = self._assessment(situation, **self._procedure.assessment.settings)
            if not isinstance(estimate, Estimate):
                cure = "Return mse.Estimate(ssb_t=..., fishable_t=..., lrp_t=..., usr_t=...)."
                raise InputError(f"returned {type(estimate).__name__}, not an Estimate", cure=cure)
            return self._copy(estimate)

    def act(self, situation: Situation, estimate: Estimate) -> Decision:
        """Apply the rule, the fallback wherever the estimate or the advice is no usable number, and the limits."""
        limits = self._procedure.limits
        no_estimate = ~np.isfinite(estimate.ssb_t + estimate.fishable_t + estimate.lrp_t + estimate.usr_t)
        acted_on = self.at_percentile(estimate)
        advice = self._ask_rule(situation, acted_on)
        misled = no_estimate & advice.reads_estimate
        falls_back = misled | ~((advice.values >= 0) & (advice.values < np.inf))
        fallback_t = self.previous_tac_t if limits.fallback == "previous_tac" else 0.0
        steps = {} if advice.is_f else {"rule": advice.values}
        tac_t = self.previous_tac_t if advice.is_f else advice.values
        if falls_back.any():
            tac_t = steps["fallback"] = np.where(falls_back, fallback_t, tac_t)
        limited = limit_steps(limits, tac_t, self.previous_tac_t, acted_on)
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
        )

    def _ask_rule(self, situation: Situation, estimate: Estimate) -> _Advised:
        consulted: set[str] = set()
        # The rule gets copies, so that one which works in place changes no record.
        situation = replace(
            situation,
            previous_tac_t=self.previous_tac_t.copy(),
            memory=self._rule_memory,
            _estimate=self._copy(estimate),
            _consulted=consulted,
        )
        with located(place="rule"):
            advice = self._rule(situation, **self._procedure.rule.settings)
            is_f = isinstance(advice, FishingMortality)
            values = self._per_lane(advice.f, "F") if is_f else self._per_lane(advice, "TAC")
        if is_f and self._procedure.limits.f_through_tac:
            is_usable = (values >= 0) & (values < np.inf)
            values = np.where(is_usable, self._knowledge.harvest_rate(values) * estimate.fishable_t, np.nan)
            consulted.add("estimate")
            is_f = False
        self.consulted |= consulted
        return _Advised(values, is_f, "estimate" in consulted)

    def _standing(self) -> Decision:
        """Keep the last decision. A TAC inherited from before the procedure is held to its floor and ceiling."""
        bounded = bound_steps(self._procedure.limits, self.previous_tac_t)
        tac_t = next(reversed(bounded.values()), self.previous_tac_t)
        held = self._standing_held or _held(self.previous_tac_t, bounded)
        return Decision(tac_t=tac_t, f=self._standing_f, held=held)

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
        status: dict[str, Any] = {name: self._per_lane(getattr(estimate, name), name) for name in _STATUS}
        return replace(estimate, **status)

    def _per_lane(self, returned: Any, what: str) -> Floats:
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
