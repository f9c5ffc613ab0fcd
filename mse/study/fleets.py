"""Who takes the catch and what it is worth: the tables `[fleets]` and `[economics]`."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from mse.core.errors import InputError, located
from mse.core.settings import Settings, require_table, validate

MOST_FLEETS = 10
SUM_TOLERANCE = 1e-6
Money = Annotated[float, Field(ge=0)]
Size = Annotated[float, Field(ge=0)]


class Fleet(Settings):
    """One table under `[fleets]`."""

    share: float = Field(0.0, ge=0, le=1, description="Of the TAC. The shares of an area's fleets sum to 1.")
    uptake: float = Field(1.0, ge=0, le=10, description="Mean catch over its share of the TAC.")
    cv: float = Field(0.0, ge=0, le=5, description="Yearly error in taking its share.")
    gear: str | None = Field(None, description="One of the model's gears; by default that of the fleet's name, if any.")
    cost_per_effort: Money | None = Field(None, description="In place of that of [economics].")
    stops_at_loss: bool | None = Field(None, description="In place of that of [economics].")


class Economics(Settings):
    """`[economics]`: prices and costs, in money of one year's value."""

    price_per_t: Money | None = Field(None, description="One price, for all sizes or for a model without sizes.")
    price_per_t_from_g: dict[Size, Money] = Field({}, description="Prices by the lowest weight of each size class.")
    price_per_t_from_mm: dict[Size, Money] = Field({}, description="Prices by the lowest length of each size class.")
    cost_per_effort: Money = Field(0.0, description="The cost of a unit of effort. Effort is catch over `cpue`.")
    discount_rate: float = Field(0.0, ge=0, lt=1, description="Yearly, for present values.")
    stops_at_loss: bool = Field(False, description="A fleet stays in port in a year in which it expects a loss.")
    currency: str = Field("$", min_length=1, max_length=10, description="Shown in the report.")

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if self.price_per_t_from_g and self.price_per_t_from_mm:
            raise ValueError("give prices by weight or by length, not both")
        if self.price_per_t is None and not (self.price_per_t_from_g or self.price_per_t_from_mm):
            raise ValueError("needs price_per_t, price_per_t_from_g or price_per_t_from_mm")
        return self


def read_fleets(tables: Any, economics: Economics | None) -> dict[str, Fleet]:
    """Check the fleets of one area."""
    with located(place="fleets"):
        fleets = {name: validate(Fleet, table, place=name) for name, table in require_table(tables).items()}
        if fleets:
            require_whole({name: fleet.share for name, fleet in fleets.items()})
        for name, fleet in fleets.items():
            if economics is None and (fleet.cost_per_effort is not None or fleet.stops_at_loss):
                raise InputError("has a cost but no price", place=name, cure="Add an [economics] table.")
    return fleets


def require_whole(shares: Mapping[str, float], cure: str = "") -> None:
    """Refuse shares that do not sum to 1."""
    total = sum(shares.values())
    if abs(total - 1) > SUM_TOLERANCE:
        listed = ", ".join(f"{name} {share:g}" for name, share in shares.items())
        raise InputError(f"the shares sum to {total:.7g}, not 1 ({listed})", cure=cure)
