"""The keys of `[operating_model.life_history]`: an age-structured stock that is stated, not fitted."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from mse.core.settings import Settings

MOST_AGES = 200
MOST_CATEGORIES = 12
MOST_GEARS = 60

Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Sex = Literal["male", "female", "both"]


class Ogive(Settings):
    age_50: float = Field(description="The age at which it reaches a half.")
    age_95: float = Field(description="The age at which it reaches 95%.")

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.age_95 == self.age_50:
            raise ValueError("age_95 should differ from age_50")
        return self


def _form(raw: Any) -> str:
    if isinstance(raw, list | tuple):
        return "list"
    if isinstance(raw, dict):
        return "years" if raw and all(str(key).isdigit() for key in raw) else "ogive"
    return "ogive" if isinstance(raw, Ogive) else "number"


_BY_FORM = Discriminator(
    _form,
    custom_error_type="by_age",
    custom_error_message="should be a number, a list by age, { age_50, age_95 }, or a table of these by year",
)
_InOneYear = (
    Annotated[Amount, Tag("number")] | Annotated[tuple[Amount, ...], Tag("list")] | Annotated[Ogive, Tag("ogive")]
)
ByAge = Annotated[_InOneYear | Annotated[dict[int, Annotated[_InOneYear, _BY_FORM]], Tag("years")], _BY_FORM]
"""One number for all ages, a list from the first age, an ogive, or a table of these by their first year."""


class Growth(Settings):
    linf_mm: float = Field(gt=0, le=1e5, description="Von Bertalanffy's asymptotic length.")
    k: float = Field(gt=0, le=20, description="Von Bertalanffy's rate of growth.")
    t0: float = Field(0.0, description="The age at a length of zero.")
    cv: float = Field(0.1, gt=0, le=0.5, description="Of length within an age.")
    weight_scale_g: float | None = Field(None, gt=0, description="Weight = scale * (length in mm)^exponent.")
    weight_exponent: float = Field(3.0, gt=0, le=5, description="See weight_scale_g.")


class Biology(Settings):
    natural_mortality: ByAge | None = Field(None, description="M, by age.")
    weight_kg: ByAge | None = Field(None, description="Of one animal, by age; by default from `growth`.")
    maturity: ByAge | None = Field(None, description="The share of each age that counts in SSB.")
    growth: Growth | None = Field(None, description="Length at age. Samples of lengths need it.")
    start_numbers: tuple[Amount, ...] | None = Field(
        None, description="Individuals by age in the first projected year. With 0 at the first age, the curve fills it."
    )


class Category(Biology):
    sex: Sex = Field("both", description="Males do not count in SSB unless they have a `maturity` of their own.")
    recruit_share: Share | None = Field(None, description="By default, an equal part of what the others leave.")
    becomes: dict[str, ByAge] = Field({}, description="For another category, the share that moves to it each year.")
    selectivity: dict[str, ByAge] = Field({}, description="For a gear, this category's own selectivity.")


class Gear(Settings):
    selectivity: ByAge = Field(description="The relative F of each age, discards included.")
    retention: ByAge = Field(1.0, description="The share of the animals caught that is landed.")
    discard_mortality: Share = Field(1.0, description="The share of the others that dies.")
    weight_kg: ByAge | None = Field(None, description="Of a landed animal; by default the stock's weight.")
    relative_f: float = Field(1.0, gt=0, description="Its usual effort, against that of the other gears.")


class LifeHistory(Biology):
    name: str = Field("age", description="The stock's name. Scenarios of one stock share a manager.")
    first_age: int = Field(1, ge=0, le=30, description="The age of recruits, which is also their lag from spawning.")
    last_age: int = Field(ge=1, le=MOST_AGES, description="The plus group.")
    spawning_time: float = Field(0.0, ge=0, lt=1, description="The share of the year that passes before spawning.")
    removals: Literal["baranov", "fraction"] = Field(
        "baranov", description="Fishing goes on all year, or takes a fraction at `fishing_time`."
    )
    fishing_time: Share = Field(0.5, description="The share of the year that passes before a fraction is taken.")
    unfished_recruits: float = Field(gt=0, le=1e18, description="R0, in individuals.")
    steepness: float = Field(gt=0.2, le=1, description="Of Beverton and Holt's curve.")
    categories: dict[str, Category] = Field(
        {}, max_length=MOST_CATEGORIES, description="Sexes or stages, each with what it changes in the biology."
    )
    gears: dict[str, Gear] = Field(min_length=1, max_length=MOST_GEARS, description="The fleets, by name.")
    first_year: int = Field(2001, ge=1001, le=9000, description="The first projected year.")
    past_years: int = Field(20, ge=1, le=1000, description="Years before it, which start unfished and hold no chance.")
    past_f: Amount | tuple[Amount, ...] = Field(0.0, description="F in all past years, or a list for the latest ones.")

    @property
    def f_by_past_year(self) -> tuple[float, ...]:
        if not isinstance(self.past_f, tuple):
            return (self.past_f,) * self.past_years
        return tuple(0.0 for _ in range(self.past_years - len(self.past_f))) + self.past_f

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.last_age <= self.first_age:
            raise ValueError("last_age should be above first_age")
        if len(self.f_by_past_year) > self.past_years:
            raise ValueError(f"past_f lists {len(self.f_by_past_year)} years, but past_years is {self.past_years}")
        if self.removals == "baranov" and self.fishing_time != 0.5:
            raise ValueError('fishing_time needs removals = "fraction"')
        if self.categories and self.start_numbers is not None:
            raise ValueError("with categories, start_numbers belongs in each of them")
        return self
