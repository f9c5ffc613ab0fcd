"""Simulating candidates on common draws, and judging them as a run would."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from mse.core.errors import InputError, located, suggest
from mse.execution.costs import declared_seconds
from mse.loop.region import region_of
from mse.loop.simulate import Failure, Outcome, simulate
from mse.statistics.in_memory import ScoreSheet
from mse.statistics.objectives import Z, standing
from mse.study.divisions import split
from mse.study.parts import Procedure, Scenario, Study
from mse.study.statistics import NEED_NO_FISHING, WEIGHTED_AVERAGE
from mse.tuning.candidates import Candidates
from mse.tuning.search import Merit

_LANES = 3000
_SCORES_HELD = 200_000
"""Candidates times scenarios times replicates, for the totals and for each area."""
_BLOCK_SECONDS = 10.0
_UNFISHED = "unfished"

Simulator = Callable[[Scenario, int, Sequence[Procedure], int, range], list[Outcome | Failure]]


def simulate_block(
    scenario: Scenario, years: int, procedures: Sequence[Procedure], seed: int, replicates: range
) -> list[Outcome | Failure]:
    """Simulate some procedures on some replicates of a scenario."""
    return simulate(region_of(scenario, years), procedures, seed, replicates)


@dataclass(frozen=True, eq=False)
class Trial:
    """One candidate's results.

    `objectives` is indexed by name, with the value, mc_se, rebuilt_share and verdict in the scenario that decides each.
    """

    values: Mapping[str, Any]
    goal: float
    goal_se: float
    verdict: str
    more_replicates: float
    objectives: pd.DataFrame
    merit: Merit


class Trials:
    """Simulates and judges candidates, in the scenarios that bear on the goal or on an objective.

    `simulator` does each block of the work.
    """

    def __init__(
        self,
        study: Study,
        candidates: Candidates,
        goal: str,
        period: str,
        workers: int,
        simulator: Simulator = simulate_block,
    ) -> None:
        self.study = study
        self.goal = goal
        self.period = period
        self._candidates = candidates
        self._workers = workers
        self._simulator = simulator
        self.statistics = study.outputs.divisions.statistics(study.outputs.statistics)
        self._check_goal()
        self.sign = 1 if self.statistics[goal].better == "higher" else -1
        reference = [name for name, each in study.scenarios.items() if each.set == "reference"]
        self.overall = WEIGHTED_AVERAGE if len(reference) > 1 else next(iter(reference or study.scenarios))
        needed = {self.overall, *reference, *(each.over for each in study.outputs.objectives.values())}
        self.scenarios = {name: each for name, each in study.scenarios.items() if name in needed}
        with located(file=study.file):
            self._first_years = {
                name: region_of(each, study.years).years.start for name, each in self.scenarios.items()
            }
        self._unfished = {}
        judged = [goal, *(each.statistic for each in study.outputs.objectives.values())]
        if any(split(statistic)[0] in NEED_NO_FISHING for statistic in judged):
            self._unfished = {_UNFISHED: next(each for each in study.procedures.values() if each.never_fishes)}
        self.refusals: list[InputError] = []

    def run(self, settings: Sequence[Mapping[str, Any]], seed: int) -> list[Trial | None]:
        """Try each of some settings. Those that the procedure refuses give None, and `refusals` gathers why."""
        size = max(1, _SCORES_HELD // (len(self.scenarios) * self.study.replicates * (1 + len(self.study.areas))))
        groups = (settings[first : first + size] for first in range(0, len(settings), size))
        return [trial for group in groups for trial in self._run_group(group, seed)]

    def _check_goal(self) -> None:
        outputs = self.study.outputs
        if not outputs.objectives:
            cure = 'Add one, such as [objectives.safe] with statistic = "p_critical" and at_most = 0.1.'
            raise InputError("states no objective to tune to", file=self.study.file, cure=cure)
        goals = [name for name, statistic in self.statistics.items() if statistic.better != "zero"]
        if self.goal not in goals:
            raise InputError(f"{self.goal!r} is no statistic to optimise", place="goal", cure=suggest(self.goal, goals))
        if self.period not in outputs.periods:
            cure = suggest(self.period, outputs.periods)
            raise InputError(f"the study has no period {self.period!r}", place="period", cure=cure)
        if self.study.replicates < 2:
            raise InputError("one replicate cannot show that an objective holds", place="replicates")

    def _run_group(self, settings: Sequence[Mapping[str, Any]], seed: int) -> list[Trial | None]:
        procedures = {}
        for place, values in enumerate(settings):
            try:
                procedures[str(place)] = self._candidates.procedure(values)
            except InputError as error:
                self.refusals.append(error)
        if not procedures:
            return [None] * len(settings)
        procedures = {name: replace(each, name=name) for name, each in (procedures | self._unfished).items()}
        sheet = ScoreSheet(
            replace(self.study, seed=seed, scenarios=self.scenarios, procedures=procedures), self._first_years
        )
        valid = set(procedures)
        for scenario, name, first, outcome in self._outcomes(procedures, seed):
            if not isinstance(outcome, Failure):
                sheet.add(scenario, name, outcome, first)
            elif name in valid:
                valid.remove(name)
                self.refusals.append(self._refusal(outcome, settings[int(name)] if name != _UNFISHED else {}))
        with threadpool_limits(1):
            performance, verdicts = sheet.tables()
        goals = performance.query("scenario == @self.overall and statistic == @self.goal and period == @self.period")
        trials: list[Trial | None] = []
        for place, values in enumerate(settings):
            name = str(place)
            if name in valid:
                trials.append(
                    self._trial(values, goals[goals["procedure"] == name], verdicts[verdicts["procedure"] == name])
                )
            else:
                trials.append(None)
        return trials

    def _outcomes(
        self, procedures: Mapping[str, Procedure], seed: int
    ) -> Iterator[tuple[str, str, int, Outcome | Failure]]:
        """Yield the scenario, procedure, first replicate and outcome of each block, as it is simulated."""
        replicates = self.study.replicates
        years = self.study.years
        listed = list(procedures.values())
        lanes = max(1, min(_LANES, int(_BLOCK_SECONDS / (years * max(map(declared_seconds, listed))))))
        width = math.ceil(replicates / math.ceil(replicates / lanes))
        together = max(1, min(lanes // width, math.ceil(len(listed) * len(self.scenarios) / self._workers)))
        blocks = [
            (scenario, listed[first : first + together], range(start, min(start + width, replicates)))
            for scenario in self.scenarios.values()
            for first in range(0, len(listed), together)
            for start in range(0, replicates, width)
        ]
        tasks = (delayed(self._simulator)(scenario, years, group, seed, span) for scenario, group, span in blocks)
        with parallel_config(backend="loky", inner_max_num_threads=1):
            results = Parallel(self._workers, return_as="generator", max_nbytes=None)(tasks)
        for (scenario, group, span), outcomes in zip(blocks, results, strict=True):
            for procedure, outcome in zip(group, outcomes, strict=True):
                yield scenario.name, procedure.name, span.start, outcome

    def _refusal(self, failure: Failure, values: Mapping[str, Any]) -> InputError:
        """Give the error with which a procedure refused some settings. A crash is raised, and stops the search."""
        place = f"procedures.{self._candidates.name}"
        if failure.mistake is None:
            told = ", ".join(f"{path} = {value}" for path, value in values.items())
            cause = f"failed in {failure.year} with {told}:\n{failure.traceback}"
            raise InputError(cause, file=self.study.file, place=place)
        return failure.mistake.within(None, place)

    def _trial(self, values: Mapping[str, Any], goal: pd.DataFrame, verdicts: pd.DataFrame) -> Trial:
        decisive = verdicts[verdicts["decisive"]].set_index("objective").reindex(list(self.study.outputs.objectives))
        verdict, more = standing(verdicts).iloc[0] if len(verdicts) else ("fail", math.nan)
        value, mc_se = goal[["value", "mc_se"]].iloc[0] if len(goal) else (math.nan, math.nan)
        # An objective that the procedure has no statistic for, or a goal never reached, cannot pass.
        if decisive["verdict"].isna().any() or math.isnan(value):
            verdict = "fail"
        gain = 0.0 if math.isnan(value) else self.sign * value
        merit = Merit(verdict == "pass", gain, self._slack(decisive))
        objectives = decisive[["scenario", "value", "mc_se", "rebuilt_share", "verdict"]].fillna({"verdict": "fail"})
        return Trial(values, value, mc_se, verdict, more, objectives, merit)

    def _slack(self, decisive: pd.DataFrame) -> float:
        """Find the room left under the tightest objective, past its interval, as a share of its threshold."""
        room = (decisive["at_most"] - decisive["value"]).fillna(decisive["value"] - decisive["at_least"])
        scale = decisive["at_most"].fillna(decisive["at_least"]).abs().replace(0, 1)
        slack = (room - Z * decisive["mc_se"].fillna(0)) / scale
        if rebuilding := self.study.outputs.rebuilding:
            # A deadline is judged on the share rebuilt by then.
            share = decisive["rebuilt_share"] - Z * decisive["rebuilt_share_se"].fillna(0)
            slack = (share / rebuilding.probability - 1).fillna(slack)
        # An objective may pass for want of cases, such as a decline from a zone in which no replicate starts.
        slack[slack.isna() & (decisive["verdict"] == "pass")] = 1.0
        return float(slack.fillna(-1e9).min())
