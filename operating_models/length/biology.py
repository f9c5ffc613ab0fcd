"""Growth, schedules and natural mortality of a block of lanes, under what a scenario does to them."""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.modelling.conditions import Condition, Conditions
from operating_models.length import dynamics, projection
from operating_models.length.dynamics import MATURE, SELECTED, SURVEYED, WEIGHT_T
from operating_models.length.history import History, class_edges, class_lengths, growth_of, schedules_of
from operating_models.length.settings import Layout

CONDITIONS = {
    "m_multiplier": Condition(1.0, multiplier="natural_mortality_multiplier"),
    "male_m_multiplier": Condition(1.0, multiplier="stage_mortality_multiplier.male"),
    "female_m_multiplier": Condition(1.0, multiplier="stage_mortality_multiplier.female"),
    "m_length_power": Condition(0.0, shift="mortality_length_power"),
    "growth_k_multiplier": Condition(1.0, multiplier="growth_k_multiplier"),
    "sex_change_shift_mm": Condition(0.0, shift="sex_change_shift_mm"),
    "mesh_shift_mm": Condition(0.0, shift="mesh_shift_mm"),
    "female_weight_multiplier": Condition(1.0, multiplier="female_weight_multiplier"),
}
"""What a scenario does to each member's fitted biology."""

_OF_GROWTH = ("growth_k_multiplier",)
_OF_SCHEDULES = ("sex_change_shift_mm", "mesh_shift_mm", "female_weight_multiplier")
_LEAST_MORTALITY = 1e-6  # immortal shrimp would have no equilibrium


@dataclass(frozen=True)
class Shared:
    """Tables that lanes share, and each lane's row among them."""

    tables: Floats
    rows: Integers


@dataclass(frozen=True)
class Biology:
    """The tables of one year. `mortality` is lanes by classes."""

    conditions: Conditions
    growth: Shared
    schedules: Shared
    mortality: Floats

    @classmethod
    def under(cls, now: Conditions, history: History, layout: Layout, before: "Biology | None" = None) -> "Biology":
        """Make the tables for some conditions. Any that are as they were `before` are used again."""
        growth = schedules = None
        if before is not None and np.array_equal(before.conditions.member, now.member):
            if np.array_equal(before.conditions.own_rows, now.own_rows):
                return before
            if _agree(before.conditions, now, _OF_GROWTH):
                growth = before.growth
            if _agree(before.conditions, now, _OF_SCHEDULES):
                schedules = before.schedules
        growth = growth or _growth(now, history, layout)
        schedules = schedules or _schedules(now, history, layout)
        mortality = _mortality(now, history, layout, schedules.tables[schedules.rows, MATURE])
        return cls(now.copy(), growth, schedules, mortality)

    @property
    def tables(self) -> projection.Tables:
        """The growth and the schedules, as the kernels take them."""
        return self.growth.tables, self.growth.rows, self.schedules.tables, self.schedules.rows

    def schedule(self, row: int) -> Floats:
        """Give one of the schedules as lanes by classes."""
        return self.schedules.tables[self.schedules.rows, row]

    def caught_share(self, f: Floats) -> Floats:
        """Give the share of each class that is caught at `f`, as lanes by classes."""
        fishing = f[:, None] * self.schedule(SELECTED)
        z = self.mortality + fishing
        return fishing / z * -np.expm1(-z)

    def surveyed_share(self, f: Floats, timing: float) -> Floats:
        """Give the share of each class that the survey would see at a catchability of 1."""
        return self.schedule(SURVEYED) * np.exp(-timing * (self.mortality + f[:, None] * self.schedule(SELECTED)))

    def catch_t(self, grown: Floats, f: Floats) -> Floats:
        """Give the tonnes caught of each class."""
        return grown * self.caught_share(f) * self.schedule(WEIGHT_T)


def _agree(before: Conditions, now: Conditions, names: tuple[str, ...]) -> bool:
    return all(np.array_equal(getattr(before, name), getattr(now, name)) for name in names)


def _are_usual(now: Conditions, names: tuple[str, ...]) -> bool:
    return all((getattr(now, name) == CONDITIONS[name].usual).all() for name in names)


def _mortality(now: Conditions, history: History, layout: Layout, mature: Floats) -> Floats:
    m = history.values[now.members, dynamics.NATURAL_MORTALITY] * now.m_multiplier
    male_m, female_m = m * now.male_m_multiplier, m * now.female_m_multiplier
    mortality = male_m[:, None] * (1 - mature) + female_m[:, None] * mature
    if now.m_length_power.any():
        mortality *= np.minimum(class_lengths(layout) / layout.sex_change_mm, 1) ** now.m_length_power[:, None]
    return np.maximum(mortality, _LEAST_MORTALITY)


def _growth(now: Conditions, history: History, layout: Layout) -> Shared:
    if _are_usual(now, _OF_GROWTH):
        return Shared(history.growth, now.members)
    distinct, rows = _distinct(now, _OF_GROWTH)
    values = history.values[distinct.members]
    values[:, dynamics.GROWTH_K] *= distinct.growth_k_multiplier
    return Shared(growth_of(values, class_edges(layout)), rows)


def _schedules(now: Conditions, history: History, layout: Layout) -> Shared:
    if _are_usual(now, _OF_SCHEDULES):
        return Shared(history.schedules, now.members)
    distinct, rows = _distinct(now, _OF_SCHEDULES)
    values = history.values[distinct.members]
    values[:, dynamics.FISHERY_L50] += distinct.mesh_shift_mm
    schedules = schedules_of(values, class_edges(layout), layout.sex_change_mm + distinct.sex_change_shift_mm)
    schedules[:, WEIGHT_T] *= 1 + (distinct.female_weight_multiplier[:, None] - 1) * schedules[:, MATURE]
    return Shared(schedules, rows)


def _distinct(now: Conditions, names: tuple[str, ...]) -> tuple[Conditions, Integers]:
    """Keep one lane of each member and value of the named conditions, and give each lane's place among those."""
    columns = np.column_stack([getattr(now, name) for name in ("member", *names)])
    as_bytes = columns.view(f"V{columns[0].nbytes}")[:, 0]
    _, first, places = np.unique(as_bytes, return_index=True, return_inverse=True)
    return Conditions(now.places, now.rows[:, first]), places
