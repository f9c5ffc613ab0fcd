"""The study's objectives and its rebuilding target, in words."""

from mse.language.wording import as_sentence
from mse.reporting.facts.objectives import (
    judged_value,
    rebuilding_settings,
    scope_of,
    share_on_time,
)
from mse.reporting.facts.risks import (
    NORMAL_95,
)
from mse.reporting.numbers import as_given
from mse.reporting.view import View
from mse.study.plan import sets_a_deadline


def objective_sentences(view: View) -> dict[str, str]:
    """Word each objective, by its label: in its user's words if it has any, and then in ours."""
    sentences = {}
    for name, objective in view.run.objectives.items():
        side, limit = view.numbers.threshold(name)
        scope = scope_of(view.run, name)
        sentence = view.say(
            f"objective.{side}",
            statistic=view.names.statistic(objective["statistic"]),
            limit=limit,
            years=view.names.years(scope, objective["period"]),
            scope=view.say(
                f"objective.over.{scope if scope in view.run.summaries else 'scenario'}",
                name=view.names.scenario(scope),
            ),
        )
        if sets_a_deadline(objective) and not view.run.has_old_verdicts:
            sentence += " " + view.say(
                "objective.deadline", probability=as_given(view.say, rebuilding_settings(view.run).probability)
            )
        sentences[view.names.objective(name)] = (
            f"{as_sentence(view.names.description('objectives', name))} {sentence}".strip()
        )
    return sentences


def shortfall(view: View, procedure: str, objective: str, scenario: str = "") -> str:
    """Word a procedure's value against an objective, by default in the scenario that decides it."""
    statistic, period = (view.run.objectives[objective][key] for key in ("statistic", "period"))
    scenario = scenario or scope_of(view.run, objective)
    side, limit = view.numbers.threshold(objective)
    value = view.numbers.written(statistic, judged_value(view.run, objective, scenario, procedure))
    years = view.names.years(scenario, period)
    if on_time := rebuilt_on_time(view, objective, scenario, procedure):
        value = on_time
        side = "on_time"
        limit = as_given(view.say, rebuilding_settings(view.run).probability)
        years = str(max(view.run.scenarios[name]["periods"][period][1] for name in view.run.members(scenario)))
    return view.say(
        f"finding.shortfall.{side}", objective=view.names.objective(objective), value=value, limit=limit, years=years
    )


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
