"""A SPAM stock before a scenario's changes through time. Scenarios that differ only in those share one."""

from functools import cache, lru_cache

import numpy as np

from mse.contracts.fit import Fit
from mse.core.arrays import Floats, Integers, geometric_mean
from mse.language.notes import Note
from mse.modelling.conditions import Unchanged
from mse.modelling.correlation import Correlations
from mse.modelling.equilibrium import PerRecruit
from mse.modelling.recruitment.drawing import RECRUITMENT_PROCESS, Recruitment
from mse.modelling.recruitment.fitting import PastRecruitment
from operating_models.shared.mating import fertilised_share
from operating_models.shared.sex_change import doublings
from operating_models.shared.starting_state import StartingState
from operating_models.spam.calendar import Calendar
from operating_models.spam.past import STAGE_MORTALITIES, modal_growth_sd, past_of
from operating_models.spam.processes import Processes, rows_of
from operating_models.spam.rows import Driver, Result
from operating_models.spam.series import SeriesBook, observation_errors
from operating_models.spam.settings import SpamSettings


class Baseline:
    """The fitted past, and all that is worked out from it for the projection.

    Attributes
    ----------
    mean_drivers
        Each `Driver` by members, with the yearly processes at their means.
    """

    def __init__(self, settings: SpamSettings, fit: Fit) -> None:
        self.settings, self.fit = settings, fit
        is_calibrated = settings.uncertainty == "calibrated"
        scale_sd = modal_growth_sd(fit) if is_calibrated and settings.parameter_uncertainty else 0.0
        self.past = past_of(fit, scale_sd)
        self.book = SeriesBook(self.past, observation_errors(fit))

        structure = self.past.structure
        relative_m = (structure.length_mm / structure.female_length_mm[0, 0]) ** settings.mortality_length_power
        self.dynamics = self.past.dynamics.with_size_mortality(relative_m)
        self.calendar = Calendar(settings, self.past, self.dynamics)

        self.processes = Processes(settings.variation, self.past)
        self.mean_drivers = self.past.constants.copy()
        self.mean_drivers[STAGE_MORTALITIES] = self.processes.means["natural_mortality"]
        self.mean_drivers[Driver.SEX_CHANGE_L50_MM] = self.processes.means["sex_change"]
        self._usual_males = geometric_mean(np.array([self._mature_males(year.state) for year in self.past.fished]))

        self.starting_state = StartingState(settings, fit, self.past.estimates, settings.last_cohorts)
        self.recruitment = self._fitted_recruitment()
        as_fitted = is_calibrated if settings.fitted_correlations is None else settings.fitted_correlations
        self.correlations = Correlations(
            {key: process.correlation for key, process in settings.variation},
            self._past_errors() if as_fitted else None,
            resampled=settings.recruitment.errors == "resampled",
        )

        self.notes = (*self.recruitment.notes, *self.starting_state.notes, *self.correlations.notes)
        if scale_sd:
            self.notes += (Note("worlds.modal_growth", sd=scale_sd),)
        self.warnings = (*self.recruitment.warnings, *self.starting_state.warnings)

    def spawners(self, results: Floats) -> Floats:
        """Count the fertilised females at the start of the spawning season."""
        females, males = results[Result.SPAWNERS], results[Result.MATES]
        return females * fertilised_share(males, females, self.settings.recruitment.males_per_female)

    def density_shift_mm(self, state: Floats, members: Integers) -> Floats:
        """Give what the number of males adds to the length at sex change."""
        return self.settings.sex_change_density_mm * doublings(self._mature_males(state), self._usual_males[members])

    def per_recruit(self, drivers: Floats, members: Integers, f: Floats) -> PerRecruit:
        """Find the year that repeats itself with one recruit, at no more F than keeps every season under `max_f`."""
        dynamics, ages = self.dynamics, self.past.structure.ages
        pattern = self.calendar.usual.f_pattern
        season_f = pattern[:, None] * np.minimum(f, self.settings.max_f / pattern.max())
        length_mm = self.processes.means["recruit_length"][members]

        state: Floats = np.zeros((dynamics.rows.mean_length_mm.stop, len(f)))
        state[dynamics.rows.mean_length_mm] = length_mm
        for _ in range(ages):
            dynamics.recruit(state, 1.0, length_mm)
            state = dynamics.advance(drivers, state, season_f).next_state
        dynamics.recruit(state, 1.0, length_mm)

        # Males and primiparous are now steady. The multiparous are a geometric series, whose terms two trials give.
        multiparous = dynamics.rows.multiparous
        state[multiparous] = 0
        entering = dynamics.advance(drivers, state, season_f).next_state[multiparous]
        state[multiparous] = 1
        survival = dynamics.advance(drivers, state, season_f).next_state[multiparous] - entering
        state[multiparous] = entering / np.maximum(1 - survival, 1e-9)

        results = dynamics.advance(drivers, state, season_f).results
        ssb_t, fishable_t = dynamics.weigh(drivers, state)
        return PerRecruit(ssb_t, fishable_t, results[Result.CATCH_T], self.spawners(results), state)

    def _mature_males(self, state: Floats) -> Floats:
        """Count the males past their first year. Ages are added in turn, since NumPy's order varies with the shape."""
        _, youngest, *older = state[self.dynamics.rows.males]
        return np.asarray(sum(older, youngest))

    def _past_errors(self) -> dict[str, Floats]:
        """Give the log errors of recruitment and the other processes, as `Correlations` takes them."""
        residuals = np.full(self.past.by_year["recruits"].shape, np.nan)
        fitted = self.recruitment.fitted
        if fitted.past is not None and self.settings.recruitment.errors == "lognormal":
            residuals[np.array(fitted.past.years) - self.past.years.start] = fitted.residuals
        return {RECRUITMENT_PROCESS: residuals, **self.processes.past_errors}

    def _fitted_recruitment(self) -> Recruitment:
        settings = self.settings.recruitment
        years = self.past.years[settings.lag :]
        rows = rows_of(settings.period, years, "recruitment.period")
        past = PastRecruitment(
            years=years[rows],
            spawners=self.spawners(self.past.results)[: len(years)][rows],
            recruits=self.past.by_year["recruits"][settings.lag :][rows],
            error_sd=self.starting_state.cohort_sd(years[rows]),
            is_latest=years[rows].stop == years.stop,
        )

        @cache
        def unfished_per_recruit() -> Floats:
            members = np.arange(self.fit.members)
            return self.per_recruit(self.mean_drivers, members, np.zeros(len(members))).spawners

        return Recruitment(
            settings,
            unfished_per_recruit,
            past=past,
            uncertainty=self.settings.uncertainty,
            parameter_uncertainty=self.settings.parameter_uncertainty,
        )


@lru_cache(maxsize=8)
def baseline_of(unchanged: Unchanged[SpamSettings], fit: Fit) -> Baseline:
    return Baseline(unchanged.settings, fit)
