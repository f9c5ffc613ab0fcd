"""Fitting SPAM (Drouineau et al. 2012) to a stock. docs/models/spam-fit.md describes the method."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from mse.contracts.fit import Fit, Fitter, Progress
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.data.stages import UNSEXED
from mse.language.notes import Note
from operating_models.spam.fit.settings import MORTALITY_LEVEL_SD, TRACKED, SpamFitSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SpamFitter(Fitter):
    """What `mse fit spam` runs."""

    summary = "Males by age and length, and females by stage, fitted to lengths, catches and surveys."
    settings = SpamFitSettings
    tracked = TRACKED
    quick_settings: ClassVar[dict[str, Any]] = {"draws": 20}

    def lacks(self, stock: Stock) -> str | None:
        males = stock.lengths[stock.lengths["stage"] == "male"]
        if not males["length_mm"].notna().any():
            return Note("spam_fit.lacks.males")
        if (stock.lengths["stage"] == UNSEXED).any():
            return Note("spam_fit.lacks.sexes")
        if missing := [f"[{table}]" for table in ("biology", "length_classes") if table not in stock.settings]:
            return Note("spam_fit.lacks.tables", tables=missing)
        if not ((stock.catch["catch_t"] > 0).any() or (males["source"] == "fishery").any()):
            return Note("spam_fit.lacks.catches")
        return None

    def fit(self, stock: Stock, *, seed: int, workers: int, progress: Progress) -> Fit:
        from operating_models.spam.fit.fitting import fit_stock

        return fit_stock(stock, seed, workers, progress)

    def figures(self, fit: Fit, lang: str = "en") -> Iterator[tuple[str, str, "Figure"]]:
        from operating_models.spam.fit.figures import figures_of

        return figures_of(fit, lang)

    def review(self, fit: Fit, *, seed: int, workers: int, progress: Progress) -> Fit:
        from operating_models.spam.fit.review import reviewed

        return reviewed(fit, seed, workers, progress)

    def series_map(self, fit: Fit) -> SeriesMap:
        from operating_models.spam.observed import read_series
        from operating_models.spam.past import past_of

        return read_series(fit, fit.stock, past_of(fit)).map

    def settings_until(self, stock: Stock, last_year: int) -> Stock:
        from mse.fitting.cutting import with_table

        table = dict(stock.settings.get("spam", {}))
        if "years" in table:
            first, last = table["years"]
            table["years"] = [first, min(last, last_year)]
        if table.get("mortality_blocks"):
            table["mortality_blocks"] = [year for year in table["mortality_blocks"] if year <= last_year]
            if not table["mortality_blocks"]:
                # One block is a level with deviations, and the level is still to be estimated.
                table["mortality"] = "deviations"
                table = _with_free_mortality(table, stock)
        return with_table(stock, "spam", table)


def _with_free_mortality(table: dict[str, Any], stock: Stock) -> dict[str, Any]:
    if "natural_mortality" in table.get("fixed", {}):
        return table
    prior = {"median": stock.settings["biology"]["natural_mortality"], "log_sd": MORTALITY_LEVEL_SD}
    return table | {"priors": {"natural_mortality": prior} | table.get("priors", {})}


FITTER = SpamFitter()
