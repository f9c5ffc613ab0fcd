"""The state-space production model as a true world: each replicate is one draw from its posterior."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Equilibrium, OperatingModel, Population, Series
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Flags, Floats, Integers
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.solve import bisect
from mse.data.series_reader import unsaid
from mse.data.totals import yearly_totals
from mse.language.notes import Note
from mse.modelling.changes import Timeline
from mse.modelling.conditions import Condition, ConditionTable
from operating_models.production.drift import Calibration, seen_errors
from operating_models.production.parameters import CATCHABILITY
from operating_models.production.population import Index, Past, ProductionPopulation, grown_t
from operating_models.production.series import NEEDS, FittedSeries, series_of
from operating_models.production.settings import ProductionSettings
from operating_models.shared.starting_error import Estimates
from operating_models.shared.starting_state import StartingState

_GRID = 64


class ProductionModel(OperatingModel):
    limits_effort = True

    def __init__(self, settings: ProductionSettings, fit: Fit) -> None:
        self.settings, self.fit = settings, fit
        if settings.predation_multiplier != 1 and not fit.ensemble["predation_t"].any():
            cure = "Fit with [production.predation], or use `extra_mortality`."
            raise InputError("the fit has no predators to multiply", place="predation_multiplier", cure=cure)
        fitted = range(fit.details["first_year"], fit.details["first_year"] + len(fit.details["f"]))
        # Earlier years are left out, so that no procedure is handed a survey from before there was one.
        self.past_years = range(min(series["first_year"] for series in fit.details["series"]), fitted.stop)
        skipped = self.past_years.start - fitted.start
        self.biomass_t = fit.ensemble["biomass_t"][:, skipped:]
        self.catch_t = np.array(fit.details["f"][skipped:]) * self.biomass_t[0, :-1]
        self.starting_state = StartingState(settings, fit, Estimates(self.past_years, self.biomass_t.T))
        self.conditions = ConditionTable(_conditions(fit.ensemble), settings, fit.members)
        self.calibration = Calibration(settings, fit)

        self._fitted = series_of(fit)
        self.indices = _indices(fit, self._fitted)
        self.series = {"catch": Series("catch", 0.0)} | {name: index.errors for name, index in self.indices.items()}
        series_map = self.series_map()
        self.warnings = (*self.calibration.warnings, *unsaid(series_map.warnings, fit))
        self.notes = (
            Note("worlds.one_biomass"),
            *self.starting_state.notes,
            *self.calibration.notes,
            *unsaid(series_map.notes, fit),
        )

    def start(self, draws: Draws, years: range) -> Population:
        members = draws.members(self.fit.members if self.settings.parameter_uncertainty else 1)
        return ProductionPopulation(
            past=Past(self.biomass_t, self.catch_t, self.indices),
            members=members,
            start=self.starting_state.draw(draws, members),
            schedule=self.conditions.schedule(Timeline(draws, years, self.fit.stock), members, one_year_more=False),
            errors=self._errors(draws, years, members),
            max_f=self.settings.max_f,
        )

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        now = self.conditions.named(np.array(conditions))
        # Without predators, B / K = (1 - (m - 1) loss / r) ^ (1 / (m - 1)) for a shape m. Fox's curve is its limit.
        loss = f + now.extra_mortality
        excess = np.where(now.shape == 1, 1e-200, now.shape - 1)
        with np.errstate(divide="ignore", over="ignore"):
            log_depletion = np.log1p(np.maximum(-excess * loss / np.maximum(now.r, 1e-30), -1)) / excess
            biomass_t = now.k_t * np.exp(log_depletion)

        def grows(level_t: Floats) -> Flags:
            return grown_t(level_t, f * level_t, now) > level_t

        if now.predation_t.any():
            # Sigmoid predation can hold a stock in a low state too. A stock coming down from K settles in the highest.
            step_t = biomass_t / _GRID
            low_t = np.max([np.where(grows(step_t * place), step_t * place, 0) for place in range(1, _GRID)], axis=0)
            biomass_t = np.where(now.predation_t > 0, bisect(grows, low_t, low_t + step_t), biomass_t)
        biomass_t = np.where(biomass_t > 1e-6, biomass_t, 0.0)
        return Equilibrium(ssb_t=biomass_t, fishable_t=biomass_t, catch_t=f * biomass_t)

    def productivity_residuals(self) -> Mapping[int, float]:
        return seen_errors(self.fit)

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        reading = self._fitted.own_reading if stock is self.fit.stock else self._fitted.read(stock)
        return {"catch": yearly_totals(stock).whole.to_dict(), **reading.values}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        return (self._fitted.own_reading if stock is None else self._fitted.read(stock, is_later=True)).map

    def _errors(self, draws: Draws, years: range, members: Integers) -> Floats:
        """Draw the factors on each year's last biomass: its own error, and any drift."""
        settings, drift = self.settings, self.calibration.drift
        log_errors = draws.autocorrelated("production", years, settings.process_autocorrelation)
        log_errors *= self.fit.ensemble["process_sd"][members] if settings.process_sd is None else settings.process_sd
        if drift is not None and not draws.central:
            log_errors += drift.log_errors(draws, years, members)
        return np.exp(log_errors, out=log_errors)


def _conditions(ensemble: Mapping[str, Floats]) -> dict[str, Condition]:
    """Name the model's conditions. `predation_t` is what sated predators would eat."""
    return {
        "r": Condition(ensemble["r"], multiplier="productivity_multiplier"),
        "k_t": Condition(ensemble["k_t"], multiplier="carrying_capacity_multiplier"),
        "shape": Condition(ensemble["shape"]),
        "predation_t": Condition(ensemble["predation_t"], multiplier="predation_multiplier"),
        "half_saturation_t": Condition(ensemble["half_saturation_t"]),
        "extra_mortality": Condition(0.0, shift="extra_mortality"),
    }


def _indices(fit: Fit, fitted: FittedSeries) -> dict[str, Index]:
    """Describe the series that go on as the standard ones, and the others under their own names."""
    own = {}
    for place, series in enumerate(fit.details["series"]):
        name, catchability = series["name"], fit.ensemble["parameters"][:, CATCHABILITY + place]
        errors = Series("survey" if fitted.declarations.role(name).source == "survey" else "cpue", series["cv"])
        if name in (fitted.names.get("survey_ssb"), fitted.names.get("survey_biomass")):
            errors = replace(errors, group="survey", shared=1.0)
        own[name] = Index(name, catchability, series["timing"], errors)
    indices = {name: own[fitted_name] for name, fitted_name in fitted.names.items()}
    # An index that the stock lacks is no surer of the stock's scale than the one that it has.
    known = next(iter(indices.values()))
    scale, cv = known.catchability / known.catchability[0], known.errors.cv
    survey = Index(None, scale, 0.0, Series("survey", cv, group="survey", shared=1.0))
    cpue = Index(None, scale, 0.0, Series("cpue", cv))
    return {name: survey if need.source == "survey" else cpue for name, need in NEEDS.items()} | indices
