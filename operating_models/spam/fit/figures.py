"""The figures of a SPAM fit: its estimates, then its data, then its review. Each needs only the `Fit`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.contracts.fit import Fit
from mse.core.arrays import Floats
from mse.core.colours import MUTED, SERIES
from mse.core.plotting import label, plain
from mse.fitting import plots
from mse.fitting.plots import Named
from mse.fitting.showing import glossary
from mse.language.wording import Language, language_of
from operating_models.spam.biology import Structure
from operating_models.spam.fit.misfit import series_name
from operating_models.spam.fit.observations import COMPONENTS

_STOCK = ("ssb_t", "fishable_t", "recruits", "males", "primiparous", "multiparous")
_HARVEST_RATES = ("male_harvest_rate", "primiparous_harvest_rate", "multiparous_harvest_rate")
_RATES = ("spring_f", "natural_mortality", *_HARVEST_RATES, "catchability")
_MOST_PANELS = 24


def figures_of(fit: Fit, lang: str = "en") -> Iterator[Named]:
    """Draw the figures of a fit."""
    say = language_of(lang)
    yield "stock", say("fit.caption.stock"), plots.bands(fit, _STOCK, say)
    yield "mortality", say("fit.caption.mortality"), plots.bands(fit, _RATES, say)
    yield "sex-change", say("fit.caption.sex_change"), _lengths_that_matter(fit, say)
    yield "stock-recruit", say("fit.caption.stock_recruit"), _stock_recruit(fit, say)
    if "totals" in fit.tables:
        yield from _totals(_by_season(fit, "totals"), say)
        yield from _lengths(_by_season(fit, "lengths"), say)
    if "profiles" in fit.tables:
        yield from plots.retrospective_figures(fit, say)
        yield "profiles", say("fit.caption.spam_profiles"), _profiles(fit.tables["profiles"], say)
        yield "self-test", say("fit.caption.self_test"), _self_test(fit, say)


def _title(name: str, say: Language) -> str:
    return glossary.quantity(name, "spam", say).title


def _by_season(fit: Fit, name: str) -> pd.DataFrame:
    """Sort a table by component, and within each by the order of the seasons."""
    seasons = ("", *Structure.of(fit.details["stock_settings"]).seasons)
    table = fit.tables[name]
    return table.assign(order=table["season"].map(seasons.index)).sort_values(["component", "order"], kind="stable")


def _lengths_that_matter(fit: Fit, say: Language) -> Figure:
    figure, (ogives, l50, recruit, selectivity) = plots.panels(4)
    best = {name: values[0] for name, values in fit.ensemble.items()}
    classes_mm = Structure.of(fit.details["stock_settings"]).length_mm
    length_mm = np.linspace(classes_mm[0], classes_mm[-1], 200)

    def ogive(l50_mm: float, range_mm: Floats) -> Floats:
        return 0.5 + 0.5 * np.tanh(np.log(3) * (length_mm - l50_mm) / range_mm)

    for place in dict.fromkeys([best["sex_change_l50_mm"].argmin(), best["sex_change_l50_mm"].argmax()]):
        shares = ogive(best["sex_change_l50_mm"][place], best["sex_change_range_mm"])
        ogives.plot(length_mm, shares, label=say("fit.figure.end_of", year=fit.details["first_year"] + place))
    for source in ("fishery", "survey"):
        shares = ogive(best[f"{source}_l50_mm"], best[f"{source}_range_mm"])
        selectivity.plot(length_mm, shares, label=glossary.word(source, say))
    for axes, title in ((ogives, "changing_sex"), (selectivity, "selectivity")):
        label(axes, say(f"fit.figure.{title}"), x=say("fit.figure.carapace"))
        axes.legend(frameon=False, fontsize=8.5)
    plots.band(l50, fit.estimates, "sex_change_l50_mm", _title("sex_change_l50_mm", say))
    plots.band(recruit, fit.estimates, "recruit_length_mm", _title("recruit_length_mm", say))
    for axes in (l50, recruit):
        axes.autoscale(axis="y")
    return figure


def _stock_recruit(fit: Fit, say: Language) -> Figure:
    figure, panels = plots.panels(2, height=3.4)
    ssb_t, recruits = (fit.estimates[fit.estimates["quantity"] == name] for name in ("ssb_t", "recruits"))
    for axes, lag, title in zip(panels, (2, 1), ("two_years_on", "one_year_on"), strict=True):
        points = np.column_stack([ssb_t["value"].to_numpy()[:-lag], recruits["value"].to_numpy()[lag:]])
        axes.plot(*points.T, "o", color=plots.FITTED, markersize=4)
        for year, (x, y) in zip(ssb_t["year"], points, strict=False):
            axes.annotate(f"{year % 100:02d}", (x, y), (3, 2), textcoords="offset points", fontsize=7, color=MUTED)
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.xaxis.set_major_formatter("{x:,.10g}")
        label(axes, say(f"fit.figure.{title}"), x=_title("ssb_t", say))
        plots.power_in_words(axes, say)
    return figure


def _totals(table: pd.DataFrame, say: Language) -> Iterator[Named]:
    groups = list(table.groupby(["component", "measure", "season"], sort=False))
    for first in range(0, len(groups), _MOST_PANELS):
        part = groups[first : first + _MOST_PANELS]
        suffix = f"-{first // _MOST_PANELS + 1}" if first else ""
        (fitted, left), (missed, right) = (plots.panels(len(part), columns=3, height=2.2) for _ in range(2))
        for ((component, measure, season), rows), curve, bars in zip(part, left, right, strict=True):
            title = _series_title(component, measure, season, say)
            rows = rows.set_index("year").reindex(range(rows["year"].min(), rows["year"].max() + 1))
            plots.observed_and_fitted(curve, rows.index, rows["observed"], rows["fitted"], title)
            plots.power_in_words(curve, say)
            plots.residuals(bars, rows.index, rows["log_residual"].fillna(0), title)
            for axes in (curve, bars):
                axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
                axes.set_title(plain(title), loc="left", y=1.0, fontsize=8.5, fontweight="bold")
        caption = say("fit.caption.totals")
        if any(component.endswith("stages") for (component, _, _), _ in part):
            caption += " " + say("fit.caption.stages")
        yield f"totals{suffix}", caption, fitted
        yield f"total-residuals{suffix}", say("fit.caption.total_residuals"), missed


def _series_title(component: str, measure: str, season: str, say: Language) -> str:
    """Name the kind of data on one line, and its stage and season on the next. An index keeps the user's name."""
    if component not in COMPONENTS:
        return component
    kind, *details = (glossary.word(part, say) for part in series_name(component, measure, season).split("/"))
    return f"{kind}\n{', '.join(details)}".strip()


def _lengths(table: pd.DataFrame, say: Language) -> Iterator[Named]:
    groups = list(table.groupby(["component", "season"], sort=False))
    rise = 1.5 / table.groupby(["component", "season", "year"])["observed"].max().median()
    height = 1.6 + min(0.25 * (table["year"].max() - table["year"].min()), 12)
    (fitted, left), (missed, right) = (plots.panels(len(groups), 4, height) for _ in range(2))
    for ((component, season), rows), ridges, bubbles in zip(groups, left, right, strict=True):
        for year, sample in rows.groupby("year"):
            observed = year - rise * sample["observed"]
            ridges.fill_between(sample["length_mm"], year, observed, step="mid", color=MUTED, alpha=0.3, linewidth=0)
            ridges.plot(sample["length_mm"], year - rise * sample["fitted"], color=plots.FITTED, linewidth=1)
        colours = np.where(rows["residual"] < 0, plots.REFERENCE, plots.FITTED).tolist()
        bubbles.scatter(rows["length_mm"], rows["year"], 6 * rows["residual"].abs(), colours, alpha=0.7, linewidths=0)
        for axes in (ridges, bubbles):
            axes.set_ylim(table["year"].max() + 0.6, table["year"].min() - 2.2)
            axes.yaxis.set_major_locator(MaxNLocator(20, integer=True, steps=[1, 2, 5, 10]))
            axes.set_yticks([year for year in axes.get_yticks() if table["year"].min() <= year <= table["year"].max()])
            words = [glossary.word(name, say) for name in (component.removesuffix("_lengths"), season) if name]
            label(axes, ", ".join(words), x=say("fit.figure.length"))
    yield "lengths", say("fit.caption.lengths"), fitted
    yield "length-residuals", say("fit.caption.length_residuals"), missed


def _profiles(table: pd.DataFrame, say: Language) -> Figure:
    figure, panels = plots.panels(table["parameter"].nunique(), height=3.8)
    parts = table.columns[table.columns.get_loc("objective") + 1 :]
    for axes, (name, rows) in zip(panels, table.groupby("parameter"), strict=True):
        axes.plot(rows["value"], rows["objective"], color=plots.OBSERVED, linewidth=2.5)
        for place, part in enumerate(parts):
            style = "-" if place < len(SERIES) else "--"
            axes.plot(rows["value"], rows[part], style, linewidth=1, label=plain(glossary.word(part, say)))
        label(axes, _title(str(name), say), y=say("fit.figure.change"))
    panels[-1].legend(frameon=False, fontsize=8)
    return figure


def _self_test(fit: Fit, say: Language) -> Figure:
    figure, panels = plots.panels(4)
    errors = fit.tables["self_test"].rename(columns=lambda name: name.removesuffix("_error").replace("median", "value"))
    for axes, name in zip(panels, fit.diagnostics["mohns_rho"], strict=False):
        plots.band(axes, errors, name, say("fit.figure.error_in", label=glossary.quantity(name, "spam", say).label))
        axes.axhline(0, color=plots.OBSERVED, linewidth=0.6)
        axes.autoscale(axis="y")
    starts = fit.tables["jitter"]
    excess = starts["objective"] - fit.diagnostics["objective"]
    panels[3].scatter(
        starts["start"], excess, 14, np.where(starts["converged"], plots.FITTED, plots.REFERENCE).tolist()
    )
    panels[3].set_ylim(min(-1, 1.1 * excess.min()), max(1, 1.1 * excess[np.isfinite(excess)].max()))
    label(panels[3], say("fit.figure.jitter"))
    return figure
