"""What each of a stock's indices is: as stock.toml declares, or by a standard name, or by a stated rule."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field, field_validator

from mse.contracts.stock import Stock
from mse.core.errors import InputError, suggest
from mse.core.settings import Settings, validate
from mse.data.stock_settings import seasons_of
from mse.data.words import SOURCES, label, plain
from mse.language.notes import Note

Source = Literal["survey", "fishery"]

STANDARD_NAMES: dict[str, tuple[Source, str]] = {
    "survey_ssb": ("survey", "female_biomass"),
    "survey_biomass": ("survey", "total_biomass"),
    "survey_male_numbers": ("survey", "male_numbers"),
    "survey_female_numbers": ("survey", "female_numbers"),
    "cpue": ("fishery", "fishable_biomass"),
    "cpue_male_numbers": ("fishery", "male_numbers"),
    "cpue_female_numbers": ("fishery", "female_numbers"),
    "survey": ("survey", "total_biomass"),
}
"""The source of each, and what it measures."""

_WHOLE_STOCK: dict[Source, str] = {"survey": "total_biomass", "fishery": "fishable_biomass"}
_CATCH_RATES = ("pue", "lpue", "npue", "wpue", "dpue")
_KEYS = ("measures", "source", "main", "linked_to", "factor", "season", "cv")


class Declaration(Settings):
    """The keys of `[series.NAME]` that every model reads. A model may keep keys of its own beside them."""

    model_config = ConfigDict(extra="ignore")

    measures: str | None = Field(None, description="What it follows, such as total_biomass or female_biomass.")
    source: str | None = Field(None, description="survey or fishery.")
    main: bool = Field(False, description="Prefer it to other series of the same role.")
    linked_to: str | None = Field(None, description="The series that it continues or precedes.")
    factor: float | None = Field(None, ge=1e-15, le=1e15, description="Its values over those of `linked_to`.")

    @field_validator("linked_to")
    @classmethod
    def _spelt_as_in_the_index(cls, name: str | None) -> str | None:
        return name and label(name)


class Basis(IntEnum):
    """How a role is known, from the surest."""

    DECLARED = 1
    NAME = 2
    RULE = 3


@dataclass(frozen=True)
class Role:
    """What a series is: who collects it, what it measures, and how that is known."""

    source: Source
    measures: str
    basis: Basis


class Declarations:
    """The `[series]` tables of one or more stock.toml, of which the later ones prevail key by key."""

    def __init__(self, *settings: Mapping[str, Any], file: Path | None = None) -> None:
        self._tables: dict[str, dict[str, Any]] = {}
        for each in settings:
            for name, table in each.get("series", {}).items():
                self._tables[name] = self._tables.get(name, {}) | dict(table)
        self._declared = {
            name: validate(Declaration, table, file=file, place=f"series.{name}")
            for name, table in self._tables.items()
        }
        for name, declared in self._declared.items():
            if declared.factor is not None and declared.linked_to is None:
                cure = 'Add linked_to = "NAME", the series that it is a multiple of.'
                raise InputError("needs `linked_to`", file=file, place=f"series.{name}.factor", cure=cure)
            if len(set(chain := self.chain(name))) < len(chain):
                cause = f"the links go round in a circle ({', '.join(chain)})"
                raise InputError(cause, file=file, place=f"series.{name}.linked_to", cure="Remove one of them.")

    @classmethod
    def of(cls, stock: Stock) -> "Declarations":
        """Read the declarations of one stock."""
        return cls(stock.settings, file=stock.folder / "stock.toml")

    def __getitem__(self, name: str) -> Declaration:
        return self._declared.get(name) or Declaration.model_validate({})

    def chain(self, name: str) -> list[str]:
        """List the series, the one that it is linked to, and so on. A circle ends with its first repeat."""
        names = [name]
        while (target := self[names[-1]].linked_to) and names.count(names[-1]) == 1:
            names.append(target)
        return names

    def table(self, name: str) -> dict[str, Any]:
        """Give a series' keys, with those that it leaves out taken from the series that it is linked to."""
        inherited: dict[str, Any] = {}
        for member in reversed(self.chain(name)):
            inherited |= self._tables.get(member, {})
        return inherited

    def role(self, name: str) -> Role:
        """Work out a series' role. Linked series have that of the last in their chain, unless they declare another."""
        table = self.table(name)
        root = self.chain(name)[-1]
        measures = table.get("measures")
        source = _declared_source(table)
        named_source, named_measures = STANDARD_NAMES.get(root, (_source_by_rule(root), None))
        if measures is None and source is None:
            basis = Basis.NAME if named_measures else Basis.RULE
            return Role(named_source, named_measures or _WHOLE_STOCK[named_source], basis)
        if measures is None:
            assert source is not None
            measures = named_measures if named_measures and source == named_source else _WHOLE_STOCK[source]
        if source is None:
            source = "fishery" if measures == "fishable_biomass" else "survey"
            # Total biomass is what a catch rate is often said to measure, so it does not settle the source.
            if measures in ("total_biomass", named_measures):
                source = named_source
        return Role(source, _WHOLE_STOCK[source] if measures == "total_biomass" else measures, Basis.DECLARED)

    def doubts(self, name: str) -> list[str]:
        """Warn of what a series' table probably does not mean."""
        table = self._tables.get(name, {})
        doubts: list[str] = []
        for key in table:
            if key not in _KEYS and (meant := difflib.get_close_matches(key.lower(), _KEYS, n=1, cutoff=0.75)):
                doubts.append(Note("roles.unknown_key", key=key, name=name, meant=meant[0]))
        if "source" in table and _declared_source(table) is None:
            doubts.append(Note("roles.unknown_source", name=name))
        is_open = _declared_source(self.table(name)) is None
        if is_open and self.role(name).source == "survey" and _source_by_rule(name) == "fishery":
            doubts.append(Note("roles.named_like_catch_rate", name=name))
        return doubts


def check_series(stock: Stock, settings_file: Path) -> None:
    """Refuse a `[series.NAME]` table that is malformed, or that names no series or no season of the stock."""
    names = {*stock.index["series"], *stock.predators["series"]}
    seasons = seasons_of(stock.settings)
    for name, table in stock.settings.get("series", {}).items():
        if table.get("season") and table["season"] not in seasons:
            cause = f"{table['season']!r} is not a season"
            cure = suggest(str(table["season"]), seasons)
            raise InputError(cause, file=settings_file, place=f"series.{name}.season", cure=cure)
        if len(stock.index) and name not in names:
            cause = "the index has no series of this name"
            raise InputError(cause, file=settings_file, place=f"series.{name}", cure=suggest(name, names))
    Declarations(stock.settings, file=settings_file)


def _declared_source(table: Mapping[str, Any]) -> Source | None:
    source = SOURCES.get(plain(str(table.get("source", ""))))
    if source is None:
        return None
    return "survey" if source == "survey" else "fishery"


def _source_by_rule(name: str) -> Source:
    """Tell a series' source from its name: the fishery's if it speaks of a catch rate or a fishery, and no survey."""
    words = [word.rstrip("0123456789") for word in plain(name).split("_")]
    said = {SOURCES.get(word) for word in words}
    if "survey" in said:
        return "survey"
    is_catch_rate = any("cpue" in word or word in _CATCH_RATES for word in words)
    return "fishery" if is_catch_rate or "fishery" in said else "survey"
