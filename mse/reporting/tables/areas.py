"""The tables that set all areas side by side: their state now, their first TACs, and their risks and catches."""

from dataclasses import replace

from mse.language.wording import printable
from mse.reporting.facts.now import ZONES, first_tacs, stocks_now
from mse.reporting.opening import first_tac_cell, tonnes_span
from mse.reporting.selection import ALL_YEARS, ANY_AREA, CATCH, RISK
from mse.reporting.sentences import joined
from mse.reporting.table import Cell, Column, Row, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View
from mse.study.divisions import of

_MOST_WITH_CATCHES = 5


def now_table(view: View) -> Table | None:
    """Tabulate each area's chance of each zone, SSB and reference points in the first projected year."""
    say = view.say
    states = {area: now for area, own in view.run.areas.items() for now in stocks_now(own)[:1]}
    if not states:
        return None
    rows = []
    for area, now in states.items():
        cells = [Cell(say(f"zone.{now.likeliest_zone}"), band="high" if now.likeliest_zone == "critical" else "")]
        cells += [Cell(say.probability(now.chances[zone], now.replicates), now.chances[zone]) for zone in ZONES]
        for least_t, most_t in (now.ssb_t, now.lrp_t, now.usr_t):
            text = tonnes_span(view, (least_t, most_t))
            is_one_value = text == say.tonnes(least_t)
            cells.append(Cell(text, least_t if is_one_value else None))
        rows.append(Row(view.names.area(area), cells, key=printable(area)))
    columns = [Column("zone", say("area.likeliest_zone"))]
    columns += [Column(f"p_{zone}", say(f"zone.{zone}"), say("area.chance"), "percent") for zone in ZONES]
    columns += [Column(key, say(f"area.{key}"), unit="t") for key in ("ssb_t", "lrp_t", "usr_t")]
    has_ranges = any(cell.value is None for row in rows for cell in row.cells[1:])
    note = joined(say("area.about_now"), say("now.ranges") if has_ranges else "", view.names.basis(view.run.overall))
    year = next(iter(states.values())).year
    return Table(say("area.now", year=year), Column("area", say("area.area")), columns, rows, note)


def first_tacs_table(view: View) -> Table | None:
    """Tabulate each procedure's first TAC in each area, and in all."""
    parts = {area: first_tacs(own) for area, own in view.run.areas.items()}
    # A total of TACs of different years would mean nothing.
    if len({tac.year for tacs in parts.values() for tac in tacs.values()}) == 1:
        parts[""] = first_tacs(view.run)
    parts = {area: tacs for area, tacs in parts.items() if tacs}
    if not parts:
        return None
    columns = []
    for area, tacs in parts.items():
        year = next(iter(tacs.values())).year
        columns.append(Column(of("first_tac_t", area), view.names.area(area), str(year), "t"))

    def cells(procedure: str) -> list[Cell]:
        return [first_tac_cell(view, tacs.get(procedure)) for tacs in parts.values()]

    note = ""
    if not all(tac.is_certain for tacs in parts.values() for tac in tacs.values()):
        note = joined(view.say("now.about_first_tacs"), view.say("area.medians"))
    return by_procedure(view, view.say("area.first_tacs"), columns, cells, note)


def overview_table(view: View) -> Table | None:
    """Tabulate the share of critical years in any area and in each, and the catches."""
    run, say = view.run, view.say
    if not run.areas:
        return None
    shown = [(ANY_AREA, say("area.any")), *((of(RISK, area), view.names.area(area)) for area in run.areas)]
    if len(run.areas) <= _MOST_WITH_CATCHES:
        shown += [(of(CATCH, area), view.names.area(area)) for area in run.areas]
    shown.append((CATCH, view.names.area("")))
    columns = []
    for statistic, title in shown:
        column = statistic_column(view, statistic, ALL_YEARS)
        columns.append(replace(column, title=title, remark=view.names.statistic(CATCH if column.unit == "t" else RISK)))

    def cells(procedure: str) -> list[Cell]:
        return [statistic_cell(view, name, run.value(run.overall, procedure, name)) for name, _ in shown]

    drift = say("area.drift_assumed") if run.has_drift else ""
    note = joined(
        f"{view.names.subject(run.overall)}.", say("area.about_overview"), drift, view.names.basis(run.overall)
    )
    return by_procedure(view, say("area.overview"), columns, cells, note, run.ranked)
