"""Good and bad years that areas share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.loop.larval_drift import moved

SHARED_PROCESSES = ("recruitment", "resampled recruitment", "production", "productivity drift")
FEWEST_YEARS = 8
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Correlation:
    """The correlations of the areas' productivity.

    matrix   areas by areas
    unknown  the pairs that share too few fitted years, and so are taken as independent
    """

    matrix: Floats
    unknown: tuple[tuple[str, str], ...]

    @property
    def root(self) -> Floats:
        """The symmetric square root, which does not depend on the order of the areas."""
        variances, axes = np.linalg.eigh(self.matrix)
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        return np.where(np.abs(root) < _ROUNDING, 0.0, root)


def correlation_of(
    residuals: Mapping[str, Mapping[int, float]], stated: Mapping[str, Mapping[str, float]]
) -> Correlation:
    """Take each pair's correlation as the study states it, or else from the residuals of the two fits."""
    areas = list(residuals)
    matrix: Floats = np.eye(len(areas))
    unknown = []
    is_all_stated = True
    for row, column in zip(*np.triu_indices(len(areas), 1), strict=True):
        area, other = areas[row], areas[column]
        value = stated.get(area, {}).get(other, stated.get(other, {}).get(area))
        if value is None:
            is_all_stated = False
            value = _of_residuals(residuals[area], residuals[other])
        if value is None:
            unknown.append((area, other))
        matrix[row, column] = matrix[column, row] = value or 0.0
    if np.linalg.eigvalsh(matrix)[0] < -_ROUNDING:
        if is_all_stated:
            raise InputError("no areas can have all these correlations at once", place="area_correlation")
        matrix = _nearest_possible(matrix)
    return Correlation(matrix, tuple(unknown))


class CorrelatedDraws:
    """Mixes the areas' own draws of `SHARED_PROCESSES`. Each area's stay standard normal, or uniform."""

    def __init__(self, draws: Draws, areas: Sequence[str], root: Floats) -> None:
        self._own = [replace(draws, copies=1, scope=area) for area in areas]
        self._areas = list(areas)
        self._root = root
        self._mixed: dict[tuple[str, range], Floats] = {}

    def drawn(self, scope: str, process: str, years: range, is_normal: bool) -> Floats | None:
        if process not in SHARED_PROCESSES:
            return None
        if (process, years) not in self._mixed:
            independent = np.array([each.normal(process, years) for each in self._own])
            self._mixed[process, years] = moved(self._root, independent)
        normal = self._mixed[process, years][self._areas.index(scope)]
        if is_normal:
            return normal.copy()
        from scipy.special import ndtr

        return ndtr(normal)


def _of_residuals(one: Mapping[int, float], other: Mapping[int, float]) -> float | None:
    pairs = np.array([(one[year], other[year]) for year in sorted(one.keys() & other.keys())]).reshape(-1, 2)
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) < FEWEST_YEARS or not np.ptp(pairs, axis=0).all():
        return None
    return float(np.corrcoef(pairs.T)[0, 1])


def _nearest_possible(matrix: Floats) -> Floats:
    """Mend correlations that were measured over different years, by dropping negative variances."""
    variances, axes = np.linalg.eigh(matrix)
    covariance = (axes * np.maximum(variances, 0)) @ axes.T
    spread = np.sqrt(np.diag(covariance))
    return covariance / np.outer(spread, spread)
