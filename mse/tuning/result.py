"""What tuning found: as tables, and as study text."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.core.files import write_text
from mse.core.text import toml_text
from mse.language.wording import printable
from mse.study.divisions import split
from mse.tuning.account import Account
from mse.tuning.search import undominated
from mse.tuning.trials import Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Tuning:
    """The result of a search. Print it for the whole account.

    settings      the tuned value of each setting, by its path; None where no value works, as are the next two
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
    _account: Account

    @property
    def converged(self) -> bool:
        """False if the fit of any scenario that was simulated has not converged."""
        return not self._account.doubts.stamp

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the result."""
        return tuple(filter(None, (self._account.doubts.stamp, *self._account.warnings)))

    @property
    def frontier(self) -> pd.DataFrame:
        """The candidates that no other beats on the goal and on every objective's statistic at once."""
        return self.candidates[self.candidates["frontier"]]

    def figure(self) -> "Figure":
        """Draw the goal against each objective's statistic, for every candidate."""
        from mse.tuning.figure import trade_offs

        return trade_offs(self._account, self.candidates["frontier"].tolist())

    def save(self, folder: str | Path) -> None:
        """Write tuned.toml, with the warnings as comments, candidates.csv and tuning.png into `folder`."""
        from mse.core.plotting import save_figure

        folder = Path(folder)
        account = self._account
        text = self.text or comments(account.finding(), account.doubts.stamp)
        write_text(folder / "tuned.toml", comments(*account.warnings) + text)
        write_csv(folder / "candidates.csv", self.candidates)
        save_figure(self.figure(), folder / "tuning.png")

    def __str__(self) -> str:
        lines = self._account.lines([self._account.tried[place] for place in self.frontier.index])
        if self.text:
            lines += ["", self.text.rstrip()]
        return "\n".join(lines)


def tuning_of(account: Account) -> Tuning:
    """Make the tables and the study text of a search."""
    table = table_of(account, account.tried)
    signs = [1 if each.at_most is None else -1 for each in account.objectives.values()]
    scores = np.array(
        [[account.trials.sign * each.goal, *(signs * each.objectives["value"])] for each in account.tried]
    )
    table["frontier"] = undominated(np.nan_to_num(scores, nan=-np.inf))
    fresh = table_of(account, [trial for _, trial in account.confirmations])
    if account.answer is None:
        return Tuning(None, None, None, table, fresh, account)
    settings = dict(account.answer.values)
    candidates = account.candidates
    study = account.trials.study
    procedure = candidates.table(settings)
    if candidates.outdates_description(settings):
        del procedure["description"]
    about = account.say("tuning.tuned_on", study=study.name, replicates=study.replicates, seed=study.seed)
    text = comments(about, account.doubts.stamp) + toml_text(procedure, ("procedures", candidates.name))
    return Tuning(settings, procedure, text, table, fresh, account)


def write_csv(file: Path, table: pd.DataFrame) -> None:
    """Write a table as Excel and R read it: marked as UTF-8, and with TRUE and FALSE."""
    logical = {name: table[name].map({True: "TRUE", False: "FALSE"}) for name in table.select_dtypes(bool)}
    write_text(file, table.assign(**logical).to_csv(index=False, lineterminator="\n"), "utf-8-sig")


def table_of(account: Account, trials: list[Trial]) -> pd.DataFrame:
    """Tabulate some trials: their settings, the goal, each objective, and the verdict."""
    paths = list(account.tried[0].values)
    goal = account.trials.goal
    # With its table before it, no name of the user's can start a header, which a spreadsheet might run.
    goal = f"statistics.{goal}" if split(goal)[0] in account.trials.study.outputs.own else goal
    columns: dict[str, list[Any]] = {path: [trial.values[path] for trial in trials] for path in paths}
    columns |= {goal: [trial.goal for trial in trials], f"{goal}_se": [trial.goal_se for trial in trials]}
    for name in account.objectives:
        for suffix, column in (("", "value"), ("_se", "mc_se")):
            columns[f"objectives.{name}{suffix}"] = [trial.objectives.at[name, column] for trial in trials]
    return pd.DataFrame(columns | {"verdict": [trial.verdict for trial in trials]})


def comments(*lines: str) -> str:
    """Write each line that is not empty as a comment in TOML."""
    return "".join(f"# {printable(line)}\n" for line in lines if line)
