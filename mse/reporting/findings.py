"""The plain sentences that open a report, made from its results."""

import math
from dataclasses import dataclass

from mse.language.wording import printable
from mse.reporting.facts import risks
from mse.reporting.risk_tables import judged_value, more_replicates, rebuilding_settings, rebuilt_on_time, scope_of
from mse.reporting.selection import ALL_YEARS, CATCH, RISK
from mse.reporting.side_tables import twins_sentence
from mse.reporting.stored import Value
from mse.reporting.view import View

_MOST_TOLD = 3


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
    others = (_hardest_scenario(view), _rebuilding(view), _limits(view), _calibration(view))
    return [finding for finding in (*opening, *others) if finding]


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
    if risks.hidden_failures(view).keys() & set(passing):
        lead = _joined(lead, view.say("finding.on_average_only" if len(passing) == 1 else "finding.some_on_average"))
    unjudged = [name for name in view.candidates if name not in (*passing, *close, *failing)]
    missing = view.say.counted("finding.unjudged", len(unjudged), names=_names(view, unjudged)) if unjudged else ""
    verdicts = Finding(
        lead, _joined(_hidden(view, passing), _close_calls(view, close), _failures(view, failing), missing)
    )
    return [verdicts, _most_catch(view, passing) if passing else _safest(view, _beyond_reach(view))]


def _unjudged(view: View) -> list[Finding]:
    found = [Finding(view.say("finding.no_objectives")), _safest(view)]
    richest = max(view.ranked, key=lambda name: view.number(view.overall, name, CATCH))
    safest = next((name for name in view.ranked if view.number(view.overall, name, CATCH) > 0), richest)
    level = risks.level_with(view, richest, view.ranked, CATCH)
    if safest not in level:
        key = "finding.richest" if len(level) == 1 else "finding.richest_tied"
        lead = view.say(key, names=_names(view, level, 4), catch=_catches(view, level), years=_years(view))
        found.append(Finding(lead, _its_risks(view, richest, is_named=len(level) == 1)))
    return found


def _hidden(view: View, passing: list[str]) -> str:
    """Tell of the passes that fail in a reference scenario: the first three in full."""
    hidden = risks.hidden_failures(view)
    names = [name for name in passing if name in hidden]
    sentences = []
    for name in names[:_MOST_TOLD]:
        scenario = hidden[name][0][1]
        reasons = [_shortfall(view, name, objective, where) for objective, where in hidden[name] if where == scenario]
        values = {"name": view.procedure_name(name), "reasons": view.say.listed(reasons, 2)}
        sentences.append(view.say("finding.hidden", scenario=printable(scenario), **values))
    if others := names[_MOST_TOLD:]:
        sentences.append(view.say("finding.also_hidden", names=_names(view, others, 4)))
    return _joined(*sentences)


def _close_calls(view: View, close: list[str]) -> str:
    if not close:
        return ""
    sentence = view.say.counted("finding.close", len(close), names=_names(view, close, 4))
    if len(close) == 1 and (objectives := _objectives_with(view, close[0], "too_close")):
        reasons = view.say.listed([_shortfall(view, close[0], objective) for objective in objectives], 3)
        sentence = view.say("finding.close_on", name=view.procedure_name(close[0]), reasons=reasons)
    counts = {name: count for name in close if (count := more_replicates(view, name))}
    if not counts:
        return _joined(sentence, view.say("finding.unsettled"))
    key = "finding.settle" if len(close) == 1 else "finding.settle_for"
    name = max(counts, key=counts.__getitem__)
    return _joined(sentence, view.say(key, count=view.say.number(counts[name]), name=view.procedure_name(name)))


def _failures(view: View, failing: list[str]) -> str:
    """Up to three failures are told in full; more are counted."""
    if len(failing) > _MOST_TOLD:
        return view.say("finding.many_fail", count=view.say.number(len(failing)))
    return _joined(*(_failure(view, name) for name in failing))


def _objectives_with(view: View, procedure: str, verdict: str) -> list[str]:
    rows = view.results.verdicts
    return rows[rows["decisive"] & (rows["procedure"] == procedure) & (rows["verdict"] == verdict)][
        "objective"
    ].tolist()


def _failure(view: View, procedure: str) -> str:
    reasons = [_shortfall(view, procedure, objective) for objective in _objectives_with(view, procedure, "fail")]
    return view.say("finding.fails", name=view.procedure_name(procedure), reasons=view.say.listed(reasons, 3))


def _shortfall(view: View, procedure: str, objective: str, scenario: str = "") -> str:
    """Word a procedure's value against an objective, by default in the scenario that decides it."""
    statistic, period = (view.objectives[objective][key] for key in ("statistic", "period"))
    scenario = scenario or scope_of(view, objective)
    side, limit = view.threshold(objective)
    value = view.written(statistic, judged_value(view, objective, scenario, procedure))
    years = view.period_years(scenario, period)
    if on_time := rebuilt_on_time(view, objective, scenario, procedure):
        value, side, limit = on_time, "on_time", view.setting(rebuilding_settings(view)[2])
        years = str(max(view.scenarios[name]["periods"][period][1] for name in view.members(scenario)))
    return view.say(f"finding.shortfall.{side}", objective=printable(objective), value=value, limit=limit, years=years)


def _beyond_reach(view: View) -> str:
    """An objective on the stock that a closed fishery fails is no fault of any rule."""
    for procedure in view.references:
        if view.procedures[procedure]["unfished"]:
            reasons = [
                _shortfall(view, procedure, objective)
                for objective in _objectives_with(view, procedure, "fail")
                if view.statistics[view.objectives[objective]["statistic"]]["group"] in ("stock", "rebuilding")
            ]
            return view.say("finding.beyond_reach", reasons=view.say.listed(reasons, 3)) if reasons else ""
    return ""


def _written(view: View, procedure: str, statistic: str) -> str:
    return view.written(statistic, view.value(view.overall, procedure, statistic))


def _years(view: View) -> str:
    return view.period_years(view.overall, ALL_YEARS)


def _catches(view: View, procedures: list[str]) -> str:
    catches_t = [view.number(view.overall, name, CATCH) for name in procedures]
    least, most = view.say.tonnes(min(catches_t)), view.say.tonnes(max(catches_t))
    return least if least == most else view.say("format.range", least=least, most=most)


def _risk(view: View, procedure: str) -> str:
    return view.say("finding.risk", share=_written(view, procedure, RISK), years=_years(view))


def _its_risks(view: View, procedure: str, *, is_named: bool = False) -> str:
    """Tell a procedure's risks. `is_named` says that the sentence before is of this procedure alone."""
    key = "finding.its_risk" if is_named else "finding.alone"
    sentence = view.say(key, name=view.procedure_name(procedure), risk=_risk(view, procedure))
    return _joined(sentence, _worst_risks(view, procedure))


def _worst_risks(view: View, procedure: str) -> str:
    """Tell what a mean over years and scenarios hides: the worst year, collapse, and fishing's part in the risk."""
    has_several = len(view.leading_scenarios) > 1
    at_worst = view.say("finding.at_worst") if has_several else ""
    sentences = []
    if peak := risks.peak(view, procedure):
        scenario = view.scenarios[peak.scenario]
        values = {"chance": view.written(RISK, peak.chance), "words": view.in_words(peak.chance), "year": peak.year}
        if peak.chance.value == 0:
            sentences.append(view.say("finding.no_peak", **values))
        elif peak.year == scenario["first_year"] < scenario["last_year"]:
            last = {"last_chance": view.written(RISK, peak.last_chance), "last_year": scenario["last_year"]}
            sentences.append(view.say("finding.peak_at_start", where=at_worst, **values, **last))
        else:
            where = view.say("finding.in", name=printable(peak.scenario)) if has_several else ""
            sentences.append(view.say("finding.peak", where=where, **values))
    collapse = view.collapses.get(procedure)
    if collapse is not None and collapse.value > 0:
        chance = view.written(RISK, collapse)
        sentences.append(view.say("finding.collapse", chance=chance, years=_years(view), where=at_worst))
    added = view.value(view.overall, procedure, "added_p_critical")
    if added is not None and view.statistics["added_p_critical"]["group"] == "added":
        points = view.change("added_p_critical", added.value)
        sentences.insert(0, view.say("finding.added", points=points))
    return _joined(*sentences)


def _most_catch(view: View, passing: list[str]) -> Finding:
    best = passing[0]
    level = risks.level_with(view, best, passing, CATCH)
    key = "finding.sole" if len(passing) == 1 else "finding.best" if len(level) == 1 else "finding.best_tied"
    lead = view.say(key, names=_names(view, level, 4), catch=_catches(view, level), years=_years(view))
    details = [_its_risks(view, best, is_named=len(level) == 1)]
    catches = {name: view.number(view.overall, name, CATCH) for name in view.ranked}
    richer = [
        name
        for name in sorted(catches, key=catches.__getitem__, reverse=True)
        if catches[name] > catches[best] and not risks.is_trivial(CATCH, catches[name], catches[best])
    ]
    hopeful = [name for name in richer if view.standing.get(name) == "too_close"]
    failing = [name for name in richer if view.standing.get(name) == "fail"]
    if hopeful:
        # The price of the objectives is not known until this one is settled.
        catch = _written(view, hopeful[0], CATCH)
        details.append(view.say("finding.hopeful", name=view.procedure_name(hopeful[0]), catch=catch))
    elif failing:
        richest = failing[0]
        cost_t = catches[richest] - catches[best]
        cost = {"cost": view.say.tonnes(cost_t), "share": view.say.percent(cost_t / catches[richest], 0)}
        details.append(view.say("finding.cost", name=view.procedure_name(richest), risk=_risk(view, richest), **cost))
    return Finding(lead, _joined(*details))


def _safest(view: View, remark: str = "") -> Finding:
    """Among candidates that catch something: that not fishing is safest is no news."""
    fishing = [name for name in view.ranked if view.number(view.overall, name, CATCH) > 0] or view.ranked
    safest = min(fishing, key=lambda name: view.number(view.overall, name, RISK))
    level = risks.level_with(view, safest, fishing, RISK)
    among = view.say("finding.among_fishing" if len(fishing) < len(view.ranked) else "finding.among_all")
    if len(level) == 1:
        key = "finding.alone" if len(fishing) == 1 else "finding.safest"
        lead = view.say(key, name=view.procedure_name(safest), risk=_risk(view, safest), among=among)
        details = [_worst_risks(view, safest)]
    else:
        key = "finding.all_alike" if len(level) == len(fishing) else "finding.safest_tied"
        lead = view.say(key, names=_names(view, level, 4), among=among)
        details = [_its_risks(view, safest)]
    catches = [
        view.say("now.tac_under", tac=_written(view, name, CATCH), name=view.procedure_name(name)) for name in level
    ]
    details.append(view.say("finding.catches", catches=view.say.listed(catches, 4), years=_years(view)))
    return Finding(lead, _joined(*details, remark))


def _hardest_scenario(view: View) -> Finding | None:
    harm = view.harm
    if len(harm) < 2 or harm.iloc[0].equals(harm.iloc[-1]):
        return None
    level = risks.hardest_scenarios(view)
    if len(level) == len(harm):
        return Finding(view.say("finding.hardest.none"))
    worst = level[0]
    # Set against the first scenario, unless that is among the harder half.
    others = [name for name in harm.index if name not in level]
    other = (
        view.first_scenario if view.first_scenario in set(harm.index[len(harm) // 2 :]) & set(others) else others[-1]
    )
    replicates = next(found.replicates for name in view.with_results(worst) if (found := view.value(worst, name, RISK)))
    values = {"name": printable(worst), "other": printable(other), "years": view.period_years(worst, ALL_YEARS)}
    for key, scenario in (("", worst), ("other_", other)):
        values[f"{key}risk"] = view.written(RISK, Value(harm["risk"][scenario], math.nan, replicates))
        values[f"{key}catch"] = view.say.tonnes(harm["catch_t"][scenario])
    kind = view.scenarios[worst]["set"] if len(level) == 1 else "tied"
    lead = view.say(f"finding.hardest.{kind}", name=view.say.listed([printable(name) for name in level], 4))
    detail = "detail" if len(view.stocks([worst, other])) == 1 else "detail_of_stocks"
    return Finding(lead, view.say(f"finding.hardest.{detail}", **values))


def _limits(view: View) -> Finding | None:
    binding = risks.binding_limits(view)
    if not binding:
        return None
    sentences = []
    for name, shares in list(binding.items())[:_MOST_TOLD]:
        held = [view.say(f"finding.held.{key}", share=view.written(key, share)) for key, share in shares.items()]
        values = {"name": view.procedure_name(name), "held": view.say.listed(held), "years": _years(view)}
        sentences.append(view.say("finding.held.under", **values))
    if others := list(binding)[_MOST_TOLD:]:
        sentences.append(view.say("finding.held.others", names=_names(view, others, 4)))
    return Finding(view.say("finding.limits"), _joined(*sentences))


def _calibration(view: View) -> Finding | None:
    twins = risks.leading_twins(view)
    if twins is None or not view.ranked:
        return None
    procedure = view.ranked[0]
    lead = view.say(
        "finding.calibration",
        name=view.procedure_name(procedure),
        years=view.period_years(twins.calibrated[0], ALL_YEARS),
        calibrated=view.written(RISK, risks.pooled(view, twins.calibrated, twins.weights, procedure, RISK)),
        as_fitted=view.written(RISK, risks.pooled(view, twins.as_fitted, twins.weights, procedure, RISK)),
    )
    return Finding(lead, twins_sentence(view, twins))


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
    level = risks.level_with(view, best, view.ranked, "p_rebuilt")
    chance = view.written("p_rebuilt", view.value(view.overall, best, "p_rebuilt", ALL_YEARS))
    year = max(view.scenarios[name]["last_year"] for name in view.leading_scenarios)
    key = "finding.likeliest" if len(level) == 1 else "finding.likeliest_tied"
    if len(view.ranked) == 1:
        key = "finding.likely"
    return view.say(key, names=_names(view, level, 4), chance=chance, year=year)
