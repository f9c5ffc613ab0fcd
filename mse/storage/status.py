"""`mse.status`: what a run's folder holds, and what it lacks. It changes nothing."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mse.storage.folder import stored_plan
from mse.storage.locks import working
from mse.storage.merge import is_out_of_date
from mse.storage.store import Store

_MOST_LISTED = 10


class Failed(NamedTuple):
    scenario: str
    procedure: str
    traceback: str


@dataclass(frozen=True, eq=False)
class Status:
    """`cells` has scenario, procedure, state (`done`, `missing` or `failed`), done, missing and traceback.

    `working` counts the runs and shards now at work, and `damaged` the parts that cannot be read.
    """

    folder: Path
    name: str
    cells: pd.DataFrame
    working: int
    damaged: int
    merged: bool

    @property
    def complete(self) -> bool:
        return bool((self.cells["state"] == "done").all())

    def __str__(self) -> str:
        cells, states = self.cells, self.cells["state"]
        done, asked = int(cells["done"].sum()), int((cells["done"] + cells["missing"]).sum())
        counts = ", ".join(f"{(states == state).sum():,} {state}" for state in ("done", "missing", "failed"))
        lines = [f"{self.name}, in {self.folder}", f"Cells: {counts}"]
        lines.append(f"Replicates: {done:,} of {asked:,} ({100 * done // asked}%)")
        missing = cells[states == "missing"]
        for cell in missing.head(_MOST_LISTED).itertuples():
            lines.append(f"  {cell.procedure} in {cell.scenario}: {cell.missing:,} missing")
        if len(missing) > _MOST_LISTED:
            lines.append(f"  and {len(missing) - _MOST_LISTED:,} more cells")
        if self.damaged:
            lines.append(f"Damaged parts: {self.damaged:,}")
        failed = cells.loc[states == "failed", list(Failed._fields)].itertuples(index=False)
        lines += filter(None, [failures_as_text([Failed(*cell) for cell in failed]), self._next_step()])
        return _printable("\n".join(lines))

    def _next_step(self) -> str:
        if self.working:
            return f"At work now: {self.working:,} (runs or shards)."
        if (self.cells["state"] == "failed").any():
            return "Mend the error, and run the same command again."
        if not self.complete:
            return "Run the same command again to do the rest."
        return "Complete." if self.merged else "All is simulated; `mse merge` makes the tables."


def status(folder: str | PathLike[str]) -> Status:
    """Tell what is done, missing and failed in a run's folder. It changes nothing.

    folder  as written by `mse run`, or by shards

    Returns the state of each cell, which prints as text.
    """
    folder = Path(folder)
    plan = stored_plan(folder)
    store, rows = Store(folder, plan), []
    for row, scenario in enumerate(plan.scenarios):
        for column, procedure in enumerate(plan.procedures):
            cell = plan.cell(row, column)
            missing, failure = sum(map(len, store.missing(cell))), store.failures.get(cell, "")
            state = "failed" if failure else "missing" if missing else "done"
            rows.append((scenario, procedure, state, plan.replicates - missing, missing, failure))
    cells = pd.DataFrame(rows, columns=["scenario", "procedure", "state", "done", "missing", "traceback"])
    at_work = working(folder, "run", tidy=False) + working(folder, "shard", tidy=False)
    return Status(folder, plan.study["name"], cells, at_work, len(store.damaged), not is_out_of_date(folder))


def failures_as_text(failed: Sequence[Failed]) -> str:
    """Write each different traceback once."""
    by_traceback = defaultdict(list)
    for cell in failed:
        by_traceback[cell.traceback].append(f"'{cell.procedure}' in '{cell.scenario}'")
    paragraphs = [
        f"Failed: {', '.join(cells[:3])}{f' and {len(cells) - 3:,} more' if len(cells) > 3 else ''}\n{traceback}"
        for traceback, cells in list(by_traceback.items())[:_MOST_LISTED]
    ]
    if len(by_traceback) > _MOST_LISTED:
        paragraphs.append(f"There are {len(by_traceback) - _MOST_LISTED:,} other tracebacks; see mse.status().cells.")
    return _printable("\n".join(paragraphs))


def _printable(text: str) -> str:
    """Remove the control characters that would drive a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
