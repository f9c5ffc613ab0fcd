"""The figures of `mse tune` and `mse worth`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from mse.core.colours import BLUE, INK, MUTED, VERMILION
from mse.core.plotting import label, new_figure, plain
from mse.tuning.account import Account, threshold_of, told
from mse.tuning.trials import Trial

_STYLES = {"pass": (BLUE, "o"), "too_close": (MUTED, "s"), "fail": (VERMILION, "X")}


def trade_offs(account: Account, frontier: list[bool]) -> Figure:
    """Draw a panel for each objective, stamped if a fit has not converged."""
    objectives = account.objectives
    trials = account.trials
    say = account.say
    figure, panels = new_figure(len(objectives), columns=min(len(objectives), 2), panel_height_in=3.8)
    goal = np.array([trial.goal for trial in account.tried])
    for axes, (name, objective) in zip(panels, objectives.items(), strict=True):
        values = np.array([trial.objectives.at[name, "value"] for trial in account.tried])
        for verdict, (colour, marker) in _STYLES.items():
            if (chosen := np.array([trial.verdict == verdict for trial in account.tried])).any():
                faces = [colour if is_on else "white" for is_on in np.array(frontier)[chosen]]
                axes.scatter(values[chosen], goal[chosen], 26, faces, marker=marker, edgecolors=colour, lw=0.8)
                axes.scatter([], [], 26, colour, marker=marker, label=account.verdict(verdict))
        if not all(frontier):
            axes.scatter([], [], 26, "white", edgecolors=MUTED, label=say("tuning.hollow"))
        if answer := account.answer:
            axes.scatter(
                answer.objectives.at[name, "value"],
                answer.goal,
                190,
                "none",
                edgecolors=INK,
                label=say("tuning.answer"),
            )
        axes.axvline(threshold_of(objective), color=INK, linestyle="--", linewidth=0.9)
        for axis, statistic in ((axes.xaxis, objective.statistic), (axes.yaxis, trials.goal)):
            if trials.statistics[statistic].unit in ("share", "points"):
                axis.set_major_formatter(FuncFormatter(lambda share, _: say.percent(share)))
            else:
                axis.set_major_formatter(FuncFormatter(lambda value, _: say.exact(value)))
        title = account.labels.name("objectives", name)
        label(axes, title[:45], x=account.demand(name)[:70], y=f"{trials.goal} ({trials.period})"[:50])
    panels[0].legend(fontsize=8, frameon=False)
    _stamp(figure, account)
    return figure


def gains(account: Account, table: pd.DataFrame, setting: str, tuned: Sequence[Trial]) -> Figure:
    """Draw the gain at each step of `mse worth`, with the settings that were tuned there."""
    say = account.say
    figure, (axes,) = new_figure(1, columns=1, panel_height_in=4.2)
    values = table[setting].tolist()
    is_numeric = all(isinstance(value, int | float) for value in values)
    places = np.array(values if is_numeric else range(len(values)), dtype=float)
    order = np.argsort(places)
    axes.axhline(0, color=INK, linewidth=0.9, linestyle="--", label=say("worth.as_it_is"))
    fresh = table["gain_on_fresh_draws"].to_numpy()[order]
    axes.plot(places[order], fresh, "o:", color=MUTED, markerfacecolor="white", label=say("worth.fresh"))
    axes.plot(places[order], table["gain"].to_numpy()[order], "o-", color=BLUE, label=say("worth.own"))
    for place, gain, trial, is_at_limit in zip(places, table["gain"], tuned, table["at_limit"], strict=True):
        text = told({path.rpartition(".")[2]: value for path, value in trial.values.items()}).replace(", ", "\n")
        if not trial.merit.passes:
            text = say("worth.none")
        elif not is_at_limit:
            text += "\n" + say("worth.under_limit")
        point = (place, 0 if np.isnan(gain) else gain)
        axes.annotate(plain(text), point, (5, 7), textcoords="offset points", fontsize=8, color=INK)
    axes.set_xticks(places, [say.exact(value) if is_numeric else plain(value) for value in values])
    axes.margins(x=0.14, y=0.15)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gain, _: account.change(account.trials.goal, gain)))
    name = account.labels.name("procedures", account.candidates.name)
    goal = say.words.get(f"statistic.{account.trials.goal}", account.trials.goal)
    label(axes, say("worth.title", name=name)[:80], x=setting[:70], y=say("worth.axis", goal=goal)[:60])
    axes.legend(fontsize=8, frameon=False)
    _stamp(figure, account)
    return figure


def _stamp(figure: Figure, account: Account) -> None:
    if account.doubts.stamp:
        figure.text(0.5, 0.995, plain(account.doubts.stamp), ha="center", va="top", color=VERMILION, fontsize=8.5)
