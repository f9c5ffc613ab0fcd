"""What was tested: the procedures, the scenarios, and the meaning of each statistic."""

import json
from collections.abc import Mapping
from typing import Any

from mse.language.wording import MISSING, printable
from mse.reporting.table import Cell, Column, Row, Table, by_procedure
from mse.reporting.tables.risks import SHOWN
from mse.reporting.view import View

_UNSHOWN = ("assessment", "rule", "description", "reference")
_DEFAULTS = {
    "dead_band": 0,
    "floor_t": 0,
    "interval": 1,
    "fallback": "previous_tac",
    "waive_in": [],
    "free_below_t": 0,
    "f_through_tac": False,
}
_LONGEST_SETTING = 60


def procedures_table(view: View) -> Table:
    def cells(name: str) -> list[Cell]:
        settings = view.run.results.study["procedures"][name]
        parts = [_part(settings.get(part)) for part in ("assessment", "rule")]
        limits = {key: value for key, value in settings.items() if key not in _UNSHOWN and _DEFAULTS.get(key) != value}
        description = view.names.description("procedures", name)
        return [Cell(description or MISSING), *parts, Cell(_settings(limits) or MISSING)]

    columns = [Column(key, view.say(f"table.{key}")) for key in ("description", "assessment", "rule", "limits")]
    return by_procedure(view, view.say("table.procedures"), columns, cells)


def scenarios_table(view: View, scenarios: list[str]) -> Table:
    total = sum(view.run.scenarios[name]["weight"] for name in view.run.reference_set)
    rows = []
    for name in scenarios:
        scenario = view.run.scenarios[name]
        weight = scenario["weight"] / total if name in view.run.reference_set and total else None
        cells = [
            Cell(view.names.description("scenarios", name) or MISSING),
            Cell(view.say(f"set.{scenario['set']}")),
            Cell() if weight is None else Cell(view.say.percent(weight), weight),
            Cell(printable(scenario["model"]), remark=printable((scenario["fit"] or {}).get("name", ""))),
            Cell(view.say(f"basis.name.{scenario['basis']}")),
        ]
        rows.append(Row(view.names.scenario(name), cells, key=printable(name)))
    keys = ("description", "set", "weight", "model", "basis")
    columns = [Column(key, view.say(f"table.{key}"), unit="percent" if key == "weight" else "text") for key in keys]
    return Table(view.say("table.scenarios"), Column("scenario", view.say("table.scenario")), columns, rows)


def glossary(view: View) -> dict[str, str]:
    """Explain the statistics of the risk table, by the names that it gives them."""
    own = [name for name, about in view.run.statistics.items() if about["group"] == "own"]
    names = dict.fromkeys([*SHOWN, *(objective["statistic"] for objective in view.run.objectives.values()), *own])
    return {
        view.names.statistic(name): view.say.words.get(f"meaning.{name}") or view.names.description("statistics", name)
        for name in names
    }


def _part(settings: Mapping[str, Any] | None) -> Cell:
    if not settings:
        return Cell()
    return Cell(
        printable(settings["type"]), remark=_settings({key: settings[key] for key in settings if key != "type"})
    )


def _settings(settings: Mapping[str, Any]) -> str:
    """Write settings as a study file has them, and so alike in every language."""
    return printable(
        ", ".join(f"{key}\u00a0= {_setting(value)}" for key, value in settings.items() if value is not None)
    )


def _setting(value: Any) -> str:
    text = f"{value:.8g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]}…"
