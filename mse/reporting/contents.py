"""All the words and tables of a report, gathered once for the page, the workbook and the documents."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count, product

from mse.reporting import aims, doubts, findings, opening, trust
from mse.reporting.selection import ALL_YEARS
from mse.reporting.sentences import Finding, joined
from mse.reporting.table import Table
from mse.reporting.tables import areas, checks, fleets, rebuilding, risks, side, tested
from mse.reporting.view import View

# About 1.5 MB of a page.
_MOST_CELLS = 12_000
_MOST_SCENARIOS = 60
_MOST_PRINTED = 14
RiskTables = dict[tuple[str, str], Table]
"""By scenario and period."""
_CHOICE_TABLES = ("areas_now", "objectives", "areas", "fleets", "first_tacs", "catch_options")
_OTHER_TABLES = (
    *("differences", "added_risk", "uncertainty", "limits", "t_min", "rebuilding"),
    *("assessments", "flags", "procedures", "scenarios"),
)


@dataclass(frozen=True)
class AreaContents:
    """What a report holds of one area: sentences on its manager, its risk tables, and its other tables by name."""

    name: str
    sentences: list[str]
    risk_tables: RiskTables
    tables: dict[str, Table]


class Contents:
    """The words and tables of a report. `shown` are the scenarios that have tables of their own."""

    def __init__(self, view: View, scenario: str, compared: Sequence[Finding] = ()) -> None:
        self.view = view
        self.size = trust.size(view)
        self.warnings = trust.warnings(view)
        self.stamp = trust.stamp(view)
        self.now = opening.statuses(view)
        self.first_tacs_sentence = opening.first_tacs_sentence(view)
        self.areas_sentence = opening.areas_sentence(view)
        self.areas_now = areas.now_table(view)
        self.areas = areas.overview_table(view)
        self.fleets = fleets.fleets_table(view)
        self.first_tacs = areas.first_tacs_table(view) if view.areas else opening.first_tacs_table(view)
        is_all_told = not view.areas and opening.tells_every_first_tac(view)
        self.shows_first_tacs = self.first_tacs is not None and not is_all_told
        self.lrp_gaps = opening.lrp_sentences(view)
        self.rates = opening.rate_sentences(view)
        self.options = opening.catch_options_tables(view)
        self.catch_options = self.options[0] if self.options else None
        self.doubts = doubts.doubts(view)
        self.findings = findings.findings(view)
        self.compared = list(compared)
        self.objectives = risks.objectives_table(view)
        self.aims = aims.objective_sentences(view)

        columns = len(view.run.objectives) + len(risks.SHOWN) * (1 + len(view.areas))
        room = _MOST_CELLS // (min(len(view.run.procedures), view.run.most_rows) * columns)
        self.periods = view.run.periods[: max(1, room // 3)]
        kept = view.run.hardest(max(1, min(_MOST_SCENARIOS, room // len(self.periods) - len(view.run.summaries))))
        self.shown = [name for name in view.run.scenarios if name in (*kept, scenario, view.run.overall)]
        self.risk_tables = _risk_tables(view, self.shown, self.periods)
        self.by_area = {area: _of_area(own, self.shown, self.periods) for area, own in view.areas.items()}
        self.left_out = self._left_out(self.shown)
        hardest = view.run.hardest(_MOST_PRINTED - len(view.run.summaries))
        self.printed = [*view.run.summaries, *(name for name in self.shown if name in hardest)]
        self.left_out_of_print = self._left_out([name for name in self.shown if name in self.printed])

        self.differences = side.differences_table(view)
        self.added_risk = side.added_risk_table(view)
        self.uncertainty = side.uncertainty_table(view)
        self.limits = side.limits_table(view)
        self.rebuilding = rebuilding.rebuilding_table(view)
        self.t_min = rebuilding.t_min_table(view, self.shown)
        self.assessments = checks.assessments_table(view, view.run.overall)
        self.flags = checks.flags_table(view)
        self.failures = trust.failures(view)
        self.notes = trust.notes(view)
        self.marked = trust.marked(view)
        self.hindcast = trust.hindcast(view)
        self.managers = trust.managers(view)
        self.procedures = tested.procedures_table(view)
        self.scenarios = tested.scenarios_table(view, self.shown)
        self.glossary = tested.glossary(view)
        self.provenance = trust.provenance(view)

    def opening_paragraphs(self) -> list[Finding]:
        """List what opens a document: the state of each stock or area, and the first TACs."""
        paragraphs = [Finding(self.areas_sentence)] if self.areas_sentence else []
        paragraphs += [Finding(status.lead, joined(status.chances, status.detail)) for status in self.now]
        return paragraphs + [Finding("", text) for text in (self.first_tacs_sentence, *self.lrp_gaps) if text]

    def named_tables(self) -> dict[str, Table]:
        """List the tables that the run has, but for the forms of the risk table."""
        return {name: table for name in (*_CHOICE_TABLES, *_OTHER_TABLES) if (table := getattr(self, name))}

    def printed_tables(self) -> dict[str, Table]:
        """List the tables of a document, under names that can be those of files.

        The scenario to read first has a risk table for each period, and the others one for all years.
        """
        named = self.named_tables()
        listed = [(name, named[name]) for name in _CHOICE_TABLES if name in named]
        listed += [("catch_options", table) for table in self.options[1:]]
        for (scenario, period), table in self.risk_tables.items():
            if period == ALL_YEARS and scenario in self.printed:
                listed.append((f"risk {scenario}", self._captioned(table)))
            elif scenario == self.view.run.overall:
                listed.append((f"risk {scenario} {period}", self._captioned(table)))
        for area, own in self.by_area.items():
            for scenario in self.view.run.summaries or [self.view.run.overall]:
                listed.append((f"{area} risk {scenario}", self._captioned(own.risk_tables[scenario, ALL_YEARS])))
            listed += [(f"{area} {name}", table) for name, table in own.tables.items()]
        listed += [(name, named[name]) for name in _OTHER_TABLES if name in named]
        tables: dict[str, Table] = {}
        for name, table in listed:
            tables[_file_name(name, tables)] = table
        return tables

    def _captioned(self, risk_table: Table) -> Table:
        """Say in a risk table's title what it is, since in a document no section does."""
        return replace(risk_table, title=self.view.say("document.risk_table", title=risk_table.title))

    def _left_out(self, scenarios: list[str]) -> str:
        view = self.view
        sentences = []
        for kind, shown, every in (
            ("procedures", view.run.drawn(view.run.most_rows), view.run.procedures),
            ("scenarios", scenarios, view.run.scenarios),
            ("periods", self.periods, view.run.periods),
        ):
            if len(shown) < len(every):
                sentences.append(view.say(f"page.some_{kind}", shown=len(shown), total=view.say.number(len(every))))
        return " ".join(sentences)


def _risk_tables(view: View, scenarios: list[str], periods: list[str]) -> RiskTables:
    forms = product([*view.run.summaries, *scenarios], periods)
    return {(scenario, period): risks.risk_table(view, scenario, period) for scenario, period in forms}


def _of_area(view: View, scenarios: list[str], periods: list[str]) -> AreaContents:
    tables = {
        "catch_options": next(iter(opening.catch_options_tables(view)), None),
        "added_risk": side.added_risk_table(view),
        "t_min": rebuilding.t_min_table(view, scenarios),
        "rebuilding": rebuilding.rebuilding_table(view),
        "assessments": checks.assessments_table(view, view.run.overall),
    }
    return AreaContents(
        name=view.names.area(view.run.area),
        sentences=[*opening.lrp_sentences(view), *opening.rate_sentences(view)],
        risk_tables=_risk_tables(view, scenarios, periods),
        tables={name: table for name, table in tables.items() if table},
    )


def _file_name(name: str, taken: Collection[str]) -> str:
    """Reduce a name to small letters, digits and hyphens, and number it if that is taken."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", letters))[:80]
    numbered = (f"{stem}-{number}" for number in count(2))
    return stem if stem not in taken else next(each for each in numbered if each not in taken)
