"""What stock.toml fixes about a stock: length classes, seasons and weights. The fit and the projection share it."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from mse.core.arrays import Floats
from mse.core.errors import suggest
from mse.core.settings import Settings, validate

Positive = Annotated[float, Field(gt=0)]


class Biology(Settings):
    natural_mortality: Positive = Field(description="Mean yearly rate.")
    male_ages: int = Field(ge=2, le=12, description="Ages lived as a male; all of the last change sex.")
    asymptotic_length_mm: Positive
    weight_a: Positive = Field(description="Grams = weight_a * mm ^ weight_b.")
    weight_b: Positive
    egg_weight_g: float = Field(0.0, ge=0)
    primiparous_length_mm: dict[str, Positive] = Field(min_length=1, description="Mean length, by season.")
    multiparous_length_mm: dict[str, Positive] = Field(min_length=1, description="Mean length, by season.")
    spawning_season: str | None = Field(None, description="Females carry eggs from here on; by default the third.")


class LengthClasses(Settings):
    from_mm: float = Field(ge=0)
    to_mm: Positive
    width_mm: Positive

    @model_validator(mode="after")
    def _whole_classes(self) -> Self:
        count = (self.to_mm - self.from_mm) / self.width_mm
        if abs(count - round(count)) > 1e-6 or not 4 <= round(count) <= 400:
            raise ValueError("from_mm to to_mm should span a whole number of classes, from 4 to 400")
        return self


class StockLayout(Settings):
    biology: Biology
    length_classes: LengthClasses
    season_months: dict[str, Positive] = Field({"spring": 2, "summer": 3, "fall": 3, "winter": 4}, max_length=12)

    @model_validator(mode="after")
    def _seasons_agree(self) -> Self:
        if abs(sum(self.season_months.values()) - 12) > 1e-6:
            raise ValueError("season_months should add up to 12")
        biology = self.biology
        for season in (*biology.primiparous_length_mm, *biology.multiparous_length_mm, biology.spawning_season):
            if season is not None and season not in self.season_months:
                raise ValueError(f"biology: '{season}' is not in season_months. {suggest(season, self.season_months)}")
        return self


@dataclass(frozen=True, eq=False)
class Structure:
    """The layout as arrays. The first season is the paper's spring: eggs hatch, and multiparous are targeted.

    `female_g` and `egg_g` are stages (primiparous, multiparous) by seasons.
    """

    layout: StockLayout
    seasons: tuple[str, ...]
    duration: Floats
    length_mm: Floats
    male_g: Floats
    female_length_mm: Floats
    female_g: Floats
    egg_g: Floats
    spawning_season: int

    @classmethod
    def of(cls, stock_settings: Mapping[str, Any], file: str | PathLike[str] | None = None) -> "Structure":
        tables = {name: stock_settings[name] for name in StockLayout.model_fields if name in stock_settings}
        layout = validate(StockLayout, tables, file=file)
        biology, classes, seasons = layout.biology, layout.length_classes, tuple(layout.season_months)
        count = round((classes.to_mm - classes.from_mm) / classes.width_mm)
        length_mm = classes.from_mm + classes.width_mm * (np.arange(count) + 0.5)
        female_mm = np.array(
            [_by_season(mm, seasons) for mm in (biology.primiparous_length_mm, biology.multiparous_length_mm)]
        )
        spawning = seasons.index(biology.spawning_season) if biology.spawning_season else len(seasons) // 2
        carrying = np.tile(np.arange(len(seasons)) >= spawning, (2, 1))
        carrying[1, 0] = True
        return cls(
            layout=layout,
            seasons=seasons,
            duration=np.array(list(layout.season_months.values()), dtype=float) / 12,
            length_mm=length_mm,
            male_g=biology.weight_a * length_mm**biology.weight_b,
            female_length_mm=female_mm,
            female_g=biology.weight_a * female_mm**biology.weight_b,
            egg_g=biology.egg_weight_g * carrying,
            spawning_season=spawning,
        )

    @property
    def ages(self) -> int:
        return self.layout.biology.male_ages


def _by_season(length_mm: Mapping[str, float], seasons: tuple[str, ...]) -> list[float]:
    """List a length for every season. One without its own keeps the length before it."""
    lengths = [next(length_mm[season] for season in seasons if season in length_mm)]
    for season in seasons[1:]:
        lengths.append(length_mm.get(season, lengths[-1]))
    return lengths
