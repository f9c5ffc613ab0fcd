"""A checked study. Scenarios and procedures pickle whole, with their fits and their users' source."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from mse.contracts.fit import Fit
from mse.contracts.model import ModelSettings
from mse.contracts.procedure import Traits
from mse.core.plugins import Plugin
from mse.core.settings import as_record
from mse.study.fleets import Economics, Fleet
from mse.study.links import Links
from mse.study.outputs import Outputs
from mse.study.settings import Fishery, KnowledgeSettings, LengthSampling, Limits, ReferencePoints, SeriesErrors


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Method:
    """An assessment or a rule, with all of its settings, defaults included."""

    plugin: Plugin
    settings: Mapping[str, Any]
    traits: Traits

    @property
    def never_fishes(self) -> bool:
        return self.traits.never_fishes_with(self.settings)

    def resolved(self) -> dict[str, Any]:
        return {"type": self.plugin.name, **as_record(self.settings)}


@dataclass(frozen=True, eq=False)
class Procedure:
    name: str
    assessment: Method
    rule: Method
    limits: Limits
    swept: Mapping[str, Any] = field(default_factory=dict)
    sweep: str = ""
    """The table of the study that it was written out from, if that holds a sweep."""
    areas: Mapping[str, "Procedure"] = field(default_factory=dict)
    """The procedure as it stands in each area that overrides it."""
    split: Literal["survey"] | Mapping[str, float] | None = None
    """How one TAC for all areas is shared among them. Without it, each area has a TAC of its own."""

    def in_area(self, area: str) -> "Procedure":
        """Give the procedure that one area would follow on its own."""
        if not self.areas and self.split is None:
            return self
        own = self.areas.get(area, self)
        return replace(self, assessment=own.assessment, rule=own.rule, limits=own.limits, areas={}, split=None)

    @property
    def parts(self) -> list[Method]:
        return [part for each in (self, *self.areas.values()) for part in (each.assessment, each.rule)]

    @property
    def sees_truth(self) -> bool:
        return any(part.traits.sees_truth for part in self.parts)

    @property
    def illustrative(self) -> bool:
        return any(part.traits.illustrative for part in self.parts)

    @property
    def seconds(self) -> float:
        """The rough cost of one replicate-year, beyond the loop's own."""
        return max(each.assessment.traits.seconds + each.rule.traits.seconds for each in (self, *self.areas.values()))

    @property
    def never_fishes(self) -> bool:
        if not all(each.never_fishes for each in self.areas.values()):
            return False
        limits = self.limits
        is_held_up = limits.floor_t or limits.assessment_years or (limits.max_change, limits.max_cut) != (None, None)
        return not is_held_up and self.rule.never_fishes

    @property
    def is_reference(self) -> bool:
        """Unless the study says otherwise: one that sees the truth, or never fishes."""
        if self.limits.reference is not None:
            return self.limits.reference
        if not all(each.is_reference for each in self.areas.values()):
            return self.sees_truth
        return self.sees_truth or self.rule.never_fishes

    def resolved(self) -> dict[str, Any]:
        """Give the table of a study file, with every default filled in."""
        parts = {"assessment": self.assessment.resolved(), "rule": self.rule.resolved()}
        table = parts | self.limits.model_dump(mode="json")
        if self.areas:
            table["areas"] = {area: _without_labels(each.resolved()) for area, each in self.areas.items()}
        if self.split is not None:
            table["split"] = self.split
        return table

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the procedure's results; its name and labels do not."""
        return _digest([_without_labels(self.resolved()), [part.plugin.digest for part in self.parts]])


def _without_labels(procedure: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in procedure.items() if key not in ("description", "reference")}


@dataclass(frozen=True, eq=False)
class Scenario:
    """One version of the truth. With `areas`, its world is theirs, and its own fields of a world are the first's."""

    name: str
    set: Literal["reference", "robustness"]
    weight: float
    description: str
    model: Plugin
    model_settings: ModelSettings
    fit: Fit | None
    reference_points: ReferencePoints
    fishery: Fishery
    observation: Mapping[str, SeriesErrors]
    length_sampling: Mapping[str, LengthSampling]
    swept: Mapping[str, Any] = field(default_factory=dict)
    sweep: str = ""
    """The table of the study that it was written out from, if that holds a sweep."""
    declared_stock: str = ""
    stock: str = ""
    """The name of its stock: as declared, or else that of its fit or its model."""
    knowledge_of: "Scenario | None" = None
    """The scenario whose knowledge its managers hold, if not its own."""
    fleets: Mapping[str, Fleet] = field(default_factory=dict)
    economics: Economics | None = None
    area: str = ""
    """The area that it describes, if it is one of a scenario's `areas`."""
    areas: Mapping[str, "Scenario"] = field(default_factory=dict)
    links: Links = field(default_factory=Links)

    @property
    def manager(self) -> "Scenario":
        return self.knowledge_of or self

    @property
    def by_area(self) -> Mapping[str, "Scenario"]:
        """Its areas. A scenario without any is its own one area, which has no name."""
        return self.areas or {"": self}

    def resolved(self) -> dict[str, Any]:
        """Give the table of a study file, with every default filled in."""
        labels = {"set": self.set, "weight": self.weight, "description": self.description}
        if self.declared_stock:
            labels["stock"] = self.declared_stock
        return labels | self._world()

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the scenario's results; its name, labels and paths do not."""
        if self.areas:
            return _digest([[each.digest for each in self.areas.values()], self.links.resolved()])
        if self.knowledge_of is None or self.knowledge_of._own_digest == self._own_digest:
            return self._own_digest
        return _digest([self._own_digest, self.knowledge_of.digest])

    @cached_property
    def _own_digest(self) -> str:
        world = self._world()
        world["operating_model"] |= {"fit": self.fit and self.fit.digest, "data": None}
        if self.area:
            world["area"] = self.area
        return _digest([world, self.model.digest])

    def _world(self) -> dict[str, Any]:
        if self.areas:
            return {"areas": {name: each._world() for name, each in self.areas.items()}} | self.links.resolved()
        sampling = {f"{source}_lengths": table for source, table in self.length_sampling.items()}
        world: dict[str, Any] = {
            "operating_model": {"type": self.model.name, **self.model_settings.model_dump(mode="json")},
            "reference_points": self.reference_points.resolved(),
            "fishery": self.fishery.model_dump(mode="json"),
            "observation": {
                name: table.model_dump(mode="json", exclude_none=True)
                for name, table in {**self.observation, **sampling}.items()
            },
        }
        if self.fleets:
            world["fleets"] = {name: fleet.model_dump(mode="json") for name, fleet in self.fleets.items()}
        if self.economics:
            world["economics"] = self.economics.model_dump(mode="json")
        return world


@dataclass(frozen=True, eq=False)
class Study:
    """`file` is None for a study given as a dictionary; `written` is the study as parsed."""

    name: str
    description: str
    seed: int
    replicates: int
    years: int
    scenarios: Mapping[str, Scenario]
    procedures: Mapping[str, Procedure]
    outputs: Outputs
    file: Path | None
    written: Mapping[str, Any]
    format: int = 1
    knowledge: KnowledgeSettings = field(default_factory=KnowledgeSettings)
    refits: Mapping[str, Fit] = field(default_factory=dict)
    """The fits that scenarios made again, by the keys that they are kept under."""

    @property
    def areas(self) -> tuple[str, ...]:
        return self.outputs.divisions.areas

    def in_area(self, area: str) -> "Study":
        """Give the study of one area on its own: without drift, and with a TAC of its own."""
        if not self.areas:
            return self
        return replace(
            self,
            scenarios={name: scenario.areas[area] for name, scenario in self.scenarios.items()},
            procedures={name: procedure.in_area(area) for name, procedure in self.procedures.items()},
            outputs=self.outputs.in_area(area),
        )
