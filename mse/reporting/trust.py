"""What a reader needs in order to trust the results, or to doubt them."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mse.language.translation import translated
from mse.language.wording import MISSING, printable
from mse.reporting.findings import Finding
from mse.reporting.risk_tables import SHOWN
from mse.reporting.selection import ALL_YEARS
from mse.reporting.table import Cell, Column, Row, Table, by_procedure, statistic_cell, statistic_column
from mse.reporting.view import LABELS, View
from mse.results.hindcast_summary import hindcast_sentence
from mse.study.statistics import FLAGS

_MOST_FAILURES = 20
_MOST_NOTES = 40
_MOST_TRACEBACK_SIGNS = 8000
# Past this share of years, a procedure's results describe its fallback as much as its rule.
_FREQUENT_FALLBACK = 0.05


@dataclass(frozen=True)
class Failure:
    heading: str
    traceback: str


def warnings(view: View) -> list[Finding]:
    """What must be read before any number."""
    say, results, found = view.say, view.results, []
    for fit, scenarios in unconverged_fits(view).items():
        where = say.counted("warning.scenarios", len(scenarios), names=say.listed(list(map(printable, scenarios)), 5))
        lead = say("warning.unconverged", name=printable(fit))
        found.append(Finding(lead, say("warning.unconverged_detail", scenarios=where)))
    if results.partial:
        done = say.percent(math.floor(1000 * results.done) / 1000)
        detail = say("warning.partial_detail", done=done)
        if view.overall != results.overall:
            detail += " " + say("warning.stand_in", name=printable(view.overall))
        found.append(Finding(say("warning.partial"), detail))
    if failed := list(dict.fromkeys(results.failures["procedure"])):
        names = say.listed([view.procedure_name(name) for name in failed])
        found.append(Finding(say.counted("warning.failed", len(failed), names=names), say("warning.failed_detail")))
    if view.knows_scenarios:
        found.append(Finding(say("warning.knowledge"), say("warning.knowledge_detail")))
    if len(stocks := view.stocks(view.reference_set)) > 1:
        names = say.listed([printable(name) for name in stocks], 5)
        found.append(Finding(say("warning.stocks", names=names), say("warning.stocks_detail")))
    shares = _flag_totals(view)
    frequent = [
        view.procedure_name(name)
        for name in view.procedures
        if any(
            shares.get((name, flag), (0, 0, 0))[1] > _FREQUENT_FALLBACK for flag in ("assessment_failed", "rule_failed")
        )
    ]
    if frequent:
        lead = say("warning.fallback", names=say.listed(frequent), share=say.percent(_FREQUENT_FALLBACK, 0))
        found.append(Finding(lead, say("warning.fallback_detail")))
    return found


def stamp(view: View) -> str:
    """The gravest warnings in a few words, for a table or figure that travels without the page."""
    reasons = {"partial": view.results.partial, "unconverged": bool(unconverged_fits(view))}
    reasons |= {"knowledge": view.knows_scenarios, "stocks": len(view.stocks(view.reference_set)) > 1}
    return " ".join(view.say(f"stamp.{reason}") for reason, holds in reasons.items() if holds)


def unconverged_fits(view: View) -> dict[str, list[str]]:
    fits: dict[str, list[str]] = {}
    for name, scenario in view.scenarios.items():
        if scenario["fit"] and not scenario["fit"]["converged"]:
            fits.setdefault(scenario["fit"]["name"], []).append(name)
    return fits


def failures(view: View) -> list[Failure]:
    """One for each procedure and distinct traceback."""
    found = []
    for (procedure, traceback), rows in view.results.failures.groupby(["procedure", "traceback"], sort=False):
        scenarios = view.say.listed([printable(name) for name in dict.fromkeys(rows["scenario"])], 5)
        heading = view.say("trust.failure", name=view.procedure_name(procedure), scenarios=scenarios)
        lines = traceback[-_MOST_TRACEBACK_SIGNS:].rstrip().splitlines()
        found.append(Failure(heading, "\n".join(map(printable, lines))))
    return found[:_MOST_FAILURES]


def _flag_totals(view: View) -> dict[tuple[str, str], tuple[int, float, float]]:
    """By procedure and flag, over all scenarios: the years flagged, their share, and the worst scenario's share."""
    flags = view.results.flags
    if flags.empty:
        return {}
    totals = flags.groupby(["procedure", "flag"], observed=True).agg(
        flagged=("replicate_years", "sum"), share=("share", "mean"), worst=("share", "max")
    )
    return {key: (int(flagged), share, worst) for key, flagged, share, worst in totals.itertuples()}


def flags_table(view: View) -> Table:
    totals = _flag_totals(view)
    flags = [flag for flag in FLAGS if f"p_{flag}" in view.statistics]

    def cell(flagged: int, share: float, worst: float) -> Cell:
        if not flagged:
            return Cell(view.say("trust.never"), 0)
        remark = view.say.probability(share, 1000)
        if len(view.scenarios) > 1:
            remark = view.say("trust.shares", mean=remark, worst=view.say.probability(worst, 1000))
        return Cell(view.say.number(flagged), flagged, remark)

    def cells(procedure: str) -> list[Cell]:
        return [cell(*totals[procedure, flag]) if (procedure, flag) in totals else Cell() for flag in flags]

    columns = [Column(flag, view.say(f"statistic.p_{flag}"), unit="count") for flag in flags]
    return by_procedure(view, view.say("trust.flags"), columns, cells, view.say("trust.about_flags"))


def assessments_table(view: View, scenario: str) -> Table | None:
    statistics = [name for name, about in view.statistics.items() if about["group"] == "assessment"]
    columns = [Column("assessment", view.say("table.assessment"))]
    columns += [statistic_column(view, name, ALL_YEARS) for name in [*statistics, "p_assessment_failed"]]

    def cells(procedure: str) -> list[Cell] | None:
        if not any(view.value(scenario, procedure, name) for name in statistics):
            return None
        values = [statistic_cell(view, each.key, view.value(scenario, procedure, each.key)) for each in columns[1:]]
        return [Cell(printable(view.procedures[procedure]["assessment"])), *values]

    note = f"{view.subject(scenario)}. {view.say('table.about_assessments')} {view.basis(scenario)}"
    table = by_procedure(view, view.say("table.assessments"), columns, cells, note)
    return table if table.rows or table.apart else None


def notes(view: View) -> dict[str, list[str]]:
    """List the assumptions and sources by heading, each with its scenarios unless that is all of them."""
    found: dict[str, list[str]] = {}
    for kind in ("assumption", "note", "source"):
        rows = view.results.notes[view.results.notes["kind"] == kind]
        texts = []
        for text, scenarios in rows.groupby("text", sort=False)["scenario"].unique().items():
            where = view.say.listed([printable(name) for name in scenarios], 4)
            texts.append(translated(printable(text), view.say) + f" [{where}]" * (len(scenarios) < len(view.scenarios)))
        if len(texts) > _MOST_NOTES:
            texts[_MOST_NOTES:] = [view.say("trust.more_notes", count=view.say.number(len(texts) - _MOST_NOTES))]
        if texts:
            found[view.say(f"trust.{kind}")] = texts
    return found


def labelled(view: View) -> list[str]:
    """What each label in use means, and who bears it."""
    sentences = []
    for label in LABELS:
        if names := [printable(name) for name, procedure in view.procedures.items() if procedure[label]]:
            sentences.append(view.say(f"trust.{label}", names=view.say.listed(names)))
    return sentences


def hindcast(view: View) -> str:
    """Cite the study's hindcast, or say that there is none. A model without a fit has no past to be tested on."""
    if view.hindcast is None and not any(view.scenarios[name]["fit"] for name in view.leading_scenarios):
        return ""
    return hindcast_sentence(view.hindcast, view.say)


def managers(view: View) -> str:
    """Say whose knowledge the managers hold, where several scenarios share it."""
    names = list(dict.fromkeys(scenario["knowledge"] for scenario in view.scenarios.values()))
    if len(names) == len(view.scenarios) or view.knows_scenarios:
        return ""
    return view.say("trust.managers", names=view.say.listed([printable(name) for name in names], 5))


def procedures_table(view: View) -> Table:
    def cells(name: str) -> list[Cell]:
        settings = view.results.study["procedures"][name]
        parts = [_part(settings.get(part)) for part in ("assessment", "rule")]
        limits = {key: value for key, value in settings.items() if key not in _UNSHOWN and _DEFAULTS.get(key) != value}
        description = printable(view.procedures[name]["description"])
        return [Cell(description or MISSING), *parts, Cell(_settings(limits) or MISSING)]

    columns = [Column(key, view.say(f"table.{key}")) for key in ("description", "assessment", "rule", "limits")]
    return by_procedure(view, view.say("table.procedures"), columns, cells)


_UNSHOWN = ("assessment", "rule", "description", "reference")
_DEFAULTS = {
    "dead_band": 0,
    "floor_t": 0,
    "interval": 1,
    "fallback": "previous_tac",
    "waive_in": [],
    "free_below_t": 0,
    "f_through_tac": False,
}


def _part(settings: Mapping[str, Any] | None) -> Cell:
    if not settings:
        return Cell()
    return Cell(
        printable(settings["type"]), remark=_settings({key: settings[key] for key in settings if key != "type"})
    )


def _settings(settings: Mapping[str, Any]) -> str:
    """As a study file has them, and so alike in every language."""
    values = {key: _setting(value) for key, value in settings.items() if value is not None}
    return printable(", ".join(f"{key}\u00a0= {text[:60]}{'…' * (len(text) > 60)}" for key, text in values.items()))


def _setting(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def scenarios_table(view: View, scenarios: list[str]) -> Table:
    total = sum(view.scenarios[name]["weight"] for name in view.reference_set)
    rows = []
    for name in scenarios:
        scenario = view.scenarios[name]
        weight = scenario["weight"] / total if name in view.reference_set and total else None
        cells = [
            Cell(printable(scenario["description"]) or MISSING),
            Cell(view.say(f"set.{scenario['set']}")),
            Cell() if weight is None else Cell(view.say.percent(weight), weight),
            Cell(printable(scenario["model"]), remark=printable((scenario["fit"] or {}).get("name", ""))),
            Cell(view.say(f"basis.name.{scenario['basis']}")),
        ]
        rows.append(Row(printable(name), cells))
    keys = ("description", "set", "weight", "model", "basis")
    columns = [Column(key, view.say(f"table.{key}"), unit="percent" if key == "weight" else "text") for key in keys]
    return Table(view.say("table.scenarios"), Column("scenario", view.say("table.scenario")), columns, rows)


def glossary(view: View) -> dict[str, str]:
    """The statistics of the risk table, by the names that it gives them."""
    own = [name for name, about in view.statistics.items() if about["group"] == "own"]
    names = dict.fromkeys([*SHOWN, *(objective["statistic"] for objective in view.objectives.values()), *own])
    return {
        view.statistic_name(name): view.say.words.get(f"meaning.{name}")
        or printable(view.statistics[name]["description"])
        for name in names
    }


def size(view: View) -> str:
    counts = {
        "procedures": len(view.procedures),
        "scenarios": len(view.scenarios),
        "replicates": view.results.replicates,
    }
    first = min(scenario["first_year"] for scenario in view.scenarios.values())
    last = max(scenario["last_year"] for scenario in view.scenarios.values())
    return " · ".join(
        [*(view.say.counted(f"size.{key}", count) for key, count in counts.items()), view.say.years(first, last)]
    )


def provenance(view: View) -> str:
    versions = ", ".join(f"{package} {version}" for package, version in view.results.versions.items())
    return view.say("trust.provenance", seed=view.results.seed, versions=printable(versions))
