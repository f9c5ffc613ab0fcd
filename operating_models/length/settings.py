"""The settings of the length model's fit and projection. The default priors are Blomstedt et al.'s table 1."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from mse.contracts.model import CalibratedModelSettings
from mse.core.settings import Settings
from mse.fitting.sampler_settings import SamplerSettings
from mse.modelling.recruitment.settings import SexedRecruitmentSettings
from operating_models.length.priors import Correlation, NotNegative, Parameter, Positive, Share
from operating_models.shared.biology_settings import BiologyChanges, SexMultipliers
from operating_models.shared.priors import Prior
from operating_models.shared.starting_cohorts import LastCohorts

FIT_FORMAT = 1
MID_YEAR = 0.5
_MOST_CLASSES = 100
# The reader of a stock lowers the case of its series.
_SeriesName = Annotated[str, AfterValidator(lambda name: name.strip().lower())]


def _lognormal(median: float, log_variance: float) -> Prior:
    return Prior(median=median, log_sd=math.sqrt(log_variance))


def _logit_normal(lower: float, upper: float, logit_mean: float = 0.0) -> Prior:
    return Prior(lower=lower, upper=upper, logit_mean=logit_mean, logit_sd=1.0)


def _scaled_inverse_chi_square(degrees: float, scale: float) -> Prior:
    return Prior(shape=degrees / 2, scale=degrees * scale**2 / 2)


CATCHABILITY = _lognormal(0.173, 0.3)


class Priors(Settings):
    """The static parameters, in the order that the kernels hold them. A number fixes one."""

    linf_mm: Positive = Field(_logit_normal(26.5, 27.5, 1.0), description="Mean carapace length of the oldest.")
    linf_sd_mm: Positive = Field(_logit_normal(0.01, 1.0), description="Standard deviation of their length.")
    growth_k: Positive = Field(_logit_normal(0.4, 0.5), description="Von Bertalanffy's k.")
    natural_mortality: Positive = Field(_lognormal(0.75, 0.001), description="M, at every length and in every year.")
    mean_f: Positive = Field(_lognormal(0.4, 0.05), description="Mean F on fully selected shrimp.")
    f_cv: NotNegative = Field(Prior(lower=0.0, upper=1.0), description="Its variation between years.")
    f_autocorrelation: Correlation = Field(Prior(lower=0.1, upper=0.9), description="Of log F.")
    fishery_l50_mm: Positive = Field(_lognormal(18.0, 0.005), description="Length at half the fishery's selectivity.")
    fishery_slope: Positive = Field(_lognormal(0.3, 0.1), description="Rise of its logit with each mm.")
    fecundity_scale: Positive = Field(_lognormal(math.exp(-2), 1.0), description="Eggs = scale * length^exponent.")
    fecundity_exponent: Parameter = Field(Prior(mean=3.0, sd=math.sqrt(0.4)), description="See fecundity_scale.")
    egg_survival: Share = Field(_logit_normal(0.0, 1.0, -3.0), description="Recruits per egg in a tiny stock.")
    max_recruits: Positive = Field(_lognormal(math.exp(23.025), 1.33**2), description="Beverton-Holt's ceiling.")
    recruitment_cv: NotNegative = Field(_lognormal(0.9, 0.2), description="Variation of recruits around the curve.")
    recruitment_autocorrelation: Correlation = Field(Prior(lower=0.1, upper=0.9), description="Of its logarithm.")
    observation_variance: Positive = Field(
        _scaled_inverse_chi_square(15, 1000), description="Of every catch and survey, in tonnes squared."
    )
    weight_scale_g: Positive = Field(_lognormal(0.00048271, 0.01), description="Weight = scale * length^exponent.")
    weight_exponent: Parameter = Field(Prior(mean=3.0576, sd=math.sqrt(0.001)), description="See weight_scale_g.")
    survey_l50_mm: Positive = Field(_lognormal(18.0, 0.005), description="Mean of the survey's normal ogive.")
    survey_ogive_variance: Positive = Field(
        _scaled_inverse_chi_square(10, 50), description="Variance of that ogive, in mm squared."
    )


class Layout(Settings):
    length_range_mm: tuple[float, float] = Field((8.0, 32.0), description="[lower, upper] edge of the length classes.")
    class_width_mm: float = Field(1.0, gt=0, description="Width of each class.")
    sex_change_mm: float = Field(19.0, gt=0, description="Longer shrimp are mature females, and shorter ones males.")

    @property
    def classes(self) -> int:
        return round((self.length_range_mm[1] - self.length_range_mm[0]) / self.class_width_mm)

    @model_validator(mode="after")
    def _whole_classes(self) -> Self:
        lower, upper = self.length_range_mm
        if not 0 <= lower < upper <= 1000:
            raise ValueError("length_range_mm should be [lower, upper], from 0 to 1000")
        count = (upper - lower) / self.class_width_mm
        if not 3.5 < count < _MOST_CLASSES + 0.5 or not math.isclose(count, self.classes):
            raise ValueError(f"length_range_mm should hold 4 to {_MOST_CLASSES} whole classes, not {count:g}")
        if self.sex_change_mm >= upper:
            raise ValueError("sex_change_mm should be below the upper end of length_range_mm")
        return self


class LengthSampler(SamplerSettings):
    # With half as many, chance alone takes an R-hat past 1.01 for some seeds.
    draws: int = Field(4000, ge=20, le=50_000, description="Draws kept from each chain.")
    # The posterior ends in a cliff where eggs become few enough to limit recruits; longer steps diverge there.
    target_acceptance: float = Field(0.99, ge=0.5, le=0.999, description="Lower is faster, but diverges more.")


class LengthFitSettings(Layout, Priors):
    """`[length]` in stock.toml."""

    series: tuple[_SeriesName, ...] | None = Field(
        None, min_length=1, description="The surveys to fit; by default all that have two years or more."
    )
    catchability: dict[_SeriesName, Positive] = Field(
        {}, description="q by series; by default lognormal with median 0.173 and log variance 0.3."
    )
    burn_in_years: int = Field(4, ge=0, le=50, description="The model starts at least so long before the first catch.")
    sampler: LengthSampler = Field(default_factory=LengthSampler, description="Chains, warm-up and draws.")


class LengthSettings(BiologyChanges, CalibratedModelSettings):
    """`[operating_model]` with `type = "length"`."""

    recruitment: SexedRecruitmentSettings = Field(
        default_factory=SexedRecruitmentSettings,
        description="By default each draw's own Beverton-Holt curve and errors.",
    )
    last_cohorts: LastCohorts = Field(default_factory=LastCohorts, description="Scale or redraw the last cohorts.")
    stage_mortality_multiplier: SexMultipliers = Field(default_factory=SexMultipliers, description="On M at one stage.")
