"""All the words and tables of a report, gathered once for the page and the workbook."""

from mse.reporting import aims, doubts, findings, opening, trust
from mse.reporting.tables import checks, rebuilding, risks, side, tested
from mse.reporting.view import View

# About 1.5 MB of a page.
_MOST_CELLS = 12_000
_MOST_SCENARIOS = 60


class Contents:
    """The words and tables of a report. `shown` are the scenarios that have tables of their own."""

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
        self.objectives = risks.objectives_table(view)
        self.aims = aims.objective_sentences(view)

        cells = min(len(view.run.procedures), view.run.most_rows) * (len(view.run.objectives) + len(risks.SHOWN))
        room = _MOST_CELLS // cells
        self.periods = view.run.periods[: max(1, room // 3)]
        kept = view.run.hardest(max(1, min(_MOST_SCENARIOS, room // len(self.periods) - len(view.run.summaries))))
        self.shown = [name for name in view.run.scenarios if name in (*kept, scenario, view.run.overall)]
        self.risk_tables = {
            (name, period): risks.risk_table(view, name, period)
            for name in (*view.run.summaries, *self.shown)
            for period in self.periods
        }
        self.left_out = self._left_out()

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

    def _left_out(self) -> str:
        view = self.view
        sentences = []
        for kind, shown, every in (
            ("procedures", view.run.drawn(view.run.most_rows), view.run.procedures),
            ("scenarios", self.shown, view.run.scenarios),
            ("periods", self.periods, view.run.periods),
        ):
            if len(shown) < len(every):
                sentences.append(view.say(f"page.some_{kind}", shown=len(shown), total=view.say.number(len(every))))
        return " ".join(sentences)
