"""What a reviewer reads first: the likelihood's parts, AIC, convergence, and what should worry them."""

from typing import Any

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from mse.fitting.sampling.diagnostics import convergence_table, worst_of
from mse.language.notes import Note
from mse.language.phrases import first_few
from operating_models.spam.fit.misfit import in_words, residual_runs
from operating_models.spam.fit.optimise import Optimum, invert, minimise
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import quantities_at
from operating_models.spam.fit.search import estimated
from operating_models.spam.fit.tables import totals_table
from operating_models.spam.fit.uncertainty import Uncertainty

SAME_OPTIMUM = 0.1
"""Scores this close are taken to be one optimum."""


def information_criteria(problem: Problem, best: Optimum) -> dict[str, float]:
    """Count the parameters, and give two forms of AIC.

    `aic` charges a penalised deviation only the freedom that it uses; `aic_nominal` counts each as a parameter.
    """
    parameters = problem.parameters
    free = estimated(problem)
    of_data, of_penalties = problem.components(best.point)
    terms = np.zeros((len(parameters.penalty_names), len(free)))
    np.add.at(terms, (parameters.penalties.row, parameters.penalties.column), parameters.penalties.factor)
    count = int(parameters.free.sum())
    effective = count - float(np.sum((terms[:, free] @ invert(best.hessian)[0]) * terms[:, free]))
    return {
        "parameters": count,
        "effective_parameters": effective,
        "aic": 2 * sum(of_data.values()) + 2 * effective,
        "aic_nominal": 2 * (sum(of_data.values()) + sum(of_penalties.values())) + 2 * count,
    }


def joint_growth(problem: Problem, best: Optimum, draws: Floats) -> dict[str, float]:
    """Find what changes if growth is freed with the rest, since the modal analysis ignores selectivity."""
    joint = Problem(problem.data, problem.settings.model_copy(update={"growth": "joint"}), problem.observations)
    optimum = minimise(joint, best.point, estimated(joint))
    before = quantities_at(problem, best.point)
    after = quantities_at(joint, optimum.point)
    lower, upper = np.quantile([quantities_at(problem, point)["ssb_t"] for point in draws], [0.025, 0.975], axis=0)
    return {
        "years_of_ssb_outside_interval": int(((after["ssb_t"] < lower) | (after["ssb_t"] > upper)).sum()),
        "objective_gain": best.score - optimum.score,
        "growth_k": float(after["growth_k"]),
        "last_ssb_ratio": float(after["ssb_t"][-1] / before["ssb_t"][-1]),
        "recruits_rms_log_change": float(np.sqrt(np.mean(np.log(after["recruits"] / before["recruits"]) ** 2))),
    }


def convergence_of(problem: Problem, spread: Uncertainty) -> pd.DataFrame:
    """Tabulate split R-hat and the effective draws of each estimated parameter."""
    columns = np.flatnonzero(problem.parameters.free).tolist()
    return convergence_table(
        {problem.parameters.describe(column): spread.points[None, :, column] for column in columns}
    )


def diagnostics_of(
    problem: Problem, best: Optimum, optima: list[Optimum], spread: Uncertainty, convergence: pd.DataFrame
) -> dict[str, Any]:
    """Gather the diagnostics of the best estimate and of the draws."""
    of_data, of_penalties = problem.components(best.point)
    totals = totals_table(problem, best.point)
    residuals = totals.groupby("component", sort=False)["log_residual"]
    is_modal = problem.settings.growth == "modal"
    return {
        "objective": best.score,
        "negative_log_likelihood": of_data,
        "penalty": of_penalties,
        **information_criteria(problem, best),
        "largest_gradient": float(np.abs(best.gradient).max()),
        "hessian_positive_definite": invert(best.hessian)[1],
        "starts": len(optima),
        "starts_at_optimum": sum(optimum.score < best.score + SAME_OPTIMUM for optimum in optima),
        "on_bounds": on_bounds(problem, best.point),
        "rms_log_residual": {str(name): float(np.sqrt((values**2).mean())) for name, values in residuals},
        "runs_test_p": {name: runs.p_value for name, runs in residual_runs(totals).items()},
        "dispersion": spread.dispersion,
        **({"with_joint_growth": joint_growth(problem, best, spread.points)} if is_modal else {}),
        "draws": len(spread.points),
        "min_effective_draws": round(convergence["bulk_effective_samples"].min()),
        **worst_of(convergence),
        "trajectories": spread.chain.trajectories,
        "divergences": spread.chain.divergences,
        "trajectories_out_of_bounds": spread.chain.out_of_bounds,
    }


def on_bounds(problem: Problem, point: Floats) -> list[str]:
    """Name the estimated parameters that lie within 1% of a bound."""
    parameters = problem.parameters
    lower, upper = parameters.bounds
    near = (point < lower + 0.01) | (point > upper - 0.01)
    return [parameters.describe(column) for column in np.flatnonzero(near & parameters.free).tolist()]


def warnings_of(problem: Problem, best: Optimum, diagnostics: dict[str, Any]) -> list[str]:
    """Warn of what is wrong with the best estimate."""
    warnings: list[str] = []
    if diagnostics["starts_at_optimum"] < max(2, diagnostics["starts"] / 2) <= diagnostics["starts"]:
        warnings.append(
            Note("spam_fit.warning.few_starts", count=diagnostics["starts_at_optimum"], total=diagnostics["starts"])
        )
    if bounded := diagnostics["on_bounds"]:
        warnings.append(Note("spam_fit.warning.on_bounds", parameters=first_few(bounded, 6)))
    warnings += _far_from_priors(problem, best, bounded)
    loose = [
        Note("spam_fit.warning.times_wider", component=in_words(name), times=variance_ratio**0.5)
        for name, variance_ratio in diagnostics["dispersion"].items()
        if variance_ratio > 4
    ]
    if loose:
        warnings.append(Note("spam_fit.warning.wide_residuals", components=loose))
    if (peak_t := quantities_at(problem, best.point)["ssb_t"].max()) < 100:
        warnings.append(Note("spam_fit.warning.small_stock", peak_t=peak_t))
    joint = diagnostics.get("with_joint_growth")
    if joint and (joint["recruits_rms_log_change"] > 0.2 or joint["years_of_ssb_outside_interval"]):
        factor = np.exp(joint["recruits_rms_log_change"])
        change = joint["last_ssb_ratio"] - 1
        warnings.append(Note("spam_fit.warning.modal_growth", factor=factor, change=change))
    return warnings


def _far_from_priors(problem: Problem, best: Optimum, bounded: list[str]) -> list[str]:
    """Warn of estimates 3 sd from their prior's median, or 2 sd where the prior sets the scale or is the user's."""
    warnings: list[str] = []
    for name, prior in problem.parameters.priors.items():
        limit = 2 if name in ("survey_q", "natural_mortality", *problem.settings.priors) else 3
        value = np.exp(best.point[problem.parameters.column(name)])
        median, log_sd = prior.numbers.values()
        if abs(np.log(value / median)) > limit * log_sd and name not in bounded:
            key = "spam_fit.warning.scale_far_from_prior" if name == "survey_q" else "spam_fit.warning.far_from_prior"
            warnings.append(Note(key, name=name, value=value, median=median, log_sd=log_sd))
    return warnings


def sampling_warnings(diagnostics: dict[str, Any], convergence: pd.DataFrame) -> list[str]:
    """Warn of what is wrong with the draws. The best estimate does not rest on them, so it has still converged."""
    warnings: list[str] = []
    if diagnostics["divergences"]:
        warnings.append(
            Note("spam_fit.warning.diverged", count=diagnostics["divergences"], total=diagnostics["trajectories"])
        )
    if diagnostics["min_effective_draws"] < diagnostics["draws"] / 20:
        slowest = convergence.loc[convergence["bulk_effective_samples"].idxmin(), "parameter"]
        warnings.append(
            Note("spam_fit.warning.few_draws", draws=diagnostics["draws"], effective=diagnostics["min_effective_draws"])
        )
        warnings.append(Note("spam_fit.warning.mixes_worst", parameter=slowest))
    return warnings
