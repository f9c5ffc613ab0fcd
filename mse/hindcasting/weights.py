"""Scenario weights that the hindcast suggests. Nothing applies them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from mse.hindcasting.skill import independent_windows

COLUMNS = ["scenario", "weight", "suggested", "lower", "upper"]
_RESAMPLES = 2000
_FEWEST_WINDOWS_FOR_AN_INTERVAL = 2


def suggested_weights(forecasts: pd.DataFrame, weights: Mapping[str, float], seed: int) -> pd.DataFrame:
    """Update the study's `weights` by the density that each scenario gave to what was then surveyed.

    `forecasts` are those of one series. Only the cases that every scenario forecast count, and the table is empty
    without any. The mean log density counts once for each independent window, and not for each forecast, or overlapping
    forecasts would hand all the weight to one scenario. `lower` and `upper` are a 90% interval, from a Bayesian
    bootstrap of runs of years.
    """
    cases = ["origin", "year", "horizon", "observed"]
    scores = (
        forecasts.pivot(index=cases, columns="scenario", values="log_score").reindex(columns=list(weights)).dropna()
    )
    if len(weights) < 2 or scores.empty:
        return pd.DataFrame(columns=COLUMNS).astype(dict.fromkeys(COLUMNS[1:], float) | {"scenario": str})
    shared = scores.index.to_frame(index=False)
    windows = independent_windows(shared)
    by_year = scores.groupby("year").mean()
    prior = np.array(list(weights.values())) / sum(weights.values())
    suggested = _updated(prior, windows * by_year.to_numpy().mean(axis=0))
    lower = upper = np.full(len(prior), np.nan)
    if windows >= _FEWEST_WINDOWS_FOR_AN_INTERVAL:
        shares = _resampled_shares(by_year.index.to_numpy(), int(shared["horizon"].max()), seed)
        lower, upper = np.quantile(_updated(prior, windows * shares @ by_year.to_numpy()), [0.05, 0.95], axis=0)
    return pd.DataFrame(dict(zip(COLUMNS, (list(weights), prior, suggested, lower, upper), strict=True)))


def _updated(prior: Floats, log_likelihood: Floats) -> Floats:
    """Bayes' rule, with scenarios on the last axis."""
    posterior = prior * np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True))
    return posterior / posterior.sum(axis=-1, keepdims=True)


def _resampled_shares(years: Floats, run_years: int, seed: int) -> Floats:
    """Resamples by years of random weights that sum to 1. The years of one run share theirs."""
    random = np.random.default_rng(seed)
    offsets = random.integers(run_years, size=(_RESAMPLES, 1))
    runs = ((years - years.min() + offsets) // run_years).astype(np.int64)
    shares = np.take_along_axis(random.exponential(size=(_RESAMPLES, runs.max() + 1)), runs, axis=1)
    return shares / shares.sum(axis=1, keepdims=True)
