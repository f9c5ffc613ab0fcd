"""A world small enough for closed forms, and studies of several of them."""

import numpy as np

from mse.contracts.model import (
    CatchBySize,
    Equilibrium,
    Fished,
    ModelSettings,
    ModelType,
    OperatingModel,
    Population,
    Series,
    Spawning,
)
from mse.loop.region import region_of
from mse.loop.simulate import Failure, simulate
from mse.study.load import load_study

PAST = range(2000, 2012)
SURVIVAL = 0.5
ZONES = {"rule": {"type": "dfo_zones", "rate": 0.2}}


class PondSettings(ModelSettings):
    size_t: float = 1000.0
    sd: float = 0.0
    last_year: int = 2011
    residuals: tuple[float, ...] = ()
    sized: bool = True


class Pond(OperatingModel):
    """Half of the uncaught stock survives, and it spawns as much again. Unfished, it stays at any size."""

    def __init__(self, settings, fit):
        self.settings = settings
        self.past_years = range(PAST.start, settings.last_year + 1)
        kinds = {"catch": "catch", "survey_ssb": "survey", "survey_biomass": "survey", "cpue": "cpue"}
        self.series = {name: Series(kind, cv=0.0) for name, kind in kinds.items()}

    def start(self, draws, years):
        return PondStock(self, draws, years)

    def observed(self, stock):
        series = {
            name: dict(zip(rows["year"], rows["value"], strict=True)) for name, rows in stock.index.groupby("series")
        }
        return series | {"catch": dict(zip(stock.catch["year"], stock.catch["catch_t"], strict=True))}

    def equilibrium(self, conditions, f):
        stock_t = self.settings.size_t * np.maximum(1 - f, 0)
        return Equilibrium(stock_t, stock_t, f * stock_t)

    def productivity_residuals(self):
        return dict(zip(PAST, self.settings.residuals, strict=False))


class PondStock(Population):
    def __init__(self, model, draws, years):
        self._model, self._lanes, self._first_year = model, draws.lanes, years.start
        self._factors = np.exp(model.settings.sd * draws.normal("recruitment", range(years.start, years.stop + 1)))
        self._begin(0, np.full(draws.lanes, model.settings.size_t))

    def _begin(self, row, escaped_t):
        self._escaped_t, self._factor = escaped_t, self._factors[row]
        self.settle((1 - SURVIVAL) * escaped_t * self._factor)

    def spawning(self):
        usual = np.full(self._lanes, (1 - SURVIVAL) * self._model.settings.size_t)
        return Spawning((1 - SURVIVAL) * self._escaped_t, usual, self._factor)

    def settle(self, recruits):
        self.recruits = recruits
        self.ssb_t = self.fishable_t = SURVIVAL * self._escaped_t + recruits

    def past(self, name):
        size_t = self._model.settings.size_t
        value = {"f": 0.1, "catch_t": 0.1 * size_t, "recruits": size_t / 2, "cpue": size_t / 100}.get(name, size_t)
        return np.full((len(self._model.past_years), self._lanes), value)

    def advance(self, year, harvest):
        stock_t = self.ssb_t
        wanted_t = np.where(np.isnan(harvest.f), harvest.catch_t, harvest.f * stock_t)
        self._catch_t = np.minimum(wanted_t, 0.9 * stock_t)
        self._begin(year + 1 - self._first_year, stock_t - self._catch_t)
        series = {"survey_ssb": stock_t, "survey_biomass": stock_t, "cpue": stock_t / 100}
        return Fished(self._catch_t / stock_t, self._catch_t, self._catch_t < wanted_t, series)

    def conditions(self, year):
        return np.ones((1, self._lanes))

    def catch_by_size(self, year, gear=None):
        if not self._model.settings.sized:
            return None
        shares = np.array([[0.1], [0.5], [0.4]])
        return CatchBySize(np.array([[12.0], [18], [24]]), np.array([[1.0], [4], [9]]), shares * self._catch_t)


POND = ModelType("A pond.", PondSettings, Pond)
TYPE = f"{__file__}:POND"


def ponds(north=None, south=None, **tables):
    """A study of two ponds, of 1,000 t and 3,000 t."""
    areas = {
        "north": {"operating_model": {"size_t": 1000, **(north or {})}},
        "south": {"operating_model": {"size_t": 3000, **(south or {})}},
    }
    study = {"years": 6, "replicates": 20, "operating_model": {"type": TYPE}, "areas": areas}
    return study | {"procedures": {"zones": ZONES}} | tables


def projected(study, replicates=range(3)):
    """The columns of the first procedure in the first scenario."""
    loaded = load_study(study)
    region = region_of(next(iter(loaded.scenarios.values())), loaded.years)
    outcome = simulate(region, list(loaded.procedures.values()), loaded.seed, replicates)[0]
    assert not isinstance(outcome, Failure), outcome.traceback
    return outcome
