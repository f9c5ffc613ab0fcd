"""The times to rebuild, with no fishing and under each procedure."""

import math
from dataclasses import replace

from mse.language.wording import printable
from mse.reporting.aims import rebuilding_target
from mse.reporting.facts.objectives import t_min
from mse.reporting.selection import ALL_YEARS, CATCH
from mse.reporting.table import Cell, Column, Row, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View

_MOST_REBUILDING_COLUMNS = 6


def rebuilding_table(view: View) -> Table | None:
    """Tabulate the times by scenario, since an average says nothing once one scenario never rebuilds."""
    if view.areas or not view.run.about_rebuilding:
        return None
    scenarios = view.run.hardest(_MOST_REBUILDING_COLUMNS)
    remark = view.names.statistic("years_to_rebuild")
    columns = [Column(f"years_in_{name}", view.names.scenario(name), remark, "number") for name in scenarios]
    overall = view.names.scenario(view.run.overall) if len(view.run.scenarios) > 1 else ""
    columns += [statistic_column(view, name, ALL_YEARS, overall) for name in ("p_rebuilt", CATCH)]

    def time(scenario: str, procedure: str) -> Cell:
        cell = statistic_cell(view, "years_to_rebuild", view.run.value(scenario, procedure, "years_to_rebuild"))
        multiple = view.run.value(scenario, procedure, "t_min_multiple")
        if cell.value and multiple and math.isfinite(multiple.value):
            return replace(cell, remark=view.say("table.times_t_min", multiple=view.say.number(multiple.value, 1)))
        return cell

    def cells(procedure: str) -> list[Cell]:
        ends = [
            statistic_cell(view, name, view.run.value(view.run.overall, procedure, name))
            for name in ("p_rebuilt", CATCH)
        ]
        return [time(name, procedure) for name in scenarios] + ends

    note = f"{rebuilding_target(view)} {view.names.basis(*scenarios)}"
    if len(scenarios) < len(view.run.scenarios):
        note += " " + view.say(
            "page.some_scenarios", shown=len(scenarios), total=view.say.number(len(view.run.scenarios))
        )
    return by_procedure(view, view.names.placed(view.say("table.rebuilding")), columns, cells, note)


def t_min_table(view: View, scenarios: list[str]) -> Table | None:
    if view.areas or "t_min" not in view.run.statistics:
        return None
    columns = [Column("set", view.say("table.set")), replace(statistic_column(view, "t_min", ALL_YEARS), statistic="")]
    rows = []
    for name in scenarios:
        kind = Cell(view.say(f"set.{view.run.scenarios[name]['set']}"))
        rows.append(
            Row(
                view.names.scenario(name),
                [kind, statistic_cell(view, "t_min", t_min(view.run, name))],
                key=printable(name),
            )
        )
    note = f"{rebuilding_target(view)} {view.names.basis(*scenarios)}"
    return Table(
        view.names.placed(view.say("table.t_min")), Column("scenario", view.say("table.scenario")), columns, rows, note
    )
