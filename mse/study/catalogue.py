"""The catalogue behind `mse list`: every installed part, with its settings."""

import inspect
import json
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from mse.contracts.procedure import Traits
from mse.core.errors import InputError, suggest
from mse.core.plugins import Kind, installed, load_installed, shipped
from mse.core.settings import tables_in
from mse.core.text import read_toml
from mse.study.fleets import Economics, Fleet
from mse.study.outputs import Objective, Output, Rebuilding
from mse.study.settings import Fishery, KnowledgeSettings, LengthSampling, Limits, ReferencePoints, SeriesErrors
from mse.study.signatures import settings_class
from mse.study.statistics import STATISTICS

SHELVES = ("models", "fitters", "importers", "assessments", "rules", "statistics", "studies", "fits", "keys")
_PLUGINS: dict[str, Kind] = {
    "models": "operating_models",
    "fitters": "fitters",
    "importers": "importers",
    "assessments": "assessments",
    "rules": "rules",
    "statistics": "statistics",
}
_TABLES: dict[str, tuple[str, type[BaseModel]]] = {
    "reference_points": ("Where the zones lie.", ReferencePoints),
    "knowledge": ("Whose best estimate and policy managers hold.", KnowledgeSettings),
    "fishery": ("How the TAC is taken.", Fishery),
    "observation": ("The errors and schedule of a series, in [observation.NAME].", SeriesErrors),
    "lengths": ("[observation.survey_lengths] and [observation.fishery_lengths].", LengthSampling),
    "procedures": ("Limits and labels, beside a procedure's assessment and rule.", Limits),
    "objectives": ("A minimum standard, in [objectives.NAME].", Objective),
    "rebuilding": ("What counts as rebuilt, in [statistics.rebuilding].", Rebuilding),
    "output": ("What a run keeps.", Output),
    "fleets": ("A share of the TAC, in [fleets.NAME].", Fleet),
    "economics": ("Prices and costs.", Economics),
}


@dataclass(frozen=True)
class Entry:
    """`settings` holds (key, default, meaning); the default of a required key is "required"."""

    shelf: str
    name: str
    summary: str
    settings: tuple[tuple[str, str, str], ...] = ()


def catalogue(topic: str | None = None) -> list[Entry]:
    """Everything that a study can name; or one shelf of it, such as `rules`; or whatever bears one name."""
    if topic in SHELVES:
        return list(_shelf(topic))
    entries = [entry for shelf in SHELVES for entry in _shelf(shelf)]
    chosen = [entry for entry in entries if topic in (None, entry.name)]
    if not chosen:
        cure = suggest(str(topic), {*SHELVES, *(entry.name for entry in entries)})
        raise InputError(f"nothing is named '{topic}'", cure=cure)
    return chosen


def _shelf(shelf: str) -> Iterator[Entry]:
    if shelf == "statistics":
        yield from (Entry(shelf, name, statistic.description) for name, statistic in STATISTICS.items())
    if shelf in _PLUGINS:
        for name in installed(_PLUGINS[shelf]):
            yield _plugin_entry(shelf, name, load_installed(_PLUGINS[shelf], name))
    elif shelf == "studies":
        yield from (
            Entry(shelf, name, read_toml(file).get("description", "")) for name, file in shipped("studies").items()
        )
    elif shelf == "fits":
        for name, folder in shipped("fits").items():
            record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
            yield Entry(shelf, name, f"The {record['model']} model. {record['source']}")
    else:
        yield from (Entry(shelf, name, summary, tuple(_settings(kind))) for name, (summary, kind) in _TABLES.items())


def _plugin_entry(shelf: str, name: str, plugin: Any) -> Entry:
    if shelf in ("models", "fitters", "importers"):
        return Entry(shelf, name, plugin.summary, tuple(_settings(plugin.settings)))
    traits = getattr(plugin, "traits", Traits())
    labels = ""
    if traits.illustrative:
        labels += " (illustrative)"
    if traits.sees_truth:
        labels += " (sees the truth)"
    if shelf == "statistics":
        labels += " (on request, as the type of a [statistics.NAME])"
    summary = (inspect.getdoc(plugin) or "").split("\n\n")[0].replace("\n", " ")
    return Entry(shelf, name, summary + labels, tuple(_settings(settings_class(plugin))))


def _settings(kind: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str, str]]:
    """List a class's keys, defaults and meanings. A key that can only hold a table stands as that table's keys."""
    for key, field in kind.model_fields.items():
        forms = set(typing.get_args(field.annotation) or [field.annotation]) - {type(None)}
        if forms == set(tables_in(field.annotation)) and len(forms) == 1:
            yield from _settings(forms.pop(), f"{prefix}{key}.")
        else:
            shown = "required" if field.is_required() else _as_typed(field.get_default(call_default_factory=True))
            yield prefix + key, shown, field.description or ""


def _as_typed(default: Any) -> str:
    if isinstance(default, BaseModel):
        return "{ " + ", ".join(f"{key} = {_as_typed(value)}" for key, value in default if value is not None) + " }"
    if isinstance(default, float) and len(repr(default)) > 12:
        return f"{default:.6g}"
    shown = json.dumps(to_jsonable_python(default, fallback=repr))
    return "" if shown in ("null", "{}", "[]", '""') else shown
