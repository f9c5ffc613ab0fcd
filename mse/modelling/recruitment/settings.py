"""The keys of `[operating_model.recruitment]`, the same for every model that has recruits."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.contracts.dated import Dated
from mse.core.settings import Settings
from mse.modelling.changes import ByYear, Multiplier
from mse.modelling.variation import VariationSettings


class Covariate(Settings):
    values: Annotated[ByYear, Dated.OBSERVED] = Field(
        description="By year, past and projected; joined by straight lines and held at the ends."
    )
    coefficient: float | None = Field(None, description="Change in log recruits per unit; by default fitted.")
    reference: float | None = Field(None, description="The value without effect; by default the past mean.")
    lag: int = Field(0, ge=0, le=20, description="Years from the covariate to the recruits that it affects.")


class RecruitmentSettings(VariationSettings):
    curve: Literal["hockey_stick", "beverton_holt", "ricker", "depensatory", "lowest_aic"] | None = Field(
        None, description="The stock-recruit curve; by default the model's own (a hockey stick for SPAM)."
    )
    break_point: float | None = Field(
        None, gt=0, le=100, description="Break, peak or half height of the curve, over the mean past spawners."
    )
    steepness: float | None = Field(None, gt=0.2, le=5, description="Share of unfished recruits at 20% of spawners.")
    keep_unfished: bool = Field(
        False, description="`steepness` keeps the usual curve's unfished stock, without a refit."
    )
    depensation: float | None = Field(None, gt=1, le=10, description="Power of the depensatory curve (default 2).")
    errors: Literal["lognormal", "resampled"] = Field("lognormal", description="Drawn, or taken from the residuals.")
    resampled_years: int | None = Field(None, ge=1, description="Length of each resampled run (default 3).")
    bias_correction: bool = Field(True, description="Errors have a mean of 1, not a median of 1.")
    multiplier: Multiplier = Field(1.0, description="On recruits: failed years and regime shifts.")
    drift: bool | None = Field(
        None, description="Calibrated productivity drifts, on top of any stated shift; by default true, unless sd = 0."
    )
    outside_share: float = Field(0.0, ge=0, le=1, description="Share of past recruits that came from other areas.")
    covariate: Covariate | None = Field(None, description="A driver of recruitment, such as temperature.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.break_point is not None and self.steepness is not None:
            raise ValueError("give break_point or steepness, not both")
        if self.keep_unfished and self.steepness is None:
            raise ValueError("keep_unfished needs a steepness")
        if self.curve == "lowest_aic" and (self.break_point, self.steepness) != (None, None):
            raise ValueError("lowest_aic compares fitted curves, so it takes no break_point or steepness")
        if self.curve != "ricker" and (self.steepness or 0) >= 1:
            raise ValueError("steepness should be below 1, except for a Ricker curve")
        if self.depensation is not None and self.curve not in ("depensatory", "lowest_aic"):
            raise ValueError('depensation needs curve = "depensatory"')
        if self.errors == "resampled" and (self.sd, self.autocorrelation) != (None, None):
            raise ValueError("resampled errors take no sd or autocorrelation")
        if self.errors != "resampled" and self.resampled_years is not None:
            raise ValueError('resampled_years needs errors = "resampled"')
        return self


class SexedRecruitmentSettings(RecruitmentSettings):
    males_per_female: float = Field(0.0, ge=0, description="Males needed to fertilise each female; 0 for no limit.")
