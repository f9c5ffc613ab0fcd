"""What a run is to hold. The plan is run.json before any work is done, and is all that a merge needs of a study."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from typing import Any

from mse import __version__
from mse.core.environment import versions
from mse.core.errors import InputError, located
from mse.core.plugins import package_digest
from mse.core.settings import merged
from mse.study.area_records import area_record
from mse.study.divisions import Divisions, of, split
from mse.study.outputs import Outputs, Rebuilding
from mse.study.parts import Procedure, Scenario, Study
from mse.study.plan_formats import FORMAT
from mse.study.statistics import (
    ACROSS_REPLICATES,
    COLUMN_OF,
    FLAGS,
    LIMIT_SHARES,
    WEIGHTED_AVERAGE,
    Statistic,
    limits_of,
)

DESCRIBED_SCENARIOS, DESCRIBED_MEMBERS = 24, 6
"""The most scenarios that get a history and a yield curve, and the most of them that come from sweeps."""
LEAST_ROWS_KEPT = 100
"""Replicates of each cell whose rows are stored for the figures, even when the study keeps statistics only."""

Facts = Mapping[str, Mapping[str, Any]]
"""For each scenario or procedure, what only building and trying it shows, as keys of its entry in run.json."""
Cell = tuple[str, str]
"""The hashes of a scenario and a procedure."""


@dataclass(frozen=True)
class Score:
    """One number for each replicate. `source` names what computes it; `start` and `stop` count projected years.

    `divisions` are the area and the fleet whose columns it is computed from.
    """

    statistic: str
    source: str
    start: int
    stop: int
    divisions: tuple[str, ...] = ()

    @property
    def column(self) -> str:
        return f"{of(self.source, ', '.join(self.divisions))}@{self.start}:{self.stop}"


class Plan:
    """A view of the record. Scenarios and procedures are numbered in the study's order.

    Its measures and objectives are those of the totals, or of its `area`. The other areas have plans of their own.
    """

    def __init__(self, record: dict[str, Any], area: str = "") -> None:
        self.area = area
        self.divisions = Divisions.of_record(record)
        self.record, self.study = record, record["study"]
        self.scenarios: list[str] = list(record["scenarios"])
        self.procedures: list[str] = list(record["procedures"])
        self.replicates: int = self.study["replicates"]
        self.years: int = self.study["years"]
        self.columns: list[str] = record["columns"]
        self.flags = [flag for flag in FLAGS if f"p_{flag}" in record["statistics"]]
        self.rebuilding = Rebuilding(**self.study["statistics"]["rebuilding"])
        kept = self.study["output"]["trajectories"]
        self.published = self.replicates if kept == "all" else min(kept, self.replicates)
        self.kept = min(self.replicates, max(self.published, LEAST_ROWS_KEPT))
        statistics = [name for name in record["statistics"] if not self.divisions.is_of_an_area(name)]
        self.objectives = {
            name: each for name, each in self.study["objectives"].items() if each["statistic"] in statistics
        }
        measures = [(statistic, period) for statistic in statistics for period in self.study["periods"]]
        self.timings = [measure for measure in measures if measure[0] in ACROSS_REPLICATES]
        self.added = [measure for measure in measures if record["statistics"][measure[0]]["group"] == "added"]
        self.means = [measure for measure in measures if measure not in self.timings and measure not in self.added]
        self.deadlines = {name: each for name, each in self.objectives.items() if sets_a_deadline(each)}
        self._scores: dict[int, list[Score]] = {}

    @cached_property
    def by_area(self) -> list["Plan"]:
        """This plan, of the totals, and then that of each area."""
        return [self, *(Plan(area_record(self.record, area), area) for area in self.divisions.areas)]

    @property
    def key(self) -> str:
        return self.record["hashes"]["study"]

    @cached_property
    def context(self) -> str:
        """What all cells of a part share. With the hashes of a cell, it is all that decides the cell's rows."""
        return digest([self.record["format"], self.record["hashes"]["engine"], self.record["seed"], self.years])

    @cached_property
    def weights(self) -> dict[int, float]:
        """Of the reference set's scenarios, if there are enough for an average; else empty."""
        scenarios = enumerate(self.record["scenarios"].values())
        weights = {place: each["weight"] for place, each in scenarios if each["set"] == "reference"}
        return weights if len(weights) > 1 else {}

    @cached_property
    def overall(self) -> str:
        return overall_scenario(self.record)

    @cached_property
    def described(self) -> list[int]:
        return [place for place, each in enumerate(self.record["scenarios"].values()) if each["described"]]

    @property
    def state_column(self) -> str:
        return of(f"state/{self._target}", self.area)

    def cell(self, scenario: int, procedure: int) -> Cell:
        hashes = self.record["hashes"]
        return hashes["scenarios"][self.scenarios[scenario]], hashes["procedures"][self.procedures[procedure]]

    def first_year(self, scenario: int) -> int:
        return self.record["scenarios"][self.scenarios[scenario]]["first_year"]

    def window(self, scenario: int, period: str) -> slice:
        """Find a period's places among the projected years."""
        first, last = self.record["scenarios"][self.scenarios[scenario]]["periods"][period]
        return slice(first - self.first_year(scenario), last + 1 - self.first_year(scenario))

    def scores(self, scenario: int) -> list[Score]:
        """List the score behind each of `means`."""
        if (year := self.first_year(scenario)) not in self._scores:
            sources = {"p_rebuilt": f"p_rebuilt/{self._target}", **self.record["hashes"]["statistics"]}
            windows = {period: self.window(scenario, period) for period in self.study["periods"]}
            self._scores[year] = []
            for name, period in self.means:
                is_of_fleet = self.record["statistics"][name]["group"] == "fleets"
                statistic, fleet = split(name) if is_of_fleet else (name, ())
                divisions = (self.area, *fleet) if self.area else fleet
                window = windows[period]
                score = Score(statistic, sources.get(statistic, statistic), window.start, window.stop, divisions)
                self._scores[year].append(score)
        return self._scores[year]

    @property
    def _target(self) -> str:
        return f"{self.rebuilding.multiple!r}*{self.rebuilding.target}"


def make_plan(study: Study, scenario_facts: Facts, procedure_facts: Facts) -> Plan:
    """Make the plan of a study that has passed its trial."""
    # Scenarios written out in full come before the members of sweeps, and the reference set before the rest.
    order = sorted(study.scenarios.values(), key=lambda each: (bool(each.sweep), each.set != "reference"))
    count = min(DESCRIBED_SCENARIOS, DESCRIBED_MEMBERS + sum(not scenario.sweep for scenario in order))
    described = {scenario.name for scenario in order[:count]}
    described |= {next((each.name for each in study.scenarios.values() if each.set == "reference"), order[0].name)}
    scenarios = {
        name: merged(_scenario_record(scenario, scenario_facts[name]["first_year"], study.years), scenario_facts[name])
        | {"described": name in described}
        for name, scenario in study.scenarios.items()
    }
    procedures = {
        name: merged(_procedure_record(procedure), procedure_facts.get(name, {}))
        for name, procedure in study.procedures.items()
    }
    record = identity(study) | {"scenarios": scenarios, "procedures": procedures}
    with located(file=study.file):
        return with_outputs(record, study.outputs)


def identity(study: Study) -> dict[str, Any]:
    """Make the part of a record that needs no world. Two studies with one `hashes.study` have the same results."""
    header = {key: getattr(study, key) for key in ("name", "description", "seed", "replicates", "years")}
    scenarios, procedures = study.scenarios.values(), study.procedures.values()
    worlds = [area for each in scenarios for area in each.by_area.values()]
    plugins = [each.model for each in worlds] + [part.plugin for each in procedures for part in each.parts]
    resolved = {"format": study.format, **header} | {
        "knowledge": study.knowledge.model_dump(mode="json"),
        "scenarios": {each.name: each.resolved() for each in scenarios},
        "procedures": {each.name: each.resolved() for each in procedures},
    }
    hashes = {
        "engine": engine_digest(),
        "fits": {each.fit.name + " " + each.fit.digest[:8]: each.fit.digest for each in worlds if each.fit},
        "plugins": {name: each.digest for name, each in {f"{each.kind}/{each.name}": each for each in plugins}.items()},
        "scenarios": {each.name: each.digest for each in scenarios},
        "procedures": {each.name: each.digest for each in procedures},
    }
    file = study.file and study.file.name
    record: dict[str, Any] = {
        "format": FORMAT,
        "file": file,
        "study": resolved,
        "seed": study.seed,
        "versions": versions(),
    }
    divisions = study.outputs.divisions
    record |= {"hashes": hashes, "columns": divisions.columns(), **divisions.as_record()}
    return _identified(record, study.outputs)


def with_outputs(record: Mapping[str, Any], outputs: Outputs) -> Plan:
    """Plan the same simulations under other periods, objectives and statistics."""
    scenarios = {}
    for name, scenario in record["scenarios"].items():
        periods = {}
        for period, settings in outputs.periods.items():
            with located(place=f"periods.{period}"):
                periods[period] = list(settings.within(range(scenario["first_year"], scenario["last_year"] + 1)))
        scenarios[name] = scenario | {"periods": periods}
    statistics = {name: asdict(statistic) for name, statistic in _statistics(record, outputs).items()}
    return Plan(_identified(record, outputs) | {"scenarios": scenarios, "statistics": statistics})


def sets_a_deadline(objective: Mapping[str, Any]) -> bool:
    """Tell whether an objective is a longest time to rebuild, which is judged on the share rebuilt by then."""
    return objective["statistic"] in ("years_to_rebuild", "t_min_multiple") and objective["at_most"] is not None


def overall_scenario(record: Mapping[str, Any]) -> str:
    reference = [name for name, scenario in record["scenarios"].items() if scenario["set"] == "reference"]
    return WEIGHTED_AVERAGE if len(reference) > 1 else next(iter(reference or record["scenarios"]))


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()


def engine_digest() -> str:
    return digest([__version__, package_digest("mse")])


def _identified(record: Mapping[str, Any], outputs: Outputs) -> dict[str, Any]:
    study = {key: value for key, value in record["study"].items() if key != "labels"} | outputs.resolved()
    hashes = record["hashes"] | {"statistics": {name: own.digest for name, own in outputs.own.items()}, "study": ""}
    hashes["study"] = digest([study, hashes, list(_statistics(record, outputs))])
    return {**record, "study": study, "hashes": hashes}


def _statistics(record: Mapping[str, Any], outputs: Outputs) -> dict[str, Statistic]:
    """Choose the statistics of a run. A stored run gains one that its release lacked only if the study asks for it."""
    stored = record.get("statistics")
    procedures = [
        own for each in record["study"]["procedures"].values() for own in (each, *each.get("areas", {}).values())
    ]
    limits = {f"p_{flag}" for each in procedures for flag in limits_of(each)}
    limit_shares = {name: each for name, each in LIMIT_SHARES.items() if name in limits and name not in outputs.own}
    chosen = {}
    for name, statistic in (outputs.statistics | limit_shares).items():
        if stored is not None and name not in stored and not outputs.asks_for(name):
            continue
        if name in COLUMN_OF and name not in outputs.own and COLUMN_OF[name] not in record["columns"]:
            cause = f"{name} needs the column {COLUMN_OF[name]}, which the release that made this run did not store"
            raise InputError(cause, cure="Use `mse run` to simulate again.")
        chosen[name] = statistic
    return outputs.divisions.statistics(chosen)


@cache
def _scenario_record(scenario: Scenario, first_year: int, years: int) -> dict[str, Any]:
    return {
        "set": scenario.set,
        "weight": scenario.weight,
        "description": scenario.description,
        "first_year": first_year,
        "last_year": first_year + years - 1,
        **_world_record(scenario),
        "sweep": scenario.sweep,
        "swept": dict(scenario.swept),
    }


def _world_record(scenario: Scenario) -> dict[str, Any]:
    if scenario.areas:
        areas = {name: _world_record(area) for name, area in scenario.areas.items()}
        joined = {key: "+".join(sorted({each[key] for each in areas.values()})) for key in ("basis", "model")}
        return joined | {"fit": None, "areas": areas}
    fit_keys = ("name", "model", "converged", "source", "command", "warnings", "assumptions")
    return {
        "basis": scenario.reference_points.kind,
        "model": scenario.model.name,
        "fit": scenario.fit and {key: getattr(scenario.fit, key) for key in fit_keys},
    }


def _procedure_record(procedure: Procedure) -> dict[str, Any]:
    record: dict[str, Any] = {
        "description": procedure.limits.description,
        "assessment": procedure.assessment.plugin.name,
        "rule": procedure.rule.plugin.name,
        "reference": procedure.is_reference,
        "sees_truth": procedure.sees_truth,
        "sets_f": False,
        "illustrative": procedure.illustrative,
        "unfished": procedure.never_fishes,
        "sweep": procedure.sweep,
        "swept": dict(procedure.swept),
    }
    if procedure.areas:
        record["areas"] = {
            area: {"assessment": each.assessment.plugin.name, "rule": each.rule.plugin.name}
            for area, each in procedure.areas.items()
        }
    return record
