"""The life history of a population, and the presets from table 1 of Fu et al. (2001)."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.core.settings import Settings

Length = Annotated[float, Field(gt=0, le=1000)]
Share = Annotated[float, Field(ge=0, le=1)]

MOST_LENGTH_CLASSES = 400
_TAIL_SDS = 4.5


class Seasons(Settings):
    """Summer runs from hatching in April to egg extrusion in October."""

    summer_growth: Share = Field(0.8, description="Summer's share of growth_k and of the variance of growth.")
    summer_mortality: Share = Field(0.5, description="Summer's share of natural mortality.")
    fishing: Literal["after_hatching", "after_extrusion"] = Field(
        "after_hatching", description="All of the year's fishing falls in summer, or in winter."
    )


PRESETS: dict[str, dict[str, Any]] = {
    "kachemak_bay": {},
    "kachemak_bay_no_sex_change": {"sex_change": False},
    "kachemak_bay_half_yearly": {"seasons": Seasons(), "sex_change_l50_mm": 14.5, "pulse_fishery": True},
    "barents_sea": {
        "asymptotic_length_mm": 27.44,
        "growth_k": 0.235,
        "natural_mortality": 0.24,
        "max_age": 10,
        "maturity_age": 4,
        "female_age": 6,
        "spawning_share": 0.5,
        "fishery_l50_mm": 19.12,
    },
}


class LifeHistory(Settings):
    """The defaults are Kachemak Bay's. A preset replaces only those that the study leaves out."""

    preset: Literal["kachemak_bay", "kachemak_bay_no_sex_change", "kachemak_bay_half_yearly", "barents_sea"] = Field(
        "kachemak_bay", description="The population whose values stand where the study gives none."
    )
    seasons: Seasons | None = Field(None, description="Two steps a year, in place of one.")

    asymptotic_length_mm: Length = Field(24.7, description="Von Bertalanffy L-infinity.")
    growth_k: float = Field(0.367, gt=0, le=5, description="Von Bertalanffy K.")
    growth_sd_mm: float = Field(0.529, ge=0, le=100, description="Spread of an individual's yearly growth.")
    recruit_length_mm: Length = Field(11.5, description="Mean length at age 1.")
    recruit_sd_mm: float = Field(1.127, ge=0, le=100, description="Spread of length at age 1.")
    class_width_mm: float = Field(0.5, ge=0.001, le=1000, description="Width of the length classes.")
    weight_a: float = Field(0.00048271, gt=0, le=1, description="Grams = weight_a * mm ^ weight_b.")
    weight_b: float = Field(3.0576, gt=0, le=5, description="Power of the weight-length curve.")

    natural_mortality: float = Field(0.4, gt=0, le=5, description="Mean yearly rate.")
    max_age: int = Field(6, ge=2, le=30, description="The last age at which individuals see a spring.")
    maturity_age: int = Field(2, ge=2, description="Age in the spring that follows an individual's first mating.")
    sex_change: bool = Field(True, description="All are born male; otherwise half are, and none changes.")
    female_age: int = Field(4, ge=3, description="Age by whose spring all have changed sex and hatched eggs.")
    sex_change_l50_mm: Length | None = Field(None, description="Length at which half of mature males change early.")
    sex_change_slope: float = Field(0.5, gt=0, le=100, description="Slope of that logistic curve, per mm.")
    spawning_share: float = Field(1.0, gt=0, le=1, description="Share of mature females that spawn in a year.")

    fishery_l50_mm: Length = Field(16.72, description="Length at which the mesh holds half.")
    fishery_slope: float = Field(0.572, gt=0, le=100, description="Slope of the logistic selectivity, per mm.")
    protected_females: Share = Field(0.0, description="Share of mature females out of the fleet's reach each year.")
    pulse_fishery: bool = Field(False, description="Take the catch as the season opens, before any natural deaths.")

    @model_validator(mode="after")
    def _with_preset(self) -> Self:
        vars(self).update(
            {key: value for key, value in PRESETS[self.preset].items() if key not in self.model_fields_set}
        )
        self._check_sexes()
        if self.recruit_length_mm >= self.asymptotic_length_mm:
            raise ValueError("recruit_length_mm should be below asymptotic_length_mm")
        if not 4 <= (count := len(self.class_numbers())) <= MOST_LENGTH_CLASSES:
            raise ValueError(f"class_width_mm gives {count} length classes; it should give 4 to {MOST_LENGTH_CLASSES}")
        return self

    def _check_sexes(self) -> None:
        if self.maturity_age > self.max_age:
            raise ValueError(f"maturity_age ({self.maturity_age}) should not be above max_age ({self.max_age})")
        if self.sex_change and not self.maturity_age < self.female_age <= self.max_age:
            raise ValueError(
                f"female_age ({self.female_age}) should be above maturity_age ({self.maturity_age}), "
                f"and not above max_age ({self.max_age})"
            )
        for key, applies, needs in (
            ("female_age", self.sex_change, "sex_change = true"),
            (
                "sex_change_l50_mm",
                self.changes_sex_by_length,
                "sex_change = true, and female_age at least 2 above maturity_age",
            ),
            ("sex_change_slope", self.changes_sex_by_length, "sex_change_l50_mm"),
        ):
            if not applies and getattr(self, key) != PRESETS[self.preset].get(
                key, LifeHistory.model_fields[key].default
            ):
                raise ValueError(f"{key} would have no effect: it needs {needs}")

    @property
    def changes_sex_by_length(self) -> bool:
        return self.sex_change and self.sex_change_l50_mm is not None and self.female_age > self.maturity_age + 1

    def class_numbers(self) -> range:
        """List the midpoints in class widths, from under the smallest recruits to past the longest of the oldest."""
        oldest_sd_mm = self.growth_sd_mm * math.sqrt(min(self.max_age, -1 / math.expm1(-2 * self.growth_k)))
        shortest_mm = self.recruit_length_mm - _TAIL_SDS * self.recruit_sd_mm
        longest_mm = max(
            self.asymptotic_length_mm + _TAIL_SDS * oldest_sd_mm,
            self.recruit_length_mm + _TAIL_SDS * self.recruit_sd_mm,
        )
        return range(
            max(1, math.floor(shortest_mm / self.class_width_mm)), math.ceil(longest_mm / self.class_width_mm) + 1
        )
