"""The managers of a block: for each procedure, those of all areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest
from mse.core.user_code import user_traceback
from mse.loop.area import Area
from mse.loop.decision import Decision, Decisions
from mse.loop.management import Management
from mse.loop.manager import Mandate
from mse.loop.observe import ObservationsInHand
from mse.loop.world import World
from mse.study.parts import Procedure


@dataclass(frozen=True)
class Failure:
    """A procedure that raised. `mistake` is set when it was a clear InputError and no crash."""

    year: int
    traceback: str
    mistake: InputError | None = None


class Managers:
    """Has each procedure observe, assess and decide. One that raises stops fishing, and the others go on.

    lanes        those of each procedure
    failures     by the procedure's place
    latest       each procedure's decisions of the last year, by area
    series_read  the series that each procedure has read, by area
    """

    def __init__(self, procedures: Sequence[Procedure], areas: Mapping[str, Area]) -> None:
        self._procedures = procedures
        self._areas = areas
        self._sees_truth = [procedure.sees_truth for procedure in procedures]
        self._width = len(next(iter(areas.values())).draws.replicates)
        self._managements: dict[int, Management] = {}
        self.lanes = [slice(place * self._width, (place + 1) * self._width) for place in range(len(procedures))]
        self.failures: dict[int, Failure] = {}
        self.latest: list[Mapping[str, Decision]] = []
        self.series_read: list[dict[str, dict[str, None]]] = [{name: {} for name in areas} for _ in procedures]

    def decide(self, year: int) -> dict[str, Decisions]:
        """Give each area's decisions for the year."""
        self.latest = [self._decide(place, year) for place in range(len(self._procedures))]
        return {name: Decisions([each[name] for each in self.latest], self.lanes) for name in self._areas}

    def report_catch(self, area: str, catch_t: Floats) -> None:
        """Tell an area's managers what was caught under their decisions."""
        for place, management in self._managements.items():
            if place not in self.failures:
                management.report_catch(area, catch_t[self.lanes[place]])

    def of(self, place: int) -> Management:
        """Give the management of one procedure."""
        if place not in self._managements:
            lanes = self.lanes[place]
            mandates = {name: Mandate.of(area.world, area.last_tac_t[lanes]) for name, area in self._areas.items()}
            self._managements[place] = Management(self._procedures[place], mandates)
        return self._managements[place]

    def _decide(self, place: int, year: int) -> Mapping[str, Decision]:
        if place not in self.failures:
            try:
                return self._ask(place, year)
            except InputError as error:
                self.failures[place] = Failure(year, str(error), error)
            except (Exception, SystemExit) as error:
                self.failures[place] = Failure(year, user_traceback(error))
        return dict.fromkeys(self._areas, Decision.closure(self._width))

    def _ask(self, place: int, year: int) -> Mapping[str, Decision]:
        lanes, read = self.lanes[place], self.series_read[place]
        observations = {
            name: ObservationsInHand(area.world, area.observer, year, lanes, read[name])
            for name, area in self._areas.items()
        }
        truths = {}
        if self._sees_truth[place]:
            truths = {name: area.truth(lanes) for name, area in self._areas.items()}
        decisions = self.of(place).decide(year, observations, truths)
        for name, decision in decisions.items():
            _check_controls(decision, self._areas[name].world)
        return decisions


def _check_controls(decision: Decision, world: World) -> None:
    """Refuse a control that the model would pass over."""
    model, name = world.model, world.scenario.model.name
    if decision.max_effort is not None and not model.limits_effort:
        raise InputError(f"limits effort, which the {name} model cannot do", place="rule")
    for season in decision.closed_seasons:
        if season not in model.seasons:
            cure = suggest(str(season), model.seasons) if model.seasons else "It has no seasons."
            raise InputError(f"closes {season!r}, which is no season of the {name} model", place="rule", cure=cure)
