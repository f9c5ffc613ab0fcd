"""A stock's real data, laid out as the records that the loop simulates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mse.advice.plain_lengths import plain_lengths
from mse.contracts.model import Lengths, OperatingModel
from mse.contracts.series import LEAST_CATCHABILITY_OF_TONNES, SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Floats, geometric_mean
from mse.core.errors import InputError
from mse.core.zeros import zeros_as_low
from mse.data.series_reader import declarations_of
from mse.data.totals import yearly_totals
from mse.loop.world import World

MOST_YEARS_AHEAD = 10
ByYear = dict[int, float]


class RealRecords:
    """A stock's real records. Each of the `lanes` holds the same data.

    own         the model's series as the stock gives them
    fitted      the same from the fit's data, where it holds them
    series      the two together, the stock's winning
    incomplete  the seasons lacking from each year whose catch is given only in part; such a year has no catch here
    read        the series that a procedure has asked for
    others      the records of the study's other areas, if all of them are given
    """

    def __init__(self, world: World, stock: Stock, others: "Mapping[str, RealRecords] | None" = None) -> None:
        self.others = others or {}
        self.world = world
        self.stock = stock
        self.lanes = 1
        self.past = world.model.past_years
        self.series_map = world.model.series_map(stock)
        self.own = _own_series(world, stock, self.series_map)
        if not self.own:
            cause = f"holds none of the series of the {world.scenario.model.name} model from {self.past.start} on"
            raise InputError(cause, file=stock.folder, cure=f"They are: {', '.join(world.series)}.")
        self.fitted = {
            name: {year: float(value) for year, value in zip(self.past, values, strict=True) if not np.isnan(value)}
            for name, values in world.real_history.items()
        }
        self.series = {name: self.fitted.get(name, {}) | self.own.get(name, {}) for name in world.series}
        self.incomplete = yearly_totals(stock).incomplete
        self.read: dict[str, None] = {}
        self._lengths: dict[tuple[str, int], Lengths | None] = {}
        self._years = range(self.past.start, self.next_year + MOST_YEARS_AHEAD)

    @property
    def timely(self) -> list[str]:
        """The series that set the year of the advice: the stock's surveys, or failing those all of its series."""
        return [name for name in self.own if self.kind(name) == "survey"] or list(self.own)

    @property
    def next_year(self) -> int:
        """The year whose TAC is the first to see the newest survey."""
        return max(max(self.own[name]) + self.world.series[name].lag for name in self.timely)

    @property
    def held(self) -> list[str]:
        """The model's series that the data give."""
        return [name for name, values in self.series.items() if values]

    @property
    def main_index(self) -> str | None:
        """The index of the official reference points, or the survey of spawners; failing that, any other index."""
        preferred = [self.world.scenario.reference_points.index, "survey_ssb"]
        others = [name for kind in ("survey", "cpue") for name in self.held if self.kind(name) == kind]
        return next((name for name in (*preferred, *others) if name in self.held), None)

    def kind(self, name: str) -> str:
        return self.world.model.series[name].kind

    def is_in_tonnes(self, name: str) -> bool:
        """Tell whether a series is a surveyed biomass. One that is a tiny share of the stock is in other units."""
        declared = declarations_of(self.world.scenario.fit, self.stock)
        counts_animals = any(declared.role(own).measures.endswith("_numbers") for own in self.series_map.names(name))
        if self.kind(name) != "survey" or counts_animals:
            return False
        return self.world.knowledge.catchability(name, "fishable_t") >= LEAST_CATCHABILITY_OF_TONNES

    def label(self, name: str) -> str:
        """Name a series of the model, with the user's own names behind it where they differ."""
        names = self.series_map.names(name)
        if name == "catch" or names in ((), (name,)):
            return name
        return f"{name} ({', '.join(names)})"

    def values(self, name: str) -> Floats:
        if not self.series[name]:
            cure = (
                f"They give {', '.join(map(self.label, self.held))}. Add it to index.csv under that name, say in "
                "stock.toml what each series measures, or test a procedure that reads those."
            )
            raise InputError(f"reads the series '{name}', which the data in {self.stock.folder} lack", cure=cure)
        self.read[name] = None
        return np.repeat([[self.series[name].get(year, np.nan)] for year in self._years], self.lanes, axis=1)

    def lengths(self, source: str, year: int) -> Lengths | None:
        if (source, year) not in self._lengths:
            if type(self.world.model).observed_lengths is OperatingModel.observed_lengths:
                sample = plain_lengths(self.stock, source, year)
            else:
                sample = self.world.model.observed_lengths(self.stock, source, year)
            self._lengths[source, year] = sample or self.world.real_lengths(source).get(year)
        sample = self._lengths[source, year]
        return sample and replace(sample, number=np.repeat(sample.number, self.lanes, -1))

    def latest(self, name: str, year: int) -> int | None:
        """Find the last year of a series that the TAC of `year` can see."""
        return max((when for when in self.series[name] if when <= year - self.world.series[name].lag), default=None)

    def before(self, name: str, year: int, years: range) -> Floats:
        """Lay a series out over `years`, with NaN from `year` on."""
        return np.array([self.series[name].get(when, np.nan) if when < year else np.nan for when in years])

    def expected(self, name: str) -> Floats:
        """Give a series in the fitted years, at the best estimate."""
        return self.world.best_estimate.fitted(name)

    def lowest_fitted(self, name: str) -> float:
        """Find a series' lowest value in the fitted years: in the data, or else as the fit expects it."""
        values = [value for year, value in self.series[name].items() if year in self.past]
        return min(values) if values else float(np.nanmin(self.expected(name)))

    def limit_reference(self, name: str) -> float:
        """Put the LRP on an index's scale. A historical one is a share of the index's own mean in the period."""
        knowledge = self.world.knowledge
        official = self.world.scenario.reference_points
        if official.lrp_index is not None and name == (official.index or "survey_ssb"):
            return official.lrp_index
        first, last = knowledge.period
        values = np.array([self.series[name].get(year, np.nan) for year in range(first, last + 1)])
        if knowledge.basis == "historical" and (values > 0).any():
            return knowledge.lrp * float(geometric_mean(zeros_as_low(values[:, None]))[0])
        return knowledge.lrp * knowledge.base_t * knowledge.catchability(name, "ssb_t")


def _own_series(world: World, stock: Stock, series_map: SeriesMap) -> dict[str, ByYear]:
    """Read the series as the model does. Failing that, take the catch table, or an index that bears a series' name."""
    spoken_for = set(series_map.unused)
    for supplied in series_map.origins:
        spoken_for |= {name for name in series_map.names(supplied) if name not in series_map.names(name)}
    plain = {
        name: rows.set_index("year")["value"].to_dict()
        for name, rows in stock.index.groupby("series")
        if name not in spoken_for
    }
    plain["catch"] = yearly_totals(stock).whole.to_dict()
    observed, first = world.model.observed(stock), world.model.past_years.start
    found = {name: observed.get(name) or plain.get(name, {}) for name in world.series}
    series = {
        name: {int(year): float(value) for year, value in values.items() if year >= first and not np.isnan(value)}
        for name, values in found.items()
    }
    return {name: values for name, values in series.items() if values}
