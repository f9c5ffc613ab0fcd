"""How well one forecast foretold one observation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from mse.core.arrays import Floats

LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
FEWEST_PAST_VALUES = 3
FLOOR_SHARE = 0.01
"""Errors are of logarithms. Values under this share of the past mean count as that share, or a few
wiped-out replicates would decide the scores.
"""
_NARROWEST_LOG_SD = 0.01


@dataclass(frozen=True)
class Sample:
    """The replicates of a forecast, and their weights, which sum to 1."""

    values: Floats
    weights: Floats

    @classmethod
    def of(cls, values: Floats) -> "Sample":
        return cls(values, np.full(len(values), 1 / len(values)))

    def quantiles(self, levels: list[float]) -> Floats:
        return np.quantile(self.values, levels, weights=self.weights, method="inverted_cdf")

    def rank(self, observed: float) -> float:
        """The share of replicates under the observation. Those that equal it count half."""
        return float(self.weights @ (self.values < observed) + self.weights @ (self.values == observed) / 2)

    def crps(self, observed: float) -> float:
        """The continuous ranked probability score: E|X - observed| - E|X - X'| / 2. Lower is better."""
        order = np.argsort(self.values)
        share_below = np.cumsum(self.weights[order])[:-1]
        half_spread = np.diff(self.values[order]) @ (share_below * (1 - share_below))
        return float(self.weights @ np.abs(self.values - observed) - half_spread)

    def log_density(self, observed: float) -> float:
        """The logarithm of a kernel density at the observation, with Silverman's width.

        The kernel is Student's t with 3 degrees of freedom. A normal one would let the single most extreme replicate
        decide the score of an observation outside the forecast.
        """
        lower, upper = self.quantiles([0.25, 0.75])
        effective_count = 1 / np.sum(self.weights**2)
        width = max(0.9 * (upper - lower) / 1.34 * effective_count**-0.2, _NARROWEST_LOG_SD)
        kernel = 6 * math.sqrt(3) / math.pi / (3 + ((self.values - observed) / width) ** 2) ** 2
        return math.log(self.weights @ kernel / width)


@dataclass(frozen=True)
class NoChange:
    """The forecast to beat: a series stays at its last value, give or take a random walk with its past steps."""

    year: int
    value: float
    yearly_log_sd: float
    floor: float

    @classmethod
    def after(cls, past: Mapping[int, float]) -> "NoChange":
        """Learn it from a series' values by year, up to the origin."""
        years = sorted(past)
        values = np.array([past[year] for year in years])
        floor = FLOOR_SHARE * float(values.mean())
        steps = np.diff(np.log(np.maximum(values, floor))) / np.sqrt(np.diff(years))
        return cls(years[-1], float(values[-1]), max(math.sqrt(np.mean(steps**2)), _NARROWEST_LOG_SD), floor)

    def log(self, value: float) -> float:
        return math.log(max(value, self.floor))

    def crps(self, year: int, observed: float) -> float:
        """The CRPS of the logarithm, which is normal."""
        sd, normal = self.yearly_log_sd * math.sqrt(year - self.year), NormalDist()
        z = (self.log(observed) - self.log(self.value)) / sd
        return sd * (z * (2 * normal.cdf(z) - 1) + 2 * normal.pdf(z) - 1 / math.sqrt(math.pi))


def scored(forecast: Sample, no_change: NoChange, year: int, observed: float) -> dict[str, float]:
    """Summarise a forecast and score it, as columns of hindcast.parquet."""
    quantiles = dict(zip(LEVELS, forecast.quantiles(list(LEVELS.values())).tolist(), strict=True))
    logs = Sample(np.log(np.maximum(forecast.values, no_change.floor)), forecast.weights)
    log_observed = no_change.log(observed)
    return {
        "observed": observed,
        **quantiles,
        "rank": forecast.rank(observed),
        "log_error": no_change.log(quantiles["q50"]) - log_observed,
        "crps": logs.crps(log_observed),
        "log_score": logs.log_density(log_observed),
        "no_change": no_change.value,
        "no_change_log_error": no_change.log(no_change.value) - log_observed,
        "no_change_crps": no_change.crps(year, observed),
    }
