"""Casal2's processes, applied to a whole population or to single animals that are followed through a year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mse.core.arrays import Floats
from operating_models.age.importing.casal2.biology import TONNES_IN, Biology
from operating_models.age.importing.casal2.config import Block
from operating_models.age.importing.casal2.cycle import RECRUITMENTS, Action, Count, Cycle, Fishery
from operating_models.age.importing.casal2.parameters import Parameters
from operating_models.age.structure import ratio


class Animals:
    """Numbers as members by origins by categories by ages.

    A population has one origin. Animals that are *followed* have one for each category, and stay in the column of the
    age at which they started, so that all that happens to them can be credited to their first cell.
    """

    def __init__(self, numbers: Floats, *, has_plus_group: bool, are_followed: bool = False) -> None:
        self.numbers = numbers
        self._has_plus_group, self._are_followed = has_plus_group, are_followed
        self._ages = np.arange(numbers.shape[-1])

    def at_their_ages(self, values: Floats) -> Floats:
        """Lay values, as members by categories by ages, out like the numbers."""
        return values[:, None, :, self._ages]

    def total(self, values: Floats) -> Floats:
        """Add up numbers times values, as members by origins by ages."""
        return np.sum(self.numbers * self.at_their_ages(values), axis=2)

    def grow_older(self) -> None:
        if self._are_followed:
            self._ages = np.minimum(self._ages + 1, len(self._ages) - 1)
            return
        oldest = self.numbers[..., -1].copy()
        self.numbers = np.roll(self.numbers, 1, axis=-1)
        self.numbers[..., 0] = 0
        if self._has_plus_group:
            self.numbers[..., -1] += oldest


@dataclass
class Ledger:
    """What a pass through some actions took and counted. Totals are as `Animals.total` gives them.

    Attributes
    ----------
    rates
        Each fishery's exploitation rate, by member.
    alive
        The numbers at each point of counting.
    """

    rates: dict[str, Floats] = field(default_factory=dict)
    killed: dict[str, Floats] = field(default_factory=dict)
    landed_t: dict[str, Floats] = field(default_factory=dict)
    counted: dict[tuple[str, str], Floats] = field(default_factory=dict)
    alive: dict[tuple[str, int], Floats] = field(default_factory=dict)

    def value_of(self, count: Count) -> Floats:
        """Blend a count's values before and after the step's mortality."""
        before, after = (self.counted[kind, count.name] for kind in ("before", "after"))
        if count.is_geometric:
            return before ** (1 - count.share) * after**count.share
        return before + count.share * (after - before)


class Processes:
    """Applies a cycle's actions. Recruitment is left to the caller."""

    def __init__(self, cycle: Cycle, parameters: Parameters, biology: Biology) -> None:
        self._cycle, self._parameters, self._biology = cycle, parameters, biology
        self.shape = (parameters.members, len(cycle.categories), len(cycle.ages))
        self.tonnes_in_unit = TONNES_IN.get(cycle.model.word("base_weight_units", "tonnes").lower(), 1.0)

    def apply(
        self,
        actions: Sequence[Action],
        animals: Animals,
        year: int | None,
        ledger: Ledger,
        counts: Sequence[Count] = (),
        rates: Mapping[str, Floats] | None = None,
    ) -> None:
        """Fish at the given `rates`, or without any, for the year's catches."""
        for action in actions:
            if action.block is None:
                ledger.alive[action.kind, action.step] = animals.numbers.sum(axis=2)
                for count in (count for count in counts if count.step == action.step):
                    ledger.counted[action.kind, count.name] = animals.total(self._counted(count, year))
            elif action.type == "ageing":
                animals.grow_older()
            elif action.type == "transition_category":
                self._move(action.block, action.step, animals, year)
            elif action.type not in RECRUITMENTS:
                half_survival = animals.at_their_ages(np.exp(-self._mortality(action.block, action.step, year) / 2))
                animals.numbers = animals.numbers * half_survival
                fisheries = [
                    one for one in self._cycle.fisheries if one.process is action.block and one.step == action.step
                ]
                if fisheries and (year is not None or rates is not None):
                    self._fish(fisheries, animals, year, ledger, rates)
                animals.numbers = animals.numbers * half_survival

    def weights_t(self, step: int, year: int | None) -> Floats:
        return np.stack([self._biology.sizes(name, step, year)[2] for name in self._cycle.categories], axis=1)

    def one_recruit(self) -> Floats:
        """Give the numbers that one recruit adds, as members by categories by ages."""
        cycle, numbers = self._cycle, np.zeros(self.shape)
        shares = self._parameters.values(cycle.recruitment, "proportions").T
        for name, share in zip(cycle.names.named(cycle.recruitment, "categories"), shares, strict=True):
            numbers[:, cycle.categories.index(name), cycle.ages.index(cycle.recruit_age)] = share
        return numbers

    def _selected(self, selectivities: Mapping[str, str], step: int, year: int | None) -> Floats:
        values = np.zeros(self.shape)
        for name, label in selectivities.items():
            values[:, self._cycle.categories.index(name)] = self._biology.selectivity(label, name, step, year)
        return values

    def _counted(self, count: Count, year: int | None) -> Floats:
        selected = self._selected(count.selectivities, count.step, year)
        return selected * self.weights_t(count.step, year) if count.is_biomass else selected

    def _mortality(self, block: Block, step: int, year: int | None) -> Floats:
        """Give what a process takes in one step, as a rate."""
        cycle, names = self._cycle, self._cycle.names.named(block, "categories")
        labels = block.words("relative_m_by_age", "selectivities")
        relative = self._selected(cycle.paired(block, names, labels), step, year)
        if block.type == "mortality_initialisation_baranov":
            return relative * self._parameters.value(block, "fishing_mortality")[:, :, None]
        rates = self._parameters.values(block, "m", year)
        by_category = np.stack(
            [rates[:, names.index(name)] if name in names else 0 * rates[:, 0] for name in cycle.categories], 1
        )
        steps = [action.step for action in cycle.actions if action.block is block]
        shares = block.numbers("time_step_proportions") if block.keys.get("time_step_proportions") else [1.0]
        if len(shares) not in (1, len(steps)):
            raise block.error(f"gives {len(shares)} time_step_proportions for the {len(steps)} steps that it is in")
        share = shares[steps.index(step) % len(shares)] if step in steps else 1.0
        return relative * by_category[:, :, None] * share

    def _move(self, block: Block, step: int, animals: Animals, year: int | None) -> None:
        cycle = self._cycle
        origins, targets = cycle.names.named(block, "from"), cycle.names.named(block, "to")
        labels, shares = block.words("selectivities"), self._parameters.values(block, "proportions", year)
        moved = animals.numbers.copy()
        for place, (origin, target) in enumerate(zip(origins, targets, strict=True)):
            if origin in cycle.categories:
                chance = (
                    self._selected({origin: labels[place % len(labels)]}, step, year) * shares[:, place, None, None]
                )
                leaving = animals.numbers * animals.at_their_ages(np.minimum(chance, 1.0))
                moved -= leaving
                moved[:, :, cycle.categories.index(target)] += leaving.sum(axis=2)
        animals.numbers = np.maximum(moved, 0.0)

    def _fish(
        self,
        fisheries: list[Fishery],
        animals: Animals,
        year: int | None,
        ledger: Ledger,
        rates: Mapping[str, Floats] | None,
    ) -> None:
        weights_t = self.weights_t(fisheries[0].step, year)
        selected = [self._selected(one.selectivities, one.step, year) for one in fisheries]
        if rates is None:
            own = self._rates_for_catches(fisheries, selected, weights_t, animals, year)
        else:
            own = [rates[one.name] for one in fisheries]
        taken = [rate[:, None, None] * selectivity for rate, selectivity in zip(own, selected, strict=True)]
        for fishery, rate, shares in zip(fisheries, own, taken, strict=True):
            ledger.rates[fishery.name] = rate
            ledger.killed[fishery.name] = animals.total(shares)
            ledger.landed_t[fishery.name] = animals.total(shares * weights_t)
        animals.numbers = animals.numbers * animals.at_their_ages(np.maximum(1 - np.sum(taken, axis=0), 0.0))

    def _rates_for_catches(
        self, fisheries: list[Fishery], selected: list[Floats], weights_t: Floats, animals: Animals, year: int | None
    ) -> list[Floats]:
        """Divide each catch by what is open to it. A fishery is cut back where a cell would lose over its u_max."""
        rates = []
        for fishery, selectivity in zip(fisheries, selected, strict=True):
            each = weights_t / self.tonnes_in_unit if fishery.is_biomass else 1.0
            rates.append(
                ratio(np.array(fishery.catches.get(year or 0, 0.0)), animals.total(selectivity * each).sum(axis=(1, 2)))
            )
        taken = np.sum(
            [rate[:, None, None] * selectivity for rate, selectivity in zip(rates, selected, strict=True)], axis=0
        )
        held = []
        for fishery, rate in zip(fisheries, rates, strict=True):
            pressure = taken[:, [self._cycle.categories.index(name) for name in fishery.selectivities]].max(axis=(1, 2))
            held.append(rate * fishery.most_taken / np.maximum(pressure, fishery.most_taken))
        return held
