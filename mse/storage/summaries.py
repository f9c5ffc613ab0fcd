"""The tables that summarise a run's parts, in total and by area."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from threadpoolctl import threadpool_limits

from mse.core.files import atomic_path
from mse.statistics.sensitivity import sensitivity
from mse.statistics.summary import Summary
from mse.statistics.tables import Tables
from mse.storage.folder import by_area
from mse.storage.store import Store
from mse.storage.yearly import examples, yearly

_ROWS_IN_A_GROUP = 20_000


def write_summaries(store: Store, cores: int) -> None:
    """Write the tables in two chains of about equal cost, which two threads can share: NumPy and Arrow do the work."""
    folder = store.folder
    stores = {plan.area: store.seen_through(plan) for plan in store.plan.by_area}
    summaries = {area: Summary(each.plan, each) for area, each in stores.items()}

    def gather_timings() -> None:
        for summary in summaries.values():
            summary.gather_timings()

    def for_figures() -> None:
        timings.result()
        _write_apart(folder, "yearly", {area: yearly(stores[area], each) for area, each in summaries.items()})

    def for_tables() -> None:
        for summary in summaries.values():
            summary.gather_means()
        write_table(folder / "examples.parquet", examples(store))
        timings.result()
        tables = {area: Tables(summary) for area, summary in summaries.items()}
        for make in (Tables.performance, Tables.verdicts, Tables.differences, Tables.convergence, sensitivity):
            write_table(folder / f"{make.__name__}.parquet", chain.from_iterable(map(make, tables.values())))
        _write_apart(folder, "flags", {area: each.flags() for area, each in tables.items()})

    with threadpool_limits(1), ThreadPoolExecutor(1) as helper:
        try:
            timings = helper.submit(gather_timings)
            figures = helper.submit(for_figures)
            if cores == 1:
                figures.result()
            for_tables()
            figures.result()
        finally:
            store.close()  # or Ctrl-C would wait for the other thread to finish


def write_table(target: Path, pieces: Iterator[pa.Table]) -> None:
    """Write a table from its pieces, of which there is at least one."""
    waiting = [next(pieces)]
    rows = len(waiting[0])
    with atomic_path(target) as path, pq.ParquetWriter(path, waiting[0].schema) as writer:
        for piece in pieces:
            if rows >= _ROWS_IN_A_GROUP:
                writer.write_table(pa.concat_tables(waiting))
                waiting, rows = [], 0
            waiting.append(piece)
            rows += len(piece)
        writer.write_table(pa.concat_tables(waiting))
    pa.default_memory_pool().release_unused()


def _write_apart(folder: Path, name: str, tables: dict[str, Iterator[pa.Table]]) -> None:
    """Write the totals to one file and the areas to another, so that no reader counts them twice."""
    write_table(folder / f"{name}.parquet", tables.pop(""))
    target = folder / f"{by_area(name)}.parquet"
    if tables:
        write_table(target, chain.from_iterable(_with_area(area, pieces) for area, pieces in tables.items()))
    else:
        target.unlink(missing_ok=True)


def _with_area(area: str, pieces: Iterable[pa.Table]) -> Iterator[pa.Table]:
    for piece in pieces:
        yield piece.add_column(0, "area", pa.repeat(area, len(piece)))
