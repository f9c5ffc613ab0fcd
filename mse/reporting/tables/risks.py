"""The tables on which a procedure is chosen: the risk table, and the verdicts on the objectives."""

from dataclasses import replace

from mse.language.wording import as_sentence
from mse.reporting.aims import rebuilt_on_time
from mse.reporting.facts.objectives import (
    judged_value,
    more_replicates,
    scope_of,
    verdicts_in,
)
from mse.reporting.facts.risks import (
    hidden_failures,
)
from mse.reporting.selection import ALL_YEARS, CATCH, PEAK, RISK
from mse.reporting.table import Cell, Column, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View

SHOWN = (RISK, "p_ever_critical", PEAK, "p_healthy", "p_decline", "p_overfishing", "p_closure", CATCH, "aav")
_ORDER = ("pass", "too_close", "fail")


def risk_table(view: View, scenario: str, period: str, *, every_statistic: bool = False) -> Table:
    """Tabulate each objective over its own period, and then the other main statistics over `period`."""
    objectives = [_objective_column(view, name, scenario) for name in view.run.objectives]
    own = [name for name, about in view.run.statistics.items() if about["group"] == "own"]
    twins = [] if every_statistic else [column.statistic for column in objectives if column.period == period]
    names = [name for name in (*SHOWN, *own) if name not in twins]
    statistics = [statistic_column(view, name, period) for name in names]
    verdicts = verdicts_in(view.run, scenario)

    def cells(procedure: str) -> list[Cell]:
        found = [_objective_cell(view, name, scenario, procedure, verdicts) for name in view.run.objectives]
        return found + [statistic_cell(view, name, view.run.value(scenario, procedure, name, period)) for name in names]

    title = f"{view.names.scenario_title(scenario)} · {view.names.period(scenario, period)}"
    if scenario in view.run.summaries:
        about = view.say(f"table.about_{scenario}")
    else:
        about = as_sentence(view.names.description("scenarios", scenario))
    return by_procedure(view, title, objectives + statistics, cells, f"{about} {view.names.basis(scenario)}".strip())


def objectives_table(view: View) -> Table | None:
    """Tabulate each procedure's verdict, with every objective in the scenario that it is judged on."""
    if not view.run.objectives:
        return None
    scopes = {name: scope_of(view.run, name) for name in view.run.objectives}
    verdicts = {scope: verdicts_in(view.run, scope) for scope in set(scopes.values())}
    columns = [Column("verdict", view.say("table.verdict"))]
    for name, scope in scopes.items():
        column = _objective_column(view, name, scope)
        where = f" · {view.names.scenario(scope)}" if len(view.run.scenarios) > 1 else ""
        columns.append(replace(column, remark=column.remark + where))
    where = f" · {view.names.scenario(view.run.overall)}" if len(view.run.scenarios) > 1 else ""
    judged_on = {(each["statistic"], each["period"], scopes[name]) for name, each in view.run.objectives.items()}
    extra = [name for name in (RISK, CATCH) if (name, ALL_YEARS, view.run.overall) not in judged_on]
    years = view.names.years(view.run.overall)
    columns += [statistic_column(view, name, ALL_YEARS, years + where) for name in extra]
    shows_peak = (PEAK, ALL_YEARS, view.run.worst) not in judged_on
    worst = years + (f" · {view.names.scenario(view.run.worst)}" if len(view.run.scenarios) > 1 else "")
    if shows_peak:
        columns.append(statistic_column(view, PEAK, ALL_YEARS, worst))
    columns.append(Column("p_ever_collapsed", view.say("table.collapse"), worst, "percent"))
    hidden = hidden_failures(view.run)

    def cells(procedure: str) -> list[Cell]:
        judged = [_objective_cell(view, name, scope, procedure, verdicts[scope]) for name, scope in scopes.items()]
        others = [statistic_cell(view, name, view.run.value(view.run.overall, procedure, name)) for name in extra]
        verdict = verdict_cell(view, procedure)
        if procedure in hidden:
            failed_in = dict.fromkeys(view.names.scenario(scenario) for _, scenario in hidden[procedure])
            verdict = replace(verdict, remark=view.say("table.but_fails_in", names=view.say.listed(list(failed_in), 2)))
        if shows_peak:
            others.append(statistic_cell(view, PEAK, view.run.value(view.run.worst, procedure, PEAK)))
        return [verdict, *judged, *others, statistic_cell(view, "p_collapsed", view.run.collapses.get(procedure))]

    note = f"{view.say('table.about_collapse')} {view.names.basis(*scopes.values())}"
    return by_procedure(view, view.say("table.objectives"), columns, cells, note, view.run.ranked)


def verdict_cell(view: View, procedure: str) -> Cell:
    verdict = view.run.standing.get(procedure)
    if verdict is None:
        return Cell(remark=view.say("verdict.none"))
    more = more_replicates(view.run, procedure) if verdict == "too_close" else None
    remark = view.say("table.more_replicates", count=view.say.number(more)) if more else ""
    return Cell(view.say(f"verdict.{verdict}"), _ORDER.index(verdict), remark, verdict=verdict)


def _objective_column(view: View, objective: str, scenario: str) -> Column:
    statistic, period = (view.run.objectives[objective][key] for key in ("statistic", "period"))
    side, limit = view.numbers.threshold(objective)
    column = statistic_column(view, statistic, period, view.names.years(scenario, period))
    title = f"{column.title} {'≤' if side == 'at_most' else '≥'}\u00a0{limit}"
    return replace(column, key=f"objective_{objective}", title=title, objective=view.names.objective(objective))


def _objective_cell(
    view: View, objective: str, scenario: str, procedure: str, verdicts: dict[tuple[str, str], str]
) -> Cell:
    statistic, period = (view.run.objectives[objective][key] for key in ("statistic", "period"))
    found = judged_value(view.run, objective, scenario, procedure) or view.run.value(
        scenario, procedure, statistic, period
    )
    cell = replace(statistic_cell(view, statistic, found, verdicts.get((objective, procedure), "")), band="")
    if on_time := rebuilt_on_time(view, objective, scenario, procedure):
        # The weighted share can pass although one scenario never rebuilds, which leaves no average time.
        is_partly_reached = cell.value is None and cell.verdict == "pass"
        return replace(cell, text=view.say("table.not_everywhere") if is_partly_reached else cell.text, remark=on_time)
    return cell
