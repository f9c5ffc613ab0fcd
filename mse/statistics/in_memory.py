"""The statistics and verdicts of outcomes that were never stored, by the code that makes a run's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from mse.core.arrays import Floats
from mse.core.errors import located
from mse.statistics.rebuilding import MISSING
from mse.statistics.scoring import Rows, Scorer
from mse.statistics.summary import Summary
from mse.statistics.tables import Tables
from mse.study.parts import Study
from mse.study.plan import Plan, make_plan


class ScoreSheet:
    """Takes the outcomes of a study's cells a block at a time, and keeps only their scores."""

    def __init__(self, study: Study, first_years: Mapping[str, int]) -> None:
        self._study = study
        self._plan: Plan = make_plan(
            study, {name: {"first_year": year, "notes": []} for name, year in first_years.items()}, {}
        )
        self._areas = [_AreaScores(plan) for plan in self._plan.by_area]

    def add(self, scenario: str, procedure: str, outcome: Rows, first_replicate: int = 0) -> None:
        """Score some replicates of a cell."""
        plan = self._plan
        place = plan.scenarios.index(scenario)
        scorer = Scorer.of(plan, [place], self._study.outputs.own)
        with located(file=self._study.file):
            found = scorer.built_in_scores([outcome]) | scorer.own_scores(outcome, plan.first_year(place))
        lanes = slice(first_replicate, first_replicate + outcome["ssb_t"].shape[1])
        for area in self._areas:
            area.keep(place, plan.procedures.index(procedure), lanes, found)

    def summaries(self) -> list[Summary]:
        """Summarise the scores of the totals, and then those of each area."""
        summaries = [Summary(area.plan, area, differences=False) for area in self._areas]
        for summary in summaries:
            summary.gather_means()
            summary.gather_timings()
        return summaries

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Give `performance` and `verdicts`, as a run would store them."""
        performance: list[pa.Table] = []
        verdicts: list[pa.Table] = []
        for summary in self.summaries():
            tables = Tables(summary)
            performance += tables.performance()
            verdicts += tables.verdicts()
        return pa.concat_tables(performance).to_pandas(), pa.concat_tables(verdicts).to_pandas()


class _AreaScores:
    """The scores and states of the totals, or of one area."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._cells: dict[tuple[int, int], tuple[Floats, NDArray[np.uint8]]] = {}

    def keep(self, scenario: int, procedure: int, lanes: slice, found: Rows) -> None:
        scores, states = self._cells[scenario, procedure] = self._cell(scenario, procedure)
        scores[:, lanes] = [found[score.column] for score in self.plan.scores(scenario)]
        states[:, lanes] = found[self.plan.state_column].T

    def scores(self, scenario: int, procedures: list[int], replicates: range) -> Floats:
        return np.stack([self._cell(scenario, each)[0][:, replicates.start : replicates.stop] for each in procedures])

    def states(self, scenario: int, procedures: list[int], replicates: range) -> NDArray[np.uint8]:
        return np.stack([self._cell(scenario, each)[1][:, replicates.start : replicates.stop] for each in procedures])

    def _cell(self, scenario: int, procedure: int) -> tuple[Floats, NDArray[np.uint8]]:
        plan = self.plan
        return self._cells.get((scenario, procedure)) or (
            np.full((len(plan.means), plan.replicates), np.nan),
            np.full((plan.years, plan.replicates), MISSING, dtype=np.uint8),
        )


def evaluate(
    study: Study, outcomes: Mapping[str, Mapping[str, Rows]], first_years: Mapping[str, int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make `performance` and `verdicts` from `outcomes[scenario][procedure]`, each of all the replicates."""
    sheet = ScoreSheet(study, first_years)
    for scenario, by_procedure in outcomes.items():
        for procedure, outcome in by_procedure.items():
            sheet.add(scenario, procedure, outcome)
    return sheet.tables()
