"""The state-space production model as a true world: each replicate is one draw from its posterior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Equilibrium, OperatingModel, Population, Series
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.solve import bisect
from mse.data.series_reader import unsaid
from mse.data.totals import yearly_totals
from operating_models.production.drift import Calibration
from operating_models.production.dynamics import next_biomass_t
from operating_models.production.parameters import CATCHABILITY
from operating_models.production.population import Biomass
from operating_models.production.series import NEEDS, FittedSeries, series_of
from operating_models.production.settings import ProductionSettings
from operating_models.shared.starting_error import Estimates
from operating_models.shared.starting_state import StartingState

_GRID = 64


@dataclass(frozen=True)
class _Index:
    """A series of the model. `name` is the stock's own, or None where the stock has no such index."""

    name: str | None
    catchability: Floats
    timing: float
    errors: Series


class ProductionModel(OperatingModel):
    def __init__(self, settings: ProductionSettings, fit: Fit) -> None:
        self.settings, self.fit = settings, fit
        fitted = range(fit.details["first_year"], fit.details["first_year"] + len(fit.details["f"]))
        # Earlier years are left out, so that no procedure is handed a survey from before there was one.
        self.past_years = range(min(series["first_year"] for series in fit.details["series"]), fitted.stop)
        skipped = self.past_years.start - fitted.start
        self.biomass_t = fit.ensemble["biomass_t"][:, skipped:]
        self.starting_state = StartingState(settings, fit, Estimates(self.past_years, self.biomass_t.T))
        self.catch_t = np.array(fit.details["f"][skipped:]) * self.biomass_t[0, :-1]
        self._fitted = series_of(fit)
        self.indices = _indices(fit, self._fitted)
        self.series = {"catch": Series("catch", 0.0)} | {name: index.errors for name, index in self.indices.items()}
        read = self.series_map()
        self.calibration = Calibration(settings, fit)
        self.warnings = (*self.calibration.warnings, *unsaid(read.warnings, fit))
        self.notes = (
            "The production model has one biomass, which stands for both spawning and fishable biomass; F is the "
            "catch over it. It has no recruits, so it cannot show a run of failed year classes.",
            *self.starting_state.notes,
            *self.calibration.notes,
            *unsaid(read.notes, fit),
        )
        if settings.predation_multiplier != 1 and not fit.ensemble["predation_t"].any():
            cure = "Fit with [production.predation], or use `extra_mortality`."
            raise InputError("the fit has no predators to multiply", place="predation_multiplier", cure=cure)

    def start(self, draws: Draws, years: range) -> Population:
        return Biomass(self, draws, years)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        r, k_t, shape, predation_t, half_saturation_t, extra_mortality = np.array(conditions)
        loss = f + extra_mortality
        excess = np.where(shape == 1, 1e-200, shape - 1)
        with np.errstate(divide="ignore", over="ignore"):
            biomass_t = k_t * np.exp(np.log1p(np.maximum(-excess * loss / np.maximum(r, 1e-30), -1)) / excess)

        def grows(level_t: Floats) -> Any:
            return next_biomass_t(level_t, loss * level_t, r, k_t, shape, predation_t, half_saturation_t) > level_t

        if predation_t.any():
            # Sigmoid predation can hold a stock in a low state too. A stock coming down from K settles in the highest.
            step_t = biomass_t / _GRID
            low_t = np.max([np.where(grows(step_t * place), step_t * place, 0) for place in range(1, _GRID)], axis=0)
            biomass_t = np.where(predation_t > 0, bisect(grows, low_t, low_t + step_t), biomass_t)
        biomass_t = np.where(biomass_t > 1e-6, biomass_t, 0.0)
        return Equilibrium(biomass_t, biomass_t, f * biomass_t)

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        reading = self._fitted.own_reading if stock is self.fit.stock else self._fitted.read(stock)
        return {"catch": yearly_totals(stock).whole.to_dict(), **reading.values}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        return (self._fitted.own_reading if stock is None else self._fitted.read(stock, is_later=True)).map


def _indices(fit: Fit, fitted: FittedSeries) -> dict[str, _Index]:
    """The series that go on as the standard ones, and the others under their own names."""
    own = {}
    for place, series in enumerate(fit.details["series"]):
        name, catchability = series["name"], fit.ensemble["parameters"][:, CATCHABILITY + place]
        errors = Series("survey" if fitted.declarations.role(name).source == "survey" else "cpue", series["cv"])
        if name in (fitted.names.get("survey_ssb"), fitted.names.get("survey_biomass")):
            errors = replace(errors, group="survey", shared=1.0)
        own[name] = _Index(name, catchability, series["timing"], errors)
    indices = {name: own[fitted_name] for name, fitted_name in fitted.names.items()}
    # An index that the stock lacks is no surer of the stock's scale than the one that it has.
    known = next(iter(indices.values()))
    scale, cv = known.catchability / known.catchability[0], known.errors.cv
    survey = _Index(None, scale, 0.0, Series("survey", cv, group="survey", shared=1.0))
    cpue = _Index(None, scale, 0.0, Series("cpue", cv))
    return {name: survey if need.source == "survey" else cpue for name, need in NEEDS.items()} | indices
