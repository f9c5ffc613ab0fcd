"""What a survey is worth: as a table, in words, and as a figure."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.core.columns import aligned
from mse.language.wording import MISSING, printable
from mse.tuning.account import Account, as_text, told
from mse.tuning.result import table_of, write_csv
from mse.tuning.trials import Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOISY = 0.25
"""Of the largest gain: the two sets of draws should agree more closely than this."""


@dataclass(frozen=True, eq=False)
class Step:
    """One value of the setting, or None for the study as it is, with the procedure as tuned on each set of draws."""

    value: Any
    tuned: Trial
    fresh: Trial
    account: Account

    @property
    def is_at_limit(self) -> bool:
        """Whether the objectives hold the goal back: some candidate did better on it, and did not pass."""
        best = self.tuned.merit
        return best.passes and any(trial.merit.gain > best.gain for trial in self.account.tried)


@dataclass(frozen=True, eq=False)
class Worth:
    """The gain at each value of a setting, over the study as it is. Print it for the whole account.

    setting  its path, such as "observation.survey.cv"
    """

    setting: str
    _steps: tuple[Step, ...]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for the study as it is, and then one for each value.

        It has the columns of a tuning's candidates, `gain`, `gain_on_fresh_draws` and `at_limit`.
        """
        steps = self._steps
        table = table_of(self._account, [step.tuned for step in steps])
        table.insert(0, self.setting, [step.value for step in steps])
        table["gain"] = _gains([step.tuned for step in steps])
        table["gain_on_fresh_draws"] = _gains([step.fresh for step in steps])
        table["at_limit"] = [step.is_at_limit for step in steps]
        return table

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result, at any step."""
        found = [text for step in self._steps for text in (step.account.doubts.stamp, *step.account.warnings)]
        return tuple(dict.fromkeys(filter(None, found)))

    def figure(self) -> "Figure":
        """Draw the gain against the setting."""
        from mse.tuning.figure import gains

        return gains(self._account, self.table.iloc[1:], self.setting, [step.tuned for step in self._steps[1:]])

    def save(self, folder: str | Path) -> None:
        """Write worth.csv and worth.png into `folder`."""
        from mse.core.plotting import save_figure

        write_csv(Path(folder) / "worth.csv", self.table)
        save_figure(self.figure(), Path(folder) / "worth.png")

    def __str__(self) -> str:
        account = self._account
        say = account.say
        study = account.trials.study
        name = account.labels.name("procedures", account.candidates.name)
        lines = [say("worth.lead", setting=self.setting, name=name, replicates=say.number(study.replicates)), ""]
        objectives = [account.labels.name("objectives", objective) for objective in account.objectives]
        heads = [self.setting, say("worth.tuned"), *objectives, account.trials.goal, say("worth.gain")]
        rows = [[*heads, say("worth.fresh")], *map(self._row, range(len(self._steps)))]
        lines += [*aligned(rows), "", *self._remarks()]
        if self.warnings:
            lines += ["", say("advice.warnings"), *(f"  - {warning}" for warning in self.warnings)]
        return "\n".join(map(printable, lines))

    @property
    def _account(self) -> Account:
        return self._steps[0].account

    def _named(self, step: Step) -> str:
        return self._account.say("worth.as_it_is") if step.value is None else as_text(step.value)

    def _row(self, place: int) -> list[str]:
        account, step = self._account, self._steps[place]
        risks = [
            account.written(objective.statistic, step.tuned.objectives.at[name, "value"])
            for name, objective in account.objectives.items()
        ]
        if not step.tuned.merit.passes:
            return [self._named(step), account.say("worth.none"), *risks, MISSING, MISSING, MISSING]
        gains = [
            self._gain(self.table.at[place, column]) if place else "" for column in ("gain", "gain_on_fresh_draws")
        ]
        goal = account.written(account.trials.goal, step.tuned.goal)
        return [self._named(step), told(step.tuned.values), *risks, goal, *gains]

    def _gain(self, gain: float) -> str:
        if math.isnan(gain):
            return MISSING
        account = self._account
        written = account.change(account.trials.goal, gain)
        base = self._steps[0].tuned.goal
        if base > 0 and account.trials.statistics[account.trials.goal].unit in ("t", "money"):
            return f"{written} ({account.say.percent(gain / base, signed=True)})"
        return written

    def _remarks(self) -> list[str]:
        say, steps = self._account.say, self._steps
        remarks = [say("worth.about_fresh")]
        gain, fresh = self.table["gain"], self.table["gain_on_fresh_draws"]
        if (gain - fresh).abs().max() > _NOISY * gain.abs().max():
            remarks.append(say("worth.noisy"))
        if len({step.tuned.merit for step in steps}) == 1:
            remarks.append(say("worth.no_difference", setting=self.setting))
        if not steps[0].tuned.merit.passes:
            remarks.append(say("worth.no_base"))
        if loose := [self._named(step) for step in steps if step.tuned.merit.passes and not step.is_at_limit]:
            remarks.append(say("worth.not_binding", steps=say.listed(loose, 13)))
        return remarks


def _gains(trials: list[Trial]) -> np.ndarray:
    """Subtract the first trial's goal from each. A step at which nothing passes has no gain."""
    goals = np.array([trial.goal if trial.merit.passes else np.nan for trial in trials])
    return goals - goals[0]
