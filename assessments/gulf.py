"""The Gulf of St. Lawrence's stock status indicator."""

from typing import Annotated

import numpy as np
from pydantic import Field

from assessments.index_scale import rows_of, within
from mse.contracts.procedure import Estimate, Situation
from mse.core.arrays import Floats, geometric_mean, mean_of_rows
from mse.core.errors import InputError
from mse.core.settings import Years
from mse.core.zeros import zeros_as_low

_PARTS = ("survey_male_numbers", "survey_female_numbers", "cpue_male_numbers", "cpue_female_numbers")


def gulf_indicator(
    situation: Situation,
    *,
    period: Annotated[Years, Field(description="Each index is divided by its mean in these years.")] = (1990, 1999),
    series: Annotated[tuple[str, ...], Field(min_length=1, description="The indices that are averaged.")] = _PARTS,
) -> Estimate:
    """The mean of male and female numbers in the survey and per hour of summer fishing, each over its past mean."""
    observations, knowledge, memory = situation.observations, situation.knowledge, situation.memory
    if "means" not in memory:
        newest = observations.first_year + min(len(observations[name]) for name in series) - 1
        if not observations.first_year <= period[0] <= period[1] <= newest:
            raise InputError(f"should lie within the data in hand, {observations.first_year}-{newest}", place="period")
        memory["means"] = [mean_of_rows(rows_of(situation, name, period)) for name in series]
        memory["productive"] = _productive_level(situation, series)
    latest = [_recent(observations[name]) / mean for name, mean in zip(series, memory["means"], strict=True)]
    indicator = mean_of_rows(np.array(latest))
    memory["indicator"] = indicator = np.where(np.isnan(indicator), memory.get("indicator", np.nan), indicator)
    relative = indicator / memory["productive"]
    return Estimate(
        ssb_t=relative * knowledge.productive_mean("ssb_t"),
        fishable_t=relative * knowledge.productive_mean("fishable_t"),
        lrp_t=np.array(knowledge.lrp * knowledge.base_t),
        usr_t=np.array(knowledge.usr * knowledge.base_t),
        indicator=indicator,
    )


def _recent(index: Floats) -> Floats:
    """Take the latest value. One stands a year more, to bridge a missed survey, but not through a long closure."""
    return np.where(np.isnan(index[-1]), index[-2:][0], index[-1])


def _productive_level(situation: Situation, series: tuple[str, ...]) -> Floats:
    """Find the indicator's geometric mean in the reference period. A year of zeros alone counts as low."""
    period = situation.knowledge.period
    for name in series:
        rows_of(situation, name, period)  # refuses an index that has nothing there
    parts = [situation.observations[name] / mean for name, mean in zip(series, situation.memory["means"], strict=True)]
    years = min(len(part) for part in parts)
    indicator = mean_of_rows(np.array([part[:years] for part in parts]))
    return geometric_mean(zeros_as_low(indicator)[within(situation, period)])
