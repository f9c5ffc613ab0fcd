"""The scenario keys that every model with lengths honours. Each model's page says how."""

from pydantic import Field

from mse.core.settings import Settings
from mse.modelling.changes import Change, Multiplier


class BiologyChanges(Settings):
    natural_mortality_multiplier: Multiplier = Field(1.0, description="On M at every stage.")
    mortality_length_power: float = Field(0.0, ge=-5, le=5, description="M goes as length to this power.")
    growth_k_multiplier: Multiplier = Field(1.0, description="On the growth rate.")
    sex_change_shift_mm: Change = Field(0.0, description="Added to the length at sex change.")
    sex_change_density_mm: float = Field(
        0.0, ge=-10, le=10, description="Added to that length for each doubling of males over their usual number."
    )
    female_weight_multiplier: Multiplier = Field(1.0, description="On the females' body weight.")
    mesh_shift_mm: Change = Field(0.0, description="Added to the length at which the fishery's gear keeps half.")


class SexMultipliers(Settings):
    male: Multiplier = Field(1.0, description="On the males' M.")
    female: Multiplier = Field(1.0, description="On the females' M.")
