"""A scenario made ready to run: its model built, its monitoring resolved, and what managers know of it."""

from collections import OrderedDict
from functools import cached_property

from mse.contracts.model import FittedModelSettings
from mse.core.errors import InputError, located, suggest
from mse.loop import caveats
from mse.loop.real_data import RealData, real_data_of, refuse_foreign_data
from mse.loop.truth import Truth
from mse.study.divisions import MOST_AREAS
from mse.study.parts import Scenario

_WORLDS_KEPT = 16
_AREAS_KEPT = 3 * MOST_AREAS
_recent: OrderedDict[tuple[str, str, int], "World"] = OrderedDict()


class World(Truth):
    """One scenario's truth, joined to its manager's knowledge and real data, with its caveats."""

    manager: "World"

    def __init__(self, scenario: Scenario, years: int) -> None:
        super().__init__(scenario, years)
        self.manager = self._find_manager()
        self._check_official_index()
        settings = scenario.model_settings
        if isinstance(settings, FittedModelSettings) and settings.data is not None and not settings.refit:
            with located(place="operating_model.data"):
                refuse_foreign_data(self)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Assumptions that a reader of the results should know."""
        return (*self.model.notes, *caveats.notes(self))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the results, besides the fit's own warnings."""
        return (*self.model.warnings, *caveats.warnings(self))

    @cached_property
    def real_data(self) -> RealData:
        """The real observations that this world's procedures read."""
        return real_data_of(self)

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
