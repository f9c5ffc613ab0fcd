"""A scenario's surveys and sampling: the model's default errors, with the study's `[observation]` laid over them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mse.contracts.model import Series
from mse.core.errors import InputError, suggest
from mse.study.parts import Scenario
from mse.study.settings import LengthSampling, Schedule

_LENGTH_SOURCES = {"survey": "survey", "fishery": "catch"}


@dataclass(frozen=True, kw_only=True)
class Monitoring:
    """How and when one series, or one source of lengths, is observed."""

    cv: float | None = None
    autocorrelation: float = 0.0
    group: str = ""
    shared: float = 0.0
    bias: float = 1.0
    hyperstability: float = 1.0
    creep: float = 0.0
    measured: int = 0
    lag: int = 1
    skipped: frozenset[int] = field(default_factory=frozenset)

    @property
    def log_sd(self) -> float:
        return math.sqrt(math.log1p((self.cv or 0.0) ** 2))


def series_monitoring(scenario: Scenario, series: Mapping[str, Series], years: range) -> dict[str, Monitoring]:
    """Resolve the errors and the schedule of each series.

    A table named after a kind (survey, cpue, effort) covers all series of that kind. A series' own table wins.
    """
    valid = {*series, *(each.kind for each in series.values())}
    for name in scenario.observation:
        if name not in valid:
            cause = f"the {scenario.model.name} model has no such series"
            cure = suggest(name, {*valid, "survey_lengths", "fishery_lengths"})
            raise InputError(cause, place=f"observation.{name}", cure=cure)
    monitored = {}
    for name, default in series.items():
        settings = {key: value for key, value in vars(default).items() if key != "kind"}
        settings |= _given(scenario, default.kind) | _given(scenario, name)
        if default.kind == "catch" and {"hyperstability", "creep"} & settings.keys():
            raise InputError(
                "has no hyperstability or creep", place="observation.catch", cure="Misreporting is `bias`."
            )
        if settings["shared"] and not settings["group"]:
            raise InputError("needs a `group` to share its error with", place=f"observation.{name}.shared")
        monitored[name] = _monitoring(settings, years, name if name in scenario.observation else default.kind)
    return monitored


def length_monitoring(scenario: Scenario, years: range) -> dict[str, Monitoring]:
    """Resolve the length samples, which follow the schedule and the bias of their survey or catch."""
    monitored = {}
    for source, kind in _LENGTH_SOURCES.items():
        inherited = {key: value for key, value in _given(scenario, kind).items() if key in Schedule.model_fields}
        own = scenario.length_sampling.get(source, LengthSampling()).model_dump(exclude_none=True)
        monitored[source] = _monitoring(inherited | own, years, f"{source}_lengths")
    return monitored


def _given(scenario: Scenario, table: str) -> dict[str, Any]:
    return scenario.observation[table].model_dump(exclude_none=True) if table in scenario.observation else {}


def _monitoring(settings: dict[str, Any], years: range, table: str) -> Monitoring:
    every, missed, only = settings.pop("every", 1), settings.pop("missed", ()), settings.pop("years", None)
    for year in (*missed, *(only or ())):
        if year < years.start:
            cause = f"{year} is before the first projected year, {years.start}"
            raise InputError(cause, place=f"observation.{table}", cure="Years are calendar years.")
    for key, listed in (("missed", missed), ("years", only)):
        if listed and min(listed) >= years.stop:
            raise InputError(f"{min(listed)} is after the projection ends", place=f"observation.{table}.{key}")
    observed = set(years[::every]).difference(missed).intersection(years if only is None else only)
    return Monitoring(**settings, skipped=frozenset(years).difference(observed))
