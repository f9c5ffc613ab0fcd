"""A fitted model, and the plug-in that makes one."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from mse.contracts.series import SeriesMap
from mse.contracts.stock import COLUMNS, Stock
from mse.core.arrays import Floats
from mse.core.settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Progress = Callable[[str], None]

FIRST_COLUMNS = {
    "catch": ("year", "season", "catch_t", "effort_h"),
    "index": ("year", "series", "value", "cv", "timing"),
    "lengths": ("year", "source", "season", "stage", "length_mm", "number"),
    "samples": ("year", "source", "season", "measured"),
    "predators": ("year", "series", "value"),
}
"""A stock's tables in the first release, which every stored fit has. This never changes, however `COLUMNS` grows."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A model fitted to a stock.

    estimates    quantity, year (empty for a constant), value, lower, upper (a 95% interval)
    ensemble     plausible sets of parameters, members on the first axis; member 0 is the best estimate
    details      what else the operating model needs to start from the fit (JSON)
    diagnostics  what a reviewer reads: likelihood components, AIC, R-hat and the like (JSON)
    warnings     shown with the fit, and again in every report built on it
    assumptions  what stood in for missing data
    tables       fitted against observed values, correlations and the like; not shipped, as they repeat the data
    stock        the data; None in a shipped fit
    """

    model: str
    name: str
    estimates: "pd.DataFrame"
    ensemble: dict[str, Floats]
    converged: bool
    details: dict[str, Any] = field(default_factory=dict)
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    tables: dict[str, "pd.DataFrame"] = field(default_factory=dict)
    stock: Stock | None = None
    source: str = ""
    command: str = ""

    @property
    def members(self) -> int:
        return len(next(iter(self.ensemble.values())))

    @cached_property
    def digest(self) -> str:
        """A hash of all that a run takes from the fit."""
        digest = hashlib.sha256(json.dumps([self.model, self.details], sort_keys=True).encode())
        for name in sorted(self.ensemble):
            digest.update(name.encode() + self.ensemble[name].astype("<f8").tobytes())
        if self.stock is not None:
            digest.update(json.dumps(self.stock.settings, sort_keys=True, default=str).encode())
            for text in _tables_as_text(self.stock):
                digest.update(text.encode())
        return digest.hexdigest()


def _tables_as_text(stock: Stock) -> Iterator[str]:
    """The tables as CSV. One added since the first release, or a column, counts only where it holds something."""
    for name, columns in FIRST_COLUMNS.items():
        yield _as_text(getattr(stock, name), columns)
    for name in sorted(COLUMNS.keys() - FIRST_COLUMNS.keys()):
        if len(table := getattr(stock, name)):
            yield name + _as_text(table, ())


def _as_text(table: "pd.DataFrame", always: tuple[str, ...]) -> str:
    used = [name for name in table if name in always or (table[name].notna() & (table[name] != "")).any()]
    return table[used].to_csv(index=False, lineterminator="\n")


class FitMaker(ABC):
    """What makes a fit, by fitting a model or by importing an assessment, and so knows how to show it."""

    @abstractmethod
    def figures(self, fit: Fit) -> Iterator[tuple[str, str, "Figure"]]:
        """The fit's figures, each as (file name without a suffix, caption, figure).

        A fitter that adds the argument `lang` is given the page's language, "en" or "fr".
        """

    def series_map(self, fit: Fit) -> SeriesMap:
        """Say how the fit reads the stock's indices. Its notes and warnings are added to the fit's."""
        return SeriesMap()


class Fitter(FitMaker):
    """What `mse fit MODEL` runs. Importing it must be quick: the methods import the heavy parts."""

    summary: ClassVar[str]
    settings: ClassVar[type[Settings]]
    """The table of stock.toml that bears the model's name."""
    reads_biology: ClassVar[bool] = True
    """Whether it also reads `[biology]` and `[length_classes]`. If not, a request to change them is refused."""
    tracked: ClassVar[tuple[str, ...]] = ("ssb_t", "biomass_t", "recruits", "f")
    """The yearly estimates that retrospective runs follow. If the fit has none of them, they follow all."""
    quick_settings: ClassVar[dict[str, Any]] = {}
    """Settings that leave the best estimate as it is and spend less on its uncertainty, for retrospective runs."""

    @abstractmethod
    def lacks(self, stock: Stock) -> str | None:
        """Why these data cannot support the model, or None if they can."""

    @abstractmethod
    def fit(self, stock: Stock, *, seed: int, workers: int, progress: Progress) -> Fit:
        """Fit the model. The result does not depend on `workers`."""

    def review(self, fit: Fit, *, seed: int, workers: int, progress: Progress) -> Fit:
        """The fit with the slow checks that a reviewer asks for added to its tables.

        Retrospective runs are added afterwards, unless this adds a table named `retrospective`.
        """
        return fit

    def planned_series_map(self, stock: Stock) -> SeriesMap | None:
        """Say how a fit would read the stock's indices, or None if it reads them as the standard series say."""
        return None

    def settings_until(self, stock: Stock, last_year: int) -> Stock:
        """Take out of the model's settings whatever needs data later than `last_year`.

        The stock's tables are already cut, and the series that had not yet begun are gone from its settings.
        """
        return stock
