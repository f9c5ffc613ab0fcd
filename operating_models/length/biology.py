"""Growth, schedules and natural mortality of a block of lanes, under what a scenario does to them."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.errors import InputError
from mse.modelling.changes import Timeline
from operating_models.length import dynamics, projection
from operating_models.length.dynamics import MATURE, SELECTED, SURVEYED, WEIGHT_T
from operating_models.length.history import History, class_edges, class_lengths, growth_of, schedules_of
from operating_models.length.settings import Layout, LengthSettings

CHANGES = (
    "natural_mortality_multiplier",
    "stage_mortality_multiplier.male",
    "stage_mortality_multiplier.female",
    "growth_k_multiplier",
    "sex_change_shift_mm",
    "mesh_shift_mm",
    "female_weight_multiplier",
)
MORTALITY, MALE_MORTALITY, FEMALE_MORTALITY, GROWTH, SEX_CHANGE, MESH, FEMALE_WEIGHT = range(len(CHANGES))
LENGTH_POWER, MEMBER, RECRUITMENT, CURVE = range(len(CHANGES), len(CHANGES) + 4)
"""The rows of a population's conditions."""

_UNCHANGED = np.array([[0.0 if key.endswith("_mm") else 1.0] for key in CHANGES] + [[0.0]])
_OF_SCHEDULES = slice(SEX_CHANGE, FEMALE_WEIGHT + 1)
_LEAST_MORTALITY = 1e-6  # immortal shrimp would have no equilibrium
_SLOWEST_GROWTH = 0.01


def yearly_changes(settings: LengthSettings, timeline: Timeline) -> list[Floats]:
    """The rows of the conditions that a scenario changes, each as years by lanes or by 1."""
    changes = [
        (timeline.shift if key.endswith("_mm") else timeline.multiplier)(attrgetter(key)(settings), key)
        for key in CHANGES
    ]
    if changes[GROWTH].min() < _SLOWEST_GROWTH:
        raise InputError(f"should stay at or above {_SLOWEST_GROWTH}", place=CHANGES[GROWTH])
    return [*changes, np.full((len(timeline.years), 1), settings.mortality_length_power)]


def unchanged(members: Floats) -> Floats:
    """The conditions of the fitted past."""
    return np.vstack([np.repeat(_UNCHANGED, len(members), axis=1), members, np.ones(len(members)), members])


@dataclass(frozen=True)
class Biology:
    conditions: Floats
    tables: projection.Tables
    mortality: Floats

    @classmethod
    def under(cls, conditions: Floats, history: History, layout: Layout, before: "Biology | None" = None) -> "Biology":
        """Tables are the members' own unless the scenario changes them, and are taken from `before` if they can be."""

        growth = schedules = None
        if before and np.array_equal(before.conditions[MEMBER], conditions[MEMBER]):
            same = (before.conditions == conditions).all(axis=1)
            if same[:MEMBER].all():
                return before
            growth = before.tables[:2] if same[GROWTH] else None
            schedules = before.tables[2:] if same[_OF_SCHEDULES].all() else None
        tables = (
            *(growth or _growth(conditions, history, layout)),
            *(schedules or _schedules(conditions, history, layout)),
        )
        return cls(conditions.copy(), tables, _mortality(conditions, history, layout, tables[2][tables[3], MATURE]))

    def schedule(self, row: int) -> Floats:
        """Lanes by classes."""
        return self.tables[2][self.tables[3], row]

    def caught_share(self, f: Floats) -> Floats:
        fishing = f[:, None] * self.schedule(SELECTED)
        z = self.mortality + fishing
        return fishing / z * -np.expm1(-z)

    def surveyed_share(self, f: Floats, timing: float) -> Floats:
        """Before catchability."""
        return self.schedule(SURVEYED) * np.exp(-timing * (self.mortality + f[:, None] * self.schedule(SELECTED)))


def _mortality(conditions: Floats, history: History, layout: Layout, mature: Floats) -> Floats:
    fitted = history.values[conditions[MEMBER].astype(np.int64), dynamics.NATURAL_MORTALITY]
    male, female = fitted * conditions[MORTALITY] * conditions[[MALE_MORTALITY, FEMALE_MORTALITY]]
    mortality = male[:, None] * (1 - mature) + female[:, None] * mature
    if conditions[LENGTH_POWER].any():
        mortality *= np.minimum(class_lengths(layout) / layout.sex_change_mm, 1) ** conditions[LENGTH_POWER, :, None]
    return np.maximum(mortality, _LEAST_MORTALITY)


def _growth(conditions: Floats, history: History, layout: Layout) -> tuple[Floats, Integers]:
    members = conditions[MEMBER].astype(np.int64)
    if np.all(conditions[GROWTH] == 1):
        return history.growth, members
    first, rows = _distinct(conditions[[MEMBER, GROWTH]])
    values = history.values[members[first]]
    values[:, dynamics.GROWTH_K] *= conditions[GROWTH, first]
    return growth_of(values, class_edges(layout)), rows


def _schedules(conditions: Floats, history: History, layout: Layout) -> tuple[Floats, Integers]:
    members = conditions[MEMBER].astype(np.int64)
    if np.all(conditions[_OF_SCHEDULES] == _UNCHANGED[_OF_SCHEDULES]):
        return history.schedules, members
    first, rows = _distinct(np.vstack([conditions[MEMBER], conditions[_OF_SCHEDULES]]))
    values, own = history.values[members[first]], conditions[:, first]
    values[:, dynamics.FISHERY_L50] += own[MESH]
    schedules = schedules_of(values, class_edges(layout), layout.sex_change_mm + own[SEX_CHANGE])
    schedules[:, WEIGHT_T] *= 1 + (own[FEMALE_WEIGHT, :, None] - 1) * schedules[:, MATURE]
    return schedules, rows


def _distinct(conditions: Floats) -> tuple[Integers, Integers]:
    """A lane of each distinct column, and each lane's place among those."""
    columns = np.ascontiguousarray(conditions.T)
    return np.unique(columns.view(f"V{columns[0].nbytes}")[:, 0], return_index=True, return_inverse=True)[1:]
