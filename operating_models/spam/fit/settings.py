"""The `[spam]` table of stock.toml."""

import math
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from mse.core.errors import suggest
from mse.core.settings import Settings
from operating_models.shared.priors import LOGNORMAL, Prior, only

Positive = Annotated[float, Field(gt=0)]
Cv = Annotated[float, Field(ge=0.001, le=5)]
Spread = Annotated[float, Field(ge=0, le=5)]
Weight = Annotated[float, Field(ge=0, le=1000)]
Lognormal = Annotated[Prior, only(LOGNORMAL)]
Reading = Literal["auto", "numbers", "proportions"]

CONSTANTS = (
    "growth_k",
    "length_cv",
    "sex_change_range_mm",
    "fishery_l50_mm",
    "fishery_range_mm",
    "survey_l50_mm",
    "survey_range_mm",
    "targeting",
    "survey_q",
)
"""The parameters that hold for all years."""

SETTABLE = (*CONSTANTS, "natural_mortality")
TRACKED = ("ssb_t", "recruits", "f")
"""The yearly estimates that retrospective runs and the self-test follow."""
MIN_YEARS = 5
MORTALITY_LEVEL_SD = 0.2
"""Of the logarithm of the level of M, where that is estimated."""
LEAST_SURVEY_Q, MOST_SURVEY_Q = 0.02, 200
"""Beyond these, a survey is taken to be in other units than the catch."""
_POSSIBLE = {"length_cv": (0.03, 0.5), "growth_k": (0.01, 5), "natural_mortality": (0.01, 5)}


class SeriesSettings(Settings):
    """A `[series.NAME]` table. Other models keep keys of their own there."""

    model_config = ConfigDict(extra="ignore")

    measures: str | None = None
    season: str | None = None
    cv: Cv | None = None


class SpamFitSettings(Settings):
    """The `[spam]` table of stock.toml."""

    years: tuple[int, int] | None = Field(None, description="First and last year to fit; by default all.")
    starts: int = Field(4, ge=1, le=200, description="Starting points of the search.")
    draws: int = Field(500, ge=20, le=10_000, description="Sets of parameters drawn from the fit's uncertainty.")
    growth: Literal["modal", "joint"] = Field(
        "modal", description="Keep the growth of the modal analysis, or refine it with all other parameters."
    )

    use_effort: bool = Field(True, description="Where effort is known, F is catchability times effort.")
    fishing_pattern: dict[str, Annotated[float, Field(ge=0)]] | None = Field(
        None, description="Relative F by season, for years whose catch or effort is not split by season."
    )
    fishery_lengths: Reading = Field("auto", description="`auto` reads proportions in years with a catch in tonnes.")
    survey_lengths: Reading = Field("auto", description="`auto` reads proportions if index.csv holds the survey.")
    relative_series: tuple[str, ...] = Field((), description="Indices with a catchability of their own, and no prior.")

    max_sample_size: float = Field(400, ge=1, description="Cap on the number measured in a length sample.")
    assumed_sample_size: float = Field(100, ge=1, description="For a length sample that samples.csv does not list.")
    catch_numbers_cv: Cv = Field(0.1, description="Of the numbers caught by stage.")
    survey_numbers_cv: Cv = Field(0.1, description="Of the survey's numbers of males and of females.")
    landings_cv: Cv = Field(0.02, description="Of the catch in tonnes.")
    stage_cv: Cv = Field(0.2, description="Of each stage of a sample read as proportions, beyond sampling error.")
    weights: dict[str, Weight] = Field({}, description="Multipliers of the likelihood's components, by name.")

    mortality: Literal["deviations", "random_walk", "blocks", "predators"] = Field(
        "deviations", description="How natural mortality varies from year to year."
    )
    mortality_sd: Spread = Field(0.05, description="Of log M's yearly deviations or steps; 0 for none.")
    mortality_blocks: tuple[int, ...] = Field((), description="The years in which a new block of M starts.")
    predators: tuple[str, ...] = Field((), description="Series of predators.csv, whose sum drives M.")
    catchability_sd: Spread = Field(0.05, description="Of the steps in the fishery's log catchability; 0 for none.")
    sex_change_sd: Spread = Field(0.1, description="Of the steps in the log L50 of sex change; 0 for none.")
    recruit_length_sd: Spread = Field(0.07, description="Of a cohort's log length at recruitment; 0 for none.")
    recruitment_sd: float = Field(1.0, ge=0.01, le=100, description="Of the steps in log recruitment.")

    priors: dict[str, Lognormal] = Field({}, description="Lognormal priors by parameter, in place of the defaults.")
    fixed: dict[str, Positive] = Field({}, description="Parameters held at a value.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for table, names in (("priors", self.priors), ("fixed", self.fixed)):
            for name in names:
                if name not in SETTABLE:
                    raise ValueError(f"{table}: '{name}' is not a parameter that can be set. {suggest(name, SETTABLE)}")
        medians = {name: prior.numbers["median"] for name, prior in self.priors.items()}
        for name, value in (self.fixed | medians).items():
            low, high = _POSSIBLE.get(name, (0, math.inf))
            if not low <= value <= high:
                raise ValueError(f"{name} should lie between {low:g} and {high:g} (found {value:g})")
        for name in ("mortality_sd", "catchability_sd", "sex_change_sd", "recruit_length_sd"):
            if 0 < getattr(self, name) < 0.001:
                raise ValueError(f"{name} should be 0, or at least 0.001")
        if both := sorted(set(self.priors) & set(self.fixed)):
            raise ValueError(f"{both[0]} is both fixed and given a prior")
        if (self.mortality == "blocks") != bool(self.mortality_blocks):
            raise ValueError('mortality = "blocks" and mortality_blocks go together')
        if (self.mortality == "predators") != bool(self.predators):
            raise ValueError('mortality = "predators" and predators go together')
        if self.years is not None and self.years[0] > self.years[1]:
            raise ValueError("years should be [first year, last year]")
        if self.fishing_pattern is not None and not any(self.fishing_pattern.values()):
            raise ValueError("fishing_pattern needs a season above zero")
        return self
