"""The slow checks that a reviewer asks for: each refits the model many times, and adds a table to the fit."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from mse.contracts.fit import Fit, Progress
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.fitting.retrospective import by_quantity, with_retrospective
from mse.language.notes import Note
from operating_models.spam.fit import search
from operating_models.spam.fit.diagnostics import SAME_OPTIMUM, information_criteria
from operating_models.spam.fit.fitting import each
from operating_models.spam.fit.optimise import Optimum, minimise
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import quantities_at
from operating_models.spam.fit.reading import read_data
from operating_models.spam.fit.settings import CONSTANTS, TRACKED
from operating_models.spam.fit.simulate import resampled

JITTERS, SELF_TESTS = 20, 30
_PROFILE_STEPS, _PROFILE_STEP = 4, 0.175
Row = dict[str, Any]


def reviewed(fit: Fit, seed: int, workers: int, progress: Progress) -> Fit:
    """Add the retrospective runs, profiles, jittered starts, self-test and variants to a fit."""
    fit = _with_wide_retrospective(with_retrospective("spam", fit, seed=seed, workers=workers, progress=progress))
    assert fit.stock is not None
    problem = Problem(*read_data(fit.stock))
    with threadpool_limits(1):
        best = search.fit_afresh(problem, seed, problem.settings.starts)
        tables = {}
        progress("Likelihood profiles")
        tables["profiles"] = profiles(problem, best, workers)
        progress("Jittered starts")
        tables["jitter"] = jitter(problem, seed, workers)
        progress("Self-test on simulated data")
        tables["self_test"] = self_test(problem, best, seed, workers)
        progress("Variants of the model")
        tables["variants"] = variants(fit.stock, problem, best, seed, workers)
    scores = tables["jitter"]["objective"]
    diagnostics: dict[str, Any] = {
        "jittered_starts": len(scores),
        "jittered_starts_at_optimum": int(((scores - best.score).abs() < SAME_OPTIMUM).sum()),
    }
    warnings = _warnings(tables, best)
    return replace(
        fit, tables=tables | fit.tables, diagnostics=fit.diagnostics | diagnostics, warnings=(*fit.warnings, *warnings)
    )


def _with_wide_retrospective(fit: Fit) -> Fit:
    """Lay the retrospective out as SPAM's fits have always stored it: a column for each quantity, and `mohns_rho`."""
    wide = by_quantity(fit.tables["retrospective"])
    diagnostics = fit.diagnostics | {"mohns_rho": fit.diagnostics["mohn_rho"]}
    return replace(fit, tables=fit.tables | {"retrospective": wide}, diagnostics=diagnostics)


def profiles(problem: Problem, best: Optimum, workers: int) -> pd.DataFrame:
    """Profile the objective and its parts, less their values at the optimum, over M and the survey's catchability."""
    names = ["natural_mortality"]
    if (problem.observations.totals.series == 0).any():
        names.append("survey_q")
    sides = each(_profile_side, [(problem, best, name, sign) for name in names for sign in (-1, 1)], workers)
    table = pd.DataFrame([row for side in sides for row in side]).drop_duplicates(["parameter", "value"])
    return table.sort_values(["parameter", "value"], ignore_index=True)


def _profile_side(problem: Problem, best: Optimum, name: str, sign: int) -> list[Row]:
    column = problem.parameters.column(name)
    free = search.estimated(problem).copy()
    free[column] = False
    rows = []
    optimum = best
    least = _parts(problem, best.point)
    for step in range(_PROFILE_STEPS + 1):
        if step:
            point = optimum.point.copy()
            point[column] += sign * _PROFILE_STEP
            optimum = minimise(problem, point, free)
        changes = {part: value - least[part] for part, value in _parts(problem, optimum.point).items()}
        last_ssb_t = quantities_at(problem, optimum.point)["ssb_t"][-1]
        held = {"parameter": name, "value": np.exp(optimum.point[column]), "converged": optimum.converged}
        rows.append(held | {"last_ssb_t": last_ssb_t, "objective": optimum.score - best.score} | changes)
    return rows


def _parts(problem: Problem, point: Floats) -> dict[str, float]:
    of_data, of_penalties = problem.components(point)
    return of_data | {"penalties": sum(of_penalties.values())}


def jitter(problem: Problem, seed: int, workers: int) -> pd.DataFrame:
    """Fit from more starts than the fit's own, none of them the same."""
    grown = search.fit_growth(problem)
    numbers = range(problem.settings.starts, problem.settings.starts + JITTERS)
    optima = each(search.fit_from_start, [(problem, grown, seed, number) for number in numbers], workers)
    return pd.DataFrame(
        {
            "start": range(1, JITTERS + 1),
            "objective": [optimum.score for optimum in optima],
            "converged": [optimum.converged for optimum in optima],
            "last_ssb_t": [quantities_at(problem, optimum.point)["ssb_t"][-1] for optimum in optima],
        }
    )


def self_test(problem: Problem, best: Optimum, seed: int, workers: int) -> pd.DataFrame:
    """Fit data simulated from this fit, and tabulate the relative errors: the median, and the central 90%."""
    truth = quantities_at(problem, best.point)
    refits = each(_refit_simulated, [(problem, best.point, seed, number) for number in range(SELF_TESTS)], workers)
    converged = [refit for refit in refits if refit is not None]
    rows = []
    for name in (*CONSTANTS, *TRACKED):
        true = np.atleast_1d(truth[name])
        values = np.array([np.atleast_1d(refit[name]) for refit in converged] or [true * np.nan])
        errors = np.quantile(values / np.where(true > 0, true, np.nan) - 1, [0.5, 0.05, 0.95], axis=0)
        for place, (median, lower, upper) in enumerate(errors.T):
            year = problem.data.years[place] if name in TRACKED else None
            rows.append((name, year, true[place], median, lower, upper, len(converged)))
    columns = ["quantity", "year", "true", "median_error", "lower_error", "upper_error", "converged_fits"]
    return pd.DataFrame(rows, columns=columns).astype({"year": "Int64"})


def _refit_simulated(problem: Problem, point: Floats, seed: int, number: int) -> dict[str, Floats] | None:
    simulated = resampled(problem, point, np.random.default_rng([seed, number, 1]))
    optimum = search.fit_afresh(simulated, seed)
    return quantities_at(simulated, optimum.point) if optimum.converged else None


def variants(stock: Stock, problem: Problem, best: Optimum, seed: int, workers: int) -> pd.DataFrame:
    """Fit models that differ from this one in one respect, to the same data with the same weights."""
    plain: dict[str, Any] = {"mortality_blocks": [], "predators": []}
    changes: dict[str, dict[str, Any]] = {
        "constant sex change": {"sex_change_sd": 0.0},
        "constant length at recruitment": {"recruit_length_sd": 0.0},
        "constant M": {**plain, "mortality": "deviations", "mortality_sd": 0.0},
        "M as deviations": {**plain, "mortality": "deviations", "mortality_sd": problem.settings.mortality_sd or 0.05},
        "M as a random walk": {
            **plain,
            "mortality": "random_walk",
            "mortality_sd": problem.settings.mortality_sd or 0.05,
        },
    }
    if problem.parameters.catchability:
        changes = {"constant catchability": {"catchability_sd": 0.0}} | changes
    predators = stock.predators.groupby("series")["value"].min()
    for name in predators.index[predators > 0][:8]:
        changes[f"M following {name}"] = {**plain, "mortality": "predators", "predators": [name]}
    others = {}
    for name, change in changes.items():
        settings = stock.settings | {"spam": stock.settings.get("spam", {}) | change}
        other = Problem(*read_data(replace(stock, settings=settings)))
        if other.settings != problem.settings:
            others[name] = other
    optima = each(search.fit_afresh, [(other, seed, problem.settings.starts) for other in others.values()], workers)
    table = pd.DataFrame(
        {"variant": name, "converged": optimum.converged, **information_criteria(own, optimum)}
        | {"last_ssb_t": quantities_at(own, optimum.point)["ssb_t"][-1]}
        for (name, own), optimum in zip({"as fitted": problem, **others}.items(), [best, *optima], strict=True)
    )
    for criterion in ("aic", "aic_nominal"):
        table[f"{criterion}_change"] = table[criterion] - table.pop(criterion)[0]
    return table


def _warnings(tables: dict[str, pd.DataFrame], best: Optimum) -> list[str]:
    warnings: list[str] = []
    if (gain := best.score - tables["jitter"]["objective"].min()) > SAME_OPTIMUM:
        warnings.append(Note("spam_fit.warning.better_optimum", gain=gain))
    tested = tables["self_test"]
    if abs(bias := tested["median_error"][tested["quantity"] == "ssb_t"].median()) > 0.1:
        warnings.append(Note("spam_fit.warning.self_test", bias=bias))
    for name in ("profiles", "variants"):
        if not tables[name]["converged"].all():
            warnings.append(Note("spam_fit.warning.unconverged_rows", table=name))
    return warnings
