"""A scenario as it could have been written at an origin, knowing nothing of the years that followed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mse.contracts.dated import Dated
from mse.contracts.fit import Fit
from mse.core.errors import InputError, located
from mse.core.settings import Settings, SettingsType
from mse.language.notes import Note
from mse.study.parts import Procedure, Scenario
from mse.study.settings import Fishery, ReferencePoints

_SIMULATED_SCHEDULE = {"every": None, "missed": None, "years": None}


@dataclass(frozen=True)
class Restart:
    """A move of the last fitted year, from that of the study's own fit to the `origin`."""

    fitted: range
    origin: int

    def scenario(self, scenario: Scenario, fit: Fit) -> Scenario:
        """Put a scenario on the origin's fit.

        The real catches and surveys stand in for its fishery and its schedule. Reference points do not bear on a
        forecast, so they take their defaults.
        """
        with located(place="operating_model"):
            settings = self.moved(scenario.model_settings).model_copy(update={"data": None, "refit": {}})
        return replace(
            scenario,
            fit=fit,
            knowledge_of=None,
            model_settings=settings,
            reference_points=ReferencePoints(),
            fishery=Fishery(),
            observation=_unscheduled(scenario.observation),
            length_sampling=_unscheduled(scenario.length_sampling),
        )

    def manager(self, scenario: Scenario, fit: Fit) -> Scenario:
        """As `scenario`, with the study's reference points as far as they could have been known."""
        points = scenario.reference_points
        with located(place="reference_points.period"):
            points = points.model_copy(update={"period": self.period(points.period)})
        return replace(self.scenario(scenario, fit), reference_points=points)

    def procedure(self, procedure: Procedure) -> Procedure:
        years = self._shifted(procedure.limits.assessment_years)
        return replace(procedure, limits=procedure.limits.model_copy(update={"assessment_years": years}))

    def moved(self, settings: SettingsType) -> SettingsType:
        """Copy some settings, and treat each one that holds years as its `Dated` mark asks."""
        changed = {}
        for name, value, mark in _fields(settings):
            with located(place=name):
                changed[name] = self._moved(value, mark)
        return settings.model_copy(update=changed)

    def period(self, period: tuple[int, int] | None) -> tuple[int, int] | None:
        """A period that ends with the fit means "the latest years", and slides. Any other is cut at the origin."""
        if period is None:
            return None
        first, last = period
        if last == self.fitted[-1]:
            slid = self._shifted(first)
            is_whole_past = min(first, slid) <= self.fitted.start
            return None if is_whole_past else (slid, self.origin)
        if first > self.origin:
            raise InputError(Note("hindcast.reason.period_later", first=first, last=last))
        return first, min(last, self.origin)

    def _moved(self, value: Any, mark: Dated | None) -> Any:
        if mark is Dated.PROJECTED:
            return self._shifted(value)
        if mark is Dated.FITTED:
            return self.period(value)
        if mark is Dated.OBSERVED and isinstance(value, Mapping):
            return self._known(value)
        if isinstance(value, Settings):
            return self.moved(value)
        if isinstance(value, tuple):
            return tuple(self._moved(item, None) for item in value)
        if isinstance(value, Mapping):
            return {key: self._moved(item, None) for key, item in value.items()}
        return value

    def _shifted(self, years: Any) -> Any:
        if years is None:
            return None
        if isinstance(years, Mapping):
            return {self._shifted(year): value for year, value in years.items()}
        if isinstance(years, tuple):
            return tuple(self._shifted(year) for year in years)
        return years + self.origin - self.fitted[-1]

    def _known(self, values: Mapping[int, float]) -> dict[int, float]:
        known = {year: value for year, value in values.items() if year <= self.origin}
        if not known:
            raise InputError(Note("hindcast.reason.values_later", year=min(values)))
        return known


def marks_in(value: Any) -> set[Dated]:
    """The kinds of dated setting that are set anywhere within some settings."""
    marks: set[Dated] = set()
    if isinstance(value, Settings):
        for _, inner, mark in _fields(value):
            if mark is not None and inner is not None:
                marks.add(mark)
            marks |= marks_in(inner)
    elif isinstance(value, tuple | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            marks |= marks_in(item)
    return marks


def _fields(settings: Settings) -> Iterator[tuple[str, Any, Dated | None]]:
    for name, field in type(settings).model_fields.items():
        yield name, getattr(settings, name), next((mark for mark in field.metadata if isinstance(mark, Dated)), None)


def _unscheduled(tables: Mapping[str, SettingsType]) -> dict[str, SettingsType]:
    return {name: table.model_copy(update=_SIMULATED_SCHEDULE) for name, table in tables.items()}
