"""Length samples from a stock's tables, moved onto the model's length classes."""

from collections import defaultdict

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError, located, suggest
from mse.fitting.length_classes import class_widths
from operating_models.spam.fit.data import Data, Sample, rebinned, spans
from operating_models.spam.fit.settings import SpamFitSettings

_FEWEST_INDIVIDUALS = 1e4
"""A fishery or a survey totals far more than this, so a smaller total is of shares or of individuals measured."""


def read_samples(stock: Stock, data: Data, settings: SpamFitSettings) -> list[Sample]:
    lengths, seasons, file = stock.lengths, data.structure.seasons, stock.folder / "lengths.csv"
    lengths = lengths[lengths["year"].isin(data.years)]
    measured = stock.samples.groupby(["year", "source", "season"])["measured"].sum().to_dict()
    samples: list[Sample] = []
    noted: dict[str, list[int]] = defaultdict(list)
    outside: dict[str, list[float]] = defaultdict(list)
    unequal: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for source, of_source in lengths.groupby("source"):
        by_length = of_source[(of_source["stage"] == "male") & of_source["length_mm"].notna()]
        usual_width = _width(by_length["length_mm"].to_numpy(), data.structure.layout.length_classes.width_mm, 2)
        raised = of_source.groupby(["year", "season"])["number"].sum().median() >= _FEWEST_INDIVIDUALS
        for (year, name), rows in of_source.groupby(["year", "season"]):
            if name and name not in seasons:
                raise InputError(f"'{name}' is not a season of season_months", file=file, cure=suggest(name, seasons))
            season = seasons.index(name) if name else (data.survey_season if source == "survey" else None)
            males = rows[(rows["stage"] == "male") & rows["length_mm"].notna()]
            length_mm, number = males["length_mm"].to_numpy(float), males["number"].to_numpy(float)
            with located(file=file, place=f"{source} {year} {name}".strip()):
                width_mm = _widths(length_mm, number, usual_width)
            binned, bin_of = rebinned(length_mm, number, width_mm, data.structure.length_mm)
            if isinstance(width_mm, np.ndarray):
                unequal[source].append((year, width_mm.min(), width_mm.max()))
            place, stages = int(year) - data.first_year, _stage_totals(rows)
            absolute = _is_absolute(source, place, data, settings, raised)
            size = measured.get((year, source, name)) or _yearly_size(measured, year, source, name)
            samples.append(
                Sample(source, place, season, stages, binned, bin_of, size or settings.assumed_sample_size, absolute)
            )
            if number.any():
                outside[source].append(1 - binned.sum() / number.sum())
            for note, holds in (
                (f"The {source}'s lengths are read as proportions only in {{}}.", not absolute),
                (f"The {source}'s females are not staged in some or all samples of {{}}.", "female" in stages),
                (f"The {source} has a stage of zero individuals in {{}}, read as not counted.", 0 in stages.values()),
                (f"The {source}'s sample size is taken as {settings.assumed_sample_size:g} in {{}}.", not size),
            ):
                years = noted[note]
                if holds:
                    years.append(year)
    for source in ("fishery", "survey"):
        sampled = {data.first_year + sample.year for sample in samples if sample.source == source}
        noted[f"The {source} has no lengths in {{}}."] = sorted(set(data.years) - sampled)
    data.assumptions.extend(note.format(spans(years)) for note, years in noted.items() if years)
    data.assumptions.extend(_unequal_note(source, found) for source, found in unequal.items())
    if (lengths["length_mm"].notna() & (lengths["stage"] != "male")).any():
        data.assumptions.append("Females given by length are summed by stage; their weights come from stock.toml.")
    data.assumptions.extend(
        _outside_note(source, shares, stock) for source, shares in outside.items() if max(shares) > 1e-9
    )
    return samples


def _width(length_mm: Floats, otherwise: float, fewest: int) -> float:
    """The width of the data's classes: their least spacing, as empty classes may have no row."""
    distinct = np.unique(length_mm.round(6))
    return float(np.diff(distinct).min().round(6)) if len(distinct) >= fewest else otherwise


def _widths(length_mm: Floats, number: Floats, usual_mm: float) -> float | Floats:
    """The width of a sample's classes, or that of each class if they differ."""
    narrowest_mm, order = _width(length_mm, usual_mm, 5), np.argsort(length_mm)
    widths_mm = np.empty(len(order))
    widths_mm[order] = class_widths(length_mm[order], number[order], narrowest_mm)
    return narrowest_mm if (widths_mm == narrowest_mm).all() else widths_mm


def _unequal_note(source: str, found: list[tuple[int, float, float]]) -> str:
    years, narrowest_mm, widest_mm = zip(*found, strict=True)
    return (
        f"The {source}'s length classes are read as {min(narrowest_mm):g} to {max(widest_mm):g} mm wide within a sample"
        f" in {spans(list(years))}; the model's classes are merged to match."
    )


def _stage_totals(rows: pd.DataFrame) -> dict[str, float]:
    """A stage's own total outranks the sum of its lengths. Females are staged only if all of them are."""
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
    """Where only one of the two tables names seasons: the year's count for a yearly sample, or for the survey's."""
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
    return (
        f"Males outside the length classes (at most {100 * max(shares):.2g}% of a {source} sample) count in the totals,"
        " and not in the length frequencies."
    )
