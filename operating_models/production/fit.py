"""Fitting Hvingel's Bayesian state-space production model."""

from typing import Any

import numpy as np
import pandas as pd

from mse.contracts.fit import Fit, Progress
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest
from mse.core.settings import validate
from mse.fitting.estimates import estimates_from_draws
from mse.fitting.sampling.culprit import Suspect, culprit_warnings
from mse.fitting.sampling.diagnostics import diagnose, thinned
from mse.fitting.sampling.nuts import sample
from mse.language.notes import Note
from operating_models.production import parameters as at
from operating_models.production import results
from operating_models.production.catch_options import catch_options, default_options_t
from operating_models.production.history import History, read_history
from operating_models.production.posterior import posterior_of, split
from operating_models.production.priors import LOWER, MEAN, PRECISION, UPPER, FreeParameter
from operating_models.production.settings import ProductionFitSettings
from operating_models.shared.prior_words import in_words, table_of_priors
from operating_models.shared.priors import Prior

MEMBERS = 1000
CPUE_WEIGHT = 0.5  # Hvingel's, for SFA 6


def inputs(stock: Stock) -> tuple[ProductionFitSettings, History]:
    """Read the model's settings, and the catches and indices that it is fitted to."""
    file = stock.folder / "stock.toml"
    settings = validate(ProductionFitSettings, stock.settings.get("production", {}), file=file, place="production")
    return settings, read_history(stock, settings, "production", cpue_weight=CPUE_WEIGHT)


def fit_history(
    stock: Stock, settings: ProductionFitSettings, history: History, *, seed: int, workers: int, progress: Progress
) -> Fit:
    """Sample the posterior, and gather its estimates, diagnostics, warnings and tables."""
    named = named_priors(settings, history)
    priors = at.prior_table(list(named.values()))
    predators, predator_notes = _predators(stock, settings, history.years)
    chains = sample(
        posterior_of(history, priors, predators), settings.sampler, seed=seed, workers=workers, progress=progress
    )
    points, states = split(chains.pooled, priors)
    draws = _draws(points, states, history, predators[-1])
    free = {name: points[:, place] for place, name in enumerate(named) if priors[place, LOWER] < priors[place, UPPER]}
    last_biomass = {f"biomass_t in {history.years.stop}": draws["biomass_t"][:, -1]}
    verdict = diagnose(chains, free | last_biomass, settings_place="production.sampler")
    suspects = {
        name: Suspect(f"production.{name}", _in_words(named[name]), np.exp(logs)) for name, logs in free.items()
    }
    sampling = (*verdict.warnings, *culprit_warnings(chains, verdict, suspects))
    index = _index_table(history, points, states)
    options_t = list(settings.catch_options_t or default_options_t(history.catch_t))
    ensemble = _ensemble(draws, points)
    return Fit(
        model="production",
        name=stock.name,
        estimates=estimates_from_draws(_reported(draws, points, history, predators), history.years.start),
        ensemble=ensemble,
        converged=verdict.converged,
        details=_details(history, index, ensemble, named),
        diagnostics=verdict.diagnostics | results.residual_diagnostics(index) | _status(draws, settings, history),
        warnings=(*sampling, *_scale_warning(points, priors, settings), *results.index_warnings(index)),
        assumptions=(*history.notes, *predator_notes, *_default_priors(settings, named)),
        tables={
            "catch_options": catch_options(draws, options_t, history.years.stop, settings, seed),
            "priors": _prior_table(named, free),
            "convergence": verdict.table,
            "index": index,
            "catch": pd.DataFrame({"year": history.years, "catch_t": history.catch_t}),
        },
        stock=stock,
    )


def named_priors(settings: ProductionFitSettings, history: History) -> dict[str, FreeParameter]:
    """Give each parameter's prior, in the order of a point. Without predators, theirs are fixed and have no effect."""
    predation = (settings.predation.maximum, settings.predation.half_saturation) if settings.predation else (1.0, 1.0)
    known = (
        settings.r,
        settings.k_t or Prior(median=10 * float(f"{history.catch_t.max():.3g}"), log_sd=1.0),
        settings.initial_depletion,
        settings.shape,
        settings.process_variance,
        settings.observation_variance,
        *predation,
    )
    named: dict[str, FreeParameter] = dict(zip(at.NAMES, known, strict=True))
    return named | {f"catchability.{name}": settings.catchability.get(name, "free") for name in history.series}


def _predators(stock: Stock, settings: ProductionFitSettings, years: range) -> tuple[Floats, list[str]]:
    """Give the sum of the predators' series over its mean, or zeros, and note what that assumes."""
    if settings.predation is None:
        return np.zeros(len(years)), []
    where: dict[str, Any] = {"file": stock.folder / "stock.toml", "place": "production.predation.series"}
    counted = stock.predators.dropna(subset="value")
    total = np.zeros(len(years))
    notes: list[str] = []
    for name in dict.fromkeys(settings.predation.series):
        rows = counted[counted["series"] == name].groupby("year")["value"].mean()
        if rows.empty:
            raise InputError(f"the stock has no predator '{name}'", cure=suggest(name, set(counted["series"])), **where)
        if not set(years) & set(rows.index):
            raise InputError(f"'{name}' has no value in {years[0]}-{years[-1]}, the years of the catches", **where)
        if missing := len(set(years) - set(rows.index)):
            notes.append(Note("production_fit.assumed.predator_gaps", name=name, count=missing))
        total += np.interp(years, rows.index, rows)
    if not total.any():
        raise InputError("the predators are zero in every year", **where)
    notes.append(Note("production_fit.assumed.predators", year=years[-1]))
    return total / total.mean(), notes


def _draws(points: Floats, states: Floats, history: History, last_predators: float) -> dict[str, Floats]:
    values = np.exp(points)
    k_t = values[:, at.K]
    f = history.catch_t / (k_t[:, None] * np.exp(states[:, :-1]))
    return results.quantities(values[:, at.R], k_t, values[:, at.SHAPE], states, f) | {
        "process_sd": np.sqrt(values[:, at.PROCESS_VARIANCE]),
        "observation_sd": np.sqrt(values[:, at.OBSERVATION_VARIANCE]),
        "predation_t": k_t * values[:, at.PREDATION] * last_predators,
        "half_saturation_t": k_t * values[:, at.HALF_SATURATION],
    }


def _reported(draws: dict[str, Floats], points: Floats, history: History, predators: Floats) -> dict[str, Floats]:
    reported = {name: values for name, values in draws.items() if name not in ("predation_t", "half_saturation_t")}
    if predators.any():
        squared = draws["biomass_t"][:, :-1] ** 2
        half_t = draws["half_saturation_t"]
        maximum_t = draws["k_t"] * np.exp(points[:, at.PREDATION])
        eaten_t = maximum_t[:, None] * predators * squared / (squared + half_t[:, None] ** 2)
        reported |= {"max_predation_t": maximum_t, "half_saturation_t": half_t, "eaten_t": eaten_t}
    catchability = np.exp(points[:, at.CATCHABILITY :]).T
    return reported | {f"catchability.{name}": q for name, q in zip(history.series, catchability, strict=True)}


def _ensemble(draws: dict[str, Floats], points: Floats) -> dict[str, Floats]:
    """Keep the medians, and then draws spread over the chains."""
    kept = ("r", "k_t", "shape", "process_sd", "predation_t", "half_saturation_t", "biomass_t")
    arrays = {name: draws[name] for name in kept} | {"last_f": draws["f"][:, -1], "parameters": np.exp(points)}
    chosen = thinned(len(points), MEMBERS)
    return {name: np.concatenate([[np.median(values, axis=0)], values[chosen]]) for name, values in arrays.items()}


def _index_table(history: History, points: Floats, states: Floats) -> pd.DataFrame:
    chosen = thinned(len(points), 4 * MEMBERS)
    points = points[chosen]
    states = states[chosen]
    row = history.design.row
    series = history.design.series
    timing = history.design.timing
    seen = (1 - timing) * states[:, row] + timing * states[:, np.minimum(row + 1, len(history.years))]
    fitted = seen + points[:, [at.K]] + points[:, at.CATCHABILITY + series]
    return results.index_table(history, *np.quantile(fitted, [0.5, 0.025, 0.975], axis=0))


def _details(
    history: History, index: pd.DataFrame, ensemble: dict[str, Floats], named: dict[str, FreeParameter]
) -> dict[str, Any]:
    """Gather what the operating model needs beside the ensemble."""
    observation_variance = ensemble["parameters"][0, at.OBSERVATION_VARIANCE]
    series = []
    for place, name in enumerate(history.series):
        own = history.design.series == place
        rows = index[index["series"] == name]
        series.append(
            {
                "name": name,
                "first_year": int(rows["year"].min()),
                "last_year": int(rows["year"].max()),
                "values": len(rows),
                "timing": float(np.median(history.design.timing[own])),
                "cv": float(np.sqrt(np.expm1(observation_variance * np.mean(1 / history.design.weight[own])))),
            }
        )
    return {
        "first_year": history.years.start,
        "f": (history.catch_t / ensemble["biomass_t"][0, :-1]).tolist(),
        "series": series,
        "priors": {name: prior.numbers if isinstance(prior, Prior) else prior for name, prior in named.items()},
    }


def _status(draws: dict[str, Floats], settings: ProductionFitSettings, history: History) -> dict[str, Any]:
    biomass = draws["b_over_b_msy"][:, -1]
    f = draws["f_over_f_msy"][:, -1]
    return {
        f"start_of_{history.years.stop}": {
            "p_below_b_lim": float(np.mean(biomass < settings.b_lim)),
            "p_below_b_msy": float(np.mean(biomass < 1)),
        },
        f"in_{history.years[-1]}": {
            "p_above_f_msy": float(np.mean(f > 1)),
            "p_above_f_lim": float(np.mean(f > settings.f_lim)),
        },
    }


def _in_words(prior: FreeParameter) -> Note:
    return Note("prior.flat") if isinstance(prior, str) else in_words(prior)


def _prior_table(named: dict[str, FreeParameter], free: dict[str, Floats]) -> pd.DataFrame:
    """Set each free parameter's posterior beside its prior."""
    table = table_of_priors({name: _in_words(named[name]) for name in free})
    quantiles = [np.exp(np.quantile(logs, [0.5, 0.025, 0.975])) for logs in free.values()]
    return table.join(pd.DataFrame(quantiles, columns=["posterior_median", "lower", "upper"]))


def _scale_warning(points: Floats, priors: Floats, settings: ProductionFitSettings) -> list[str]:
    """Warn where the data barely narrow a K that only the default prior holds."""
    narrowing = points[:, at.K].std() * np.sqrt(priors[at.K, PRECISION])
    if settings.k_t is not None or settings.catchability or narrowing < 0.55:
        return []
    return [Note("production_fit.warning.no_scale", median_t=np.exp(priors[at.K, MEAN]))]


def _default_priors(settings: ProductionFitSettings, named: dict[str, FreeParameter]) -> list[str]:
    given = settings.model_fields_set | {
        f"predation.{key}" for key in (settings.predation.model_fields_set if settings.predation else ())
    }
    defaults = [
        Note("production_fit.assumed.prior_of", name=name, prior=_in_words(named[name]))
        for name in at.NAMES
        if name not in given and isinstance(named[name], Prior)
    ]
    return [Note("production_fit.assumed.default_priors", priors=defaults)] if defaults else []
