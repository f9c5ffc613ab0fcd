"""The age-length model as a true world: its stock-recruit curve, its past and its equilibria."""

import numpy as np

from mse.contracts.model import Equilibrium, OperatingModel, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.language.notes import Note
from mse.modelling.changes import Timeline
from mse.modelling.conditions import Conditions, ConditionTable, Unchanged
from mse.modelling.correlation import Correlations
from mse.modelling.equilibrium import DensityEffect, PerRecruit, settled
from mse.modelling.fishing import at_f
from mse.modelling.recruitment.curves import Curve, Shape
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.series import standard_series
from mse.modelling.variation import Variation
from operating_models.age_length.cohorts import Cohorts
from operating_models.age_length.conditions import usual_conditions
from operating_models.age_length.population import AgeLengthPopulation
from operating_models.age_length.settings import AgeLengthRecruitment, AgeLengthSettings
from operating_models.age_length.structure import COUNTED_SERIES, Structure
from operating_models.age_length.trajectory import Trajectory
from operating_models.shared.sex_change import doublings


class AgeLength(OperatingModel):
    """The age-length world. `past` is one lane at the end of the simulated past."""

    # The paper's survey has a CV of 20%. It has no CPUE, which gets the same, and it takes the catch as known.
    series = standard_series(("survey_ssb", "cpue", *COUNTED_SERIES), survey_cv=0.2, cpue_cv=0.2)
    limits_effort = True

    def __init__(self, settings: AgeLengthSettings) -> None:
        self.settings, self.structure = settings, Structure(settings)
        self.past_years = range(settings.first_year - settings.past_years, settings.first_year)
        conditions = usual_conditions(settings)
        self.conditions = ConditionTable(conditions, settings)
        self.equilibrium_key = Unchanged(settings, conditions.values())
        mortality = settings.variation.natural_mortality
        self._mortality_variation = Variation(np.array([mortality.sd]), np.array([mortality.autocorrelation]))
        self._correlations = Correlations({"natural_mortality": mortality.correlation})

        usual = self.conditions.usual()
        unfished = self._per_recruit(usual, np.zeros(1))
        self.recruitment = _recruitment(settings.recruitment, unfished.spawners)
        recruits = self.recruitment.equilibrium(usual.curves, usual.recruitment, unfished.spawners)
        if not recruits[0] > 0:
            raise InputError("this curve cannot sustain the stock, even unfished", place="recruitment")
        self.unfished_males = float(recruits[0] * unfished.state[0])
        self.past, self.past_values = self._simulate_past(recruits, recruits * unfished.spawners)
        self.notes = (Note("worlds.age_length_not_fitted"), *self.recruitment.notes)
        self.warnings = tuple(self.recruitment.warnings)

    def start(self, draws: Draws, years: range) -> Population:
        timeline, members = Timeline(draws, years), draws.members(1)
        recruits = self.recruitment.start(
            timeline, members, past_spawners=lambda: self.past_values["spawners"][:, members]
        )
        schedule = self.conditions.schedule(timeline, members, recruits)
        innovations = self._correlations.start(draws, timeline.one_year_more().years, members)
        mortality = innovations.factors("natural_mortality", self._mortality_variation, members)
        chance = {"male_m": mortality, "female_m": mortality}
        return AgeLengthPopulation(self.past, self.past_values, recruits, schedule, chance)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        density_mm = self.settings.sex_change_density_mm

        def shift_mm(each: PerRecruit, recruits: Floats) -> Floats:
            return density_mm * doublings(recruits * each.state, self.unfished_males)

        density = DensityEffect("sex_change_shift_mm", shift_mm) if density_mm else None
        named = self.conditions.named(conditions)
        each, recruits = settled(named, lambda now: self._per_recruit(now, f), self.recruitment, density)
        return each.times(recruits)

    def _steady(self, conditions: Conditions, f: Floats, recruits: Floats) -> Cohorts:
        """Fill every age from the same recruits. The first is still to enter."""
        cohorts = Cohorts(self.structure, len(f))
        for _ in range(self.settings.max_age - 1):
            cohorts.recruit(recruits)
            cohorts.advance(conditions, at_f(f))
        return cohorts

    def _per_recruit(self, conditions: Conditions, f: Floats) -> PerRecruit:
        """Find the year that repeats itself with one recruit. Of its state, only the mature males are kept."""
        cohorts = self._steady(conditions, f, np.ones(1))
        cohorts.recruit(np.ones(1))
        counts = cohorts.count(conditions)
        catch = cohorts.advance(conditions, at_f(f))
        return PerRecruit(
            ssb_t=counts["ssb_t"],
            fishable_t=counts["fishable_t"],
            catch_t=catch.f * catch.mean_t,
            spawners=counts["ssb_t"] * cohorts.fertilised,
            state=cohorts.males,
        )

    def _simulate_past(self, recruits: Floats, spawners_t: Floats) -> tuple[Trajectory, dict[str, Floats]]:
        """Fish one lane down from its unfished recruits and spawners, and give each quantity as years by 1."""
        usual = self.conditions.usual()
        past = Trajectory(
            self.structure,
            start=lambda: self._steady(usual, np.zeros(1), recruits),
            spawners_t=spawners_t,
            unfished_males=self.unfished_males,
            recruits=lambda _, spawners_t: self.recruitment.expected(usual.curves, spawners_t),
            conditions=lambda _: usual.copy(),
        )
        years = []
        for f in self.settings.f_by_past_year:
            stock = {"recruits": past.recruits, **past.counts}
            fished = past.advance(at_f(np.array([f], dtype=float)))
            fishing = {"f": fished.f, "catch_t": fished.catch_t, **fished.series}
            years.append({**stock, **fishing, "spawners": past.spawners_t})
        return past, {name: np.array([year[name] for year in years]) for name in years[0]}


def _recruitment(settings: AgeLengthRecruitment, unfished_per_recruit_t: Floats) -> Recruitment:
    if 1e6 * settings.alpha * unfished_per_recruit_t[0] <= 1:
        cause = "is too low for the stock to replace itself, even unfished"
        cure = f"With this life history it must be above {1e-6 / max(unfished_per_recruit_t[0], 1e-300):.3g}."
        raise InputError(cause, place="recruitment.alpha", cure=cure)
    most_recruits = np.array([1e6 * settings.alpha / settings.beta])
    half_height_t = np.array([1 / settings.beta])
    curve = Curve(Shape("beverton_holt"), most_recruits, half_height_t)
    errors = Variation(np.array([settings.sd]), np.array([settings.autocorrelation]))
    return Recruitment(settings, lambda: unfished_per_recruit_t, own=(curve, errors))
