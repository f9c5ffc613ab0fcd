"""From a stock to a `Fit`."""

import json
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from mse.contracts.fit import Fit, Progress
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.fitting.estimates import estimate_rows, joined
from mse.language.notes import Note
from operating_models.spam.fit import search
from operating_models.spam.fit.diagnostics import convergence_of, diagnostics_of, sampling_warnings, warnings_of
from operating_models.spam.fit.misfit import mortality_warnings, residual_warnings, stated_mortality
from operating_models.spam.fit.optimise import Optimum
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import member_at, quantities_at, stacked
from operating_models.spam.fit.reading import read_data
from operating_models.spam.fit.settings import LEAST_SURVEY_Q, MOST_SURVEY_Q
from operating_models.spam.fit.tables import correlations_table, lengths_table, totals_table
from operating_models.spam.fit.uncertainty import draw
from operating_models.spam.series import with_observation_errors

Result = TypeVar("Result")


def fit_stock(stock: Stock, seed: int, workers: int, progress: Progress) -> Fit:
    """Fit growth, search for the best estimate from several starts, and draw sets of parameters around it."""
    problem = Problem(*read_data(stock))
    with threadpool_limits(1):
        progress("Fitting growth by modal analysis")
        grown = search.fit_growth(problem)
        _check_survey_units(problem, grown, stock)
        progress(f"Fitting the rest from {problem.settings.starts} starts")
        starts = [(problem, grown, seed, number) for number in range(problem.settings.starts)]
        optima = each(search.fit_from_start, starts, workers if len(starts) > 16 else 1)
        best = search.best_of(optima)
        if not np.isfinite(best.score):
            cure = "Check the units of the tables, and the values under [biology] and [spam]."
            raise InputError("no parameters give these data a likelihood above zero", file=stock.folder, cure=cure)
        progress(f"Drawing {problem.settings.draws} sets of parameters")
        return with_observation_errors(_assembled(problem, stock, best, optima, seed))


def each(function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]], workers: int) -> list[Result]:
    """Call a function on each set of arguments, in parallel.

    Each has one thread of linear algebra, so that sums come out the same for any number of workers.
    """
    with threadpool_limits(1), parallel_config("loky", inner_max_num_threads=1):
        return list(Parallel(workers)(delayed(function)(*own) for own in arguments))


def _assembled(problem: Problem, stock: Stock, best: Optimum, optima: list[Optimum], seed: int) -> Fit:
    data = problem.data
    spread = draw(problem, best, np.random.default_rng([seed, 0]))
    points = np.vstack([best.point, spread.points])
    ensemble = stacked([member_at(problem, point) for point in points])
    for values in ensemble.values():
        values[1:] = _shortened(values[1:], values[0])
    quantities = stacked([quantities_at(problem, point) for point in points])
    convergence = convergence_of(problem, spread)
    totals = totals_table(problem, best.point)
    diagnostics = diagnostics_of(problem, best, optima, spread, convergence)
    warnings = (
        *warnings_of(problem, best, diagnostics),
        *residual_warnings(totals),
        *mortality_warnings(quantities["natural_mortality"][0], data.years, stated_mortality(problem)),
        *sampling_warnings(diagnostics, convergence),
    )
    return Fit(
        model="spam",
        name=stock.name,
        estimates=joined(
            estimate_rows(name, values[0], *_interval(values), years=data.years if values.ndim > 1 else None)
            for name, values in quantities.items()
        ),
        ensemble=ensemble,
        converged=best.converged,
        details={
            "stock_settings": json.loads(json.dumps(stock.settings, default=str)),
            "first_year": data.years[0],
            "last_year": data.years[-1],
            "survey_season": data.structure.seasons[data.survey_season],
        },
        diagnostics=diagnostics,
        warnings=warnings,
        assumptions=(*data.assumptions, *problem.parameters.assumptions, *_scale_assumption(problem)),
        tables={
            "totals": totals,
            "lengths": lengths_table(problem, best.point),
            "correlations": correlations_table(problem, spread.points),
            "convergence": convergence,
        },
        stock=stock,
    )


def _interval(values: Floats) -> tuple[Floats, Floats]:
    """Give the central 95% of the draws, stretched to the best estimate where that lies at the edge of a plateau."""
    lower, upper = np.quantile(values[1:], [0.025, 0.975], axis=0)
    return np.minimum(lower, values[0]), np.maximum(upper, values[0])


def _shortened(draws: Floats, best: Floats) -> Floats:
    """Round the draws to single precision, which halves the file. What does not vary keeps its exact value."""
    return np.where(draws == best, draws, draws.astype(np.float32))


def _scale_assumption(problem: Problem) -> list[str]:
    prior = problem.parameters.priors.get("survey_q")
    if not (problem.observations.totals.series == 0).any():
        return [Note("spam_fit.assumed.no_scale")]
    if prior is None or "survey_q" in problem.settings.priors:
        return []
    return [Note("spam_fit.assumed.default_q", median=prior.median, log_sd=prior.log_sd)]


def _check_survey_units(problem: Problem, grown: Floats, stock: Stock) -> None:
    """Refuse a survey in other units than the swept-area tonnes or individuals that the default prior assumes."""
    survey_q = np.exp(search.scaled_to_data(problem, grown)[problem.parameters.column("survey_q")])
    is_given = "survey_q" in {*problem.settings.priors, *problem.settings.fixed}
    if not is_given and not LEAST_SURVEY_Q < survey_q < MOST_SURVEY_Q:
        raise InputError(
            f"the survey is about {survey_q:.2g} times the stock that the catches imply, so their units differ",
            file=stock.folder,
            cure="Give tonnes and individuals; or under [spam] in stock.toml list the index in relative_series, set"
            ' survey_lengths = "proportions", or give priors.survey_q.',
        )
