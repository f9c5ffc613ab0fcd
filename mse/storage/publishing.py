"""Making `trajectories/` hold exactly the plan's rows.

A part whose rows all belong there is moved in. Any other stays in `parts/`, and the rows that belong are copied out.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from mse.storage.parts import PARTS, ROWS_SUFFIX, TRAJECTORIES, Part, is_readable, keyed, rows_writer
from mse.storage.store import Piece, Store
from mse.study.divisions import split
from mse.study.plan import Plan, digest
from mse.study.statistics import FLAG_COLUMNS

_COLUMNS_AT_ONCE = 32
_OUR_FILE = re.compile(r"empty|\d{5}-\d{8}-[0-9a-f]{12}(-[0-9a-f]{8}-\d+of\d+)?(-rows-[0-9a-f]{12})?")


class Wanted(NamedTuple):
    scenario: str
    procedure: str
    piece: Piece


def wanted_rows(store: Store, scenarios: Iterable[int], replicates: range) -> dict[Part, list[Wanted]]:
    plan, by_part = store.plan, defaultdict(list)
    for scenario in scenarios if replicates else ():
        for procedure, name in enumerate(plan.procedures):
            for piece in store.pieces(scenario, procedure, replicates):
                by_part[piece.part].append(Wanted(plan.scenarios[scenario], name, piece))
    return by_part


def selected_rows(part: Part, wanted: Sequence[Wanted], plan: Plan) -> Iterator[pa.Table]:
    """Yield a table for each row group, under the names that the cells now have."""
    years = plan.years
    in_order = sorted(wanted, key=lambda each: (each.piece.segment.rows_group, each.piece.segment.rows_lane))
    for group, members in groupby(in_order, key=lambda each: each.piece.segment.rows_group):
        labels, places = [], []
        for scenario, procedure, (start, stop, _, segment) in members:
            labels.append((scenario, procedure, segment.first_year, range(start, stop)))
            first = (segment.rows_lane + start - segment.start) * years
            places.append(np.arange(first, first + (stop - start) * years))
        chosen = np.concatenate(places)
        columns: dict[str, pa.ChunkedArray] = {}
        for start in range(0, len(plan.columns), _COLUMNS_AT_ONCE):
            # A copy, since a slice would keep the whole row group in memory.
            rows = part.read_rows(group, plan.columns[start : start + _COLUMNS_AT_ONCE]).take(chosen)
            columns |= dict(zip(rows.column_names, rows.columns, strict=True))
        yield keyed(labels, years, columns)


def no_rows(plan: Plan) -> pa.Table:
    """Make an empty table with the columns that this run stored."""
    kinds = {name: pa.bool_() if split(name)[0] in FLAG_COLUMNS else pa.float64() for name in plan.columns}
    return keyed([], 0, {name: pa.array([], kind) for name, kind in kinds.items()})


def publish(store: Store) -> None:
    plan, target = store.plan, store.folder / TRAJECTORIES
    target.mkdir(exist_ok=True)
    wanted = wanted_rows(store, range(len(plan.scenarios)), range(plan.published))
    files = {_file_name(part, listed): part for part, listed in wanted.items()}
    # What does not belong leaves first, so that a reader never sees a row twice.
    for file in target.glob("[!.]*"):
        if file.name not in files:
            _withdraw(file, store.folder / PARTS)
    for name, part in files.items():
        if name == part.published.name:
            if part.rows_file() != part.published:
                part.unpublished.replace(part.published)
        elif not is_readable(target / name):
            _write(target / name, plan, selected_rows(part, wanted[part], plan))
    if not files:
        _write(target / "empty.parquet", plan, iter(()))


def _file_name(part: Part, wanted: Sequence[Wanted]) -> str:
    def described(each: Wanted) -> tuple[object, ...]:
        return each.piece.segment.rows_group, each.piece.segment.rows_lane, *each[:2], *each.piece[:2]

    asked = sorted(map(described, wanted))
    held = [
        (each.rows_group, each.rows_lane, each.scenario_name, each.procedure_name, each.start, each.kept)
        for each in part.segments
        if each.kept > each.start
    ]
    return part.published.name if asked == held else f"{part.name}-rows-{digest(asked)[:12]}.parquet"


def _withdraw(file: Path, parts: Path) -> None:
    if file.suffix != ".parquet" or not _OUR_FILE.fullmatch(file.stem):
        file.replace(parts / f"stray-{file.name}")
    elif file.stem == "empty" or "-rows-" in file.stem or (parts / (file.stem + ROWS_SUFFIX)).exists():
        file.unlink()
    else:
        file.replace(parts / (file.stem + ROWS_SUFFIX))


def _write(target: Path, plan: Plan, tables: Iterator[pa.Table]) -> None:
    with rows_writer(target, no_rows(plan).schema) as writer:
        for table in tables:
            writer.write_table(table)
