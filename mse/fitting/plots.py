"""The kinds of panel that the figures of every fitted model are made of."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from mse.contracts.fit import Fit
from mse.core import plotting
from mse.core.colours import BLUE, INK, VERMILION
from mse.fitting.showing import glossary
from mse.language.wording import Language

Named = tuple[str, str, Figure]
"""A figure, after its file name without a suffix, and its caption."""

FITTED = BLUE
OBSERVED = INK
REFERENCE = VERMILION
_POWERS = {-9: "billionths", -6: "millionths", 6: "millions", 9: "billions", 12: "trillions"}
_PLAIN_NUMBER = re.compile(r"[-−]?[\d,]*\.?\d+%?")


def panels(count: int, columns: int = 2, height: float = 2.8) -> tuple[Figure, list[Axes]]:
    """Make a page-wide figure of `count` panels, each `height` inches high, in no more columns than they fill."""
    return plotting.new_figure(count, columns=min(columns, count), panel_height_in=height)


def title(axes: Axes, text: str) -> None:
    """Title a panel, keeping the names of its axes."""
    plotting.label(axes, text, x=axes.get_xlabel(), y=axes.get_ylabel())


def band(axes: Axes, estimates: pd.DataFrame, quantity: str, label: str) -> None:
    """Draw a yearly quantity of a fit's estimates, within its 95% interval."""
    rows = estimates[estimates["quantity"] == quantity]
    years = rows["year"].to_numpy(float)
    axes.fill_between(years, rows["lower"], rows["upper"], color=FITTED, alpha=0.2, linewidth=0)
    axes.plot(years, rows["value"], color=FITTED)
    _through_time(axes, label)


def bands(fit: Fit, quantities: Sequence[str], say: Language) -> Figure:
    """Draw a panel for each of some yearly quantities that the fit has, titled with its name and unit."""
    present = [name for name in quantities if (fit.estimates["quantity"] == name).any()]
    figure, all_axes = panels(len(present))
    for axes, name in zip(all_axes, present, strict=True):
        if "_over_" in name:
            axes.axhline(1, color=REFERENCE, linewidth=0.9)
        band(axes, fit.estimates, name, glossary.quantity(name, fit.model, say).title)
        power_in_words(axes, say)
    return figure


def retrospective_figures(fit: Fit, say: Language) -> Iterator[Named]:
    """Draw the retrospective runs that `--review` adds to any fit."""
    if "peels" not in fit.diagnostics or "retrospective" not in fit.tables:
        return
    table = fit.tables["retrospective"]
    rho = fit.diagnostics["mohn_rho"]
    if "quantity" not in table:
        table = table.melt(["last_year", "converged", "year"], list(rho), var_name="quantity")
    peels = table[table["last_year"] < table["last_year"].max()]
    figure, all_axes = panels(len(rho))
    for axes, name in zip(all_axes, rho, strict=True):
        for (_, converged), run in peels[peels["quantity"] == name].groupby(["last_year", "converged"]):
            style = "o-" if converged else "o:"
            axes.plot(run["year"], run["value"], style, color=REFERENCE, linewidth=0.8, markevery=[-1], markersize=3)
        words = glossary.quantity(name, fit.model, say).title
        value = say.number(np.nan if rho[name] is None else rho[name], 2, signed=True)
        band(axes, fit.estimates, name, say("fit.figure.rho", label=words, rho=value))
        power_in_words(axes, say)
    caption = say("fit.caption.retrospective")
    if not peels["converged"].all():
        caption += " " + say("fit.caption.unconverged_peels")
    yield "retrospective", caption, figure


def power_in_words(axes: Axes, say: Language) -> None:
    """Move a large or small power of ten into the axis label, where it cannot collide with the title."""
    if (top := axes.get_ylim()[1]) <= 0:
        return
    power = int(np.floor(np.log10(top) / 3)) * 3
    if power in _POWERS:
        axes.yaxis.set_major_formatter(lambda value, _: f"{value / 10.0**power:g}")
        axes.set_ylabel(say(f"fit.unit.{_POWERS[power]}"))


def localise_numbers(figure: Figure, say: Language) -> None:
    """Write the numbers on every axis with the language's marks for decimals, thousands and percent."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if not isinstance(formatter := axis.get_major_formatter(), _Localised):
                axis.set_major_formatter(_Localised(formatter, say))


class _Localised(Formatter):
    def __init__(self, english: Formatter, say: Language) -> None:
        self._english = english
        percent = say("format.percent", number="")
        self._marks = str.maketrans({",": say("format.thousands"), ".": say("format.decimal"), "%": percent})

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._marked(self._english(x, pos))

    def format_ticks(self, values: list[float]) -> list[str]:
        return [self._marked(text) for text in self._english.format_ticks(values)]

    def get_offset(self) -> str:
        return self._english.get_offset()

    def _marked(self, text: str) -> str:
        return text.translate(self._marks) if _PLAIN_NUMBER.fullmatch(str(text)) else text


def observed_and_fitted(
    axes: Axes,
    years: ArrayLike,
    observed: ArrayLike,
    fitted: ArrayLike,
    label: str,
    interval: tuple[ArrayLike, ArrayLike] | None = None,
) -> None:
    """Draw data as points and the model as a line, within an interval if there is one."""
    if interval is not None:
        axes.fill_between(years, *interval, color=FITTED, alpha=0.2, linewidth=0)
    axes.plot(years, fitted, color=FITTED)
    axes.plot(years, observed, "o", color=OBSERVED, markersize=3.5)
    _through_time(axes, label)


def residuals(axes: Axes, years: ArrayLike, values: ArrayLike, label: str) -> None:
    """Draw residuals as bars about zero, in which runs of one sign stand out."""
    axes.bar(years, values, color=np.where(np.asarray(values) < 0, REFERENCE, FITTED).tolist())
    axes.axhline(0, color=OBSERVED, linewidth=0.6)
    if axes.get_ylim()[1] > 1e3:
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    title(axes, label)


def prior_and_posterior(axes: Axes, prior: ArrayLike | None, posterior: ArrayLike, label: str) -> None:
    """Draw the posterior as bars, and the prior (None if it is flat) as a line, from draws of each.

    A positive quantity that spans more than a factor of 30 is drawn on a log scale.
    """
    samples = [np.asarray(draws, dtype=float) for draws in (posterior, prior) if draws is not None]
    shares = [(0.001, 0.999), (0.025, 0.975)]
    ends = np.concatenate([np.quantile(draws, share) for draws, share in zip(samples, shares, strict=False)])
    low = ends.min()
    high = max(ends.max(), ends.min() + 1e-12)
    logarithmic = low > 0 and high > 30 * low
    edges = np.geomspace(low, high, 41) if logarithmic else np.linspace(low, high, 41)
    styles: Sequence[dict[str, Any]] = [{"fill": True, "color": FITTED, "alpha": 0.6}, {"color": OBSERVED}]
    for draws, style in zip(samples, styles, strict=False):
        axes.stairs(np.histogram(draws, edges)[0] / len(draws), edges, **style)
    if logarithmic:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4))
        if 1e3 < high < 1e6:
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    # These panels are narrow.
    axes.set_title(
        plotting.plain(textwrap.fill(label, 30)), loc="left", y=1.0, fontsize=8.5, fontweight="bold", color=INK
    )


def _through_time(axes: Axes, label: str) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if axes.dataLim.ymin >= 0:
        axes.set_ylim(bottom=0)
    if 1e3 < axes.get_ylim()[1] < 1e8:
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    title(axes, label)
