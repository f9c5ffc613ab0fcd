"""The reasons for doubt that stand beside the verdicts."""

from collections.abc import Mapping, Sequence

from mse.language.wording import printable
from mse.reporting.facts.risks import kinder_scenarios, uncertainty_pairs
from mse.reporting.selection import CATCH
from mse.reporting.view import View
from mse.results.hindcast_summary import hindcast_sentence
from mse.study.divisions import Divisions

_MOST_KINDER = 2


def doubts(view: View) -> list[str]:
    """List them, those that bear most directly on a verdict first."""
    # A twin that is only there to be compared shares every warning with its pair, but that of being as fitted.
    twins = {name for _, name in uncertainty_pairs(view.run)} - set(view.run.reference_set)
    scenarios = {name: scenario for name, scenario in view.run.scenarios.items() if name not in twins}
    fits = {
        view.names.scenario(name): (scenario["fit"] or {}).get("warnings") or () for name, scenario in scenarios.items()
    }
    found = [
        *_of_an_earlier_release(view),
        *_only_the_sum(view),
        *_assumed(view),
        *_stored(view, {view.names.scenario(name): scenario["warnings"] for name, scenario in scenarios.items()}),
        *_stored(view, {view.names.procedure(name): each["warnings"] for name, each in view.run.procedures.items()}),
        *_of_the_hindcast(view),
        *_kinder(view),
        *_other_stocks(view),
        *_stored(view, fits),
    ]
    return list(dict.fromkeys(found))


def _stored(view: View, warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """Give each text once, with those whom it concerns unless that is all of them."""
    concerned: dict[str, list[str]] = {}
    for name, texts in warnings.items():
        for text in texts:
            concerned.setdefault(text, []).append(name)
    sentences = []
    for text, names in concerned.items():
        sentence = view.names.note(text)
        if len(names) < len(warnings):
            sentence = view.say("format.named", name=view.say.listed(names, 3), text=sentence)
        sentences.append(sentence)
    return sentences


def _of_an_earlier_release(view: View) -> list[str]:
    sentences = []
    if "knowledge" not in view.run.results.study:
        sentences.append(view.say("doubt.old_simulations"))
    if view.run.has_old_verdicts and view.run.about_rebuilding:
        sentences.append(view.say("doubt.old_verdicts"))
    return sentences


def _of_the_hindcast(view: View) -> list[str]:
    summary = view.run.hindcast
    return [hindcast_sentence(summary, view.say)] if summary and summary.is_current and summary.is_doubtful else []


def _only_the_sum(view: View) -> list[str]:
    statistics = {name: objective["statistic"] for name, objective in view.run.objectives.items()}
    return [view.names.note(note) for note in Divisions(tuple(view.run.areas)).only_the_sum(statistics)]


def _assumed(view: View) -> list[str]:
    sentences = []
    if view.run.has_drift:
        sentences.append(view.say("area.drift_assumed"))
    if view.run.has_money:
        sentences.append(view.say("money.doubt"))
    return sentences


def _kinder(view: View) -> list[str]:
    found = kinder_scenarios(view.run)
    sentences = []
    for kinder in found[:_MOST_KINDER]:
        values = {}
        for prefix, scenario in (("", kinder.scenario), ("base_", kinder.base)):
            for key, statistic in (("risk", view.run.risk), ("catch", CATCH)):
                values[prefix + key] = view.numbers.of(scenario, kinder.procedure, statistic)
        sentence = view.say(
            "doubt.kinder",
            scenario=view.names.scenario(kinder.scenario),
            base=view.names.scenario(kinder.base),
            name=view.names.procedure(kinder.procedure),
            years=view.names.years(kinder.scenario),
            **values,
        )
        sentences.append(sentence)
    if others := [view.names.scenario(kinder.scenario) for kinder in found[_MOST_KINDER:]]:
        sentences.append(view.say("doubt.also_kinder", names=view.say.listed(others, 5)))
    return sentences


def _other_stocks(view: View) -> list[str]:
    """Say so if the scenarios are of several stocks. An average over them has a graver warning of its own."""
    stocks = view.run.stocks(view.run.scenarios)
    if len(stocks) < 2 or len(view.run.stocks(view.run.reference_set)) > 1:
        return []
    return [view.say("doubt.other_stocks", names=view.say.listed([printable(name) for name in stocks], 5))]
