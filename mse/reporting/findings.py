"""The plain sentences that open a report, made from its results."""

import math
from dataclasses import dataclass

from mse.language.wording import printable
from mse.reporting.risk_tables import difference, is_clear, judged_value, more_replicates, scope_of
from mse.reporting.stored import Value
from mse.reporting.view import ALL_YEARS, CATCH, RISK, View


@dataclass(frozen=True)
class Finding:
    """`lead` is the sentence to remember; `detail` backs it."""

    lead: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.lead} {self.detail}".strip()


def findings(view: View) -> list[Finding]:
    if not view.ranked:
        opening = [Finding(view.say("finding.no_results" if view.candidates else "finding.no_candidates"))]
    else:
        opening = _judged(view) if view.objectives else _unjudged(view)
    return [finding for finding in (*opening, _hardest_scenario(view), _rebuilding(view)) if finding]


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _names(view: View, procedures: list[str], most: int = 8) -> str:
    return view.say.listed([view.procedure_name(name) for name in procedures], most)


def _with_verdict(view: View, verdict: str) -> list[str]:
    return [name for name in view.ranked if view.standing.get(name) == verdict]


def _judged(view: View) -> list[Finding]:
    passing, close, failing = (_with_verdict(view, verdict) for verdict in ("pass", "too_close", "fail"))
    aims = view.say.counted("finding.aims", len(view.objectives))
    total = view.say.number(len(view.candidates))
    if len(view.candidates) == 1:
        lead = view.say(
            f"finding.only.{view.standing.get(view.ranked[0], 'none')}", name=_names(view, view.ranked), aims=aims
        )
    elif len(passing) == len(view.candidates):
        lead = view.say("finding.all_pass", aims=aims, names=_names(view, passing))
    elif passing:
        lead = view.say.counted("finding.passing", len(passing), total=total, aims=aims, names=_names(view, passing))
    else:
        lead = view.say(
            "finding.none" if len(failing) == len(view.candidates) else "finding.none_clearly", total=total, aims=aims
        )
    unjudged = [name for name in view.candidates if name not in (*passing, *close, *failing)]
    missing = view.say.counted("finding.unjudged", len(unjudged), names=_names(view, unjudged)) if unjudged else ""
    verdicts = Finding(lead, _joined(_close_calls(view, close), _failures(view, failing), missing))
    return [verdicts, _most_catch(view, passing) if passing else _safest(view, _beyond_reach(view))]


def _unjudged(view: View) -> list[Finding]:
    found = [Finding(view.say("finding.no_objectives")), _safest(view)]
    richest = max(view.ranked, key=lambda name: view.number(view.overall, name, CATCH))
    safest = next((name for name in view.ranked if view.number(view.overall, name, CATCH) > 0), richest)
    if richest != safest:
        lead = view.say("finding.richest", name=view.procedure_name(richest), catch=_written(view, richest, CATCH))
        found.append(Finding(lead, view.say("finding.its_risk", risk=_risk(view, richest))))
    return found


def _close_calls(view: View, close: list[str]) -> str:
    if not close:
        return ""
    sentence = view.say.counted("finding.close", len(close), names=_names(view, close, 4))
    needed = [more_replicates(view, name) for name in close]
    counts = sorted({count for count in needed if count})
    if len(counts) > 1:
        sentence += " " + view.say(
            "finding.settle_range", least=view.say.number(counts[0]), most=view.say.number(counts[-1])
        )
    elif counts:
        sentence += " " + view.say("finding.settle", count=view.say.number(counts[0]))
    return _joined(sentence, view.say("finding.unsettled") * (None in needed))


def _failures(view: View, failing: list[str]) -> str:
    """Up to three failures are told in full; more are counted."""
    if len(failing) > 3:
        return view.say("finding.many_fail", count=view.say.number(len(failing)))
    return _joined(*(_failure(view, name) for name in failing))


def _failed_objectives(view: View, procedure: str) -> list[str]:
    rows = view.results.verdicts
    return rows[rows["decisive"] & (rows["procedure"] == procedure) & (rows["verdict"] == "fail")]["objective"].tolist()


def _failure(view: View, procedure: str) -> str:
    reasons = [_shortfall(view, procedure, objective) for objective in _failed_objectives(view, procedure)]
    return view.say("finding.fails", name=view.procedure_name(procedure), reasons=view.say.listed(reasons, 3))


def _shortfall(view: View, procedure: str, objective: str) -> str:
    statistic, scope = view.objectives[objective]["statistic"], scope_of(view, objective)
    side, limit = view.threshold(objective)
    value = view.written(statistic, judged_value(view, objective, scope, procedure))
    return view.say(f"finding.shortfall.{side}", objective=printable(objective), value=value, limit=limit)


def _beyond_reach(view: View) -> str:
    """An objective on the stock that a closed fishery fails is no fault of any rule."""
    for procedure in view.references:
        if view.procedures[procedure]["unfished"]:
            reasons = [
                _shortfall(view, procedure, objective)
                for objective in _failed_objectives(view, procedure)
                if view.statistics[view.objectives[objective]["statistic"]]["group"] in ("stock", "rebuilding")
            ]
            return view.say("finding.beyond_reach", reasons=view.say.listed(reasons, 3)) if reasons else ""
    return ""


def _written(view: View, procedure: str, statistic: str) -> str:
    return view.written(statistic, view.value(view.overall, procedure, statistic))


def _risk(view: View, procedure: str) -> str:
    found = view.value(view.overall, procedure, RISK)
    assert found is not None
    return view.say("finding.risk", share=view.written(RISK, found), words=view.in_words(found))


def _most_catch(view: View, passing: list[str]) -> Finding:
    best = passing[0]
    key = "finding.best" if len(passing) > 1 else "finding.sole"
    lead = view.say(key, name=view.procedure_name(best), catch=_written(view, best, CATCH))
    details = [view.say("finding.its_risk", risk=_risk(view, best))]
    paired = difference(view, passing[1], best, CATCH) if len(passing) > 1 else None
    if paired is not None and not is_clear(paired):
        details.append(view.say("finding.within_noise", name=view.procedure_name(passing[1])))
    catches = {name: view.number(view.overall, name, CATCH) for name in [best, *_with_verdict(view, "fail")]}
    richest = max(catches, key=catches.__getitem__)
    hopeful = next(iter(_with_verdict(view, "too_close")), best)
    if view.number(view.overall, hopeful, CATCH) > catches[best]:
        # The price of the objectives is not known until this one is settled.
        details.append(
            view.say("finding.hopeful", name=view.procedure_name(hopeful), catch=_written(view, hopeful, CATCH))
        )
    elif richest != best:
        cost_t = catches[richest] - catches[best]
        cost = {"cost": view.say.tonnes(cost_t), "share": view.say.percent(cost_t / catches[richest], 0)}
        details.append(view.say("finding.cost", name=view.procedure_name(richest), risk=_risk(view, richest), **cost))
    return Finding(lead, _joined(*details))


def _safest(view: View, remark: str = "") -> Finding:
    """Among candidates that catch something: that not fishing is safest is no news."""
    fishing = [name for name in view.ranked if view.number(view.overall, name, CATCH) > 0] or view.ranked
    least = min(view.number(view.overall, name, RISK) for name in fishing)
    tied = [name for name in fishing if view.number(view.overall, name, RISK) == least]
    key = "finding.alone" if len(fishing) == 1 else "finding.safest" if len(tied) == 1 else "finding.safest_tied"
    among = view.say("finding.among_fishing" if len(fishing) < len(view.ranked) else "finding.among_all")
    name = view.procedure_name(tied[0])
    lead = view.say(key, name=name, names=_names(view, tied), risk=_risk(view, tied[0]), among=among)
    catch = view.say("finding.its_catch", name=name, catch=_written(view, tied[0], CATCH))
    return Finding(lead, _joined(catch, remark))


def _hardest_scenario(view: View) -> Finding | None:
    harm = view.harm
    if len(harm) < 2 or harm.iloc[0].equals(harm.iloc[-1]):
        return None
    worst = str(harm.index[0])
    # Set against the first scenario, unless that is among the harder half.
    other = view.first_scenario if view.first_scenario in harm.index[len(harm) // 2 :] else harm.index[-1]
    replicates = next(found.replicates for name in view.with_results(worst) if (found := view.value(worst, name, RISK)))
    values = {"other": printable(other)}
    for key, scenario in (("", worst), ("other_", other)):
        values[f"{key}risk"] = view.written(RISK, Value(harm["risk"][scenario], math.nan, replicates))
        values[f"{key}catch"] = view.say.tonnes(harm["catch_t"][scenario])
    lead = view.say(f"finding.hardest.{view.scenarios[worst]['set']}", name=printable(worst))
    return Finding(lead, view.say("finding.hardest.detail", **values))


def _rebuilding(view: View) -> Finding | None:
    times = view.grids["t_min"].loc[list(view.scenarios)].max(axis=1).dropna().to_dict()
    if not times:
        return None
    never = [name for name, years in times.items() if math.isinf(years)]
    reached = [years for years in times.values() if math.isfinite(years)]
    span = ""
    if reached:
        least, most = (view.say.exact(round(years, 1)) for years in (min(reached), max(reached)))
        one = view.say.counted("finding.years", round(max(reached)))
        span = one if least == most else view.say("finding.year_range", least=least, most=most)
    if not never:
        if not max(reached):
            return Finding(view.say("finding.at_target"))
        return Finding(view.say("finding.t_min", span=span), _quickest(view))
    last_year = max(view.scenarios[name]["last_year"] for name in never)
    if not reached:
        return Finding(view.say("finding.never", year=last_year), view.say("finding.never_detail"))
    names = view.say.listed([printable(name) for name in never])
    lead = view.say.counted(
        "finding.never_in", len(never), total=view.say.number(len(times)), year=last_year, names=names
    )
    return Finding(lead, _joined(view.say("finding.t_min_elsewhere", span=span), _quickest(view)))


def _quickest(view: View) -> str:
    if not view.ranked:
        return ""
    best = max(view.ranked, key=lambda name: view.number(view.overall, name, "p_rebuilt"))
    chance = view.written("p_rebuilt", view.value(view.overall, best, "p_rebuilt", ALL_YEARS))
    return view.say("finding.likeliest", name=view.procedure_name(best), chance=chance)
