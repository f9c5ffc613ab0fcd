"""Fitting the observation-error production model, and judging whether the data identify it."""

import numpy as np
import pandas as pd

from mse.contracts.fit import Fit
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.settings import validate
from mse.fitting.estimates import estimate_rows, joined, years_of
from mse.language.notes import Note
from operating_models.production import results
from operating_models.production.dynamics import SOFT_FLOOR
from operating_models.production.history import History, Unsuitable, read_history
from operating_models.production.priors import LOWER, UPPER, prior_row
from operating_models.production.schaefer import settings as defaults
from operating_models.production.schaefer.bootstrap import bias_corrected_interval, degrees_of_freedom, resampled_fits
from operating_models.production.schaefer.continuous import HIGHEST_F
from operating_models.production.schaefer.likelihood import Fits
from operating_models.production.schaefer.search import Optimum, Problem, find_optimum
from operating_models.production.schaefer.settings import SchaeferSettings
from operating_models.production.schaefer.trajectory import CATCHABILITY, SHAPE, K, R
from operating_models.production.settings import SHAPE_BOUNDS

LIKELIHOOD_RISE_95 = 1.92
_SPARE_OBSERVATIONS = 3
_WIDEST_INTERVAL = 10
_NAMES = ("r", "k_t", "initial_depletion", "shape")


def inputs(stock: Stock) -> tuple[SchaeferSettings, History]:
    file = stock.folder / "stock.toml"
    settings = validate(SchaeferSettings, stock.settings.get("schaefer", {}), file=file, place="schaefer")
    history = read_history(stock, settings, "schaefer", untimed=np.nan if settings.form == "continuous" else 0.0)
    values = len(history.log_index)
    free = len(problem_of(settings, history).free)
    if values < free + _SPARE_OBSERVATIONS:
        needed = free + _SPARE_OBSERVATIONS
        raise Unsuitable(Note("schaefer_fit.lacks.longer_index", free=free, needed=needed, count=values))
    return settings, history


def problem_of(settings: SchaeferSettings, history: History) -> Problem:
    rows = [
        prior_row(settings.r, *defaults.R_BOUNDS),
        prior_row(settings.k_t, *(history.catch_t.max() * share for share in defaults.K_BOUNDS_IN_CATCHES)),
        prior_row(settings.initial_depletion, *defaults.INITIAL_DEPLETION_BOUNDS),
        prior_row(settings.shape, *SHAPE_BOUNDS),
        *(prior_row(settings.catchability.get(name, "free")) for name in history.series),
    ]
    return Problem(history, np.array(rows), settings.form == "continuous")


def fit_history(stock: Stock, settings: SchaeferSettings, history: History, *, seed: int) -> Fit:
    problem = problem_of(settings, history)
    optimum = find_optimum(problem)
    best = optimum.fit
    freedom = degrees_of_freedom(problem)
    resampled, fitted = resampled_fits(problem, best, settings.bootstraps, seed)
    # A sample that stopped short still stands at its best point: dropping it would cut off the hard tail.
    members = _quantities(Fits.joined([best, resampled]), problem)
    estimates = joined(
        estimate_rows(
            name, x[0], *bias_corrected_interval(x[0], x[1:], freedom), years=years_of(x, history.years.start)
        )
        for name, x in members.items()
    )
    best_fitted = history.log_index - best.residual[0]
    index = results.index_table(history, best_fitted, *bias_corrected_interval(best_fitted, fitted, freedom))
    doubts = _doubts(problem, optimum, estimates)
    unconverged = int(np.sum(~resampled.converged))
    return Fit(
        model="schaefer",
        name=stock.name,
        estimates=estimates,
        ensemble={name: members[name] for name in (*_NAMES, "biomass_t")} | {"last_f": members["f"][:, -1]},
        converged=bool(best.converged[0]),
        details={"first_year": history.years.start, "form": settings.form},
        diagnostics={
            "identified": not doubts,
            **_likelihood(problem, best),
            "starts": optimum.starts,
            "starts_reaching_the_best_fit": optimum.starts_agreeing,
            "bootstraps": settings.bootstraps,
            "bootstraps_not_converged": unconverged,
            **results.residual_diagnostics(index),
        },
        warnings=(*_warnings(problem, best, doubts, unconverged / settings.bootstraps), *results.index_warnings(index)),
        assumptions=history.notes,
        tables={
            "index": index,
            "catch": pd.DataFrame({"year": history.years, "catch_t": history.catch_t}),
            "profiles": optimum.profiles,
        },
        stock=stock,
    )


def _quantities(fits: Fits, problem: Problem) -> dict[str, Floats]:
    values = np.exp(fits.point)
    squares = np.sum(problem.history.design.weight * fits.residual**2, axis=1)
    catchability = zip(problem.history.series, values[:, CATCHABILITY:].T, strict=True)
    return (
        results.quantities(values[:, R], values[:, K], values[:, SHAPE], fits.log_depletion, fits.f)
        | {"observation_sd": np.sqrt(squares / fits.residual.shape[1])}
        | {f"catchability.{name}": q for name, q in catchability}
    )


def _likelihood(problem: Problem, best: Fits) -> dict[str, float]:
    """Give the likelihood of the log indices, without any penalty, and its AIC."""
    weight = problem.history.design.weight
    count = best.residual.size
    parameters = len(problem.free) + 1
    variance = max(np.mean(weight * best.residual[0] ** 2), 1e-30)
    misfit = float(count * (np.log(2 * np.pi * variance) + 1) - np.log(weight).sum()) / 2
    return {
        "index_values": count,
        "parameters": parameters,
        "negative_log_likelihood": misfit,
        "aic": 2 * (misfit + parameters),
    }


def _doubts(problem: Problem, optimum: Optimum, estimates: pd.DataFrame) -> list[Note]:
    """List each sign that the data do not identify the model."""
    doubts = {}
    point = optimum.fit.point[0]
    for name, lower, upper in estimates[["quantity", "lower", "upper"]].itertuples(index=False):
        if name in ("r", "k_t", "msy_t") and upper > _WIDEST_INTERVAL * lower:
            doubts[name] = Note("schaefer_fit.doubt.wide", name=name, factor=upper / lower)
    for name, profile in optimum.profiles.groupby("parameter"):
        for value, rise in profile[["value", "rise"]].iloc[[0, -1]].itertuples(index=False):
            if rise < LIKELIHOOD_RISE_95:
                doubts[name] = Note("schaefer_fit.doubt.flat", name=name, bound=_bound(value))
    for place, name in enumerate(_NAMES):
        if place in problem.free and np.abs(problem.priors[place, [LOWER, UPPER]] - point[place]).min() < 1e-6:
            doubts[name] = Note("schaefer_fit.doubt.on_bound", name=name, bound=_bound(np.exp(point[place])))
    return list(doubts.values())


def _bound(value: float) -> Note:
    if value >= 100:
        return Note("schaefer_fit.doubt.large_bound", value=value)
    return Note("schaefer_fit.doubt.small_bound", value=value)


def _warnings(problem: Problem, best: Fits, doubts: list[Note], unconverged_share: float) -> list[Note]:
    warnings = []
    if doubts:
        warnings.append(Note("schaefer_fit.warning.unidentified", doubts=doubts))
    is_short = best.f[0] >= HIGHEST_F if problem.continuous else np.diff(best.log_depletion[0]) < np.log(SOFT_FLOOR)
    if is_short.any():
        year = problem.history.years[int(is_short.argmax())]
        warnings.append(Note("schaefer_fit.warning.too_small", year=year))
    if unconverged_share > 0.02:
        warnings.append(Note("schaefer_fit.warning.rough", share=unconverged_share))
    return warnings
