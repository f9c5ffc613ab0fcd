"""`mse.report`: bring a run's tables up to date, and write its report."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from mse.execution.revising import merge
from mse.language.wording import language_of
from mse.reporting.api import Report, Run
from mse.results.reader import Results
from mse.storage.folder import RECORD, stored_plan
from mse.storage.merge import is_out_of_date


def report(
    run: Run,
    *,
    lang: str = "en",
    out: str | PathLike[str] | None = None,
    scenario: str | None = None,
    objectives: str | PathLike[str] | Mapping[str, Any] | None = None,
    page: bool = True,
    compare: Sequence[str] | None = None,
) -> Report:
    """Write the report of a run.

    run         a run's folder, or its results
    lang        "en" or "fr"
    out         the folder to write in; by default the run's own
    scenario    the one drawn in the figure files; by default the first of the reference set
    objectives  a TOML file or a dictionary with other periods, objectives or labels, which replace the run's own
    page        if false, write risk-table.csv alone
    compare     two procedures; the report then says why one does better than the other

    Returns the report, whose `files` are those written.
    """
    language_of(lang)
    if objectives is not None:
        run = merge(run.folder if isinstance(run, Results) else run, objectives)
    elif out is None and not isinstance(run, Results) and _has_unmerged_work(Path(run)):
        run = merge(run)
    made = Report(run, lang=lang, scenario=scenario, compare=compare)
    made.write(out, page=page)
    return made


def _has_unmerged_work(folder: Path) -> bool:
    if not (folder / RECORD).is_file():
        stored_plan(folder)
    return is_out_of_date(folder)
