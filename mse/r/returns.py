"""From what an R function returned to an estimate, a TAC, controls or an F."""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

import numpy as np

from mse.contracts.procedure import Controls, Estimate, FishingMortality, Msy
from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest

_STATUS = ("ssb_t", "fishable_t", "lrp_t", "usr_t")
_FURTHER = ("indicator", "status_sd", "fishable_sd")
_MSY = tuple(field.name for field in fields(Msy))


def as_advice(returned: Any, lanes: int) -> Floats | Controls | FishingMortality:
    """Read a rule's value: a TAC, `list(f = )`, or `list(tac_t = , max_effort = , closed_seasons = )`."""
    if not isinstance(returned, dict):
        return _numbers(returned, "TAC", lanes)
    if "f" in returned:
        return FishingMortality(_numbers(_table(returned, ("f",), ())["f"], "f", lanes))
    table = _table(returned, ("tac_t",), ("max_effort", "closed_seasons"))
    tac_t = _numbers(table["tac_t"], "tac_t", lanes)
    if len(table) == 1:
        return tac_t
    max_effort = _numbers(table["max_effort"], "max_effort", lanes) if "max_effort" in table else None
    return Controls(tac_t, max_effort, _closed_seasons(table.get("closed_seasons", {}), lanes))


def as_estimate(returned: Any, lanes: int) -> Estimate:
    """Read an assessment's list. A `zone` is passed over, so that it can return an estimate that it was given."""
    table = _table(returned, _STATUS, (*_FURTHER, "failed", "msy", "zone"))
    values: dict[str, Any] = {
        name: _numbers(table[name], name, lanes) for name in (*_STATUS, *_FURTHER) if name in table
    }
    if "failed" in table:
        values["failed"] = _numbers(table["failed"], "failed", lanes) != 0
    if "msy" in table:
        msy = _table(table["msy"], _MSY, ())
        values["msy"] = Msy(**{name: _numbers(msy[name], f"msy${name}", lanes) for name in _MSY})
    return Estimate(**values)


def _table(returned: Any, required: Collection[str], optional: Collection[str]) -> dict[str, Any]:
    cure = f"Return list({', '.join(f'{name} = ...' for name in required)})."
    if not isinstance(returned, dict):
        raise InputError(f"returned {_described(returned)}, not a named list", cure=cure)
    for name in returned:
        if name not in (*required, *optional):
            raise InputError(f"returned a list with the unknown '{name}'", cure=suggest(name, [*required, *optional]))
    for name in required:
        if name not in returned:
            raise InputError(f"returned a list without '{name}'", cure=cure)
    return {name: value for name, value in returned.items() if value is not None or name in required}


def _closed_seasons(returned: Any, lanes: int) -> dict[str, Any]:
    if isinstance(returned, tuple) or (isinstance(returned, list) and not returned):
        return dict.fromkeys(returned, True)
    if not isinstance(returned, dict):
        raise InputError("returned closed_seasons without their names", cure="Write list(spring = TRUE).")
    closed = {season: _numbers(value, f"closed_seasons${season}", lanes) for season, value in returned.items()}
    for season, values in closed.items():
        if np.isnan(values).any():
            raise InputError(f"returned NA for closed_seasons${season}", cure="Return TRUE or FALSE.")
    return {season: values != 0 for season, values in closed.items()}


def _numbers(returned: Any, what: str, lanes: int) -> Floats:
    if returned is None or (isinstance(returned, np.ndarray) and not returned.size):
        cure = "In R, a misspelt name in a list gives NULL, and so does a function that ends with a loop."
        raise InputError(f"returned nothing as its {what}", cure=cure)
    if not isinstance(returned, np.ndarray):
        raise InputError(f"returned {_described(returned)} as its {what}, not numbers")
    if returned.size not in (1, lanes) or returned.size not in returned.shape:
        cause = f"returned {' by '.join(map(str, returned.shape))} values as its {what}, for {lanes} replicates"
        raise InputError(cause, cure="Return one number, or one for each replicate.")
    return np.full(lanes, returned.ravel(), dtype=float)


def _described(returned: Any) -> str:
    if isinstance(returned, tuple):
        return repr(returned[0])[:60] if returned else "no text"
    if returned is None:
        return "NULL"
    return "numbers" if isinstance(returned, np.ndarray) else "a list"
