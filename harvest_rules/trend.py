"""A rule that follows the indices' trend, and needs no estimate of the stock."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mse.contracts.procedure import Situation
from mse.core.arrays import Floats, mean_of_rows
from mse.core.errors import InputError
from mse.core.zeros import zeros_as_low


def trend(
    situation: Situation,
    *,
    responsiveness: Annotated[float, Field(ge=0, description="Lambda: the change in TAC for a unit of slope.")] = 1.0,
    years: Annotated[int, Field(ge=2, le=100, description="The latest years that the slope is fitted to.")] = 5,
    series: Annotated[tuple[str, ...], Field(min_length=1, description="The indices.")] = ("survey_biomass",),
) -> Floats:
    """The last TAC times (1 + responsiveness * the indices' mean log-linear slope) (DFO 2011, appendix IV)."""
    if situation.year == situation.knowledge.first_year and not situation.previous_tac_t.any():
        raise InputError("cannot start from a TAC of zero", cure="Set fishery.previous_tac_t.")
    slope = mean_of_rows(np.array([_log_slope(situation.observations[name], years) for name in series]))
    return situation.previous_tac_t * np.maximum(1 + responsiveness * slope, 0)


def _log_slope(index: Floats, span: int) -> Floats:
    """Fit the slope of the log index to those of the last `span` years that were observed. NaN with fewer than two."""
    recent = index[-span:]
    if (recent == 0).any():
        recent = zeros_as_low(index)[-span:]
    logs = np.log(np.where(recent > 0, recent, np.nan))
    years = np.where(np.isnan(logs), np.nan, np.arange(len(logs))[:, None])
    years -= mean_of_rows(years)
    return mean_of_rows(years * logs) / mean_of_rows(years**2)
