"""The risk that fishing adds: each procedure against no fishing, on the same replicates.

Errors come from the random halves of `rebuilding`, since a yearly maximum and a share of one zone's replicates are not
means over all replicates.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mse.contracts.procedure import CRITICAL, HEALTHY, ZONE_NAMES
from mse.core.arrays import Floats
from mse.statistics.moments import Estimates
from mse.statistics.rebuilding import HALVES, MISSING, counted_by_half, from_halves
from mse.statistics.scoring import ZONE_BITS
from mse.study.plan import Plan


@dataclass(frozen=True)
class Ratios:
    """Totals of paired differences, and the replicates behind each: procedures by `plan.added` by 1 + HALVES."""

    totals: Floats
    replicates: Floats

    def estimates(self) -> Estimates:
        with np.errstate(all="ignore"):
            ratios = self.totals / self.replicates
        whole = ratios[..., :1]
        by_half = np.where(self.replicates[..., 1:] > 0, ratios[..., 1:], whole)
        return from_halves(whole[..., 0], by_half, np.ceil(self.replicates[..., 0] - 1e-9).astype(np.int64))


class Average:
    """Pools scenarios by weight. From a zone, each counts by its weight times its chance of starting there."""

    def __init__(self, plan: Plan, procedures: int) -> None:
        self._total_weight = sum(plan.weights.values())
        self._totals = np.zeros((procedures, len(plan.added), 1 + HALVES))
        self._replicates = np.zeros_like(self._totals)
        self._fewest = np.full((procedures, 1, 1 + HALVES), np.inf)

    def add(self, weight: float, scenario: "AddedRisk") -> None:
        ratios, paired = scenario.ratios(), scenario.paired[:, None]
        scale = weight / self._total_weight / np.maximum(paired, 1)
        self._totals += scale * ratios.totals
        self._replicates += scale * ratios.replicates
        self._fewest = np.minimum(self._fewest, paired)

    def estimates(self) -> Estimates:
        """Give the average. In a partial run it rests on the scenario with the fewest replicates, perhaps none."""
        return Ratios(self._totals * self._fewest, self._replicates * self._fewest).estimates()


class AddedRisk:
    """Gathers the paired differences of a group of procedures in one scenario. `unfished` is a place in the group."""

    def __init__(self, plan: Plan, scenario: int, procedures: int, unfished: int) -> None:
        self._plan, self._unfished = plan, unfished
        self._windows = {period: plan.window(scenario, period) for period in plan.study["periods"]}
        self.paired = np.zeros((procedures, 1 + HALVES))
        self._starting = np.zeros((procedures, len(ZONE_NAMES), 1 + HALVES))
        self._critical = np.zeros((procedures, plan.years, 1 + HALVES))
        self._not_healthy = np.zeros_like(self._critical)
        self._ever_critical = {period: np.zeros_like(self.paired) for period in self._windows}
        self._declines = {period: np.zeros_like(self._starting) for period in self._windows}

    def add(self, states: NDArray[np.uint8], scores: Floats, replicates: range) -> None:
        """Take a batch: `states` is procedures by years by replicates, and `scores` has `plan.means` for years."""
        present = states[:, :1] != MISSING
        paired = present & present[self._unfished]
        zone = states & ZONE_BITS
        starts_in = (zone[:, :1] == np.arange(len(ZONE_NAMES))[:, None]) & paired

        def added(events: NDArray[np.bool_], among: NDArray[np.bool_] = paired) -> Floats:
            counts = events.astype(np.int8)
            return counted_by_half(np.where(among, counts - counts[self._unfished], 0), replicates)

        self.paired += counted_by_half(paired, replicates)[:, 0]
        self._starting += counted_by_half(starts_in, replicates)
        self._critical += added(zone == CRITICAL)
        self._not_healthy += added(zone != HEALTHY)
        for period, window in self._windows.items():
            ever_critical = (zone[:, window] == CRITICAL).any(axis=1, keepdims=True)
            declines = scores[:, [self._plan.means.index(("p_decline", period))]] == 1
            self._ever_critical[period] += added(ever_critical)[:, 0]
            self._declines[period] += added(declines, starts_in)

    def ratios(self) -> Ratios:
        found: dict[tuple[str, str], tuple[Floats, Floats]] = {}
        for period, window in self._windows.items():
            totals = {
                "added_p_critical": self._critical[:, window].mean(axis=1),
                "added_p_ever_critical": self._ever_critical[period],
                "added_max_p_critical": self._critical[:, window].max(axis=1),
                "added_p_not_healthy": self._not_healthy[:, window].mean(axis=1),
                "preventable_decline": self._declines[period].sum(axis=1),
            }
            found |= {(name, period): (total, self.paired) for name, total in totals.items()}
            for code, zone in enumerate(ZONE_NAMES):
                found[f"preventable_decline_{zone}", period] = self._declines[period][:, code], self._starting[:, code]
        numerators, replicates = zip(*(found[measure] for measure in self._plan.added), strict=True)
        return Ratios(np.stack(numerators, axis=1), np.stack(replicates, axis=1))
