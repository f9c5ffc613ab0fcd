"""What a reader needs in order to trust the results, or to doubt them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from mse.language.wording import printable
from mse.reporting.facts.risks import flag_totals
from mse.reporting.names import MARKS
from mse.reporting.sentences import Finding
from mse.reporting.view import View
from mse.results.hindcast_summary import hindcast_sentence

_MOST_FAILURES = 20
_MOST_NOTES = 40
_MOST_TRACEBACK_SIGNS = 8000
# Past this share of years, a procedure's results describe its fallback as much as its rule.
_FREQUENT_FALLBACK = 0.05


@dataclass(frozen=True)
class Failure:
    heading: str
    traceback: str

    @property
    def last_line(self) -> str:
        return self.traceback.rpartition("\n")[2]


def warnings(view: View) -> list[Finding]:
    """List what must be read before any number."""
    say, results = view.say, view.run.results
    found = []
    for fit, scenarios in unconverged_fits(view).items():
        where = say.counted("warning.scenarios", len(scenarios), names=view.names.scenarios(scenarios, 5))
        lead = say("warning.unconverged", name=printable(fit))
        found.append(Finding(lead, say("warning.unconverged_detail", scenarios=where)))
    if results.partial:
        done = say.percent(math.floor(1000 * results.done) / 1000)
        detail = say("warning.partial_detail", done=done)
        if view.run.overall != results.overall:
            detail += " " + say("warning.stand_in", name=view.names.scenario(view.run.overall))
        found.append(Finding(say("warning.partial"), detail))
    if failed := list(dict.fromkeys(results.failures["procedure"])):
        names = view.names.procedures(failed)
        found.append(Finding(say.counted("warning.failed", len(failed), names=names), say("warning.failed_detail")))
    if view.run.knows_scenarios:
        found.append(Finding(say("warning.knowledge"), say("warning.knowledge_detail")))
    if len(stocks := view.run.stocks(view.run.reference_set)) > 1:
        names = say.listed([printable(name) for name in stocks], 5)
        found.append(Finding(say("warning.stocks", names=names), say("warning.stocks_detail")))
    if frequent := _often_falling_back(view):
        lead = say("warning.fallback", names=view.names.procedures(frequent), share=say.percent(_FREQUENT_FALLBACK, 0))
        found.append(Finding(lead, say("warning.fallback_detail")))
    return found


def _often_falling_back(view: View) -> list[str]:
    found = {
        procedure
        for (procedure, flag), total in flag_totals(view.run).items()
        if flag in ("assessment_failed", "rule_failed") and total.share > _FREQUENT_FALLBACK
    }
    return [name for name in view.run.procedures if name in found]


def stamp(view: View) -> str:
    """Give the gravest warnings in a few words, for a table or figure that travels without the page."""
    reasons = {"partial": view.run.results.partial, "unconverged": bool(unconverged_fits(view))}
    reasons |= {"knowledge": view.run.knows_scenarios, "stocks": len(view.run.stocks(view.run.reference_set)) > 1}
    return " ".join(view.say(f"stamp.{reason}") for reason, holds in reasons.items() if holds)


def unconverged_fits(view: View) -> dict[str, list[str]]:
    fits: dict[str, list[str]] = {}
    for name in view.run.scenarios:
        for fit in dict.fromkeys(fit["name"] for fit in view.run.fits(name) if not fit["converged"]):
            fits.setdefault(fit, []).append(name)
    return fits


def failures(view: View) -> list[Failure]:
    """List one failure for each procedure and distinct traceback."""
    found = []
    for (procedure, traceback), rows in view.run.results.failures.groupby(["procedure", "traceback"], sort=False):
        scenarios = view.names.scenarios(dict.fromkeys(rows["scenario"]), 5)
        heading = view.say("trust.failure", name=view.names.procedure(procedure), scenarios=scenarios)
        lines = traceback[-_MOST_TRACEBACK_SIGNS:].rstrip().splitlines()
        found.append(Failure(heading, "\n".join(map(printable, lines))))
    return found[:_MOST_FAILURES]


def notes(view: View) -> dict[str, list[str]]:
    """List the assumptions and sources by heading, each with its areas and scenarios unless that is all of them."""
    found: dict[str, list[str]] = {}
    for kind in ("assumption", "note", "source"):
        texts = []
        for note, (areas, scenarios) in _bearers(view, kind).items():
            text = view.names.note(note)
            if len(areas) < len(view.areas):
                text = view.say("format.named", name=view.say.listed(list(map(view.names.area, areas)), 4), text=text)
            if len(scenarios) < len(view.run.scenarios):
                text += f" [{view.names.scenarios(scenarios, 4)}]"
            texts.append(text)
        if len(texts) > _MOST_NOTES:
            texts[_MOST_NOTES:] = [view.say("trust.more_notes", count=view.say.number(len(texts) - _MOST_NOTES))]
        if texts:
            found[view.say(f"trust.{kind}")] = texts
    return found


def _bearers(view: View, kind: str) -> dict[str, tuple[list[str], list[str]]]:
    """List each note of a kind with the areas and the scenarios that bear it."""
    bearers: dict[str, list[tuple[str, str]]] = {}
    for part in view.run.parts:
        for name, scenario in part.scenarios.items():
            fit = scenario["fit"] or {}
            by_kind = {"note": scenario["notes"], "assumption": fit.get("assumptions"), "source": [fit.get("source")]}
            for note in filter(None, by_kind[kind] or ()):
                bearers.setdefault(note, []).append((part.area, name))
    found = {}
    for note, pairs in bearers.items():
        areas, scenarios = (list(dict.fromkeys(names)) for names in zip(*pairs, strict=True))
        found[note] = (areas, scenarios)
    return found


def marked(view: View) -> list[str]:
    """Say what each mark in use means, and which procedures bear it."""
    sentences = []
    for mark in MARKS:
        if names := [view.names.bare_procedure(name) for name, each in view.run.procedures.items() if each[mark]]:
            sentences.append(view.say(f"trust.{mark}", names=view.say.listed(names)))
    return sentences


def hindcast(view: View) -> str:
    """Cite the study's hindcast, or say that there is none. A model without a fit has no past to be tested on."""
    if view.run.hindcast is None and not any(view.run.fits(name) for name in view.run.leading_scenarios):
        return ""
    return hindcast_sentence(view.run.hindcast, view.say)


def managers(view: View) -> str:
    """Say whose knowledge the managers hold, where several scenarios share it."""
    names = list(dict.fromkeys(scenario["knowledge"] for scenario in view.run.scenarios.values()))
    if len(names) == len(view.run.scenarios) or view.run.knows_scenarios:
        return ""
    return view.say("trust.managers", names=view.names.scenarios(names, 5))


def size(view: View) -> str:
    counts = {
        "procedures": len(view.run.procedures),
        "scenarios": len(view.run.scenarios),
        "replicates": view.run.results.replicates,
    }
    if view.areas:
        counts = {"areas": len(view.areas)} | counts
    first = min(scenario["first_year"] for scenario in view.run.scenarios.values())
    last = max(scenario["last_year"] for scenario in view.run.scenarios.values())
    return " · ".join(
        [*(view.say.counted(f"size.{key}", count) for key, count in counts.items()), view.say.years(first, last)]
    )


def provenance(view: View) -> str:
    """Give the seed and the versions that simulated the run. A run made on several kinds of machine names each."""
    results = view.run.results
    environments = results.run.get("environments", [])
    if len(environments) > 1:
        versions = "; ".join(
            f"{_versions(each['versions'])} ({each['system']}, {each['processor']})" for each in environments
        )
    else:
        versions = _versions(environments[0]["versions"] if environments else results.versions)
    return view.say("trust.provenance", seed=results.seed, versions=printable(versions))


def _versions(versions: Mapping[str, str]) -> str:
    return ", ".join(f"{package} {version}" for package, version in versions.items())
