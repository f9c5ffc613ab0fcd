"""What the reader itself takes from stock.toml. The fitters check the tables that describe the animal."""

import codecs
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from mse.contracts.stock import COLUMNS
from mse.core.errors import InputError, suggest
from mse.core.plugins import installed
from mse.core.settings import Settings, validate
from mse.data import limits
from mse.data.words import SEASONS, label, plain
from mse.language.notes import Note

FORMAT = 1
DEFAULT_SEASONS = ("spring", "summer", "fall", "winter")
_TEXTS = ("name", "source")
_TABLES = ("files", "series", "biology", "length_classes", "season_months")

AMOUNTS = {
    "catch": ("catch_t", "effort_h"),
    "index": ("value",),
    "lengths": ("number",),
    "samples": ("measured",),
    "predators": ("value",),
}
"""The columns that a table exists to give; a row needs one of them."""

DETAILS = ("cv", "timing")
"""The columns of an index that may come from a file of their own."""

LABELS = ("season", "source", "stage", "series")
"""The columns that hold text."""


def _as_tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


class FileSettings(Settings):
    """One `[[files.TABLE]]`: a file, and how its rows become the table's."""

    file: str | None = Field(None, description="Relative to stock.toml; by default the file named after the table.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    columns: dict[str, Annotated[tuple[str, ...], BeforeValidator(_as_tuple), Field(min_length=1)]] = Field(
        {}, description="For a column of the table, its header in the file; for the catch, several to add up."
    )
    fill: dict[str, str | float] = Field({}, description="The value, in every row, of a column that the file lacks.")
    codes: dict[Literal["season", "source", "stage", "series"], dict[str, str]] = Field(
        {}, description="For a column, what each of the file's codes means."
    )
    only: dict[str, Annotated[tuple[str | float, ...], BeforeValidator(_as_tuple), Field(min_length=1)]] = Field(
        {}, description="Keep the rows that have this value, or one of these, under this header."
    )
    sum_over: Annotated[tuple[str, ...], BeforeValidator(_as_tuple)] = Field(
        (), description="Add up the rows of the catch that differ only under these headers, such as the gear."
    )
    part: str = Field("", description="The name of the part of the catch that this file gives. Parts are added up.")
    absent_is_zero: bool = Field(False, description="A season or a fleet without a value in a year caught nothing.")
    scale: dict[str, Annotated[float, Field(gt=0)]] = Field({}, description="For a column, a factor to multiply by.")
    series: tuple[str, ...] = Field((), description="The headers of a file with a column per series.")
    holds: str | None = Field(None, description="What the columns per series, season or year give, such as cv.")
    unstaged: tuple[str, ...] = Field((), description="Seasons in which females were not really staged.")
    length_offset_mm: float = Field(0.0, description="Added to each length to give the midpoint of its class.")
    missing: tuple[str | float, ...] = Field((), description="Further marks of a missing value, such as -999.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, where the file leaves doubt.")
    encoding: str | None = Field(None, description="Where it is not UTF-8, UTF-16 or Windows-1252.")

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            return encoding and codecs.lookup(encoding).name
        except LookupError:
            raise ValueError("is not a known encoding") from None


def checked_settings(raw: Mapping[str, Any], file: Path) -> dict[str, Any]:
    """Check the outline of stock.toml, and spell its seasons and series as the tables do."""
    version = raw.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        newer = type(version) is int and version > FORMAT
        cure = "Upgrade pandalus-mse to read it." if newer else f"Write format = {FORMAT}, without quotes."
        raise InputError(f"{version!r} is not a format that this version reads", file=file, place="format", cure=cure)
    valid = ("format", *_TEXTS, *_TABLES, *installed("fitters"))
    for key, value in raw.items():
        if key not in valid:
            raise InputError("unknown key", file=file, place=key, cure=suggest(key, valid))
        if key in _TEXTS and not isinstance(value, str):
            raise InputError("should be text in quotes", file=file, place=key)
        if key not in ("format", *_TEXTS) and not isinstance(value, Mapping):
            raise InputError("should be a table", file=file, place=key, cure=f"Start it with a line [{key}].")
    try:
        return _respelt(dict(raw))
    except InputError as error:
        raise error.within(file) from None


def seasons_of(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """Give a stock's seasons, in the order of its year."""
    return tuple(settings.get("season_months", ())) or DEFAULT_SEASONS


def season_name(text: str) -> str:
    """Give the tables' spelling of a season."""
    return SEASONS.get(plain(text), label(text))


def season_in_words(season: str) -> str:
    """Give a season for a note: one of the usual four is translated, and the user's own is not."""
    return Note(f"fit.word.{season}") if season in DEFAULT_SEASONS else season


def mapped_files(files: Mapping[str, Any], file: Path) -> dict[str, list[FileSettings]]:
    """Check the `files` table, and give the entries of each table that it names."""
    mapped: dict[str, list[FileSettings]] = {}
    for table, entries in files.items():
        if table not in COLUMNS:
            raise InputError("unknown table", file=file, place=f"files.{table}", cure=suggest(table, COLUMNS))
        mapped[table] = []
        for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
            place = f"files.{table}.item {number}" if isinstance(entries, list) else f"files.{table}"
            settings = validate(
                FileSettings, {"file": entry} if isinstance(entry, str) else entry, file=file, place=place
            )
            try:
                _check_suits(settings, table)
            except InputError as error:
                raise error.within(file, place) from None
            mapped[table].append(settings)
    return mapped


def _check_suits(settings: FileSettings, table: str) -> None:
    columns = COLUMNS[table]
    amounts = [column for column in columns if column not in ("year", *LABELS)]
    for key, valid in (("columns", columns), ("fill", columns), ("codes", columns), ("scale", amounts)):
        for column in getattr(settings, key):
            if column not in valid:
                cause = f"is not a column of {table} that this key can name"
                raise InputError(cause, place=f"{key}.{column}", cure=suggest(column, valid))
    needs = {"series": "series", "unstaged": "stage", "length_offset_mm": "length_mm"}
    needs |= dict.fromkeys(("sum_over", "part", "absent_is_zero"), "catch_t")
    for key, column in needs.items():
        if getattr(settings, key) and column not in columns:
            raise InputError(f"has no meaning for {table}", place=key, cure="Remove it.")
    held = [column for column in (*AMOUNTS[table], *DETAILS) if column in columns]
    if settings.holds is not None and settings.holds not in held:
        cause = f"is not a column of {table} that this key can name"
        raise InputError(cause, place="holds", cure=suggest(settings.holds, held))
    for column, headers in settings.columns.items():
        if len(headers) > 1 and column not in AMOUNTS["catch"]:
            cure = "Give one header. Only catch_t and effort_h add up several."
            raise InputError("names several headers", place=f"columns.{column}", cure=cure)
        if len(set(map(plain, headers))) < len(headers):
            raise InputError("names a header twice", place=f"columns.{column}", cure="Keep one of the two.")


def _respelt(settings: dict[str, Any]) -> dict[str, Any]:
    if "season_months" in settings:
        settings["season_months"] = _rekeyed(settings["season_months"], season_name, "season_months")
        if len(settings["season_months"]) > limits.SEASONS:
            raise InputError(f"has more than {limits.SEASONS} seasons, which is the limit", place="season_months")
    if "biology" in settings:
        settings["biology"] = {
            key: _rekeyed(value, season_name, f"biology.{key}")
            if key.endswith("_length_mm") and isinstance(value, Mapping)
            else value
            for key, value in settings["biology"].items()
        }
    if "series" in settings:
        settings["series"] = _rekeyed(settings["series"], label, "series")
        for name, table in settings["series"].items():
            if not isinstance(table, Mapping):
                raise InputError("should be a table", place=f"series.{name}", cure=f"Start it with [series.{name}].")
            if isinstance(table.get("season"), str):
                settings["series"][name] = {**table, "season": season_name(table["season"])}
    return settings


def _rekeyed(table: Mapping[str, Any], spelling: Callable[[str], str], place: str) -> dict[str, Any]:
    result = {}
    for key, value in table.items():
        if spelling(key) in result:
            raise InputError(f"names '{spelling(key)}' twice", place=place, cure="Keep one of the two.")
        result[spelling(key)] = value
    return result
