"""The basis of a stock that is stated from life history: its rates, and a past lived without chance."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from scipy.special import expit

from mse.core.arrays import Floats
from mse.core.errors import InputError, located, suggest
from mse.modelling.recruitment.curves import Curve
from operating_models.age.basis import Basis, Growth, StockRecruit
from operating_models.age.curves import beverton_holt
from operating_models.age.life_history import Category, LifeHistory, Ogive
from operating_models.age.structure import Rates, Structure, ratio, stacked, staying, timing_at
from operating_models.age.year import Tables, Year

RECRUITMENT_SD = 0.5
_ONE_LANE = np.zeros(1, dtype=np.int64)


def stated_basis(life: LifeHistory) -> Basis:
    """Work out the rates of a life history, and fish its stock from unfished through the past years."""
    with located(place="life_history"):
        stock = _Stated(life)
        years = range(life.first_year - life.past_years, life.first_year)
        changed = sorted({year for year in _years_named(life.model_dump()) if year > years.start})
        periods = {year: stock.rates(year) for year in (years.start, *changed)}

        def in_force(year: int) -> Rates:
            return periods[max(start for start in periods if start <= year)]

        history = stacked([in_force(year) for year in years])
        curve, numbers, ssb_t, recruits = _lived(life, Tables(stock.structure, history))
        if (start := stock.start_numbers()) is not None:
            first_recruits = stock.structure.by_age(start)[:, 0].sum()
            recruits = np.append(recruits, first_recruits) if first_recruits else recruits
            numbers[-1] = start
        return Basis(
            structure=stock.structure,
            years=years,
            history=history,
            future=in_force(years.stop),
            changes={year: rates for year, rates in periods.items() if year > years.stop},
            numbers=numbers[None],
            mortality=history.mortality[None],
            f=np.array([life.f_by_past_year], dtype=float),
            ssb_t=ssb_t[None],
            recruits=recruits[None],
            recruit_years=range(0),
            stock_recruit=StockRecruit(curve, RECRUITMENT_SD),
            growth=stock.growth(),
        )


def _lived(life: LifeHistory, tables: Tables) -> tuple[Curve, Floats, Floats, Floats]:
    """Give the curve, and the numbers, SSB and recruits of each past year. The numbers have a year more."""
    first, lag = Year(tables, _ONE_LANE), tables.structure.recruit_lag
    unfished = first.per_recruit(np.zeros(1)) * life.unfished_recruits
    unfished_t = first.ssb_t(unfished, None)
    if not unfished_t[0] > 0:
        raise InputError("no recruit ever adds to the spawning biomass", cure="Check maturity and the weights.")
    curve = beverton_holt(np.array([life.unfished_recruits]), unfished_t, life.steepness)

    survivors = first.aged(unfished * np.exp(-first.mortality))
    spawners_t = [unfished_t for _ in range(lag)]
    numbers, recruits = [], []
    for row, past_f in enumerate(life.f_by_past_year):
        year, f = Year(tables, _ONE_LANE + row), np.array([past_f], dtype=float)
        fishing = year.usual_fishing(f)
        recruits.append(curve(spawners_t[row] if lag else year.ssb_t(survivors, fishing)))
        numbers.append(survivors + year.entering * recruits[-1])
        spawners_t.append(year.ssb_t(numbers[-1], fishing))
        survivors = year.aged(numbers[-1] * np.exp(-year.mortality - fishing))
    return curve, np.concatenate([*numbers, survivors]), np.concatenate(spawners_t[lag:]), np.concatenate(recruits)


def _years_named(table: Any) -> Iterator[int]:
    """Find the years from which any value changes."""
    if isinstance(table, dict):
        for key, inner in table.items():
            if isinstance(key, int):
                yield key
            yield from _years_named(inner)


def _refuse_unknown(names: Collection[str], valid: Collection[str], place: str) -> None:
    for name in names:
        if name not in valid:
            raise InputError("unknown name", place=f"{place}.{name}", cure=suggest(name, valid))


class _Stated:
    """A life history, read age by age and category by category."""

    def __init__(self, life: LifeHistory) -> None:
        self._life = life
        self._categories = life.categories or {"stock": Category.model_validate({})}
        self._ages = np.arange(life.first_age, life.last_age + 1, dtype=float)
        fishing_time = life.fishing_time if life.removals == "fraction" else None
        self.structure = Structure(
            ages=range(life.first_age, life.last_age + 1),
            categories=tuple(self._categories),
            sexes=tuple(category.sex for category in self._categories.values()),
            gears=tuple(life.gears),
            spawning=timing_at(life.spawning_time, fishing_time),
            recruit_lag=life.first_age,
            fishing_time=fishing_time,
        )
        for name, category in self._categories.items():
            others = [other for other in self._categories if other != name]
            _refuse_unknown(category.becomes, others, f"categories.{name}.becomes")
            _refuse_unknown(category.selectivity, life.gears, f"categories.{name}.selectivity")

    def rates(self, year: int) -> Rates:
        life, names = self._life, self._categories
        weight_t = np.concatenate([self._weight_t(name, year) for name in names])
        maturity = np.concatenate([self._maturity(name, year) for name in names])
        by_gear = np.array([self._gear(gear, year, weight_t) for gear in life.gears])
        selectivity, kept, landed_t = by_gear.transpose(1, 0, 2)
        entering = np.zeros((len(names), len(self._ages)))
        entering[:, 0] = self._recruit_shares()
        return Rates(
            mortality=np.concatenate([self._biology(name, "natural_mortality", year) for name in names])[None],
            weight_t=weight_t[None],
            spawning_t=(weight_t * maturity)[None],
            entering=entering.reshape(1, -1),
            selectivity=selectivity[None],
            kept=kept[None],
            landed_t=landed_t[None],
            gear_mix=np.array([[gear.relative_f for gear in life.gears.values()]]),
            transitions=self._transitions(year),
        ).normalised()

    def growth(self) -> Growth | None:
        """Give the lengths at the time of fishing, if every category has a growth curve."""
        means_mm, sds_mm = [], []
        for category in self._categories.values():
            growth = category.growth or self._life.growth
            if growth is None:
                return None
            ages = self._ages + self._life.fishing_time
            means_mm.append(np.maximum(-growth.linf_mm * np.expm1(-growth.k * (ages - growth.t0)), 1e-3))
            sds_mm.append(growth.cv * means_mm[-1])
        return Growth(np.concatenate(means_mm), np.concatenate(sds_mm))

    def start_numbers(self) -> Floats | None:
        if all(biology.start_numbers is None for biology in (self._life, *self._categories.values())):
            return None
        return np.concatenate([self._biology(name, "start_numbers", 0) for name in self._categories])

    def _by_age(self, value: Any, year: int, place: str, most: float = np.inf) -> Floats:
        if isinstance(value, dict):
            value = value[max((start for start in value if start <= year), default=min(value))]
        if isinstance(value, Ogive):
            return expit(np.log(19) * (self._ages - value.age_50) / (value.age_95 - value.age_50))
        if isinstance(value, tuple) and len(value) != len(self._ages):
            ages = self.structure.ages
            raise InputError(f"lists {len(value)} values for the {len(ages)} ages {ages[0]}-{ages[-1]}", place=place)
        if np.max(value) > most:
            raise InputError(f"should be at most {most:g} (found {np.max(value):g})", place=place)
        return np.broadcast_to(np.array(value, dtype=float), self._ages.shape)

    def _biology(self, name: str, key: str, year: int, most: float = np.inf) -> Floats:
        """Read a category's own value, or else the stock's."""
        if (own := getattr(self._categories[name], key)) is not None:
            return self._by_age(own, year, f"categories.{name}.{key}", most)
        if (shared := getattr(self._life, key)) is None:
            raise InputError("is missing", place=f"categories.{name}.{key}" if self._life.categories else key)
        return self._by_age(shared, year, key, most)

    def _weight_t(self, name: str, year: int) -> Floats:
        category = self._categories[name]
        for biology in (category, self._life):
            if biology.weight_kg is not None:
                break
            if (growth := biology.growth) is not None and growth.weight_scale_g is not None:
                length_mm = np.maximum(-growth.linf_mm * np.expm1(-growth.k * (self._ages - growth.t0)), 0)
                return growth.weight_scale_g * length_mm**growth.weight_exponent / 1e6
        return self._biology(name, "weight_kg", year) / 1000

    def _maturity(self, name: str, year: int) -> Floats:
        category = self._categories[name]
        if category.sex == "male" and category.maturity is None:
            return np.zeros(len(self._ages))
        maturity = self._biology(name, "maturity", year, most=1)
        if self._life.first_age == 0 and maturity[0] > 0:
            # Recruits of age 0 come from the same year's spawners, so they cannot be among them.
            maturity = np.append(0.0, maturity[1:])
        return maturity

    def _gear(self, name: str, year: int, weight_t: Floats) -> tuple[Floats, Floats, Floats]:
        """Give a gear's rate of killing, and the animals and the weight that it lands for each animal killed."""
        gear, place, count = self._life.gears[name], f"gears.{name}", len(self._categories)
        caught = []
        for label, category in self._categories.items():
            if name in category.selectivity:
                caught.append(self._by_age(category.selectivity[name], year, f"categories.{label}.selectivity.{name}"))
            else:
                caught.append(self._by_age(gear.selectivity, year, f"{place}.selectivity"))
        kept = np.tile(self._by_age(gear.retention, year, f"{place}.retention", most=1), count)
        if gear.weight_kg is not None:
            weight_t = np.tile(self._by_age(gear.weight_kg, year, f"{place}.weight_kg"), count) / 1000
        dying = kept + (1 - kept) * gear.discard_mortality
        killing, landed_t = np.concatenate(caught) * dying, ratio(kept, dying) * weight_t
        if not (killing * landed_t).any():
            raise InputError("lands nothing at any age", place=place, cure="Check its selectivity and retention.")
        return killing, ratio(kept, dying), landed_t

    def _recruit_shares(self) -> Floats:
        given = [category.recruit_share for category in self._categories.values()]
        left, unstated = 1 - sum(share for share in given if share is not None), given.count(None)
        if left < -1e-6 or (left > 1e-6 and not unstated):
            raise InputError(f"their recruit_share adds up to {1 - left:g}, not 1", place="categories")
        return np.array([max(left, 0) / unstated if share is None else share for share in given])

    def _transitions(self, year: int) -> Floats:
        transitions, names = staying(1, self.structure), list(self._categories)
        for origin, (name, category) in enumerate(self._categories.items()):
            for other, share in category.becomes.items():
                moving = self._by_age(share, year, f"categories.{name}.becomes.{other}", most=1)
                transitions[0, :, names.index(other), origin] += moving
                transitions[0, :, origin, origin] -= moving
            if transitions.min() < -1e-9:
                raise InputError("adds up to more than 1 at some age", place=f"categories.{name}.becomes")
        return np.maximum(transitions, 0.0)
