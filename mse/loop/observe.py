"""From the true stock to what a procedure may read. Nothing is simulated until a procedure asks for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Protocol

import numpy as np

from mse.contracts.model import Fished, Lengths, Population
from mse.contracts.procedure import Observations
from mse.core.arrays import Floats, geometric_mean
from mse.core.draws import Draws, autocorrelate
from mse.core.errors import InputError, suggest
from mse.loop.monitoring import Monitoring
from mse.loop.real_data import on_years
from mse.loop.world import World


class Records(Protocol):
    """Everything observed so far, before any lag: simulated in the loop, real for advice."""

    def values(self, name: str) -> Floats:
        """Give a series as years by lanes, from the model's first past year."""

    def lengths(self, source: str, year: int) -> Lengths | None: ...


class Observer:
    """The simulated records of one block. The past is the real data where the fit holds them."""

    def __init__(self, world: World, population: Population, draws: Draws) -> None:
        self._world, self._population, self._draws = world, population, draws
        self._all_years = range(world.real_data.years.start, world.years.stop)
        self._past = len(world.real_data.years)
        self._fished: list[Fished] = []
        self._values: dict[str, Floats] = {}
        self._filled: dict[str, int] = {}
        self._factors: dict[str, Floats] = {}
        self._anchors: dict[str, Floats] = {}
        self._group_errors: dict[str, Floats] = {}
        self._lengths: dict[tuple[str, int], Lengths | None] = {}

    def record(self, fished: Fished) -> None:
        self._fished.append(fished)

    def values(self, name: str) -> Floats:
        if name not in self._values:
            self._start(name)
        values = self._values[name]
        for row in range(self._filled[name], self._past + len(self._fished)):
            fished = self._fished[row - self._past]
            true = fished.catch_t if name == "catch" else fished.series[name]
            np.multiply(self._expected(name, true), self._factors[name][row], out=values[row])
            if row == self._past and name in self._world.real_data.in_hand:
                values[row] = self._world.real_data.in_hand[name]
        self._filled[name] = self._past + len(self._fished)
        return values[: self._filled[name]]

    def lengths(self, source: str, year: int) -> Lengths | None:
        if (source, year) not in self._lengths:
            self._lengths[source, year] = self._sample(source, year)
        return self._lengths[source, year]

    def _start(self, name: str) -> None:
        monitoring = self._world.series[name]
        self._factors[name] = self._error_factors(name, monitoring)
        self._values[name] = values = np.empty(self._factors[name].shape)
        self._filled[name] = self._past
        real = self._world.real_data.past.get(name)
        if real is None or monitoring.hyperstability != 1:
            true = self._population.past("catch_t" if name == "catch" else name)
            if monitoring.hyperstability != 1:
                self._anchors[name] = geometric_mean(true)
            true = on_years(true, self._world.model.past_years, self._world.real_data.years)
            np.multiply(self._expected(name, true), self._factors[name][: self._past], out=values[: self._past])
        if real is not None:
            values[: self._past] = real[:, None]

    def _expected(self, name: str, true: Floats) -> Floats:
        """Give a series without its error: a power of abundance, unchanged at its past mean, on the manager's scale."""
        expected = true
        if name in self._anchors:
            expected = self._anchors[name] * (true / self._anchors[name]) ** self._world.series[name].hyperstability
        if name in self._world.real_data.scales:
            expected = expected * self._world.real_data.scales[name]
        return expected

    def _error_factors(self, name: str, monitoring: Monitoring) -> Floats:
        """Observed over true in every year, whether or not it is observed: a schedule moves no other draw."""
        years = self._all_years
        if monitoring.log_sd:
            factors = self._innovations(name, monitoring)
            autocorrelate(factors, monitoring.autocorrelation)
            factors *= monitoring.log_sd
            factors -= monitoring.log_sd**2 / 2
            np.exp(factors, out=factors)
        else:
            factors = np.ones((len(years), self._draws.lanes))
        if (monitoring.bias, monitoring.creep) != (1, 0):
            drift = monitoring.bias * (1 + monitoring.creep) ** np.arange(1, len(self._world.years) + 1)
            factors[self._past :] *= drift[:, None]
        factors[[year - years.start for year in monitoring.skipped]] = np.nan
        return factors

    def _innovations(self, name: str, monitoring: Monitoring) -> Floats:
        own = self._draws.normal(f"observation/{name}", self._all_years)
        if monitoring.shared:
            if monitoring.group not in self._group_errors:
                process = f"observation group/{monitoring.group}"
                self._group_errors[monitoring.group] = self._draws.normal(process, self._all_years)
            own *= np.sqrt(1 - monitoring.shared)
            own += np.sqrt(monitoring.shared) * self._group_errors[monitoring.group]
        return own

    def _sample(self, source: str, year: int) -> Lengths | None:
        from mse.loop.length_samples import sample_shares

        monitoring = self._world.length_sampling[source]
        if year in monitoring.skipped or year < self._world.model.past_years.start:
            return None
        real = self._world.real_lengths(source)
        if real and year < self._world.years.start:
            if year not in real:
                return None
            number = real[year].number
            return replace(real[year], number=np.broadcast_to(number, (*number.shape[:2], self._draws.lanes)))
        true = self._population.lengths(source, year)
        number = np.empty(true.number.shape)
        for season, expected in enumerate(np.ascontiguousarray(true.number)):
            process = f"lengths/{source}/{season}"
            sample_shares(
                expected, monitoring.measured, self._draws.uniform(process, range(year, year + 1))[0], number[season]
            )
            number[season] *= self._total_error(source, f"{process}/total", year)
        return replace(true, number=number)

    def _total_error(self, source: str, process: str, year: int) -> Floats:
        """Draw the error of a sample's total. A survey's errs with its index, and each season's catch alone."""
        monitoring = self._world.length_sampling[source]
        name = "survey_biomass" if source == "survey" else "catch"
        parent, is_projected = self._world.series[name], year in self._world.years
        if source == "survey" and monitoring.cv is None and year not in parent.skipped:
            self.values(name)
            return self._factors[name][year - self._all_years.start]
        log_sd = (parent if monitoring.cv is None else monitoring).log_sd
        error = np.exp(log_sd * self._draws.normal(process, range(year, year + 1))[0] - log_sd**2 / 2)
        return error * (parent.bias if is_projected else 1)


class ObservationsInHand(Observations):
    """Some lanes of the records, cut at each source's lag for the TAC of `year`.

    `read` gathers the names of the series that are asked for, and `survey_lengths` or `fishery_lengths`.
    """

    def __init__(
        self,
        world: World,
        records: Records,
        year: int,
        lanes: slice = slice(None),
        read: dict[str, None] | None = None,
    ) -> None:
        self._world = world
        self._records = records
        self._year = year
        self._lanes = lanes
        self._read = {} if read is None else read
        self._cut: dict[str, Floats] = {}
        self.first_year = world.manager.model.past_years.start

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._world.series)

    def __getitem__(self, name: str) -> Floats:
        if name not in self._cut:
            rows = max(self._year - self._monitoring(name).lag - self.first_year + 1, 0)
            self._cut[name] = read_only(self._records.values(name)[:rows, self._lanes])
        self._read[name] = None
        return self._cut[name]

    def cv(self, name: str) -> float:
        # The scenario's own CV would tell a procedure which scenario it is in.
        return self._world.manager.series.get(name, self._monitoring(name)).cv or 0.0

    def lengths(self, source: str) -> Mapping[int, Lengths]:
        years = range(self.first_year, self._year - self._sampling(source).lag + 1)
        self._read[f"{source}_lengths"] = None
        try:
            samples = {year: self._records.lengths(source, year) for year in years}
        except InputError as error:
            raise InputError(f"needs {source} lengths of the {self._model} model, but {error}") from None
        return {
            year: replace(sample, number=read_only(sample.number[..., self._lanes]))
            for year, sample in samples.items()
            if sample is not None
        }

    def measured(self, source: str) -> int:
        return self._world.manager.length_sampling.get(source, self._sampling(source)).measured

    @property
    def _model(self) -> str:
        return self._world.scenario.model.name

    def _monitoring(self, name: str) -> Monitoring:
        if name not in self._world.series:
            cause = f"needs the series '{name}', which the {self._model} model cannot produce"
            raise InputError(cause, cure=f"It has: {', '.join(self.names)}.")
        return self._world.series[name]

    def _sampling(self, source: str) -> Monitoring:
        if source not in self._world.length_sampling:
            raise InputError(f"'{source}' is no source of lengths", cure=suggest(source, self._world.length_sampling))
        return self._world.length_sampling[source]


def read_only(values: Floats) -> Floats:
    """Give a view of an array through which a procedure cannot change it."""
    view = values.view()
    view.flags.writeable = False
    return view
