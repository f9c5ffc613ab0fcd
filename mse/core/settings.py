"""Checked settings: one base class, and one way of telling a user what is wrong with them."""

import json
import typing
from collections.abc import Collection, Iterator, Mapping
from functools import reduce
from os import PathLike
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails, to_jsonable_python

from mse.core.errors import InputError, suggest


class Settings(BaseModel):
    """A table of checked settings.

    Declare each field with `Field(description=...)`, which `mse list` prints. Validators raise ValueError.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


SettingsType = TypeVar("SettingsType", bound=Settings)


def _in_order(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("should be [first year, last year]")
    return years


Years = Annotated[tuple[int, int], AfterValidator(_in_order)]


def validate(
    kind: type[SettingsType], raw: Any, *, file: str | PathLike[str] | None = None, place: str = ""
) -> SettingsType:
    """Make settings from parsed TOML, or raise an InputError that names the key."""
    try:
        # Strict JSON mode takes a list for a tuple and 1 for 1.0, but never true or "0.2" for a number.
        return kind.model_validate_json(json.dumps(raw, default=_plain), strict=True)
    except ValidationError as failure:
        misspelt = [error["loc"] for error in failure.errors() if error["type"] == "literal_error"]
        if (mended := reduce(_with_keyword, misspelt, raw)) is not raw:
            return validate(kind, mended, file=file, place=place)
        # A misspelt key also leaves a required one missing; the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: (error["type"] != "extra_forbidden", -len(error["loc"])))
        raise _explained(kind, raw, error).within(file, place) from None


def keyword(written: Any) -> Any:
    """Read a word from a fixed list, whatever its case and the spaces around it. A file's name is left alone."""
    return written.strip().lower() if isinstance(written, str) and ":" not in written else written


def require_table(raw: Any) -> Mapping[str, Any]:
    if not isinstance(raw, Mapping):
        raise InputError(f"should be a table (found {repr(raw)[:80]})")
    return raw


def refuse_unknown_keys(raw: Any, valid: Collection[str]) -> None:
    """Refuse any key that is not `valid`, in a table whose keys are checked by several classes."""
    for key in require_table(raw):
        if key not in valid:
            raise InputError("unknown key", place=str(key), cure=suggest(str(key), valid))


def merged(base: Mapping[str, Any], override: Mapping[str, Any]) -> dict[str, Any]:
    """Lay `override` over `base`, table by table. A table of another `type` replaces the old one whole."""
    if "type" in base and keyword(override.get("type", base["type"])) != keyword(base["type"]):
        return dict(override)
    result = dict(base)
    for key, value in override.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def as_record(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Write a function's settings as strict JSON can hold them: an infinite default, for one, becomes its name."""
    return json.loads(json.dumps(to_jsonable_python(dict(settings), fallback=repr)), parse_constant=str)


def _with_keyword(raw: Any, location: tuple[int | str, ...]) -> Any:
    """Copy `raw` with the word at pydantic's location made a `keyword`. Give `raw` itself if it is one already."""
    if isinstance(raw, str):
        return raw if keyword(raw) == raw else keyword(raw)
    items = dict(enumerate(raw)) if isinstance(raw, list | tuple) else dict(raw) if isinstance(raw, Mapping) else {}
    for depth, part in enumerate(location, 1):
        if part in items and (mended := _with_keyword(items[part], location[depth:])) is not items[part]:
            items[part] = mended
            return items if isinstance(raw, Mapping) else list(items.values())
        if part in items:
            break
    return raw


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _explained(kind: type[Settings], raw: Any, error: ErrorDetails) -> InputError:
    keys = _keys_in(raw, error["loc"])
    if error["type"] == "extra_forbidden":
        valid = _fields_at(kind, error["loc"][:-1])
        return InputError("unknown key", place=".".join(keys), cure=suggest(keys[-1], valid))
    if error["type"] == "missing":
        return InputError("is required but missing", place=".".join([*keys, str(error["loc"][-1])]))
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    cause = cause.replace("an object", "a table").replace("a valid array", "a list")
    if not isinstance(error["input"], dict):
        cause += f" (found {json.dumps(error['input'], ensure_ascii=False, default=str)[:80]})"
    return InputError(cause, place=".".join(keys))


def _keys_in(raw: Any, location: tuple[int | str, ...]) -> list[str]:
    """Keep the parts of pydantic's location that the user wrote, without its labels for members of a union."""
    keys = []
    for part in location:
        if isinstance(raw, Mapping) and part in raw:
            raw = raw[part]
            keys.append(str(part))
        elif isinstance(raw, list | tuple) and isinstance(part, int) and part < len(raw):
            raw = raw[part]
            keys.append(f"item {part + 1}")
    return keys


def _fields_at(kind: type[BaseModel], location: tuple[int | str, ...]) -> set[str]:
    tables = [kind]
    for part in location:
        fields = [table.model_fields[part] for table in tables if isinstance(part, str) and part in table.model_fields]
        tagged = [table for table in tables if part in _tags(table)]
        tables = [inner for field in fields for inner in tables_in(field.annotation)] or tagged or tables
    return {name for table in tables for name in table.model_fields}


def _tags(table: type[BaseModel]) -> tuple[Any, ...]:
    return typing.get_args(table.model_fields["type"].annotation) if "type" in table.model_fields else ()


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """Find the settings classes that a type mentions, through unions, lists and dictionaries."""
    if typing.get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from tables_in(argument)
