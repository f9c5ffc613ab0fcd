"""`mse.Report`: a run's report, to write as files or to read in a notebook."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mse.core.errors import InputError
from mse.core.files import refuse_file_as_folder, write_text
from mse.language.wording import language_of
from mse.reporting import doubts, flat, opening, trust
from mse.reporting.contents import Contents
from mse.reporting.findings import findings
from mse.reporting.gallery import OF_A_SCENARIO, Gallery, named_like_ours, remove_stale
from mse.reporting.selection import ALL_YEARS, MOST_TABLED, SUMMARIES
from mse.reporting.table import Table
from mse.reporting.tables.risks import risk_table
from mse.reporting.view import View
from mse.results.reader import Results, open_results
from mse.storage.folder import RECORD

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Run = str | PathLike[str] | Results
_FILES = ("report.html", "risk-table.xlsx", "risk-table.csv")
_OPTIONS_FILE = "catch-options.csv"
_TABLES = (
    "objectives",
    "differences",
    "rebuilding",
    "t_min",
    "assessments",
    "flags",
    "procedures",
    "scenarios",
    "first_tacs",
    "catch_options",
    "added_risk",
    "limits",
    "uncertainty",
)


class Report:
    """The sentences, tables and figures of a run. Making one writes nothing; `files` lists what `write` wrote."""

    def __init__(self, run: Run, *, lang: str = "en", scenario: str | None = None) -> None:
        language = language_of(lang)
        self.results: Results = run if isinstance(run, Results) else open_results(run)
        self.files: list[Path] = []
        self._view = View(self.results, language)
        self._gallery = Gallery(self._view, scenario)

    def __repr__(self) -> str:
        return "\n".join([f"Report of {self.results.name!r}", *self.warnings, *self.now, *self.findings, *self.doubts])

    @property
    def now(self) -> list[str]:
        """The sentences that open the page: the stock now, the first TACs, and what the managers go by."""
        view = self._view
        sentences = [*map(str, opening.statuses(view)), opening.first_tacs_sentence(view)]
        return list(filter(None, [*sentences, *opening.lrp_sentences(view), *opening.rate_sentences(view)]))

    @property
    def doubts(self) -> list[str]:
        """What the page sets beside its findings, such as the warnings of scenarios, procedures and fits."""
        return doubts.doubts(self._view)

    @property
    def findings(self) -> list[str]:
        """The verdicts and comparisons, in sentences."""
        return [str(finding) for finding in findings(self._view)]

    @property
    def warnings(self) -> list[str]:
        """What the page puts above its findings: partial results, failed procedures, fits that did not converge."""
        return [str(warning) for warning in trust.warnings(self._view)]

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes."""
        return list(self._gallery.charts())

    def risk_table(
        self, scenario: str | None = None, period: str = ALL_YEARS, *, formatted: bool = False
    ) -> pd.DataFrame:
        """A row for each procedure. `scenario` may be `weighted_average` or `worst_case`."""
        view = self._view
        if scenario is None:
            scenario = view.run.overall
        elif scenario in SUMMARIES and not view.run.summaries:
            scenario = self.results.overall
        view.run.checked("scenario", scenario, [*view.run.summaries, *view.run.scenarios])
        view.run.checked("period", period, view.run.periods)
        return self._frame(risk_table(view, scenario, period, every_statistic=not formatted), formatted)

    def table(self, name: str, *, formatted: bool = False) -> pd.DataFrame:
        """One of the page's other tables."""
        self._view.run.checked("table", name, [each for each in _TABLES if getattr(self._contents, each)])
        return self._frame(getattr(self._contents, name), formatted)

    def figure(self, name: str, scenario: str | None = None) -> "Figure":
        from mse.reporting.drawing.painting import figure_of

        charts = self._gallery.charts(scenario)
        if scenario is not None and name in charts and name not in OF_A_SCENARIO:
            raise InputError(f"the figure '{name}' is not drawn by scenario", cure="Leave the scenario out.")
        return figure_of(charts[self._view.run.checked("figure", name, list(charts))].sheet(trust.stamp(self._view)))

    def show(self) -> None:
        """Print the stock now, the risk table, the findings and any warnings."""
        from mse.reporting.terminal import show

        show(self._view, self.files)

    def write(self, out: str | PathLike[str] | None = None, *, page: bool = True) -> None:
        folder = self.results.folder if out is None else Path(out)
        _refuse_others(folder, self.results.folder)
        html, workbook, csv = (folder / name for name in _FILES)
        self.files = []
        if page:
            from mse.reporting.page import page_html

            write_text(html, page_html(self._contents, self._gallery, folder))
            self.files = [html, *self._gallery.save(folder / "figures")]
        else:
            html.unlink(missing_ok=True)
        remove_stale(folder / "figures", self.files)
        # Last, because on Windows these two cannot be replaced while Excel has them open.
        with _closed_first(csv):
            flat.write_csv(self._view, csv)
        with _closed_first(workbook):
            if page:
                from mse.reporting.workbook import write_workbook

                write_workbook(self._contents, workbook)
            else:
                workbook.unlink(missing_ok=True)
        self.files += [csv, workbook] if page else [csv]
        options = folder / _OPTIONS_FILE
        with _closed_first(options):
            if page and self._contents.options:
                flat.write_catch_options(self._view, options)
                self.files.append(options)
            else:
                options.unlink(missing_ok=True)

    @cached_property
    def _contents(self) -> Contents:
        return Contents(View(self._view.run.limited(MOST_TABLED), self._view.say), self._gallery.scenario)

    def _frame(self, table: Table, formatted: bool) -> pd.DataFrame:
        frame = table.frame(formatted=formatted)
        frame.attrs["warning"] = trust.stamp(self._view)
        return frame


def _refuse_others(folder: Path, run: Path) -> None:
    """A report replaces an earlier report, known by its CSV, but not another run's, nor files of the user's own."""
    cure = "Choose another folder for the report."
    refuse_file_as_folder(folder, cure)
    if not folder.exists() or folder.samefile(run):
        return
    if (folder / RECORD).exists():
        raise InputError("holds another run", file=folder, cure=cure)
    html, workbook, csv = (folder / name for name in _FILES)
    ours = (html, workbook, folder / _OPTIONS_FILE, *named_like_ours(folder / "figures"))
    in_the_way = [file for file in ours if file.exists()]
    if in_the_way and not csv.exists():
        raise InputError("is not part of a report, and would be replaced", file=in_the_way[0], cure=cure)


@contextmanager
def _closed_first(file: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        cure = "If it is open in a spreadsheet, close it; then run `mse report` on the run's folder."
        raise InputError("cannot be replaced", file=file, cure=cure) from None
