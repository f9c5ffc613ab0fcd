"""Sets of parameters run through the fitted years. Here the sets (members) are the first axis of every array."""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import kernel
from operating_models.length import dynamics
from operating_models.length.dynamics import GROWN, MATURE, NUMBERS, SELECTED, SURVEYED, WEIGHT_T
from operating_models.length.settings import Layout


def class_edges(layout: Layout) -> Floats:
    """Give the edges of the length classes, in mm."""
    return np.linspace(*layout.length_range_mm, layout.classes + 1)


def class_lengths(layout: Layout) -> Floats:
    """Give the midpoints of the length classes, in mm."""
    edges = class_edges(layout)
    return (edges[1:] + edges[:-1]) / 2


def growth_of(values: Floats, edges: Floats) -> Floats:
    """Give each member's matrix of growth between classes. Its last row is for recruits."""
    growth = np.empty((len(values), len(edges), len(edges) - 1))
    _fill_each_growth(values, edges, growth)
    return growth


def schedules_of(values: Floats, edges: Floats, sex_change_mm: Floats | float) -> Floats:
    """Give each member's selectivity, weight, maturity and fecundity by class."""
    schedules = np.empty((len(values), dynamics.SCHEDULES, len(edges) - 1))
    _fill_each_schedules(values, edges, np.full(len(values), sex_change_mm, dtype=float), schedules)
    return schedules


@kernel
def _fill_each_growth(values: Floats, edges: Floats, growth: Floats) -> None:
    for i in range(len(values)):
        dynamics.fill_growth(values[i], edges, growth[i])


@kernel
def _fill_each_schedules(values: Floats, edges: Floats, sex_change_mm: Floats, schedules: Floats) -> None:
    for i in range(len(values)):
        dynamics.fill_schedules(values[i], edges, sex_change_mm[i], schedules[i])


@dataclass(frozen=True)
class History:
    """The fitted years of each member.

    `f` is members by years. `numbers` has a year more, and `recruits` are those that enter as each year ends.
    """

    values: Floats
    growth: Floats
    schedules: Floats
    f: Floats
    numbers: Floats
    grown: Floats
    recruits: Floats

    @classmethod
    def of(cls, layout: Layout, values: Floats, f: Floats, recruitment_errors: Floats) -> "History":
        """Run each member through the years."""
        values, f, errors = (np.ascontiguousarray(array) for array in (values, f, recruitment_errors))
        edges = class_edges(layout)
        growth = growth_of(values, edges)
        schedules = schedules_of(values, edges, layout.sex_change_mm)
        states = np.empty((dynamics.STATES, f.shape[1] + 1, layout.classes))
        recruits = np.empty(f.shape)
        numbers = np.empty((len(f), *states.shape[1:]))
        grown = np.empty((*f.shape, layout.classes))
        for i in range(len(f)):
            dynamics.fill_states(values[i], growth[i], schedules[i], f[i], errors[i], states, recruits[i])
            numbers[i] = states[NUMBERS]
            grown[i] = states[GROWN, :-1]
        return cls(values, growth, schedules, f, numbers, grown, recruits)

    @property
    def biomass_t(self) -> Floats:
        """Total biomass at the start of each year."""
        return self.total(self.numbers, WEIGHT_T)

    @property
    def ssb_t(self) -> Floats:
        """Mature biomass at the start of each year."""
        return self.total(self.numbers, WEIGHT_T, MATURE)

    def total(self, at_length: Floats, *schedules: int) -> Floats:
        """Sum over classes, weighted by some schedules. Between members and classes there may be years."""
        return np.einsum("m...c,mc->m...", at_length, self.schedules[:, list(schedules)].prod(axis=1))

    def caught(self, year: int) -> Floats:
        """Give Baranov's catch by class. Years count from 0."""
        fishing, z = self._rates(year)
        return self.grown[:, year] * fishing / z * -np.expm1(-z)

    def surveyed(self, year: int, survey: int, timing: float) -> Floats:
        """Give the numbers by class that a survey sees (section 3.2)."""
        seen = self.values[:, [dynamics.CATCHABILITY + survey]] * self.schedules[:, SURVEYED]
        _, z = self._rates(year)
        return seen * self.grown[:, year] * np.exp(-timing * z)

    def _rates(self, year: int) -> tuple[Floats, Floats]:
        fishing = self.f[:, [year]] * self.schedules[:, SELECTED]
        return fishing, fishing + self.values[:, [dynamics.NATURAL_MORTALITY]]
