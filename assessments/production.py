"""The state-space production model, refitted inside the loop."""

from typing import TYPE_CHECKING, Annotated

import numpy as np

from mse.contracts.procedure import Estimate, Situation, traits
from mse.core.arrays import Floats
from operating_models.production.priors import Parameter, prior_row
from operating_models.production.settings import (
    ABOUT_R,
    ABOUT_START,
    FISHED_START,
    OBSERVATION_VARIANCE,
    PROCESS_VARIANCE,
    SHRIMP_R,
    Capacity,
    CatchabilitySd,
    FixedShape,
    Indices,
    ObservationVariance,
    ProcessVariance,
    Weights,
)

if TYPE_CHECKING:
    from assessments.biomass_refit import Data, Refit


@traits(seconds=2e-4)
def production(
    situation: Situation,
    *,
    series: Indices = "survey_biomass",
    weights: Weights = None,
    shape: FixedShape = 2.0,
    r: Annotated[Parameter, ABOUT_R] = SHRIMP_R,
    k_t: Capacity = None,
    initial_depletion: Annotated[Parameter, ABOUT_START] = FISHED_START,
    catchability_sd: CatchabilitySd = 0.5,
    process_variance: ProcessVariance = PROCESS_VARIANCE,
    observation_variance: ObservationVariance = OBSERVATION_VARIANCE,
) -> Estimate:
    """Hvingel's Bayesian production model, with process and observation error, by a fast approximation."""
    from assessments.biomass_refit import Refit, assess
    from operating_models.production.filter import approximate_posterior

    def solve(data: "Data", priors: Floats, starts: Floats) -> "Refit":
        fits = approximate_posterior(data.catch_t, data.log_index, data.design, priors, starts, data.reference)
        no_drift = np.zeros_like(fits.objective)  # process error lets this model follow its indices
        return Refit(fits.point, fits.converged, fits.objective, fits.mean, fits.sd, no_drift)

    no_predation = 1.0, 1.0
    parameters = r, k_t, initial_depletion, shape, process_variance, observation_variance, *no_predation
    rows = [None if parameter is None else prior_row(parameter) for parameter in parameters]
    return assess(situation, solve, rows, series, weights or {}, catchability_sd)
