"""The length model as a true world: each replicate carries on one draw from the posterior."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Equilibrium, OperatingModel, Population
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.data.series_reader import unsaid
from mse.language.notes import Note
from mse.modelling.changes import Timeline
from mse.modelling.conditions import Conditions, ConditionTable, Unchanged
from mse.modelling.equilibrium import DensityEffect, PerRecruit, settled
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.series import standard_series
from operating_models.length import projection
from operating_models.length.biology import CONDITIONS, Biology
from operating_models.length.dynamics import WEIGHT_T
from operating_models.length.past import past_of
from operating_models.length.population import LengthPopulation, fertilised_eggs
from operating_models.length.problem import yearly_catch
from operating_models.length.series import read_surveys
from operating_models.length.settings import LengthSettings
from operating_models.shared.starting_state import StartingState

_NOTED_STEEPNESS = 0.9


class LengthModel(OperatingModel):
    limits_effort = True

    def __init__(self, settings: LengthSettings, fit: Fit) -> None:
        self.settings, self._fit = settings, fit
        self._past = past_of(fit)
        self.past_years = self._past.years
        self.series = standard_series(projection.SERIES, catch_cv=0.05, survey_cv=fit.details["survey_cv"])
        self.conditions = ConditionTable(CONDITIONS, settings, fit.members)
        self.equilibrium_key = (Unchanged(settings, CONDITIONS.values()), fit)
        self._latest: Biology | None = None
        self.starting_state = StartingState(settings, fit, self._past.estimates, settings.last_cohorts)
        past = self._past.recruitment(settings.recruitment.males_per_female)
        # The first year's recruits are estimated and not drawn, so a population applies the multiplier itself.
        self._recruitment = Recruitment(
            settings.recruitment.model_copy(update={"multiplier": 1.0}),
            lambda: self._unfished_eggs_per_recruit(fit.members),
            past=replace(past, error_sd=self.starting_state.cohort_sd(past.years)),
            own=self._past.own_recruitment(mean=settings.recruitment.bias_correction),
            uncertainty=settings.uncertainty,
            parameter_uncertainty=settings.parameter_uncertainty,
        )
        series_map = self.series_map()
        self.notes = (
            *self._recruitment.notes,
            *self._steepness_notes(),
            *self.starting_state.notes,
            *unsaid(series_map.notes, fit),
        )
        self.warnings = (*self._recruitment.warnings, *self.starting_state.warnings, *unsaid(series_map.warnings, fit))

    def start(self, draws: Draws, years: range) -> Population:
        members = draws.members(self._fit.members if self.settings.parameter_uncertainty else 1)
        timeline = Timeline(draws, years, self._fit.stock)
        start = self.starting_state.draw(draws, members)
        return LengthPopulation(self.settings, self._past, self.conditions, self._recruitment, timeline, members, start)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        each, recruits = self._settled(self.conditions.named(conditions), f)
        return each.times(recruits)

    def unfished_biomass_t(self, conditions: Conditions) -> Floats:
        """Weigh the shrimp of every length in the unfished equilibrium."""
        each, recruits = self._settled(conditions, np.zeros(conditions.lanes))
        return recruits * np.sum(each.state * self._biology(conditions).schedule(WEIGHT_T), axis=1)

    def productivity_residuals(self) -> Mapping[int, float]:
        return self._recruitment.residuals_by_year()

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        # A link here also allows for the date of each survey, so its factor varies a little from year to year.
        surveys = replace(stock, index=read_surveys(self._fit, stock).rows)
        return {"catch": yearly_catch(stock).to_dict(), "survey_biomass": self._past.joined_surveys(surveys)}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        if stock is None:
            return read_surveys(self._fit, self._fit.stock).map
        return read_surveys(self._fit, stock, tuple(self.series)).map

    def _settled(self, conditions: Conditions, f: Floats) -> tuple[PerRecruit, Floats]:
        density_mm = self.settings.sex_change_density_mm

        def shift_mm(each: PerRecruit, recruits: Floats) -> Floats:
            return density_mm * self._past.doublings(each.state * recruits[:, None], conditions.members)

        density = DensityEffect("sex_change_shift_mm", shift_mm) if density_mm else None
        return settled(conditions, lambda now: self._per_recruit(now, f), self._recruitment, density)

    def _biology(self, now: Conditions) -> Biology:
        """A search for MSY asks for the same conditions many times, so the latest tables are kept."""
        self._latest = Biology.under(now, self._past.history, self._past.layout, self._latest)
        return self._latest

    def _per_recruit(self, now: Conditions, f: Floats) -> PerRecruit:
        """Find the year that repeats itself with one recruit. Its state is the numbers, as lanes by classes."""
        biology = self._biology(now)
        f = np.full(now.lanes, f, dtype=float)
        numbers, grown = np.empty((2, *biology.mortality.shape))
        totals = np.empty((projection.TOTALS, now.lanes))
        projection.settle(biology.tables, biology.mortality, f, numbers)
        projection.start_year(biology.tables, numbers, grown, totals)
        return PerRecruit(
            ssb_t=totals[projection.SSB_T],
            fishable_t=totals[projection.FISHABLE_T],
            catch_t=np.sum(biology.catch_t(grown, f), axis=1),
            spawners=fertilised_eggs(totals, self.settings),
            state=numbers,
        )

    def _unfished_eggs_per_recruit(self, members: int) -> Floats:
        return self._per_recruit(self.conditions.usual(np.arange(members)), np.zeros(members)).spawners

    def _steepness_notes(self) -> list[str]:
        """Say so if the fit's own curve is nearly flat. A curve that a scenario states has notes of its own."""
        best = self._recruitment.curve.of(np.zeros(1, dtype=np.int64))
        per_recruit = self._unfished_eggs_per_recruit(1)
        eggs = best.equilibrium(per_recruit) * per_recruit
        at_a_fifth, unfished = best(eggs / 5).item(), best(eggs).item()
        if self._recruitment.fitted.notes or at_a_fifth <= _NOTED_STEEPNESS * unfished:
            return []
        return [Note("worlds.steep_curve", steepness=at_a_fifth / unfished)]
