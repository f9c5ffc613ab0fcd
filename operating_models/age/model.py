"""The age-structured model as a true world: its dynamics, joined to its lanes and to a stock's real data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import Population
from mse.contracts.series import SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.data.series_reader import unsaid
from mse.data.totals import yearly_totals
from mse.language.notes import Note
from operating_models.age.dynamics import AgeDynamics
from operating_models.age.population import AgePopulation
from operating_models.age.settings import AgeSettings

_LARGE_SHIFT = 0.2


class AgeModel(AgeDynamics):
    def __init__(self, settings: AgeSettings, fit: Fit | None) -> None:
        super().__init__(settings, fit)
        if fit is None:
            self.notes += (Note("age.stated"),)
        else:
            self.notes += unsaid(self.series_map().notes, fit)
            self.warnings += unsaid((*self.series_map().warnings, *self.doubts_of_productivity()), fit)

    def start(self, draws: Draws, years: range) -> Population:
        return AgePopulation(self, draws, years)

    def doubts_of_productivity(self) -> tuple[str, ...]:
        """Warn where the biology that goes on sustains another stock than that of the reference points."""
        both = self.conditions.usual(np.zeros(2, dtype=np.int64))
        both.period = np.array([0, len(self.basis.changes)])
        reference_t, lasting_t = self.equilibrium(both.rows, np.zeros(2)).ssb_t
        if lasting_t <= 1e-6 * self.basis.ssb_t[0].max():
            return (Note("age.no_equilibrium"),)
        if abs(lasting_t - reference_t) > _LARGE_SHIFT * reference_t:
            return (Note("age.other_productivity", lasting_t=lasting_t, reference_t=reference_t),)
        return ()

    def fitted_indices(self) -> dict[str, Floats]:
        """Give each index that the world follows in each past year, at the best estimate."""
        indices = self._series.indices.items()
        return {name: self.basis.counted(index.survey)[:, 0] * index.catchability[0] for name, index in indices}

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        reading = self._series.read(stock)
        if reading is None:
            return {}
        return {"catch": yearly_totals(stock).whole.to_dict(), **reading.values}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        if stock is None:
            return self._own_map
        reading = self._series.read(stock)
        if reading is not None:
            return reading.map
        # Without a fit, each index is read as the series of its own name.
        return replace(super().series_map(stock), unused=tuple(sorted(set(stock.index["series"]) - set(self.series))))

    @cached_property
    def _own_map(self) -> SeriesMap:
        return self._series.own_map()
