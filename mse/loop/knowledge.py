"""What managers know before the first TAC: one scenario's policy, and its model at the best estimate."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from mse.contracts.model import OperatingModel, Population
from mse.contracts.procedure import Knowledge, Msy
from mse.core.arrays import Floats, geometric_mean
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.loop.reference import References, productive_period
from mse.study.parts import Scenario

Starter = Callable[[Draws], tuple[Population, References]]
_RATE_GRID = 401


class BestEstimate(Knowledge):
    """Knowledge taken from one lane on the fit's optimum, before any of the scenario's changes."""

    def __init__(self, scenario: Scenario, model: OperatingModel, years: range, start: Starter) -> None:
        settings = scenario.reference_points
        fit = scenario.fit
        self._scenario = scenario
        self._model = model
        self._start_lanes = start
        self.first_year = years.start
        self.basis = settings.kind
        self.period = productive_period(settings, model.past_years)
        self.lrp, self.usr = settings.shares
        self.stock_settings = {}
        if fit is not None:
            self.stock_settings = fit.details.get("stock_settings", fit.stock.settings if fit.stock else {})
        self._catchabilities: dict[tuple[str, str], float] = {}
        self._productive_means: dict[str, float] = {}

    def catchability(self, series: str, quantity: str) -> float:
        if (series, quantity) not in self._catchabilities:
            if series not in self._model.series:
                model = self._scenario.model.name
                raise InputError(f"needs the series '{series}', which the {model} model cannot produce")
            ratios = self.fitted(series) / self.fitted(quantity)
            self._catchabilities[series, quantity] = float(geometric_mean(ratios[:, None])[0])
        return self._catchabilities[series, quantity]

    def productive_mean(self, quantity: str) -> float:
        if quantity not in self._productive_means:
            self._productive_means[quantity] = float(self._references.productive_mean(quantity)[0])
        return self._productive_means[quantity]

    def harvest_rate(self, f: Floats) -> Floats:
        return np.interp(f, *self._rate_by_f)

    def fitted(self, name: str) -> Floats:
        """Give a series, or a quantity such as `ssb_t`, in each fitted year."""
        return self._population.past("catch_t" if name == "catch" else name)[:, 0]

    @property
    def conditions(self) -> Floats:
        """The one column of conditions that fixes the equilibria."""
        return self._population.conditions(None)

    @property
    def msy(self) -> Msy:
        return self._references.msy()

    @property
    def base_t(self) -> float:
        return self._base_t

    @property
    def unfished_ssb_t(self) -> float:
        return self._unfished_ssb_t

    @cached_property
    def _base_t(self) -> float:
        return float(self._references.base_t()[0])

    @cached_property
    def _unfished_ssb_t(self) -> float:
        return float(self._references.unfished_ssb_t()[0])

    @cached_property
    def _rate_by_f(self) -> tuple[Floats, Floats]:
        """A grid of F, and the harvest rate of each. Past a crash the rate goes on along its last slope."""
        f = self._scenario.model_settings.max_f * np.linspace(0, 1, _RATE_GRID) ** 2
        settled = self._model.equilibrium(np.repeat(self.conditions, len(f), axis=1), f)
        settled = settled.per_recruit or settled
        alive = np.count_nonzero(settled.fishable_t > 0)
        if alive < 2:
            raise InputError("the stock has no equilibrium, so an F gives no harvest rate", place="f_through_tac")
        rates = settled.catch_t[:alive] / settled.fishable_t[:alive]
        slope = (rates[-1] - rates[-2]) / (f[alive - 1] - f[alive - 2])
        return f, np.append(rates, rates[-1] + slope * (f[alive:] - f[alive - 1]))

    @property
    def _population(self) -> Population:
        population, _ = self._start
        return population

    @property
    def _references(self) -> References:
        _, references = self._start
        return references

    @cached_property
    def _start(self) -> tuple[Population, References]:
        return self._start_lanes(Draws.without_chance())


class WatchedKnowledge:
    """Knowledge that notes in `consulted` what a procedure asks of it."""

    def __init__(self, knowledge: Knowledge, consulted: set[str]) -> None:
        self._knowledge = knowledge
        self._consulted = consulted

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._consulted.add(name)
        # Knowledge never changes, and an attribute that is kept is found far sooner.
        value = vars(self)[name] = getattr(self._knowledge, name)
        return value
