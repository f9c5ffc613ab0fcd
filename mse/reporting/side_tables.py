"""The tables that only some studies have: added risks, limits that bind, and calibrated against fitted risks."""

from dataclasses import replace

from mse.language.wording import printable
from mse.reporting.facts.risks import uncertainty_pairs
from mse.reporting.selection import ALL_YEARS, CATCH, PEAK, RISK
from mse.reporting.table import Cell, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View
from mse.study.statistics import limits_of

_MOST_PAIRS = 2


def added_risk_table(view: View) -> Table | None:
    """Set each procedure against no fishing. A zone that the stock cannot be in has no column."""
    fishing = [name for name in view.drawn(view.most_rows) if not view.procedures[name]["unfished"]]
    statistics = [
        name
        for name, about in view.statistics.items()
        if about["group"] == "added" and any(view.value(view.overall, procedure, name) for procedure in fishing)
    ]
    if not statistics:
        return None

    def cells(procedure: str) -> list[Cell] | None:
        if procedure not in fishing:
            return None
        return [statistic_cell(view, name, view.value(view.overall, procedure, name)) for name in statistics]

    columns = [statistic_column(view, name, ALL_YEARS) for name in statistics]
    note = f"{view.subject(view.overall)}. {view.say('table.about_added_risk')} {view.basis(view.overall)}"
    return by_procedure(view, view.say("table.added_risk"), columns, cells, note)


def limits_table(view: View) -> Table | None:
    statistics = [name for name, about in view.statistics.items() if about["group"] == "limits"]
    if not statistics:
        return None

    def cells(procedure: str) -> list[Cell] | None:
        own = [f"p_{flag}" for flag in limits_of(view.results.study["procedures"][procedure])]
        if not own:
            return None
        found = {name: statistic_cell(view, name, view.value(view.overall, procedure, name)) for name in statistics}
        return [cell if name in own else Cell(view.say("table.no_limit")) for name, cell in found.items()]

    columns = [statistic_column(view, name, ALL_YEARS) for name in statistics]
    note = f"{view.subject(view.overall)}. {view.say('table.about_binding')}"
    return by_procedure(view, view.say("table.binding"), columns, cells, note)


def uncertainty_table(view: View) -> Table | None:
    """Set the risks of a calibrated scenario beside those of its twin as fitted."""
    pairs = uncertainty_pairs(view)[:_MOST_PAIRS]
    if not pairs:
        return None
    statistics = (RISK, PEAK, CATCH) if len(pairs) == 1 else (RISK, PEAK)
    shown = [(statistic, scenario) for pair in pairs for statistic in statistics for scenario in pair]
    columns = []
    for statistic, scenario in shown:
        kind = view.say(f"uncertainty.{view.scenarios[scenario]['uncertainty']}")
        column = statistic_column(view, statistic, ALL_YEARS, f"{kind} · {printable(scenario)}")
        columns.append(replace(column, key=f"{statistic}_in_{scenario}"))

    def cells(procedure: str) -> list[Cell]:
        return [statistic_cell(view, name, view.value(scenario, procedure, name)) for name, scenario in shown]

    first = pairs[0][0]
    note = f"{view.period_name(first, ALL_YEARS)}. {view.say('table.about_uncertainty')} {view.basis(first)}"
    return by_procedure(view, view.say("table.uncertainty"), columns, cells, note)
