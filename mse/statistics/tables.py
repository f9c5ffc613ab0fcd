"""A summary laid out as the tables of docs/reference/outputs.md, a few scenarios at a time."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from mse.core.arrays import Flags, Floats, Integers
from mse.statistics.moments import Estimates
from mse.statistics.objectives import PASS, VERDICTS, jointly, judge
from mse.statistics.summary import Summary
from mse.study.divisions import of
from mse.study.statistics import FROM_A_ZONE, WEIGHTED_AVERAGE, WORST_CASE

_CELLS_AT_ONCE = 250
_PROCEDURE_LABELS = ("reference", "sees_truth", "illustrative", "sets_f")


class Tables:
    """Each table is an iterator of at least one piece. `cells` has a row for each of `scenarios`."""

    def __init__(self, summary: Summary) -> None:
        self.summary, self.plan = summary, summary.plan
        self.scenarios = list(self.plan.scenarios)
        if self.plan.weights:
            self.scenarios += [WEIGHTED_AVERAGE, WORST_CASE]
        self.measures = [(of(statistic, self.plan.area), period) for statistic, period in summary.measures]
        self.cells = Estimates.empty(len(self.scenarios), *summary.cells.value.shape[1:])
        self.cells[: len(summary.cells.value)] = summary.cells
        self._worst = np.zeros(self.cells.value.shape[1:], dtype=np.int64)
        if self.plan.weights:
            self._worst, self.cells[-1] = self._worst_case()

    def performance(self) -> Iterator[pa.Table]:
        # Rows follow the catalogue's order, in which means and timings are mixed.
        statistics = list(self.plan.record["statistics"])
        order = np.argsort([statistics.index(name) for name, _ in self.summary.measures], kind="stable")
        for rows in self._slices(len(self.scenarios)):
            scenario, procedure, place = np.nonzero(self.cells.replicates[rows][..., order])
            scenario, measure = scenario + rows.start, order[place]
            is_worst = (scenario == len(self.scenarios) - 1) & (len(self.plan.weights) > 0)
            worst = {"worst_scenario": named(self.scenarios, self._worst[procedure, measure], ~is_worst)}
            columns = self._measures(measure) | _estimates(self.cells[scenario, procedure, measure]) | worst
            yield self._labelled(scenario, procedure, columns)

    def differences(self) -> Iterator[pa.Table]:
        differences = self.summary.differences
        baselines, compared = np.array(self.summary.baselines, dtype=np.int64), np.array(self.summary.compared)
        is_other = np.arange(len(self.plan.procedures))[:, None, None] != baselines[:, None]
        for rows in self._slices(len(differences.value), len(baselines)):
            scenario, procedure, baseline, place = np.nonzero((differences.replicates[rows] > 0) & is_other)
            scenario += rows.start
            columns = {"baseline": named(self.plan.procedures, baselines[baseline]), **self._measures(compared[place])}
            yield self._labelled(
                scenario, procedure, columns | _estimates(differences[scenario, procedure, baseline, place])
            )

    def flags(self) -> Iterator[pa.Table]:
        measures = [self.summary.measures.index((f"p_{flag}", "all")) for flag in self.plan.flags]
        cells = self.cells[: len(self.plan.scenarios), :, measures]
        scenario, procedure, flag = found = np.nonzero(cells.replicates)
        columns = {
            "flag": named(self.plan.flags, flag),
            "replicate_years": np.rint(cells.value[found] * cells.replicates[found] * self.plan.years).astype(np.int64),
            "share": cells.value[found],
            "replicates": self.summary.flagged[found],
        }
        yield self._labelled(scenario, procedure, columns)

    def convergence(self) -> Iterator[pa.Table]:
        summary = self.summary
        row, procedure, place, _ = found = np.nonzero(summary.convergence.replicates)
        cell = {"scenario": named(self.scenarios, np.array(summary.followed_scenarios)[row])}
        cell["procedure"] = named(self.plan.procedures, procedure)
        yield pa.table(
            cell | self._measures(np.array(summary.followed)[place]) | _estimates(summary.convergence[found])
        )

    def verdicts(self) -> Iterator[pa.Table]:
        objectives = self.plan.objectives
        if not objectives:
            stand_in = {"statistic": "p_critical", "period": "all", "at_most": 0.5, "at_least": None, "over": ""}
            yield self._verdicts("", stand_in).slice(0, 0)
        for name, objective in objectives.items():
            yield self._verdicts(name, objective)

    def _verdicts(self, name: str, objective: dict[str, Any]) -> pa.Table:
        measure = self.summary.measures.index((objective["statistic"], objective["period"]))
        cells = self.cells[np.arange(len(self.scenarios)), :, measure]
        on_time = Estimates.empty(*cells.value.shape)
        judged, standard, unit = cells, objective, self.plan.record["statistics"][objective["statistic"]]["unit"]
        if name in self.plan.deadlines:
            on_time[: len(self.summary.on_time.value)] = self.summary.on_time[
                ..., list(self.plan.deadlines).index(name)
            ]
            judged, standard, unit = on_time, {"at_most": None, "at_least": self.plan.rebuilding.probability}, "share"
        verdict, more = judge(judged, standard, unit)
        is_void = self._is_void(objective["statistic"], objective["period"], cells)
        verdict[is_void] = PASS
        over = objective["over"]
        if reference := list(self.plan.weights):
            # Every reference scenario must pass, so the worst case is the one nearest to breaking this threshold.
            verdict[-1], more[-1] = jointly(verdict[reference], more[reference])
            harm = judged.value if standard["at_least"] is None else -judged.value
            nearest = np.where(is_void, -np.inf, harm)[reference].argmax(axis=0)
            for estimates in (cells, on_time):
                estimates[-1] = self._chosen(estimates[reference], nearest)
            is_void[-1] = is_void[reference].all(axis=0)
        elif over in (WEIGHTED_AVERAGE, WORST_CASE):
            over = self.plan.overall
        scenario, procedure = found = np.nonzero((cells.replicates > 0) | is_void)
        columns = self._measures(np.full(len(scenario), measure)) | _estimates(cells[found])
        columns |= {key: np.full(len(scenario), objective[key], dtype=float) for key in ("at_most", "at_least")}
        columns |= {"verdict": named(VERDICTS, verdict[found]), "more_replicates": more[found]}
        columns["decisive"] = np.array([each == over for each in self.scenarios])[scenario]
        columns |= {"rebuilt_share": on_time.value[found], "rebuilt_share_se": on_time.mc_se[found]}
        return self._labelled(scenario, procedure, columns).add_column(0, "objective", named([name], scenario * 0))

    def _is_void(self, statistic: str, period: str, cells: Estimates) -> Flags:
        """Find the cells in which a statistic concerns a starting zone that no simulated replicate starts in."""
        if statistic not in FROM_A_ZONE or (statistic, period) not in self.plan.added:
            return np.zeros(cells.value.shape, dtype=bool)
        paired = self.cells.replicates[..., self.summary.measures.index(("added_p_critical", period))]
        return (cells.replicates == 0) & (paired > 0)

    def _worst_case(self) -> tuple[Integers, Estimates]:
        reference = np.array(list(self.plan.weights))
        cells = self.cells[reference]
        better = np.array([self.plan.record["statistics"][name]["better"] for name, _ in self.summary.measures])
        harm = np.where(better == "zero", np.abs(cells.value), np.where(better == "lower", cells.value, -cells.value))
        for place, measure in enumerate(self.summary.measures):
            is_void = self._is_void(*measure, self.cells[:, :, place])
            harm[..., place][is_void[reference]] = -np.inf
        worst = harm.argmax(axis=0)
        return reference[worst], self._chosen(cells, worst)

    @staticmethod
    def _chosen(cells: Estimates, places: Integers) -> Estimates:
        """Take one scenario for each column. `argmax` picks a missing one if there is any, which leaves no row."""
        return cells[(places, *np.indices(places.shape))]

    def _slices(self, scenarios: int, repeats: int = 1) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // (len(self.plan.procedures) * max(repeats, 1)))
        return [slice(first, first + step) for first in range(0, scenarios, step)]

    def _measures(self, places: Integers) -> dict[str, Any]:
        statistics, periods = zip(*self.measures, strict=True)
        return {"statistic": named(statistics, places), "period": named(periods, places)}

    def _labelled(self, scenario: Integers, procedure: Integers, columns: dict[str, Any]) -> pa.Table:
        cell = {"scenario": named(self.scenarios, scenario), "procedure": named(self.plan.procedures, procedure)}
        labels = {key: values.take(scenario) for key, values in self._scenario_labels.items()}
        labels |= {key: values.take(procedure) for key, values in self._procedure_labels.items()}
        return pa.table(cell | columns | labels)

    @cached_property
    def _scenario_labels(self) -> dict[str, pa.Array]:
        scenarios = list(self.plan.record["scenarios"].values())
        bases = sorted({scenarios[place]["basis"] for place in self.plan.weights})
        if self.plan.weights:
            summary = {"set": "summary", "basis": "+".join(bases), "swept": {}}
            scenarios += [summary, summary]
        return _labels(scenarios, ("set", "basis"))

    @cached_property
    def _procedure_labels(self) -> dict[str, pa.Array]:
        return _labels(list(self.plan.record["procedures"].values()), _PROCEDURE_LABELS)


def named(names: Sequence[str], places: Integers, empty: Any = None) -> pa.Array:
    """Give the name at each place, as text."""
    return pa.array(names, pa.string()).take(pa.array(places, pa.int64(), mask=empty))


def _estimates(estimates: Estimates) -> dict[str, Floats | Integers]:
    value = np.where(np.isinf(estimates.value), np.nan, estimates.value)
    return {"value": value, "mc_se": estimates.mc_se, "replicates": estimates.replicates}


def _labels(records: list[dict[str, Any]], keys: Sequence[str]) -> dict[str, pa.Array]:
    labels = {key: pa.array([record[key] for record in records]) for key in keys}
    for setting in dict.fromkeys(setting for record in records for setting in record["swept"]):
        values = [record["swept"].get(setting) for record in records]
        kind = str if any(isinstance(value, str) for value in values) else float
        labels[setting] = pa.array([None if value is None else kind(value) for value in values])
    return labels
