"""What was tested: the procedures, the scenarios, and the meaning of each statistic."""

import json
from collections.abc import Mapping
from typing import Any

from mse.language.wording import MISSING, printable
from mse.reporting.table import Cell, Column, Row, Table, by_procedure
from mse.reporting.tables.risks import SHOWN, shown_statistics
from mse.reporting.view import View
from mse.study.divisions import split

_UNSHOWN = ("assessment", "rule", "description", "reference", "areas")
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
        return [
            Cell(description or MISSING),
            *parts,
            Cell(_settings(limits) or MISSING, remark=_overrides(view, settings)),
        ]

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
            Cell(printable(scenario["model"]), remark=printable(", ".join(fit["name"] for fit in view.run.fits(name)))),
            Cell(view.names.bases(name)),
        ]
        rows.append(Row(view.names.scenario(name), cells, key=printable(name)))
    keys = ("description", "set", "weight", "model", "basis")
    columns = [Column(key, view.say(f"table.{key}"), unit="percent" if key == "weight" else "text") for key in keys]
    return Table(view.say("table.scenarios"), Column("scenario", view.say("table.scenario")), columns, rows)


def glossary(view: View) -> dict[str, str]:
    """Explain the statistics of the risk table, by the names that it gives them."""
    judged = [split(objective["statistic"])[0] for objective in view.run.objectives.values()]
    names = [
        name for name in dict.fromkeys([*SHOWN, *judged, *shown_statistics(view.run)]) if name in view.run.statistics
    ]
    return {
        view.names.statistic(name): view.say.words.get(f"meaning.{name}") or view.names.description("statistics", name)
        for name in names
    }


def _overrides(view: View, settings: Mapping[str, Any]) -> str:
    """Write the settings in which each area departs from its procedure."""
    texts = []
    for area, own in settings.get("areas", {}).items():
        changed: dict[str, Any] = {}
        for key, value in own.items():
            usual = settings.get(key)
            if isinstance(value, Mapping) and isinstance(usual, Mapping):
                changed |= {f"{key}.{inner}": each for inner, each in value.items() if usual.get(inner) != each}
            elif value != usual:
                changed[key] = value
        if text := _settings(changed):
            texts.append(view.say("format.named", name=view.names.area(area), text=text))
    return "; ".join(texts)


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
