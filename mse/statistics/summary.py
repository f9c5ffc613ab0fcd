"""Statistics from scores: of each cell, of the reference set, and between procedures.

Replicates are taken in batches whose bounds depend on nothing but their numbers, so the sums are the same to the last
bit however the work was split, and memory does not grow with the run.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats, Integers
from mse.statistics.added_risk import AddedRisk, Average
from mse.statistics.moments import Convergence, Estimates, Moments
from mse.statistics.rebuilding import HALVES, YearlyCounts, from_halves
from mse.study.plan import Plan

BATCH = 2048
GROUP = 24
"""Procedures held in memory together."""
ALL_PAIRS_UP_TO = 5_000
"""Scenarios times procedures squared; past this, procedures are compared with one baseline."""


class Scores(Protocol):
    def scores(self, scenario: int, procedures: list[int], replicates: range) -> Floats:
        """Give the scores as procedures by `plan.means` by replicates; NaN where missing."""

    def states(self, scenario: int, procedures: list[int], replicates: range) -> NDArray[np.uint8]:
        """Give the states as procedures by years by replicates; `rebuilding.MISSING` where missing."""


class Summary:
    """Scenarios are on the first axis of every array. With a reference set, its weighted average comes after them.

    cells        scenarios by procedures by `measures`
    differences  scenarios by procedures by `baselines` by `compared`
    on_time      scenarios by procedures by `plan.deadlines`: the share rebuilt by each deadline
    shares       scenarios by procedures by years by (critical, cautious, healthy, rebuilt)
    replicates   scenarios by procedures: those done
    flagged      scenarios by procedures by `plan.flags`: the replicates flagged at least once
    convergence  `followed_scenarios` by procedures by `followed` by marks
    """

    def __init__(self, plan: Plan, source: Scores, *, differences: bool = True) -> None:
        self.plan, self._source = plan, source
        self.measures = plan.means + plan.timings + plan.added
        self.baselines = _baselines(plan) if differences else []
        self.compared = [place for place, (name, _) in enumerate(self.measures) if _is_compared(plan, name)]
        wanted = [(each["statistic"], each["period"]) for each in plan.objectives.values()]
        wanted += [("p_critical", "all"), ("mean_catch_t", "all")]
        self.followed = [place for place, measure in enumerate(plan.means) if measure in wanted]
        self._average = len(plan.scenarios)
        self.followed_scenarios = [*plan.described, self._average] if plan.weights else plan.described
        shape = (len(plan.scenarios) + bool(plan.weights), len(plan.procedures))
        self.cells = Estimates.empty(*shape, len(self.measures))
        self.differences = Estimates.empty(*shape, len(self.baselines), len(self.compared))
        self.on_time = Estimates.empty(*shape, len(plan.deadlines))
        self.shares = np.zeros((len(plan.scenarios), shape[1], plan.years, 4), dtype=float)
        self.flagged = np.zeros((*shape, len(plan.flags)), dtype=np.int64)
        self.convergence = Estimates.empty(len(self.followed_scenarios), shape[1], len(self.followed), self._marks())
        procedures = list(plan.record["procedures"].values())
        unfished = [place for place, each in enumerate(procedures) if each["unfished"]]
        self._unfished = unfished[:1] if "t_min" in plan.record["statistics"] or plan.added else []
        self.replicates = np.zeros((len(plan.scenarios), shape[1]), dtype=np.int64)
        groups = (range(first, min(first + GROUP, shape[1])) for first in range(0, shape[1], GROUP))
        self._groups = [sorted({*group, *self.baselines, *self._unfished}) for group in groups]

    def gather_means(self) -> None:
        for group in self._groups:
            self._gather_means(group)

    def gather_timings(self) -> None:
        """Compute what is read off yearly shares, and fill `shares` and `replicates`.

        It shares no element with `gather_means`, so both can run at once.
        """
        for group in self._groups:
            self._gather_timings(group)
            if self.plan.added and self._unfished:
                self._gather_added(group)

    def _marks(self) -> int:
        return len(Convergence(self.plan.replicates).marks)

    def _batches(self) -> list[range]:
        return [
            range(first, min(first + BATCH, self.plan.replicates)) for first in range(0, self.plan.replicates, BATCH)
        ]

    def _gather_means(self, group: list[int]) -> None:
        plan, rows = self.plan, len(self.cells.value)
        compared = [place for place in self.compared if place < len(plan.means)]
        flags = [plan.means.index((f"p_{flag}", "all")) for flag in plan.flags]
        cells = Moments(rows, len(group), len(plan.means))
        differences = Moments(rows, len(group), len(self.baselines), len(compared))
        convergence = Convergence(plan.replicates, len(self.followed_scenarios), len(group), len(self.followed))
        flagged = np.zeros((rows, len(group), len(plan.flags)), dtype=np.int64)

        def add(row: int, scores: Floats, batch: range) -> None:
            cells.add(row, scores)
            flagged[row] += (scores[:, flags] > 0).sum(axis=-1)
            if row in self.followed_scenarios:
                convergence.add(self.followed_scenarios.index(row), scores[:, self.followed], batch)
            chosen = np.take(scores, compared, axis=1) if self.baselines else scores
            for column, baseline in enumerate(self.baselines):
                # With every pair asked for, half of them are the other half negated.
                others = slice(column + 1 if len(self.baselines) > 1 else 0, None)
                differences.add((row, others, column), chosen[others] - chosen[group.index(baseline)])

        for batch in self._batches():
            average = np.zeros((len(group), len(plan.means), len(batch)))
            for scenario in range(len(plan.scenarios)):
                scores = self._source.scores(scenario, group, batch)
                add(scenario, scores, batch)
                if scenario in plan.weights:
                    average += plan.weights[scenario] * scores
            if plan.weights:
                # Scenarios share their draws, so the average is taken within each replicate, and its error across them.
                add(self._average, average / self._total_weight(), batch)
        self.cells[:, group, : len(plan.means)] = cells.estimates()
        self.differences[:, group, :, : len(compared)] = _mirrored(differences.estimates())
        self.convergence[:, group] = convergence.estimates()
        self.flagged[:, group] = flagged

    def _gather_timings(self, group: list[int]) -> None:
        plan = self.plan
        unfished = group.index(self._unfished[0]) if self._unfished else None
        values, by_half = np.zeros((len(group), len(plan.timings))), np.zeros((len(group), len(plan.timings), HALVES))
        on_time = np.zeros((len(group), len(plan.deadlines), 1 + HALVES))
        fewest = np.full(len(group), plan.replicates)
        for scenario in range(len(plan.scenarios)):
            counts = YearlyCounts(len(group), plan.years)
            for batch in self._batches():
                counts.add(self._source.states(scenario, group, batch), batch)
            self.shares[scenario, group], self.replicates[scenario, group] = counts.shares(), counts.replicates
            found = counts.timings(plan, scenario, unfished)
            self._keep_timings(scenario, group, *found, counts.replicates)
            rebuilt = counts.rebuilt_by_deadline(plan, scenario, unfished)
            self.on_time[scenario, group] = _share_on_time(rebuilt, counts.replicates, is_average=False)
            if scenario in plan.weights:
                on_time += plan.weights[scenario] * rebuilt
                values += plan.weights[scenario] * found[0]
                by_half += plan.weights[scenario] * found[1]
                fewest = np.minimum(fewest, counts.replicates)
        if plan.weights:
            total = self._total_weight()
            self._keep_timings(self._average, group, values / total, by_half / total, fewest)
            self.on_time[self._average, group] = _share_on_time(on_time / total, fewest, is_average=True)

    def _gather_added(self, group: list[int]) -> None:
        plan, columns = self.plan, slice(-len(self.plan.added), None)
        average = Average(plan, len(group))
        for scenario in range(len(plan.scenarios)):
            added = AddedRisk(plan, scenario, len(group), group.index(self._unfished[0]))
            for batch in self._batches():
                states = self._source.states(scenario, group, batch)
                added.add(states, self._source.scores(scenario, group, batch), batch)
            self.cells[scenario, group, columns] = added.ratios().estimates()
            if scenario in plan.weights:
                average.add(plan.weights[scenario], added)
        if plan.weights:
            self.cells[self._average, group, columns] = average.estimates()

    def _keep_timings(self, row: int, group: list[int], values: Floats, by_half: Floats, replicates: Integers) -> None:
        means = len(self.plan.means)
        self.cells[row, group, means : means + values.shape[1]] = from_halves(values, by_half, replicates)
        compared = [place - means for place in self.compared if place >= means]
        values, by_half = np.where(np.isinf(values), np.nan, values)[:, compared], by_half[:, compared]
        for column, baseline in enumerate(self.baselines):
            base = group.index(baseline)
            fewer = np.minimum(replicates, replicates[base])
            found = from_halves(values - values[base], by_half - by_half[base], fewer)
            self.differences[row, group, column, -len(compared) :] = found

    def _total_weight(self) -> float:
        """Add up the weights as the weighted scores are, so that the average of ones is exactly one."""
        return float(np.cumsum(list(self.plan.weights.values()))[-1])


def _share_on_time(shares: Floats, replicates: Integers, *, is_average: bool) -> Estimates:
    """Give shares their errors. In one scenario the error is at least binomial, as every year must reach the mark."""
    found = from_halves(shares[..., 0], shares[..., 1:], replicates)
    if not is_average:
        found.mc_se = np.maximum(
            found.mc_se, np.sqrt(found.value * (1 - found.value) / np.maximum(found.replicates, 1))
        )
    return found


def _baselines(plan: Plan) -> list[int]:
    procedures = len(plan.procedures)
    if procedures == 1:
        return []
    if (named := plan.study["statistics"]["baseline"]) is not None:
        return [plan.procedures.index(named)]
    if procedures <= GROUP and len(plan.scenarios) * procedures**2 <= ALL_PAIRS_UP_TO:
        return list(range(procedures))
    return [next((place for place, each in enumerate(plan.record["procedures"].values()) if not each["reference"]), 0)]


def _is_compared(plan: Plan, statistic: str) -> bool:
    return plan.record["statistics"][statistic]["group"] not in ("flags", "added", "limits") and statistic != "t_min"


def _mirrored(differences: Estimates) -> Estimates:
    if differences.value.shape[2] > 1:
        first, second = np.triu_indices(differences.value.shape[2], 1)
        known = differences[:, second, first]
        differences[:, first, second] = Estimates(0.0 - known.value, known.mc_se, known.replicates)
    return differences
