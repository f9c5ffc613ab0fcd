"""What a study asks of its results: the tables `[periods]`, `[objectives]`, `[statistics]`, `[output]`, `[labels]`."""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from mse.core.errors import InputError, located, suggest
from mse.core.plugins import Plugin, find_plugin
from mse.core.settings import Settings, Years, as_record, require_table, validate
from mse.study.divisions import EACH_AREA, Divisions, of, split, within
from mse.study.labels import StoredLabels, read_labels
from mse.study.settings import Tonnes
from mse.study.signatures import check_arguments, settings_class
from mse.study.statistics import (
    ADDED_RISKS,
    LIMIT_SHARES,
    MONEY_STATISTICS,
    STATISTICS,
    T_MIN,
    WEIGHTED_AVERAGE,
    WORST_CASE,
    Statistic,
)

OUTPUT_TABLES = ("periods", "objectives", "statistics", "output", "labels")
MAX_ENTRIES = 30


class Period(Settings):
    """One key of `[periods]`. A list of two calendar years stands for `years`."""

    years: Years | None = Field(None, description="The first and last calendar years.")
    first: int | None = Field(None, ge=1, description="The first so many projected years.")
    last: int | None = Field(None, ge=1, description="The last so many projected years.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if [self.years, self.first, self.last].count(None) != 2:
            raise ValueError("should be [first year, last year], { first = N } or { last = N }")
        return self

    @property
    def length(self) -> int:
        return self.years[1] - self.years[0] + 1 if self.years else self.first or self.last or 0

    def within(self, projected: range) -> tuple[int, int]:
        first, last = self.years or (projected[-(self.last or 0)], projected[(self.first or 0) - 1])
        if first not in projected or last not in projected:
            raise InputError(f"{first}-{last} is not within the projected years, {projected[0]}-{projected[-1]}")
        return first, last


class Objective(Settings):
    """One table under `[objectives]`: a minimum standard."""

    statistic: str = Field(description="A built-in statistic, or one of the study's own.")
    period: str = Field("all", description="The name of a period.")
    at_most: float | None = Field(None, description="The highest value that passes.")
    at_least: float | None = Field(None, description="The lowest value that passes.")
    over: str = Field(WEIGHTED_AVERAGE, description="weighted_average, worst_case, or the name of a scenario.")
    area: str = Field("", description="The name of an area, or `each`; by default the total.")
    fleet: str = Field("", description="The name of a fleet; by default all together.")
    description: str = Field("", description="Shown in the report.")

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if (self.at_most is None) == (self.at_least is None):
            raise ValueError("needs at_most or at_least, and not both")
        return self

    def resolved(self) -> dict[str, Any]:
        """Give the table as a run stores it, once its area and fleet have joined the statistic's name."""
        return self.model_dump(exclude={"area", "fleet"})


class Rebuilding(Settings):
    """`[statistics.rebuilding]`. Giving the table, even empty, adds T_min."""

    target: Literal["lrp", "usr"] = Field("usr", description="The reference point that SSB must reach.")
    multiple: float = Field(1.0, gt=0, description="The target, as a multiple of that point.")
    probability: float = Field(0.5, gt=0, lt=1, description="The share of replicates that must stay at the target.")


class OwnLabels(Settings):
    """The keys of a user's own statistic besides its `type` and its settings."""

    better: Literal["higher", "lower", "zero"] = Field(description="Which way is good; it decides the worst case.")
    unit: Literal["share", "t", "ratio", "years", ""] = Field("", description="How the report shows it.")
    description: str = Field("", description="Shown in the report.")


class Output(Settings):
    trajectories: Literal["all"] | int = Field("all", description="Replicates of each cell to keep rows for.")
    catch_options_t: tuple[Tonnes, ...] | None = Field(
        None, max_length=20, description="The TACs of the catch-options table; [] leaves the table out."
    )

    @field_validator("trajectories", mode="before")
    @classmethod
    def _countable(cls, kept: Any) -> Any:
        if kept != "all" and (type(kept) is not int or kept < 0):
            raise ValueError('should be "all", or a number of replicates (0 for statistics only)')
        return kept


@dataclass(frozen=True, eq=False)
class OwnStatistic:
    plugin: Plugin
    settings: Mapping[str, Any]
    labels: OwnLabels

    def resolved(self) -> dict[str, Any]:
        return {"type": self.plugin.name, **as_record(self.settings)}

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps([self.resolved(), self.plugin.digest], sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Outputs:
    """`rebuilding` is None unless the study asks for T_min."""

    periods: Mapping[str, Period]
    objectives: Mapping[str, Objective]
    own: Mapping[str, OwnStatistic]
    rebuilding: Rebuilding | None
    baseline: str | None
    output: Output
    added_risk: bool = False
    labels: StoredLabels = field(default_factory=dict)
    divisions: Divisions = field(default_factory=Divisions)

    def in_area(self, area: str) -> "Outputs":
        """Keep one area's objectives, as those of a study without areas."""
        objectives = {
            name: objective.model_copy(update={"statistic": statistic})
            for name, objective in self.objectives.items()
            if (statistic := within(objective.statistic, area))
        }
        return replace(self, objectives=objectives, divisions=replace(self.divisions, areas=()))

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt that the objectives ask what was meant."""
        return self.divisions.only_the_sum({name: each.statistic for name, each in self.objectives.items()})

    @property
    def needs_no_fishing(self) -> bool:
        """Whether a statistic is measured against a projection without fishing."""
        return self.rebuilding is not None or self._has_added_risks

    @property
    def _has_added_risks(self) -> bool:
        return self.added_risk or bool(self._judged & ADDED_RISKS.keys() - self.own.keys())

    @property
    def _judged(self) -> set[str]:
        return {split(objective.statistic)[0] for objective in self.objectives.values()}

    @property
    def statistics(self) -> dict[str, Statistic]:
        built_in = {name: each for name, each in STATISTICS.items() if self.rebuilding or name not in T_MIN}
        built_in |= {name: each for name, each in (ADDED_RISKS | LIMIT_SHARES).items() if self.asks_for(name)}
        return built_in | {name: Statistic(**dict(own.labels), group="own") for name, own in self.own.items()}

    def asks_for(self, statistic: str) -> bool:
        """Tell whether the study asks for a statistic, by naming it or with a setting that adds it."""
        if statistic in self.own or statistic in self._judged:
            return True
        if statistic in ADDED_RISKS:
            return self._has_added_risks
        return statistic in T_MIN and self.rebuilding is not None

    def resolved(self) -> dict[str, Any]:
        """As the tables of a study file, with every default filled in."""
        statistics: dict[str, Any] = {"added_risk": self.added_risk}
        statistics |= {name: own.resolved() | dict(own.labels) for name, own in self.own.items()}
        tables = {
            "periods": {name: each.model_dump(mode="json", exclude_none=True) for name, each in self.periods.items()},
            "objectives": {name: objective.resolved() for name, objective in self.objectives.items()},
            "statistics": {"baseline": self.baseline, "rebuilding": dict(self.rebuilding or Rebuilding())} | statistics,
            "output": self.output.model_dump(mode="json"),
        }
        if self.labels:
            return tables | {"labels": self.labels}
        return tables


def read_outputs(
    study: Mapping[str, Any],
    folder: Path,
    *,
    years: int,
    scenarios: Collection[str],
    procedures: Collection[str],
    divisions: Divisions,
    own: Mapping[str, OwnStatistic] | None = None,
) -> Outputs:
    """Read the tables of a parsed study, and check them against its length and names. `own` are read already."""
    periods, objectives, statistics = (_entries(study, name) for name in OUTPUT_TABLES[:3])
    baseline, rebuilding = statistics.pop("baseline", None), statistics.pop("rebuilding", None)
    # A table of this name is a statistic of the user's own.
    added_risk = False if isinstance(statistics.get("added_risk"), Mapping) else statistics.pop("added_risk", False)
    if not isinstance(added_risk, bool):
        raise InputError("should be true or false", place="statistics.added_risk")
    if baseline is not None:
        _require_known(baseline, procedures, "procedure", "statistics.baseline")
    outputs = Outputs(
        periods=_periods(periods, years),
        objectives=_objectives(objectives, divisions),
        divisions=divisions,
        own={**(own or {}), **{name: _own_statistic(name, raw, folder) for name, raw in statistics.items()}},
        rebuilding=None if rebuilding is None else validate(Rebuilding, rebuilding, place="statistics.rebuilding"),
        baseline=baseline,
        output=validate(Output, study.get("output", {}), place="output"),
        added_risk=added_risk,
        labels=read_labels(
            study.get("labels", {}),
            {"scenarios": scenarios, "procedures": procedures, "objectives": objectives, "periods": periods},
        ),
    )
    for name, objective in outputs.objectives.items():
        with located(place=f"objectives.{name}"):
            _check_objective(objective, outputs, scenarios)
    return outputs


def _entries(study: Mapping[str, Any], name: str) -> dict[str, Any]:
    with located(place=name):
        entries = dict(require_table(study.get(name, {})))
        if len(entries) > MAX_ENTRIES:
            raise InputError(f"has {len(entries):,} entries; the limit is {MAX_ENTRIES}")
        for key in entries:
            if not isinstance(key, str) or not key.strip() or len(key) > 200 or any(ord(sign) < 32 for sign in key):
                raise InputError(f"the name {key!r} should be one line of 1 to 200 characters")
        return entries


def _periods(written: Mapping[str, Any], years: int) -> dict[str, Period]:
    periods = {"short": Period(first=min(5, years)), "long": Period(last=min(10, years))}
    for name, raw in written.items():
        with located(place=f"periods.{name}"):
            if name == "all":
                raise InputError("is always every projected year", cure="Give this period another name.")
            period = periods[name] = validate(Period, raw if isinstance(raw, Mapping) else {"years": raw})
            if (period.first or period.last or 0) > years:
                raise InputError(f"is longer than the {years} projected years")
    return periods | {"all": Period(first=years)}


def _objectives(written: Mapping[str, Any], divisions: Divisions) -> dict[str, Objective]:
    """Read the objectives, and put the area and fleet of each in its statistic's name."""
    objectives = {}
    for name, raw in written.items():
        with located(place=f"objectives.{name}"):
            objective = validate(Objective, raw)
            if objective.fleet:
                _require_known(objective.fleet, divisions.fleets, "fleet", "fleet")
            if objective.area == EACH_AREA and divisions.areas:
                areas = {f"{name}[{area}]": area for area in divisions.areas}
            else:
                areas = {name: objective.area}
                if objective.area:
                    _require_known(objective.area, divisions.areas, "area", "area")
            for full_name, area in areas.items():
                if full_name in objectives:
                    raise InputError(f"'{full_name}' occurs twice")
                statistic = of(of(objective.statistic, objective.fleet), area)
                objectives[full_name] = objective.model_copy(update={"statistic": statistic, "area": "", "fleet": ""})
    return objectives


def _own_statistic(name: str, raw: Any, folder: Path) -> OwnStatistic:
    with located(place=f"statistics.{name}"):
        if name in STATISTICS:
            raise InputError("is the name of a built-in statistic", cure="Give yours another.")
        if not isinstance(raw, Mapping) or "type" not in raw:
            cure = 'Write baseline, rebuilding, added_risk, or a table of your own with type = "mine.py:function".'
            raise InputError("unknown key", cure=cure)
        settings = {key: value for key, value in raw.items() if key not in ("type", *OwnLabels.model_fields)}
        with located(place="type"):
            plugin = find_plugin("statistics", raw["type"], folder)
            arguments = settings_class(plugin.load())
        labels = validate(OwnLabels, {key: value for key, value in raw.items() if key in OwnLabels.model_fields})
        return OwnStatistic(plugin, check_arguments(arguments, settings), labels)


def _check_objective(objective: Objective, outputs: Outputs, scenarios: Collection[str]) -> None:
    plain = split(objective.statistic)[0]
    known = outputs.divisions.statistics(ADDED_RISKS | LIMIT_SHARES | outputs.statistics)
    if plain in MONEY_STATISTICS and plain not in known:
        raise InputError("needs prices", place="statistic", cure="Add an [economics] table.")
    if plain in T_MIN and not outputs.rebuilding:
        raise InputError("needs T_min", place="statistic", cure="Add a [statistics.rebuilding] table.")
    _require_known(objective.statistic, known, "statistic", "statistic")
    _require_known(objective.period, outputs.periods, "period", "period")
    _require_known(objective.over, [WEIGHTED_AVERAGE, WORST_CASE, *scenarios], "scenario or summary", "over")
    is_preventable = plain.startswith("preventable_decline") and plain not in outputs.own
    compares_years = is_preventable or plain in ("aav", "p_decline")
    if compares_years and outputs.periods[objective.period].length == 1:
        cure = "It is zero for every procedure; choose a period of two years or more."
        raise InputError(f"{objective.statistic} compares years, and this period has one", place="period", cure=cure)
    key, threshold = next((key, value) for key, value in objective if key.startswith("at_") and value is not None)
    if known[objective.statistic].unit in ("share", "points") and not 0 < threshold < 1:
        cure = "Write 10% as 0.1. No simulation can show a share to be exactly 0 or 1."
        raise InputError(f"should be between 0 and 1 (found {threshold:g})", place=key, cure=cure)


def _require_known(name: Any, valid: Collection[str], kind: str, place: str) -> None:
    if not isinstance(name, str) or name not in valid:
        raise InputError(f"there is no {kind} {name!r}", place=place, cure=suggest(str(name), list(valid)[:100]))
