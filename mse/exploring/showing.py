"""The report's tables and figures, chosen for what a tab is looking at."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from mse.execution.doubts import Doubts, doubts_of
from mse.exploring.judging import Entrant, results_of
from mse.exploring.tab import Tab
from mse.reporting import trust
from mse.reporting.drawing.chart import Chart
from mse.reporting.figures import comparison, status, through_time
from mse.reporting.figures.areas import areas
from mse.reporting.figures.trade_off import trade_off
from mse.reporting.selection import CATCH, RISK
from mse.reporting.sentences import Finding
from mse.reporting.table import Table
from mse.reporting.tables.areas import overview_table
from mse.reporting.tables.risks import objectives_table, risk_table
from mse.reporting.view import View
from mse.results.comparison import Comparison, compare
from mse.study.divisions import of
from mse.study.statistics import WEIGHTED_AVERAGE, WORST_CASE

_LEAST_REPLICATES = 2


class Showing:
    """A tab's results at one moment. The views are None until some procedure has results.

    whole     the view of all areas together, which holds the verdicts
    view      that of the area in focus, or the same
    entrants  those on the study's draws, with the candidate first
    fresh     those on fresh draws, likewise
    """

    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self.entrants, self.fresh = tab.entrants()
        self.candidate = tab.design.procedure.name
        self.whole = self._view_of(self.entrants)
        self.view = self._in_focus(self.whole)

    @property
    def progress(self) -> tuple[int, int]:
        """The replicates done and asked for, over the procedures that are still being simulated."""
        going = [each for each in (*self.entrants, *self.fresh) if not each.is_finished]
        return sum(each.done for each in going), len(going) * self._tab.study.replicates

    @cached_property
    def doubts(self) -> Doubts:
        tab, first = self._tab, self.entrants[0]
        own = tab.bench.tried(first.procedure).warnings
        return doubts_of(first.study.scenarios.values(), tab.study.years, own, tab.say, tab.study.outputs.labels)

    @property
    def stamp(self) -> str:
        return trust.stamp(self.whole) if self.whole else ""

    def warnings(self) -> list[Finding]:
        """List what must be read before any number."""
        say = self._tab.say
        found = trust.warnings(self.whole) if self.whole else []
        for entrant in (*self.entrants, *self.fresh):
            if failure := entrant.failure:
                lead = say("explore.failed", name=entrant.procedure.name, year=failure.year)
                found.append(Finding(lead, failure.traceback.strip().splitlines()[-1][:400]))
        return found

    def verdicts(self) -> Table | None:
        """Give the table of objectives, or that of risks if there are no objectives."""
        if self.whole is None or self.view is None:
            return None
        return self._in_order(objectives_table(self.whole) or risk_table(self.view, self._tab.scenario, self._period))

    def confirmation(self) -> Table | None:
        """Give the same table for the candidate on fresh draws."""
        view = self._view_of(self.fresh)
        if view is None or self.candidate not in view.run.procedures:
            return None
        table = objectives_table(view) or risk_table(view, self._tab.scenario, self._period)
        title = self._tab.say("explore.fresh", seed=self.fresh[0].study.seed)
        return replace(self._in_order(table), title=title, note="")

    def risks(self) -> Table | None:
        if self.view is None or not self._tab.study.outputs.objectives:
            return None
        return self._in_order(risk_table(self.view, self._tab.scenario, self._period))

    def overview(self) -> Table | None:
        """Give each area's risk side by side, since their total hides a lost area."""
        table = overview_table(self.whole) if self.whole else None
        return self._in_order(table) if table else None

    @property
    def axes(self) -> tuple[str, str]:
        """The statistics across and up."""
        focus = self._tab.focus
        offered = self._tab.statistics
        risk = self.view.run.risk if self.view else RISK
        return str(focus.across) if focus.across in offered else risk, focus.up if focus.up in offered else CATCH

    def trade_off(self) -> Chart | None:
        if self.view is None:
            return None
        across, up = self.axes
        scenario = self._tab.scenario
        return trade_off(self.view, across=across, up=up, period=self._period, scenario=scenario, marked=self.candidate)

    def shapes(self) -> Chart | None:
        """Draw each rule's advice; for areas together, which have no one rule, each area's stock."""
        if self._own_view is None:
            return None
        return status.rules(self._own_view) or areas(self._own_view, self._single_scenario)

    def fans(self) -> Chart | None:
        return through_time.fans(self._own_view, self._single_scenario) if self._own_view else None

    @cached_property
    def why_area(self) -> str:
        """The area that is explained: the one in focus, or else that in which the two risks differ most."""
        if self._tab.focus.area or self.whole is None or not self._has_rival:
            return self._tab.focus.area
        run = self.whole.run

        def gap(area: str) -> float:
            risk = of(RISK, area)
            pair = [run.number(self._why_scenario, name, risk, self._period) for name in (self.candidate, self._rival)]
            return abs(pair[0] - pair[1])

        return max(self._tab.study.areas, key=gap, default="")

    @cached_property
    def why(self) -> Comparison | None:
        """The candidate against its rival."""
        if self._why_view is None or not self._has_rival:
            return None
        return compare(self._why_view.run.results, self.candidate, self._rival, self._why_scenario, self._period)

    def why_sentences(self) -> list[str]:
        return comparison.sentences(self._why_view, self.why) if self._why_view and self.why else []

    def causes(self) -> Chart | None:
        if self._why_view is None or self.why is None or not self.why.by("year", "cause").any(axis=None):
            return None
        return comparison.causes(self._why_view, self.why)

    @property
    def replicate_number(self) -> int:
        chosen = self._tab.focus.replicate
        if chosen is not None:
            return chosen
        return self.why.telling[1] if self.why else 0

    def replicate(self) -> Chart | None:
        """Draw the replicate that was chosen, or else the telling one, in the scenario where it is telling."""
        view = self._why_view
        if view is None:
            return None
        if self._tab.focus.replicate is None and self.why:
            return comparison.telling_replicate(view, self.why)
        scenario = self.why.telling[0] if self.why else self._single_scenario
        names = dict.fromkeys([self.candidate, self._rival, *self._tab.pins])
        drawn = [name for name in names if name in view.run.procedures]
        return comparison.replicate(view, scenario, drawn, self.replicate_number)

    @property
    def _rival(self) -> str:
        return self._tab.rival or ""

    @property
    def _has_rival(self) -> bool:
        return self.whole is not None and {self.candidate, self._rival} <= set(self.whole.run.procedures)

    @property
    def _why_scenario(self) -> str:
        """The worst case is no one scenario, so the average stands for it."""
        return WEIGHTED_AVERAGE if self._tab.scenario == WORST_CASE else self._tab.scenario

    @property
    def _why_view(self) -> View | None:
        return self.whole.areas[self.why_area] if self.whole and self.why_area else self.whole

    @property
    def _period(self) -> str:
        return self._tab.focus.period

    @property
    def _single_scenario(self) -> str:
        """The scenario in focus, or the first behind a summary."""
        if self._tab.scenario not in self._tab.summaries:
            return self._tab.scenario
        return next(name for name, each in self._tab.study.scenarios.items() if each.set == "reference")

    @cached_property
    def _own_view(self) -> View | None:
        """The candidate, the pins and the rival, for the figures that give each procedure its own panels."""
        own = {self.candidate, self._tab.rival, *self._tab.pins}
        return self._in_focus(self._view_of([each for each in self.entrants if each.procedure.name in own]))

    def _in_focus(self, whole: View | None) -> View | None:
        if whole is None or not self._tab.focus.area:
            return whole
        return whole.areas[self._tab.focus.area]

    def _view_of(self, entrants: Sequence[Entrant]) -> View | None:
        least = min(_LEAST_REPLICATES, self._tab.study.replicates)
        ready = [each for each in entrants if each.done >= least and each.failure is None]
        return View(results_of(self._tab.bench, ready), self._tab.say) if ready else None

    def _in_order(self, table: Table) -> Table:
        """Keep rows where they are as settings move: the candidate, the pins, and then the study's procedures."""
        places = {each.procedure.name: place for place, each in enumerate(self.entrants)}
        return replace(table, rows=sorted(table.rows, key=lambda row: places[str(row.key)]))
