"""The settings of the Schaefer fit."""

from typing import Annotated

from pydantic import Field

from operating_models.production.priors import FreeParameter
from operating_models.production.settings import ABOUT_R, ABOUT_SHAPE, ABOUT_START, USABLE_SHAPE, Form, IndexSettings

R_BOUNDS = (0.01, 2.0)  # above 2, yearly steps make an unfished stock oscillate
K_BOUNDS_IN_CATCHES = (0.5, 1000.0)
INITIAL_DEPLETION_BOUNDS = (0.02, 2.0)


class SchaeferSettings(IndexSettings):
    """`[schaefer]` in stock.toml. A prior acts as a penalty on the likelihood."""

    r: Annotated[FreeParameter, ABOUT_R] = "free"
    k_t: FreeParameter = Field("free", description="Carrying capacity.")
    initial_depletion: Annotated[FreeParameter, ABOUT_START] = "free"
    shape: Annotated[FreeParameter, USABLE_SHAPE, ABOUT_SHAPE] = 2.0
    form: Form = "discrete"
    bootstraps: int = Field(1000, ge=100, le=20_000, description="Resampled data sets behind the intervals.")
