"""The figures of an import."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from mse.contracts.fit import Fit
from mse.core import plotting
from mse.fitting import plots
from mse.language.wording import Language, language_of

_MOST_INDICES = 12


def figures(fit: Fit, lang: str) -> Iterator[plots.Named]:
    say = language_of(lang)
    yield "against_source", say("import.figure.against_source"), _against_source(fit, say)
    yield "history", say("import.figure.history"), plots.bands(fit, ("ssb_t", "biomass_t", "recruits", "f"), say)
    if len(fit.tables.get("index", ())):
        yield "indices", say("import.figure.indices"), _indices(fit.tables["index"], say)
    yield "biology", say("import.figure.biology"), _biology(fit.tables["biology"], say)


def _against_source(fit: Fit, say: Language) -> Figure:
    table = fit.tables["against_source_by_year"]
    figure, all_axes = plots.panels(2)
    for axes, name in zip(all_axes, ("ssb_t", "catch_t"), strict=True):
        theirs, ours = table[f"source_{name}"], table[f"recomputed_{name}"]
        plots.observed_and_fitted(axes, table["year"], theirs, ours, say(f"import.figure.{name}"))
        plots.power_in_words(axes, say)
    all_axes[0].plot(table["year"], table["stepped_ssb_t"], color=plots.REFERENCE, linestyle="--", linewidth=1)
    return figure


def _indices(table: pd.DataFrame, say: Language) -> Figure:
    longest = table["series"].value_counts().index[:_MOST_INDICES]
    figure, all_axes = plots.panels(len(longest))
    for axes, name in zip(all_axes, sorted(longest), strict=True):
        rows = table[table["series"] == name]
        plots.observed_and_fitted(axes, rows["year"], rows["observed"], rows["fitted"], str(name))
        plots.power_in_words(axes, say)
    return figure


def _biology(table: pd.DataFrame, say: Language) -> Figure:
    figure, all_axes = plots.panels(4)
    for axes, name in zip(all_axes, ("natural_mortality", "weight_kg", "spawning_kg", "selectivity"), strict=True):
        for category, rows in table.groupby("category", sort=False):
            axes.plot(rows["age"], rows[name], label=str(category))
        axes.set_ylim(0, 1.05 * table[name].max() or 1)
        plotting.label(axes, say(f"import.figure.{name}"), x=say("fit.column.age"), y="")
    if table["category"].nunique() > 1:
        all_axes[0].legend()
    return figure
