"""A run's folder, read. docs/reference/outputs.md describes every table."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mse.core.arrays import Integers
from mse.core.errors import InputError, located, suggest
from mse.results.unmerged import merge_elsewhere
from mse.statistics.objectives import standing
from mse.statistics.scoring import Rows
from mse.storage.folder import OPTIONAL_DESCRIPTIONS, RECORD, stored_plan
from mse.storage.merge import is_out_of_date
from mse.storage.parts import KEYS, PARTS
from mse.study.divisions import of, only
from mse.study.links import require_area
from mse.study.plan import overall_scenario
from mse.study.plan_formats import read_record

_ROWS_AT_ONCE = 20_000


def open_results(folder: str | PathLike[str]) -> "Results":
    """Open the results of a run. Nothing is written in its folder, which may be read-only.

    folder  as written by `mse run`, or by shards

    Returns the run's tables. They include any work that has not been merged yet.
    """
    folder = Path(folder)
    if not (folder / RECORD).is_file():
        stored_plan(folder)
    if not is_out_of_date(folder):
        return Results(folder)
    scratch = Path(tempfile.mkdtemp(prefix="mse-results-"))
    try:
        merge_elsewhere(folder, scratch)
        results = Results(scratch)
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    results.folder = folder
    weakref.finalize(results, shutil.rmtree, scratch, ignore_errors=True)
    return results


class Replicates(NamedTuple):
    """Some replicates of one cell. Each of `rows` is `years` by `numbers`."""

    years: Integers
    numbers: Integers
    rows: Rows


def _table(name: str) -> "cached_property[pd.DataFrame]":
    return cached_property(lambda results: results._read(name))


class Results:
    """The tables of a run. `run` is run.json as parsed. All but `performance` and `verdicts` are read on first use."""

    differences = _table("differences")
    flags = _table("flags")
    yearly = _table("yearly")
    examples = _table("examples")
    convergence = _table("convergence")
    sensitivity = _table("sensitivity")
    history = _table("history")
    yield_curves = _table("yield_curves")
    rule_shapes = _table("rule_shapes")
    catch_options = _table("catch_options")

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._root = folder.absolute()
        self._record = (folder / RECORD).read_bytes()
        self._take(read_record(folder / RECORD))

    def _take(self, record: dict[str, Any]) -> None:
        """Set the attributes that come from the run's record, and read the two tables that are always wanted."""
        self.run = record
        self.study: dict[str, Any] = self.run["study"]
        self.name: str = self.study["name"]
        self.seed: int = self.run["seed"]
        self.replicates: int = self.study["replicates"]
        self.versions: dict[str, str] = self.run["versions"]
        self.partial: bool = self.run["partial"]
        self.done: float = self.run["done"]
        self.performance = self._read("performance")
        self.verdicts = self._read("verdicts")

    def __repr__(self) -> str:
        size = f"{len(self.run['scenarios'])} scenarios by {len(self.run['procedures'])} procedures"
        return f"<{'Partial results' if self.partial else 'Results'} of {self.name!r} in {self.folder}: {size}>"

    @property
    def overall(self) -> str:
        """The scenario to read first: the weighted average, or else the only reference scenario, or the first."""
        return overall_scenario(self.run)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """The scenarios, indexed by name in the study's order, with a column for each swept setting."""
        return _by_name(self.run["scenarios"], "scenario", leave=("periods", "notes", "warnings", "fit", "points"))

    @cached_property
    def procedures(self) -> pd.DataFrame:
        """The procedures, indexed by name in the study's order, with a column for each swept setting."""
        return _by_name(self.run["procedures"], "procedure", leave=("warnings", "fishable_from"))

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """The statistics, indexed by name: description, better, unit, group."""
        return _by_name(self.run["statistics"], "statistic")

    @cached_property
    def objectives(self) -> pd.DataFrame:
        """The objectives, indexed by name: statistic, period, at_most, at_least, over, description."""
        columns = ["statistic", "period", "at_most", "at_least", "over", "description"]
        return _by_name(self.study["objectives"], "objective").reindex(columns=columns)

    @cached_property
    def periods(self) -> pd.DataFrame:
        """The years of each period in each scenario: scenario, period, first_year, last_year."""
        rows = [
            (name, period, *years)
            for name, scenario in self.run["scenarios"].items()
            for period, years in scenario["periods"].items()
        ]
        return pd.DataFrame(rows, columns=["scenario", "period", "first_year", "last_year"])

    @cached_property
    def notes(self) -> pd.DataFrame:
        """What scenarios and fits say of themselves: scenario, kind (note, warning, assumption or source), text."""
        rows = []
        for name, scenario in self.run["scenarios"].items():
            fit = scenario["fit"] or {}
            texts = {"note": scenario["notes"], "warning": [*scenario["warnings"], *(fit.get("warnings") or ())]}
            texts |= {"assumption": fit.get("assumptions"), "source": [fit.get("source")]}
            rows += [(name, kind, text) for kind, listed in texts.items() for text in listed or () if text]
        return pd.DataFrame(rows, columns=["scenario", "kind", "text"])

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The cells that stopped with an error: scenario, procedure, traceback."""
        return pd.DataFrame(self.run["failures"], columns=["scenario", "procedure", "traceback"])

    @cached_property
    def standing(self) -> pd.DataFrame:
        """Each procedure's verdict on all objectives together, and the replicates more that would settle it."""
        return standing(self.verdicts, self.study["objectives"])

    def trajectories(
        self,
        *,
        scenario: str | None = None,
        procedure: str | None = None,
        replicates: Iterable[int] | None = None,
        columns: Iterable[str] | None = None,
        area: str | None = None,
    ) -> pd.DataFrame:
        """Read the simulated years. Choose some, as all of a large run may not fit in memory.

        scenario, procedure  a name; by default, all
        replicates           their numbers, from 0; by default, all that were kept
        columns              those wanted besides the keys; by default, all
        area                 the name of an area, whose columns then come under the names that totals have

        Returns a row for each scenario, procedure, replicate and year, in that order.
        """
        if area is not None:
            with located(file=self.folder):
                require_area(area, self.run.get("areas", ()))
            own = only(dict.fromkeys(self.run["columns"]), area)
            names = {of(name, area): name for name in (own if columns is None else columns) if name not in KEYS}
            rows = self.trajectories(scenario=scenario, procedure=procedure, replicates=replicates, columns=names)
            return rows.rename(columns=names)
        keys = list(KEYS)
        filters: list[tuple[str, str, Any]] = []
        for column, name in (("scenario", scenario), ("procedure", procedure)):
            if name is not None:
                if name not in self.run[f"{column}s"]:
                    raise InputError(f"has no {column} '{name}'", file=self.folder, cure=self._nearest(column, name))
                filters.append((column, "==", name))
        if replicates is not None:
            filters.append(("replicate", "in", list(replicates) or [-1]))
        columns = None if columns is None else list(columns)
        for name in columns or ():
            if name not in (*keys, *self.run["columns"]):
                raise InputError(f"has no column '{name}'", file=self.folder, cure=suggest(name, self.run["columns"]))
        wanted = None if columns is None else list(dict.fromkeys([*keys, *columns]))
        rows = pd.read_parquet(self._unchanged("trajectories"), columns=wanted, filters=filters or None)
        for column in ("scenario", "procedure"):
            rows[column] = pd.Categorical(rows[column], categories=list(self.run[f"{column}s"]))
        return rows.sort_values(keys, ignore_index=True)

    def _replicates(self, scenario: str, procedure: str, wanted: range, columns: Iterable[str]) -> Replicates:
        """Read those of the wanted replicates of a cell that the run kept."""
        columns = list(columns)
        table = self.trajectories(scenario=scenario, procedure=procedure, replicates=wanted, columns=columns)
        years = self._years(scenario)
        rows = {name: table[name].to_numpy().reshape(-1, len(years)).T for name in columns}
        return Replicates(years, table["replicate"].to_numpy()[:: len(years)], rows)

    def _years(self, scenario: str) -> Integers:
        return self.run["scenarios"][scenario]["first_year"] + np.arange(self.study["years"])

    def _batches(self, table: str, is_wanted: Callable[[str], bool]) -> Iterator[pa.Table]:
        """Read the wanted columns of a table in pieces. The first piece is empty, so there is always one."""
        try:
            with pq.ParquetFile(self._root / f"{table}.parquet", pre_buffer=False) as stored:
                columns = list(filter(is_wanted, stored.schema_arrow.names))
                yield stored.schema_arrow.empty_table().select(columns)
                for batch in stored.iter_batches(_ROWS_AT_ONCE, columns=columns, use_threads=False):
                    yield pa.Table.from_batches([batch])
        except (OSError, pa.ArrowException):
            file = self.folder / f"{table}.parquet"
            raise InputError("is missing or damaged", file=file, cure="Remake it with `mse merge`.") from None

    def _nearest(self, column: str, name: str) -> str:
        return suggest(name, self.run[f"{column}s"])

    def _unchanged(self, name: str) -> Path:
        """Give the path of a file, unless the folder now holds another run: one object never mixes two."""
        if not (self._root / RECORD).is_file() or (self._root / RECORD).read_bytes() != self._record:
            cure = "Open it again with mse.open_results, or give each run a folder of its own."
            raise InputError("has changed since these results were opened", file=self.folder, cure=cure)
        return self._root / name

    def _read(self, name: str) -> pd.DataFrame:
        file = self._unchanged(f"{name}.parquet")
        if name in OPTIONAL_DESCRIPTIONS and not file.exists() and not (self._root / PARTS / f"{name}.table").exists():
            return pd.DataFrame(columns=list(OPTIONAL_DESCRIPTIONS[name]))
        try:
            return pd.read_parquet(file)
        except (OSError, pa.ArrowException):
            raise InputError("is missing or damaged", file=file, cure="Run the study again to remake it.") from None


def _by_name(records: dict[str, dict[str, Any]], index: str, leave: tuple[str, ...] = ()) -> pd.DataFrame:
    rows = [
        {key: value for key, value in record.items() if key not in (*leave, "swept")} | record.get("swept", {})
        for record in records.values()
    ]
    return pd.DataFrame(rows, index=pd.Index(list(records), name=index))
