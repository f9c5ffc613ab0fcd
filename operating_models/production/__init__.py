"""The production family: the state-space model, as a fit and an operating model, and `schaefer`, a simpler fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mse.contracts.fit import Fit, Fitter, Progress
from mse.contracts.model import ModelType, OperatingModel
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from operating_models.production.settings import ProductionFitSettings, ProductionSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ProductionFitter(Fitter):
    summary = "Bayesian state-space production model (Hvingel), from catch and indices, with optional predation."
    settings = ProductionFitSettings
    reads_biology = False
    tracked = ("biomass_t", "b_over_b_msy", "f_over_f_msy")

    def lacks(self, stock: Stock) -> str | None:
        from operating_models.production.fit import inputs
        from operating_models.production.history import Unsuitable

        try:
            inputs(stock)
        except Unsuitable as reason:
            return reason.cause
        return None

    def fit(self, stock: Stock, *, seed: int, workers: int, progress: Progress) -> Fit:
        from operating_models.production.fit import fit_history, inputs

        return fit_history(stock, *inputs(stock), seed=seed, workers=workers, progress=progress)

    def figures(self, fit: Fit, lang: str = "en") -> Iterator[tuple[str, str, "Figure"]]:
        from operating_models.production.figures import figures_of

        return figures_of(fit, lang)

    def series_map(self, fit: Fit) -> SeriesMap:
        from operating_models.production.series import series_of

        return series_of(fit).own_reading.map

    def planned_series_map(self, stock: Stock) -> SeriesMap:
        from operating_models.production.fit import inputs
        from operating_models.production.series import planned_map

        return planned_map(stock, inputs(stock)[1].series)

    def settings_until(self, stock: Stock, last_year: int) -> Stock:
        from operating_models.production.results import without_unfitted_series

        return without_unfitted_series(stock, "production")


def _build(settings: ProductionSettings, fit: Fit | None) -> OperatingModel:
    from operating_models.production.model import ProductionModel

    assert fit is not None
    return ProductionModel(settings, fit)


FITTER = ProductionFitter()
OPERATING_MODEL = ModelType(
    "Biomass alone, from the posterior of the state-space production model.", ProductionSettings, _build
)
