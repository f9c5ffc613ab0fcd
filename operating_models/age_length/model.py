"""The age-length model as a true world: its stock-recruit curve, its past and its equilibria."""

from dataclasses import dataclass, replace

import numpy as np

from mse.contracts.model import Equilibrium, OperatingModel, Population, Series
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.modelling.changes import Timeline
from mse.modelling.correlation import Correlations
from mse.modelling.recruitment.curves import Curve, Shape
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.variation import Variation
from operating_models.age_length.cohorts import Cohorts, at_f
from operating_models.age_length.conditions import Conditions
from operating_models.age_length.population import AgeLengthPopulation, Course
from operating_models.age_length.settings import AgeLengthRecruitment, AgeLengthSettings
from operating_models.age_length.structure import COUNTED, Structure

# The paper's survey has a CV of 20%. It has no CPUE, which gets the same, and it takes the catch as known.
_SERIES = {
    "catch": Series("catch", cv=0.0),
    "survey_ssb": Series("survey", cv=0.2, group="survey", shared=0.8),
    "cpue": Series("cpue", cv=0.2, group="cpue", shared=0.5),
}
_SERIES |= {name: _SERIES["survey_ssb" if name.startswith("survey") else "cpue"] for name in COUNTED[2:]}
_DENSITY_ROUNDS = 24
_ONE_MEMBER = np.zeros(1, dtype=np.int64)


@dataclass(frozen=True)
class _PerRecruit:
    """The year that repeats itself with one recruit."""

    ssb_t: Floats
    fishable_t: Floats
    catch_t: Floats
    spawners_t: Floats
    males: Floats


class AgeLength(OperatingModel):
    """A lane's conditions are its multiplier of recruits, and then its `Conditions` without chance."""

    def __init__(self, settings: AgeLengthSettings) -> None:
        self.settings, self.structure, self.series = settings, Structure(settings), _SERIES
        self.past_years = range(settings.first_year - settings.past_years, settings.first_year)
        self.unchanged = Conditions.unchanged(settings)
        varying = settings.variation.natural_mortality
        self.mortality_variation = Variation(np.array([varying.sd]), np.array([varying.autocorrelation]))
        self.correlations = Correlations({"natural_mortality": varying.correlation})
        per_recruit = self._per_recruit(self.unchanged, np.zeros(1))
        self.recruitment = _recruitment(settings.recruitment, per_recruit.spawners_t)
        recruits = self.recruitment.equilibrium(_ONE_MEMBER, np.ones(1), per_recruit.spawners_t)
        if not recruits[0] > 0:
            raise InputError("this curve cannot sustain the stock, even unfished", place="recruitment")
        self.unfished_males = float(recruits[0] * per_recruit.males[0])
        self.past, self.past_values = self._live_past(recruits, per_recruit.spawners_t)
        self.notes = (
            "The age-length model is set from life history, not fitted: its past is simulated without chance, "
            "and its tonnes are only as good as its stock-recruit curve and weights.",
            *self.recruitment.notes,
        )
        self.warnings = tuple(self.recruitment.warnings)

    def start(self, draws: Draws, years: range) -> Population:
        return AgeLengthPopulation(self, draws, years)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        multiplier, members = conditions[0], np.zeros(len(f), dtype=np.int64)
        given = settled = Conditions(*conditions[1:])
        for _ in range(_DENSITY_ROUNDS if self.settings.sex_change_density_mm else 1):
            each = self._per_recruit(settled, f)
            recruits = self.recruitment.equilibrium(members, multiplier, each.spawners_t)
            if self.settings.sex_change_density_mm:
                # Half a step at a time, since density and sex change can chase each other.
                shift_mm = self.structure.density_shift_mm(recruits * each.males, self.unfished_males)
                shift_mm = (given.sex_change_shift_mm + shift_mm + settled.sex_change_shift_mm) / 2
                settled = replace(given, sex_change_shift_mm=shift_mm)
        per_recruit = Equilibrium(each.ssb_t, each.fishable_t, each.catch_t)
        return Equilibrium(recruits * each.ssb_t, recruits * each.fishable_t, recruits * each.catch_t, per_recruit)

    def _steady(self, conditions: Conditions, f: Floats, recruits: Floats) -> Cohorts:
        """Every age filled by the same recruits; the first is still to enter."""
        cohorts = Cohorts(self.structure, len(f))
        for _ in range(self.settings.max_age - 1):
            cohorts.recruit(recruits)
            cohorts.live_year(conditions, at_f(f))
        return cohorts

    def _per_recruit(self, conditions: Conditions, f: Floats) -> _PerRecruit:
        cohorts = self._steady(conditions, f, np.ones(1))
        cohorts.recruit(np.ones(1))
        counts, catch = cohorts.count(conditions), cohorts.live_year(conditions, at_f(f))
        ssb_t = counts["ssb_t"]
        return _PerRecruit(
            ssb_t, counts["fishable_t"], catch.f * catch.mean_t, ssb_t * cohorts.fertilised, cohorts.males
        )

    def _live_past(self, recruits: Floats, per_recruit_t: Floats) -> tuple[Course, dict[str, Floats]]:
        """One lane, from the unfished equilibrium, and each of its quantities as years by 1."""
        first, usual = self.settings.first_year, self.settings.recruitment.model_copy(update={"multiplier": 1.0})
        process = _recruitment(usual, per_recruit_t).start(
            Timeline(Draws.without_chance(), range(first, first + 1)), _ONE_MEMBER
        )
        course = Course(
            self.structure,
            lambda: self._steady(self.unchanged, np.zeros(1), recruits),
            recruits * per_recruit_t,
            self.unfished_males,
            lambda _, spawners_t: process.curve(spawners_t) + process.supply,
            lambda _: self.unchanged,
        )
        years = []
        for f in self.settings.f_by_past_year:
            start = {"recruits": course.recruits, **course.counts}
            fished = course.advance(at_f(np.array([f], dtype=float)))
            years.append({**start, **fished.series, "f": fished.f, "catch_t": fished.catch_t})
        return course, {name: np.array([year[name] for year in years]) for name in years[0]}


def _recruitment(settings: AgeLengthRecruitment, unfished_per_recruit_t: Floats) -> Recruitment:
    if 1e6 * settings.alpha * unfished_per_recruit_t[0] <= 1:
        cause = "is too low for the stock to replace itself, even unfished"
        cure = f"With this life history it must be above {1e-6 / max(unfished_per_recruit_t[0], 1e-300):.3g}."
        raise InputError(cause, place="recruitment.alpha", cure=cure)
    most_recruits, half_height_t = np.array([1e6 * settings.alpha / settings.beta]), np.array([1 / settings.beta])
    errors = Variation(np.array([settings.sd]), np.array([settings.autocorrelation]))
    own = (Curve(Shape("beverton_holt"), most_recruits, half_height_t), errors)
    return Recruitment(settings, lambda: unfished_per_recruit_t, own=own)
