"""The fitted past of every member of a fit, replayed with the projection's own kernel."""

from functools import cached_property, lru_cache

import numpy as np

from mse.contracts.fit import Fit
from mse.core.arrays import Floats
from mse.core.errors import InputError
from operating_models.shared.starting_error import LATEST, Estimates, learned
from operating_models.shared.starting_state import scale_errors
from operating_models.spam.biology import Structure
from operating_models.spam.dynamics import NO_QUOTA_T, TONNES_PER_GRAM, Dynamics, Year
from operating_models.spam.lengths import LOWEST_LENGTH_CV
from operating_models.spam.rows import Driver, Result

STAGE_MORTALITIES = [Driver.MALE_M, Driver.PRIMIPAROUS_M, Driver.MULTIPAROUS_M]
_CONSTANTS = (
    *("growth_k", "length_cv", "sex_change_range_mm", "fishery_l50_mm", "fishery_range_mm"),
    *("survey_l50_mm", "survey_range_mm", "targeting"),
)
_YOUNGEST = 0
_NOMINAL_CATCHABILITY = 1e-5
_ABUNDANCES = ("recruits", "initial_males", "initial_primiparous", "initial_multiparous")
_CATCHES = [Result.CATCH_T, Result.SUMMER_MALES, Result.SUMMER_FEMALES]


class Past:
    """The fitted years of every member, as years by members. `constants` are the drivers that are the same in all.

    With a `scale_sd`, each member's stock is larger or smaller throughout by a factor of its own. Catchabilities and F
    are divided by that factor, so that its catches, surveys, effort and status stay as fitted.
    """

    def __init__(self, fit: Fit, scale_sd: float = 0.0) -> None:
        self._scale = scale_errors(fit.members, scale_sd) if scale_sd else np.ones(fit.members)
        ensemble = fit.ensemble | {name: (fit.ensemble[name].T * self._scale).T for name in _ABUNDANCES}
        if ensemble["length_cv"].min() < LOWEST_LENGTH_CV:
            raise InputError(f"a CV of length under {LOWEST_LENGTH_CV} cannot be projected", place="fit")
        self.stock_settings = fit.details["stock_settings"]
        self.structure = Structure.of(self.stock_settings)
        self.years = range(fit.details["first_year"], fit.details["last_year"] + 1)
        self.survey_season = self.structure.seasons.index(fit.details["survey_season"])
        self.dynamics = Dynamics.of(self.structure, self.survey_season)
        self.survey_q = ensemble["survey_q"] / self._scale
        self.has_effort = "catchability" in ensemble
        self.by_year = {
            name: np.ascontiguousarray(ensemble[name].T)
            for name in ("recruits", "recruit_length_mm", "sex_change_l50_mm", "natural_mortality")
        }
        nominal = np.full(ensemble["recruits"].shape, _NOMINAL_CATCHABILITY)
        self.by_year["catchability"] = ensemble.get("catchability", nominal).T / self._scale
        self.constants = np.zeros((len(Driver), fit.members))
        for name in _CONSTANTS:
            self.constants[Driver[name.upper()]] = ensemble[name]
        self.constants[[Driver.FEMALE_WEIGHT, Driver.EGG_WEIGHT]] = 1
        self.constants[Driver.QUOTA_T] = NO_QUOTA_T
        self.fished = self._replay(ensemble)
        self.results = np.stack([year.results for year in self.fished], axis=1)
        self.results[_CATCHES] /= self._scale
        self.f = np.stack([year.f for year in self.fished], axis=1) / self._scale
        ssb_t, fishable_t = np.stack([self.dynamics.weigh(year.drivers, year.state) for year in self.fished], axis=1)
        self.by_year |= {"ssb_t": ssb_t, "fishable_t": fishable_t, "catch_t": self.results[Result.CATCH_T]}
        self.by_year["f"] = self.dynamics.yearly_f(self.f)

    @cached_property
    def catch_shares(self) -> Floats:
        """Each season's share of all the tonnes landed, at the best estimate."""
        structure = self.structure
        male_g = np.broadcast_to(structure.male_g, (len(structure.seasons), len(structure.male_g)))
        weight_t = np.hstack([male_g, (structure.female_g + structure.egg_g).T]) * TONNES_PER_GRAM
        caught = sum(self.numbers(row, np.zeros(1, dtype=int))[0, :, :, 0] for row in range(len(self.years)))
        return _shares(np.sum(caught * weight_t, axis=1), structure.duration)

    @cached_property
    def f_shares(self) -> Floats:
        """Each season's share of all the fishing mortality, at the best estimate."""
        return _shares(self.f[:, :, 0].sum(axis=1) * self.structure.duration, self.structure.duration)

    def numbers(self, row: int, members: np.ndarray) -> Floats:
        year = self.fished[row]
        caught, surveyed = self.dynamics.numbers(year.drivers[:, members], year.state[:, members], year.f[:, members])
        return np.array([caught / self._scale[members], surveyed])

    @cached_property
    def estimates(self) -> Estimates:
        last = self.fished[-1]
        starting_ssb_t, _ = self.dynamics.weigh(last.drivers, last.next_state)
        return Estimates(self.years, np.vstack([self.by_year["ssb_t"], starting_ssb_t]), self.by_year["recruits"])

    @cached_property
    def cohorts(self) -> Floats:
        """The survivors of each of the last cohorts as the projection starts: latest first, by stages, by members."""
        rows = self.dynamics.rows
        cohorts = []
        for entered in range(len(self.years))[::-1][:LATEST]:
            numbers: Floats = np.zeros_like(self.fished[entered].state[rows.numbers])
            numbers[_YOUNGEST] = self.by_year["recruits"][entered]
            for year in self.fished[entered:]:
                state = np.vstack([numbers, year.state[rows.mean_length_mm]])
                numbers = self.dynamics.advance(year.drivers, state, year.f).next_state[rows.numbers]
                numbers[_YOUNGEST] = 0
            cohorts.append(numbers)
        return np.array(cohorts)

    def _replay(self, ensemble: dict[str, Floats]) -> list[Year]:
        females = [ensemble["initial_primiparous"], ensemble["initial_multiparous"]]
        state = np.vstack([ensemble["initial_males"].T, *females, ensemble["initial_length_mm"].T])
        years = []
        for row in range(len(self.years)):
            if row:
                self.dynamics.recruit(state, self.by_year["recruits"][row], self.by_year["recruit_length_mm"][row])
            drivers = self.constants.copy()
            drivers[Driver.SEX_CHANGE_L50_MM] = self.by_year["sex_change_l50_mm"][row]
            drivers[STAGE_MORTALITIES] = self.by_year["natural_mortality"][row]
            years.append(self.dynamics.advance(drivers, state, ensemble["f"][:, row].T))
            state = years[-1].next_state
        return years


@lru_cache(maxsize=8)
def past_of(fit: Fit, scale_sd: float = 0.0) -> Past:
    """Replay a fit's past, once for all the scenarios that share it."""
    return Past(fit, scale_sd)


def modal_growth_sd(fit: Fit) -> float:
    """Give the log sd of the error that modal growth leaves in the size of a stock.

    It is that of simulated stocks, or the fit's own distance from joint growth where that is larger. A survey of fixed
    catchability sets the size itself.
    """
    joint = fit.diagnostics.get("with_joint_growth")
    if joint is None or "survey_q" in fit.details["stock_settings"].get("spam", {}).get("fixed", {}):
        return 0.0
    return float(np.fmax(learned()["modal_growth"]["scale_sd"], abs(np.log(joint["last_ssb_ratio"]))))


def _shares(amounts: Floats, if_none: Floats) -> Floats:
    return amounts / amounts.sum() if amounts.any() else if_none
