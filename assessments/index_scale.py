"""Reading zones on an index: what the assessments that fit no model share."""

import math
from typing import Annotated

from pydantic import Field

from mse.contracts.procedure import Situation
from mse.core.arrays import Floats, geometric_mean
from mse.core.errors import InputError
from mse.core.zeros import zeros_as_low

SeriesName = Annotated[str, Field(description="The name of an observed series.")]
Catchability = Annotated[
    float | None, Field(gt=0, description="The index over the stock; by default the fit's best estimate.")
]


def rows_of(situation: Situation, series: str, period: tuple[int, int]) -> Floats:
    """Take the years of the period that are in hand, and refuse a series that has nothing there."""
    rows = situation.observations[series][within(situation, period)]
    if not (rows > 0).any():
        held = "only zeros" if (rows == 0).any() else "no data"
        raise InputError(f"the series '{series}' has {held} in {period[0]}-{period[1]}, the period that it is read on")
    return rows


def mean_level(situation: Situation, series: str, period: tuple[int, int]) -> Floats:
    """Find the geometric mean of a series in a period, where a zero counts as a low value."""
    rows = rows_of(situation, series, period)
    if (rows == 0).any():
        rows = zeros_as_low(situation.observations[series])[within(situation, period)]
    return geometric_mean(rows)


def within(situation: Situation, period: tuple[int, int]) -> slice:
    """Give the rows of any series that lie in a period."""
    first_year = situation.observations.first_year
    return slice(max(period[0] - first_year, 0), max(period[1] - first_year + 1, 0))


def is_complete(situation: Situation, series: str, period: tuple[int, int]) -> bool:
    """Tell whether no later year can add to the period's data."""
    return situation.observations.first_year + len(situation.observations[series]) > period[1]


def log_sd(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))
