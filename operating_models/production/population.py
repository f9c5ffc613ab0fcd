"""The production model's replicates, moving through the projected years."""

from typing import TYPE_CHECKING

import numpy as np

from mse.contracts.model import Fished, Harvest, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.modelling.changes import Timeline
from operating_models.production.dynamics import next_biomass_t

if TYPE_CHECKING:
    from operating_models.production.model import ProductionModel


class Biomass(Population):
    def __init__(self, model: "ProductionModel", draws: Draws, years: range) -> None:
        settings, ensemble = model.settings, model.fit.ensemble
        self._model, self._years = model, years
        self._members = draws.members(model.fit.members if settings.parameter_uncertainty else 1)
        self._catchability = {name: index.catchability[self._members] for name, index in model.indices.items()}
        fitted = [ensemble[name][self._members] for name in ("r", "k_t", "shape", "predation_t", "half_saturation_t")]
        self._fitted = np.array([*fitted, np.zeros(draws.lanes)])
        timeline = Timeline(draws, years, model.fit.stock)
        self._productivity = timeline.multiplier(settings.productivity_multiplier, "productivity_multiplier")
        self._capacity = timeline.multiplier(settings.carrying_capacity_multiplier, "carrying_capacity_multiplier")
        self._predators = timeline.multiplier(settings.predation_multiplier, "predation_multiplier")
        self._extra_mortality = timeline.shift(settings.extra_mortality, "extra_mortality")
        process_sd = ensemble["process_sd"][self._members] if settings.process_sd is None else settings.process_sd
        errors = draws.autocorrelated("production", years, settings.process_autocorrelation)
        errors *= process_sd
        if model.calibration.drift is not None and not draws.central:
            errors += model.calibration.drift.log_errors(draws, years, self._members)
        self._errors = np.exp(errors, out=errors)
        self._start = model.starting_state.draw(draws, self._members)
        self.ssb_t = self.fishable_t = self._start.biomass_t(model.biomass_t[self._members, -1])
        self.recruits = np.full(draws.lanes, np.nan)

    def past(self, name: str) -> Floats:
        return self._start.past(name, self._fitted_past(name))

    def _fitted_past(self, name: str) -> Floats:
        biomass_t = self._model.biomass_t.T[:, self._members]
        if name in self._catchability:
            return self._index(name, biomass_t[:-1], biomass_t[1:])
        start_t, catch_t = biomass_t[:-1], np.repeat(self._model.catch_t[:, None], len(self._members), axis=1)
        if name in ("ssb_t", "fishable_t"):
            return start_t
        return {"catch_t": catch_t, "f": catch_t / start_t, "recruits": np.full(start_t.shape, np.nan)}[name]

    def advance(self, year: int, harvest: Harvest) -> Fished:
        start_t, max_f = self.ssb_t, self._model.settings.max_f
        wanted_t = np.where(np.isnan(harvest.f), harvest.catch_t, harvest.f * start_t)
        catch_t = np.minimum(wanted_t, max_f * start_t)
        *parameters, extra_mortality = self.conditions(year)
        end_t = next_biomass_t(start_t, catch_t + extra_mortality * start_t, *parameters)
        self.ssb_t = self.fishable_t = end_t = end_t * self._errors[year - self._years.start]
        series = {name: self._index(name, start_t, end_t) for name in self._catchability}
        return Fished(np.minimum(catch_t / start_t, max_f), catch_t, wanted_t > catch_t, series)

    def conditions(self, year: int | None) -> Floats:
        """r, K, shape, what sated predators eat, their half saturation, and extra mortality."""
        conditions = self._fitted.copy()
        if year is not None:
            row = year - self._years.start
            conditions[0] *= self._productivity[row]
            conditions[1] *= np.maximum(self._capacity[row], 1e-15)
            conditions[3] *= self._predators[row]
            conditions[5] += self._extra_mortality[row]
        return conditions

    def _index(self, name: str, start_t: Floats, end_t: Floats) -> Floats:
        timing = self._model.indices[name].timing
        return self._catchability[name] * (start_t * (end_t / start_t) ** timing if timing else start_t)
