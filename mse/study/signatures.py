"""The settings of an assessment or a rule, read from its signature."""

import inspect
import typing
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ConfigDict, PydanticUserError, TypeAdapter, create_model

from mse.core.errors import InputError
from mse.core.settings import Settings, validate
from mse.r.function import RFunction

_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class _OpenSettings(Settings):
    model_config = ConfigDict(extra="allow")


def settings_class(function: Callable[..., Any]) -> type[Settings]:
    """Make the class that checks a function's settings. It has a field for each argument after the first."""
    if isinstance(function, RFunction):
        return _class_of(function.declared_settings, takes_any=function.takes_any_setting)
    if not callable(function):
        raise InputError("is not a function")
    parameters = list(inspect.signature(function).parameters.values())
    if not parameters or parameters[0].kind not in _POSITIONAL:
        raise InputError("its first argument should be the situation", cure="Write `def name(situation, *, setting)`.")
    hints = _hints(function)
    fields: dict[str, Any] = {
        parameter.name: (hints.get(parameter.name, Any), _default(parameter))
        for parameter in parameters[1:]
        if parameter.kind in _NAMED and not parameter.name.startswith("_")
    }
    return _class_of(fields, takes_any=parameters[-1].kind is inspect.Parameter.VAR_KEYWORD)


def _class_of(fields: Mapping[str, Any], *, takes_any: bool) -> type[Settings]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a setting may share a name with a method of pydantic's
        return create_model("Arguments", __base__=_OpenSettings if takes_any else Settings, **fields)


def check_arguments(kind: type[Settings], raw: Mapping[str, Any]) -> dict[str, Any]:
    """Check settings, and add the defaults. One without an annotation is passed on as it was given."""
    untyped = {key for key in raw if key not in kind.model_fields or kind.model_fields[key].annotation is Any}
    return dict(validate(kind, raw)) | {key: raw[key] for key in untyped}


def _default(parameter: inspect.Parameter) -> Any:
    return ... if parameter.default is parameter.empty else parameter.default


def _hints(function: Callable[..., Any]) -> dict[str, Any]:
    try:
        hints = typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):
        return {}
    names = list(inspect.signature(function).parameters)[1:]
    return {name: hints[name] for name in names if name in hints and _can_be_checked(hints[name])}


def _can_be_checked(annotation: Any) -> bool:
    try:
        TypeAdapter(annotation)
    except PydanticUserError:
        return False
    return True
