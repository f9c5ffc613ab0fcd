"""What a projection takes from a fit: each member's past, and its stock-recruit curve."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.stock import Stock
from mse.core.arrays import Floats, Integers, geometric_mean
from mse.core.errors import InputError
from mse.modelling.recruitment.curves import Curve, Shape
from mse.modelling.recruitment.fitting import PastRecruitment
from mse.modelling.variation import Variation
from operating_models.length import dynamics
from operating_models.length.dynamics import EGGS, MATURE, SELECTED, WEIGHT_T
from operating_models.length.history import History
from operating_models.length.settings import FIT_FORMAT, MID_YEAR, Layout
from operating_models.shared.mating import fertilised_share
from operating_models.shared.sex_change import doublings
from operating_models.shared.starting_error import LATEST, Estimates


class Past:
    """The fitted years, from the first catch to the last. `series` holds each quantity as years by members."""

    def __init__(self, fit: Fit) -> None:
        details, ensemble = fit.details, fit.ensemble
        if details.get("format") != FIT_FORMAT:
            raise InputError("was made by another version", place="fit", cure="Run `mse fit length` again.")
        self.layout = Layout(**details["layout"])
        self.history = History.of(self.layout, ensemble["parameters"], ensemble["f"], ensemble["recruitment_errors"])
        self.years = range(details["fished_years"][0], details["fished_years"][1] + 1)
        self.first_year: int = details["first_year"]
        self.surveys: list[str] = details["surveys"]
        self.survey = self.surveys.index(details["current_survey"])
        self.survey_timing: float = details["survey_timing"]
        self.end = self.years.stop - self.first_year
        self._rows = slice(self.years.start - self.first_year, self.end)
        self._usual_males = np.maximum(geometric_mean(self._males(self.history.numbers[:, self._rows]).T), 1e-300)
        self._last_error = ensemble["recruitment_errors"][:, self.end - 1]
        self.series = self._series()

    def recruitment(self, males_per_female: float) -> PastRecruitment:
        """Pair each year's fertilised eggs with the recruits of the next."""
        history, numbers = self.history, self.history.numbers[:, self._rows]
        fertilised = fertilised_share(self._males(numbers), history.total(numbers, MATURE), males_per_female)
        years = range(self.years.start + 1, self.years.stop + 1)
        return PastRecruitment(years, (history.total(numbers, EGGS) * fertilised).T, history.recruits[:, self._rows].T)

    @cached_property
    def estimates(self) -> Estimates:
        """The last cohort is the one that enters as the projection starts."""
        ssb_t = np.vstack([self.series["ssb_t"], self.history.ssb_t[:, self.end]])
        return Estimates(
            self.years, ssb_t, np.vstack([self.series["recruits"], self.history.recruits[:, self.end - 1]])
        )

    @cached_property
    def cohorts(self) -> Floats:
        """The survivors of each of the last cohorts as the projection starts: latest first, by classes, by members."""
        history, cohorts = self.history, []
        for entered in range(self.end, 0, -1)[:LATEST]:
            numbers = history.recruits[:, [entered - 1]] * history.growth[:, -1]
            for year in range(entered, self.end):
                fishing = history.f[:, [year]] * history.schedules[:, SELECTED]
                survival = np.exp(-fishing - history.values[:, [dynamics.NATURAL_MORTALITY]])
                numbers = np.einsum("mi,mij->mj", numbers, history.growth[:, :-1]) * survival
            cohorts.append(numbers.T)
        return np.array(cohorts)

    def doublings(self, numbers: Floats, members: Integers) -> Floats:
        """Count the doublings of the shrimp below the fitted length at sex change, over their usual past number."""
        males = np.sum(numbers * (1 - self.history.schedules[0, MATURE]), axis=1)
        return doublings(males, self._usual_males[members])

    def own_recruitment(self, *, mean: bool) -> tuple[Curve, Variation]:
        """Give equation 12 as the recruits' mean or else their median, and the errors around it."""
        values = self.history.values
        ceiling, variance = values[:, dynamics.MAX_RECRUITS], np.log1p(values[:, dynamics.RECRUITMENT_CV] ** 2)
        height = ceiling if mean else ceiling * np.exp(-variance / 2)
        last = (self._last_error + variance / 2) / np.maximum(np.sqrt(variance), 1e-300)
        curve = Curve(Shape("beverton_holt"), height, ceiling / values[:, dynamics.EGG_SURVIVAL])
        return curve, Variation(np.sqrt(variance), values[:, dynamics.RECRUITMENT_CORRELATION], last)

    def surveyed(self, year: int) -> Floats:
        """Give the numbers that the current survey would have seen, as members by classes."""
        return self.history.surveyed(year - self.first_year, self.survey, self.survey_timing)

    def joined_surveys(self, stock: Stock) -> Mapping[int, float]:
        """Give the current survey by year.

        In past years that it lacks, the others are brought to its catchability and date.
        """
        rows = stock.index.dropna(subset="value").fillna({"timing": MID_YEAR})
        current = rows[rows["series"] == self.surveys[self.survey]]
        others = rows[rows["series"].isin(self.surveys) & rows["year"].isin(self.years)]
        joined = {}
        for year, of_year in others.groupby("year"):
            seen = [
                self.history.surveyed(year - self.first_year, self.surveys.index(name), timing)
                for name, timing in zip(of_year["series"], of_year["timing"], strict=True)
            ]
            ratio = of_year["value"].sum() / self.history.total(np.sum(seen, axis=0), WEIGHT_T)[0]
            joined[int(year)] = float(ratio * self.series["survey_biomass"][year - self.years.start, 0])
        return joined | dict(zip(current["year"].tolist(), current["value"].tolist(), strict=True))

    def _males(self, at_length: Floats) -> Floats:
        return at_length @ (1 - self.history.schedules[0, MATURE])

    def _series(self) -> dict[str, Floats]:
        history, rows = self.history, self._rows
        caught = np.stack([history.caught(year - self.first_year) for year in self.years], axis=1)
        surveyed = np.stack([self.surveyed(year) for year in self.years], axis=1)
        entering = np.hstack([np.full((len(history.f), 1), np.nan), history.recruits])
        series = {
            "ssb_t": history.ssb_t[:, rows],
            "fishable_t": history.total(history.grown[:, rows], WEIGHT_T, SELECTED),
            "recruits": entering[:, rows],
            "f": history.f[:, rows],
            "catch_t": history.total(caught, WEIGHT_T),
            "survey_biomass": history.total(surveyed, WEIGHT_T),
            "survey_ssb": history.total(surveyed, WEIGHT_T, MATURE),
            "survey_male_numbers": self._males(surveyed),
            "survey_female_numbers": history.total(surveyed, MATURE),
            "cpue": history.total(caught, WEIGHT_T) / history.f[:, rows],
            "cpue_male_numbers": self._males(caught) / history.f[:, rows],
            "cpue_female_numbers": history.total(caught, MATURE) / history.f[:, rows],
        }
        return {name: np.ascontiguousarray(values.T) for name, values in series.items()}


@lru_cache(maxsize=2)
def past_of(fit: Fit) -> Past:
    """Replay a fit's past, once for all the scenarios that share it. It takes some 20 MB."""
    return Past(fit)
