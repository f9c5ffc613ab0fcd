"""The figures of a fitted length model, after figures 2 to 10 of the paper."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from mse.contracts.fit import Fit
from mse.core.plotting import label, new_figure
from mse.fitting import plots
from mse.fitting.showing import glossary
from mse.language.wording import Language, language_of
from operating_models.length.dynamics import MATURE, SELECTED, SURVEYED
from operating_models.length.history import class_edges, class_lengths, schedules_of
from operating_models.length.problem import Problem, problem_of
from operating_models.shared.priors import Prior

_STATUS = ("biomass_t", "ssb_t", "f", "recruits")
_SCHEDULES = {SELECTED: "fishery", SURVEYED: "survey", MATURE: "female"}


def figures(fit: Fit, lang: str = "en") -> Iterator[plots.Named]:
    """Draw the figures of a fit."""
    assert fit.stock is not None
    say = language_of(lang)
    problem = problem_of(fit.stock)
    yield "status", say("fit.caption.status"), plots.bands(fit, _STATUS, say)
    yield "data", say("fit.caption.data"), _data(fit, say)
    yield "selectivity", say("fit.caption.selectivity"), _selectivity(fit, problem, say)
    if any(isinstance(prior, Prior) for prior in problem.priors.values()):
        yield "priors", say("fit.caption.priors"), _priors(fit, problem, say)


def _data(fit: Fit, say: Language) -> Figure:
    by_series = list(fit.tables["observations"].groupby(["source", "series"]))
    figure, axes = new_figure(2 * len(by_series), columns=2, sharex=True)
    for ((source, name), rows), left, right in zip(by_series, axes[::2], axes[1::2], strict=True):
        interval = rows["lower_t"].clip(lower=0), rows["upper_t"]
        title = say("fit.column.catch_t") if source == "fishery" else f"{name} (t)"
        plots.observed_and_fitted(left, rows["year"], rows["observed_t"], rows["fitted_t"], title, interval)
        plots.residuals(right, rows["year"], rows["observed_t"] - rows["fitted_t"], say("fit.figure.residuals_t"))
    for panel in axes:
        panel.tick_params(labelbottom=True)
    return figure


def _selectivity(fit: Fit, problem: Problem, say: Language) -> Figure:
    edges = class_edges(problem.settings)
    lengths = class_lengths(problem.settings)
    schedules = schedules_of(fit.ensemble["parameters"][1:], edges, problem.settings.sex_change_mm)
    figure, axes = new_figure(3, columns=3)
    for panel, (row, key) in zip(axes, _SCHEDULES.items(), strict=True):
        median, lower, upper = np.quantile(schedules[:, row], [0.5, 0.025, 0.975], axis=0)
        panel.fill_between(lengths, lower, upper, color=plots.FITTED, alpha=0.2, linewidth=0)
        panel.plot(lengths, median, color=plots.FITTED)
        panel.set_ylim(0, 1.05)
        label(panel, say(f"fit.figure.{key}"), x=say("fit.figure.carapace"))
    return figure


def _priors(fit: Fit, problem: Problem, say: Language) -> Figure:
    priors = enumerate(problem.priors.items())
    free = [(place, name, prior) for place, (name, prior) in priors if isinstance(prior, Prior)]
    figure, axes = new_figure(len(free), columns=3, panel_height_in=1.6)
    shares = (np.arange(20_000) + 0.5) / 20_000
    for panel, (place, name, prior) in zip(axes, free, strict=True):
        words = glossary.quantity(name, fit.model, say).title
        plots.prior_and_posterior(panel, prior.quantile(shares), fit.ensemble["parameters"][1:, place], words)
    return figure
