"""Yearly totals of catch and effort. Fits, the loop and advice all take them from here."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from mse.contracts.stock import Stock
from mse.data.gaps import is_usual

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class YearlyTotals:
    """The totals of the years that are known whole, and what the other years lack.

    Attributes:
        whole: The totals, indexed by year in order. An incomplete year is not among them.
        incomplete: For each year that is given only in part, the seasons that it lacks.
        unfished: For each whole year that has any, the seasons counted as 0 although other years fish in them.
    """

    whole: "pd.Series[float]"
    incomplete: dict[int, tuple[str, ...]]
    unfished: dict[int, tuple[str, ...]]


def yearly_totals(stock: Stock, column: Literal["catch_t", "effort_h"] = "catch_t") -> YearlyTotals:
    """Add up each year's seasons, without passing off part of a year as the whole.

    A row for the whole year stands as it is. A year given by season is incomplete if a season has no value although
    it was fished: either its own row shows so, or most of the nearest years fish in that season.

    Args:
        stock: The stock whose catch table is summed.
        column: The catch or the effort.

    Returns:
        The totals of the whole years, and the seasons that the others lack.
    """
    known = stock.catch.dropna(subset=column)
    yearly = known[known["season"] == ""]
    seasonal = known[~known["year"].isin(yearly["year"])]
    incomplete, unfished = _absent_seasons(stock.catch, seasonal)
    counted = known[(known["season"] == "") | known["year"].isin(set(seasonal["year"]) - set(incomplete))]
    return YearlyTotals(counted.groupby("year")[column].sum(), incomplete, unfished)


def _absent_seasons(
    catch: "pd.DataFrame", seasonal: "pd.DataFrame"
) -> tuple[dict[int, tuple[str, ...]], dict[int, tuple[str, ...]]]:
    """Sort the seasons that have no value in `seasonal` into those that are missing and those taken as unfished."""
    by_season = catch[catch["season"] != ""]
    largest = by_season[["catch_t", "effort_h"]].max(axis=1)
    fished = {str(season): set(rows["year"]) for season, rows in by_season[largest > 0].groupby("season", sort=False)}
    idle = by_season[largest == 0]
    settled = {(row.year, row.season) for rows in (seasonal, idle) for row in rows.itertuples()}
    years = sorted({int(year) for year in seasonal["year"]})
    incomplete = {}
    unfished = {}
    for year in years:
        absent = tuple(season for season in fished if (year, season) not in settled)
        missing = tuple(season for season in absent if year in fished[season] or is_usual(year, fished[season], years))
        if missing:
            incomplete[year] = missing
        elif absent:
            unfished[year] = absent
    return incomplete, unfished
