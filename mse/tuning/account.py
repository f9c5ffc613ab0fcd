"""What tuning found, in words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mse.core.columns import aligned
from mse.core.errors import located
from mse.execution.doubts import Doubts, doubts_of
from mse.language.wording import Language, printable
from mse.loop.region import region_of
from mse.loop.trial import try_procedures
from mse.study.labels import Labels
from mse.study.outputs import Objective
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE
from mse.tuning.candidates import Candidates
from mse.tuning.choosing import Found
from mse.tuning.ties import TRIVIAL_GAIN, is_tied
from mse.tuning.trials import Trial, Trials

_FRONTIER_SHOWN = 12
_WIDE_SHARE = 0.1
"""Of a range: candidates that tie over so much of it show that the goal does not depend on that setting."""


def account_of(candidates: Candidates, trials: Trials, found: Found, say: Language) -> "Account":
    """Add to what a search found the warnings of its scenarios, and those of its chosen or nearest candidate."""
    shown = found.confirmations[-1][0] if found.confirmations else max(found.tried, key=lambda trial: trial.merit.rank)
    study = trials.study
    scenario = next(iter(trials.scenarios.values()))
    procedure = candidates.procedure(shown.values)
    with located(file=study.file):
        (first_decision,) = try_procedures(
            region_of(scenario, study.years), scenario.name, [procedure], study.seed
        ).values()
    warnings = (*study.outputs.warnings, *first_decision.warnings)
    return Account(
        **vars(found),
        candidates=candidates,
        trials=trials,
        sets_f=first_decision.sets_f,
        doubts=doubts_of(trials.scenarios.values(), study.years, warnings, say, study.outputs.labels),
        say=say,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Account(Found):
    """What a search found, with the words for it."""

    candidates: Candidates
    trials: Trials
    sets_f: bool
    doubts: Doubts
    say: Language

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.trials.study.outputs.labels, self.say.code)

    @property
    def nearest(self) -> Trial:
        """The last candidate on fresh draws, or else the one that came nearest to passing."""
        if self.confirmations:
            return self.confirmations[-1][1]
        return max(self.tried, key=lambda trial: trial.merit.rank)

    @property
    def objectives(self) -> Mapping[str, Objective]:
        return self.trials.study.outputs.objectives

    @property
    def answer(self) -> Trial | None:
        """The candidate that passed on both sets of draws, as it did on the study's."""
        if self.confirmations and self.confirmations[-1][1].merit.passes:
            return self.confirmations[-1][0]
        return None

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Why the answer could not be adopted as it is, and the warnings of the fits and scenarios."""
        procedure = self.trials.study.procedures[self.candidates.name]
        labels = {"sees_truth": procedure.sees_truth, "sets_f": self.sets_f, "illustrative": procedure.illustrative}
        return (*(self.say(f"tuning.{label}") for label, applies in labels.items() if applies), *self.doubts.warnings)

    def finding(self) -> str:
        """Say in a sentence which settings were chosen, or that none were."""
        name = self.labels.name("procedures", self.candidates.name)
        if self.answer:
            return self.say("tuning.tuned", name=name, settings=told(self.answer.values))
        if self.confirmations:
            return self.say("tuning.unconfirmed", name=name)
        is_unsettled = any(trial.verdict == "too_close" for trial in self.tried)
        return self.say("tuning.none_shown" if is_unsettled else "tuning.none", name=name)

    def lines(self, frontier: list[Trial]) -> list[str]:
        """Write the whole account, with some of the candidates on the `frontier`."""
        say = self.say
        study = self.trials.study
        nearest = self.nearest
        lines = [self.finding()]
        if self.doubts.stamp:
            lines.append(self.doubts.stamp)
        size = {"count": len(self.tried), "replicates": say.number(study.replicates)}
        scenarios = [self.labels.name("scenarios", name) for name in self.trials.scenarios]
        lines += [say("tuning.size", scenarios=say.listed(scenarios), **size), ""]
        if self.confirmations:
            searched, fresh = self.confirmations[-1]
            shown = {say("tuning.search", seed=study.seed): searched, say("tuning.fresh", seed=self.fresh_seed): fresh}
        else:
            shown = {"": nearest}
        if not self.answer:
            lines.append(say("tuning.nearest", settings=told(nearest.values)))
        lines += self._comparison(shown)
        if len(nearest.values) > 1:
            lines += ["", *self._frontier(frontier)]
        if remarks := list(self.remarks()):
            lines += ["", *remarks]
        if self.warnings:
            lines += ["", say("advice.warnings"), *(f"  - {warning}" for warning in self.warnings)]
        return [printable(line) for line in lines]

    def written(self, statistic: str, value: float) -> str:
        """Write the value of a statistic with its unit."""
        unit = self.trials.statistics[statistic].unit
        if math.isnan(value):
            return self.say("tuning.not_reached" if unit == "years" else "tuning.no_value")
        if unit == "share":
            return self.say.probability(value, self.trials.study.replicates)
        if unit == "points":
            return self.say("tuning.points", number=self.say.number(100 * value, 1))
        return f"{self.say.figures(value)} t" if unit == "t" else self.say.figures(value)

    def change(self, statistic: str, value: float) -> str:
        """Write a difference in a statistic, with its sign."""
        unit = self.trials.statistics[statistic].unit
        if unit in ("share", "points"):
            return self.say("tuning.points", number=self.say.number(100 * value, 1, signed=True))
        number = self.say.figures(value, 2, signed=True)
        return f"{number} t" if unit == "t" else number

    def demand(self, name: str) -> str:
        """Say what an objective asks."""
        objective = self.objectives[name]
        scope = self.labels.name("periods", objective.period)
        if objective.over == WORST_CASE:
            scope = self.say("tuning.worst_case", period=scope)
        elif objective.over != WEIGHTED_AVERAGE:
            scope = self.say("tuning.in_scenario", period=scope, scenario=self.labels.name("scenarios", objective.over))
        key = "tuning.at_most" if objective.at_least is None else "tuning.at_least"
        threshold = self.written(objective.statistic, threshold_of(objective))
        return self.say(key, statistic=objective.statistic, scope=scope, threshold=threshold)

    def verdict(self, verdict: str) -> str:
        return self.say(f"tuning.verdict.{verdict}")

    def _comparison(self, shown: Mapping[str, Trial]) -> list[str]:
        goal = self.trials.goal
        rows = [["", *shown]] if len(shown) > 1 else []
        rows += [[f"{goal} ({self.trials.period})", *(self.written(goal, trial.goal) for trial in shown.values())]]
        for name in self.objectives:
            demand = self.say("tuning.objective", name=self.labels.name("objectives", name), demand=self.demand(name))
            rows.append([demand, *(self._judged(name, trial) for trial in shown.values())])
        return aligned(rows)

    def _judged(self, name: str, trial: Trial) -> str:
        row = trial.objectives.loc[name]
        value = self.written(self.objectives[name].statistic, row["value"])
        if not math.isnan(row["rebuilt_share"]):
            share = self.say.probability(row["rebuilt_share"], self.trials.study.replicates)
            value = self.say("tuning.rebuilt", time=value, share=share)
        return f"{value}, {self.verdict(row['verdict'])}"

    def _frontier(self, frontier: list[Trial]) -> list[str]:
        # The search crowds around its answer, so choose rows evenly spaced in the goal.
        goals = np.nan_to_num([trial.goal for trial in frontier])
        marks = np.linspace(goals.min(), goals.max(), _FRONTIER_SHOWN)
        chosen = [frontier[place] for place in np.unique(np.abs(goals[:, None] - marks).argmin(axis=0))]
        objectives = [self.labels.name("objectives", name) for name in self.objectives]
        rows = [[*frontier[0].values, self.trials.goal, *objectives, "verdict"]]
        for trial in chosen:
            statistics = [
                self.written(each.statistic, trial.objectives.at[name, "value"])
                for name, each in self.objectives.items()
            ]
            goal = self.written(self.trials.goal, trial.goal)
            rows.append([*map(as_text, trial.values.values()), goal, *statistics, self.verdict(trial.verdict)])
        return [self.say("tuning.frontier", shown=len(chosen), count=len(frontier)), *aligned(rows)]

    def remarks(self) -> Iterator[str]:
        """Say what else bears on the choice: close calls, ties, the ends of ranges and refused settings."""
        say = self.say
        nearest = self.nearest
        if self.answer:
            yield from self._about_answer(self.answer)
        elif nearest.verdict == "too_close":
            more = nearest.more_replicates
            yield say("tuning.more_replicates", count=say.number(more)) if more > 0 else say("tuning.on_the_line")
        ties = self._ties(self.answer) if self.answer else {}
        if len(self.tried) > 1 and len({trial.merit for trial in self.tried}) == 1:
            yield say("tuning.no_difference")
        else:
            for path, values in ties.items():
                yield say("tuning.ties", path=path, values=values, share=say.percent(TRIVIAL_GAIN, 0))
            for path, span in self.candidates.ranges.items():
                if nearest.values[path] in (span.low, span.high) and path not in ties:
                    yield say("tuning.low_end" if nearest.values[path] == span.low else "tuning.high_end", path=path)
        if refusals := self.trials.refusals:
            yield say("tuning.refused", count=len(refusals), first=refusals[0])

    def _about_answer(self, answer: Trial) -> Iterator[str]:
        first = self.confirmations[0][0]
        if first is not answer:
            goal = self.written(self.trials.goal, first.goal)
            yield self.say("tuning.not_confirmed", settings=told(first.values), goal=goal)
        own = self.as_written
        if own and own.values != answer.values and own.merit.passes and is_tied(own, answer):
            yield self.say("tuning.keep", settings=told(own.values), goal=self.written(self.trials.goal, own.goal))
        if self.candidates.outdates_description(answer.values):
            yield self.say("tuning.description_dropped")

    def _ties(self, answer: Trial) -> dict[str, str]:
        """Find the settings of which quite other values also pass and tie with the answer, and write those values."""
        tied = [trial for trial in self.tried if trial.merit.passes and is_tied(trial, answer)]
        ties = {}
        for path, span in self.candidates.ranges.items():
            values = [trial.values[path] for trial in tied]
            if span.share(max(values)) - span.share(min(values)) > _WIDE_SHARE:
                ties[path] = self.say("tuning.from_to", low=as_text(min(values)), high=as_text(max(values)))
        for path, listed in self.candidates.lists.items():
            values = [value for value in listed if any(trial.values[path] == value for trial in tied)]
            if len(values) > 1:
                ties[path] = f"= {self.say.listed([as_text(value) for value in values])}"
        return ties


def threshold_of(objective: Objective) -> float:
    """Give an objective's one limit, whichever side it is on."""
    if objective.at_most is not None:
        return objective.at_most
    return objective.at_least or 0.0


def told(values: Mapping[str, Any]) -> str:
    """Write settings as a study file would, with decimal points in any language."""
    return printable(", ".join(f"{path} = {as_text(value)}" for path, value in values.items()))


def as_text(value: Any) -> str:
    """Write the value of a setting."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)
