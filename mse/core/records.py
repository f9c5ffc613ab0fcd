"""Copies of frozen dataclasses, for the inside of the loop."""

from typing import Any, TypeVar

Record = TypeVar("Record")


def altered(record: Record, **fields: Any) -> Record:
    """Copy a dataclass with some fields changed. It skips the checks of `dataclasses.replace`, and most of its time."""
    copy = object.__new__(type(record))
    vars(copy).update(vars(record), **fields)
    return copy
