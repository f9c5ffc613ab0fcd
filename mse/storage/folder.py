"""A run's folder: what it holds, whose it is, and clearing it when asked."""

import errno
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.files import refuse_file_as_folder
from mse.storage.locks import LOCKS
from mse.storage.parts import PARTS, TRAJECTORIES
from mse.study.plan import Plan
from mse.study.plan_formats import read_record

RECORD, PLAN = "run.json", f"{PARTS}/plan.json"
REFITS = f"{PARTS}/refits"
"""Where a run keeps the refits of its scenarios."""
DESCRIPTIONS = ("history", "yield_curves", "rule_shapes")
"""Tables that need a model, and so are made with the plan and kept beside it."""
OPTIONAL_DESCRIPTIONS = {
    "catch_options": (
        *("scenario", "tac_t", "horizon", "year"),
        *("p_critical", "p_growth", "p_tac_uncaught", "replicates"),
    ),
}
"""Such tables that a run may lack, as those of earlier releases do, and their columns."""
SUMMARIES = ("performance", "verdicts", "differences", "flags", "convergence", "sensitivity", "yearly", "examples")
REPORTS = ("report.html", "risk-table.csv", "risk-table.xlsx", "catch-options.csv")
BY_AREA = ("yearly", "flags", *DESCRIPTIONS, *OPTIONAL_DESCRIPTIONS)
"""The tables whose areas have a file of their own. In the others, an area's name is part of its statistics' names."""


def by_area(table: str) -> str:
    return f"{table}_by_area"


AREA_DESCRIPTIONS = tuple(map(by_area, (*DESCRIPTIONS, *OPTIONAL_DESCRIPTIONS)))
_TABLES = (*SUMMARIES, *DESCRIPTIONS, *OPTIONAL_DESCRIPTIONS, *map(by_area, BY_AREA))
_OURS = (RECORD, PARTS, TRAJECTORIES, *(f"{name}.parquet" for name in _TABLES), *REPORTS)
_OTHER_FOLDER = "Choose another folder with --out"


def stored_plan(folder: Path) -> Plan:
    if not (folder / PLAN).is_file():
        if (folder / RECORD).is_file():
            raise InputError(f"has lost its '{PARTS}' folder", file=folder, cure="Run the study again.")
        cause = "holds no run" if folder.is_dir() else "is not a folder"
        raise InputError(cause, file=folder, cure="Name the folder that `mse run` wrote.")
    return Plan(read_record(folder / PLAN))


def stored_key(folder: Path, file: str = PLAN) -> str | None:
    """Read the hash of the study in the plan or in run.json, or give None if it cannot be read."""
    try:
        return read_record(folder / file)["hashes"]["study"]
    except (InputError, OSError):
        return None


def refuse_others(folder: Path, identity: Mapping[str, Any], *, overwrite: bool) -> None:
    """Raise unless the folder is new, holds an earlier form of this study, or may be overwritten."""
    refuse_file_as_folder(folder, f"{_OTHER_FOLDER}.")
    records = [folder / name for name in (PLAN, RECORD) if (folder / name).is_file()]
    is_a_run = (folder / LOCKS).is_dir() or stored_key(folder, RECORD) or stored_key(folder)
    # The report would replace a user's figure that bears the name of one of its own.
    taken = (*_OURS, "figures")
    in_the_way = [name for name in taken if (folder / name).exists() and not _is_empty_folder(folder / name)]
    # Looking again lets in a run that began in this folder a moment ago.
    if not is_a_run and in_the_way and not (folder / LOCKS).is_dir():
        raise InputError(f"holds '{in_the_way[0]}', and is not a run's folder", file=folder, cure=f"{_OTHER_FOLDER}.")
    if overwrite or not records:
        return
    cure = f"{_OTHER_FOLDER}, or replace them with --overwrite."
    readable = [file for file in records if stored_key(folder, str(file.relative_to(folder)))]
    if not readable:
        raise InputError("holds results that this version cannot identify", file=folder, cure=cure)
    if other := _difference(read_record(readable[0]), identity):
        raise InputError(f"holds the results of {other}", file=folder, cure=cure)


def clear(folder: Path) -> None:
    """Remove what a run wrote, and nothing else. The plan goes last, so that the folder is never anyone else's."""
    entries = [folder / name for name in _OURS if name != PARTS]
    entries += sorted((folder / PARTS).iterdir(), key=lambda path: path == folder / PLAN)
    for entry in entries:
        if entry.is_dir() and not entry.is_symlink():
            if entry != folder / LOCKS:
                shutil.rmtree(entry)
        else:
            entry.unlink(missing_ok=True)


def remove_unfinished_files(folder: Path) -> None:
    """Delete the temporary files that killed processes left behind.

    Call this only while no run or shard is using the folder.
    """
    for file in (
        *(folder / PARTS).glob(".*.tmp*"),
        *(folder / TRAJECTORIES).glob(".*.tmp*"),
        *folder.glob(".*.tmp.parquet"),
    ):
        with suppress(OSError):
            file.unlink()


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        cure = "Finished work is kept: free some space, and run the same command again."
        raise InputError("the disk is full, or a limit on its use was reached", file=folder, cure=cure) from None


def _difference(stored: Mapping[str, Any], identity: Mapping[str, Any]) -> str:
    old, new = stored["study"], identity["study"]
    if old["name"] != new["name"]:
        return f"another study, '{old['name']}'"
    if old["seed"] != new["seed"]:
        return f"'{old['name']}' with another seed, {old['seed']}"
    shares_names = all(set(old[kind]) & set(new[kind]) for kind in ("scenarios", "procedures"))
    if stored["file"] != identity["file"] and not shares_names:
        return f"another study named '{old['name']}', from {stored['file'] or 'Python'}"
    return ""


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())
