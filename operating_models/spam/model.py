"""SPAM as a true world: a fit, with a scenario's assumptions about its future."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Equilibrium, Lengths, OperatingModel, Population
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats, Integers, geometric_mean
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.data.series_reader import unsaid
from mse.modelling.correlation import Correlations
from mse.modelling.recruitment.drawing import RECRUITMENT_PROCESS, Recruitment
from mse.modelling.recruitment.fitting import PastRecruitment
from mse.modelling.variation import Variation
from operating_models.shared.mating import fertilised_share
from operating_models.shared.starting_state import StartingState
from operating_models.spam.calendar import Calendar
from operating_models.spam.dynamics import Year
from operating_models.spam.observed import observed_lengths, read_series
from operating_models.spam.past import STAGE_MORTALITIES, modal_growth_sd, past_of
from operating_models.spam.rows import Driver, Result
from operating_models.spam.series import SeriesBook, observation_errors
from operating_models.spam.settings import FittedVariation, SpamSettings

_VARYING = {
    "natural_mortality": "natural_mortality",
    "recruit_length": "recruit_length_mm",
    "sex_change": "sex_change_l50_mm",
    "catchability": "catchability",
}
_MOST_DOUBLINGS = 4.0
_DENSITY_ROUNDS = 24


class Spam(OperatingModel):
    """A lane's conditions are its member, its multiplier of recruits, its drivers at their means, and its curve."""

    def __init__(self, settings: SpamSettings, fit: Fit) -> None:
        self.settings, self.fit = settings, fit
        is_calibrated = settings.uncertainty == "calibrated"
        scale_sd = modal_growth_sd(fit) if is_calibrated and settings.parameter_uncertainty else 0.0
        self.past = past_of(fit, scale_sd)
        self.past_years = self.past.years
        self.book = SeriesBook(self.past, observation_errors(fit))
        self.series = self.book.errors
        self.calendar = Calendar(settings, self.past)
        structure = self.past.structure
        relative_m = (structure.length_mm / structure.female_length_mm[0, 0]) ** settings.mortality_length_power
        self._unlimited = self.past.dynamics.with_size_mortality(relative_m)
        self.dynamics = self._unlimited.with_quota_split(self.calendar.catch_shares, self.calendar.max_catch_t)
        self.means: dict[str, Floats] = {}
        self.variations: dict[str, Variation] = {}
        for key, varying in settings.variation:
            self.means[key], self.variations[key] = self._varying(key, varying)
        self.mean_drivers = self.past.constants.copy()
        self.mean_drivers[STAGE_MORTALITIES] = self.means["natural_mortality"]
        self.mean_drivers[Driver.SEX_CHANGE_L50_MM] = self.means["sex_change"]
        self._usual_males = geometric_mean(np.array([self._males(year.state) for year in self.past.fished]))
        self.starting_state = StartingState(settings, fit, self.past.estimates, settings.last_cohorts)
        self.recruitment = self._recruitment()
        as_fitted = is_calibrated if settings.fitted_correlations is None else settings.fitted_correlations
        self.correlations = Correlations(
            {key: varying.correlation for key, varying in settings.variation},
            self._past_errors() if as_fitted else None,
            resampled=settings.recruitment.errors == "resampled",
        )
        self.notes = (*self.recruitment.notes, *self.starting_state.notes, *self.correlations.notes)
        if scale_sd:
            self.notes += (
                "Growth was fitted by modal analysis, so the size of the stock gets a further log sd of "
                f"{scale_sd:.2f}.",
            )
        self.warnings = (*self.recruitment.warnings, *self.starting_state.warnings)
        self.notes += unsaid(self.series_map().notes, fit)
        self.warnings += unsaid(self.series_map().warnings, fit)

    def start(self, draws: Draws, years: range) -> Population:
        from operating_models.spam.population import SpamPopulation

        return SpamPopulation(self, draws, years)

    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        members, curves = conditions[[0, -1]].astype(np.int64)
        multiplier, drivers = conditions[1], conditions[2:-1].copy()
        l50_mm = drivers[Driver.SEX_CHANGE_L50_MM].copy()
        for _ in range(_DENSITY_ROUNDS if self.settings.sex_change_density_mm else 1):
            year = self._per_recruit(drivers, members, f)
            recruits = self.recruitment.equilibrium(curves, multiplier, self.spawners(year.results))
            biomass_t = self._unlimited.weigh(drivers, year.state)
            # Half a step at a time, since density and sex change can chase each other.
            target_mm = l50_mm + self.density_shift_mm(year.state * recruits, members)
            drivers[Driver.SEX_CHANGE_L50_MM] = (drivers[Driver.SEX_CHANGE_L50_MM] + target_mm) / 2
        each = Equilibrium(ssb_t=biomass_t[0], fishable_t=biomass_t[1], catch_t=year.results[Result.CATCH_T])
        return Equilibrium(each.ssb_t * recruits, each.fishable_t * recruits, each.catch_t * recruits, each)

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        observed = read_series(self.fit, stock, self.past).values
        return {name: values for name, values in observed.items() if name in self.series}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        return read_series(self.fit, stock or self.fit.stock, self.past).map

    def observed_lengths(self, stock: Stock, source: str, year: int) -> Lengths | None:
        return observed_lengths(stock, self.past, source, year)

    def spawners(self, results: Floats) -> Floats:
        """Fertilised females at the start of the spawning season."""
        females, ratio = results[Result.SPAWNERS], self.settings.recruitment.males_per_female
        return females * fertilised_share(results[Result.MATES], females, ratio)

    def density_shift_mm(self, state: Floats, members: Integers) -> Floats | float:
        if not self.settings.sex_change_density_mm:
            return 0.0
        doublings = np.log2(np.maximum(self._males(state) / self._usual_males[members], 2**-_MOST_DOUBLINGS))
        return self.settings.sex_change_density_mm * np.minimum(doublings, _MOST_DOUBLINGS)

    def _males(self, state: Floats) -> Floats:
        """Past their first year."""
        return sum(state[2 : self.past.structure.ages], state[1])

    def _varying(self, key: str, settings: FittedVariation) -> tuple[Floats, Variation]:
        """The mean and the process around it, which goes on from the last fitted year."""
        values = self.past.by_year[_VARYING[key]]
        chosen = values[self._varying_rows(key, settings)]
        variation = Variation.fitted(np.log(chosen))
        last = np.log(values[-1]) - np.log(chosen).mean(axis=0)
        last = np.divide(last, variation.sd, out=np.zeros_like(last), where=variation.sd > 0)
        return chosen.mean(axis=0), replace(variation, last=last).overridden(settings)

    def _varying_rows(self, key: str, settings: FittedVariation) -> slice:
        """The past years that a process is fitted to."""
        period = self._rows(settings.period, self.past_years, f"variation.{key}.period")
        first, stop, _ = period.indices(len(self.past_years))
        # The data cannot show the last year's sex change, so the fit repeats the year before.
        if key == "sex_change" and first + 1 < stop == len(self.past_years):
            stop -= 1
        return slice(first, stop)

    def _past_errors(self) -> dict[str, Floats]:
        """Each process's log errors as past years by members, NaN outside the years that it is fitted to."""
        errors = {key: np.full(self.past.by_year["recruits"].shape, np.nan) for key in (RECRUITMENT_PROCESS, *_VARYING)}
        for key, varying in self.settings.variation:
            rows = self._varying_rows(key, varying)
            errors[key][rows] = np.log(self.past.by_year[_VARYING[key]][rows])
        fitted = self.recruitment.fitted
        if fitted.past is not None and self.settings.recruitment.errors == "lognormal":
            errors[RECRUITMENT_PROCESS][np.array(fitted.past.years) - self.past_years.start] = fitted.residuals
        return errors

    def _recruitment(self) -> Recruitment:
        settings = self.settings.recruitment
        years = self.past_years[settings.lag :]
        rows = self._rows(settings.period, years, "recruitment.period")
        spawners, recruits = (
            self.spawners(self.past.results)[: len(years)],
            self.past.by_year["recruits"][settings.lag :],
        )

        @cache
        def unfished_per_recruit() -> Floats:
            members = np.arange(self.fit.members)
            return self.spawners(self._per_recruit(self.mean_drivers, members, np.zeros(len(members))).results)

        error_sd = self.starting_state.cohort_sd(years[rows])
        is_latest = years[rows].stop == years.stop
        return Recruitment(
            settings,
            unfished_per_recruit,
            past=PastRecruitment(years[rows], spawners[rows], recruits[rows], error_sd, is_latest),
            uncertainty=self.settings.uncertainty,
            parameter_uncertainty=self.settings.parameter_uncertainty,
        )

    @staticmethod
    def _rows(period: tuple[int, int] | None, years: range, place: str) -> slice:
        if period is None:
            return slice(None)
        if period[0] not in years or period[1] not in years:
            raise InputError(f"should lie within {years.start}-{years.stop - 1}", place=place)
        return slice(period[0] - years.start, period[1] - years.start + 1)

    def _per_recruit(self, drivers: Floats, members: Integers, f: Floats) -> Year:
        """The year that repeats itself with one recruit, at no more F than keeps every season under `max_f`."""
        dynamics, ages, length_mm = self._unlimited, self.past.structure.ages, self.means["recruit_length"][members]
        pattern = self.calendar.f_pattern
        season_f = pattern[:, None] * np.minimum(f, self.settings.max_f / pattern.max())
        state = np.vstack([np.zeros((ages + 2, len(f))), np.tile(length_mm, (ages, 1))])
        for _ in range(ages):
            state = dynamics.advance(drivers, dynamics.recruit(state, 1.0, length_mm), season_f).next_state
        # Males and primiparous are now steady. The multiparous are a geometric series, whose terms two trials give.
        dynamics.recruit(state, 1.0, length_mm)[ages + 1] = 0
        entering = dynamics.advance(drivers, state, season_f).next_state[ages + 1]
        state[ages + 1] = 1
        survival = dynamics.advance(drivers, state, season_f).next_state[ages + 1] - entering
        state[ages + 1] = entering / np.maximum(1 - survival, 1e-9)
        return dynamics.advance(drivers, state, season_f)
