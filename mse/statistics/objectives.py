"""Whether a procedure meets an objective: pass, fail, or on the line at this number of replicates."""

from collections.abc import Iterable, Mapping
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from mse.core.arrays import Floats, Integers
from mse.statistics.moments import Estimates

VERDICTS = ("pass", "too_close", "fail")
PASS, TOO_CLOSE, FAIL = range(3)
Z = 1.959963984540054
"""Standard errors on each side of a 95% interval."""
_ROUNDING = 1e-8
_MOST_REPLICATES = 10_000_000
_MOST_GROWTH = 50
"""A close call that would need more than so many times the replicates is given no count."""
_CHANCE_TO_SETTLE = 0.9
"""Above the four in five that is promised: thresholds are often set near the truth, and two calls may be open."""
_MOST_OPEN = 2


def judge(estimates: Estimates, objective: Mapping[str, Any], unit: str) -> tuple[Integers, Floats]:
    """Find each estimate's place in `VERDICTS`, and the replicates more that would settle one on the line.

    It is settled once the threshold lies outside the 95% interval. A share is given Wilson's interval, so that a few
    replicates without an event prove little. The count is NaN unless it would settle the matter four times in five.
    """
    value, mc_se, replicates = estimates.value, estimates.mc_se, estimates.replicates
    sign = 1 if objective["at_most"] is not None else -1
    threshold = objective["at_most"] if sign == 1 else objective["at_least"]
    with np.errstate(all="ignore"):
        margin = sign * (threshold - value) + _ROUNDING * abs(threshold)
        if unit == "years":
            # A time that is a whole number of years passes at the threshold, and fails only a year past it.
            margin = np.where((value == np.round(value)) & (margin >= 0), np.floor(margin) + 0.5, margin)
        if unit == "share":
            shortfall = _shortfall_of_share(estimates, threshold, margin)
        else:
            shortfall = np.where(mc_se == 0, 0, (Z * mc_se / margin) ** 2)
        if unit == "points":
            shortfall = np.maximum(shortfall, _shortfall_of_rarity(estimates, threshold))
        shortfall = np.where(np.isinf(value), 0, shortfall)
        settled = (shortfall <= 1) & (replicates > 1)
        more = np.ceil(replicates * (_growth_to_settle(Z / np.sqrt(shortfall)) - 1))
    verdict = np.where(settled, np.where(margin >= 0, PASS, FAIL), TOO_CLOSE)
    return verdict, np.where(settled | ~(replicates + more <= _MOST_REPLICATES) | (replicates < 2), np.nan, more)


def jointly(verdicts: Integers, more: Floats) -> tuple[Integers, Floats]:
    """Join verdicts over the first axis: one failure fails, and all must be settled to pass."""
    verdict = verdicts.max(axis=0)
    is_open = verdicts == TOO_CLOSE
    has_count = (verdict == TOO_CLOSE) & (is_open.sum(axis=0) <= _MOST_OPEN)
    return verdict, np.where(has_count, np.where(is_open, more, 0).max(axis=0), np.nan)


def standing(verdicts: pd.DataFrame, objectives: Iterable[str] = ()) -> pd.DataFrame:
    """Give each procedure its `verdict` on all objectives together, and its `more_replicates`.

    A procedure that lacks a decisive row, because a cell is missing or failed, cannot pass.
    """
    decisive = verdicts[verdicts["decisive"]]
    procedures = pd.Index(verdicts["procedure"].unique(), name="procedure")
    names = pd.Index(list({*objectives, *verdicts["objective"].unique()}))
    codes = np.full((max(len(names), 1), len(procedures)), TOO_CLOSE)
    more = np.full(codes.shape, np.nan)
    places = names.get_indexer(decisive["objective"]), procedures.get_indexer(decisive["procedure"])
    codes[places], more[places] = pd.Index(VERDICTS).get_indexer(decisive["verdict"]), decisive["more_replicates"]
    verdict, needed = jointly(codes, more)
    return pd.DataFrame({"verdict": np.array(VERDICTS)[verdict], "more_replicates": needed}, index=procedures)


def _shortfall_of_share(estimates: Estimates, threshold: float, margin: Floats) -> Floats:
    """Find the replicates needed over those in hand, by the score test that Wilson's interval inverts."""
    share, replicates = estimates.value, estimates.replicates
    # The years of a replicate count as several independent trials, as many as the standard error implies.
    trials = np.where((share > 0) & (share < 1), share * (1 - share) / estimates.mc_se**2, replicates)
    shortfall = Z**2 * threshold * (1 - threshold) / (trials * margin**2)
    return np.maximum(np.where(np.isinf(trials), 0, shortfall), _shortfall_of_rarity(estimates, threshold))


def _shortfall_of_rarity(estimates: Estimates, threshold: float) -> Floats:
    """Find the shortfall of a share of zero or one, since a few events are never better evidence than none."""
    gap = np.where(estimates.value < threshold, threshold, 1 - threshold)
    return Z**2 * (1 - gap) / (gap * estimates.replicates)


def _growth_to_settle(distance: Floats) -> Floats:
    """Find by what factor the replicates must grow, for an estimate so many standard errors from its threshold."""
    distances, growths = _settling_curve()
    return np.interp(distance, distances, growths, left=np.nan)


@cache
def _settling_curve() -> tuple[Floats, Floats]:
    """Tabulate the least distance that each growth settles with `_CHANCE_TO_SETTLE`.

    The estimate will move. With k times the replicates, and a flat prior on the truth, it ends up normal about where
    it is now, with a variance of 1 - 1/k. It then settles if it lies more than Z / sqrt(k) from the threshold.
    """
    growths = np.geomspace(_MOST_GROWTH, 2, 40)
    distances = []
    for growth in growths:
        move, reach = NormalDist(0, (1 - 1 / growth) ** 0.5), Z / growth**0.5
        low, high = 0.0, 2 * Z
        for _ in range(20):
            middle = (low + high) / 2
            if 1 - move.cdf(reach - middle) + move.cdf(-reach - middle) < _CHANCE_TO_SETTLE:
                low = middle
            else:
                high = middle
        distances.append(high)
    return np.array(distances), growths
