"""Forecasting cases from a folder of RAM Legacy tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from mse.core.errors import InputError

HORIZONS = (5, 10, 20)
_YEARS_BETWEEN_ORIGINS = 10
_FIRST_RECRUITMENT_ORIGIN = 18
_FIRST_BIOMASS_ORIGIN = 20
# The engine is judged on the Gulf of St. Lawrence's shrimp, so it may learn nothing from them.
_GULF_SHRIMP = "PANDAL4RST"
_INVERTEBRATE_CODES = "SHRIMP|PANDAL|PRAWN|CRAB|LOBSTER|NEPH|SCMP|SCAMPI|SQUID|PAUA|ABALONE|SCALL|CLAM|GEOD|QUAH|OYSTER"


@dataclass(frozen=True)
class Case:
    """One stock, forecast from one origin.

    `origin` is the last year that the forecast may see. `past` and `future` hold the years up to and after it.
    """

    stock: str
    is_invertebrate: bool
    origin: int
    past: pd.DataFrame
    future: pd.DataFrame

    @property
    def horizons(self) -> list[int]:
        return [horizon for horizon in HORIZONS if horizon <= len(self.future)]

    @property
    def future_years(self) -> range:
        return range(self.origin + 1, self.origin + 1 + self.horizons[-1])

    def later(self, column: str) -> Floats:
        return self.future[column].to_numpy(float)[: self.horizons[-1]]


def recruitment_cases(folder: Path) -> list[Case]:
    """Cases with `ssb` and `recruits`, taken as given on each row."""
    return list(_cases(folder, "stock_recruit", ["ssb", "recruits"], ["ssb", "recruits"], _FIRST_RECRUITMENT_ORIGIN))


def biomass_cases(folder: Path) -> list[Case]:
    """Cases with `biomass` and `catch`, where no catch exceeds the biomass."""
    cases = _cases(folder, "biomass_catch", ["biomass", "catch"], ["biomass"], _FIRST_BIOMASS_ORIGIN)
    return [
        case for case in cases if case.past["catch"].any() and _is_fishable(case.past) and _is_fishable(case.future)
    ]


def _is_fishable(years: pd.DataFrame) -> bool:
    return bool((years["catch"] < years["biomass"]).all())


def _cases(folder: Path, name: str, columns: list[str], positive: list[str], first_origin: int) -> Iterator[Case]:
    table = _read(folder, name, ["stock", "year", *columns])
    if table is None:
        return
    table = table[(table[columns] >= 0).all(axis=1) & (table[positive] > 0).all(axis=1)]
    invertebrates = _invertebrates(folder, table["stock"])
    for stock, rows in table[table["stock"] != _GULF_SHRIMP].groupby("stock"):
        years = _longest_run(rows.drop_duplicates("year").sort_values("year")).set_index("year")[columns]
        for seen in range(first_origin, len(years) - HORIZONS[0] + 1, _YEARS_BETWEEN_ORIGINS):
            past, future = years.iloc[:seen], years.iloc[seen : seen + HORIZONS[-1]]
            yield Case(str(stock), stock in invertebrates, int(past.index[-1]), past, future)


def _longest_run(rows: pd.DataFrame) -> pd.DataFrame:
    """The longest stretch of years without a gap."""
    run = rows["year"] - np.arange(len(rows))
    return rows[run == run.mode().iloc[-1]]


def _invertebrates(folder: Path, stocks: "pd.Series[str]") -> set[str]:
    """By the table of stocks, and for those that it lacks, by their codes."""
    by_code = set(stocks[stocks.str.contains(_INVERTEBRATE_CODES)])
    listed = _read(folder, "stock_recruit_stocks", ["stockid", "type"])
    if listed is None:
        return by_code
    return (by_code - set(listed["stockid"])) | set(listed.loc[listed["type"] != "fish", "stockid"])


def _read(folder: Path, name: str, columns: list[str]) -> pd.DataFrame | None:
    for file in (folder / f"{name}.csv.gz", folder / f"{name}.csv"):
        if file.is_file():
            try:
                return pd.read_csv(file, usecols=columns, encoding_errors="replace")
            except (OSError, EOFError, ValueError) as error:
                cure = f"It needs the columns {', '.join(columns)}."
                raise InputError(f"cannot be read: {error}", file=file, cure=cure) from None
    return None
