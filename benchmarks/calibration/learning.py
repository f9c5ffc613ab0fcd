"""Learning the least drift: the one under which intervals hold most nearly as often as they say."""

import json
import tomllib
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.calibration.forecasts import DRIFT_ALONE
from benchmarks.calibration.record import summary
from mse.core.errors import InputError
from mse.modelling.learned import FILE

CANDIDATES = {
    "recruitment": (0.26, 0.3, 0.34, 0.38, 0.42, 0.46, 0.5),
    "biomass": (0.08, 0.1, 0.12, 0.14, 0.16),
}
# RAM's biomass is made with hindsight, and has no error of starting state. Learned beside that error, the drift would
# come out too small for real fits.
_JUDGED_UNDER = {"recruitment": "calibrated", "biomass": DRIFT_ALONE}
_HORIZONS = (5, 10)
_INTERVALS = (0.5, 0.9)
_SOURCE = (
    "RAM Legacy Stock Assessment Database (Ricard et al. 2012): v4.41 for recruitment, v4.491 for biomass. "
    "The Gulf of St. Lawrence's shrimp are left out."
)
_COMMAND = "python -m benchmarks.calibration RAM_DIR --out record.parquet --learn mse/modelling/learned.toml"


def shipped_drift(quantity: str, stock: str) -> list[float]:
    """The shipped figure, or what it would have been without this stock."""
    lesson = _shipped()[quantity]
    return [_shipped()["without_stock"][quantity].get(stock, lesson["least_drift"])]


def every_candidate(quantity: str, stock: str) -> tuple[float, ...]:
    return CANDIDATES[quantity]


def best_drift(trials: pd.DataFrame) -> float:
    """The candidate of least squared miss in coverage, in units of binomial variance, over intervals and horizons."""
    misses = 0
    for share in _INTERVALS:
        holds = (trials["rank"] - 0.5).abs() <= share / 2
        held = holds.groupby([trials["least_drift"], trials["horizon"]]).mean()
        misses += ((held - share) ** 2 / (share * (1 - share))).groupby("least_drift").sum()
    return float(pd.Series(misses).idxmin())


def learn(trials: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """From forecasts under every candidate, the record with each stock left out of its own, and learned.toml."""
    lines = [f"# Written by: {_COMMAND}", f"source = {json.dumps(_SOURCE)}"]
    exceptions = ["", "# The record forecasts these stocks under the figure that is learned without them."]
    kept = [trials[trials["uncertainty"] == "as_fitted"]]
    for quantity in CANDIDATES:
        own = trials[trials["quantity"] == quantity]
        judged = own[(own["uncertainty"] == _JUDGED_UNDER[quantity]) & own["horizon"].isin(_HORIZONS)]
        if judged.loc[judged["horizon"] == _HORIZONS[-1], "stock"].nunique() < 2:
            raise InputError(f"too few stocks to learn the drift of {quantity} from")
        best = best_drift(judged)
        without = {stock: best_drift(judged[judged["stock"] != stock]) for stock in own["stock"].unique()}
        is_left_out = np.isclose(own["least_drift"], own["stock"].map(without))
        kept.append(own[is_left_out & (own["uncertainty"] == "calibrated")])

        plain = summary(kept[0]).loc[quantity, _HORIZONS[-1], "as_fitted"]
        lines += ["", f"[{quantity}]", f"least_drift = {best}"]
        lines += [f"stocks = {plain['stocks']:.0f}", f"held_as_fitted = {plain['held_90']:.2f}"]
        exceptions.append(f"[without_stock.{quantity}]")
        exceptions += [f"{json.dumps(stock)} = {least}" for stock, least in without.items() if least != best]
    return pd.concat(kept).sort_index(), "\n".join([*lines, *exceptions, ""])


@cache
def _shipped() -> dict[str, Any]:
    return tomllib.loads(FILE.read_text(encoding="utf-8"))
