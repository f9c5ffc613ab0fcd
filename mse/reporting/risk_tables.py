"""The tables on which a procedure is chosen: objectives, risks, paired differences and rebuilding."""

import math
from dataclasses import replace

from mse.language.wording import as_sentence, printable
from mse.reporting.facts.risks import difference, hidden_failures, is_clear, is_trivial
from mse.reporting.selection import ALL_YEARS, CATCH, PEAK, RISK
from mse.reporting.stored import Value
from mse.reporting.table import Cell, Column, Row, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import View
from mse.study.plan import sets_a_deadline

SHOWN = (RISK, "p_ever_critical", PEAK, "p_healthy", "p_decline", "p_overfishing", "p_closure", CATCH, "aav")
COMPARED = (RISK, "p_healthy", CATCH, "aav")
NORMAL_95 = 1.96
_MOST_REBUILDING_COLUMNS = 6
_ORDER = ("pass", "too_close", "fail")


def risk_table(view: View, scenario: str, period: str, *, every_statistic: bool = False) -> Table:
    """Each objective over its own period, marked; then, over `period`, the main statistics that those do not show."""
    objectives = [_objective_column(view, name, scenario) for name in view.objectives]
    own = [name for name, about in view.statistics.items() if about["group"] == "own"]
    twins = [] if every_statistic else [column.statistic for column in objectives if column.period == period]
    names = [name for name in (*SHOWN, *own) if name not in twins]
    statistics = [statistic_column(view, name, period) for name in names]
    verdicts = _verdicts(view, scenario)

    def cells(procedure: str) -> list[Cell]:
        found = [_objective_cell(view, name, scenario, procedure, verdicts) for name in view.objectives]
        return found + [statistic_cell(view, name, view.value(scenario, procedure, name, period)) for name in names]

    title = f"{view.scenario_title(scenario)} · {view.period_name(scenario, period)}"
    description = view.scenarios.get(scenario, {}).get("description", "")
    about = view.say(f"table.about_{scenario}") if scenario in view.summaries else as_sentence(description)
    return by_procedure(view, title, objectives + statistics, cells, f"{about} {view.basis(scenario)}".strip())


def objectives_table(view: View) -> Table | None:
    """Each procedure's verdict, with every objective in the scenario that it is judged on."""
    if not view.objectives:
        return None
    scopes = {name: scope_of(view, name) for name in view.objectives}
    verdicts = {scope: _verdicts(view, scope) for scope in set(scopes.values())}
    columns = [Column("verdict", view.say("table.verdict"))]
    for name, scope in scopes.items():
        column = _objective_column(view, name, scope)
        where = f" · {view.scenario_name(scope)}" if len(view.scenarios) > 1 else ""
        columns.append(replace(column, remark=column.remark + where))
    where = f" · {view.scenario_name(view.overall)}" if len(view.scenarios) > 1 else ""
    judged_on = {(each["statistic"], each["period"], scopes[name]) for name, each in view.objectives.items()}
    extra = [name for name in (RISK, CATCH) if (name, ALL_YEARS, view.overall) not in judged_on]
    years = view.period_years(view.overall, ALL_YEARS)
    columns += [statistic_column(view, name, ALL_YEARS, years + where) for name in extra]
    shows_peak = (PEAK, ALL_YEARS, view.worst) not in judged_on
    worst = years + (f" · {view.scenario_name(view.worst)}" if len(view.scenarios) > 1 else "")
    if shows_peak:
        columns.append(statistic_column(view, PEAK, ALL_YEARS, worst))
    columns.append(Column("p_ever_collapsed", view.say("table.collapse"), worst, "percent"))
    hidden = hidden_failures(view)

    def cells(procedure: str) -> list[Cell]:
        judged = [_objective_cell(view, name, scope, procedure, verdicts[scope]) for name, scope in scopes.items()]
        others = [statistic_cell(view, name, view.value(view.overall, procedure, name)) for name in extra]
        verdict = verdict_cell(view, procedure)
        if procedure in hidden:
            failed_in = dict.fromkeys(printable(scenario) for _, scenario in hidden[procedure])
            verdict = replace(verdict, remark=view.say("table.but_fails_in", names=view.say.listed(list(failed_in), 2)))
        if shows_peak:
            others.append(statistic_cell(view, PEAK, view.value(view.worst, procedure, PEAK)))
        return [verdict, *judged, *others, statistic_cell(view, "p_collapsed", view.collapses.get(procedure))]

    note = f"{view.say('table.about_collapse')} {view.basis(*scopes.values())}"
    return by_procedure(view, view.say("table.objectives"), columns, cells, note, view.ranked)


def scope_of(view: View, objective: str) -> str:
    """The scenario that decides an objective. With one reference scenario, that one stands for both summaries."""
    over = view.objectives[objective]["over"]
    return str(over) if over in view.scenarios or over in view.summaries else view.results.overall


def objective_sentences(view: View) -> dict[str, str]:
    """Each objective by name, in its user's words if it has any, and then in ours."""
    sentences = {}
    for name, objective in view.objectives.items():
        (side, limit), scope = view.threshold(name), scope_of(view, name)
        sentence = view.say(
            f"objective.{side}",
            statistic=view.statistic_name(objective["statistic"]),
            limit=limit,
            years=view.period_years(scope, objective["period"]),
            scope=view.say(f"objective.over.{scope if scope in view.summaries else 'scenario'}", name=printable(scope)),
        )
        if sets_a_deadline(objective) and not view.has_old_verdicts:
            sentence += " " + view.say("objective.deadline", probability=view.setting(rebuilding_settings(view)[2]))
        sentences[printable(name)] = f"{as_sentence(objective['description'])} {sentence}".strip()
    return sentences


def verdict_cell(view: View, procedure: str) -> Cell:
    verdict = view.standing.get(procedure)
    if verdict is None:
        return Cell(remark=view.say("verdict.none"))
    more = more_replicates(view, procedure) if verdict == "too_close" else None
    remark = view.say("table.more_replicates", count=view.say.number(more)) if more else ""
    return Cell(view.say(f"verdict.{verdict}"), _ORDER.index(verdict), remark, verdict=verdict)


def more_replicates(view: View, procedure: str) -> int | None:
    more = view.results.standing.at[procedure, "more_replicates"]
    if view.has_old_verdicts or not math.isfinite(more):
        return None
    # It is a rough figure, so it is rounded up to look like one.
    step = 10 ** max(0, len(str(int(more))) - 2)
    return math.ceil(more / step) * step


def _verdicts(view: View, scenario: str) -> dict[tuple[str, str], str]:
    if not view.objectives:
        return {}
    rows = view.rows("verdicts", scenario)
    keys = zip(rows["objective"].tolist(), rows["procedure"].tolist(), strict=True)
    return dict(zip(keys, rows["verdict"].tolist(), strict=True))


def _objective_column(view: View, objective: str, scenario: str) -> Column:
    statistic, period = (view.objectives[objective][key] for key in ("statistic", "period"))
    side, limit = view.threshold(objective)
    column = statistic_column(view, statistic, period, view.period_years(scenario, period))
    title = f"{column.title} {'≤' if side == 'at_most' else '≥'}\u00a0{limit}"
    return replace(column, key=f"objective_{objective}", title=title, objective=printable(objective))


def _objective_cell(
    view: View, objective: str, scenario: str, procedure: str, verdicts: dict[tuple[str, str], str]
) -> Cell:
    statistic, period = (view.objectives[objective][key] for key in ("statistic", "period"))
    found = judged_value(view, objective, scenario, procedure) or view.value(scenario, procedure, statistic, period)
    cell = replace(statistic_cell(view, statistic, found, verdicts.get((objective, procedure), "")), band="")
    if on_time := rebuilt_on_time(view, objective, scenario, procedure):
        # The weighted share can pass although one scenario never rebuilds, which leaves no average time.
        is_partly_reached = cell.value is None and cell.verdict == "pass"
        return replace(cell, text=view.say("table.not_everywhere") if is_partly_reached else cell.text, remark=on_time)
    return cell


def rebuilt_on_time(view: View, objective: str, scenario: str, procedure: str) -> str:
    """Word the share rebuilt by an objective's deadline, with its 95% margin; nothing if it has no deadline."""
    if view.has_old_verdicts or not sets_a_deadline(view.objectives[objective]):
        return ""
    found = view.lookup("on_time", scenario).get(procedure, objective)
    if found is None or math.isnan(found.value):
        return ""
    share = view.say.probability(found.value, found.replicates)
    if found.mc_se > 0:
        share += f" ±\u00a0{view.change('p_rebuilt', NORMAL_95 * found.mc_se)}"
    return view.say("table.on_time", share=share)


def judged_value(view: View, objective: str, scenario: str, procedure: str) -> Value | None:
    """The value behind a verdict. In the worst case it is the worst for that objective, whichever way that runs."""
    return view.lookup("verdicts", scenario).get(procedure, objective)


def differences_table(view: View) -> Table | None:
    """Every procedure against the best candidate that has paired results."""
    paired = view.rows("differences", view.overall)
    baselines, statistics = set(paired["baseline"].unique()), set(paired["statistic"].unique())
    baseline = next((name for name in [*view.ranked, *view.references] if name in baselines), None)
    if baseline is None:
        return None
    compared = [name for name in COMPARED if name in statistics]

    def cell(procedure: str, statistic: str, found: Value | None) -> Cell:
        if found is None:
            return Cell()
        text, margin = view.change(statistic, found.value, signed=True), view.change(statistic, NORMAL_95 * found.mc_se)
        better = (found.value > 0) == (view.statistics[statistic]["better"] == "higher")
        word = view.say("table.better" if better else "table.worse")
        own = view.value(view.overall, procedure, statistic)
        if not is_clear(found):
            word = view.say("table.unclear")
        elif own is not None and is_trivial(statistic, own.value, own.value - found.value):
            word = view.say("table.trivial")
        remark = f"±\u00a0{margin} · {word}" if found.mc_se > 0 else word
        return Cell(text, found.value, remark, mc_se=found.mc_se)

    def cells(procedure: str) -> list[Cell] | None:
        found = {name: difference(view, procedure, baseline, name) for name in compared}
        return [cell(procedure, name, value) for name, value in found.items()] if any(found.values()) else None

    columns = [replace(statistic_column(view, name, ALL_YEARS), statistic="") for name in compared]
    title = view.say("table.differences", name=view.procedure_name(baseline))
    note = f"{view.subject(view.overall)}. {view.say('table.about_differences')} {view.basis(view.overall)}"
    return by_procedure(view, title, columns, cells, note)


def rebuilding_table(view: View) -> Table | None:
    """A column for each scenario, since an average time says nothing once one of them never rebuilds."""
    if not view.about_rebuilding:
        return None
    scenarios = view.hardest(_MOST_REBUILDING_COLUMNS)
    remark = view.statistic_name("years_to_rebuild")
    columns = [Column(f"years_in_{name}", printable(name), remark, "number") for name in scenarios]
    overall = view.scenario_name(view.overall) * (len(view.scenarios) > 1)
    columns += [statistic_column(view, name, ALL_YEARS, overall) for name in ("p_rebuilt", CATCH)]

    def time(scenario: str, procedure: str) -> Cell:
        cell = statistic_cell(view, "years_to_rebuild", view.value(scenario, procedure, "years_to_rebuild"))
        multiple = view.value(scenario, procedure, "t_min_multiple")
        if cell.value and multiple and math.isfinite(multiple.value):
            return replace(cell, remark=view.say("table.times_t_min", multiple=view.say.number(multiple.value, 1)))
        return cell

    def cells(procedure: str) -> list[Cell]:
        ends = [statistic_cell(view, name, view.value(view.overall, procedure, name)) for name in ("p_rebuilt", CATCH)]
        return [time(name, procedure) for name in scenarios] + ends

    note = f"{rebuilding_target(view)} {view.basis(*scenarios)}"
    if len(scenarios) < len(view.scenarios):
        note += " " + view.say("page.some_scenarios", shown=len(scenarios), total=view.say.number(len(view.scenarios)))
    return by_procedure(view, view.say("table.rebuilding"), columns, cells, note)


def t_min_table(view: View, scenarios: list[str]) -> Table | None:
    if "t_min" not in view.statistics:
        return None
    columns = [Column("set", view.say("table.set")), replace(statistic_column(view, "t_min", ALL_YEARS), statistic="")]
    rows = []
    for name in scenarios:
        kind = Cell(view.say(f"set.{view.scenarios[name]['set']}"))
        rows.append(Row(printable(name), [kind, statistic_cell(view, "t_min", t_min(view, name))]))
    note = f"{rebuilding_target(view)} {view.basis(*scenarios)}"
    return Table(view.say("table.t_min"), Column("scenario", view.say("table.scenario")), columns, rows, note)


def t_min(view: View, scenario: str) -> Value | None:
    """The same for every procedure of a scenario."""
    return next(filter(None, (view.value(scenario, name, "t_min") for name in view.with_results(scenario))), None)


def rebuilding_settings(view: View) -> tuple[str, float, float]:
    """The target's reference point, its multiple, and the probability asked for."""
    settings = view.results.study["statistics"]["rebuilding"]
    return settings["target"], settings["multiple"], settings["probability"]


def rebuilding_target(view: View) -> str:
    point, multiple, probability = rebuilding_settings(view)
    target = view.say(f"rebuilding.{point}")
    if multiple != 1:
        target = view.say("rebuilding.multiple", multiple=view.say.exact(multiple), target=target)
    chance = view.setting(probability)
    return view.say("rebuilding.definition", target=target, probability=chance)
