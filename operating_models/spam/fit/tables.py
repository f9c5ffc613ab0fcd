"""A fit against its data, as tables."""

import numpy as np
import pandas as pd

from mse.core.arrays import Floats, Integers
from operating_models.spam.fit.likelihood import FIRST_SEASON, STOP_SEASON, YEAR
from operating_models.spam.fit.observations import MEASURES
from operating_models.spam.fit.problem import Problem


def totals_table(problem: Problem, point: Floats) -> pd.DataFrame:
    """Set each catch, stage total and index value beside the model's."""
    problem(point)
    totals = problem.observations.totals
    return pd.DataFrame(
        {
            "component": problem.observations.total_components,
            **_when(problem, totals.where),
            "measure": np.array(MEASURES)[totals.measure],
            "observed": totals.observed,
            "fitted": problem.fitted_totals.copy(),
            "cv": totals.precision**-0.5,
            "log_residual": np.log(totals.observed / problem.fitted_totals),
        }
    )


def lengths_table(problem: Problem, point: Floats) -> pd.DataFrame:
    """Set the proportions of males by bin beside the model's. Residuals are standardised as in eq. 15."""
    problem(point)
    samples = problem.observations.compositions
    length_mm = problem.data.structure.length_mm
    bins = samples.bin_of[:, -1] + 1
    rows, places = np.nonzero(np.arange(len(length_mm)) < bins[:, None])
    observed = samples.observed[rows, places]
    fitted = problem.fitted_shares[rows, places]
    variance = (fitted * (1 - fitted) + 0.1 / (bins[rows] + 2)) / samples.size[rows]
    return pd.DataFrame(
        {
            "component": np.array(problem.observations.composition_components)[rows],
            **_when(problem, samples.where[rows]),
            "length_mm": np.concatenate([np.bincount(of, length_mm) / np.bincount(of) for of in samples.bin_of]),
            "observed": observed,
            "fitted": fitted,
            "residual": (observed - fitted) / np.sqrt(variance),
        }
    )


def correlations_table(problem: Problem, points: Floats) -> pd.DataFrame:
    """List every pair of estimated parameters, the most correlated first."""
    columns = np.flatnonzero(problem.parameters.free & (np.ptp(points, axis=0) > 0))
    names = np.array([problem.parameters.describe(column) for column in columns.tolist()])
    first, second = np.triu_indices(len(columns), 1)
    correlation = np.atleast_2d(np.corrcoef(points[:, columns], rowvar=False))[first, second]
    table = pd.DataFrame({"parameter": names[first], "other": names[second], "correlation": correlation})
    return table.sort_values("correlation", key=abs, ascending=False, ignore_index=True)


def _when(problem: Problem, where: Integers) -> dict[str, object]:
    """Give the year and the season of some data. One that spans the whole year has no season."""
    names = np.array(problem.data.structure.seasons)[where[:, FIRST_SEASON]]
    is_yearly = where[:, STOP_SEASON] - where[:, FIRST_SEASON] > 1
    return {"year": problem.data.first_year + where[:, YEAR], "season": np.where(is_yearly, "", names)}
