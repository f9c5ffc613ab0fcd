"""The settings of the production model's fit and projection, and those that it shares with the Schaefer model."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.contracts.model import CalibratedModelSettings
from mse.core.settings import Settings
from mse.fitting.sampler_settings import SamplerSettings
from mse.modelling.changes import Multiplier
from operating_models.production.priors import Parameter, Positive
from operating_models.shared.priors import Prior

# Estimates of r for northern shrimp are 0.33, 0.46 and 0.63 (Barua et al. 2017).
SHRIMP_R = Prior(median=0.45, log_sd=0.6)
FISHED_START = Prior(median=0.7, log_sd=0.5)
PROCESS_VARIANCE = Prior(median=0.1**2, log_sd=1.0)
OBSERVATION_VARIANCE = Prior(median=0.2**2, log_sd=1.5)
SHAPE_BOUNDS = (0.2, 6.0)
FEWEST_INDEX_YEARS = 6

# The reader of a stock lowers the case of its series.
SeriesName = Annotated[str, AfterValidator(lambda name: name.strip().lower())]


def _usable_shape(shape: object) -> object:
    value = shape.median if isinstance(shape, Prior) else shape
    if isinstance(value, float) and not SHAPE_BOUNDS[0] <= value <= SHAPE_BOUNDS[1]:
        raise ValueError(f"should be from {SHAPE_BOUNDS[0]:g} to {SHAPE_BOUNDS[1]:g}: 1 is Fox's, 2 Schaefer's")
    return shape


USABLE_SHAPE = AfterValidator(_usable_shape)

# What the fits and the assessments inside the loop have in common.
ABOUT_R = Field(description="Intrinsic rate of growth, which is shape times F_MSY.")
ABOUT_START = Field(description="B / K in the first year.")
ABOUT_SHAPE = Field(description="Pella-Tomlinson m: 1 is Fox's, 2 Schaefer's.")
ProcessVariance = Annotated[Parameter, Field(description="Of the yearly error in log biomass.")]
ObservationVariance = Annotated[Parameter, Field(description="Of a log index of weight 1.")]
Form = Annotated[Literal["discrete", "continuous"], Field(description="Yearly steps, or ASPIC's continuous form.")]

FixedShape = Annotated[float, USABLE_SHAPE, ABOUT_SHAPE]
Indices = Annotated[str | tuple[str, ...], Field(description="The index of biomass to fit, or a list of them.")]
Weights = Annotated[dict[str, Positive] | None, Field(description="Precision by series; by default from their CVs.")]
Capacity = Annotated[Parameter | None, Field(description="K; by default the first index's peak biomass, log sd 1.")]
CatchabilitySd = Annotated[
    float, Field(ge=1e-3, le=100, description="Log sd of the prior on the first index's catchability.")
]


class IndexSettings(Settings):
    series: tuple[SeriesName, ...] | None = Field(None, min_length=1, description="The indices to fit; by default all.")
    weights: dict[SeriesName, Positive] = Field({}, description="Relative precision by series.")
    catchability: dict[SeriesName, Parameter] = Field({}, description="Index over biomass by series; by default free.")


class Predation(Settings):
    series: tuple[SeriesName, ...] = Field(min_length=1, description="Series of predators.csv, which are summed.")
    maximum: Parameter = Field(
        Prior(median=0.1, log_sd=1.0), description="What sated predators at their mean eat a year, as a share of K."
    )
    half_saturation: Parameter = Field(
        Prior(median=0.5, log_sd=0.5), description="The biomass at which they eat half of that, as a share of K."
    )


class CarefulChains(SamplerSettings):
    target_acceptance: float = Field(0.97, ge=0.5, le=0.999, description="Raise it if trajectories diverge.")
    draws: int = Field(5000, ge=20, le=50_000, description="Draws kept from each chain.")


class ProductionFitSettings(IndexSettings):
    """`[production]` in stock.toml."""

    r: Annotated[Parameter, ABOUT_R] = SHRIMP_R
    k_t: Parameter | None = Field(None, description="Carrying capacity; by default 10 times the top catch, log sd 1.")
    initial_depletion: Annotated[Parameter, ABOUT_START] = FISHED_START
    shape: Annotated[Parameter, USABLE_SHAPE, ABOUT_SHAPE] = 2.0
    process_variance: ProcessVariance = PROCESS_VARIANCE
    observation_variance: ObservationVariance = OBSERVATION_VARIANCE
    predation: Predation | None = Field(None, description="Sigmoid predation by a series of predators.")
    catch_options_t: tuple[Annotated[float, Field(ge=0, le=1e12)], ...] | None = Field(
        None, min_length=1, max_length=100, description="Catches whose risks are tabled; by default around the last."
    )
    catch_option_years: tuple[Annotated[int, Field(ge=1, le=100)], ...] = Field(
        (1, 3, 10), min_length=1, description="After how many years of each catch its risks are given."
    )
    b_lim: float = Field(0.3, gt=0, description="B_lim as a share of B_MSY.")
    f_lim: float = Field(1.7, gt=0, description="F_lim as a multiple of F_MSY.")
    sampler: CarefulChains = Field(default_factory=CarefulChains, description="Chains, warm-up and draws.")


class ProductionSettings(CalibratedModelSettings):
    """`[operating_model]` with `type = "production"`."""

    max_f: float = Field(0.95, gt=0, le=1, description="Cap on F, which here is catch over biomass.")
    carrying_capacity_multiplier: Multiplier = Field(1.0, description="On K, and so on B_MSY and MSY.")
    productivity_multiplier: Multiplier = Field(1.0, description="On r, and so on F_MSY and MSY.")
    predation_multiplier: Multiplier = Field(1.0, description="On the last fitted year's predators.")
    extra_mortality: Multiplier = Field(0.0, description="Share of the biomass lost each year to a new cause.")
    process_sd: float | None = Field(None, ge=0, le=2, description="Of the yearly error; by default as fitted.")
    process_autocorrelation: float = Field(0.0, gt=-1, lt=1, description="Of the yearly error.")
    drift: bool | None = Field(
        None,
        description="Calibrated growth drifts, on top of any stated shift; by default true, unless process_sd = 0.",
    )

    @model_validator(mode="after")
    def _drift_needs_calibration(self) -> Self:
        if self.drift and self.uncertainty != "calibrated":
            raise ValueError('drift needs uncertainty = "calibrated"')
        return self

    @property
    def drifts(self) -> bool:
        if self.uncertainty != "calibrated":
            return False
        return self.process_sd != 0 if self.drift is None else self.drift
