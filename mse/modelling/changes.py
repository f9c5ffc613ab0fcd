"""How a quantity changes over the projection: a number, a shape in time, or a list of shapes that combine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag

from mse.contracts.dated import Dated
from mse.contracts.stock import Stock
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError, suggest
from mse.core.settings import Settings, Years, keyword

_LARGEST_FACTOR = 1_000_000
ByYear = Annotated[dict[int, float], Field(min_length=1)]


@dataclass(frozen=True)
class Timeline:
    """The years and lanes that changes are laid over, and the stock whose predators they may name."""

    draws: Draws
    years: range
    stock: Stock | None = None

    def multiplier(self, change: "Change", key: str) -> Floats:
        """Give the factors of a change, as years by lanes (or by 1, if all agree). They are 1 where nothing changes.

        Parameters
        ----------
        change
            The value of a `Multiplier` setting.
        key
            That setting's key, which names its random draws and any mistake in it.
        """
        return np.prod(np.broadcast_arrays(*self._each(change, key, 1.0)), axis=0)

    def shift(self, change: "Change", key: str) -> Floats:
        """Give the amounts that a change adds, as `multiplier` gives factors. They are 0 where nothing changes."""
        return np.sum(np.broadcast_arrays(*self._each(change, key, 0.0)), axis=0)

    def one_year_more(self) -> "Timeline":
        """Add a year, since the last year's `advance` ends at the start of another."""
        return replace(self, years=range(self.years.start, self.years.stop + 1))

    @property
    def column(self) -> Floats:
        return np.array(self.years, dtype=float)[:, None]

    def check_start(self, year: int, *, may_lead_in: bool = False) -> None:
        """Refuse a change that starts outside the projection, which would be ignored under its scenario's name.

        A line `may_lead_in` from the last fitted year.
        """
        earliest = self.years.start - 1 if may_lead_in else self.years.start
        if year < earliest:
            cure = "Years are calendar years; only a refit can change the past."
            raise InputError(f"{year} is before the first projected year, {self.years.start}", cure=cure)
        if year >= self.years.stop:
            cause = f"{year} is after the projection ends, in {self.years[-1]}"
            raise InputError(cause, cure="Correct the year, or raise `years`.")

    def _each(self, change: "Change", key: str, neutral: float) -> list[Floats]:
        shapes = change if isinstance(change, tuple) else (change,)
        try:
            return [
                np.full((len(self.years), 1), float(shape))
                if isinstance(shape, int | float)
                else shape.over(self, f"{key}/{place}", neutral)
                for place, shape in enumerate(shapes or (neutral,))
            ]
        except InputError as error:
            raise error.within(None, key) from None


class Step(Settings):
    type: Literal["step"]
    value: float = Field(description="The value from `year` on.")
    year: Annotated[int | Years, Dated.PROJECTED] = Field(
        description="The first changed year, or [first, last] for a random one."
    )

    def over(self, timeline: Timeline, process: str, neutral: float) -> Floats:
        first, last = self.year if isinstance(self.year, tuple) else (self.year, self.year)
        timeline.check_start(first)
        start = (
            first if first == last else first + np.floor(timeline.draws.everywhere().once(process) * (last - first + 1))
        )
        return np.where(timeline.column >= start, self.value, neutral)


class Ramp(Settings):
    type: Literal["ramp"]
    value: float = Field(description="The value reached, and then held.")
    years: Annotated[Years, Dated.PROJECTED] = Field(description="[the year it starts from, the year it arrives].")
    start: float | None = Field(None, description="The value up to the first year; by default no change.")

    def over(self, timeline: Timeline, process: str, neutral: float) -> Floats:
        timeline.check_start(self.years[0], may_lead_in=True)
        return np.interp(timeline.column, self.years, [neutral if self.start is None else self.start, self.value])


class Pulse(Settings):
    type: Literal["pulse"]
    value: float = Field(description="The value during the pulse.")
    years: Annotated[Years, Dated.PROJECTED] = Field(description="[first, last] year of the pulse.")

    def over(self, timeline: Timeline, process: str, neutral: float) -> Floats:
        timeline.check_start(self.years[0])
        return np.where((timeline.column >= self.years[0]) & (timeline.column <= self.years[1]), self.value, neutral)


class Episodes(Settings):
    type: Literal["episodes"]
    value: float = Field(description="The value during an episode.")
    probability: float = Field(ge=0, le=1, description="Yearly chance that one starts.")
    duration: int = Field(1, ge=1, le=1000, description="Years that each lasts.")

    def over(self, timeline: Timeline, process: str, neutral: float) -> Floats:
        starts = timeline.draws.everywhere().uniform(process, timeline.years) < self.probability
        latest_start = np.maximum.accumulate(np.where(starts, timeline.column, -np.inf), axis=0)
        return np.where(timeline.column - latest_start < self.duration, self.value, neutral)


class YearlyValues(Settings):
    type: Literal["series"]
    values: Annotated[ByYear, Dated.PROJECTED] = Field(
        description="By year; joined by straight lines, unchanged before and held after."
    )

    def over(self, timeline: Timeline, process: str, neutral: float) -> Floats:
        timeline.check_start(min(self.values), may_lead_in=True)
        return interpolated(self.values, timeline.column, before=neutral)


class Predator(Settings):
    type: Literal["predator"]
    share: float = Field(ge=0, le=1, description="The share of mortality that the predator causes at `reference`.")
    index: Annotated[str | ByYear, Dated.OBSERVED] = Field(
        description="Abundance by year, or a series of the stock's predators.csv."
    )
    reference: float | None = Field(None, gt=0, description="By default the index's mean before the projection.")

    def over(self, timeline: Timeline, process: str, neutral: float) -> Floats:
        if neutral != 1:
            raise InputError("a predator can only drive a multiplier")
        index = _predator_series(timeline.stock, self.index) if isinstance(self.index, str) else self.index
        past = [value for year, value in index.items() if year < timeline.years.start]
        if self.reference is None and not any(past):
            raise InputError("the index has no abundance before the projection", cure="Give `reference`.")
        return 1 - self.share + self.share * interpolated(index, timeline.column) / (self.reference or np.mean(past))


def interpolated(values: Mapping[int, float], years: Floats, before: float | None = None) -> Floats:
    known = sorted(values)
    return np.asarray(np.interp(years, known, [values[year] for year in known], left=before))


def _predator_series(stock: Stock | None, name: str) -> dict[int, float]:
    if stock is None:
        raise InputError(f"there are no data to find the predator '{name}' in", cure="Set operating_model.data.")
    rows = stock.predators[stock.predators["series"] == name].dropna(subset="value")
    if rows.empty:
        raise InputError(f"the stock has no predator '{name}'", cure=suggest(name, set(stock.predators["series"])))
    return dict(zip(rows["year"].astype(int), rows["value"], strict=True))


def _form(raw: Any) -> Any:
    if isinstance(raw, list | tuple):
        return "list"
    return keyword(raw.get("type")) if isinstance(raw, dict) else getattr(raw, "type", "number")


def _usable_factor(change: Any) -> Any:
    for shape in change if isinstance(change, tuple) else (change,):
        numbers = _numbers_in(shape)
        if any(number < 0 for number in numbers):
            raise ValueError("should not be negative")
        # A predator's index is in the user's units; only the factors themselves can overflow a stock.
        if not isinstance(shape, Predator) and any(number > _LARGEST_FACTOR for number in numbers):
            raise ValueError(f"should be a factor of at most {_LARGEST_FACTOR:,}")
    return change


def _numbers_in(shape: Any) -> list[float]:
    """List the numbers of a shape, those of its tables by year included. Its years are integers, and are left out."""
    values: list[Any] = []
    for field in vars(shape).values() if isinstance(shape, Settings) else (shape,):
        values += field.values() if isinstance(field, dict) else (field,)
    return [value for value in values if isinstance(value, float)]


_BY_FORM = Discriminator(
    _form,
    custom_error_type="change",
    custom_error_message="should be a number, or a table of type step, ramp, pulse, episodes, series or predator",
)
_Shape = (
    Annotated[float, Tag("number")]
    | Annotated[Step, Tag("step")]
    | Annotated[Ramp, Tag("ramp")]
    | Annotated[Pulse, Tag("pulse")]
    | Annotated[Episodes, Tag("episodes")]
    | Annotated[YearlyValues, Tag("series")]
    | Annotated[Predator, Tag("predator")]
)
Change = Annotated[_Shape | Annotated[tuple[Annotated[_Shape, _BY_FORM], ...], Tag("list")], _BY_FORM]
Multiplier = Annotated[Change, AfterValidator(_usable_factor)]
