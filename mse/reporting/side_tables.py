"""The tables that only some studies have: added risks, limits that bind, and calibrated against fitted risks."""

from dataclasses import replace

from mse.language.wording import printable
from mse.reporting.facts.risks import Twins, leading_twins, pooled
from mse.reporting.selection import ALL_YEARS, CATCH, PEAK, RISK
from mse.reporting.table import Cell, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View
from mse.study.statistics import limits_of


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
    """Set the risks of calibrated scenarios beside those of their twins as fitted."""
    twins = leading_twins(view)
    if twins is None:
        return None
    sides = {"calibrated": twins.calibrated, "as_fitted": twins.as_fitted}
    shown = [(statistic, side) for statistic in (RISK, PEAK, CATCH) for side in sides]
    columns = []
    for statistic, side in shown:
        column = statistic_column(view, statistic, ALL_YEARS, view.say(f"uncertainty.{side}"))
        columns.append(replace(column, key=f"{statistic}_{side}"))

    def cells(procedure: str) -> list[Cell]:
        found = [(name, pooled(view, sides[side], twins.weights, procedure, name)) for name, side in shown]
        return [statistic_cell(view, name, value) for name, value in found]

    first = twins.calibrated[0]
    sentences = [f"{view.period_name(first, ALL_YEARS)}.", twins_sentence(view, twins)]
    if len(twins.weights) > 1:
        sentences.append(view.say("table.about_pairs"))
    sentences += [view.say("table.about_uncertainty"), view.basis(*twins.calibrated)]
    return by_procedure(view, view.say("table.uncertainty"), columns, cells, " ".join(sentences))


def twins_sentence(view: View, twins: Twins) -> str:
    sides = {"calibrated": twins.calibrated, "as_fitted": twins.as_fitted}
    names = {side: view.say.listed(list(map(printable, scenarios)), 4) for side, scenarios in sides.items()}
    return view.say("finding.calibration_detail", **names)
