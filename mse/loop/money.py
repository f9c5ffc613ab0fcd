"""What a catch is worth, and what it cost to take."""

from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Fished, Harvest, Population
from mse.core.arrays import Flags, Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.loop.world import World
from mse.study.fleets import Economics, Fleet

_TRIAL_RATE = 0.01


@dataclass(frozen=True)
class Sale:
    """The revenue and the effort of one gear's year, or of the whole fishery's."""

    revenue: Floats
    effort: Floats


class Market:
    """Prices an area's catches, and remembers the prices and catch rates that its fleets expect."""

    def __init__(self, world: World, population: Population) -> None:
        assert world.scenario.economics is not None
        self._world = world
        self._economics = world.scenario.economics
        self._population = population
        self._prices: dict[str | None, Floats] = {}
        self._fishable_t = population.fishable_t.copy()
        self._catchability = _latest(population.past("cpue") / population.past("fishable_t"))

    def stops_at_loss(self, fleet: Fleet) -> bool:
        return self._economics.stops_at_loss if fleet.stops_at_loss is None else fleet.stops_at_loss

    def pays(self, fleet: Fleet, gear: str | None) -> Flags:
        """Tell where a unit of effort would pay, at the last year's price and catchability and today's stock."""
        if gear not in self._prices:
            self._prices[gear] = np.full(self._fishable_t.shape, self.usual_price(gear))
        self._fishable_t = self._population.fishable_t.copy()
        return self._prices[gear] * self._catchability * self._fishable_t >= self._cost_per_effort(fleet)

    def usual_price(self, gear: str | None) -> float:
        """Find what a tonne would fetch in the first year, at the best estimate and under light fishing."""
        population, _ = self._world.start(Draws.without_chance())
        year = self._world.years.start
        shares = {} if gear is None else {gear: np.ones(1)}
        harvest = Harvest(catch_t=_TRIAL_RATE * population.fishable_t, f=np.full(1, np.nan), gear_shares=shares)
        catch_t = population.advance(year, harvest).catch_t
        revenue = _revenue(self._economics, population, year, catch_t, gear)
        return float(revenue[0] / catch_t[0]) if catch_t[0] > 0 else 0.0

    def sell(self, year: int, fished: Fished, gear: str | None) -> Sale:
        """Price the year just fished. Gears share the effort as they do the F."""
        catch_t = fished.catch_t if gear is None else fished.gear_catch_t[gear]
        revenue = _revenue(self._economics, self._population, year, catch_t, gear)
        cpue = fished.series["cpue"]
        effort = np.where(fished.catch_t > 0, fished.catch_t / cpue, 0.0)
        if gear is not None:
            total_f = sum(fished.gear_f.values())
            effort = np.where(total_f > 0, effort * fished.gear_f[gear] / total_f, 0.0)
        if gear in self._prices:
            self._prices[gear] = np.where(catch_t > 0, revenue / catch_t, self._prices[gear])
            self._catchability = np.where(fished.catch_t > 0, cpue / self._fishable_t, self._catchability)
        return Sale(revenue, effort)

    def accounts(self, year: int, fleet: Fleet, share: Floats, sale: Sale) -> dict[str, Floats]:
        """Give the columns of a fleet that had `share` of a sale."""
        effort = share * sale.effort
        revenue = share * sale.revenue
        profit = revenue - self._cost_per_effort(fleet) * effort
        discount = (1 + self._economics.discount_rate) ** (year - self._world.years.start)
        return {"effort": effort, "revenue": revenue, "profit": profit, "discounted_profit": profit / discount}

    def _cost_per_effort(self, fleet: Fleet) -> float:
        return self._economics.cost_per_effort if fleet.cost_per_effort is None else fleet.cost_per_effort


def _revenue(economics: Economics, population: Population, year: int, catch_t: Floats, gear: str | None) -> Floats:
    """Price a catch by size if the study and the model both allow it. Animals under the smallest class earn nothing."""
    by_weight = bool(economics.price_per_t_from_g)
    prices = economics.price_per_t_from_g or economics.price_per_t_from_mm
    caught = population.catch_by_size(year, gear) if prices else None
    sizes = None if caught is None else caught.weight_g if by_weight else caught.length_mm
    if caught is None or sizes is None or np.isnan(sizes).all():
        if economics.price_per_t is None:
            cause = f"the model gives no catch by {'weight' if by_weight else 'length'}"
            raise InputError(cause, place="economics", cure="Add price_per_t, which such a model takes.")
        return economics.price_per_t * catch_t
    edges = sorted(prices)
    class_prices = np.array([0.0, *(prices[edge] for edge in edges)])
    price_by_size = class_prices[np.searchsorted(edges, sizes, side="right")]
    revenue = np.zeros(catch_t.shape)
    for price, tonnes in zip(price_by_size, caught.catch_t, strict=True):
        revenue += price * tonnes
    return revenue


def _latest(values: Floats) -> Floats:
    """Take each lane's last known value."""
    latest = np.full(values.shape[1], np.nan)
    for row in values:
        latest = np.where(np.isfinite(row), row, latest)
    return latest
