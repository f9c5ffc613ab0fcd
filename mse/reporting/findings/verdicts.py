"""Findings on which procedures pass, fail or are on the line, and why."""

from mse.reporting.aims import shortfalls
from mse.reporting.facts import risks
from mse.reporting.facts.objectives import aims_of, more_replicates, objectives_with
from mse.reporting.facts.risks import hidden_failures
from mse.reporting.findings.leaders import area_at_risk, catches, its_risks, most_catch, safest
from mse.reporting.selection import CATCH
from mse.reporting.sentences import Finding, joined
from mse.reporting.view import View

_MOST_TOLD = 3


def with_objectives(view: View) -> list[Finding]:
    """Tell the verdicts, and then of the procedure that leads."""
    passing = _with_verdict(view, "pass")
    close = _with_verdict(view, "too_close")
    failing = _with_verdict(view, "fail")
    lead = _tally(view, passing, failing)
    if hidden_failures(view.run).keys() & set(passing):
        lead = joined(lead, view.say("finding.on_average_only" if len(passing) == 1 else "finding.some_on_average"))
    details = [_hidden(view, passing), _close_calls(view, close), _failures(view, failing)]
    if unjudged := [name for name in view.run.candidates if name not in (*passing, *close, *failing)]:
        details.append(view.say.counted("finding.unjudged", len(unjudged), names=view.names.procedures(unjudged)))
    leader = most_catch(view, passing) if passing else safest(view, _beyond_reach(view))
    return [Finding(lead, joined(*details)), leader]


def without_objectives(view: View) -> list[Finding]:
    """Tell of the safest procedure, and of the one that catches most if that is another."""
    found = [Finding(view.say("finding.no_objectives")), safest(view)]
    richest = max(view.run.ranked, key=lambda name: view.run.number(view.run.overall, name, CATCH))
    least_risky = next(
        (name for name in view.run.ranked if view.run.number(view.run.overall, name, CATCH) > 0), richest
    )
    level = risks.level_with(view.run, richest, view.run.ranked, CATCH)
    if least_risky not in level:
        key = "finding.richest" if len(level) == 1 else "finding.richest_tied"
        lead = view.say(
            key,
            names=view.names.procedures(level, 4),
            catch=catches(view, level),
            years=view.names.years(view.run.overall),
        )
        found.append(
            Finding(lead, joined(its_risks(view, richest, is_named=len(level) == 1), area_at_risk(view, richest)))
        )
    return found


def _with_verdict(view: View, verdict: str) -> list[str]:
    return [name for name in view.run.ranked if view.run.standing.get(name) == verdict]


def _tally(view: View, passing: list[str], failing: list[str]) -> str:
    """Say how many candidates pass."""
    run, say = view.run, view.say
    aims = say.counted("finding.aims", len(aims_of(run)))
    total = say.number(len(run.candidates))
    if len(run.candidates) == 1:
        verdict = run.standing.get(run.ranked[0], "none")
        return say(f"finding.only.{verdict}", name=view.names.procedures(run.ranked), aims=aims)
    names = view.names.procedures(passing)
    if len(passing) == len(run.candidates):
        return say("finding.all_pass", aims=aims, names=names)
    if passing:
        return say.counted("finding.passing", len(passing), total=total, aims=aims, names=names)
    all_fail = len(failing) == len(run.candidates)
    return say("finding.none" if all_fail else "finding.none_clearly", total=total, aims=aims)


def _hidden(view: View, passing: list[str]) -> str:
    """Tell of the passes that fail in a reference scenario: the first three in full."""
    hidden = hidden_failures(view.run)
    names = [name for name in passing if name in hidden]
    sentences = []
    for name in names[:_MOST_TOLD]:
        _, scenario = hidden[name][0]
        failed = [objective for objective, where in hidden[name] if where == scenario]
        values = {"name": view.names.procedure(name), "reasons": shortfalls(view, name, failed, scenario, most=2)}
        sentences.append(view.say("finding.hidden", scenario=view.names.scenario(scenario), **values))
    if others := names[_MOST_TOLD:]:
        sentences.append(view.say("finding.also_hidden", names=view.names.procedures(others, 4)))
    return joined(*sentences)


def _close_calls(view: View, close: list[str]) -> str:
    if not close:
        return ""
    sentence = view.say.counted("finding.close", len(close), names=view.names.procedures(close, 4))
    if len(close) == 1 and (objectives := objectives_with(view.run, close[0], "too_close")):
        reasons = shortfalls(view, close[0], objectives)
        sentence = view.say("finding.close_on", name=view.names.procedure(close[0]), reasons=reasons)
    counts = {name: count for name in close if (count := more_replicates(view.run, name))}
    if not counts:
        return joined(sentence, view.say("finding.unsettled"))
    key = "finding.settle" if len(close) == 1 else "finding.settle_for"
    name = max(counts, key=counts.__getitem__)
    return joined(sentence, view.say(key, count=view.say.number(counts[name]), name=view.names.procedure(name)))


def _failures(view: View, failing: list[str]) -> str:
    """Tell up to three failures in full, or count more. If all fail, the safest is still told."""
    if len(failing) == len(view.run.candidates) > _MOST_TOLD:
        return _failure(view, failing[0])
    if len(failing) > _MOST_TOLD:
        return view.say("finding.many_fail", count=view.say.number(len(failing)))
    return joined(*(_failure(view, name) for name in failing))


def _failure(view: View, procedure: str) -> str:
    reasons = shortfalls(view, procedure, objectives_with(view.run, procedure, "fail"))
    return view.say("finding.fails", name=view.names.procedure(procedure), reasons=reasons)


def _beyond_reach(view: View) -> str:
    """Tell of the objectives on the stock that even a closed fishery fails, which are no fault of any rule."""
    for procedure in view.run.references:
        if view.run.procedures[procedure]["unfished"]:
            failed = [
                objective
                for objective in objectives_with(view.run, procedure, "fail")
                if view.run.statistics[view.run.objectives[objective]["statistic"]]["group"]
                in ("stock", "rebuilding", "areas")
            ]
            return view.say("finding.beyond_reach", reasons=shortfalls(view, procedure, failed)) if failed else ""
    return ""
