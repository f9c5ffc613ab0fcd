"""The length model as a true world: each replicate carries on one draw from the posterior."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Equilibrium, OperatingModel, Population, Series
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.data.series_reader import unsaid
from mse.modelling.changes import Timeline
from mse.modelling.recruitment.drawing import Recruitment
from operating_models.length import projection
from operating_models.length.biology import CURVE, MEMBER, RECRUITMENT, SEX_CHANGE, Biology, unchanged
from operating_models.length.dynamics import WEIGHT_T
from operating_models.length.past import past_of
from operating_models.length.population import LengthPopulation, fertilised_eggs
from operating_models.length.problem import yearly_catch
from operating_models.length.series import read_surveys
from operating_models.length.settings import LengthSettings
from operating_models.shared.starting_state import StartingState

_CATCH = Series("catch", cv=0.05)
_CPUE = Series("cpue", cv=0.15, group="cpue", shared=0.5)
_STEEP = 0.9
_DENSITY_ROUNDS = 24


class LengthModel(OperatingModel):
    def __init__(self, settings: LengthSettings, fit: Fit) -> None:
        self.settings, self._stock, self._past = settings, fit.stock, past_of(fit)
        self._fit = fit
        self.past_years = self._past.years
        survey = Series("survey", cv=fit.details["survey_cv"], group="survey", shared=0.8)
        self.series = {"catch": _CATCH} | {name: survey if "survey" in name else _CPUE for name in projection.SERIES}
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
        self.notes = (*self._recruitment.notes, *self._notes(), *self.starting_state.notes)
        self.warnings = (*self._recruitment.warnings, *self.starting_state.warnings)
        self.notes += unsaid(self.series_map().notes, fit)
        self.warnings += unsaid(self.series_map().warnings, fit)

    def start(self, draws: Draws, years: range) -> Population:
        members = draws.members(len(self._past.history.values) if self.settings.parameter_uncertainty else 1)
        timeline = Timeline(draws, years, self._stock)
        start = self.starting_state.draw(draws, members)
        return LengthPopulation(self.settings, self._past, self._recruitment, timeline, members, start)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        recruits, totals, catch_t = self._settled(conditions, f)
        each = Equilibrium(totals[projection.SSB_T], totals[projection.FISHABLE_T], catch_t)
        return Equilibrium(each.ssb_t * recruits, each.fishable_t * recruits, each.catch_t * recruits, each)

    def settled(self, conditions: Floats, f: Floats) -> tuple[Floats, Floats]:
        """The `projection` totals and the catch at equilibrium."""
        recruits, totals, catch_t = self._settled(conditions, f)
        return totals * recruits, catch_t * recruits

    def _settled(self, conditions: Floats, f: Floats) -> tuple[Floats, Floats, Floats]:
        """The recruits at equilibrium, and the `projection` totals and the catch for each of them."""
        members, curves = conditions[[MEMBER, CURVE]].astype(np.int64)
        shifted = conditions.copy()
        density_mm = self.settings.sex_change_density_mm
        for _ in range(_DENSITY_ROUNDS if density_mm else 1):
            numbers, totals, catch_t = self._per_recruit(shifted, f)
            eggs = fertilised_eggs(totals, self.settings)
            recruits = self._recruitment.equilibrium(curves, conditions[RECRUITMENT], eggs)
            if density_mm:
                # Half a step at a time, since density and sex change can chase each other.
                shift_mm = density_mm * self._past.doublings(numbers * recruits[:, None], members)
                shifted[SEX_CHANGE] = (shifted[SEX_CHANGE] + conditions[SEX_CHANGE] + shift_mm) / 2
        return recruits, totals, catch_t

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        # A link here also allows for the date of each survey, so its factor varies a little from year to year.
        surveys = replace(stock, index=read_surveys(self._fit, stock).rows)
        return {"catch": yearly_catch(stock).to_dict(), "survey_biomass": self._past.joined_surveys(surveys)}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        if stock is None:
            return read_surveys(self._fit, self._stock).map
        return read_surveys(self._fit, stock, tuple(self.series)).map

    def _per_recruit(self, conditions: Floats, f: Floats) -> tuple[Floats, Floats, Floats]:
        """Numbers, totals and catch when one recruit enters every year."""
        self._latest = biology = Biology.under(conditions, self._past.history, self._past.layout, self._latest)
        f = np.full(conditions.shape[1], f, dtype=float)
        numbers, grown = np.empty((2, *biology.mortality.shape))
        totals = np.empty((projection.TOTALS, len(f)))
        projection.settle(biology.tables, biology.mortality, f, numbers)
        projection.start_year(biology.tables, numbers, grown, totals)
        return numbers, totals, np.sum(grown * biology.caught_share(f) * biology.schedule(WEIGHT_T), axis=1)

    def _unfished_eggs_per_recruit(self, members: int) -> Floats:
        totals = self._per_recruit(unchanged(np.arange(members, dtype=float)), np.zeros(members))[1]
        return fertilised_eggs(totals, self.settings)

    def _notes(self) -> list[str]:
        notes = []
        curve, per_recruit = self._recruitment.curve.of(np.zeros(1, dtype=np.int64)), self._unfished_eggs_per_recruit(1)
        eggs = curve.equilibrium(per_recruit) * per_recruit
        if not self._recruitment.fitted.notes and curve(eggs / 5)[0] > _STEEP * curve(eggs)[0]:
            notes.append(
                f"A fifth of the unfished eggs still give {(curve(eggs / 5) / curve(eggs))[0]:.0%} of the recruits, so "
                "recruitment hardly falls with the stock. That makes every rule look safer."
            )
        return notes
