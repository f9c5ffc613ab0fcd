"""The settings and traits of an R function, read from its arguments, its attributes and the comments above it."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.contracts.procedure import Traits
from mse.core.errors import InputError
from mse.core.settings import Settings, validate


class _DeclaredTraits(Settings):
    sees_truth: bool = False
    illustrative: bool = False
    never_fishes: bool = False
    seconds: float = Field(0.0, ge=0)
    interval: float = Field(1, ge=1, multiple_of=1)


def from_r(value: Any) -> Any:
    """Give a vector of one as a scalar, and a longer one as a tuple."""
    if isinstance(value, np.ndarray):
        value = tuple(value.ravel().tolist())
    return value[0] if isinstance(value, tuple) and len(value) == 1 else value


def traits_of(declared: Any) -> Traits:
    """Check a function's attribute `traits`."""
    table = {name: from_r(value) for name, value in declared.items()} if isinstance(declared, dict) else declared or {}
    checked = validate(_DeclaredTraits, table, place="traits")
    return Traits(**checked.model_dump(exclude={"interval"}), interval=int(checked.interval))


def fields_of(arguments: Mapping[str, Any], ranges: Any, comments: list[str]) -> dict[str, tuple[Any, Any]]:
    """Give the type and the default of each argument. A default shows the type; a required argument has `...`."""
    bounds = _bounds(ranges, arguments)
    descriptions = _descriptions(comments)
    fields = {}
    for name, argument in arguments.items():
        default = ... if "required" in argument else from_r(argument["default"])
        is_choice = default is not ... and from_r(argument["choice"]) and isinstance(argument["default"], tuple)
        if is_choice:
            annotation: Any = Literal[argument["default"]]
            default = argument["default"][0]
        else:
            annotation = _type_of(default, bounds.get(name))
        if name in descriptions:
            annotation = Annotated[annotation, Field(description=descriptions[name])]
        fields[name] = (annotation, default)
    return fields


def comments_above(name: str, text: str) -> list[str]:
    """Find the lines of the roxygen comment (`#'`) above a function's definition."""
    found = re.search(rf"((?:^#'.*\n)+){re.escape(name)}\s*(?:<-|=)", text, re.MULTILINE)
    return [line.removeprefix("#'").strip() for line in found[1].splitlines()] if found else []


def _descriptions(comments: list[str]) -> dict[str, str]:
    tags = (tag.split(maxsplit=2) for tag in re.split(r"(?:^| )@", " ".join(comments))[1:])
    return {words[1]: words[2].strip() for words in tags if len(words) == 3 and words[0] == "param"}


def _bounds(ranges: Any, arguments: Mapping[str, Any]) -> dict[str, Any]:
    bounds = {}
    if ranges and not isinstance(ranges, dict):
        raise InputError("should be a named list", place="ranges", cure="Write list(rate = c(0, 1)).")
    for name, ends in (ranges or {}).items():
        if name not in arguments:
            raise InputError("is no setting of the function", place=f"ranges.{name}")
        if not isinstance(ends, np.ndarray) or ends.shape != (2,) or not ends[0] < ends[1]:
            raise InputError("should be the lowest and the highest value, as in c(0, 1)", place=f"ranges.{name}")
        lowest, highest = (end if np.isfinite(end) else None for end in ends.tolist())
        bounds[name] = Field(ge=lowest, le=highest)
    return bounds


def _type_of(default: Any, bounds: Any) -> Any:
    if isinstance(default, tuple):
        return tuple[_type_of(default[0], bounds), ...] if default else Any  # type: ignore[misc]
    if isinstance(default, bool | str):
        return type(default)
    number = int if isinstance(default, int) else float
    if bounds is None:
        return number if isinstance(default, int | float) else Any
    bounded: Any = Annotated[number, bounds]
    return bounded | None if default is None else bounded
