"""The study's objectives and its rebuilding target, in words."""

from dataclasses import replace

from mse.language.wording import as_sentence
from mse.reporting.facts.objectives import (
    aims_of,
    has_deadline,
    judged_value,
    rebuilding_settings,
    scope_of,
    share_on_time,
    worst_of,
)
from mse.reporting.facts.risks import NORMAL_95
from mse.reporting.numbers import as_given
from mse.reporting.selection import PEAK
from mse.reporting.sentences import joined
from mse.reporting.view import View
from mse.study.divisions import split
from mse.study.statistics import WORST_CASE


def objective_sentences(view: View) -> dict[str, str]:
    """Word each objective, by its label: in its user's words if it has any, and then in ours."""
    sentences = {}
    for aim in aims_of(view.run):
        first = aim.members[0]
        side, limit = view.numbers.threshold(first)
        scope = scope_of(view.run, first)
        statistic = view.names.statistic(aim.statistic)
        if aim.is_of_each_area:
            statistic += f", {view.say('area.each')}"
        over = scope if scope in view.run.summaries else "scenario"
        where = view.say(f"objective.over.{over}", name=view.names.scenario(scope))
        years = view.names.years(scope, aim.period)
        ours = [view.say(f"objective.{side}", statistic=statistic, limit=limit, years=years, scope=where)]
        if has_deadline(view.run, first):
            probability = as_given(view.say, rebuilding_settings(view.run).probability)
            ours.append(view.say("objective.deadline", probability=probability))
        own = as_sentence(view.names.description("objectives", first))
        sentences[view.names.objective(aim.name)] = joined(own, *ours)
    return sentences


def shortfalls(view: View, procedure: str, objectives: list[str], scenario: str = "", most: int = 3) -> str:
    """List a procedure's values against some objectives. Of those for each area, only the worst is told."""
    told = []
    for aim in aims_of(view.run):
        if members := tuple(name for name in aim.members if name in objectives):
            where = scenario or scope_of(view.run, members[0])
            worst = worst_of(view.run, replace(aim, members=members), where, procedure)
            told.append(_shortfall(view, procedure, worst, where))
    return view.say.listed(told, most)


def _shortfall(view: View, procedure: str, objective: str, scenario: str) -> str:
    statistic, period = (view.run.objectives[objective][key] for key in ("statistic", "period"))
    side, limit = view.numbers.threshold(objective)
    value = view.numbers.written(statistic, judged_value(view.run, objective, scenario, procedure))
    years = view.names.years(scenario, period)
    if on_time := rebuilt_on_time(view, objective, scenario, procedure):
        value = on_time
        side = "on_time"
        limit = as_given(view.say, rebuilding_settings(view.run).probability)
        years = str(max(view.run.scenarios[name]["periods"][period][1] for name in view.run.members(scenario)))
    plain, _ = split(statistic)
    if plain == PEAK:
        # A bare share would read as a mean over the years.
        value = view.say("finding.shortfall.in_worst_year", value=value)
    if scenario == WORST_CASE:
        years += view.say("finding.at_worst")
    name = view.names.objective(objective)
    return view.say(f"finding.shortfall.{side}", objective=name, value=value, limit=limit, years=years)


def rebuilt_on_time(view: View, objective: str, scenario: str, procedure: str) -> str:
    """Word the share rebuilt by an objective's deadline, with its 95% margin; nothing if it has no deadline."""
    found = share_on_time(view.run, objective, scenario, procedure)
    if found is None:
        return ""
    share = view.say.probability(found.value, found.replicates)
    if found.mc_se > 0:
        share += f" ±\u00a0{view.numbers.change('p_rebuilt', NORMAL_95 * found.mc_se)}"
    return view.say("table.on_time", share=share)


def rebuilding_target(view: View) -> str:
    """Say when the stock counts as rebuilt."""
    settings = rebuilding_settings(view.run)
    target = view.say(f"rebuilding.{settings.target}")
    if settings.multiple != 1:
        target = view.say("rebuilding.multiple", multiple=view.say.exact(settings.multiple), target=target)
    return view.say("rebuilding.definition", target=target, probability=as_given(view.say, settings.probability))
