"""The keys of `[operating_model]` for the age-length model: a life history, a past, and a scenario's changes."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.contracts.model import ModelSettings
from mse.core.settings import Settings
from mse.modelling.changes import Multiplier
from mse.modelling.recruitment.settings import SexedRecruitmentSettings
from mse.modelling.variation import CorrelatedVariationSettings
from operating_models.age_length.life_history import LifeHistory
from operating_models.shared.biology_settings import BiologyChanges, SexMultipliers

Rate = Annotated[float, Field(ge=0)]


class AgeLengthRecruitment(SexedRecruitmentSettings):
    alpha: float = Field(1.826, gt=0, le=1e6, description="Millions of recruits = alpha SSB / (1 + beta SSB).")
    beta: float = Field(0.002, ge=1e-12, le=1e3, description="Per tonne of SSB.")
    # The paper's 0.5 is the spread of the innovations: 0.519 = 0.5 / sqrt(1 - 0.267^2).
    sd: float = Field(0.519, ge=0, le=3, description="Of the logarithm of recruits around the curve.")
    autocorrelation: float = Field(0.267, gt=-1, lt=1, description="From year to year.")
    curve: Literal["hockey_stick", "beverton_holt", "ricker", "depensatory"] | None = Field(
        None, description="Another curve through the same unfished equilibrium; by default Beverton-Holt."
    )
    break_point: float | None = Field(
        None, gt=0, lt=1, description="Break, peak or half height of the curve, over the unfished spawners."
    )
    errors: Literal["lognormal"] = Field("lognormal", description="With no fit, there are no residuals to resample.")
    bias_correction: bool = Field(False, description="Errors have a mean of 1, not a median of 1.")


class MortalityVariation(CorrelatedVariationSettings):
    sd: float = Field(0.2, ge=0, le=3, description="Of the logarithm.")
    autocorrelation: float = Field(0.0, gt=-1, lt=1, description="From year to year.")


class Variations(Settings):
    natural_mortality: MortalityVariation = Field(
        default_factory=MortalityVariation, description="Yearly M, around its mean."
    )


class Predation(Settings):
    ages: tuple[Annotated[int, Field(ge=1)], ...] = Field((1, 2), min_length=1, description="The ages eaten.")
    mortality: Multiplier = Field(0.0, description="A yearly rate, added to their M.")


class AgeLengthSettings(BiologyChanges, LifeHistory, ModelSettings):
    first_year: int = Field(2001, ge=1001, le=9000, description="The first projected year.")
    past_years: int = Field(20, ge=1, le=1000, description="Years before it, which start unfished and hold no chance.")
    past_f: Rate | tuple[Rate, ...] = Field(0.0, description="F in all past years, or a list for the latest ones.")
    recruitment: AgeLengthRecruitment = Field(
        default_factory=AgeLengthRecruitment, description="The curve and its errors."
    )
    variation: Variations = Field(default_factory=Variations, description="What else varies from year to year.")
    stage_mortality_multiplier: SexMultipliers = Field(
        default_factory=SexMultipliers, description="On the M of one sex."
    )
    predation: Predation = Field(default_factory=Predation, description="Extra mortality of chosen ages.")

    def stock_name(self) -> str:
        return self.preset

    @property
    def f_by_past_year(self) -> tuple[float, ...]:
        if isinstance(self.past_f, tuple):
            return (0.0,) * (self.past_years - len(self.past_f)) + self.past_f
        return (self.past_f,) * self.past_years

    @model_validator(mode="after")
    def _honoured(self) -> Self:
        if self.preset == "kachemak_bay_half_yearly" and "males_per_female" not in self.recruitment.model_fields_set:
            vars(self)["recruitment"] = self.recruitment.model_copy(update={"males_per_female": 1.0})
        if len(self.f_by_past_year) > self.past_years:
            raise ValueError(f"past_f lists {len(self.f_by_past_year)} years, but past_years is {self.past_years}")
        if max(self.f_by_past_year) > self.max_f:
            raise ValueError(f"past_f should not be above max_f ({self.max_f})")
        if max(self.predation.ages) > self.max_age:
            raise ValueError(f"predation.ages should not be above max_age ({self.max_age})")
        for key in ("sex_change_shift_mm", "sex_change_density_mm"):
            if getattr(self, key) and not self.changes_sex_by_length:
                raise ValueError(f"{key} would have no effect: it needs sex_change_l50_mm")
        return self
