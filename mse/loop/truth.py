"""A scenario's model, built and ready to start, with its monitoring and the data behind its fit."""

from functools import cached_property

import numpy as np

from mse.contracts.model import Lengths, OperatingModel, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError, located
from mse.loop.knowledge import BestEstimate
from mse.loop.monitoring import length_monitoring, series_monitoring
from mse.loop.reference import References, equilibria_of
from mse.study.parts import Scenario


class Truth:
    """The part of a `World` that needs no other scenario.

    Attributes:
        best_estimate: This scenario's own, which its procedures see only if it is their manager's.
        manager: The scenario whose best estimate, policy and real data the procedures are given. `World` finds it.
    """

    manager: "Truth"

    def __init__(self, scenario: Scenario, years: int) -> None:
        if scenario.areas:
            raise InputError("this works on one area at a time", place="areas", cure="Use a study without areas.")
        self.scenario = scenario
        with located(place="operating_model"):
            self.model: OperatingModel = scenario.model.load().build(scenario.model_settings, scenario.fit)
            if not isinstance(getattr(self.model, "past_years", None), range):
                raise InputError("the model's past_years should be a range, such as range(2011, 2021)", place="type")
        self.years = range(self.model.past_years.stop, self.model.past_years.stop + years)
        self.series = series_monitoring(scenario, self.model.series, self.years)
        self.length_sampling = length_monitoring(scenario, self.years)
        self.equilibria = equilibria_of(self.model, scenario.model_settings.max_f)
        self.best_estimate = BestEstimate(scenario, self.model, self.years, self.start)
        self.stock = scenario.fit.stock if scenario.fit else None
        self._real_lengths: dict[str, dict[int, Lengths]] = {}

    @property
    def knowledge(self) -> BestEstimate:
        """What the procedures know: the manager's best estimate."""
        return self.manager.best_estimate

    @cached_property
    def observed(self) -> dict[str, dict[int, float]]:
        """Each series that the fit's data hold, by year."""
        observed = self.model.observed(self.stock) if self.stock else {}
        return {name: dict(values) for name, values in observed.items()}

    @cached_property
    def real_history(self) -> dict[str, Floats]:
        """The past years of each series that the fit's data hold."""
        return {
            name: np.array([values.get(year, np.nan) for year in self.model.past_years], dtype=float)
            for name, values in self.observed.items()
            if any(year in values for year in self.model.past_years)
        }

    def real_lengths(self, source: str) -> dict[int, Lengths]:
        """Give the real length samples of the fishery or the survey, by year."""
        if self.stock is not None and source not in self._real_lengths:
            samples = {year: self.model.observed_lengths(self.stock, source, year) for year in self.model.past_years}
            self._real_lengths[source] = {year: sample for year, sample in samples.items() if sample is not None}
        return self._real_lengths.get(source, {})

    def start(self, draws: Draws) -> tuple[Population, References]:
        """Start a block of lanes, and give its population and its reference points."""
        with located(place="operating_model"):
            population = self.model.start(draws, self.years)
        settings = self.scenario.reference_points
        return population, References(settings, self.equilibria, population, self.model.past_years)
