"""Sampling the length model's posterior, and what is kept of it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mse.contracts.fit import Fit, Progress
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.fitting.estimates import estimates_from_draws, joined
from mse.fitting.residuals import run_warnings, runs_of
from mse.fitting.sampling.culprit import Suspect, culprit_warnings
from mse.fitting.sampling.diagnostics import diagnose, thinned
from mse.fitting.sampling.nuts import sample
from mse.language.notes import Note
from mse.loop.reference import Equilibria
from operating_models.length.dynamics import OBSERVATION_VARIANCE, WEIGHT_T
from operating_models.length.history import History
from operating_models.length.model import LengthModel
from operating_models.length.posterior import CATCH
from operating_models.length.problem import Problem, problem_of
from operating_models.length.settings import FIT_FORMAT, Layout, LengthSettings
from operating_models.shared.prior_words import in_words, table_of_priors
from operating_models.shared.priors import Prior

_MEMBERS = 1000
_SUMMARISED = 4000
_EXTREME_SHARE = 0.001
_OFTEN = 0.25
_LARGEST_CV = 5.0
_POOR_FIT = 0.5  # root mean square of residuals over fitted values


def fit_stock(stock: Stock, *, seed: int, workers: int, progress: Progress) -> Fit:
    """Sample the posterior, and gather its estimates, diagnostics, warnings and tables."""
    problem = problem_of(stock)
    settings = problem.settings
    progress(f"Sampling {settings.sampler.chains} chains")
    chains = sample(problem.posterior, settings.sampler, seed=seed, workers=workers, progress=progress)
    draws = problem.unpacked(chains.pooled)
    static = dict(zip(problem.priors, draws.parameters.T, strict=True))
    free = {name: static[name] for name, prior in problem.priors.items() if isinstance(prior, Prior)}
    verdict = diagnose(
        chains, free | _yearly_parameters(problem, draws.f, draws.recruitment_errors), settings_place="length.sampler"
    )
    history = History.of(settings, *(array[thinned(len(array), _SUMMARISED)] for array in draws))
    fitted = _fitted(problem, history, seed)
    ensemble = {
        name: np.vstack([np.median(array, axis=0), array[thinned(len(array), _MEMBERS)]])
        for name, array in draws._asdict().items()
    }
    fit = Fit(
        model="length",
        name=stock.name,
        estimates=_estimates(problem, static, history),
        ensemble=ensemble,
        converged=verdict.converged,
        details=_details(problem, static),
        diagnostics=verdict.diagnostics,
        warnings=(
            *verdict.warnings,
            *culprit_warnings(chains, verdict, _suspects(problem, free)),
            *_conflicts(problem, free),
            *_poor_fits(fitted),
            *_one_way_residuals(fitted),
        ),
        assumptions=problem.assumptions,
        tables={"observations": fitted, "priors": _priors(problem), "convergence": verdict.table},
        stock=stock,
    )
    return _with_reference_points(fit)


def _with_reference_points(fit: Fit) -> Fit:
    """Add the unfished biomass, and the greatest yield at equilibrium, under each member's mean recruitment."""
    settings = LengthSettings(fit=fit.name)
    model = LengthModel(settings, fit)
    conditions = model.conditions.usual(np.arange(1, fit.members))
    msy = Equilibria(model, settings.max_f).msy(conditions.rows)
    points = {"k_t": model.unfished_biomass_t(conditions), "msy_t": msy.catch_t}
    estimates = joined([estimates_from_draws(points | {"f_msy": msy.f}, 0), fit.estimates])
    warnings = fit.warnings
    if (capped := np.mean(msy.f > 0.999 * settings.max_f)) > _OFTEN:
        warnings += (Note("length_fit.warning.msy_at_cap", share=capped, max_f=settings.max_f),)
    return replace(fit, estimates=estimates, warnings=warnings)


def _yearly_parameters(problem: Problem, f: Floats, recruitment_errors: Floats) -> dict[str, Floats]:
    """Name the draws of each yearly parameter that varies. A CV fixed at 0 leaves none."""
    named = {
        "f": (problem.settings.f_cv, f),
        "recruitment error": (problem.settings.recruitment_cv, recruitment_errors),
    }
    return {
        f"{name} {year}": values
        for name, (cv, draws) in named.items()
        for year, values in zip(problem.years, draws.T, strict=True)
        if cv != 0
    }


def _estimates(problem: Problem, static: dict[str, Floats], history: History) -> pd.DataFrame:
    """Tabulate estimates from the first catch, when the flat start has worn off, to the year after the last."""
    first, stop = (year - problem.years.start for year in (problem.fished.start, problem.fished.stop))
    entered = max(first, 1)
    yearly = {
        "biomass_t": history.biomass_t[:, first : stop + 1],
        "ssb_t": history.ssb_t[:, first : stop + 1],
        "f": history.f[:, first:stop],
    }
    recruits = {"recruits": history.recruits[:, entered - 1 : stop]}
    return joined(
        [
            estimates_from_draws(static | yearly, problem.fished.start),
            estimates_from_draws(recruits, problem.years[entered]),
        ]
    )


def _fitted(problem: Problem, history: History, seed: int) -> pd.DataFrame:
    """Set each observation beside its expected value, and the 95% interval of an observation like it."""
    noise = np.random.default_rng(seed).normal(0, np.sqrt(history.values[:, OBSERVATION_VARIANCE]))
    rows = []
    for year, series, value, timing in problem.observations.itertuples(index=False):
        place = year - problem.years.start
        at_length = history.caught(place) if series == CATCH else history.surveyed(place, series, timing)
        expected = history.total(at_length, WEIGHT_T)
        source = ("fishery", "catch") if series == CATCH else ("survey", problem.surveys[series])
        rows.append((*source, year, value, np.median(expected), *np.quantile(expected + noise, [0.025, 0.975])))
    return pd.DataFrame(rows, columns=["source", "series", "year", "observed_t", "fitted_t", "lower_t", "upper_t"])


def _details(problem: Problem, static: dict[str, Floats]) -> dict[str, Any]:
    """Gather what the operating model needs beside the ensemble."""
    surveyed = problem.observations[problem.observations["series"] != CATCH]
    current = problem.surveys.index(problem.current_survey)
    rows = surveyed[surveyed["series"] == current]
    # Residuals would understate the error, since recruitment bends the model towards each observation.
    sd_t = np.sqrt(np.median(static["observation_variance"]))
    return {
        "format": FIT_FORMAT,
        "layout": problem.settings.model_dump(mode="json", include=set(Layout.model_fields)),
        "first_year": problem.years.start,
        "fished_years": [problem.fished[0], problem.fished[-1]],
        "parameters": list(problem.priors),
        "surveys": list(problem.surveys),
        "series": [one.span for one in problem.spans],
        "current_survey": problem.current_survey,
        "survey_timing": float(rows["timing"].mean()),
        "survey_cv": float(sd_t / max(rows["value"].mean(), sd_t / _LARGEST_CV)),
    }


def _priors(problem: Problem) -> pd.DataFrame:
    return table_of_priors({name: in_words(prior) for name, prior in problem.priors.items()})


def _suspects(problem: Problem, free: dict[str, Floats]) -> dict[str, Suspect]:
    keys = {f"q_{survey}": f"catchability.{survey}" for survey in problem.surveys}
    return {
        name: Suspect(f"length.{keys.get(name, name)}", in_words(problem.priors[name]), values)
        for name, values in free.items()
    }


def _one_way_residuals(fitted: pd.DataFrame) -> list[str]:
    """Test the surveys. The catches are not tested, as each year has an F of its own to meet them."""
    surveys = fitted[fitted["source"] == "survey"].set_index("year").groupby("series", sort=False)
    return run_warnings({str(name): runs_of(rows["observed_t"] - rows["fitted_t"]) for name, rows in surveys})


def _conflicts(problem: Problem, free: dict[str, Floats]) -> list[str]:
    """Warn of parameters whose posterior median lies far in a tail of their prior."""
    warnings: list[str] = []
    for name, prior in problem.priors.items():
        if isinstance(prior, Prior):
            low, high = prior.quantile(np.array([_EXTREME_SHARE, 1 - _EXTREME_SHARE]))
            if not low < (median := np.median(free[name])) < high:
                warnings.append(
                    Note(
                        "length_fit.warning.prior_conflict",
                        name=name,
                        median=median,
                        low=low,
                        high=high,
                        weight=1 - 2 * _EXTREME_SHARE,
                    )
                )
    return warnings


def _poor_fits(fitted: pd.DataFrame) -> list[str]:
    """Warn of series that the model misses. One variance serves all, so one of small values is all but ignored."""
    warnings: list[str] = []
    for (_, name), rows in fitted.groupby(["source", "series"], sort=False):
        miss = np.sqrt(np.mean((rows["observed_t"] - rows["fitted_t"]) ** 2))
        mean = rows["observed_t"].mean()
        if miss > _POOR_FIT * mean:
            warnings.append(Note("length_fit.warning.poor_fit", name=name, miss_t=miss, mean_t=mean))
    return warnings
