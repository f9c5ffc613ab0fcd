"""What a scenario can change from year to year."""

from dataclasses import dataclass, fields

import numpy as np

from mse.core.arrays import Floats
from mse.modelling.changes import Timeline
from operating_models.age_length.settings import AgeLengthSettings


@dataclass(frozen=True)
class Conditions:
    """Each is by lanes, or of length 1 if all lanes agree; over a timeline, years come first."""

    male_mortality: Floats
    female_mortality: Floats
    predation: Floats
    sex_change_shift_mm: Floats
    growth_k_multiplier: Floats
    female_weight_multiplier: Floats
    mesh_shift_mm: Floats

    @classmethod
    def unchanged(cls, settings: AgeLengthSettings) -> "Conditions":
        mortality = settings.natural_mortality
        return cls(*np.array([mortality, mortality, 0, 0, 1, 1, 0], dtype=float)[:, None])

    @classmethod
    def over(cls, timeline: Timeline, settings: AgeLengthSettings) -> "Conditions":
        def multiplier(key: str) -> Floats:
            return timeline.multiplier(getattr(settings, key), key)

        mortality = settings.natural_mortality * multiplier("natural_mortality_multiplier")
        stages = settings.stage_mortality_multiplier
        return cls(
            male_mortality=mortality * timeline.multiplier(stages.male, "stage_mortality_multiplier.male"),
            female_mortality=mortality * timeline.multiplier(stages.female, "stage_mortality_multiplier.female"),
            predation=timeline.shift(settings.predation.mortality, "predation.mortality"),
            sex_change_shift_mm=timeline.shift(settings.sex_change_shift_mm, "sex_change_shift_mm"),
            growth_k_multiplier=multiplier("growth_k_multiplier"),
            female_weight_multiplier=multiplier("female_weight_multiplier"),
            mesh_shift_mm=timeline.shift(settings.mesh_shift_mm, "mesh_shift_mm"),
        )

    def in_year(self, row: int) -> "Conditions":
        return Conditions(*(values[row] for values in self.values))

    @property
    def values(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]
