"""Where a stock settles: what one recruit sustains, times the recruits that those spawners replace."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.contracts.model import Equilibrium
from mse.core.arrays import Floats
from mse.modelling.conditions import Conditions
from mse.modelling.recruitment.drawing import Recruitment

_DENSITY_ROUNDS = 24


@dataclass(frozen=True)
class PerRecruit:
    """The year that repeats itself with one recruit. `state` is whatever else the model needs of it."""

    ssb_t: Floats
    fishable_t: Floats
    catch_t: Floats
    spawners: Floats
    state: Floats

    def times(self, recruits: Floats) -> Equilibrium:
        """Give the equilibrium of so many recruits a year."""
        each = Equilibrium(self.ssb_t, self.fishable_t, self.catch_t)
        return Equilibrium(self.ssb_t * recruits, self.fishable_t * recruits, self.catch_t * recruits, each)


@dataclass(frozen=True)
class DensityEffect:
    """A condition that moves with the size of the stock. `shift` gives what a stock of some recruits adds to it."""

    condition: str
    shift: Callable[[PerRecruit, Floats], Floats]


def settled(
    conditions: Conditions,
    per_recruit: Callable[[Conditions], PerRecruit],
    recruitment: Recruitment,
    density: DensityEffect | None = None,
) -> tuple[PerRecruit, Floats]:
    """Give what each recruit sustains at equilibrium, and the number of recruits."""
    curves = conditions.curves
    if density is None:
        each = per_recruit(conditions)
        return each, recruitment.equilibrium(curves, conditions.recruitment, each.spawners)

    given = getattr(conditions, density.condition)
    shifted = conditions
    for _ in range(_DENSITY_ROUNDS):
        each = per_recruit(shifted)
        recruits = recruitment.equilibrium(curves, conditions.recruitment, each.spawners)
        # Half a step at a time, since density and the condition can chase each other.
        halfway = (getattr(shifted, density.condition) + given + density.shift(each, recruits)) / 2
        shifted = conditions.copy()
        setattr(shifted, density.condition, halfway)
    return each, recruits


def linear_steady_state(next_year: Callable[[Floats], Floats], entering: Floats) -> Floats:
    """Solve state = next_year(state) + entering, where `next_year` is linear. States are rows by lanes."""
    size, lanes = entering.shape
    transitions = np.empty((lanes, size, size))
    for row in range(size):
        unit = np.zeros((size, lanes))
        unit[row] = 1
        transitions[:, :, row] = next_year(unit).T
    # A group that never dies has no steady state. The least loss keeps it finite.
    system = (1 + 1e-14) * np.eye(size) - transitions
    return np.ascontiguousarray(np.linalg.solve(system, entering.T[:, :, None])[:, :, 0].T)
