"""The Bayesian length-based model of Blomstedt et al. (2015): its fit, and its posterior as an operating model."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mse.contracts.fit import Fit, Fitter, Progress
from mse.contracts.model import ModelType, OperatingModel
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from operating_models.length.settings import LengthFitSettings, LengthSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class LengthFitter(Fitter):
    """What `mse fit length` runs."""

    summary = "Bayesian length-based model (Blomstedt et al.), from catch and surveys of biomass in tonnes."
    settings = LengthFitSettings
    reads_biology = False

    def lacks(self, stock: Stock) -> str | None:
        from operating_models.length.problem import lacks

        return lacks(stock)

    def fit(self, stock: Stock, *, seed: int, workers: int, progress: Progress) -> Fit:
        from operating_models.length.fit import fit_stock

        return fit_stock(stock, seed=seed, workers=workers, progress=progress)

    def figures(self, fit: Fit, lang: str = "en") -> Iterator[tuple[str, str, "Figure"]]:
        from operating_models.length.figures import figures

        return figures(fit, lang)

    def series_map(self, fit: Fit) -> SeriesMap:
        from operating_models.length.series import read_surveys

        return read_surveys(fit, fit.stock).map

    def planned_series_map(self, stock: Stock) -> SeriesMap:
        from operating_models.length.series import planned_map

        return planned_map(stock)

    def settings_until(self, stock: Stock, last_year: int) -> Stock:
        from mse.data.series_links import with_given_links
        from mse.fitting.cutting import with_table, without_names

        table = dict(stock.settings.get("length", {}))
        if "catchability" in table and "series" not in table:
            # By default a survey is fitted from its second year on.
            counts = with_given_links(stock).index.groupby("series")["value"].count()
            table["catchability"] = without_names(table["catchability"], set(counts.index[counts < 2]))
        return with_table(stock, "length", table)


def _build(settings: LengthSettings, fit: Fit | None) -> OperatingModel:
    from operating_models.length.model import LengthModel

    assert fit is not None
    return LengthModel(settings, fit)


FITTER = LengthFitter()
OPERATING_MODEL = ModelType(
    "Numbers at length, from the posterior of the Bayesian length-based model.", LengthSettings, _build
)
