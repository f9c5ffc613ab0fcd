"""What tuning found: as tables, as sentences, and as study text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.core.columns import aligned
from mse.core.files import write_text
from mse.core.text import toml_text
from mse.language.wording import language_of, printable
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE
from mse.tuning.candidates import Candidates
from mse.tuning.search import undominated
from mse.tuning.trials import Trial, Trials

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FRONTIER_SHOWN = 12
_VERDICTS = {"pass": "pass", "fail": "fail", "too_close": "too close to call"}


@dataclass(frozen=True, eq=False)
class Tuning:
    """Print it for the whole account. Where no value works, `settings`, `procedure` and `text` are None.

    settings      the tuned value of each setting, by its path
    procedure     the tuned procedure's table, for a study given as a dictionary
    text          the same as TOML, for a study file
    candidates    a row for each candidate, on the study's draws
    confirmation  a row for each candidate tried on fresh draws; the last is the answer, if it passes
    """

    settings: dict[str, Any] | None
    procedure: dict[str, Any] | None
    text: str | None
    candidates: pd.DataFrame
    confirmation: pd.DataFrame
    _account: "Account"

    @property
    def frontier(self) -> pd.DataFrame:
        """The candidates that no other beats on the goal and on every objective's statistic at once."""
        return self.candidates[self.candidates["frontier"]]

    def figure(self) -> "Figure":
        from mse.tuning.figure import trade_offs

        return trade_offs(self._account, self.candidates["frontier"].tolist())

    def save(self, folder: str | Path) -> None:
        """Write tuned.toml, candidates.csv and tuning.png."""
        from mse.core.plotting import save_figure

        folder = Path(folder)
        write_text(folder / "tuned.toml", self.text or f"# {self._account.finding()}\n")
        write_text(folder / "candidates.csv", self.candidates.to_csv(index=False, lineterminator="\n"), "utf-8-sig")
        save_figure(self.figure(), folder / "tuning.png")

    def __str__(self) -> str:
        return "\n".join(self._account.lines(self)) + (f"\n\n{self.text.rstrip()}" if self.text else "")


def tuning_of(
    candidates: Candidates, trials: Trials, tried: list[Trial], confirmations: list[tuple[Trial, Trial]], seed: int
) -> Tuning:
    account = Account(candidates, trials, sorted(tried, key=lambda trial: trial.goal), confirmations, seed)
    table = account.table(account.tried)
    signs = [1 if each.at_most is None else -1 for each in account.objectives.values()]
    scores = np.array([[trials.sign * trial.goal, *(signs * trial.objectives["value"])] for trial in account.tried])
    table["frontier"] = undominated(np.nan_to_num(scores, nan=-np.inf))
    fresh = account.table([trial for _, trial in confirmations])
    if account.answer is None:
        return Tuning(None, None, None, table, fresh, account)
    settings = dict(account.answer.values)
    procedure = candidates.table(settings)
    about = (
        f"# Tuned on {printable(trials.study.name)}: {trials.study.replicates} replicates, seed {trials.study.seed}.\n"
    )
    return Tuning(
        settings, procedure, about + toml_text(procedure, ("procedures", candidates.name)), table, fresh, account
    )


class Account:
    """`confirmations` pairs a candidate on the study's draws with itself on fresh ones."""

    def __init__(
        self,
        candidates: Candidates,
        trials: Trials,
        tried: list[Trial],
        confirmations: list[tuple[Trial, Trial]],
        seed: int,
    ) -> None:
        self.candidates, self.trials, self.tried = candidates, trials, tried
        self._confirmations, self._fresh_seed = confirmations, seed
        self.objectives = trials.study.outputs.objectives
        self.answer = confirmations[-1][0] if confirmations and confirmations[-1][1].merit.passes else None
        self._say = language_of("en")

    def table(self, trials: list[Trial]) -> pd.DataFrame:
        paths, goal = list(self.tried[0].values), self.trials.goal
        # With its table before it, no name of the user's can start a header, which a spreadsheet might run.
        goal = f"statistics.{goal}" if goal in self.trials.study.outputs.own else goal
        columns: dict[str, list[Any]] = {path: [trial.values[path] for trial in trials] for path in paths}
        columns |= {goal: [trial.goal for trial in trials], f"{goal}_se": [trial.goal_se for trial in trials]}
        for name in self.objectives:
            for suffix, column in (("", "value"), ("_se", "mc_se")):
                columns[f"objectives.{name}{suffix}"] = [trial.objectives.at[name, column] for trial in trials]
        return pd.DataFrame(columns | {"verdict": [trial.verdict for trial in trials]})

    def finding(self) -> str:
        name = printable(self.candidates.name)
        if self.answer:
            return f"Tuned {name}: {told(self.answer.values)}"
        if self._confirmations:
            return f"No value tried for {name} is confirmed: none that passed the search also passes on fresh draws."
        unsettled = any(trial.verdict == "too_close" for trial in self.tried)
        return f"No value tried for {name} {'is shown to meet' if unsettled else 'meets'} every objective."

    def lines(self, tuning: Tuning) -> list[str]:
        study, scenarios = self.trials.study, self._say.listed(list(self.trials.scenarios))
        lines = [
            self.finding(),
            f"{len(self.tried)} candidates, each on {study.replicates:,} replicates of {scenarios}.",
            "",
        ]
        if self._confirmations:
            searched, fresh = self._confirmations[-1]
            shown = {f"search (seed {study.seed})": searched, f"fresh draws (seed {self._fresh_seed})": fresh}
        else:
            shown = {"": max(self.tried, key=lambda trial: trial.merit.rank)}
        nearest = list(shown.values())[-1]
        lines += [] if self.answer else [f"The nearest is {told(nearest.values)}."]
        lines += self._comparison(shown)
        if len(nearest.values) > 1:
            lines += ["", *self._frontier([self.tried[place] for place in tuning.frontier.index])]
        if remarks := self._remarks(nearest):
            lines += ["", *remarks]
        return [printable(line) for line in lines]

    def written(self, statistic: str, value: float) -> str:
        unit = self.trials.study.outputs.statistics[statistic].unit
        if math.isnan(value):
            return "never" if unit == "years" else "none"
        if unit == "share":
            return self._say.probability(value, self.trials.study.replicates)
        return f"{self._say.figures(value)} t" if unit == "t" else self._say.figures(value)

    def demand(self, name: str) -> str:
        objective = self.objectives[name]
        word, threshold = (
            ("at most", objective.at_most) if objective.at_least is None else ("at least", objective.at_least)
        )
        over = {WEIGHTED_AVERAGE: "", WORST_CASE: ", worst case"}.get(objective.over, f", in {objective.over}")
        shown = self.written(objective.statistic, threshold or 0.0)
        return f"{objective.statistic} ({objective.period}{over}) {word} {shown}"

    def _comparison(self, shown: Mapping[str, Trial]) -> list[str]:
        goal = self.trials.goal
        rows = [["", *shown]] if len(shown) > 1 else []
        rows += [[f"{goal} ({self.trials.period})", *(self.written(goal, trial.goal) for trial in shown.values())]]
        for name, objective in self.objectives.items():
            found = [trial.objectives.loc[name] for trial in shown.values()]
            cells = [f"{self.written(objective.statistic, row['value'])}, {_VERDICTS[row['verdict']]}" for row in found]
            rows.append([f"{name}: {self.demand(name)}", *cells])
        return aligned(rows)

    def _frontier(self, frontier: list[Trial]) -> list[str]:
        # The search crowds around its answer, so choose rows evenly spaced in the goal.
        goals = np.nan_to_num([trial.goal for trial in frontier])
        marks = np.linspace(goals.min(), goals.max(), _FRONTIER_SHOWN)
        chosen = [frontier[place] for place in np.unique(np.abs(goals[:, None] - marks).argmin(axis=0))]
        rows = [[*frontier[0].values, self.trials.goal, *self.objectives, "verdict"]]
        for trial in chosen:
            statistics = [
                self.written(each.statistic, trial.objectives.at[name, "value"])
                for name, each in self.objectives.items()
            ]
            goal = self.written(self.trials.goal, trial.goal)
            rows.append([*map(_value, trial.values.values()), goal, *statistics, _VERDICTS[trial.verdict]])
        return [f"The frontier ({len(chosen)} of its {len(frontier)} candidates):", *aligned(rows)]

    def _remarks(self, nearest: Trial) -> list[str]:
        remarks = []
        if len(self._confirmations) > 1 and self.answer:
            first = self._confirmations[0][0]
            remarks.append(
                f"The search's best was {told(first.values)} ({self.written(self.trials.goal, first.goal)}), but fresh "
                "draws did not confirm it. More replicates let the answer come closer to the thresholds."
            )
        if not self.answer and nearest.verdict == "too_close":
            more = nearest.more_replicates
            remarks.append(
                f"About {more:,.0f} more replicates would settle it." if more > 0 else "Try more replicates."
            )
        for path, span in self.candidates.ranges.items():
            if nearest.values[path] in (span.low, span.high):
                end = "low" if nearest.values[path] == span.low else "high"
                remarks.append(
                    f"{path} is at the {end} end of its range; a wider range, if there is one, may do better."
                )
        if len(self.tried) > 1 and len({trial.merit for trial in self.tried}) == 1:
            remarks.append("Every candidate gave the same results: the settings make no difference over these values.")
        if refusals := self.trials.refusals:
            remarks.append(f"{len(refusals)} combinations were not valid and were left out, the first as {refusals[0]}")
        procedure = self.trials.study.procedures[self.candidates.name]
        remarks += ["The procedure reads the true stock, so it cannot be adopted."] * procedure.sees_truth
        return (
            remarks + ["The procedure is illustrative: its preset's figures are unconfirmed."] * procedure.illustrative
        )


def told(values: Mapping[str, Any]) -> str:
    return printable(", ".join(f"{path} = {_value(value)}" for path, value in values.items()))


def _value(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
