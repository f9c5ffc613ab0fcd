"""Findings on the procedure that leads: its catch, its risks, and what choosing it costs."""

from mse.reporting.facts import risks
from mse.reporting.facts.now import first_tacs
from mse.reporting.numbers import span
from mse.reporting.selection import CATCH, RISK
from mse.reporting.sentences import Finding, joined
from mse.reporting.view import View


def most_catch(view: View, passing: list[str]) -> Finding:
    """Tell which passing procedure catches most, and what passing costs."""
    best = passing[0]
    level = risks.level_with(view.run, best, passing, CATCH)
    if len(passing) == 1:
        key = "finding.sole"
    elif len(level) == 1:
        key = "finding.best"
    else:
        key = "finding.best_tied"
    lead = view.say(
        key, names=view.names.procedures(level, 4), catch=catches(view, level), years=view.names.years(view.run.overall)
    )
    closure = _closure(view, best) if len(level) == 1 else ""
    details = [closure, its_risks(view, best, is_named=len(level) == 1 and not closure)]
    catches_t = {name: view.run.number(view.run.overall, name, CATCH) for name in view.run.ranked}
    richer = [
        name
        for name in sorted(catches_t, key=catches_t.__getitem__, reverse=True)
        if catches_t[name] > catches_t[best] and not risks.is_trivial(CATCH, catches_t[name], catches_t[best])
    ]
    hopeful = [name for name in richer if view.run.standing.get(name) == "too_close"]
    failing = [name for name in richer if view.run.standing.get(name) == "fail"]
    if hopeful:
        # The price of the objectives is not known until this one is settled.
        catch = view.numbers.of(view.run.overall, hopeful[0], CATCH)
        details.append(view.say("finding.hopeful", name=view.names.procedure(hopeful[0]), catch=catch))
    elif failing:
        richest = failing[0]
        cost_t = catches_t[richest] - catches_t[best]
        cost = {"cost": view.say.tonnes(cost_t), "share": view.say.percent(cost_t / catches_t[richest], 0)}
        details.append(view.say("finding.cost", name=view.names.procedure(richest), risk=_risk(view, richest), **cost))
    return Finding(lead, joined(*details, area_at_risk(view, best)))


def safest(view: View, remark: str = "") -> Finding:
    """Tell which candidate is safest of those that catch something, since a closure's safety is no news."""
    fishing = [
        name for name in view.run.ranked if view.run.number(view.run.overall, name, CATCH) > 0
    ] or view.run.ranked
    least_risky = min(fishing, key=lambda name: view.run.number(view.run.overall, name, view.run.risk))
    level = risks.level_with(view.run, least_risky, fishing, view.run.risk)
    among = view.say("finding.among_fishing" if len(fishing) < len(view.run.ranked) else "finding.among_all")
    if len(level) == 1:
        key = "finding.alone" if len(fishing) == 1 else "finding.safest"
        lead = view.say(key, name=view.names.procedure(least_risky), risk=_risk(view, least_risky), among=among)
        details = [_closure(view, least_risky), _worst_risks(view, least_risky)]
    else:
        key = "finding.all_alike" if len(level) == len(fishing) else "finding.safest_tied"
        lead = view.say(key, names=view.names.procedures(level, 4), among=among)
        details = [its_risks(view, least_risky)]
    each_catch = [
        view.say("now.tac_under", tac=view.numbers.of(view.run.overall, name, CATCH), name=view.names.procedure(name))
        for name in level
    ]
    details.append(
        view.say("finding.catches", catches=view.say.listed(each_catch, 4), years=view.names.years(view.run.overall))
    )
    return Finding(lead, joined(*details, remark, area_at_risk(view, least_risky)))


def catches(view: View, procedures: list[str]) -> str:
    """Write the range of some procedures' mean catches."""
    catches_t = [view.run.number(view.run.overall, name, CATCH) for name in procedures]
    return span(view.say, view.say.tonnes(min(catches_t)), view.say.tonnes(max(catches_t)))


def its_risks(view: View, procedure: str, *, is_named: bool = False) -> str:
    """Tell a procedure's risks. `is_named` says that the sentence before is of this procedure alone."""
    key = "finding.its_risk" if is_named else "finding.alone"
    sentence = view.say(key, name=view.names.procedure(procedure), risk=_risk(view, procedure))
    return joined(sentence, _worst_risks(view, procedure))


def area_at_risk(view: View, procedure: str) -> str:
    """Tell the risks of the area that a procedure leaves critical most often. This must end a finding."""
    if not view.areas:
        return ""
    [area, *_] = risks.areas_by_risk(view.run, procedure)
    own = view.areas[area]
    share = own.numbers.of(own.run.overall, procedure, RISK)
    lead = view.say("area.most_at_risk", name=view.names.procedure(procedure), area=view.names.area(area), share=share)
    return joined(lead, _worst_risks(own, procedure))


def _closure(view: View, procedure: str) -> str:
    """Say so if a procedure's mean catch hides that it starts with a closure."""
    first = first_tacs(view.run).get(procedure)
    if first is None or first.median_t > 0 or view.run.procedures[procedure]["unfished"]:
        return ""
    return view.say("finding.closed_first" if first.is_certain else "finding.likely_closed_first", year=first.year)


def _risk(view: View, procedure: str) -> str:
    return view.say(
        "finding.risk",
        share=view.numbers.of(view.run.overall, procedure, view.run.risk),
        years=view.names.years(view.run.overall),
    )


def _worst_risks(view: View, procedure: str) -> str:
    """Tell what a mean over years and scenarios hides: the worst year, collapse, and fishing's part in the risk."""
    if view.areas:
        return ""
    has_several = len(view.run.leading_scenarios) > 1
    at_worst = view.say("finding.at_worst") if has_several else ""
    sentences = []
    if peak := risks.peak(view.run, procedure):
        scenario = view.run.scenarios[peak.scenario]
        values = {
            "chance": view.numbers.written(RISK, peak.chance),
            "words": view.numbers.in_words(peak.chance),
            "year": peak.year,
        }
        if peak.chance.value == 0:
            sentences.append(view.say("finding.no_peak", **values))
        elif peak.year == scenario["first_year"] < scenario["last_year"]:
            last = {"last_chance": view.numbers.written(RISK, peak.last_chance), "last_year": scenario["last_year"]}
            sentences.append(view.say("finding.peak_at_start", where=at_worst, **values, **last))
        else:
            where = view.say("finding.in", name=view.names.scenario(peak.scenario)) if has_several else ""
            sentences.append(view.say("finding.peak", where=where, **values))
    collapse = view.run.collapses.get(procedure)
    if collapse is not None and collapse.value > 0:
        chance = view.numbers.written(RISK, collapse)
        sentences.append(
            view.say("finding.collapse", chance=chance, years=view.names.years(view.run.overall), where=at_worst)
        )
    added = view.run.value(view.run.overall, procedure, "added_p_critical")
    if added is not None and view.run.statistics["added_p_critical"]["group"] == "added":
        points = view.numbers.change("added_p_critical", added.value)
        sentences.insert(0, view.say("finding.added", points=points))
    return joined(*sentences)
