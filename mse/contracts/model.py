"""An operating model: the true world of one scenario. Lanes (replicates) are the last axis of every array."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import Field

from mse.contracts.fit import Fit
from mse.contracts.series import Origin, SeriesMap
from mse.contracts.stock import Stock
from mse.core.arrays import Flags, Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.settings import Settings


class ModelSettings(Settings):
    """The keys of `[operating_model]`, less `type`. A model declares only those that it honours."""

    max_f: float = Field(3.0, gt=0, le=20, description="Cap on the rate of fishing mortality, in any season.")

    def stock_name(self) -> str:
        """Name the stock that these settings describe, in a model without a fit. A stock has one manager."""
        return ""


class FittedModelSettings(ModelSettings):
    fit: str = Field(description="A shipped fit, or a folder written by `mse fit`.")
    refit: dict[str, Any] = Field({}, description="Changes to stock.toml under which the model is fitted again.")
    data: str | None = Field(None, description="The stock's folder, for a fit that holds no data of its own.")
    parameter_uncertainty: bool = Field(True, description="Draw each replicate from the fit's uncertainty.")


class CalibratedModelSettings(FittedModelSettings):
    """For a model that can widen its fit's uncertainty to what forecasts of real stocks have needed."""

    uncertainty: Literal["as_fitted", "calibrated"] = Field(
        "as_fitted",
        description="calibrated adds the errors that real forecasts have shown. It is the default of study format 2.",
    )


@dataclass(frozen=True)
class Series:
    """Something that can be observed once a year, with the error that it has unless a study says otherwise.

    Every model offers `catch` (t), `survey_ssb`, `survey_biomass` and `cpue`, so that procedures suit them all.
    Series of one `group` take the share `shared` of their error variance from a common draw.
    """

    kind: Literal["catch", "survey", "cpue", "effort"]
    cv: float
    autocorrelation: float = 0.0
    group: str = ""
    shared: float = 0.0


@dataclass(frozen=True)
class Harvest:
    """What the fishery sets out to do: fish at `f` (up to the cap), or where that is NaN, take `catch_t`.

    max_effort      the most effort allowed in the year, infinite where there is no limit; effort is catch over `cpue`
    closed_seasons  for some of the model's `seasons`, the lanes in which that season is closed
    gear_shares     for each of the model's `gears`, its share of `catch_t`; empty to share it as in the recent past
    """

    catch_t: Floats
    f: Floats
    max_effort: Floats | None = None
    closed_seasons: Mapping[str, Flags] = field(default_factory=dict)
    gear_shares: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Fished:
    """One year's fishing. `series` holds the error-free value of each of the model's series but `catch`.

    A model with `gears` also gives the catch of each, and the F that each caused.

    In a stock that spawns after some of the year's fishing, the spawning biomass is known only now, as are any recruits
    that it gives in the same year. `ssb_t` and `recruits` then replace what the population expected at the start.
    """

    f: Floats
    catch_t: Floats
    capped: Flags
    series: Mapping[str, Floats]
    gear_catch_t: Mapping[str, Floats] = field(default_factory=dict)
    gear_f: Mapping[str, Floats] = field(default_factory=dict)
    ssb_t: Floats | None = None
    recruits: Floats | None = None


@dataclass(frozen=True)
class Spawning:
    """Where a year's recruits come from. They number `expected` times `factor`.

    expected  the recruits on the curve, at the spawners that gave this year's
    usual     the recruits on the same curve, at the mean spawners of the fitted past
    factor    the year's error, drift and scenario multiplier together
    """

    expected: Floats
    usual: Floats
    factor: Floats


@dataclass(frozen=True)
class CatchBySize:
    """A year's catch by size class. `catch_t` is classes by lanes, and sums to the year's catch.

    `length_mm` and `weight_g` are those of one animal of each class: classes by lanes, or by 1. Either may be NaN.
    """

    length_mm: Floats
    weight_g: Floats
    catch_t: Floats


@dataclass(frozen=True)
class Equilibrium:
    """Where a stock settles under a constant F.

    `per_recruit` is what one recruit a year would sustain, even at an F that the stock does not survive. It is None
    for a model without recruits.
    """

    ssb_t: Floats
    fishable_t: Floats
    catch_t: Floats
    per_recruit: "Equilibrium | None" = None


@dataclass(frozen=True)
class Lengths:
    """Individuals caught or surveyed in one year.

    `number` is seasons by categories by lanes. A category is a stage at a length (NaN for a stage as a whole).
    In real data, a season without a sample is NaN, and a sample that holds only proportions sums to 1.
    """

    seasons: tuple[str, ...]
    stages: tuple[str, ...]
    length_mm: Floats
    number: Floats


class Population(ABC):
    """A block of lanes moving through the projected years. No lane's values may depend on another lane."""

    ssb_t: Floats
    fishable_t: Floats
    recruits: Floats
    """These three hold the start of the year that `advance` will fish next; `recruits` is NaN if not modelled."""

    @abstractmethod
    def past(self, name: str) -> Floats:
        """Give past years by lanes of `ssb_t`, `fishable_t`, `recruits`, `f`, `catch_t`, or a series but `catch`."""

    @abstractmethod
    def advance(self, year: int, harvest: Harvest) -> Fished:
        """Fish for a year, and move to the start of the next."""

    @abstractmethod
    def conditions(self, year: int | None) -> Floats:
        """Give rows by lanes of all that fixes an equilibrium: in `year`, or before a scenario's changes (None).

        The engine hands distinct columns back to `OperatingModel.equilibrium`, and solves each only once.
        """

    def lengths(self, source: str, year: int) -> Lengths:
        """Give the error-free lengths of `source` (fishery or survey) in a past year, or one already fished."""
        raise InputError("length samples cannot be produced")

    def spawning(self) -> Spawning | None:
        """Say where the present `recruits` come from, or give None if they are not drawn from a curve."""
        return None

    def settle(self, recruits: Floats) -> None:
        """Take these in place of the present `recruits`, and weigh the stock again. Larval drift needs it."""
        raise NotImplementedError

    def catch_by_size(self, year: int, gear: str | None = None) -> CatchBySize | None:
        """Give the catch of the year just fished by size, of one gear or of all; None in a model without sizes."""
        return None


class OperatingModel(ABC):
    """Built once for a scenario. The constructor raises InputError for settings that it cannot honour."""

    past_years: range
    """At least one year. The projection starts in the next."""

    series: Mapping[str, Series]
    notes: tuple[str, ...] = ()
    """Assumptions that a reader of the results should know."""

    warnings: tuple[str, ...] = ()
    """Reasons to doubt the results. They stand beside the verdicts, and are repeated by tuning and advice."""

    seasons: tuple[str, ...] = ()
    """The seasons that a rule can close."""

    gears: tuple[str, ...] = ()
    """The fleets that have a selectivity of their own."""

    limits_effort: bool = False
    """Whether `advance` honours `Harvest.max_effort`."""

    equilibrium_key: Hashable = None
    """Models of one class whose keys are equal, and not None, share an `equilibrium`, which is solved once."""

    @abstractmethod
    def start(self, draws: Draws, years: range) -> Population:
        """Make a population at the start of `years`, with all of its randomness taken from `draws`."""

    @abstractmethod
    def equilibrium(self, conditions: Floats, f: Floats) -> Equilibrium:
        """Find where each lane settles under a constant `f`, without noise. An extinct stock gives zeros."""

    def productivity_residuals(self) -> Mapping[int, float]:
        """Give the fit's log residuals of recruitment, or of production, by year. Areas correlate as these do."""
        return {}

    def observed(self, stock: Stock) -> Mapping[str, Mapping[int, float]]:
        """Read a stock's real data as the model's series: for each that the data hold, its values by year."""
        return {}

    def series_map(self, stock: Stock | None = None) -> SeriesMap:
        """Say which of the user's own series stand behind each of the model's.

        stock   the data; by default those of the model's fit

        By default, an index is read as the model's series of the same name.
        """
        if stock is None:
            return SeriesMap()
        years = {str(name): tuple(rows["year"].tolist()) for name, rows in stock.index.groupby("series")}
        origins = {name: (Origin(name, years[name]),) for name in self.series if name in years}
        if type(self).observed is not OperatingModel.observed:
            return SeriesMap(origins)  # the model may read the others in a way of its own
        return SeriesMap(origins, unused=tuple(name for name in years if name not in origins))

    def observed_lengths(self, stock: Stock, source: str, year: int) -> Lengths | None:
        """Read a stock's real lengths as one lane laid out like `Population.lengths`, NaN where not sampled."""
        return None


@dataclass(frozen=True)
class ModelType:
    """The plug-in. Importing it must be quick: `build(settings, fit)` imports the heavy parts."""

    summary: str
    settings: type[ModelSettings]
    build: Callable[[Any, Fit | None], OperatingModel]
