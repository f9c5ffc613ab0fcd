"""A scenario's or a procedure's `sweep` table, written out as a grid or as a Latin hypercube."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from mse.core.draws import Draws
from mse.core.errors import InputError, located
from mse.core.settings import Settings, merged, require_table, validate

MAX_CELLS = 50_000
_LABELS = ("set", "weight", "description", "reference", "stock", "sweep")


class Sampling(Settings):
    """The keys of a `sweep` table besides the settings that it sweeps."""

    samples: int | None = Field(None, ge=2, description="Draw a Latin hypercube of this size, in place of a grid.")
    seed: int = Field(1, ge=0, description="Of the hypercube; the study's own seed leaves it alone.")


class Span(Settings):
    """A range of values, in place of a list."""

    start: float = Field(alias="from")
    to: float
    steps: int | None = Field(None, ge=2, description="Values in a grid, both ends included.")
    log: bool = Field(False, description="Space the values evenly in their logarithm.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start >= self.to:
            raise ValueError("`from` should be below `to`")
        if self.log and self.start <= 0:
            raise ValueError("`from` should be above 0 on a log scale")
        return self

    def at(self, share: float) -> float:
        value = (
            self.start * (self.to / self.start) ** share if self.log else self.start + (self.to - self.start) * share
        )
        rounded = float(f"{value:.10g}") if abs(value) > 1e-12 * (self.to - self.start) or self.log else 0.0
        # A whole number must suit a setting that takes only whole numbers.
        return int(rounded) if rounded.is_integer() else rounded


@dataclass(frozen=True)
class Member:
    """One table of the study. `sweep` names the table that it was written out from, which has `siblings` in all."""

    table: Any
    sweep: str = ""
    swept: Mapping[str, Any] = field(default_factory=dict)
    siblings: int = 1


class Sweep:
    """A named table, with or without a sweep. Its size is known before it is written out."""

    def __init__(self, name: str, table: Any) -> None:
        self._name, self._table = name, table
        self._axes: dict[str, list[Any] | Span] = {}
        self._sampling = Sampling()
        if isinstance(table, Mapping) and "sweep" in table:
            with located(place="sweep"):
                self._read(require_table(table["sweep"]))

    @property
    def size(self) -> int:
        lengths = (axis.steps or 1 if isinstance(axis, Span) else len(axis) for axis in self._axes.values())
        return self._sampling.samples or math.prod(lengths)

    def members(self) -> Iterator[tuple[str, Member]]:
        if not self._axes:
            yield self._name, Member(self._table)
            return
        size, columns = self.size, [_paths(key)[0] for key in self._axes]
        short = _shortened(columns)
        for number, point in enumerate(self._hypercube() if self._sampling.samples else self._grid(), start=1):
            shown = [_shown(value) for value in point]
            label = ", ".join(map(_labelled, columns, short, shown))
            label = f"{number:0{len(str(size))}}" if self._sampling.samples else label
            swept = dict(zip(columns, shown, strict=True))
            yield f"{self._name}[{label}]", Member(self._at(point), self._name, swept, size)

    def _read(self, raw: Mapping[str, Any]) -> None:
        self._sampling = validate(Sampling, {key: value for key, value in raw.items() if key in Sampling.model_fields})
        if "seed" in raw and "samples" not in raw:
            raise InputError("has no effect on a grid", place="seed", cure="Remove it, or add `samples`.")
        seen: list[str] = []
        for key, values in _leaves({key: value for key, value in raw.items() if key not in Sampling.model_fields}):
            with located(place=key):
                for path in _paths(key):
                    if path.partition(".")[0] in _LABELS:
                        raise InputError("is a label, not a setting to sweep")
                    if any(f"{a}.".startswith(f"{b}.") for other in seen for a, b in ((path, other), (other, path))):
                        raise InputError("is swept twice")
                    seen.append(path)
                self._axes[key] = self._axis(values)
        if not self._axes:
            raise InputError("names no setting", cure="Add one, such as sweep.rule.rate = [0.1, 0.2].")

    def _axis(self, values: Any) -> list[Any] | Span:
        if isinstance(values, Mapping):
            span = validate(Span, values)
            if self._sampling.samples and span.steps:
                raise InputError("has no effect in a hypercube", place="steps", cure="Remove it, or `samples`.")
            if not self._sampling.samples and not span.steps:
                raise InputError("needs `steps` for a grid", cure="Add it, or give the sweep a number of `samples`.")
            return span
        listed = values.tolist() if isinstance(values, np.ndarray) else values
        if not isinstance(listed, list | tuple | range) or not listed:
            raise InputError("should be a list of values, or { from = ..., to = ... }")
        return list(listed)

    def _grid(self) -> Iterator[tuple[Any, ...]]:
        def values(axis: list[Any] | Span) -> list[Any]:
            if isinstance(axis, Span):
                return [axis.at(share) for share in np.linspace(0, 1, axis.steps or 1).tolist()]
            return axis

        return itertools.product(*map(values, self._axes.values()))

    def _hypercube(self) -> Iterator[tuple[Any, ...]]:
        """Draw the points. Each setting has as many equal strata as there are samples, and each is used once."""
        draws = Draws(self._sampling.seed, range(self.size))
        columns = []
        for key, axis in self._axes.items():
            strata = np.argsort(draws.once(f"sweep stratum/{key}"), kind="stable")
            if isinstance(axis, Span):
                shares = (strata + draws.once(f"sweep place/{key}")) / self.size
                columns.append([axis.at(share) for share in shares.tolist()])
            else:
                columns.append([axis[stratum * len(axis) // self.size] for stratum in strata])
        return zip(*columns, strict=True)

    def _at(self, point: tuple[Any, ...]) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for key, value in zip(self._axes, point, strict=True):
            for path in _paths(key):
                changes = merged(changes, reduce(lambda inner, part: {part: inner}, path.split(".")[::-1], value))
        table = {key: value for key, value in self._table.items() if key != "sweep"}
        for key in ("rule", "assessment"):
            if key in table and isinstance(changes.get(key), Mapping) and not isinstance(table[key], Mapping):
                table[key] = {"type": table[key]}
        return merged(table, changes)


def write_out(scenarios: Mapping[str, Any], procedures: Mapping[str, Any]) -> list[dict[str, Member]]:
    """Write out the scenarios and the procedures by name. A study of too many cells is refused first."""
    sweeps: dict[str, list[Sweep]] = {"scenarios": [], "procedures": []}
    for kind, tables in zip(sweeps, (scenarios, procedures), strict=True):
        for name, table in tables.items():
            with located(place=f"{kind}.{name}"):
                sweeps[kind].append(Sweep(name, table))
    rows, columns = (sum(sweep.size for sweep in listed) for listed in sweeps.values())
    if rows * columns > MAX_CELLS:
        cause = (
            f"{rows:,} scenarios by {columns:,} procedures make {rows * columns:,} cells; the limit is {MAX_CELLS:,}"
        )
        raise InputError(cause, cure="Sweep fewer values, or sample the grid with sweep.samples.")
    written: list[dict[str, Member]] = [{}, {}]
    for members, (kind, listed) in zip(written, sweeps.items(), strict=True):
        for name, member in itertools.chain.from_iterable(sweep.members() for sweep in listed):
            if name in members:
                raise InputError(f"'{name}' occurs twice", place=kind, cure="List each swept value once.")
            members[name] = member
    return written


def _leaves(table: Mapping[str, Any], under: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not _is_span(value):
            yield from _leaves(value, f"{under}{key}.")
        else:
            yield f"{under}{key}", value


def _is_span(table: Mapping[str, Any]) -> bool:
    """Tell a range from settings that are called `from` or `to`, which when swept hold a list or a table."""
    return any(isinstance(table.get(key), int | float | str) for key in ("from", "to"))


def _paths(key: str) -> list[str]:
    """Split a key into its settings, which take each value together."""
    return [path.strip() for path in key.split(",")]


def _shortened(paths: list[str]) -> list[str]:
    """Shorten each path to its last word, where that tells them apart."""
    words = [path.rpartition(".")[2] for path in paths]
    return [word if words.count(word) == 1 else path for word, path in zip(words, paths, strict=True)]


def _labelled(path: str, name: str, value: int | float | str) -> str:
    """Name a swept value. A row of drift holds its own area's name, so `north=north=1` would be a riddle."""
    if path.startswith(("drift.", "drift_from.")) and isinstance(value, str):
        return f"{name}: {value}"
    return f"{name}={value}"


def _shown(value: Any) -> int | float | str:
    """Give a swept value as it stands in a column of the results."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        return value
    if isinstance(value, Mapping):
        return " ".join(
            f"{_shown(inner)}" if key == "type" else f"{key}={_shown(inner)}" for key, inner in value.items()
        )
    return getattr(value, "__name__", None) or json.dumps(value, ensure_ascii=False, default=str)
