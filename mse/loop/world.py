"""A scenario made ready to run: its model built, its monitoring resolved, and what managers know of it."""

from collections import OrderedDict
from functools import cached_property

import numpy as np

from mse.contracts.model import FittedModelSettings, Lengths, OperatingModel, Population
from mse.contracts.procedure import Knowledge, Msy
from mse.core.arrays import Floats, geometric_mean
from mse.core.draws import Draws
from mse.core.errors import InputError, located
from mse.loop.monitoring import length_programmes, series_programmes
from mse.loop.reference import Equilibria, References, productive_period
from mse.study.parts import Scenario

_WORLDS_KEPT = 16
_FOREIGN_FACTOR = 2
_MAIN_SERIES = ("catch", "survey_ssb", "survey_biomass", "cpue")
_NOTED_LANES = range(200)
_recent: OrderedDict[tuple[str, int], "World"] = OrderedDict()


class World:
    def __init__(self, scenario: Scenario, years: int) -> None:
        self.scenario = scenario
        with located(place="operating_model"):
            self.model: OperatingModel = scenario.model.load().build(scenario.model_settings, scenario.fit)
        self.years = range(self.model.past_years.stop, self.model.past_years.stop + years)
        self.series = series_programmes(scenario, self.model.series, self.years)
        self.length_sampling = length_programmes(scenario, self.years)
        self.equilibria = Equilibria(self.model, scenario.model_settings.max_f)
        self.knowledge = BestEstimate(self)
        self._stock = scenario.fit.stock if scenario.fit else None
        self._real_lengths: dict[str, dict[int, Lengths]] = {}
        settings = scenario.model_settings
        if isinstance(settings, FittedModelSettings) and settings.data is not None and not settings.refit:
            with located(place="operating_model.data"):
                self._refuse_foreign_data()

    @property
    def notes(self) -> tuple[str, ...]:
        """Assumptions that a reader of the results should know."""
        notes = list(self.model.notes)
        if self.scenario.fit is not None and self._stock is None:
            notes.append("The fit holds no data, so past observations are simulated from its estimates.")
        elif self._stock is not None and (unseen := [name for name in _MAIN_SERIES if name not in self.real_history]):
            notes.append(
                f"The data give no {', '.join(unseen)}. A procedure that reads one is tested on a simulated past, and "
                "could not be applied to these data."
            )
        if self.knowledge.basis != "historical":
            doomed = np.mean(self.start(Draws(0, _NOTED_LANES))[1].unfished_ssb_t() == 0)
            if doomed:
                notes.append(
                    f"In about {doomed:.0%} of replicates the stock cannot replace itself even unfished, so it has no "
                    "equilibrium. Their reference points are shares of the productive period's mean SSB."
                )
        return tuple(notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the results, besides the fit's own warnings."""
        return self.model.warnings

    @cached_property
    def real_history(self) -> dict[str, Floats]:
        """The past years of each series that the fit's data hold."""
        observed = self.model.observed(self._stock) if self._stock else {}
        return {
            name: np.array([values.get(year, np.nan) for year in self.model.past_years], dtype=float)
            for name, values in observed.items()
            if any(year in values for year in self.model.past_years)
        }

    def real_lengths(self, source: str) -> dict[int, Lengths]:
        if self._stock is not None and source not in self._real_lengths:
            samples = {year: self.model.observed_lengths(self._stock, source, year) for year in self.model.past_years}
            self._real_lengths[source] = {year: sample for year, sample in samples.items() if sample is not None}
        return self._real_lengths.get(source, {})

    def start(self, draws: Draws) -> tuple[Population, References]:
        with located(place="operating_model"):
            population = self.model.start(draws, self.years)
        settings = self.scenario.reference_points
        return population, References(settings, self.equilibria, population, self.model.past_years)

    def _refuse_foreign_data(self) -> None:
        """Another stock's history, or one in other units, would put every procedure's zones on the wrong scale."""
        cure = "Name the data that the fit was made from, or fit the model to these."
        if not self.real_history:
            raise InputError("holds none of the model's series in the fitted years", cure=cure)
        population, _ = self.start(Draws.without_chance())
        for name, real in self.real_history.items():
            fitted = population.past("catch_t" if name == "catch" else name)[:, 0]
            both = (real > 0) & (fitted > 0)
            if self.model.series[name].kind in ("catch", "survey") and both.any():
                ratio = float(geometric_mean(real[both] / fitted[both]))
                if not 1 / _FOREIGN_FACTOR < ratio < _FOREIGN_FACTOR:
                    raise InputError(f"its series '{name}' averages {ratio:.3g} times the fit's estimate", cure=cure)


def world_of(scenario: Scenario, years: int) -> World:
    """A process keeps its latest worlds, since each block of a scenario needs the same one."""
    key = (scenario.digest, years)
    _recent[key] = world = _recent.pop(key, None) or World(scenario, years)
    if len(_recent) > _WORLDS_KEPT:
        _recent.popitem(last=False)
    return world


class BestEstimate(Knowledge):
    """Taken from one lane on the fit's optimum, before any of the scenario's changes."""

    def __init__(self, world: World) -> None:
        settings, fit = world.scenario.reference_points, world.scenario.fit
        self._world = world
        self.first_year = world.years.start
        self.basis = settings.basis
        self.period = productive_period(settings, world.model.past_years)
        self.lrp, self.usr = settings.shares
        self.stock_settings = fit.details.get("stock_settings", fit.stock.settings if fit.stock else {}) if fit else {}
        self._catchabilities: dict[tuple[str, str], float] = {}
        self._productive_means: dict[str, float] = {}

    def catchability(self, series: str, quantity: str) -> float:
        if (series, quantity) not in self._catchabilities:
            if series not in self._world.series:
                model = self._world.scenario.model.name
                raise InputError(f"needs the series '{series}', which the {model} model cannot produce")
            population = self._start[0]
            ratios = population.past("catch_t" if series == "catch" else series) / population.past(quantity)
            self._catchabilities[series, quantity] = float(geometric_mean(ratios)[0])
        return self._catchabilities[series, quantity]

    def productive_mean(self, quantity: str) -> float:
        if quantity not in self._productive_means:
            self._productive_means[quantity] = float(self._start[1].productive_mean(quantity)[0])
        return self._productive_means[quantity]

    @property
    def msy(self) -> Msy:
        return self._start[1].msy()

    @property
    def base_t(self) -> float:
        return self._base_t

    @property
    def unfished_ssb_t(self) -> float:
        return self._unfished_ssb_t

    @cached_property
    def _base_t(self) -> float:
        return float(self._start[1].base_t()[0])

    @cached_property
    def _unfished_ssb_t(self) -> float:
        return float(self._start[1].unfished_ssb_t()[0])

    @cached_property
    def _start(self) -> tuple[Population, References]:
        return self._world.start(Draws.without_chance())
