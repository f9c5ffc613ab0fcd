"""Length samples from a stock's tables, moved onto the model's length classes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError, located, suggest
from mse.data.stages import UNSEXED
from mse.data.years import year_spans
from mse.fitting.length_classes import class_widths
from mse.language.notes import Note
from operating_models.spam.fit.data import Data, Sample, rebinned
from operating_models.spam.fit.settings import SpamFitSettings

_SOURCES = ("fishery", "survey")
_YEARLY_NOTES = ("proportions", "unstaged", "empty_stage", "assumed_size")
_FEWEST_INDIVIDUALS = 1e4
"""A fishery or a survey totals far more than this, so a smaller total is of shares or of individuals measured."""


@dataclass
class _Findings:
    """What is to be noted of the samples of one source.

    years           by the key of a note, the years that it holds for
    outside_shares  for each sample, the share of its males that lie outside the model's classes
    unequal_mm      by year, the widths of the classes of samples in which they differ
    """

    years: dict[str, list[int]] = field(default_factory=lambda: {key: [] for key in _YEARLY_NOTES})
    outside_shares: list[float] = field(default_factory=list)
    unequal_mm: dict[int, list[float]] = field(default_factory=dict)


def read_samples(stock: Stock, data: Data, settings: SpamFitSettings) -> list[Sample]:
    """Read the length samples of the fitted years, and add what was assumed to `data.assumptions`."""
    lengths = stock.lengths[stock.lengths["year"].isin(data.years)]
    if (lengths["stage"] == UNSEXED).any():
        raise InputError(Note("spam_fit.lacks.sexes"), file=stock.folder / "lengths.csv")
    samples: list[Sample] = []
    findings = {source: _Findings() for source in _SOURCES}
    for source, rows in lengths.groupby("source"):
        samples += _samples_of(source, rows, stock, data, settings, findings[source])
    for source, found in findings.items():
        for key, years in found.years.items():
            if years:
                note = Note(f"spam_fit.{source}.{key}", years=year_spans(years), size=settings.assumed_sample_size)
                data.assumptions.append(note)
    for source in _SOURCES:
        sampled = {data.first_year + sample.year for sample in samples if sample.source == source}
        if unsampled := sorted(set(data.years) - sampled):
            data.assumptions.append(Note(f"spam_fit.{source}.no_lengths", years=year_spans(unsampled)))
    for source, found in findings.items():
        if found.unequal_mm:
            data.assumptions.append(_unequal_note(source, found.unequal_mm))
    if (lengths["length_mm"].notna() & (lengths["stage"] != "male")).any():
        data.assumptions.append(Note("spam_fit.assumed.females_by_stage"))
    for source, found in findings.items():
        if max(found.outside_shares, default=0) > 1e-9:
            data.assumptions.append(_outside_note(source, found.outside_shares, stock))
    return samples


def _samples_of(
    source: str, lengths: pd.DataFrame, stock: Stock, data: Data, settings: SpamFitSettings, found: _Findings
) -> Iterator[Sample]:
    """Yield the samples of the fishery or of the survey, and add to what is `found` of them."""
    file = stock.folder / "lengths.csv"
    measured = stock.samples.groupby(["year", "source", "season"])["measured"].sum().to_dict()
    model_width_mm = data.structure.layout.length_classes.width_mm
    usual_width_mm = _width(_males_by_length(lengths)["length_mm"].to_numpy(), model_width_mm, fewest=2)
    is_raised = lengths.groupby(["year", "season"])["number"].sum().median() >= _FEWEST_INDIVIDUALS
    for (year, season_name), rows in lengths.groupby(["year", "season"]):
        season = _season(season_name, source, data, file)
        males = _males_by_length(rows)
        length_mm = males["length_mm"].to_numpy(float)
        number = males["number"].to_numpy(float)
        with located(file=file, place=f"{source} {year} {season_name}".strip()):
            width_mm = _widths(length_mm, number, usual_width_mm)
        binned, bin_of = rebinned(length_mm, number, width_mm, data.structure.length_mm)
        place = int(year) - data.first_year
        stages = _stage_totals(rows)
        is_absolute = _is_absolute(source, place, data, settings, is_raised)
        size = measured.get((year, source, season_name)) or _yearly_size(measured, year, source, season_name)

        if isinstance(width_mm, np.ndarray):
            found.unequal_mm.setdefault(year, []).extend(width_mm)
        if number.any():
            found.outside_shares.append(1 - binned.sum() / number.sum())
        if not is_absolute:
            found.years["proportions"].append(year)
        if "female" in stages:
            found.years["unstaged"].append(year)
        if 0 in stages.values():
            found.years["empty_stage"].append(year)
        if not size:
            found.years["assumed_size"].append(year)
        yield Sample(source, place, season, stages, binned, bin_of, size or settings.assumed_sample_size, is_absolute)


def _males_by_length(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["stage"] == "male") & rows["length_mm"].notna()]


def _season(name: str, source: str, data: Data, file: Path) -> int | None:
    """Find a sample's season. Without one, the survey's is that of the survey, and the fishery's the whole year."""
    seasons = data.structure.seasons
    if not name:
        return data.survey_season if source == "survey" else None
    if name not in seasons:
        raise InputError(f"'{name}' is not a season of season_months", file=file, cure=suggest(name, seasons))
    return seasons.index(name)


def _width(length_mm: Floats, otherwise: float, fewest: int) -> float:
    """Find the width of the data's classes: their least spacing, as empty classes may have no row."""
    distinct = np.unique(length_mm.round(6))
    return float(np.diff(distinct).min().round(6)) if len(distinct) >= fewest else otherwise


def _widths(length_mm: Floats, number: Floats, usual_mm: float) -> float | Floats:
    """Find the width of a sample's classes, or that of each class if they differ."""
    narrowest_mm = _width(length_mm, usual_mm, fewest=5)
    order = np.argsort(length_mm)
    widths_mm = np.empty(len(order))
    widths_mm[order] = class_widths(length_mm[order], number[order], narrowest_mm)
    return narrowest_mm if (widths_mm == narrowest_mm).all() else widths_mm


def _unequal_note(source: str, widths_by_year: dict[int, list[float]]) -> Note:
    widths_mm = [width for widths in widths_by_year.values() for width in widths]
    years = year_spans(list(widths_by_year))
    return Note(f"spam_fit.{source}.unequal", least_mm=min(widths_mm), most_mm=max(widths_mm), years=years)


def _stage_totals(rows: pd.DataFrame) -> dict[str, float]:
    """Add up each stage. Its own total outranks the sum of its lengths, and females are staged only if all are."""
    whole = rows["length_mm"].isna()
    totals = {
        str(stage): float(total)
        for part in (rows[~whole], rows[whole])
        for stage, total in part.groupby("stage")["number"].sum().items()
    }
    if totals.get("female") == 0 and len(totals.keys() & {"primiparous", "multiparous"}):
        del totals["female"]
    if "female" in totals:
        totals["female"] += totals.pop("primiparous", 0.0) + totals.pop("multiparous", 0.0)
    return totals


def _yearly_size(measured: dict[tuple[int, str, str], float], year: int, source: str, season: str) -> float:
    """Find a sample's size where only one of the two tables names seasons: a yearly sample, or the survey's."""
    if season and source == "fishery":
        return 0.0
    return sum(count for key, count in measured.items() if key[:2] == (year, source) and not (season and key[2]))


def _is_absolute(source: str, year: int, data: Data, settings: SpamFitSettings, raised: bool) -> bool:
    reading = settings.fishery_lengths if source == "fishery" else settings.survey_lengths
    if reading != "auto":
        return reading == "numbers"
    if source == "fishery":
        return raised and bool(np.isnan(data.catch_t[year]).all())
    return raised and all(index.relative for index in data.indices) and not settings.relative_series


def _outside_note(source: str, shares: list[float], stock: Stock) -> str:
    if np.mean(shares) > 0.25:
        raise InputError(
            f"{np.mean(shares):.0%} of the {source}'s males lie outside the length classes",
            file=stock.folder / "lengths.csv",
            cure="Give carapace lengths in millimetres, or widen [length_classes] in stock.toml.",
        )
    return Note(f"spam_fit.{source}.outside", percent=100 * max(shares))
