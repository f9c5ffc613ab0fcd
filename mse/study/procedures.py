"""From a study's `[procedures]` to checked procedures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from mse.contracts.procedure import Traits
from mse.core.errors import InputError, located
from mse.core.plugins import Plugin, find_plugin
from mse.core.settings import Settings, refuse_unknown_keys, validate
from mse.study.parts import Part, Procedure
from mse.study.settings import Limits
from mse.study.signatures import check_arguments, settings_class

DEFAULT_ASSESSMENT = "survey_index"


class ProcedureReader:
    """Finds each plug-in once, however many procedures name it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._found: dict[tuple[str, Any], tuple[Plugin, type[Settings]]] = {}

    def read(self, name: str, table: Any) -> Procedure:
        with located(place=f"procedures.{name}"):
            refuse_unknown_keys(table, ("assessment", "rule", *Limits.model_fields))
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

    def _part(self, kind: Literal["assessments", "rules"], table: Any) -> Part:
        settings = dict(table) if isinstance(table, Mapping) else {"type": table}
        with located(place="type"):
            if "type" not in settings:
                raise InputError("is required but missing")
            reference = settings.pop("type")
            key = (kind, reference if isinstance(reference, str) else id(reference))
            if key not in self._found:
                plugin = find_plugin(kind, reference, self._folder)
                self._found[key] = (plugin, settings_class(plugin.load()))
        plugin, arguments = self._found[key]
        return Part(plugin, check_arguments(arguments, settings), getattr(plugin.load(), "traits", Traits()))
