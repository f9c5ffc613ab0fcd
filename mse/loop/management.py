"""One procedure at work in all areas: a TAC in each, or one TAC that is split among them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from mse.contracts.procedure import Observations, Situation, Truth
from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.loop.decision import Decision
from mse.loop.manager import STATUS, Manager, Mandate
from mse.loop.observe import read_only
from mse.loop.pooling import PooledKnowledge, PooledObservations, pooled_estimate, total
from mse.study.parts import Procedure
from mse.study.scenarios import in_area

_SPLITTING_SERIES = "survey_biomass"


class Management:
    """Every area is assessed before any rule is applied, so that a rule can read them all.

    managers  each area's; a lone one without a name decides as if there were no others
    """

    def __init__(self, procedure: Procedure, mandates: Mapping[str, Mandate]) -> None:
        self._split = procedure.split
        self.managers = {area: Manager(procedure.in_area(area), mandate) for area, mandate in mandates.items()}
        self._pooled = None if self._split is None else Manager(procedure, _pooled_mandate(mandates))
        self._shares: dict[str, Floats] = {}

    def assesses_in(self, year: int) -> bool:
        return any(manager.assesses_in(year) for manager in self.managers.values())

    def consulted(self, area: str) -> set[str]:
        """List what the procedure has read of an area's estimate and knowledge."""
        return self.managers[area].consulted | (self._pooled.consulted if self._pooled else set())

    def decide(
        self, year: int, observations: Mapping[str, Observations], truths: Mapping[str, Truth]
    ) -> dict[str, Decision]:
        """Assess and decide in each area. `truths` is empty unless the procedure sees the truth."""
        return self.decide_on(year, self.review(year, observations, truths, {}))

    def review(
        self,
        year: int,
        observations: Mapping[str, Observations],
        truths: Mapping[str, Truth],
        previous_tacs_t: Mapping[str, Floats],
    ) -> dict[str, Situation]:
        """Assess each area, as `Manager.review` does."""
        situations = {}
        for area, manager in self.managers.items():
            with _in_area(area):
                situations[area] = manager.review(year, observations[area], truths.get(area), previous_tacs_t.get(area))
        return situations

    def decide_on(self, year: int, situations: Mapping[str, Situation]) -> dict[str, Decision]:
        """Give each area's decision."""
        if "" in self.managers:
            return {"": self.managers[""].decide_on(situations[""])}
        shown = {area: _as_shown(situation) for area, situation in situations.items()}
        if self._pooled is not None:
            return self._decide_together(self._pooled, year, situations, shown)
        decisions = {}
        for area, manager in self.managers.items():
            with _in_area(area):
                decisions[area] = manager.decide_on(replace(situations[area], areas=shown))
        return decisions

    def report_catch(self, area: str, catch_t: Floats) -> None:
        self.managers[area].report_catch(catch_t)

    def _decide_together(
        self, pooled: Manager, year: int, situations: Mapping[str, Situation], shown: Mapping[str, Situation]
    ) -> dict[str, Decision]:
        """Apply the rule and the limits to the sums over areas, and split the TAC."""
        if pooled.is_decided(year):
            return {area: manager.decide_on(situations[area]) for area, manager in self.managers.items()}
        previous_t = {area: situation.previous_tac_t for area, situation in situations.items()}
        observations = PooledObservations({area: situation.observations for area, situation in situations.items()})
        situation = pooled.situation(year, observations, previous_tac_t=total(previous_t.values()))
        shares = shares_of(previous_t)
        estimates = {}
        if pooled.assesses_in(year):
            estimates = {area: each.estimate for area, each in situations.items()}
            situation = replace(situation, areas=shown, _estimate=pooled_estimate(list(estimates.values())))
            shares = self._shares = self._new_shares(situations)
        whole = pooled.decide_on(situation)
        decisions = {}
        for area, manager in self.managers.items():
            decisions[area] = replace(
                whole,
                tac_t=shares[area] * whole.tac_t,
                estimate=estimates.get(area),
                steps={step: shares[area] * tac_t for step, tac_t in whole.steps.items()},
                max_effort=_shared_effort(whole.max_effort, self._shares.get(area, shares[area])),
            )
            manager.adopt(decisions[area])
        return decisions

    def _new_shares(self, situations: Mapping[str, Situation]) -> dict[str, Floats]:
        if isinstance(self._split, Mapping):
            return {area: np.full(1, self._split.get(area, 0.0)) for area in situations}
        return shares_of({area: each.observations.latest(_SPLITTING_SERIES) for area, each in situations.items()})


def _as_shown(situation: Situation) -> Situation:
    """Copy an area's situation for the rules of others, without its memory or its truth."""
    estimate = situation._estimate
    if estimate is not None:
        status: dict[str, Any] = {name: read_only(getattr(estimate, name)) for name in STATUS}
        estimate = replace(estimate, **status)
    previous_t = read_only(situation.previous_tac_t)
    return replace(situation, previous_tac_t=previous_t, memory={}, workings={}, _estimate=estimate, _truth=None)


def shares_of(amounts: Mapping[str, Floats]) -> dict[str, Floats]:
    """Turn amounts into shares. An unknown amount counts as none, and shares of nothing are equal."""
    known = {area: np.nan_to_num(amount) for area, amount in amounts.items()}
    whole = total(known.values())
    equal = 1 / len(known)
    return {
        area: np.divide(amount, whole, out=np.full(whole.shape, equal), where=whole > 0)
        for area, amount in known.items()
    }


def _shared_effort(max_effort: Floats | None, share: Floats) -> Floats | None:
    if max_effort is None:
        return None
    return np.where(np.isinf(max_effort), np.inf, share * max_effort)


def _pooled_mandate(mandates: Mapping[str, Mandate]) -> Mandate:
    areas = list(mandates.values())
    if len({len(each.decided_t) for each in areas}) > 1:
        cause = "sets one TAC for all areas, so each needs the same number of years in fishery.decided_tac_t"
        raise InputError(cause, place="split")
    return Mandate(
        knowledge=PooledKnowledge([each.knowledge for each in areas]),
        previous_tac_t=total(each.previous_tac_t for each in areas),
        decided_t=tuple(map(sum, zip(*(each.decided_t for each in areas), strict=True))),
    )


@contextmanager
def _in_area(area: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise in_area(error, area) from None
