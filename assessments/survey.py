"""Assessments that take the survey at its word."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from assessments.index_scale import Catchability, SeriesName, is_complete, log_sd, mean_level
from mse.contracts.procedure import Estimate, Situation
from mse.core.arrays import Flags, Floats

STALE_YEARS = 5
"""After so many years without a value, an index is still used but its assessment is flagged as failed."""


def survey_index(
    situation: Situation,
    *,
    ssb_series: SeriesName = "survey_ssb",
    fishable_series: SeriesName = "survey_biomass",
    catchability: Catchability = None,
) -> Estimate:
    """The latest survey over its catchability. Historical zones are read on the same index."""
    return _estimate(situation, situation.observations.latest, ssb_series, fishable_series, catchability, 1.0)


def smoothed_index(
    situation: Situation,
    *,
    weight: Annotated[float, Field(gt=0, le=1, description="Of the newest survey; 1 is no smoothing.")] = 0.5,
    ssb_series: SeriesName = "survey_ssb",
    fishable_series: SeriesName = "survey_biomass",
    catchability: Catchability = None,
) -> Estimate:
    """As `survey_index`, on an exponentially weighted mean of the surveys, which lags a trend."""

    def smoothed(series: str) -> Floats:
        index = situation.observations[series]
        done, level = situation.memory.get(("smoothed", series), (0, np.full(index.shape[1], np.nan)))
        for row in index[done:]:
            level = np.where(np.isnan(level), row, np.where(np.isnan(row), level, level + weight * (row - level)))
        situation.memory["smoothed", series] = (len(index), level)
        return level

    return _estimate(situation, smoothed, ssb_series, fishable_series, catchability, weight / (2 - weight))


def _estimate(
    situation: Situation,
    level_of: Callable[[str], Floats],
    ssb_series: str,
    fishable_series: str,
    catchability: float | None,
    variance_share: float,
) -> Estimate:
    knowledge, observations = situation.knowledge, situation.observations
    ssb_level, fishable_level = level_of(ssb_series), level_of(fishable_series)
    fitted_q = knowledge.catchability(ssb_series, "ssb_t")
    ssb_q = catchability or fitted_q
    fishable_q = catchability or knowledge.catchability(fishable_series, "fishable_t")
    if knowledge.basis == "tonnes":
        base_t = np.array(knowledge.base_t)
    else:
        base_t = _base_level(situation, ssb_series, fitted_q) / ssb_q
    return Estimate(
        ssb_t=ssb_level / ssb_q,
        fishable_t=fishable_level / fishable_q,
        lrp_t=knowledge.lrp * base_t,
        usr_t=knowledge.usr * base_t,
        failed=_is_stale(situation, ssb_series) | _is_stale(situation, fishable_series),
        status_sd=np.array(log_sd(observations.cv(ssb_series)) * variance_share**0.5),
        fishable_sd=np.array(log_sd(observations.cv(fishable_series)) * variance_share**0.5),
        ssb_from=(ssb_series, ssb_q),
        fishable_from=(fishable_series, fishable_q),
    )


def _is_stale(situation: Situation, series: str) -> Flags:
    return np.asarray(np.isnan(situation.observations[series][-STALE_YEARS:]).all(axis=0))


def _base_level(situation: Situation, series: str, fitted_q: float) -> Floats:
    """Find the index's mean in the productive period. An index cannot show B_MSY, so other bases are the fit's."""
    knowledge = situation.knowledge
    if knowledge.basis != "historical":
        return np.array(knowledge.base_t * fitted_q)
    if "base" not in situation.memory:
        base = mean_level(situation, series, knowledge.period)
        if not is_complete(situation, series, knowledge.period):
            return base
        situation.memory["base"] = base
    return situation.memory["base"]
