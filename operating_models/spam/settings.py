"""The keys of `[operating_model]` for SPAM."""

from typing import Annotated

from pydantic import Field

from mse.contracts.dated import Dated
from mse.contracts.model import CalibratedModelSettings
from mse.core.settings import Settings, Years
from mse.modelling.changes import Multiplier
from mse.modelling.recruitment.settings import SexedRecruitmentSettings
from mse.modelling.variation import CorrelatedVariationSettings
from operating_models.shared.biology_settings import BiologyChanges
from operating_models.shared.starting_cohorts import LastCohorts

BySeason = dict[str, Annotated[float, Field(ge=0)]]
Period = Annotated[Years | None, Dated.FITTED]


class SpamRecruitment(SexedRecruitmentSettings):
    lag: int = Field(2, ge=1, le=10, description="Years from the spawning females to their age-1 males.")
    period: Period = Field(None, description="The years of recruits that the curve is fitted to; by default all.")


class FittedVariation(CorrelatedVariationSettings):
    period: Period = Field(None, description="The past years that give its mean and spread; by default all.")


class Variations(Settings):
    natural_mortality: FittedVariation = Field(default_factory=FittedVariation, description="Yearly M.")
    recruit_length: FittedVariation = Field(default_factory=FittedVariation, description="Mean length at recruitment.")
    sex_change: FittedVariation = Field(default_factory=FittedVariation, description="Length at sex change.")
    catchability: FittedVariation = Field(
        default_factory=FittedVariation, description="The fishery's; it moves CPUE and effort."
    )


class StageMultipliers(Settings):
    male: Multiplier = Field(1.0, description="On the males' M.")
    primiparous: Multiplier = Field(1.0, description="On the M of first-time females.")
    multiparous: Multiplier = Field(1.0, description="On the M of older females.")


class SpamSettings(BiologyChanges, CalibratedModelSettings):
    fit: str = Field("sept-iles", description="A shipped fit, or a folder written by `mse fit`.")
    recruitment: SpamRecruitment = Field(
        default_factory=SpamRecruitment, description="The stock-recruit curve and its errors."
    )
    variation: Variations = Field(default_factory=Variations, description="What else varies from year to year.")
    fitted_correlations: bool | None = Field(
        None, description="Process errors are correlated as in the fitted past; by default only if calibrated."
    )
    last_cohorts: LastCohorts = Field(default_factory=LastCohorts, description="Scale or redraw the last cohorts.")
    stage_mortality_multiplier: StageMultipliers = Field(
        default_factory=StageMultipliers, description="On M at one stage."
    )
    egg_weight_multiplier: Multiplier = Field(1.0, description="On the weight of their eggs.")
    season_shares: BySeason | None = Field(None, description="How the TAC is split; by default as past catches were.")
    closed_seasons: tuple[str, ...] = Field((), description="Seasons whose share goes to the others.")
    max_effort_h: BySeason = Field({}, description="The most hours that the fleet can fish, by season.")
    max_catch_t: BySeason = Field({}, description="The most tonnes that can be landed, by season.")
