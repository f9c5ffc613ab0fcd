"""What can be read but is probably not meant: wrong units above all."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.data.stages import known_stages
from mse.data.totals import YearlyTotals, yearly_totals
from mse.data.years import year_spans as year_spans

_UNIT_JUMP = 200
"""A change of unit is a factor of 1,000; a stock or a fleet may undo some of it in the same year."""


def suspicions(stock: Stock) -> Iterator[str]:
    """Give a note for each thing in the tables that is probably not meant."""
    yield from _about_catch(stock)
    for table in ("index", "predators"):
        for name, rows in getattr(stock, table).groupby("series"):
            yield from _about_years(f"{table} '{name}'", rows.set_index("year")["value"])
    if (stock.index["value"] == 0).any():
        years = year_spans(stock.index["year"][stock.index["value"] == 0])
        yield f"index: a value is 0 in {years}. If there was no observation, leave the cell empty."
    if (stock.index["cv"] > 1.5).any():
        yield f"index: cv reaches {stock.index['cv'].max():g}. Is it a percentage or a standard error? 0.2 means 20%."
    if (stock.samples["measured"] > 1e6).any():
        yield "samples: over a million individuals in one sample. Give those measured, not those caught."
    if len(stock.lengths):
        yield from _about_stages(stock.lengths)
        yield from _about_lengths(stock)


def _about_catch(stock: Stock) -> Iterator[str]:
    catch = stock.catch
    catch_t = yearly_totals(stock, "catch_t")
    effort_h = yearly_totals(stock, "effort_h")
    yield from _about_seasons("catch_t", catch_t)
    yield from _about_seasons("effort_h", effort_h)
    yearly = catch_t.whole
    if yearly.max() > 1e6:
        yield f"catch: {yearly.max():,.0f} t in {yearly.idxmax()} is more than almost any fishery lands. Is it in kg?"
    if 0 < yearly.max() < 50:
        yield f"catch: the largest is {yearly.max():g} t a year. Is it in thousands of tonnes?"
    yield from _about_years("catch", yearly)
    yield from _about_years("effort", effort_h.whole)
    years = set(catch["year"])
    absent = set(range(min(years), max(years))) - years if years else set()
    if absent:
        yield f"catch: nothing is given for {year_spans(absent)}. Write 0 for a year without fishing."
    idle = catch[(catch["catch_t"] > 0) & (catch["effort_h"] == 0)]
    if len(idle):
        yield f"catch: there is catch without effort in {year_spans(idle['year'])}. Leave an unknown effort empty."


def _about_seasons(column: str, totals: YearlyTotals) -> Iterator[str]:
    for season, years in _years_by_season(totals.incomplete).items():
        yield (
            f"catch: {column} is missing for {season} in {years}, and part of a year is not used as the year's total. "
            "Give it, or write 0 if there was no fishing."
        )
    for season, years in _years_by_season(totals.unfished).items():
        yield (
            f"catch: {column} is not given for {season} in {years}, and is counted as 0. "
            "If there was fishing, those years' totals are too low."
        )


def _years_by_season(seasons_by_year: Mapping[int, tuple[str, ...]]) -> dict[str, str]:
    years: dict[str, list[int]] = {}
    for year, seasons in seasons_by_year.items():
        for season in seasons:
            years.setdefault(season, []).append(year)
    return {season: year_spans(its_years) for season, its_years in years.items()}


def _about_years(what: str, values: pd.Series) -> Iterator[str]:
    values = values[values > 0]
    years = values.index.to_numpy()
    steps = np.abs(np.diff(np.log(values.to_numpy(dtype=float))))
    steps[np.diff(years) > 2] = 0
    if len(steps) and steps.max() > np.log(_UNIT_JUMP):
        at = int(steps.argmax())
        before, after = values.iloc[at], values.iloc[at + 1]
        yield f"{what} goes from {before:g} in {years[at]} to {after:g} in {years[at + 1]}. Did the unit change?"
    if len(steps) and np.diff(years).max() > 30:
        at = int(np.diff(years).argmax())
        yield f"{what} skips from {years[at]} to {years[at + 1]}. Is a year mistyped?"


def _about_stages(lengths: pd.DataFrame) -> Iterator[str]:
    """Warn where all of a stage fall under its later parts, as when it was not divided at all."""
    totals = lengths.pivot_table("number", ["source", "season"], "stage", aggfunc="sum")
    for whole, parts in known_stages().parts.items():
        youngest = parts[0]
        for (source, season), numbers in totals.reindex(columns=parts).iterrows():
            if numbers[youngest] == 0 and numbers.sum() > 0:
                sample = f"{season} {source}".strip()
                seasons = season or "all"
                yield (
                    f"lengths: the {sample} never has a {youngest} {whole}. If its {whole}s were not "
                    f'staged, say so under [[files.lengths]] in stock.toml: unstaged = ["{seasons}"].'
                )


def _about_lengths(stock: Stock) -> Iterator[str]:
    measured = stock.lengths.dropna(subset="length_mm")
    if not measured["number"].sum() > 0:
        return
    mean_mm = float(np.average(measured["length_mm"], weights=measured["number"]))
    classes = stock.settings.get("length_classes", {})
    biology = stock.settings.get("biology", {})
    low = _number(classes, "from_mm")
    high = _number(classes, "to_mm") or _number(biology, "asymptotic_length_mm")
    width = _number(classes, "width_mm")
    if mean_mm < (low or (high or 25) / 5):
        yield f"lengths: the mean is {mean_mm:.3g} mm, below what is expected. Are they in cm?"
    elif high and mean_mm > high:
        yield f"lengths: the mean is {mean_mm:.3g} mm, above {high:g} mm. Are they total lengths, or in tenths of a mm?"
    elif low and width and _are_whole((measured["length_mm"] - low) / width):
        yield (
            "lengths: all lie on the edges of [length_classes], but are read as midpoints. If they are lower bounds, "
            f"set length_offset_mm = {width / 2:g} under [[files.lengths]] in stock.toml."
        )
    else:
        yield from _about_weight(stock, mean_mm, _number(biology, "weight_a"), _number(biology, "weight_b"))


def _are_whole(numbers: pd.Series) -> bool:
    return bool(np.allclose(numbers, numbers.round()))


def _about_weight(stock: Stock, mean_mm: float, weight_a: float | None, weight_b: float | None) -> Iterator[str]:
    """Warn unless the catch at length weighs about as much as the landings."""
    if not weight_a or not weight_b or weight_b > 10:
        return
    fishery = stock.lengths[stock.lengths["source"] == "fishery"]
    weight_t = fishery["number"] * weight_a * fishery["length_mm"].fillna(mean_mm) ** weight_b / 1e6
    landed_t = yearly_totals(stock).whole
    ratios = (weight_t.groupby(fishery["year"]).sum() / landed_t[landed_t > 0]).dropna()
    if len(ratios) and not 1 / 30 < ratios.median() < 30:
        yield (
            f"lengths: the fishery's numbers weigh {ratios.median():.2g} times the catch. That is harmless if they are "
            "samples or proportions; otherwise check the units of number, catch_t and weight_a (grams from mm)."
        )


def _number(table: Mapping[str, Any], key: str) -> float | None:
    """Give a setting that the fitters have yet to check, if it is usable."""
    value = table.get(key)
    return float(value) if isinstance(value, int | float) and 0 < value < 1e9 else None
