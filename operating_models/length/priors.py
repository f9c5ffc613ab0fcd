"""The length model's parameters: the ranges that their priors must keep to, and each prior as a kernel reads it."""

import math
from typing import Annotated

from pydantic import AfterValidator, Tag

from operating_models.shared.priors import NORMAL, Prior, by_form

ROW_WIDTH = 5


def prior_row(parameter: Prior | float) -> list[float]:
    """Give a prior's family, then its numbers. A fixed parameter is a normal one with no spread."""
    row = [parameter.family, *parameter.numbers.values()] if isinstance(parameter, Prior) else [NORMAL, parameter]
    return [*row, *[0.0] * (ROW_WIDTH - len(row))]


def _within(lower: float, upper: float, words: str, *, or_lower: bool = False) -> AfterValidator:
    def check(parameter: Prior | float) -> Prior | float:
        if isinstance(parameter, Prior):
            if parameter.support[0] < lower or parameter.support[1] > upper:
                raise ValueError(f"should have a prior that keeps it {words}")
        elif not (lower < parameter < upper or (or_lower and parameter == lower)):
            raise ValueError(f"should be {words}")
        return parameter

    return AfterValidator(check)


def _can_be_sampled(prior: Prior) -> Prior:
    """Refuse a prior so vague that the sampler, which moves on the prior's own scale, would overflow."""
    if (prior.log_sd or 0) > 10 or (prior.shape or 1) < 0.5:
        raise ValueError("is too vague: log_sd should be at most 10, and shape at least 0.5")
    return prior


_Usable = Annotated[Prior, AfterValidator(_can_be_sampled), Tag("prior")]
Parameter = Annotated[Annotated[float, Tag("number")] | _Usable, by_form()]
Positive = Annotated[Parameter, _within(0, math.inf, "above 0")]
NotNegative = Annotated[Parameter, _within(0, math.inf, "at or above 0", or_lower=True)]
Share = Annotated[Parameter, _within(0, 1, "between 0 and 1")]
Correlation = Annotated[Parameter, _within(-1, 1, "between -1 and 1")]
