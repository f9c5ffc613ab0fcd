"""The observation-error production model, refitted inside the loop."""

from typing import TYPE_CHECKING, Annotated

import numpy as np

from mse.contracts.procedure import Estimate, Situation, traits
from mse.core.arrays import Floats
from operating_models.production.priors import LOWER, UPPER, FreeParameter, prior_row
from operating_models.production.schaefer.settings import INITIAL_DEPLETION_BOUNDS, R_BOUNDS
from operating_models.production.settings import (
    ABOUT_R,
    ABOUT_START,
    FISHED_START,
    SHRIMP_R,
    Capacity,
    CatchabilitySd,
    FixedShape,
    Form,
    Indices,
    Weights,
)

if TYPE_CHECKING:
    from assessments.biomass_refit import Data, Refit


@traits(seconds=4e-5)
def schaefer(
    situation: Situation,
    *,
    series: Indices = "survey_biomass",
    weights: Weights = None,
    shape: FixedShape = 2.0,
    r: Annotated[FreeParameter, ABOUT_R] = SHRIMP_R,
    k_t: Capacity = None,
    initial_depletion: Annotated[FreeParameter, ABOUT_START] = FISHED_START,
    catchability_sd: CatchabilitySd = 0.5,
    form: Form = "discrete",
) -> Estimate:
    """A Schaefer model with observation error only, refitted to catch and indices under weak penalties."""
    from assessments.biomass_refit import Refit, assess
    from operating_models.production.schaefer.likelihood import drift, fit_lanes
    from operating_models.production.schaefer.trajectory import K

    def solve(data: "Data", priors: Floats, starts: Floats) -> "Refit":
        inputs = data.catch_t, data.log_index, data.design, priors, starts
        fits = fit_lanes(*inputs, continuous=form == "continuous", reference=data.reference, tolerance=1e-3, limit=100)
        mean = fits.log_depletion[:, -1:] + np.column_stack([fits.point[:, K], -fits.reference])
        # Fitting shrinks the residuals, and with them the standard errors.
        count = np.sum(~np.isnan(data.log_index), axis=1, keepdims=True)
        free = np.sum(priors[0, :, LOWER] < priors[0, :, UPPER])
        sd = fits.sd * np.sqrt(count / np.maximum(count - free, 1))
        return Refit(fits.point, fits.converged, fits.objective, mean, sd, drift(fits.residual, data.design.weight))

    rows = [
        prior_row(r, *R_BOUNDS),
        None if k_t is None else prior_row(k_t),
        prior_row(initial_depletion, *INITIAL_DEPLETION_BOUNDS),
        prior_row(shape),
    ]
    return assess(situation, solve, rows, series, weights or {}, catchability_sd)
