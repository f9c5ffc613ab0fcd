"""From a stock's tables to the catches and indices that a production model is fitted to."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest
from mse.core.zeros import zeros_as_low
from mse.data.roles import candidates_of
from mse.data.series import Declarations
from mse.data.series_links import with_given_links
from mse.data.stock_settings import season_in_words
from mse.data.totals import yearly_totals
from mse.language.notes import Note
from mse.language.phrases import first_few
from operating_models.production.indices import Design
from operating_models.production.settings import FEWEST_INDEX_YEARS, IndexSettings

MOST_YEARS, MOST_SERIES = 200, 20


class Unsuitable(InputError):
    """The data, rather than the settings, rule the model out."""


@dataclass(frozen=True)
class History:
    """The catches and indices that a production model is fitted to.

    `years` are those of the catches, and `notes` say what was assumed.
    """

    years: range
    catch_t: Floats
    series: tuple[str, ...]
    design: Design
    log_index: Floats
    notes: tuple[str, ...] = ()


def read_history(
    stock: Stock, settings: IndexSettings, model: str, *, cpue_weight: float = 1.0, untimed: float = 0.0
) -> History:
    """Take a stock's yearly catches and the indices that the settings choose.

    Args:
        stock: The data.
        settings: The model's table of stock.toml.
        model: The name of that table, for messages.
        cpue_weight: The weight of a catch rate beside a survey, unless one is given.
        untimed: The timing of an index that states none.
    """
    stock = with_given_links(stock)
    catch = yearly_catch_t(stock)
    years = range(catch.index[0], catch.index[-1] + 1)
    notes: list[str] = []
    index = _chosen(stock, settings, model, notes)
    index = _usable(index, years, settings, notes)
    in_order = [one.name for one in candidates_of(index, Declarations.of(stock))]
    names = tuple(dict.fromkeys(name for name in settings.series or in_order if name in in_order))
    index = index.assign(place=index["series"].map(in_order.index)).sort_values(["year", "place"], kind="stable")
    for key in ("weights", "catchability"):
        for name in set(getattr(settings, key)) - set(names):
            place = f"{model}.{key}.{name}"
            file = stock.folder / "stock.toml"
            raise InputError("is not a fitted series", file=file, place=place, cure=suggest(name, names))
    if len(names) > 1:
        notes.append(Note("production_fit.assumed.proportional", names=names))
    timing = index["timing"].fillna(untimed).where(index["year"] < years.stop, 0.0)
    design = Design(
        np.array(index["year"] - years.start, dtype=np.int64),
        np.array([names.index(name) for name in index["series"]], dtype=np.int64),
        np.array(timing, dtype=float),
        _weights(stock, index, settings, cpue_weight, notes),
    )
    log_index = np.log(index["value"].to_numpy(float))
    return History(years, np.array(catch, dtype=float), names, design, log_index, tuple(notes))


def yearly_catch_t(stock: Stock) -> "pd.Series[float]":
    """Give the catch of every year, or refuse a history with a gap."""
    totals = yearly_totals(stock)
    for year, seasons in totals.incomplete.items():
        raise Unsuitable(
            Note("production_fit.lacks.whole_year", year=year, seasons=[season_in_words(season) for season in seasons])
        )
    catch = totals.whole
    if catch.empty:
        raise Unsuitable(Note("production_fit.lacks.catches"))
    first = int(catch.index[0])
    last = int(catch.index[-1])
    if last - first >= MOST_YEARS:
        raise Unsuitable(Note("production_fit.lacks.fewer_years", first=first, last=last, most=MOST_YEARS))
    if gaps := sorted(set(range(first, last + 1)) - set(catch.index)):
        raise Unsuitable(Note("production_fit.lacks.every_year", years=_listed(gaps)))
    if not catch.any():
        raise Unsuitable(Note("production_fit.lacks.size"))
    return catch


def index_with_cpue(stock: Stock) -> pd.DataFrame:
    """Give the stock's indices, and catch over effort as `cpue` where they hold none."""
    fished = stock.catch[(stock.catch["effort_h"] > 0) & stock.catch["catch_t"].notna()]
    if fished.empty or "cpue" in set(stock.index["series"]):
        return stock.index
    fished = fished[~fished["year"].isin(list(yearly_totals(stock).incomplete))]
    totals = fished.groupby("year")[["catch_t", "effort_h"]].sum()
    cpue = (totals["catch_t"] / totals["effort_h"]).rename("value").reset_index().assign(series="cpue")
    cpue = cpue.reindex(columns=stock.index.columns)
    return cpue if stock.index.empty else pd.concat([stock.index, cpue], ignore_index=True)


def _chosen(stock: Stock, settings: IndexSettings, model: str, notes: list[str]) -> pd.DataFrame:
    index = index_with_cpue(stock).dropna(subset="value")
    if index.empty:
        raise Unsuitable(Note("production_fit.lacks.index"))
    offered = set(index["series"])
    for name in set(settings.series or ()) - offered:
        place = f"{model}.series"
        file = stock.folder / "stock.toml"
        raise InputError(f"the stock has no series '{name}'", file=file, place=place, cure=suggest(name, offered))
    chosen = set(settings.series or stock.index["series"]) or offered
    if len(chosen) > MOST_SERIES:
        raise Unsuitable(Note("production_fit.lacks.fewer_series", most=MOST_SERIES, count=len(chosen), model=model))
    if chosen - set(stock.index["series"]):
        notes.append(Note("production_fit.assumed.cpue"))
    return index[index["series"].isin(chosen)].sort_values(["year", "series"], kind="stable")


def _usable(index: pd.DataFrame, years: range, settings: IndexSettings, notes: list[str]) -> pd.DataFrame:
    is_within = index["year"].between(years.start, years.stop)
    if not is_within.all():
        notes.append(Note("production_fit.assumed.outside", years=_listed(index.loc[~is_within, "year"])))
    index = index[is_within]
    positive = index["value"].where(index["value"] > 0).groupby(index["series"])
    # With a given catchability, even one value says how large the stock is.
    fewest_values = np.where(index["series"].isin(list(settings.catchability)), 1, 2)
    is_informative = positive.transform("count") >= fewest_values
    for name in sorted(set(index.loc[~is_informative, "series"])):
        notes.append(Note("production_fit.assumed.no_trend", name=name))
    if (zeros := (index["value"] <= 0) & is_informative).any():
        notes.append(Note("production_fit.assumed.zero_index", years=_listed(index.loc[zeros, "year"])))
    raised = index.groupby("series")["value"].transform(lambda values: zeros_as_low(values.to_numpy(float)))
    index = index.assign(value=raised)[is_informative]
    if (count := index["year"].nunique()) < FEWEST_INDEX_YEARS:
        raise Unsuitable(
            Note(
                "production_fit.lacks.longer_index",
                count=count,
                first=years[0],
                last=years.stop,
                fewest=FEWEST_INDEX_YEARS,
            )
        )
    if (index["year"] == years.stop).any():
        notes.append(Note("production_fit.assumed.index_ahead", year=years.stop))
    return index


def _weights(
    stock: Stock, index: pd.DataFrame, settings: IndexSettings, cpue_weight: float, notes: list[str]
) -> Floats:
    """Give each value's precision: its series' weight, over its variance relative to the mean where CVs are given."""
    declarations = Declarations.of(stock)
    names = set(index["series"])
    stated = {name: _stated_cv(declarations.table(name)) for name in names}
    cv = index["cv"].astype(float).fillna(index["series"].map(stated).astype(float))
    variance = np.log1p(cv.where(cv > 0) ** 2)
    if variance.notna().any():
        notes.append(Note("production_fit.assumed.cvs"))
    weights = dict(settings.weights)
    catch_rates = {name for name in names if declarations.role(name).source == "fishery"}
    if cpue_weight != 1 and catch_rates != names:
        for name in sorted(catch_rates - set(weights) - set(index.loc[variance.notna(), "series"])):
            weights[name] = cpue_weight
            notes.append(Note("production_fit.assumed.catch_rate_weight", name=name, weight=cpue_weight))
    by_series = index["series"].map(weights).astype(float).fillna(1.0)
    return np.array(by_series * (variance.mean() / variance).fillna(1.0), dtype=float)


def _stated_cv(table: Any) -> float:
    cv = table.get("cv") if isinstance(table, dict) else None
    return float(cv) if isinstance(cv, int | float) else np.nan


def _listed(years: Iterable[int]) -> Note:
    return first_few(sorted(set(years)), 6)
