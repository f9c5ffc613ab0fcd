"""From peels and simulated stocks to the figures that calibrated worlds read."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.starting_error.fits import Case, Simulated, estimates_of
from mse.core.arrays import Floats
from operating_models.shared.starting_error import revisions
from tests.operating_models.spam.fit.literal import ssb_t


def model_figures(cases: Sequence[Case]) -> dict[str, Any]:
    """The sd of each last estimate, and the correlation between any two of them."""
    revised = [revisions(case.estimates, case.later) for case in cases]
    variances = [case.estimates.variances() for case in cases]
    ssb, recruits = np.array([each.ssb for each in revised]), np.array([each.recruits for each in revised])
    ssb_variance = np.array([each.ssb for each in variances])
    recruits_variance = np.array([each.recruits for each in variances])
    ssb_sd, recruits_sd = _typical(ssb, ssb_variance), _typical(recruits, recruits_variance)
    standardised = np.hstack(
        [
            (ssb / np.maximum(ssb_sd, ssb_variance**0.5))[:, :1],
            recruits / np.maximum(recruits_sd, recruits_variance**0.5),
        ]
    )
    return {
        "ssb_sd": ssb_sd.tolist(),
        "recruits_sd": recruits_sd.tolist(),
        "correlation": _mean_correlation(standardised),
        "peels": len(cases),
        "stocks": sorted({case.area for case in cases}),
    }


def modal_growth_figures(stocks: Sequence[Simulated]) -> dict[str, Any]:
    """The error in the size of simulated stocks, beyond the spread of their ensembles."""
    excess = []
    for stock in stocks:
        level = np.log(estimates_of(stock.fit).ssb_t).mean(axis=0)
        error = np.log(ssb_t(stock.shape, stock.truth)).mean() - level[0]
        excess.append(error**2 - level[1:].var())
    return {"scale_sd": round(float(np.sqrt(max(np.mean(excess), 0))), 2), "simulated_stocks": len(stocks)}


def _typical(errors: Floats, variances: Floats) -> Floats:
    """Each column's root mean square over the peels. A peel that knows it is vague counts for less."""
    return np.sqrt(np.sum(errors**2 / variances, axis=0) / np.sum(1 / variances, axis=0)).round(2)


def _mean_correlation(errors: Floats) -> float:
    """Among columns, about zero: a revision that every peel shares is an error too."""
    if errors.shape[1] < 2:
        return 0.0
    unit = errors / np.linalg.norm(errors, axis=0)
    pairs = (unit.T @ unit)[np.triu_indices(errors.shape[1], 1)]
    return round(float(np.clip(pairs.mean(), 0, 1)), 2)
