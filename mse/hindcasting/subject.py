"""What is to be hindcast: each scenario with its real data, and the origins that those data allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mse.advice.records import RealRecords
from mse.contracts.stock import Stock
from mse.core.errors import InputError, located
from mse.data.stock_folder import with_settings
from mse.hindcasting.restart import Restart
from mse.loop.world import World, world_of
from mse.study.parts import Scenario

DEFAULT_ORIGINS = 10
LEAST_HISTORY_YEARS = 10
"""A default origin has at least so many fitted years."""

ByYear = dict[int, float]


@dataclass(frozen=True)
class Subject:
    """A scenario of the study, with all the years of its stock's data, under the settings of its fit.

    `fitted` is the past of the study's own fit. `testable` holds the years that a catch and a survey follow.
    """

    scenario: Scenario
    model: str
    stock: Stock
    fitted: range
    testable: tuple[int, ...]

    def restart(self, origin: int) -> Restart:
        return Restart(self.fitted, origin)


def subject_of(scenario: Scenario, years: int, data: Stock | None) -> Subject:
    """Join a fitted scenario to its data: `data` if given, or else those that its fit holds."""
    fit = scenario.fit
    assert fit is not None
    stock = data or fit.stock
    if stock is None:
        cure = "Give the stock's folder with --data, or name it in operating_model.data."
        raise InputError(f"the fit of scenario '{scenario.name}' holds no data to fit again", cure=cure)
    settings = dict(fit.details.get("stock_settings", (fit.stock or stock).settings))
    # Newer data may hold a series that the fit never saw.
    if described := {**stock.settings.get("series", {}), **settings.get("series", {})}:
        settings["series"] = described
    stock = with_settings(stock, settings)
    joined = scenario
    if data is not None:
        # A world refuses named data that are not those of its fit.
        named = scenario.model_settings.model_copy(update={"data": str(data.folder), "refit": {}})
        joined = replace(scenario, fit=replace(fit, stock=stock), model_settings=named, knowledge_of=None)
    with located(place=f"scenarios.{scenario.name}"):
        world = world_of(joined, years)
    catch_t, surveys = real_series(world, stock)
    last_survey = max((max(values) for values in surveys.values()), default=0)
    testable = [year for year in range(world.model.past_years.start, last_survey) if year + 1 in catch_t]
    return Subject(scenario, fit.model, stock, world.model.past_years, tuple(testable))


def real_series(world: World, stock: Stock) -> tuple[ByYear, dict[str, ByYear]]:
    """The real catches, and the series to forecast: the surveys, or failing any the CPUE. Each is given once."""
    real = RealRecords(world, stock).series
    for kind in ("survey", "cpue"):
        distinct: dict[str, ByYear] = {}
        for name, values in real.items():
            if values and world.model.series[name].kind == kind and values not in distinct.values():
                distinct[name] = values
        if distinct:
            break
    return real["catch"], distinct


def origins_for(subjects: Sequence[Subject], asked: Sequence[int] | None) -> list[int]:
    """The origins asked for, checked against the data, or else the latest that have enough years behind them."""
    testable = sorted({year for subject in subjects for year in subject.testable})
    if not testable:
        raise InputError("the data hold no year that a catch and a survey follow", cure="See them with `mse check`.")
    if asked is not None:
        for year in asked:
            if not testable[0] <= year <= testable[-1]:
                cure = f"An origin is the last year of data for a refit, from {testable[0]} to {testable[-1]}."
                raise InputError(f"{year} has no data before it, or none after it", place="origin", cure=cure)
        return sorted(set(asked))
    origins = [year for year in testable if year - testable[0] + 1 >= LEAST_HISTORY_YEARS]
    if not origins:
        cause = f"no year has {LEAST_HISTORY_YEARS} years of data behind it and a survey after it"
        raise InputError(cause, cure=f"Choose an origin yourself, such as --origin {testable[-1]}.")
    return origins[-DEFAULT_ORIGINS:]
