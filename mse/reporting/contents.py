"""All the words and tables of a report, gathered once for the page and the workbook."""

from mse.reporting import doubts, findings, opening, risk_tables, side_tables, trust
from mse.reporting.view import View

# About 1.5 MB of a page.
_MOST_CELLS = 12_000
_MOST_SCENARIOS = 60


class Contents:
    """`shown` are the scenarios that have tables of their own."""

    def __init__(self, view: View, scenario: str) -> None:
        self.view = view
        self.size = trust.size(view)
        self.warnings = trust.warnings(view)
        self.stamp = trust.stamp(view)
        self.now = opening.statuses(view)
        self.first_tacs_sentence = opening.first_tacs_sentence(view)
        self.first_tacs = opening.first_tacs_table(view)
        self.shows_first_tacs = self.first_tacs is not None and not opening.tells_every_first_tac(view)
        self.lrp_gaps = opening.lrp_sentences(view)
        self.rates = opening.rate_sentences(view)
        self.options = opening.catch_options_tables(view)
        self.catch_options = self.options[0] if self.options else None
        self.doubts = doubts.doubts(view)
        self.findings = findings.findings(view)
        self.objectives = risk_tables.objectives_table(view)
        self.aims = risk_tables.objective_sentences(view)

        cells = min(len(view.procedures), view.most_rows) * (len(view.objectives) + len(risk_tables.SHOWN))
        room = _MOST_CELLS // cells
        self.periods = view.periods[: max(1, room // 3)]
        kept = view.hardest(max(1, min(_MOST_SCENARIOS, room // len(self.periods) - len(view.summaries))))
        self.shown = [name for name in view.scenarios if name in (*kept, scenario, view.overall)]
        self.risk_tables = {
            (name, period): risk_tables.risk_table(view, name, period)
            for name in (*view.summaries, *self.shown)
            for period in self.periods
        }
        self.left_out = self._left_out()

        self.differences = risk_tables.differences_table(view)
        self.added_risk = side_tables.added_risk_table(view)
        self.uncertainty = side_tables.uncertainty_table(view)
        self.limits = side_tables.limits_table(view)
        self.rebuilding = risk_tables.rebuilding_table(view)
        self.t_min = risk_tables.t_min_table(view, self.shown)
        self.assessments = trust.assessments_table(view, view.overall)
        self.flags = trust.flags_table(view)
        self.failures = trust.failures(view)
        self.notes = trust.notes(view)
        self.labelled = trust.labelled(view)
        self.hindcast = trust.hindcast(view)
        self.managers = trust.managers(view)
        self.procedures = trust.procedures_table(view)
        self.scenarios = trust.scenarios_table(view, self.shown)
        self.glossary = trust.glossary(view)
        self.provenance = trust.provenance(view)

    def _left_out(self) -> str:
        view, sentences = self.view, []
        for kind, shown, every in (
            ("procedures", view.drawn(view.most_rows), view.procedures),
            ("scenarios", self.shown, view.scenarios),
            ("periods", self.periods, view.periods),
        ):
            if len(shown) < len(every):
                sentences.append(view.say(f"page.some_{kind}", shown=len(shown), total=view.say.number(len(every))))
        return " ".join(sentences)
