"""What an assessment and a rule are given, and what they return.

Both are functions `(situation, *, setting, ...)` over a block of replicates. An assessment returns an `Estimate`;
a rule returns a TAC in tonnes, `Controls` or a `FishingMortality`. Keyword-only arguments are the settings of a study
file, and are checked against their annotations.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from mse.contracts.model import Lengths
from mse.core.arrays import Flags, Floats, Integers
from mse.core.draws import Draws
from mse.core.errors import InputError

CRITICAL, CAUTIOUS, HEALTHY = 0, 1, 2
ZONE_NAMES = ("critical", "cautious", "healthy")


def zone_of(ssb_t: Floats, lrp_t: Floats, usr_t: Floats) -> Integers:
    """Critical at or below the LRP, healthy at or above the USR, cautious between."""
    above_limit = ssb_t > lrp_t
    return np.add(above_limit, above_limit & (ssb_t >= usr_t), dtype=np.int64)


@dataclass(frozen=True, kw_only=True)
class Msy:
    """The equilibrium of greatest yield, and the unfished one. `rate` is the yield over the fishable biomass."""

    f: Floats
    rate: Floats
    ssb_t: Floats
    catch_t: Floats
    unfished_ssb_t: Floats


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An assessment's view of the stock, with one value per replicate.

    msy         the assessment's own view; without it `situation.msy` falls back on the fit's best estimate
    indicator   an index of status without units, for rules written on one
    status_sd   standard error of log(ssb_t / lrp_t), and `fishable_sd` of log(fishable_t), for `percentile`
    failed      where the fit failed; the values there are the assessment's fallback, or NaN to hold the TAC
    fishable_from  (series, catchability) where `fishable_t` is that series over that number; the output says so
    ssb_from    the same for `ssb_t`
    """

    ssb_t: Floats
    fishable_t: Floats
    lrp_t: Floats
    usr_t: Floats
    msy: Callable[[], Msy] | Msy | None = None
    indicator: Floats | None = None
    status_sd: Floats | None = None
    fishable_sd: Floats | None = None
    failed: Flags | None = None
    fishable_from: tuple[str, float] | None = None
    ssb_from: tuple[str, float] | None = None

    @property
    def zone(self) -> Integers:
        """0 critical, 1 cautious, 2 healthy."""
        return zone_of(self.ssb_t, self.lrp_t, self.usr_t)


@dataclass(frozen=True)
class FishingMortality:
    """What a rule returns to set the yearly fishing mortality itself, in place of a TAC."""

    f: Floats | float


@dataclass(frozen=True)
class Controls:
    """What a rule returns to hold the fishery by more than a TAC. Fishing ends at whichever is met first.

    tac_t           the TAC, in tonnes
    max_effort      the most effort allowed in the year, in the units of catch over `cpue`
    closed_seasons  for some of the model's seasons, whether each is closed

    Each value is one for all replicates, or one for each.
    """

    tac_t: Floats | float
    max_effort: Floats | float | None = None
    closed_seasons: Mapping[str, Flags | bool] = field(default_factory=dict)


class Observations(ABC):
    """The data in hand when a TAC is set. Every series starts in `first_year`, and ends at its own lag."""

    first_year: int

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The series that can be read."""

    @abstractmethod
    def __getitem__(self, name: str) -> Floats:
        """Years by replicates, read-only, NaN in a year without data."""

    @abstractmethod
    def cv(self, name: str) -> float:
        """The coefficient of variation that managers take a series' error to have."""

    @abstractmethod
    def lengths(self, source: str) -> Mapping[int, Lengths]:
        """Estimated numbers at length by year, from the `fishery` or the `survey`."""

    @abstractmethod
    def measured(self, source: str) -> int:
        """The individuals measured in each length sample."""

    def years(self, name: str) -> Integers:
        """The year of each row of a series."""
        return self.first_year + np.arange(len(self[name]))

    def latest(self, name: str) -> Floats:
        """Each replicate's most recent value."""
        values = self[name]
        latest = values[-1].copy() if len(values) else np.full(values.shape[1], np.nan)
        for row in values[-2::-1]:
            if not (missing := np.isnan(latest)).any():
                break
            latest[missing] = row[missing]
        return latest


class Knowledge(ABC):
    """What managers know before the first TAC: a policy and a best estimate, the same in all scenarios of a stock."""

    first_year: int
    """The first projected year."""

    basis: str
    """What `lrp` and `usr` are shares of: `historical`, `msy`, `spr` or `unfished`; or an official USR, in `tonnes`
    or on an `index`."""

    period: tuple[int, int]
    lrp: float
    usr: float

    stock_settings: Mapping[str, Any]
    """The stock.toml of the fit; empty for a model without one."""

    @abstractmethod
    def catchability(self, series: str, quantity: str) -> float:
        """The geometric mean, over the fitted past, of a series over `ssb_t` or `fishable_t`."""

    @abstractmethod
    def productive_mean(self, quantity: str) -> float:
        """The geometric mean of `ssb_t` or `fishable_t` in `period`."""

    @abstractmethod
    def harvest_rate(self, f: Floats) -> Floats:
        """The share of the fishable biomass that each F takes in a year, once the stock has settled under it."""

    @property
    @abstractmethod
    def msy(self) -> Msy:
        """With one value, which broadcasts over replicates."""

    @property
    @abstractmethod
    def base_t(self) -> float:
        """The SSB that `lrp` and `usr` are shares of."""

    @property
    @abstractmethod
    def unfished_ssb_t(self) -> float: ...


@dataclass(frozen=True)
class Truth:
    """The true stock at the start of the year, and draws for an error around it."""

    estimate: Estimate
    draws: Draws


@dataclass(frozen=True, kw_only=True)
class Situation:
    """All that is known when the TAC of `year` is set.

    memory    the function's own, kept from year to year
    area      the area that the TAC is for; empty without areas, and for a TAC of all areas together
    areas     for a rule in a study with areas, the situation of each, with its latest estimate
    workings  where a rule may put, by name, the numbers behind its TAC; the advice prints them
    """

    year: int
    previous_tac_t: Floats
    observations: Observations
    knowledge: Knowledge
    memory: dict[Any, Any] = field(default_factory=dict)
    area: str = ""
    areas: Mapping[str, "Situation"] = field(default_factory=dict)
    workings: dict[str, Floats | float] = field(default_factory=dict)
    _estimate: Estimate | None = None
    _truth: Truth | None = None
    _consulted: set[str] = field(default_factory=set)

    @property
    def estimate(self) -> Estimate:
        if self._estimate is None:
            raise InputError("reads `situation.estimate`, which only a rule is given")
        self._consulted.add("estimate")
        return self._estimate

    @property
    def msy(self) -> Msy:
        """The assessment's view of MSY if it has one, or else the fit's best estimate."""
        own = self._estimate and self._estimate.msy
        if own:
            self._consulted.add("own msy")
        return (own() if callable(own) else own) or self.knowledge.msy

    @property
    def truth(self) -> Truth:
        if self._truth is None:
            raise InputError("reads the true stock, which only a simulated assessment marked `sees_truth` may do")
        return self._truth


@dataclass(frozen=True)
class Traits:
    """What an assessment or a rule declares of itself. `traits` describes each."""

    sees_truth: bool = False
    illustrative: bool = False
    seconds: float = 0.0
    interval: int = 1
    never_fishes: bool | Mapping[str, Any] = False

    def never_fishes_with(self, settings: Mapping[str, Any]) -> bool:
        """Tell whether a rule with these settings always sets a TAC of zero."""
        if isinstance(self.never_fishes, bool):
            return self.never_fishes
        return all(settings.get(name) == value for name, value in self.never_fishes.items())


Function = TypeVar("Function", bound=Callable[..., Any])


def traits(
    *,
    sees_truth: bool = False,
    illustrative: bool = False,
    seconds: float = 0.0,
    interval: int = 1,
    never_fishes: bool | Mapping[str, Any] = False,
) -> Callable[[Function], Function]:
    """Mark an assessment or a rule with what the engine cannot see for itself.

    sees_truth    it reads `situation.truth`, and is labelled so in every table
    illustrative  its defaults were not checked against their source
    seconds       the rough cost of one replicate-year, which sizes blocks and estimates a run's time
    interval      the years that a rule's TAC stands, unless the procedure says otherwise
    never_fishes  a rule's TAC is always zero: True, or the settings under which it is

    Returns a decorator.
    """

    def mark(function: Function) -> Function:
        vars(function)["traits"] = Traits(sees_truth, illustrative, seconds, interval, never_fishes)
        return function

    return mark
