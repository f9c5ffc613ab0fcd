"""What a scenario can change from year to year."""

from mse.modelling.conditions import Condition
from operating_models.age_length.settings import AgeLengthSettings


def usual_conditions(settings: AgeLengthSettings) -> dict[str, Condition]:
    m, both_sexes = settings.natural_mortality, "natural_mortality_multiplier"
    return {
        "male_m": Condition(m, multiplier=(both_sexes, "stage_mortality_multiplier.male")),
        "female_m": Condition(m, multiplier=(both_sexes, "stage_mortality_multiplier.female")),
        "predation_m": Condition(0.0, shift="predation.mortality"),
        "sex_change_shift_mm": Condition(0.0, shift="sex_change_shift_mm"),
        "growth_k_multiplier": Condition(1.0, multiplier="growth_k_multiplier"),
        "female_weight_multiplier": Condition(1.0, multiplier="female_weight_multiplier"),
        "mesh_shift_mm": Condition(0.0, shift="mesh_shift_mm"),
    }
