"""The state-space production model as a true world: each replicate is one draw from its posterior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Equilibrium, OperatingModel, Population, Series
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.solve import bisect
from operating_models.production.dynamics import next_biomass_t
from operating_models.production.history import index_with_cpue, is_cpue
from operating_models.production.parameters import CATCHABILITY
from operating_models.production.population import Biomass
from operating_models.production.settings import ProductionSettings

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
        self.catch_t = np.array(fit.details["f"][skipped:]) * self.biomass_t[0, :-1]
        self.indices = _indices(fit)
        self.series = {"catch": Series("catch", 0.0)} | {name: index.errors for name, index in self.indices.items()}
        self.notes = (
            "The production model has one biomass, which stands for both spawning and fishable biomass; F is the "
            "catch over it. It has no recruits, so it cannot show a run of failed year classes.",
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
        index = index_with_cpue(stock).dropna(subset="value")
        observed = {"catch": stock.catch.dropna(subset="catch_t").groupby("year")["catch_t"].sum().to_dict()}
        for name, own in self.indices.items():
            if len(rows := index[index["series"] == own.name]):
                observed[name] = rows.groupby("year")["value"].mean().to_dict()
        return observed


def _indices(fit: Fit) -> dict[str, _Index]:
    """The latest, longest survey and CPUE under the standard names, and any others under their own."""
    fitted = []
    for place, series in enumerate(fit.details["series"]):
        errors = Series("cpue" if is_cpue(series["name"]) else "survey", series["cv"])
        catchability = fit.ensemble["parameters"][:, CATCHABILITY + place]
        rank = series["last_year"], series["values"]
        fitted.append((rank, _Index(series["name"], catchability, series["timing"], errors)))
    ranked = [index for _, index in sorted(fitted, key=lambda pair: pair[0], reverse=True)]
    # An index that the stock lacks is no surer of the stock's scale than the one that it has.
    scale, cv = ranked[0].catchability / ranked[0].catchability[0], ranked[0].errors.cv
    survey = next(
        (one for one in ranked if one.errors.kind == "survey"), _Index(None, scale, 0.0, Series("survey", cv))
    )
    cpue = next((one for one in ranked if one.errors.kind == "cpue"), _Index(None, scale, 0.0, Series("cpue", cv)))
    others = {str(one.name): one for one in ranked if one is not survey and one is not cpue}
    survey = replace(survey, errors=replace(survey.errors, group="survey", shared=1.0))
    standard = {"survey_ssb": survey, "survey_biomass": survey, "cpue": cpue}
    taken = {*standard, "catch", "survey", "ssb_t", "fishable_t", "recruits", "f", "catch_t"}
    return standard | {f"{name}_index" if name in taken else name: one for name, one in others.items()}
