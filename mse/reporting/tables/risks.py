"""The tables on which a procedure is chosen: the risk table, and the verdicts on the objectives."""

from dataclasses import replace

from mse.language.wording import NO_BREAK, as_sentence
from mse.reporting.aims import rebuilt_on_time
from mse.reporting.facts.objectives import Aim, aims_of, judged_value, more_replicates, scope_of, worst_of
from mse.reporting.facts.risks import hidden_failures, worst_collapse, worst_peak
from mse.reporting.selection import ALL_YEARS, ANY_AREA, CATCH, PEAK, RISK, Selection
from mse.reporting.sentences import joined
from mse.reporting.table import Cell, Column, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View

SHOWN = (RISK, "p_ever_critical", PEAK, "p_healthy", "p_decline", "p_overfishing", "p_closure", CATCH, "aav")
# The zones of a summed stock are left out, as they would hide a lost area.
_SHOWN_OF_ALL_AREAS = (ANY_AREA, "p_all_critical", "mean_ssb_t", "p_decline", CATCH, "aav")
_ORDER = ("pass", "too_close", "fail")


def shown_statistics(run: Selection) -> list[str]:
    """List the statistics of the risk table: the main ones, money, and the study's own."""
    own = [name for name, about in run.statistics.items() if about["group"] == "own" and not run.area_of(name)]
    main = _SHOWN_OF_ALL_AREAS if run.areas else SHOWN
    money = ("mean_profit", "present_value") if run.has_money and not run.area else ()
    return list(dict.fromkeys([*main, *money, *own]))


def risk_table(view: View, scenario: str, period: str, *, every_statistic: bool = False) -> Table:
    """Tabulate each objective over its own period, and then the other main statistics over `period`."""
    run = view.run
    aims = aims_of(run)
    objectives = [_aim_column(view, aim, scenario) for aim in aims]
    twins = [] if every_statistic else [column.statistic for column in objectives if column.period == period]
    names = [name for name in shown_statistics(run) if name not in twins]
    statistics = [statistic_column(view, name, period) for name in names]

    def cells(procedure: str) -> list[Cell]:
        judged = [_aim_cell(view, aim, scenario, procedure) for aim in aims]
        return judged + [statistic_cell(view, name, run.value(scenario, procedure, name, period)) for name in names]

    title = f"{view.names.scenario_title(scenario)} · {view.names.period(scenario, period)}"
    if scenario in run.summaries:
        about = view.say(f"table.about_{scenario}")
    else:
        about = as_sentence(view.names.description("scenarios", scenario))
    return by_procedure(view, title, objectives + statistics, cells, joined(about, view.names.basis(scenario)))


def objectives_table(view: View) -> Table | None:
    """Tabulate each procedure's verdict, with every objective in the scenario that it is judged on."""
    run = view.run
    if not run.objectives:
        return None
    scopes = {aim: scope_of(run, aim.members[0]) for aim in aims_of(run)}
    columns = [Column("verdict", view.say("table.verdict"))]
    for aim, scope in scopes.items():
        column = _aim_column(view, aim, scope)
        columns.append(replace(column, remark=column.remark + _where(view, scope)))
    judged_on = {(aim.statistic, aim.period, scope) for aim, scope in scopes.items() if not aim.is_of_each_area}
    extra = [name for name in (run.risk, CATCH) if (name, ALL_YEARS, run.overall) not in judged_on]
    years = view.names.years(run.overall)
    columns += [statistic_column(view, name, ALL_YEARS, years + _where(view, run.overall)) for name in extra]
    at_worst = years + _where(view, run.worst)
    peak_column = statistic_column(view, PEAK, ALL_YEARS, at_worst)
    if run.areas:
        at_worst += f" · {view.say('area.worst')}"
        peak_column = replace(peak_column, key=f"worst_area_{PEAK}", remark=at_worst, statistic="")
    shows_peak = not any(
        (aim.statistic, aim.period, scope) == (PEAK, ALL_YEARS, run.worst) and aim.is_of_each_area == bool(run.areas)
        for aim, scope in scopes.items()
    )
    if shows_peak:
        columns.append(peak_column)
    columns.append(Column("p_ever_collapsed", view.say("table.collapse"), at_worst, "percent"))
    hidden = hidden_failures(run)

    def cells(procedure: str) -> list[Cell]:
        verdict = verdict_cell(view, procedure)
        if procedure in hidden:
            failed_in = dict.fromkeys(scenario for _, scenario in hidden[procedure])
            verdict = replace(verdict, remark=view.say("table.but_fails_in", names=view.names.scenarios(failed_in, 2)))
        row = [verdict, *(_aim_cell(view, aim, scope, procedure) for aim, scope in scopes.items())]
        row += [statistic_cell(view, name, run.value(run.overall, procedure, name)) for name in extra]
        if shows_peak:
            row.append(statistic_cell(view, PEAK, worst_peak(run, procedure)))
        return [*row, statistic_cell(view, "p_collapsed", worst_collapse(run, procedure))]

    note = joined(view.say("table.about_collapse"), view.names.basis(*scopes.values()))
    return by_procedure(view, view.say("table.objectives"), columns, cells, note, run.ranked)


def verdict_cell(view: View, procedure: str) -> Cell:
    verdict = view.run.standing.get(procedure)
    if verdict is None:
        return Cell(remark=view.say("verdict.none"))
    more = more_replicates(view.run, procedure) if verdict == "too_close" else None
    remark = view.say("table.more_replicates", count=view.say.number(more)) if more else ""
    return Cell(view.say(f"verdict.{verdict}"), _ORDER.index(verdict), remark, verdict=verdict)


def _where(view: View, scenario: str) -> str:
    return f" · {view.names.scenario(scenario)}" if len(view.run.scenarios) > 1 else ""


def _aim_column(view: View, aim: Aim, scenario: str) -> Column:
    side, limit = view.numbers.threshold(aim.members[0])
    column = statistic_column(view, aim.statistic, aim.period, view.names.years(scenario, aim.period))
    if aim.is_of_each_area:
        column = replace(column, statistic="", remark=f"{column.remark} · {view.say('area.worst')}")
    title = f"{column.title} {'≤' if side == 'at_most' else '≥'}{NO_BREAK}{limit}"
    return replace(column, key=f"objective_{aim.name}", title=title, objective=view.names.objective(aim.name))


def _aim_cell(view: View, aim: Aim, scenario: str, procedure: str) -> Cell:
    """Make an objective's cell. For an objective of each area, it is that of the worst area, which it names."""
    run = view.run
    objective = worst_of(run, aim, scenario, procedure)
    statistic = run.objectives[objective]["statistic"]
    found = judged_value(run, objective, scenario, procedure) or run.value(scenario, procedure, statistic, aim.period)
    verdict = run.verdicts_in(scenario).get((objective, procedure), "")
    cell = replace(statistic_cell(view, statistic, found, verdict), band="")
    on_time = rebuilt_on_time(view, objective, scenario, procedure)
    if on_time:
        # The weighted share can pass although one scenario never rebuilds, which leaves no average time.
        is_partly_reached = cell.value is None and cell.verdict == "pass"
        cell = replace(cell, text=view.say("table.not_everywhere") if is_partly_reached else cell.text, remark=on_time)
    if aim.is_of_each_area and found is not None:
        area = view.names.area(run.area_of(statistic))
        cell = replace(cell, remark=f"{area} · {on_time}" if on_time else area)
    return cell
