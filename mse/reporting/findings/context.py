"""Findings on what shapes the results: the hardest scenario, limits that bind, and calibration."""

from mse.reporting.facts import risks
from mse.reporting.selection import CATCH, RISK
from mse.reporting.sentences import Finding, joined
from mse.reporting.tables.side import twins_sentence
from mse.reporting.view import View

_MOST_TOLD = 3


def hardest_scenario(view: View) -> Finding | None:
    """Tell which scenario hurts most, and what it does to the leading procedure."""
    run = view.run
    harm = run.harm
    if len(harm) < 2 or harm.iloc[0].equals(harm.iloc[-1]):
        return None
    level = risks.hardest_scenarios(run)
    if len(level) == len(harm):
        return Finding(view.say("finding.hardest.none"))
    worst = level[0]
    # Set against the first scenario, unless that is among the harder half.
    others = [name for name in harm.index if name not in level]
    easier_half = set(harm.index[len(harm) // 2 :]) & set(others)
    other = run.first_scenario if run.first_scenario in easier_half else others[-1]
    kind = run.scenarios[worst]["set"] if len(level) == 1 else "tied"
    lead = view.say(f"finding.hardest.{kind}", name=view.names.scenarios(level, 4))
    in_both = set(run.with_results(worst)) & set(run.with_results(other))
    procedure = next((name for name in (*run.ranked, *run.references) if name in in_both), None)
    if procedure is None:
        return Finding(lead)
    detail = view.say(
        "finding.hardest.detail" if len(run.stocks([worst, other])) == 1 else "finding.hardest.detail_of_stocks",
        procedure=view.names.procedure(procedure),
        years=view.names.years(worst),
        name=view.names.scenario(worst),
        risk=view.numbers.of(worst, procedure, run.risk),
        catch=view.numbers.of(worst, procedure, CATCH),
        other=view.names.scenario(other),
        other_risk=view.numbers.of(other, procedure, run.risk),
        other_catch=view.numbers.of(other, procedure, CATCH),
    )
    return Finding(lead, detail)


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
        calibrated=view.numbers.written(
            RISK, risks.pooled(view.run, twins.calibrated, twins.weights, procedure, view.run.risk)
        ),
        as_fitted=view.numbers.written(
            RISK, risks.pooled(view.run, twins.as_fitted, twins.weights, procedure, view.run.risk)
        ),
    )
    return Finding(lead, twins_sentence(view, twins))
