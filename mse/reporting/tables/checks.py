"""The tables on what went wrong in the simulations, and on how well the assessments saw the stock."""

from mse.language.wording import printable
from mse.reporting.facts.risks import Flagged, flag_totals
from mse.reporting.selection import ALL_YEARS
from mse.reporting.table import Cell, Column, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View
from mse.study.statistics import FLAGS


def flags_table(view: View) -> Table:
    totals = flag_totals(view.run)
    flags = [flag for flag in FLAGS if f"p_{flag}" in view.run.statistics]

    def cell(total: Flagged | None) -> Cell:
        if total is None:
            return Cell()
        if not total.years:
            return Cell(view.say("trust.never"), 0)
        remark = view.say.probability(total.share, 1000)
        if len(view.run.scenarios) > 1:
            remark = view.say("trust.shares", mean=remark, worst=view.say.probability(total.worst_share, 1000))
        return Cell(view.say.number(total.years), total.years, remark)

    def cells(procedure: str) -> list[Cell]:
        return [cell(totals.get((procedure, flag))) for flag in flags]

    columns = [Column(flag, view.say(f"statistic.p_{flag}"), unit="count") for flag in flags]
    return by_procedure(view, view.say("trust.flags"), columns, cells, view.say("trust.about_flags"))


def assessments_table(view: View, scenario: str) -> Table | None:
    if view.areas:
        return None
    statistics = [name for name, about in view.run.statistics.items() if about["group"] == "assessment"]
    columns = [Column("assessment", view.say("table.assessment"))]
    columns += [statistic_column(view, name, ALL_YEARS) for name in [*statistics, "p_assessment_failed"]]

    def cells(procedure: str) -> list[Cell] | None:
        if not any(view.run.value(scenario, procedure, name) for name in statistics):
            return None
        values = [statistic_cell(view, each.key, view.run.value(scenario, procedure, each.key)) for each in columns[1:]]
        return [Cell(printable(view.run.procedures[procedure]["assessment"])), *values]

    note = f"{view.names.subject(scenario)}. {view.say('table.about_assessments')} {view.names.basis(scenario)}"
    table = by_procedure(view, view.names.placed(view.say("table.assessments")), columns, cells, note)
    return table if table.rows or table.apart else None
