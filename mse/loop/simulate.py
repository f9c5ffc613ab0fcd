"""The one loop: true stock, observe, assess, rule, limits, implement, and the true stock a year on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from mse.contracts.procedure import Estimate, Msy, Truth
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.user_code import user_traceback
from mse.loop.implement import Implementation, is_uncaught
from mse.loop.manager import Decision, Manager
from mse.loop.observe import ObservationsInHand, Observer
from mse.loop.reference import Points
from mse.loop.world import World
from mse.study.parts import Procedure
from mse.study.statistics import FLAG_COLUMNS, NUMBER_COLUMNS

Outcome = dict[str, NDArray[np.generic]]
"""Each of `NUMBER_COLUMNS` and `FLAG_COLUMNS` as years by replicates."""

_ESTIMATED = ("ssb_t", "lrp_t", "usr_t")
COLLAPSE_SHARE = 0.01
"""A stock is flagged as collapsed at this share of its highest past SSB."""


@dataclass(frozen=True)
class Failure:
    """A procedure that raised. `mistake` is set when it was a clear InputError and no crash."""

    year: int
    traceback: str
    mistake: InputError | None = None


def simulate(world: World, procedures: Sequence[Procedure], seed: int, replicates: range) -> list[Outcome | Failure]:
    """Every procedure on the same replicates, and so on the same good and bad years."""
    _keep_freed_memory()
    block = Block(world, procedures, Draws(seed, replicates))
    for year in world.years:
        block.step(year)
    return block.outcomes()


@cache
def _keep_freed_memory() -> None:
    """Once glibc has freed one large array it keeps twice that much, and later blocks are spared their page faults."""
    np.empty(31 * 2**20, dtype=np.uint8)


class Block:
    """The procedures' lanes lie side by side, so that the model is called once a year for them all."""

    def __init__(self, world: World, procedures: Sequence[Procedure], draws: Draws) -> None:
        self.world, self._procedures = world, procedures
        self._draws = replace(draws, copies=len(procedures))
        self.population, self._references = world.start(self._draws)
        self.observer = Observer(world, self.population, self._draws)
        self._implementation = Implementation(world.scenario.fishery, self._draws, world.years)
        self._collapse_t = COLLAPSE_SHARE * self.population.past("ssb_t").max(axis=0)
        width, shape = len(draws.replicates), (len(world.years), self._draws.lanes)
        self._lanes = [slice(place * width, (place + 1) * width) for place in range(len(procedures))]
        self._numbers = {name: np.empty(shape) for name in NUMBER_COLUMNS}
        self._flags = {name: np.zeros(shape, dtype=bool) for name in FLAG_COLUMNS}
        self.managers: dict[int, Manager] = {}
        self.decisions: dict[int, Decision] = {}
        self.series_read: list[dict[str, None]] = [{} for _ in procedures]
        self._failures: dict[int, Failure] = {}

    def step(self, year: int) -> None:
        row = year - self.world.years.start
        numbers = {name: values[row] for name, values in self._numbers.items()}
        flags = {name: values[row] for name, values in self._flags.items()}
        with np.errstate(all="ignore"):
            points = self._references.start_year(year)
            for name in ("ssb_t", "fishable_t", "recruits"):
                numbers[name][:] = getattr(self.population, name)
            for name, values in vars(points).items():
                numbers[name][:] = values
            f = np.full(self._draws.lanes, np.nan)
            for place, lanes in enumerate(self._lanes):
                decision = self.decisions[place] = self._decide(place, year, points)
                f[lanes] = decision.f
                _record(decision, lanes, numbers, flags)
            harvest = self._implementation.apply(year, numbers["tac_t"], f)
            fished = self.population.advance(year, harvest)
        self.observer.record(fished)
        numbers["f"][:], numbers["catch_t"][:], flags["f_capped"][:] = fished.f, fished.catch_t, fished.capped
        sets_f = ~np.isnan(f)
        flags["tac_uncaught"][:] = is_uncaught(harvest, fished)
        if sets_f.any():
            numbers["tac_t"][sets_f] = numbers["advised_t"][sets_f] = fished.catch_t[sets_f]
            for place, manager in self.managers.items():
                manager.previous_tac_t = numbers["tac_t"][self._lanes[place]]
        flags["closed"][:] = numbers["tac_t"] == 0
        flags["collapsed"][:] = numbers["ssb_t"] <= self._collapse_t

    def outcomes(self) -> list[Outcome | Failure]:
        columns: Outcome = {**self._numbers, **self._flags}
        return [
            self._failures.get(place) or {name: values[:, lanes] for name, values in columns.items()}
            for place, lanes in enumerate(self._lanes)
        ]

    def observations(self, place: int, year: int) -> ObservationsInHand:
        return ObservationsInHand(self.world, self.observer, year, self._lanes[place], self.series_read[place])

    def manager(self, place: int) -> Manager:
        if place not in self.managers:
            previous_t, decided_t = self._last_tac_t[self._lanes[place]], self.world.scenario.fishery.decided_tac_t
            self.managers[place] = Manager(self._procedures[place], self.world.knowledge, previous_t, decided_t)
        return self.managers[place]

    def truth(self, place: int, points: Points | None = None) -> Truth | None:
        if not self._procedures[place].sees_truth:
            return None
        lanes, population = self._lanes[place], self.population
        points = points or self._references.start_year(self.world.years.start)
        estimate = Estimate(
            ssb_t=population.ssb_t[lanes].copy(),
            fishable_t=population.fishable_t[lanes].copy(),
            lrp_t=points.lrp_t[lanes].copy(),
            usr_t=points.usr_t[lanes].copy(),
            msy=self._true_msy(lanes),
        )
        return Truth(estimate, replace(self._draws, copies=1))

    @cached_property
    def _last_tac_t(self) -> Floats:
        """The study's, or else the last catch: the real one if the fit holds it."""
        if (given := self.world.scenario.fishery.previous_tac_t) is not None:
            return np.full(self._draws.lanes, given)
        real = self.world.real_data.past.get("catch")
        if real is not None and np.isfinite(real[-1]):
            return np.full(self._draws.lanes, real[-1])
        return np.array(self.population.past("catch_t")[-1])

    def _true_msy(self, lanes: slice) -> Callable[[], Msy]:
        return lambda: Msy(**{name: values[lanes].copy() for name, values in vars(self._references.msy()).items()})

    def _decide(self, place: int, year: int, points: Points) -> Decision:
        """A procedure that raises stops fishing, and the others go on."""
        if place not in self._failures:
            try:
                return self.manager(place).decide(year, self.observations(place, year), self.truth(place, points))
            except InputError as error:
                self._failures[place] = Failure(year, str(error), error)
            except (Exception, SystemExit) as error:
                self._failures[place] = Failure(year, user_traceback(error))
        return Decision(tac_t=np.zeros(1), f=np.full(1, np.nan))


def _record(decision: Decision, lanes: slice, numbers: dict[str, Floats], flags: dict[str, NDArray[np.bool_]]) -> None:
    for name in _ESTIMATED:
        numbers[f"estimated_{name}"][lanes] = getattr(decision.estimate, name, np.nan)
    numbers["advised_t"][lanes] = decision.steps.get("fallback", decision.steps.get("rule", decision.tac_t))
    numbers["tac_t"][lanes] = decision.tac_t
    flags["assessment_failed"][lanes] = decision.assessment_failed
    flags["rule_failed"][lanes] = decision.rule_failed
    for limit, held in decision.held.items():
        flags[f"held_by_{limit.removesuffix('_t')}"][lanes] = held
