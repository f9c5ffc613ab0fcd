"""The forecasts of one origin: refit, project under the real catches, and score against the real surveys."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.contracts.model import Harvest
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.zeros import zeros_as_low
from mse.hindcasting.refits import Refits
from mse.hindcasting.scores import FEWEST_PAST_VALUES, NoChange, Sample, scored
from mse.hindcasting.subject import ByYear, Subject, real_series
from mse.language.notes import Note
from mse.loop.observe import Observer
from mse.loop.world import World
from mse.study.statistics import WEIGHTED_AVERAGE

_CATCH_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Projection:
    """How far and how finely to project. `study_years` is the span within which a scenario's changes may fall."""

    horizon: int
    study_years: int
    seed: int
    replicates: int

    @property
    def years(self) -> int:
        return max(self.horizon, self.study_years)


@dataclass(frozen=True)
class Forecast:
    """One series, forecast from one origin. `real` holds all its years; the other two, those that can be scored.

    `p_uncaught` is the share of replicates that have been too small, by that year, to give a real catch.
    """

    real: ByYear
    samples: dict[int, Sample]
    p_uncaught: ByYear


@dataclass
class OriginResult:
    """`rows` are those of hindcast.parquet, and `attempts` has a row for each scenario.

    `real` holds the real values by scenario and series, as that origin's model reads them.
    """

    origin: int
    rows: list[dict[str, Any]] = field(default_factory=list)
    attempts: list[dict[str, Any]] = field(default_factory=list)
    real: dict[tuple[str, str], ByYear] = field(default_factory=dict)

    def add(self, scenario: str, forecasts: Mapping[str, Forecast]) -> None:
        for series, forecast in forecasts.items():
            self.real[scenario, series] = forecast.real
            past = {year: value for year, value in forecast.real.items() if year <= self.origin}
            no_change, later = NoChange.after(_without_zeros(past)), _without_zeros(forecast.real)
            for year, sample in forecast.samples.items():
                keys = {"scenario": scenario, "origin": self.origin, "year": year, "series": series}
                scores = scored(sample, no_change, year, later[year]) | {"observed": forecast.real[year]}
                self.rows.append(
                    {**keys, "horizon": year - self.origin, **scores, "p_uncaught": forecast.p_uncaught[year]}
                )


def forecast_origin(subjects: Sequence[Subject], origin: int, projection: Projection) -> OriginResult:
    """Forecast every scenario from one origin, and their weighted mixture. A scenario that fails is recorded."""
    result, refits, made = OriginResult(origin), Refits(origin), []
    for subject in subjects:
        name = subject.scenario.name
        attempt = {"scenario": name, "origin": origin, "used": False, "reason": "", "warnings": []}
        result.attempts.append(attempt)
        try:
            fit = refits.fit(subject.model, subject.stock)
            attempt["warnings"] = list(fit.warnings)
            if not fit.converged:
                raise InputError(Note("hindcast.reason.not_converged"))
            world = World(subject.restart(origin).scenario(subject.scenario, fit), projection.years)
            forecasts = forecast_world(world, subject.stock, origin, projection)
        except InputError as error:
            attempt["reason"] = _reason(error)
            continue
        attempt.update(used=True, warnings=list(dict.fromkeys((*fit.warnings, *world.warnings))))
        result.add(name, forecasts)
        made.append(forecasts)
    if len(made) == len(subjects) > 1:
        weights = np.array([subject.scenario.weight for subject in subjects])
        result.add(WEIGHTED_AVERAGE, dict(_mixtures(made, weights / weights.sum())))
    return result


def forecast_world(world: World, stock: Stock, origin: int, projection: Projection) -> dict[str, Forecast]:
    """Forecast the surveys of a world whose past ends at the origin. Of the later data, only the catches are used."""
    if world.model.past_years[-1] != origin:
        raise InputError(Note("hindcast.reason.fit_ends", year=world.model.past_years[-1]))
    catch_t, surveys = real_series(world, stock)
    landed_t: list[float] = []
    while len(landed_t) < projection.horizon and (year := origin + len(landed_t) + 1) in catch_t:
        landed_t.append(catch_t[year])
    observer, p_uncaught = project(world, Draws(projection.seed, range(projection.replicates)), landed_t)
    forecasts = {}
    for name, real in surveys.items():
        years = [year for year in p_uncaught if year in real]
        if years and sum(year <= origin and value > 0 for year, value in real.items()) >= FEWEST_PAST_VALUES:
            with np.errstate(all="ignore"):
                values = observer.values(name)[[year - world.model.past_years.start for year in years]]
            if not np.isfinite(values).all():
                raise InputError(Note("hindcast.reason.no_number", series=name))
            forecasts[name] = Forecast(real, dict(zip(years, map(Sample.of, values), strict=True)), p_uncaught)
    if not forecasts:
        raise InputError(Note("hindcast.reason.no_survey"))
    return forecasts


def project(world: World, draws: Draws, landed_t: Sequence[float]) -> tuple[Observer, ByYear]:
    """Take the real catches from every replicate. Returns what is observed, and `p_uncaught` by year."""
    population, _ = world.start(draws)
    observer = Observer(world, population, draws)
    no_f = np.full(draws.lanes, np.nan)
    fell_short = np.zeros(draws.lanes, dtype=bool)
    p_uncaught = {}
    for year, reported_t in zip(world.years, landed_t, strict=False):
        # In a scenario of misreporting, the real record is what was reported.
        removed_t = reported_t / world.series["catch"].bias
        with np.errstate(all="ignore"):
            fished = population.advance(year, Harvest(catch_t=np.full(draws.lanes, removed_t), f=no_f))
        observer.record(fished)
        fell_short |= fished.catch_t < removed_t * (1 - _CATCH_TOLERANCE)
        p_uncaught[year] = float(fell_short.mean())
    return observer, p_uncaught


def _reason(error: InputError) -> str:
    if error.place:
        return Note("hindcast.reason.placed", place=error.place, cause=error.cause)
    return error.cause


def _without_zeros(values: ByYear) -> ByYear:
    return dict(zip(values, zeros_as_low(np.array(list(values.values()))).tolist(), strict=True))


def _mixtures(made: Sequence[Mapping[str, Forecast]], weights: Floats) -> Iterator[tuple[str, Forecast]]:
    """Mix the scenarios' forecasts of each series that they all read alike. Other stocks or models may not."""
    for series, first in made[0].items():
        parts = [forecasts[series] for forecasts in made if series in forecasts]
        if len(parts) < len(made) or any(
            part.real != first.real or part.samples.keys() != first.samples.keys() for part in parts
        ):
            continue
        samples = {year: _mixed([part.samples[year] for part in parts], weights) for year in first.samples}
        p_uncaught = {year: float(weights @ [part.p_uncaught[year] for part in parts]) for year in samples}
        yield series, Forecast(first.real, samples, p_uncaught)


def _mixed(samples: Sequence[Sample], weights: Floats) -> Sample:
    shares = [weight * sample.weights for weight, sample in zip(weights, samples, strict=True)]
    return Sample(np.concatenate([sample.values for sample in samples]), np.concatenate(shares))
