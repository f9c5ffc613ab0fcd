"""Wide tables, which have a column for each year, length, stage, season, source or series."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from mse.contracts.stock import COLUMNS
from mse.data.grids import Cell
from mse.data.headers import decoded, midpoint_mm, names_in
from mse.data.numbers import year_of
from mse.data.stages import UNSEXED, known_stages
from mse.data.stock_settings import FileSettings, season_name
from mse.data.units import Unit, unit_in
from mse.data.words import SOURCES, cell_text, plain, quoted


@dataclass(frozen=True)
class WideColumn:
    """One column of a wide table.

    Attributes:
        column: The table's column that its numbers go to.
        labels: What its header says of them, such as their stage.
        unit: The unit in its header.
    """

    column: str
    labels: dict[str, Cell]
    unit: Unit


def wide_columns(
    headers: dict[int, Cell], held: str, given: set[str], table: str, settings: FileSettings, seasons: tuple[str, ...]
) -> dict[int, WideColumn]:
    """Find the columns of a wide table, by position. Raises ValueError(cause, cure) for a header that it refuses.

    Args:
        headers: By position, the headers that name none of the table's columns.
        held: The table's column that the numbers go to.
        given: The table's columns that the file or stock.toml already gives.
        table: The table's name.
        settings: The file's entry in stock.toml.
        seasons: The stock's seasons.
    """
    if "year" not in given:
        # Rows of catch and of effort could not be told apart, unless stock.toml says what the rows are.
        is_clear = table != "catch" or settings.sum_over or settings.holds
        return _by_year(headers, held) if is_clear else {}
    absent = set(COLUMNS[table]) - given
    found: dict[int, WideColumn] = {}
    if table == "lengths":
        found = _by_stage_or_length(headers, absent, settings)
    for label, names in (("season", {plain(season) for season in seasons}), ("source", SOURCES)):
        if not found and label in absent:
            found = _by_name(headers, held, label, names, settings)
    if "series" in absent and len(headers) == 1:
        ((position, header),) = headers.items()
        found = {position: WideColumn(held, {"series": header}, unit_in(cell_text(header), held))}
    return found


def _by_year(headers: dict[int, Cell], held: str) -> dict[int, WideColumn]:
    found = {}
    for position, header in headers.items():
        text = cell_text(header).lstrip("Xx")
        year, bracket, unit = text.partition("(")
        if year_of(year.strip()) and (not bracket or unit_in(bracket + unit, held).name):
            found[position] = WideColumn(held, {"year": year.strip()}, unit_in(bracket + unit, held))
    return _without_other_units(found)


def _without_other_units(found: dict[int, WideColumn]) -> dict[int, WideColumn]:
    """Leave out a column that repeats another in some unit: `males (%)` beside `males`."""

    def name(wide: WideColumn) -> str:
        return plain(" ".join(map(str, wide.labels.values())))

    bare = {name(wide) for wide in found.values() if not wide.unit.name}
    return {position: wide for position, wide in found.items() if not (wide.unit.name and name(wide) in bare)}


def _by_name(
    headers: dict[int, Cell], held: str, label: str, names: Collection[str], settings: FileSettings
) -> dict[int, WideColumn]:
    """Find the headers that are each a season, a source or a stage, by its name or by its code in stock.toml."""
    found = {}
    for position, header in headers.items():
        for name, unit in names_in(header, held):
            spelling = season_name(name) if label == "season" else name
            if decoded(name, label, settings) is not None or plain(spelling) in names:
                found[position] = WideColumn(held, {label: name}, unit)
                break
    return _without_other_units(found)


def _by_stage_or_length(headers: dict[int, Cell], absent: set[str], settings: FileSettings) -> dict[int, WideColumn]:
    # A column of the unsexed beside those of the sexes is a remainder, and is read only if `codes` asks for it.
    names = {name for name, stage in known_stages().named.items() if stage != UNSEXED}
    stages = _by_name(headers, "number", "stage", names, settings)
    found = {}
    for position, header in headers.items():
        length_mm = midpoint_mm(header, settings) if "length_mm" in absent else None
        # Beside a column of stages, codes such as 1 and 2 are meant for its cells, and these headers are lengths.
        if position in stages and not (length_mm and "stage" not in absent):
            found[position] = stages[position]
        elif length_mm:
            found[position] = WideColumn("number", {"length_mm": length_mm}, Unit())
        elif "length_mm" in absent and re.match(r"[0-9<>≤≥]|the date", str(header)):
            cure = "Head each class with its midpoint in mm, such as 8.25."
            raise ValueError(f"the header {quoted(header)} is not a length", cure)
    return found
