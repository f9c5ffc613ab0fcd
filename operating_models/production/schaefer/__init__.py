"""The observation-error production model of Barua et al. (2017). It is a fit and an assessment, not a true world."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from mse.contracts.fit import Fit, Fitter, Progress
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from operating_models.production.schaefer.settings import SchaeferSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SchaeferFitter(Fitter):
    summary = "Schaefer, Fox or Pella-Tomlinson model with observation error, from catch and indices; bootstrapped."
    settings = SchaeferSettings
    reads_biology = False
    tracked = ("biomass_t", "b_over_b_msy", "f_over_f_msy")
    quick_settings: ClassVar[dict[str, Any]] = {"bootstraps": 100}

    def lacks(self, stock: Stock) -> str | None:
        from operating_models.production.history import Unsuitable
        from operating_models.production.schaefer.fit import inputs

        try:
            inputs(stock)
        except Unsuitable as reason:
            return reason.cause
        return None

    def fit(self, stock: Stock, *, seed: int, workers: int, progress: Progress) -> Fit:
        from operating_models.production.schaefer.fit import fit_history, inputs

        return fit_history(stock, *inputs(stock), seed=seed)

    def figures(self, fit: Fit, lang: str = "en") -> Iterator[tuple[str, str, "Figure"]]:
        from operating_models.production.schaefer.figures import figures_of

        return figures_of(fit, lang)

    def series_map(self, fit: Fit) -> SeriesMap:
        from operating_models.production.series import map_of_estimates

        return map_of_estimates(fit)

    def planned_series_map(self, stock: Stock) -> SeriesMap:
        from operating_models.production.schaefer.fit import inputs
        from operating_models.production.series import planned_map

        return planned_map(stock, inputs(stock)[1].series)

    def settings_until(self, stock: Stock, last_year: int) -> Stock:
        from operating_models.production.results import without_unfitted_series

        return without_unfitted_series(stock, "schaefer")


FITTER = SchaeferFitter()
