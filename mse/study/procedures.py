"""From a study's `[procedures]` to checked procedures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from mse.contracts.procedure import Traits
from mse.core.errors import InputError, located
from mse.core.plugins import Plugin, find_plugin, is_in_r
from mse.core.settings import Settings, keyword, merged, refuse_unknown_keys, require_table, validate
from mse.r.code import find_r_plugin
from mse.study.links import read_shares, require_area
from mse.study.parts import Method, Procedure
from mse.study.settings import Limits
from mse.study.signatures import check_arguments, settings_class

DEFAULT_ASSESSMENT = "survey_index"
_OWN_KEYS = ("assessment", "rule", *Limits.model_fields)


class ProcedureReader:
    """Finds each plug-in once, however many procedures name it."""

    def __init__(self, folder: Path, areas: Sequence[str] = ()) -> None:
        self._folder = folder
        self._areas = areas
        self._found: dict[tuple[str, Any], tuple[Plugin, type[Settings]]] = {}

    def read(self, name: str, table: Any) -> Procedure:
        with located(place=f"procedures.{name}"):
            refuse_unknown_keys(table, (*_OWN_KEYS, "areas", "split"))
            procedure = self._alone(name, table)
            with located(place="split"):
                split = self._split(table["split"]) if "split" in table else None
            with located(place="areas"):
                changes = require_table(table.get("areas", {}))
                areas = {area: self._in_area(name, table, area, changes[area]) for area in changes}
        return replace(procedure, areas=areas, split=split) if areas or split else procedure

    def _split(self, raw: Any) -> Literal["survey"] | dict[str, float]:
        if not self._areas:
            raise InputError("splits a TAC among areas, but the study has none")
        if isinstance(raw, Mapping):
            return read_shares(raw, self._areas)
        if keyword(raw) != "survey":
            raise InputError(f'should be "survey", or a table of shares by area (found {repr(raw)[:80]})')
        return "survey"

    def _in_area(self, name: str, table: Mapping[str, Any], area: str, changes: Any) -> Procedure:
        require_area(area, self._areas)
        with located(place=area):
            refuse_unknown_keys(changes, [key for key in _OWN_KEYS if key not in ("description", "reference")])
            for key in changes:
                if "split" in table and key != "assessment":
                    cure = "With split, an area can have only its own assessment."
                    raise InputError("applies to the one TAC of all areas", place=key, cure=cure)
            shared = {"assessment": DEFAULT_ASSESSMENT, **table}
            for key in ("assessment", "rule"):
                if not isinstance(shared[key], Mapping):
                    shared[key] = {"type": shared[key]}
            return self._alone(name, merged(shared, changes))

    def _alone(self, name: str, table: Mapping[str, Any]) -> Procedure:
        limits = validate(Limits, {key: value for key, value in table.items() if key in Limits.model_fields})
        if "rule" not in table:
            raise InputError("has no rule", cure='Add one, such as rule = { type = "dfo_zones" }.')
        with located(place="assessment"):
            assessment = self._part("assessments", table.get("assessment", DEFAULT_ASSESSMENT))
        with located(place="rule"):
            rule = self._part("rules", table["rule"])
        if "interval" not in table and limits.assessment_years is None:
            limits = limits.model_copy(update={"interval": rule.traits.interval})
        return Procedure(name, assessment, rule, limits)

    def _part(self, kind: Literal["assessments", "rules"], table: Any) -> Method:
        settings = dict(table) if isinstance(table, Mapping) else {"type": table}
        with located(place="type"):
            if "type" not in settings:
                raise InputError("is required but missing")
            reference = settings.pop("type")
            key = (kind, reference if isinstance(reference, str) else id(reference))
            if key not in self._found:
                find = find_r_plugin if is_in_r(reference) else find_plugin
                plugin = find(kind, reference, self._folder)
                self._found[key] = (plugin, settings_class(plugin.load()))
        plugin, arguments = self._found[key]
        return Method(plugin, check_arguments(arguments, settings), getattr(plugin.load(), "traits", Traits()))
