"""What can be read but is probably not meant: wrong units above all."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.data.stages import known_stages
from mse.data.stock_settings import season_in_words
from mse.data.totals import YearlyTotals, yearly_totals
from mse.data.years import year_spans
from mse.language.notes import Note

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
        yield Note("stock.zero_index", years=years)
    if (stock.index["cv"] > 1.5).any():
        yield Note("stock.large_cv", cv=stock.index["cv"].max())
    if (stock.samples["measured"] > 1e6).any():
        yield Note("stock.large_sample")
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
        yield Note("stock.large_catch", catch_t=yearly.max(), year=yearly.idxmax())
    if 0 < yearly.max() < 50:
        yield Note("stock.small_catch", catch_t=yearly.max())
    yield from _about_years("catch", yearly)
    yield from _about_years("effort", effort_h.whole)
    years = set(catch["year"])
    absent = set(range(min(years), max(years))) - years if years else set()
    if absent:
        yield Note("stock.no_catch", years=year_spans(absent))
    idle = catch[(catch["catch_t"] > 0) & (catch["effort_h"] == 0)]
    if len(idle):
        yield Note("stock.no_effort", years=year_spans(idle["year"]))


def _about_seasons(column: str, totals: YearlyTotals) -> Iterator[str]:
    for season, years in _years_by_season(totals.incomplete).items():
        yield Note("stock.incomplete", column=column, season=season_in_words(season), years=years)
    for season, years in _years_by_season(totals.unfished).items():
        yield Note("stock.unfished", column=column, season=season_in_words(season), years=years)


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
        before = values.iloc[at]
        after = values.iloc[at + 1]
        yield Note("stock.jump", what=what, before=before, year_before=years[at], after=after, year_after=years[at + 1])
    if len(steps) and np.diff(years).max() > 30:
        at = int(np.diff(years).argmax())
        yield Note("stock.skip", what=what, before=years[at], after=years[at + 1])


def _about_stages(lengths: pd.DataFrame) -> Iterator[str]:
    """Warn where all of a stage fall under its later parts, as when it was not divided at all."""
    totals = lengths.pivot_table("number", ["source", "season"], "stage", aggfunc="sum")
    for whole, parts in known_stages().parts.items():
        youngest = parts[0]
        for (source, season), numbers in totals.reindex(columns=parts).iterrows():
            if numbers[youngest] == 0 and numbers.sum() > 0:
                sample = Note(f"fit.word.{source}")
                if season:
                    sample = Note("stock.sample", season=season_in_words(season), source=sample)
                seasons = season or "all"
                yield Note("stock.unstaged", sample=sample, part=youngest, stage=whole, seasons=seasons)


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
        yield Note("stock.short", mean_mm=mean_mm)
    elif high and mean_mm > high:
        yield Note("stock.long", mean_mm=mean_mm, most_mm=high)
    elif low and width and _are_whole((measured["length_mm"] - low) / width):
        yield Note("stock.edges", offset_mm=width / 2)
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
        yield Note("stock.weight", ratio=ratios.median())


def _number(table: Mapping[str, Any], key: str) -> float | None:
    """Give a setting that the fitters have yet to check, if it is usable."""
    value = table.get(key)
    return float(value) if isinstance(value, int | float) and 0 < value < 1e9 else None
