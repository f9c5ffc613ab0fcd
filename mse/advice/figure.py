"""Each series' observations against their simulated ranges and triggers, and the catch against the TAC."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

from mse.advice.circumstances import Circumstances
from mse.core.colours import BLUE, INK, MUTED, VERMILION
from mse.core.plotting import label, new_figure
from mse.language.wording import Language

_LEGEND_IN = 0.45
_THRESHOLDS = {"lrp": (VERMILION, "--"), "lowest": (MUTED, "-.")}


def ranges(circumstances: Circumstances, say: Language) -> Figure:
    """Draw a panel for each series that a check reads."""
    by_series = circumstances.history.groupby("series", sort=False)
    figure, panels = new_figure(len(by_series), columns=min(len(by_series), 2), panel_height_in=3.2)
    for axes, (name, rows) in zip(panels, by_series, strict=True):
        _draw_points(axes, rows, circumstances.protocol.declaring, say)
        _draw_limits(axes, rows, say)
        _scale(axes, rows, say)
        _shade_range(axes, rows[rows["check"] == "joint"], say)
        label(axes, say("alarm.catch_title") if name == "catch" else str(name)[:45])
    keys: dict[str, Artist] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        keys.update(zip(labels, handles, strict=True))
    _make_room_below(figure)
    figure.legend(
        list(keys.values()), list(keys), loc="lower center", ncols=3, fontsize=8.5, frameon=False, borderaxespad=0.1
    )
    return figure


def _make_room_below(figure: Figure) -> None:
    """Lengthen the figure for its legend, keeping the panels' size."""
    before_in = figure.get_figheight()
    after_in = before_in + _LEGEND_IN
    figure.set_figheight(after_in)
    for axes in figure.axes:
        left, bottom, width, height = axes.get_position().bounds
        axes.set_position((left, (bottom * before_in + _LEGEND_IN) / after_in, width, height * before_in / after_in))


def _draw_points(axes: Axes, rows: pd.DataFrame, declaring: tuple[str, ...], say: Language) -> None:
    observed = rows.groupby("year")["observed"].first()
    declared = observed.index.isin(rows["year"][rows["rings"] & rows["check"].isin(declaring)])
    flagged = observed.index.isin(rows["year"][rows["rings"]]) & ~declared
    axes.plot(observed[~declared & ~flagged], "o", color=INK, ms=4, zorder=3, label=say("alarm.observed"))
    axes.plot(observed[flagged], "o", color=VERMILION, mfc="white", ms=5, zorder=3, label=say("alarm.flagged"))
    axes.plot(observed[declared], "X", color=VERMILION, ms=7, zorder=3, label=say("alarm.outside"))


def _draw_limits(axes: Axes, rows: pd.DataFrame, say: Language) -> None:
    for name, check in rows.dropna(subset="lower").groupby("check", sort=False):
        if name == "joint":
            axes.plot(check["year"], check["median"], color=BLUE, lw=1.2, label=say("alarm.median"))
        elif name == "yearly":
            axes.plot(check["year"], check["lower"], ":", color=BLUE, lw=1, label=say("check.yearly"))
            axes.plot(check["year"], check["upper"], ":", color=BLUE, lw=1)
        elif name == "catch":
            axes.plot(check["year"], check["median"], color=INK, lw=1, drawstyle="steps-mid", label=say("alarm.tac"))
        else:
            colour, style = _THRESHOLDS[str(name)]
            axes.axhline(check["lower"].iloc[0], color=colour, ls=style, lw=1, label=say(f"check.{name}"))


def _scale(axes: Axes, rows: pd.DataFrame, say: Language) -> None:
    """Use a log scale where one can be, since an alarm is most often a value below a lower bound that is small."""
    central = rows[["observed", "median"]].stack().dropna()
    lowest = min(rows["lower"].min(), central.min())
    highest = max(central.max(), rows[["lower", "upper"]].replace(np.inf, np.nan).max().max())
    has_tac = (rows["check"] == "catch").any()
    if not has_tac and central.min() > 0 and highest > 10 * lowest:
        axes.set_yscale("log")
        bottom, top = max(central.min() / 30, lowest / 1.5), 1.5 * highest
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 1000 * bottom else (1,)))
        axes.minorticks_off()
        axes.set_ylim(bottom, top)
    elif highest > 0:
        axes.set_ylim(0, 1.15 * highest)
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: say.exact(value) if abs(value) < 1e7 else f"{value:.3g}")
    )
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))


def _shade_range(axes: Axes, joint: pd.DataFrame, say: Language) -> None:
    known = joint.dropna(subset="lower")
    if len(known):
        upper = known["upper"].clip(upper=axes.get_ylim()[1])
        axes.fill_between(known["year"], known["lower"], upper, color=BLUE, alpha=0.15, lw=0, label=say("alarm.range"))
