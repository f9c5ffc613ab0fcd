"""Findings on what shapes the results: the hardest scenario, limits that bind, and calibration."""

import math

from mse.reporting.facts import risks
from mse.reporting.selection import RISK
from mse.reporting.sentences import Finding, joined
from mse.reporting.tables.side import twins_sentence
from mse.reporting.view import View
from mse.results.queries import Value

_MOST_TOLD = 3


def hardest_scenario(view: View) -> Finding | None:
    harm = view.run.harm
    if len(harm) < 2 or harm.iloc[0].equals(harm.iloc[-1]):
        return None
    level = risks.hardest_scenarios(view.run)
    if len(level) == len(harm):
        return Finding(view.say("finding.hardest.none"))
    worst = level[0]
    # Set against the first scenario, unless that is among the harder half.
    others = [name for name in harm.index if name not in level]
    other = (
        view.run.first_scenario
        if view.run.first_scenario in set(harm.index[len(harm) // 2 :]) & set(others)
        else others[-1]
    )
    replicates = next(
        found.replicates for name in view.run.with_results(worst) if (found := view.run.value(worst, name, RISK))
    )
    values = {"name": view.names.scenario(worst), "other": view.names.scenario(other), "years": view.names.years(worst)}
    for key, scenario in (("", worst), ("other_", other)):
        values[f"{key}risk"] = view.numbers.written(RISK, Value(harm["risk"][scenario], math.nan, replicates))
        values[f"{key}catch"] = view.say.tonnes(harm["catch_t"][scenario])
    kind = view.run.scenarios[worst]["set"] if len(level) == 1 else "tied"
    lead = view.say(f"finding.hardest.{kind}", name=view.names.scenarios(level, 4))
    detail = "detail" if len(view.run.stocks([worst, other])) == 1 else "detail_of_stocks"
    return Finding(lead, view.say(f"finding.hardest.{detail}", **values))


def limits(view: View) -> Finding | None:
    binding = risks.binding_limits(view.run)
    if not binding:
        return None
    sentences = []
    for name, shares in list(binding.items())[:_MOST_TOLD]:
        held = [
            view.say(f"finding.held.{key}", share=view.numbers.written(key, share)) for key, share in shares.items()
        ]
        values = {
            "name": view.names.procedure(name),
            "held": view.say.listed(held),
            "years": view.names.years(view.run.overall),
        }
        sentences.append(view.say("finding.held.under", **values))
    if others := list(binding)[_MOST_TOLD:]:
        sentences.append(view.say("finding.held.others", names=view.names.procedures(others, 4)))
    return Finding(view.say("finding.limits"), joined(*sentences))


def calibration(view: View) -> Finding | None:
    twins = risks.leading_twins(view.run)
    if twins is None or not view.run.ranked:
        return None
    procedure = view.run.ranked[0]
    lead = view.say(
        "finding.calibration",
        name=view.names.procedure(procedure),
        years=view.names.years(twins.calibrated[0]),
        calibrated=view.numbers.written(RISK, risks.pooled(view.run, twins.calibrated, twins.weights, procedure, RISK)),
        as_fitted=view.numbers.written(RISK, risks.pooled(view.run, twins.as_fitted, twins.weights, procedure, RISK)),
    )
    return Finding(lead, twins_sentence(view, twins))
