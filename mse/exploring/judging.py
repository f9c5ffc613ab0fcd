"""From cells in memory to a run's tables, by the code that makes a run's."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa

from mse.core.arrays import Floats
from mse.execution.facts import procedure_facts
from mse.exploring.bench import Bench
from mse.exploring.cells import Cell
from mse.loop.simulate import Failure
from mse.results.held import HeldResults
from mse.statistics.in_memory import ScoreSheet
from mse.statistics.scoring import Rows
from mse.statistics.tables import Tables
from mse.storage.folder import BY_AREA, by_area
from mse.storage.parts import keyed
from mse.storage.store import Store
from mse.storage.yearly import yearly
from mse.study.divisions import only
from mse.study.parts import Procedure, Study
from mse.study.plan import Plan, make_plan
from mse.study.plan_formats import RULES_OF_JUDGING

_EXAMPLES = 3
_TURN_SECONDS = 0.8
"""After so long, other tabs and newer moves get the engine."""
_FROM_STANDARDS = ("set", "weight", "periods", "described")
"""Keys of a scenario's record that follow the standards; the others are facts of its world."""


class Entrant:
    """One procedure in each scenario of `study`, on one seed. Its tables are made when first asked for.

    `unfished` is the projection without fishing, if a statistic is measured against it.
    """

    def __init__(self, bench: Bench, study: Study, procedure: Procedure, unfished: "Entrant | None") -> None:
        self.study = study
        self.procedure = procedure
        self.cells = {name: bench.cell(each, procedure, study.seed) for name, each in study.scenarios.items()}
        self._unfished = unfished
        self._first_years = {name: bench.record["scenarios"][name]["first_year"] for name in study.scenarios}
        self._judged: _Judged | None = None

    @property
    def done(self) -> int:
        """The replicates that every scenario has."""
        return min(cell.done for cell in self.cells.values())

    @property
    def failure(self) -> Failure | None:
        return next((cell.failure for cell in self.cells.values() if cell.failure), None)

    @property
    def is_finished(self) -> bool:
        return self.done == self.study.replicates or self.failure is not None

    def advance(self) -> None:
        """Simulate one more block in each scenario that is not ahead of the others, or in as many as a turn allows."""
        done = self.done
        start = time.thread_time()
        for cell in self.cells.values():
            if cell.done == done:
                cell.advance()
            if time.thread_time() - start > _TURN_SECONDS:
                return

    def rows(self, scenario: str) -> Rows:
        return _first(self.cells[scenario], self.done)

    def table(self, name: str, area: str) -> pa.Table:
        """Give this procedure's rows of `performance`, `verdicts`, `flags`, `yearly` or `examples`."""
        if self._judged is None or self._judged.done != self.done:
            entrants = [self] if self._unfished is None else [self, self._unfished]
            self._judged = _Judged(entrants, self._first_years)
        return self._judged.table(name, area)


class _Judged:
    """The tables of the first of some entrants, on the replicates that it had when this was made."""

    def __init__(self, entrants: Sequence[Entrant], first_years: Mapping[str, int]) -> None:
        first = entrants[0]
        self.done = first.done
        self._name = first.procedure.name
        self._rows = [first.rows(scenario) for scenario in first.study.scenarios]
        self._tables: dict[tuple[str, str], pa.Table] = {}
        procedures = {each.procedure.name: each.procedure for each in entrants}
        sheet = ScoreSheet(replace(first.study, procedures=procedures, replicates=self.done), first_years)
        for entrant in entrants:
            for scenario, cell in entrant.cells.items():
                sheet.add(scenario, entrant.procedure.name, _first(cell, self.done))
        self._laid_out = {summary.plan.area: Tables(summary) for summary in sheet.summaries()}

    def table(self, name: str, area: str) -> pa.Table:
        if (name, area) not in self._tables:
            laid_out = self._laid_out[area]
            if name == "examples":
                pieces = self._examples(laid_out.plan)
            elif name == "yearly":
                store = _FirstProcedure(laid_out.plan, [only(rows, area) for rows in self._rows])
                pieces = list(yearly(cast(Store, store), laid_out.summary))
            else:
                pieces = list(getattr(laid_out, name)())
            table = pa.concat_tables(pieces)
            self._tables[name, area] = table.filter(np.asarray(table["procedure"].cast(pa.string())) == self._name)
        return self._tables[name, area]

    def _examples(self, plan: Plan) -> list[pa.Table]:
        replicates = range(min(_EXAMPLES, self.done))
        tables = []
        for place, (scenario, rows) in enumerate(zip(plan.scenarios, self._rows, strict=True)):
            columns = {name: values[:, : len(replicates)].T.ravel() for name, values in rows.items()}
            tables.append(keyed([(scenario, self._name, plan.first_year(place), replicates)], plan.years, columns))
        return tables


@dataclass(frozen=True)
class _FirstProcedure:
    """Stands in for a store that holds the rows of a plan's first procedure only."""

    plan: Plan
    by_scenario: Sequence[Rows]

    def rows(self, scenario: int, procedures: list[int], replicates: range, columns: tuple[str, ...]) -> Floats:
        rows = np.full((len(columns), len(procedures), self.plan.years, len(replicates)), np.nan)
        if 0 in procedures:
            for target, column in zip(rows, columns, strict=True):
                target[procedures.index(0)] = self.by_scenario[scenario][column][:, replicates.start : replicates.stop]
        return rows


def results_of(bench: Bench, entrants: Sequence[Entrant]) -> HeldResults:
    """Gather entrants of one study, each with some replicates done, as the results of a run."""
    procedures = {each.procedure.name: each.procedure for each in entrants}
    study = replace(entrants[0].study, procedures=procedures)
    of_areas = {by_area(name): name for name in BY_AREA}

    def of_one(name: str, area: str) -> pa.Table:
        if name == "history":
            return _stacked("scenario", {scenario: bench.history(scenario, area) for scenario in study.scenarios})
        if name == "rule_shapes":
            return _stacked("procedure", {key: bench.shape(each, area) for key, each in procedures.items()})
        return pa.concat_tables([each.table(name, area) for each in entrants])

    @cache
    def table(name: str) -> pa.Table:
        if name in of_areas:
            return pa.concat_tables([_labelled(of_one(of_areas[name], area), area) for area in study.areas])
        if name in ("performance", "verdicts"):
            return pa.concat_tables([of_one(name, area) for area in ("", *study.areas)])
        return of_one(name, "")

    rows = {(scenario, each.procedure.name): each.rows(scenario) for each in entrants for scenario in study.scenarios}
    return HeldResults(_record(bench, study), table, rows)


def _labelled(table: pa.Table, area: str) -> pa.Table:
    return table.append_column("area", pa.array([area] * len(table), pa.string()))


def _record(bench: Bench, study: Study) -> dict[str, Any]:
    """Make run.json. It is never called partial: the page itself says how many replicates are in."""
    of_scenarios = {
        name: {key: fact for key, fact in bench.record["scenarios"][name].items() if key not in _FROM_STANDARDS}
        for name in study.scenarios
    }
    tried = {name: bench.tried(procedure) for name, procedure in study.procedures.items()}
    plan = make_plan(study, of_scenarios, procedure_facts(study, tried, bench.first_region))
    return plan.record | {"partial": False, "done": 1.0, "failures": [], "rules_of_judging": RULES_OF_JUDGING}


def _first(cell: Cell, replicates: int) -> Rows:
    return {name: values[:, :replicates] for name, values in cell.rows.items()}


def _stacked(key: str, tables: Mapping[str, pd.DataFrame]) -> pa.Table:
    stacked = pd.concat([table.assign(**{key: name}) for name, table in tables.items()], ignore_index=True)
    return pa.Table.from_pandas(stacked.astype({key: "string"}), preserve_index=False)
