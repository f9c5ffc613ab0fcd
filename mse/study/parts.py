"""A checked study. Scenarios and procedures pickle whole, with their fits and their users' source."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from mse.contracts.fit import Fit
from mse.contracts.model import ModelSettings
from mse.contracts.procedure import Traits
from mse.core.plugins import Plugin
from mse.core.settings import as_record
from mse.study.outputs import Outputs
from mse.study.settings import Fishery, KnowledgeSettings, LengthSampling, Limits, ReferencePoints, SeriesErrors

_NO_FISHING: tuple[tuple[str, dict[str, float]], ...] = (("no_fishing", {}), ("constant_catch", {"tac_t": 0}))


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Part:
    """An assessment or a rule, with all of its settings, defaults included."""

    plugin: Plugin
    settings: Mapping[str, Any]
    traits: Traits

    def resolved(self) -> dict[str, Any]:
        return {"type": self.plugin.name, **as_record(self.settings)}


@dataclass(frozen=True, eq=False)
class Procedure:
    name: str
    assessment: Part
    rule: Part
    limits: Limits
    swept: Mapping[str, Any] = field(default_factory=dict)
    sweep: str = ""
    """The table of the study that it was written out from, if that holds a sweep."""

    @property
    def parts(self) -> list[Part]:
        return [self.assessment, self.rule]

    @property
    def sees_truth(self) -> bool:
        return any(part.traits.sees_truth for part in self.parts)

    @property
    def illustrative(self) -> bool:
        return any(part.traits.illustrative for part in self.parts)

    @property
    def seconds(self) -> float:
        """The rough cost of one replicate-year, beyond the loop's own."""
        return sum(part.traits.seconds for part in self.parts)

    @property
    def never_fishes(self) -> bool:
        limits = self.limits
        is_held_up = limits.floor_t or limits.assessment_years or (limits.max_change, limits.max_cut) != (None, None)
        return not is_held_up and (self.rule.plugin.name, dict(self.rule.settings)) in _NO_FISHING

    @property
    def is_reference(self) -> bool:
        """Unless the study says otherwise: one that sees the truth, or never fishes."""
        if self.limits.reference is not None:
            return self.limits.reference
        return self.sees_truth or self.rule.plugin.name == "no_fishing" or self.rule.settings == {"tac_t": 0}

    def resolved(self) -> dict[str, Any]:
        """As a table of a study file, with every default filled in."""
        parts = {"assessment": self.assessment.resolved(), "rule": self.rule.resolved()}
        return parts | self.limits.model_dump(mode="json")

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the procedure's results; its name and labels do not."""
        settings = {key: value for key, value in self.resolved().items() if key not in ("description", "reference")}
        return _digest([settings, [part.plugin.digest for part in self.parts]])


@dataclass(frozen=True, eq=False)
class Scenario:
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

    @property
    def manager(self) -> "Scenario":
        return self.knowledge_of or self

    def resolved(self) -> dict[str, Any]:
        """As a table of a study file, with every default filled in."""
        labels = {"set": self.set, "weight": self.weight, "description": self.description}
        if self.declared_stock:
            labels["stock"] = self.declared_stock
        return labels | self._world()

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides the scenario's results; its name, labels and paths do not."""
        if self.knowledge_of is None or self.knowledge_of._own_digest == self._own_digest:
            return self._own_digest
        return _digest([self._own_digest, self.knowledge_of.digest])

    @cached_property
    def _own_digest(self) -> str:
        world = self._world()
        world["operating_model"] |= {"fit": self.fit and self.fit.digest, "data": None}
        return _digest([world, self.model.digest])

    def _world(self) -> dict[str, Any]:
        sampling = {f"{source}_lengths": table for source, table in self.length_sampling.items()}
        return {
            "operating_model": {"type": self.model.name, **self.model_settings.model_dump(mode="json")},
            "reference_points": self.reference_points.resolved(),
            "fishery": self.fishery.model_dump(mode="json"),
            "observation": {
                name: table.model_dump(mode="json", exclude_none=True)
                for name, table in {**self.observation, **sampling}.items()
            },
        }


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
