"""The figures that both production fits draw, and the state-space fit's priors against its posterior."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.contracts.fit import Fit
from mse.core import colours
from mse.core.plotting import label, new_figure
from mse.fitting import plots
from mse.fitting.showing import glossary
from mse.language.wording import Language, language_of
from operating_models.production.dynamics import depletion_at_msy, next_biomass_t
from operating_models.shared.priors import Prior

_STATUS = ("biomass_t", "f", "b_over_b_msy", "f_over_f_msy", "eaten_t")


def figures_of(fit: Fit, lang: str = "en") -> Iterator[plots.Named]:
    """Draw the figures of the state-space fit."""
    say = language_of(lang)
    yield from shared_figures(fit, say)
    yield "priors", say("fit.caption.priors"), _priors(fit, say)
    yield "catch-options", say("fit.caption.catch_options"), _catch_options(fit, say)


def shared_figures(fit: Fit, say: Language) -> Iterator[plots.Named]:
    """Draw the figures that both production fits have."""
    yield "status", say("fit.caption.status"), plots.bands(fit, _STATUS, say)
    yield "indices", say("fit.caption.indices"), _indices(fit, say)
    yield "kobe", say("fit.caption.kobe"), _kobe_and_production(fit, say)
    yield from plots.retrospective_figures(fit, say)


def _title(name: str, say: Language) -> str:
    return glossary.quantity(name, "production", say).title


def _values(fit: Fit, quantity: str) -> "pd.Series[float]":
    return fit.estimates[fit.estimates["quantity"] == quantity].set_index("year")["value"]


def _indices(fit: Fit, say: Language) -> Figure:
    by_series = list(fit.tables["index"].groupby("series"))
    figure, axes = new_figure(2 * len(by_series), columns=2)
    for (name, rows), left, right in zip(by_series, axes[::2], axes[1::2], strict=True):
        interval = rows["lower"], rows["upper"]
        plots.observed_and_fitted(left, rows["year"], rows["observed"], rows["fitted"], name, interval)
        plots.residuals(right, rows["year"], rows["log_residual"], say("fit.figure.log_residuals"))
    return figure


def _kobe_and_production(fit: Fit, say: Language) -> Figure:
    figure, (kobe, production) = new_figure(2, columns=2, panel_height_in=4.2)
    _kobe(kobe, fit, say)
    _production(production, fit, say)
    return figure


def _kobe(kobe: Axes, fit: Fit, say: Language) -> None:
    members = fit.ensemble
    fishing = _values(fit, "f_over_f_msy")
    biomass = _values(fit, "b_over_b_msy").loc[fishing.index]
    b_msy_t = members["k_t"] * depletion_at_msy(members["shape"])
    drawn_biomass = (members["biomass_t"][:, -2] / b_msy_t)[1:]
    drawn_fishing = (members["last_f"] * members["shape"] / members["r"])[1:]
    right = 1.15 * max(1.5, biomass.max(), np.quantile(drawn_biomass, 0.95))
    top = 1.15 * max(1.5, fishing.max(), np.quantile(drawn_fishing, 0.95))
    critical, cautious, healthy = colours.ZONES
    quadrants = (
        ((0, 1), (1, top), critical),
        ((0, 1), (0, 1), cautious),
        ((1, right), (1, top), cautious),
        ((1, right), (0, 1), healthy),
    )
    for across, (low, high), colour in quadrants:
        kobe.fill_between(across, low, high, color=colour, alpha=0.3, linewidth=0)
    kobe.plot(drawn_biomass, drawn_fishing, ".", color=colours.MUTED, alpha=0.25, markersize=3, markeredgewidth=0)
    kobe.plot(biomass, fishing, "o-", color=colours.INK, markersize=3, linewidth=1)
    for year in (fishing.index[0], fishing.index[-1]):
        kobe.plot(biomass[year], fishing[year], "o", color="white", markeredgecolor=colours.INK, clip_on=False)
        kobe.annotate(str(year), (biomass[year], fishing[year]), (5, 6), textcoords="offset points", weight="bold")
    kobe.set(xlim=(0, right), ylim=(0, top))
    kobe.grid(False)
    label(kobe, say("fit.figure.kobe"), x=_title("b_over_b_msy", say), y=_title("f_over_f_msy", say))


def _production(production: Axes, fit: Fit, say: Language) -> None:
    biomass_t = np.linspace(1e-6, 1, 200) * fit.ensemble["k_t"][0]
    r, k_t, shape = (np.full(200, fit.ensemble[name][0]) for name in ("r", "k_t", "shape"))
    none = np.zeros(200)
    production.plot(biomass_t, next_biomass_t(biomass_t, none, r, k_t, shape, none, none) - biomass_t)
    path_t = _values(fit, "biomass_t").iloc[:-1]
    production.plot(path_t, fit.tables["catch"]["catch_t"], "o-", color=colours.INK, markersize=3, linewidth=0.6)
    production.xaxis.set_major_formatter("{x:,.0f}")
    production.yaxis.set_major_formatter("{x:,.0f}")
    production.set(xlim=(0, None), ylim=(0, None))
    label(production, say("fit.figure.production"), x=_title("biomass_t", say))


def _priors(fit: Fit, say: Language) -> Figure:
    priors = fit.details["priors"]
    free = [(place, name) for place, name in enumerate(priors) if not isinstance(priors[name], int | float)]
    figure, axes = new_figure(max(len(free), 1), columns=3, panel_height_in=2.1)
    shares = (np.arange(20_000) + 0.5) / 20_000
    for panel, (place, name) in zip(axes, free, strict=False):
        # A nearly flat inverse gamma reaches past the largest number.
        with np.errstate(divide="ignore", over="ignore"):
            draws = None if priors[name] == "free" else np.minimum(Prior(**priors[name]).quantile(shares), 1e30)
        plots.prior_and_posterior(panel, draws, fit.ensemble["parameters"][1:, place], _title(name, say))
    return figure


def _catch_options(fit: Fit, say: Language) -> Figure:
    risks = ("p_below_b_lim", "p_below_b_msy", "p_above_f_lim")
    figure, axes = new_figure(3, columns=3, panel_height_in=3)
    for panel, column in zip(axes, risks, strict=True):
        for year, rows in fit.tables["catch_options"].groupby("year"):
            panel.plot(rows["catch_t"], rows[column], "o-", markersize=3, label=str(year), clip_on=False)
        panel.set_ylim(0, 1)
        panel.yaxis.set_major_formatter("{x:.0%}")
        panel.xaxis.set_major_formatter("{x:,.0f}")
        panel.locator_params(axis="x", nbins=3)
        label(panel, say(f"fit.column.{column}"), x=say("fit.figure.yearly_catch"))
    axes[0].legend(frameon=False, fontsize=8.5)
    return figure
