"""A scenario made ready to run: its model built, its monitoring resolved, and what managers know of it."""

from collections import OrderedDict
from functools import cached_property

import numpy as np

from mse.contracts.model import FittedModelSettings, Lengths, OperatingModel, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError, located, suggest
from mse.loop import caveats
from mse.loop.knowledge import BestEstimate
from mse.loop.monitoring import length_programmes, series_programmes
from mse.loop.real_data import RealData, real_data_of, refuse_foreign_data
from mse.loop.reference import References, equilibria_of
from mse.study.divisions import MOST_AREAS
from mse.study.parts import Scenario

_WORLDS_KEPT = 16
_AREAS_KEPT = 3 * MOST_AREAS
_recent: OrderedDict[tuple[str, str, int], "World"] = OrderedDict()


class World:
    """One scenario's truth.

    manager        the world whose best estimate, policy and real data the procedures are given; often this one
    best_estimate  this world's own, which its procedures see only if it is their manager's
    """

    def __init__(self, scenario: Scenario, years: int) -> None:
        if scenario.areas:
            raise InputError("this works on one area at a time", place="areas", cure="Use a study without areas.")
        self.scenario = scenario
        with located(place="operating_model"):
            self.model: OperatingModel = scenario.model.load().build(scenario.model_settings, scenario.fit)
        self.years = range(self.model.past_years.stop, self.model.past_years.stop + years)
        self.series = series_programmes(scenario, self.model.series, self.years)
        self.length_sampling = length_programmes(scenario, self.years)
        self.equilibria = equilibria_of(self.model, scenario.model_settings.max_f)
        self.best_estimate = BestEstimate(self)
        self.manager = self._find_manager()
        self.stock = scenario.fit.stock if scenario.fit else None
        self._real_lengths: dict[str, dict[int, Lengths]] = {}
        self._check_official_index()
        settings = scenario.model_settings
        if isinstance(settings, FittedModelSettings) and settings.data is not None and not settings.refit:
            with located(place="operating_model.data"):
                refuse_foreign_data(self)

    @property
    def knowledge(self) -> BestEstimate:
        return self.manager.best_estimate

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Assumptions that a reader of the results should know."""
        return (*self.model.notes, *caveats.notes(self))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the results, besides the fit's own warnings."""
        return (*self.model.warnings, *caveats.warnings(self))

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

    @cached_property
    def real_data(self) -> RealData:
        """The real observations that this world's procedures read."""
        return real_data_of(self)

    def real_lengths(self, source: str) -> dict[int, Lengths]:
        if self.stock is not None and source not in self._real_lengths:
            samples = {year: self.model.observed_lengths(self.stock, source, year) for year in self.model.past_years}
            self._real_lengths[source] = {year: sample for year, sample in samples.items() if sample is not None}
        return self._real_lengths.get(source, {})

    def start(self, draws: Draws) -> tuple[Population, References]:
        with located(place="operating_model"):
            population = self.model.start(draws, self.years)
        settings = self.scenario.reference_points
        return population, References(settings, self.equilibria, population, self.model.past_years)

    def _find_manager(self) -> "World":
        if self.scenario.knowledge_of is None:
            return self
        manager = world_of(self.scenario.knowledge_of, len(self.years))
        # Only models without a fit can differ here, since the study keeps such fits apart.
        return manager if manager.years == self.years else self

    def _check_official_index(self) -> None:
        index = self.scenario.reference_points.index
        indices = [name for name, series in self.model.series.items() if series.kind in ("survey", "cpue")]
        if index is not None and index not in indices:
            cause = f"the {self.scenario.model.name} model has no index '{index}'"
            raise InputError(cause, place="reference_points.index", cure=suggest(index, indices))


def world_of(scenario: Scenario, years: int) -> World:
    """Build a scenario's world. A process keeps its latest ones, since each block of a scenario needs the same."""
    key = (scenario.digest, scenario.manager.name, years)
    world = _recent.pop(key, None) or World(scenario, years)
    _recent[key] = world
    while len(_recent) > (_AREAS_KEPT if scenario.area else _WORLDS_KEPT):
        _recent.popitem(last=False)
    return world
