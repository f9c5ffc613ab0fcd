"""From the parts in a folder to its tables. It needs the plan, and neither the study nor any of its code."""

import shutil
from itertools import product
from pathlib import Path
from typing import Any

import pyarrow as pa

from mse.core.files import atomic_path
from mse.storage.folder import (
    AREA_DESCRIPTIONS,
    DESCRIPTIONS,
    OPTIONAL_DESCRIPTIONS,
    PLAN,
    RECORD,
    REPORTS,
    remove_unfinished_files,
    stored_key,
    stored_plan,
    writing_in,
)
from mse.storage.locks import turn, working
from mse.storage.parts import PARTS, ROWS_SUFFIX, SCORES_SUFFIX, DamagedPartError, Part
from mse.storage.publishing import publish
from mse.storage.store import Store
from mse.storage.summaries import write_summaries
from mse.study.plan import digest
from mse.study.plan_formats import RULES_OF_JUDGING, read_record, write_record


def merge_parts(folder: Path, own_runs: int = 0, cores: int = 1) -> dict[str, Any]:
    """Write every table, and then run.json, which is returned. Damaged parts count as missing.

    `own_runs` is 1 when the caller is itself the run at work in the folder.
    """
    stored_plan(folder)
    with writing_in(folder), turn(folder):
        plan = stored_plan(folder)
        damaged: set[str] = set()
        while True:
            try:
                seen = _parts_seen(folder)
                return _merge(Store(folder, plan, skip=damaged.__contains__), seen, own_runs, cores)
            except DamagedPartError as error:
                damaged.add(str(error))
                (folder / PARTS / f"{error}{SCORES_SUFFIX}").unlink(missing_ok=True)


def is_out_of_date(folder: Path) -> bool:
    """Tell whether the plan has changed, or missing work has been done, since the last merge."""
    planned = stored_key(folder, PLAN)
    if planned is None or planned != stored_key(folder, RECORD):
        return planned is not None
    record = read_record(folder / RECORD)
    return record["partial"] and record.get("parts") != _parts_seen(folder)


def _merge(store: Store, seen: str, own_runs: int, cores: int) -> dict[str, Any]:
    folder, plan = store.folder, store.plan
    pa.default_memory_pool().release_unused()  # Arrow keeps freed pages, which NumPy cannot use
    record = plan.record | _progress(store, seen) | {"rules_of_judging": RULES_OF_JUDGING}
    is_news = (
        stored_key(folder, RECORD) != plan.key or record["partial"] or _is_superseded(read_record(folder / RECORD))
    )
    # Without run.json the folder claims nothing, should this merge be cut short.
    for name in (RECORD, *REPORTS) if is_news else ():
        (folder / name).unlink(missing_ok=True)
    write_summaries(store, cores)
    _copy_descriptions(folder)
    publish(store)
    if not record["partial"] and working(folder, "run") + working(folder, "shard") <= own_runs:
        _tidy(store)
    write_record(folder / RECORD, record)
    return record


def _is_superseded(record: dict[str, Any]) -> bool:
    return bool(record["partial"] or record["rules_of_judging"] != RULES_OF_JUDGING)


def _copy_descriptions(folder: Path) -> None:
    for name in (*DESCRIPTIONS, *OPTIONAL_DESCRIPTIONS, *AREA_DESCRIPTIONS):
        source, target = folder / PARTS / f"{name}.table", folder / f"{name}.parquet"
        if name not in DESCRIPTIONS and not source.is_file():
            target.unlink(missing_ok=True)
            continue
        with atomic_path(target) as path:
            shutil.copyfile(source, path)


def _progress(store: Store, seen: str) -> dict[str, Any]:
    plan = store.plan
    failures = [
        {"scenario": scenario, "procedure": procedure, "traceback": store.failures[plan.cell(row, column)]}
        for row, scenario in enumerate(plan.scenarios if store.failures else ())
        for column, procedure in enumerate(plan.procedures)
        if plan.cell(row, column) in store.failures
    ]
    cells = list(product(range(len(plan.scenarios)), range(len(plan.procedures))))
    pieces = [piece for cell in cells for piece in store.pieces(*cell, range(plan.replicates))]
    done = sum(piece.stop - piece.start for piece in pieces)
    asked = len(cells) * plan.replicates
    progress = {"partial": done < asked, "done": done / asked, "failures": failures}
    progress["environments"] = _environments({piece.part for piece in pieces})
    if done < asked:
        progress["parts"] = seen
    return progress


def _environments(parts: set[Part]) -> list[dict[str, Any]]:
    """List each set of system, processor and libraries that did some of this work, in a fixed order."""
    distinct = {digest(part.environment): part.environment for part in parts if part.environment}
    return [distinct[key] for key in sorted(distinct)]


def _tidy(store: Store) -> None:
    """Delete the parts that a whole study no longer needs."""
    remove_unfinished_files(store.folder)
    kept = {part.name for part in store.parts} - {part.name for part in store.useless()}
    for suffix in (SCORES_SUFFIX, ROWS_SUFFIX):
        for file in (store.folder / PARTS).glob(f"*{suffix}"):
            if file.stem not in kept:
                file.unlink(missing_ok=True)


def _parts_seen(folder: Path) -> str:
    """Make a hash that changes when a part is added or replaced."""
    return digest([(file.name, file.stat().st_size) for file in sorted((folder / PARTS).glob(f"*{SCORES_SUFFIX}"))])
