"""Reading the record of a run that any release stored.

A release may add a key, a column, a statistic or a description table without raising `FORMAT`: it gives the key its
old meaning here. `FORMAT` is raised only when earlier releases would misread a run.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.files import write_json
from mse.language.stored_notes import with_note_keys, with_notes

FORMAT = 1
RULES_OF_JUDGING = 2
"""Raised when the same simulations would be given other verdicts, so that a report can tell that its own are old."""

_FIRST_COLUMNS = (
    *("ssb_t", "fishable_t", "lrp_t", "usr_t", "recruits", "f", "removal_f"),
    *("estimated_ssb_t", "estimated_lrp_t", "estimated_usr_t", "advised_t", "tac_t", "catch_t"),
    *("f_capped", "tac_uncaught", "collapsed", "closed", "assessment_failed", "rule_failed"),
)

Keys = tuple[str, ...]


def write_record(file: Path, record: Mapping[str, Any]) -> None:
    """Write run.json, or the plan that it is made from, with the keys of its notes."""
    write_json(file, with_note_keys(record))


def read_record(file: Path) -> dict[str, Any]:
    """Read run.json, or the plan that it is made from, and fill in the keys that its release did not write."""
    try:
        record = json.loads(file.read_bytes())
        if record["format"] > FORMAT:
            cause = f"has format {record['format']}, which is newer than {FORMAT}"
            raise InputError(cause, file=file, cure="Upgrade pandalus-mse.")
        if "name" not in record["study"] or "study" not in record["hashes"]:
            raise KeyError("study")
        return _with_later_keys(with_notes(record))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("is damaged", file=file, cure="Delete it, and run the study again.") from None


def _with_later_keys(record: dict[str, Any]) -> dict[str, Any]:
    record.setdefault("columns", list(_FIRST_COLUMNS))
    if "partial" in record:
        record.setdefault("rules_of_judging", 1)
    for name, scenario in record["scenarios"].items():
        scenario.setdefault("warnings", [])
        scenario.setdefault("stock", (scenario["fit"] or {}).get("name", scenario["model"]))
        scenario.setdefault("knowledge", name)
        scenario.setdefault("uncertainty", None)
    for procedure in record["procedures"].values():
        procedure.setdefault("warnings", [])
        procedure.setdefault("sets_f", False)
        procedure.setdefault("fishable_from", None)
    return record


def is_unchanged(stored: Mapping[str, Any], resolved: Mapping[str, Any], written: Mapping[str, Any]) -> bool:
    """Tell whether a scenario or a procedure has the settings that a run stored for it.

    `resolved` may hold settings that the run's release did not have. They count as a change only if the study, as
    `written`, sets them.
    """
    paths = [tuple(key for key in path if key != "sweep") for path in _paths(written)]

    def is_written(keys: Keys) -> bool:
        return any(path[-len(keys) :] == keys for path in paths)

    def agree(old: Any, new: Any, keys: Keys) -> bool:
        if not isinstance(old, Mapping) or not isinstance(new, Mapping):
            return bool(old == new)
        if any(is_written((*keys, key)) for key in new.keys() - old.keys()):
            return False
        return all(key in new and agree(old[key], new[key], (*keys, key)) for key in old)

    return agree(stored, resolved, ())


def _paths(table: Mapping[str, Any], keys: Keys = ()) -> Iterator[Keys]:
    """List the path of every key of a table, and of the tables in it."""
    for key, value in table.items():
        path = (*keys, *str(key).split("."))
        yield path
        if isinstance(value, Mapping):
            yield from _paths(value, path)
