"""A stock's real data as the series and lengths that the SPAM world also simulates."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Lengths
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.data.roles import STANDARD_NEEDS
from mse.data.totals import yearly_totals
from operating_models.spam.dynamics import TONNES_PER_GRAM
from operating_models.spam.indices import reader_of
from operating_models.spam.past import Past

if TYPE_CHECKING:
    from operating_models.spam.fit.data import Sample

ByYear = dict[int, float]
_FEMALE_STAGES = ("primiparous", "multiparous", "female")


@dataclass(frozen=True)
class Observed:
    """A stock's data as the model's series, by year, and which of the user's series stand behind them."""

    values: dict[str, ByYear]
    map: SeriesMap


def as_lengths(past: Past, source: str, numbers: Floats) -> Lengths:
    """Lay out simulated numbers (seasons by pools by lanes) as samplers see them.

    The survey does not stage females, and nobody can from the spawning season on.
    """
    structure = past.structure
    numbers = np.concatenate([numbers, np.zeros_like(numbers[:, :1])], axis=1)
    first_unstaged_season = 0 if source == "survey" else structure.spawning_season
    females = numbers[first_unstaged_season:, -len(_FEMALE_STAGES) :]
    primiparous, multiparous, unstaged = females.swapaxes(0, 1)
    unstaged[:] = primiparous + multiparous
    primiparous[:] = multiparous[:] = 0
    seasons = slice(past.survey_season, past.survey_season + 1) if source == "survey" else slice(None)
    return _laid_out(past, structure.seasons[seasons], numbers[seasons])


def observed_lengths(stock: Stock, past: Past, source: str, year: int) -> Lengths | None:
    """Read a year's real lengths. A sample of proportions sums to 1, and one of a whole year has no season's name."""
    samples = {
        sample.season: sample for when, sample in _samples(stock, past) if (when, sample.source) == (year, source)
    }
    if not samples:
        return None
    names = past.structure.seasons
    seasons: list[int | None] = list(samples) if source == "survey" or None in samples else list(range(len(names)))
    number = np.full((len(seasons), len(past.structure.length_mm) + len(_FEMALE_STAGES), 1), np.nan)
    for season, sample in samples.items():
        counted = _numbers(sample)
        number[seasons.index(season), :, 0] = counted if sample.absolute else counted / counted.sum()
    return _laid_out(past, tuple("" if season is None else names[season] for season in seasons), number)


@lru_cache(maxsize=8)
def read_series(fit: Fit, stock: Stock | None, past: Past) -> Observed:
    """Read a stock as the model's series. An index that says what it is outranks what can be worked out."""
    worked_out = _worked_out(stock, past) if stock else {}
    # Later data are read as the fit's own were, or a series could change its scale.
    names = {*worked_out, *(_worked_out(fit.stock, past) if fit.stock and fit.stock is not stock else ())}
    files = {name: "catch.csv" if name == "cpue" else "lengths.csv" for name in STANDARD_NEEDS if name in names}
    by_name = [f"effort_{season}" for season in past.structure.seasons]
    reading = reader_of(fit).read(stock, worked_out=files, open_needs=STANDARD_NEEDS, read_by_name=by_name)
    return Observed(worked_out | reading.values, reading.map)


def _worked_out(stock: Stock, past: Past) -> dict[str, ByYear]:
    """Work out series from the lengths, catch and effort. A stated catch outranks the weight of the lengths."""
    series = _from_lengths(stock, past)
    catch = yearly_totals(stock)
    series["catch"] = {year: value for year, value in series["catch"].items() if year not in catch.incomplete}
    series["catch"] |= catch.whole.to_dict()
    for season in past.structure.seasons:
        rows = stock.catch[stock.catch["season"] == season].dropna(subset="effort_h")
        series[f"effort_{season}"] = dict(zip(rows["year"].tolist(), rows["effort_h"].tolist(), strict=True))
    series["cpue"] = _ratios(series["catch"], yearly_totals(stock, "effort_h").whole.to_dict())
    summer_effort = series[f"effort_{past.structure.seasons[past.survey_season]}"]
    for sex in ("male", "female"):
        series[f"cpue_{sex}_numbers"] = _ratios(series.pop(f"summer_{sex}", {}), summer_effort)
    return {name: values for name, values in series.items() if values}


def _laid_out(past: Past, seasons: tuple[str, ...], number: Floats) -> Lengths:
    length_mm = past.structure.length_mm
    stages = ("male",) * len(length_mm) + _FEMALE_STAGES
    return Lengths(seasons, stages, np.append(length_mm, [np.nan] * len(_FEMALE_STAGES)), number)


@lru_cache(maxsize=4)
def _samples(stock: Stock, past: Past) -> list[tuple[int, "Sample"]]:
    """Read as the fit reads them, on the fit's classes and seasons, but for every year of the data."""
    from operating_models.spam.fit.reading import read_data

    if stock.lengths.empty:
        return []
    settings = {**past.stock_settings, **stock.settings, **past.structure.layout.model_dump(exclude_none=True)}
    kept = ("fishery_lengths", "survey_lengths", "relative_series")
    settings["spam"] = {key: value for key, value in settings.get("spam", {}).items() if key in kept}
    present = set(stock.index["series"])
    relative = settings["spam"].get("relative_series", ())
    settings["spam"]["relative_series"] = [name for name in relative if name in present]
    if relative and not settings["spam"]["relative_series"]:
        settings["spam"].setdefault("survey_lengths", "proportions")  # as they are beside any relative series
    data, _ = read_data(replace(stock, settings=settings))
    return [(data.first_year + sample.year, sample) for sample in data.samples]


def _numbers(sample: "Sample") -> Floats:
    males = sample.males[sample.bin_of] / np.bincount(sample.bin_of)[sample.bin_of]
    if males.any():
        males *= sample.stages["male"] / males.sum()
    return np.append(males, [sample.stages.get(stage, 0.0) for stage in _FEMALE_STAGES])


def _from_lengths(stock: Stock, past: Past) -> dict[str, ByYear]:
    structure, series = past.structure, defaultdict[str, ByYear](dict)
    female_t = (structure.female_g + structure.egg_g) * TONNES_PER_GRAM
    for year, sample in _samples(stock, past):
        if not sample.absolute or sample.season is None or (sample.stages.get("male") and not sample.males.any()):
            continue
        numbers = _numbers(sample)
        males, females = np.split(numbers, [len(structure.length_mm)])
        weights_t = female_t[:, sample.season]
        males_t = float(males @ structure.male_g) * TONNES_PER_GRAM
        females_t = float(females @ [*weights_t, weights_t.mean()])
        if sample.source == "fishery":
            series["catch"][year] = series["catch"].get(year, 0.0) + males_t + females_t
        if sample.season != past.survey_season:
            continue
        if sample.source == "fishery":
            series["summer_male"][year], series["summer_female"][year] = float(males.sum()), float(females.sum())
        else:
            series["survey_ssb"][year], series["survey_biomass"][year] = females_t, males_t + females_t
            series["survey_male_numbers"][year] = float(males.sum())
            series["survey_female_numbers"][year] = float(females.sum())
    return series


def _ratios(amounts: ByYear, efforts_h: ByYear) -> ByYear:
    return {year: amount / efforts_h[year] for year, amount in amounts.items() if efforts_h.get(year, 0) > 0}
