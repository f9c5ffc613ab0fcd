"""SPAM, refitted inside the loop to each replicate's own lengths, catches and surveys."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mse.contracts.procedure import Estimate, Situation, traits

Series = Literal["survey_biomass", "survey_ssb", "survey_male_numbers", "survey_female_numbers", "cpue"]


@traits(seconds=0.007)
def spam(
    situation: Situation,
    *,
    series: Annotated[tuple[Series, ...], Field(min_length=1, description="The indices to fit.")] = ("survey_biomass",),
    stock: Annotated[dict[str, Any] | None, Field(description="Changes to the stock.toml of the fit.")] = None,
) -> Estimate:
    """SPAM refitted to lengths, catch, effort and indices. A failed fit follows the first index from the last good."""
    from assessments.spam_refit import Assessor

    if "assessor" not in situation.memory:
        situation.memory["assessor"] = Assessor(situation, series, stock or {})
    return situation.memory["assessor"].assess(situation)
