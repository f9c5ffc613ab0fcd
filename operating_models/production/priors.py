"""A production model's parameter is fixed, free or under a prior; each becomes a row that the kernels read."""

import math
from typing import Annotated, Literal

from pydantic import Field, Tag

from operating_models.shared.priors import INVERSE_GAMMA, LOGNORMAL, Prior, by_form, only

Positive = Annotated[float, Field(gt=0, le=1e15)]

# The columns of a table of priors. On z = log(parameter), the log density is -PRECISION (z - MEAN)^2 / 2
# - SHAPE z - SCALE exp(-z), which is lognormal, inverse gamma or flat. A fixed parameter has LOWER equal to UPPER.
MEAN, PRECISION, SHAPE, SCALE, LOWER, UPPER = range(6)

_Usable = Annotated[Prior, only(LOGNORMAL, INVERSE_GAMMA), Tag("prior")]
_Known = Annotated[Positive, Tag("number")] | _Usable
Parameter = Annotated[_Known, by_form()]
FreeParameter = Annotated[_Known | Annotated[Literal["free"], Tag("word")], by_form('"free", ')]


def prior_row(parameter: FreeParameter, lower: float = 1e-30, upper: float = 1e30) -> list[float]:
    """Make a row of a table of priors. MEAN is also where a search starts. Bounds give way to a prior beyond them."""
    bounds = [math.log(lower), math.log(upper)]
    if isinstance(parameter, str):
        return [sum(bounds) / 2, 0.0, 0.0, 0.0, *bounds]
    if not isinstance(parameter, Prior):
        return [math.log(parameter), 0.0, 0.0, 0.0, math.log(parameter), math.log(parameter)]
    if parameter.median and parameter.log_sd:
        row = [math.log(parameter.median), parameter.log_sd**-2, 0.0, 0.0]
    else:
        assert parameter.shape and parameter.scale
        row = [math.log(parameter.scale / parameter.shape), 0.0, parameter.shape, parameter.scale]
    return [*row, min(bounds[0], row[MEAN] - 1), max(bounds[1], row[MEAN] + 1)]
