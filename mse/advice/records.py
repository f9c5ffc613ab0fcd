"""A stock's real data, laid out as the records that the loop simulates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.contracts.model import Lengths
from mse.contracts.stock import Stock
from mse.core.arrays import Floats, geometric_mean
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.data.suspicions import year_spans
from mse.language.wording import Language
from mse.loop.world import World

MOST_YEARS_AHEAD = 10
_REVISION = 0.01
_OTHER_SCALE = 1.25


class RealRecords:
    """Each of the `lanes` holds the same data. `read` gathers the series that a procedure asks for."""

    def __init__(self, world: World, stock: Stock) -> None:
        self.world, self.stock, self.lanes = world, stock, 1
        self._past = world.model.past_years
        self._own = _own_series(world, stock)
        self._fitted = {
            name: {year: value for year, value in zip(self._past, values, strict=True) if not np.isnan(value)}
            for name, values in world.real_history.items()
        }
        self.series = {name: self._fitted.get(name, {}) | self._own.get(name, {}) for name in world.series}
        self.read: dict[str, None] = {}
        self._lengths: dict[tuple[str, int], Lengths | None] = {}
        if not self._own:
            cause = f"holds none of the series of the {world.scenario.model.name} model from {self._past.start} on"
            raise InputError(cause, file=stock.folder, cure=f"They are: {', '.join(world.series)}.")
        self._years = range(self._past.start, self.next_year + MOST_YEARS_AHEAD)

    @property
    def next_year(self) -> int:
        """The year whose TAC is the first to see the newest survey, or failing a survey the newest of any series."""
        surveys = [name for name in self._own if self.kind(name) == "survey"]
        return max(max(self._own[name]) + self.world.series[name].lag for name in surveys or self._own)

    @property
    def held(self) -> list[str]:
        """The model's series that the data give."""
        return [name for name, values in self.series.items() if values]

    @property
    def main_index(self) -> str | None:
        """The survey of spawners; failing that another survey, or a catch rate."""
        if "survey_ssb" in self.held:
            return "survey_ssb"
        return next((name for kind in ("survey", "cpue") for name in self.held if self.kind(name) == kind), None)

    def kind(self, name: str) -> str:
        return self.world.model.series[name].kind

    def before(self, name: str, year: int, years: range) -> Floats:
        """Lay a series out over `years`, with NaN from `year` on."""
        return np.array([self.series[name].get(when, np.nan) if when < year else np.nan for when in years])

    def lowest_fitted(self, name: str) -> float:
        """Find a series' lowest value in the fitted years: in the fit's data, or these, or else as the fit expects."""
        own = {year: value for year, value in self.series[name].items() if year in self._past}
        values = self._fitted.get(name) or own
        return min(values.values()) if values else float(np.nanmin(self.expected(name)))

    def limit_reference(self, name: str) -> float:
        """Put the LRP on an index's scale. A historical one is a share of the index's own mean in the period."""
        knowledge = self.world.knowledge
        first, last = knowledge.period
        values = np.array([self.series[name].get(year, np.nan) for year in range(first, last + 1)])
        if knowledge.basis == "historical" and (values > 0).any():
            return knowledge.lrp * float(geometric_mean(values[:, None])[0])
        return knowledge.lrp * knowledge.base_t * knowledge.catchability(name, "ssb_t")

    def values(self, name: str) -> Floats:
        if not self.series[name]:
            held = ", ".join(self.held)
            cure = f"They give {held}. Add it to index.csv under that name, or test a procedure that reads those."
            raise InputError(f"reads the series '{name}', which the data in {self.stock.folder} lack", cure=cure)
        self.read[name] = None
        return np.repeat([[self.series[name].get(year, np.nan)] for year in self._years], self.lanes, axis=1)

    def lengths(self, source: str, year: int) -> Lengths | None:
        if (source, year) not in self._lengths:
            sample = self.world.model.observed_lengths(self.stock, source, year)
            sample = sample or self.world.real_lengths(source).get(year)
            self._lengths[source, year] = sample and replace(sample, number=np.repeat(sample.number, self.lanes, -1))
        return self._lengths[source, year]

    def latest(self, name: str, year: int) -> int | None:
        """The last year of a series that the TAC of `year` can see."""
        return max((when for when in self.series[name] if when <= year - self.world.series[name].lag), default=None)

    def expected(self, name: str) -> Floats:
        """A series in the fitted years, at the best estimate."""
        population, _ = self.world.start(Draws.without_chance())
        return population.past("catch_t" if name == "catch" else name)[:, 0]

    def doubts(self, names: list[str], year: int, say: Language) -> Iterator[str]:
        """Ways in which these series are not what the procedure was tested on."""
        for name in names:
            own, fitted = self._own.get(name, {}), self._fitted.get(name, {})
            due, latest = year - self.world.series[name].lag, self.latest(name, year)
            if name in self.read and latest and latest < due and due not in self.world.series[name].skipped:
                yield say("note.stale", series=name, year=due, latest=latest)
            if borrowed := fitted.keys() - own.keys():
                yield say("note.from_fit", series=name, years=year_spans(list(borrowed)))
            if revised := [
                when for when in fitted.keys() & own.keys() if abs(own[when] - fitted[when]) > _REVISION * fitted[when]
            ]:
                yield say("note.revised", series=name, years=year_spans(revised))
            if (revised or not fitted) and (ratio := self._other_scale(name)):
                yield say("note.scale", series=name, ratio=say.figures(ratio, 2))
        seasons = (
            self.stock.catch.dropna(subset="catch_t").query("season != '' and year < @year").groupby("year").size()
        )
        if "catch" in names and len(seasons) > 1 and seasons.iloc[-1] < seasons.iloc[:-1].min():
            yield say("note.partial_catch", year=seasons.index[-1], seasons=seasons.iloc[-1], usual=seasons.iloc[-2])

    def _other_scale(self, name: str) -> float | None:
        """The data over the best estimate in the fitted years, if further from 1 than their scatter explains."""
        expected = self.expected(name)
        with np.errstate(all="ignore"):
            logs = np.log(np.array([self.series[name].get(year, np.nan) for year in self._past]) / expected)
        logs = logs[np.isfinite(logs)]
        if len(logs) < 3 or abs(logs.mean()) < max(np.log(_OTHER_SCALE), 3 * logs.std(ddof=1) / np.sqrt(len(logs))):
            return None
        return float(np.exp(logs.mean()))


def _own_series(world: World, stock: Stock) -> dict[str, dict[int, float]]:
    """As the model reads them. Failing that, the catch table, and an index that bears the name of a model's series."""
    plain = {name: rows.set_index("year")["value"].to_dict() for name, rows in stock.index.groupby("series")}
    plain["catch"] = stock.catch.dropna(subset="catch_t").groupby("year")["catch_t"].sum().to_dict()
    observed, first = world.model.observed(stock), world.model.past_years.start
    found = {name: observed.get(name) or plain.get(name, {}) for name in world.series}
    series = {
        name: {int(year): float(value) for year, value in values.items() if year >= first and not np.isnan(value)}
        for name, values in found.items()
    }
    return {name: values for name, values in series.items() if values}
