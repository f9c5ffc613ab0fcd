"""SPAM as a true world: a fit, with a scenario's assumptions about its future."""

from collections.abc import Mapping
from dataclasses import replace

from mse.contracts.fit import Fit
from mse.contracts.model import Equilibrium, Lengths, OperatingModel, Population
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.data.series_reader import unsaid
from mse.modelling.conditions import Condition, Conditions, ConditionTable, Unchanged
from mse.modelling.equilibrium import DensityEffect, PerRecruit, settled
from operating_models.spam.baseline import baseline_of
from operating_models.spam.observed import observed_lengths, read_series
from operating_models.spam.population import SpamPopulation
from operating_models.spam.rows import Driver
from operating_models.spam.settings import SpamSettings

_ALL_STAGES = "natural_mortality_multiplier"
_CHANGED = {
    Driver.MALE_M: Condition(multiplier=(_ALL_STAGES, "stage_mortality_multiplier.male")),
    Driver.PRIMIPAROUS_M: Condition(multiplier=(_ALL_STAGES, "stage_mortality_multiplier.primiparous")),
    Driver.MULTIPAROUS_M: Condition(multiplier=(_ALL_STAGES, "stage_mortality_multiplier.multiparous")),
    Driver.GROWTH_K: Condition(multiplier="growth_k_multiplier"),
    Driver.FEMALE_WEIGHT: Condition(multiplier="female_weight_multiplier"),
    Driver.EGG_WEIGHT: Condition(multiplier="egg_weight_multiplier"),
    Driver.SEX_CHANGE_L50_MM: Condition(shift="sex_change_shift_mm"),
    Driver.MESH_SHIFT_MM: Condition(shift="mesh_shift_mm"),
}


class Spam(OperatingModel):
    """The SPAM world. Its conditions are the kernel's `Driver` rows, in their order."""

    limits_effort = True

    def __init__(self, settings: SpamSettings, fit: Fit) -> None:
        self.settings, self.fit = settings, fit
        unchanged = Unchanged(settings, _CHANGED.values())
        self.equilibrium_key = (unchanged, fit)
        self.baseline = baseline = baseline_of(unchanged, fit)
        self.past, self.starting_state = baseline.past, baseline.starting_state
        self.past_years = self.past.years
        self.seasons = self.past.structure.seasons
        self.series = baseline.book.errors
        self.recruitment = baseline.recruitment.with_multiplier(settings.recruitment.multiplier)
        conditions = {
            driver.name.lower(): replace(_CHANGED.get(driver, Condition()), usual=baseline.mean_drivers[driver])
            for driver in Driver
        }
        self.conditions = ConditionTable(conditions, settings, fit.members)
        series_map = self.series_map()
        self.notes = (*baseline.notes, *unsaid(series_map.notes, fit))
        self.warnings = (*baseline.warnings, *unsaid(series_map.warnings, fit))

    def start(self, draws: Draws, years: range) -> Population:
        return SpamPopulation(self.baseline, self.conditions, self.recruitment, draws, years)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        named = self.conditions.named(conditions)
        members = named.members

        def per_recruit(now: Conditions) -> PerRecruit:
            return self.baseline.per_recruit(now.own_rows, members, f)

        def shift_mm(each: PerRecruit, recruits: Floats) -> Floats:
            return self.baseline.density_shift_mm(each.state * recruits, members)

        density = DensityEffect("sex_change_l50_mm", shift_mm) if self.settings.sex_change_density_mm else None
        each, recruits = settled(named, per_recruit, self.recruitment, density)
        return each.times(recruits)

    def productivity_residuals(self) -> Mapping[int, float]:
        return self.recruitment.residuals_by_year()

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        observed = read_series(self.fit, stock, self.past).values
        return {name: values for name, values in observed.items() if name in self.series}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        return read_series(self.fit, stock or self.fit.stock, self.past).map

    def observed_lengths(self, stock: Stock, source: str, year: int) -> Lengths | None:
        return observed_lengths(stock, self.past, source, year)
