"""The keys of `[operating_model]` for the age-structured model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mse.contracts.dated import Dated
from mse.contracts.model import CalibratedModelSettings
from mse.core.settings import Settings, Years
from mse.modelling.changes import Multiplier
from mse.modelling.recruitment.settings import RecruitmentSettings
from mse.modelling.variation import CorrelatedVariationSettings
from operating_models.age.life_history import LifeHistory
from operating_models.shared.biology_settings import SexMultipliers
from operating_models.shared.starting_cohorts import LastCohorts


class MortalityVariation(CorrelatedVariationSettings):
    sd: float = Field(0.0, ge=0, le=3, description="Of the logarithm.")
    autocorrelation: float = Field(0.0, gt=-1, lt=1, description="From year to year.")


class SurvivalVariation(Settings):
    sd: float | None = Field(None, ge=0, le=3, description="Of the logarithm; by default that of the imported tables.")


class Variations(Settings):
    natural_mortality: MortalityVariation = Field(
        default_factory=MortalityVariation, description="Yearly M, around its mean."
    )
    survival: SurvivalVariation = Field(
        default_factory=SurvivalVariation, description="The survivors of each cohort, as in SAM and WHAM."
    )


class AgeSettings(CalibratedModelSettings):
    """`[operating_model]` with `type = "age"`."""

    fit: str = Field("", description="A folder written by `mse import`.")
    life_history: LifeHistory | None = Field(None, description="The stock itself, in place of a fit.")
    biology_years: Annotated[Years | None, Dated.FITTED] = Field(
        None, description="[first, last] past year whose mean M, weights, maturity and selectivity go on."
    )
    recruitment: RecruitmentSettings = Field(
        default_factory=RecruitmentSettings, description="By default the source's own curve and errors."
    )
    last_cohorts: LastCohorts = Field(default_factory=LastCohorts, description="Scale or redraw the last cohorts.")
    variation: Variations = Field(default_factory=Variations, description="What else varies from year to year.")
    natural_mortality_multiplier: Multiplier = Field(1.0, description="On M at every age.")
    stage_mortality_multiplier: SexMultipliers = Field(
        default_factory=SexMultipliers, description="On the M of one sex."
    )
    weight_multiplier: Multiplier = Field(1.0, description="On every animal's weight.")
    female_weight_multiplier: Multiplier = Field(1.0, description="On the females' weight.")

    def stock_name(self) -> str:
        return "" if self.life_history is None else self.life_history.name

    @model_validator(mode="after")
    def _has_one_basis(self) -> Self:
        if bool(self.fit) == (self.life_history is not None):
            raise ValueError("give either fit, a folder written by `mse import`, or the table life_history")
        if self.refit:
            raise ValueError("refit is not possible here: run the assessment again in its own program, and import it")
        if self.life_history is None:
            return self
        if self.data is not None or self.biology_years is not None or self.last_cohorts.changes_any:
            raise ValueError("data, biology_years and last_cohorts need a fit")
        if max(self.life_history.f_by_past_year) > self.max_f:
            raise ValueError(f"life_history.past_f should not be above max_f ({self.max_f})")
        return self
