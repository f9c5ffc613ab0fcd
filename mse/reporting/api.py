"""`mse.Report`: a run's report, to write as files or to read in a notebook."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mse.core.console import forgiving_streams
from mse.core.errors import InputError
from mse.language.wording import language_of
from mse.reporting import doubts, files, opening, trust, why
from mse.reporting.contents import Contents
from mse.reporting.findings import findings
from mse.reporting.gallery import OF_A_SCENARIO, OF_ALL_AREAS, Gallery
from mse.reporting.selection import ALL_YEARS, MOST_TABLED, SUMMARIES
from mse.reporting.sentences import Finding
from mse.reporting.table import Table
from mse.reporting.tables.risks import risk_table
from mse.reporting.view import View
from mse.results.reader import Results, open_results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Run = str | PathLike[str] | Results


class Report:
    """The sentences, tables and figures of a run. Making one writes nothing.

    run       a run's folder, or its results
    lang      "en" or "fr"
    scenario  the one drawn in figures; by default the first of the reference set
    compare   two procedures; the findings and figures then say why one does better than the other

    `files` lists what `write` wrote.
    """

    def __init__(
        self, run: Run, *, lang: str = "en", scenario: str | None = None, compare: Sequence[str] | None = None
    ) -> None:
        language = language_of(lang)
        self.results: Results = run if isinstance(run, Results) else open_results(run)
        self.files: list[Path] = []
        self._view = View(self.results, language)
        pair = None if compare is None else why.checked_pair(self._view, compare)
        self._gallery = Gallery(self._view, scenario, pair)

    def __repr__(self) -> str:
        return "\n".join([f"Report of {self.results.name!r}", *self.warnings, *self.now, *self.findings, *self.doubts])

    @property
    def now(self) -> list[str]:
        """The sentences that open the page: the stock now, the first TACs, and what the managers go by."""
        view = self._view
        sentences = [opening.areas_sentence(view), *map(str, opening.statuses(view)), opening.first_tacs_sentence(view)]
        return list(filter(None, [*sentences, *opening.lrp_sentences(view), *opening.rate_sentences(view)]))

    @property
    def doubts(self) -> list[str]:
        """What the page sets beside its findings, such as the warnings of scenarios, procedures and fits."""
        return doubts.doubts(self._view)

    @property
    def findings(self) -> list[str]:
        """The verdicts and comparisons, in sentences."""
        return [str(finding) for finding in (*findings(self._view), *self._compared)]

    @property
    def warnings(self) -> list[str]:
        """What the page puts above its findings: partial results, failed procedures, fits that did not converge."""
        return [str(warning) for warning in trust.warnings(self._view)]

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes."""
        return list(self._gallery.charts())

    def risk_table(
        self, scenario: str | None = None, period: str = ALL_YEARS, *, formatted: bool = False, area: str | None = None
    ) -> pd.DataFrame:
        """Give the risk table.

        scenario   a scenario, `weighted_average` or `worst_case`; by default the one that the page opens on
        period     the name of a period
        formatted  give the page's text under its headings, in place of numbers under fixed names
        area       one of the study's areas; by default all together

        Returns a DataFrame with a row for each procedure.
        """
        view = self._in_area(area)
        if scenario is None:
            scenario = view.run.overall
        elif scenario in SUMMARIES and not view.run.summaries:
            scenario = self.results.overall
        view.run.checked("scenario", scenario, [*view.run.summaries, *view.run.scenarios])
        view.run.checked("period", period, view.run.periods)
        return self._frame(risk_table(view, scenario, period, every_statistic=not formatted), formatted)

    def table(self, name: str, *, formatted: bool = False, area: str | None = None) -> pd.DataFrame:
        """Give one of the page's other tables.

        name       such as objectives, differences or flags; an unknown one is refused with the choices
        formatted  give the page's text under its headings, in place of numbers under fixed names
        area       one of the study's areas; by default all together

        Returns a DataFrame, whose `attrs` hold its title, note and any warning.
        """
        contents = self._contents if area is None else Contents(self._in_area(area), self._gallery.scenario)
        tables = contents.named_tables()
        if area is not None:
            # A procedure's verdict is on all areas.
            tables.pop("objectives", None)
        return self._frame(tables[self._view.run.checked("table", name, list(tables))], formatted)

    def figure(self, name: str, scenario: str | None = None, *, area: str | None = None) -> "Figure":
        """Draw one of the page's figures.

        name      one of `figures`
        scenario  the one to draw, for a figure of one scenario; by default the report's
        area      one of the study's areas, for any figure that a study of one stock has

        Returns a Matplotlib figure with an Axes for each panel, in the data's own units.
        """
        from mse.reporting.drawing.axes import figure_of

        gallery = self._gallery if area is None else Gallery(self._in_area(area), self._gallery.scenario)
        charts = gallery.charts(scenario)
        if scenario is not None and name in charts and name not in OF_A_SCENARIO | OF_ALL_AREAS:
            raise InputError(f"the figure '{name}' is not drawn by scenario", cure="Leave the scenario out.")
        return figure_of(charts[self._view.run.checked("figure", name, list(charts))], trust.stamp(self._view))

    def show(self) -> None:
        """Print the stock now, the risk table, the findings and any warnings."""
        from mse.reporting.terminal import show

        with forgiving_streams():
            show(self._view, self.files, self._compared)

    def write(self, out: str | PathLike[str] | None = None, *, page: bool = True) -> None:
        """Write the report's files into the folder `out`, by default the run's. Without `page`, write the CSV alone."""
        folder = self.results.folder if out is None else Path(out)
        if page:
            self.files = files.write_all(self._view, self._contents, self._gallery, folder)
        else:
            self.files = files.write_csv_alone(self._view, folder)

    @cached_property
    def _contents(self) -> Contents:
        return Contents(
            View(self._view.run.limited(MOST_TABLED), self._view.language), self._gallery.scenario, self._compared
        )

    @property
    def _compared(self) -> list[Finding]:
        return [each.finding for each in self._gallery.comparisons]

    def _in_area(self, area: str | None) -> View:
        if area is None:
            return self._view
        return self._view.areas[self._view.run.checked("area", area, list(self._view.areas))]

    def _frame(self, table: Table, formatted: bool) -> pd.DataFrame:
        frame = table.frame(formatted=formatted)
        frame.attrs["warning"] = trust.stamp(self._view)
        return frame
