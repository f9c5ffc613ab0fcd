"""Merge the time steps of a Casal2 model into our one step, by following an animal of each cell through the year."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from mse.core.arrays import Floats
from operating_models.age.importing.casal2.cycle import RECRUITMENTS, Count, Cycle
from operating_models.age.importing.casal2.processes import Animals, Ledger, Processes
from operating_models.age.importing.casal2.replay import Replay
from operating_models.age.importing.fates import Fates
from operating_models.age.past import RECENT_YEARS
from operating_models.age.structure import Moment, Structure, Timing, ratio


class Merger:
    """Gives the fates of each member's animals in any year of a replay."""

    def __init__(self, cycle: Cycle, processes: Processes, replay: Replay, counts: Sequence[Count]) -> None:
        self._cycle, self._processes, self._counts = cycle, processes, [cycle.ssb, *counts]
        self._entering = replay.entering()
        self._unfished = {fishery.name: np.zeros(len(self._entering)) for fishery in cycle.fisheries}
        recent = [rates for rates in replay.rates if any(rate[0] > 0 for rate in rates.values())][-RECENT_YEARS:]
        self.recent_rates = {name: np.mean([rates[name] for rates in recent], axis=0) for name in self._unfished}
        self._passed = self._natural_shares()
        _, ledger = self._followed(cycle.years[-1], self.recent_rates)
        taken_t = {name: float(values[0].ravel() @ replay.numbers[0, -2]) for name, values in ledger.landed_t.items()}
        self._catch_shares = [(one.step, taken_t[one.name] / (sum(taken_t.values()) or 1)) for one in cycle.fisheries]

    def structure(self) -> Structure:
        cycle = self._cycle
        middles = [
            share * (self._passed["before", step] + self._passed["after", step]) / 2
            for step, share in self._catch_shares
        ]
        is_one_step = len({fishery.step for fishery in cycle.fisheries}) == 1
        most_taken = min(max(fishery.most_taken for fishery in cycle.fisheries), 1 - 1e-9)
        return Structure(
            ages=cycle.ages,
            categories=tuple(cycle.categories),
            sexes=tuple(sex_of(name) for name in cycle.categories),
            gears=tuple(fishery.name for fishery in cycle.fisheries),
            spawning=self.timing(cycle.ssb),
            recruit_lag=cycle.ssb_offset + self.recruits_enter_next_year,
            fishing_time=sum(middles),
            has_plus_group=cycle.has_plus_group,
            max_f=float(-np.log1p(-most_taken)) if is_one_step else None,
        )

    @property
    def recruits_enter_next_year(self) -> bool:
        """Whether Casal2 adds its recruits after our year has started, so that we first count them in the next."""
        return self._cycle.place_of(*RECRUITMENTS) > self._cycle.anchor

    def timing(self, count: Count) -> Timing:
        natural = [self._passed[kind, count.step] for kind in ("before", "after")]
        before = sum(share for step, share in self._catch_shares if step < count.step)
        after = sum(share for step, share in self._catch_shares if step <= count.step)
        if count.is_geometric:
            return (Moment(*(float(np.interp(count.share, [0, 1], ends)) for ends in (natural, [before, after]))),)
        moments = (Moment(natural[0], float(before), 1 - count.share), Moment(natural[1], float(after), count.share))
        return tuple(moment for moment in moments if moment.part > 0)

    def fates(self, year: int | None, rates: Mapping[str, Floats]) -> tuple[Fates, dict[str, Floats]]:
        """Give the fates under some exploitation rates, and what each animal adds to each count.

        A year of None has the biology of the initialisation.
        """
        cycle, members = self._cycle, len(self._entering)
        unfished, _ = self._followed(year, self._unfished)
        survivors, ledger = self._followed(year, rates)
        counted = {count.name: ledger.value_of(count).reshape(members, -1) for count in self._counts}
        killed, landed_t = (
            np.stack([totals[one.name].reshape(members, -1) for one in cycle.fisheries], axis=1)
            for totals in (ledger.killed, ledger.landed_t)
        )
        fates = Fates(
            unfished_survival=unfished.sum(axis=2).reshape(members, -1),
            survival=survivors.sum(axis=2).reshape(members, -1),
            killed=killed,
            landed=killed,
            landed_t=landed_t,
            spawning_t=counted[cycle.ssb.name],
            weight_t=self._processes.weights_t(cycle.actions[cycle.anchor].step, year).reshape(members, -1),
            entering=self._entering,
            transitions=ratio(unfished, unfished.sum(axis=2, keepdims=True)).transpose(0, 3, 2, 1),
        )
        return fates, counted

    def _followed(self, year: int | None, rates: Mapping[str, Floats]) -> tuple[Floats, Ledger]:
        """Follow animals from this year's anchor to the next."""
        cycle, (members, categories, ages) = self._cycle, self._processes.shape
        one_each = np.broadcast_to(np.eye(categories)[:, :, None], (members, categories, categories, ages))
        animals, ledger = Animals(one_each, has_plus_group=cycle.has_plus_group, are_followed=True), Ledger()
        next_year = None if year is None else min(year + 1, cycle.years[-1])
        self._processes.apply(cycle.actions[cycle.anchor :], animals, year, ledger, self._counts, rates)
        self._processes.apply(cycle.actions[: cycle.anchor], animals, next_year, Ledger(), (), rates)
        return animals.numbers, ledger

    def _natural_shares(self) -> dict[tuple[str, int], float]:
        """Find the share of the last year's natural mortality that has passed at each point of counting."""
        survivors, ledger = self._followed(self._cycle.years[-1], self._unfished)
        whole = np.log(survivors[0].sum(axis=1)).sum()
        return {point: round(float(np.log(alive[0]).sum() / whole), 12) + 0.0 for point, alive in ledger.alive.items()}


def sex_of(category: str) -> str:
    """Tell a category's sex from its name, which is all that Casal2 has of it."""
    if re.search("female|femelle", category, re.IGNORECASE):
        return "female"
    return "male" if re.search("male", category, re.IGNORECASE) else "both"
