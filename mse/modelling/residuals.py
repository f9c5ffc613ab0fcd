"""Observation errors from a fit's log residuals, which are by year and NaN where there are no data."""

import math
from collections.abc import Mapping

import numpy as np

from mse.core.arrays import Floats

_FEWEST_YEARS = 5
_HIGHEST_CORRELATION = 0.9
_HIGHEST_SHARE = 0.99


def summarise_residuals(residuals: Floats) -> dict[str, float]:
    """Give the `cv`, the `autocorrelation` and the `scale` of a series, or nothing if it has too few years.

    The scale is the data's mean over the model's.
    """
    known = np.isfinite(residuals)
    if known.sum() < _FEWEST_YEARS:
        return {}
    mean, variance = residuals[known].mean(), residuals[known].var(ddof=1)
    centred = np.where(known, residuals - mean, 0.0)
    correlation = np.sum(centred[1:] * centred[:-1]) / max(np.sum(centred**2), 1e-300)
    return {
        "cv": math.sqrt(math.expm1(variance)),
        "autocorrelation": float(np.clip(correlation, 0, _HIGHEST_CORRELATION)),
        "scale": math.exp(mean + variance / 2),
    }


def shared_shares(residuals: Mapping[str, Floats]) -> dict[str, float]:
    """Find each series' share of variance on one common factor, by iterated principal axes."""
    table = np.array(list(residuals.values()))
    table = table[:, np.isfinite(table).all(axis=0)] if len(table) > 1 else np.empty((0, 0))
    if table.shape[1] < _FEWEST_YEARS or not np.ptp(table, axis=1).all():
        return {}
    correlation = np.asarray(np.corrcoef(table))
    for _ in range(100):
        variances, axes = np.linalg.eigh(correlation)
        loadings = axes[:, -1] * np.sign(axes[:, -1].sum()) * math.sqrt(max(variances[-1], 0))
        shares = np.clip(loadings, 0, math.sqrt(_HIGHEST_SHARE)) ** 2
        np.fill_diagonal(correlation, shares)
    return dict(zip(residuals, shares.tolist(), strict=True))
