"""The goal against each objective's statistic, for every candidate."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from mse.core.colours import BLUE, INK, MUTED, VERMILION
from mse.core.plotting import label, new_figure, plain
from mse.tuning.account import Account, threshold_of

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
    if account.doubts.stamp:
        figure.text(0.5, 0.995, plain(account.doubts.stamp), ha="center", va="top", color=VERMILION, fontsize=8.5)
    return figure
