"""From what a source does to one animal in a year, in however many seasons and areas, to our one yearly step.

The merged rates give each cell the source's own survival, with and without fishing. The merged weights then give it the
source's own landings and spawning biomass.
"""

from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats
from mse.modelling.fishing import caught_share
from operating_models.age.structure import Rates, Structure, Timing, ratio, staying, survival_to

_LEAST_SURVIVAL = 1e-30


@dataclass(frozen=True)
class Fates:
    """What becomes of each animal that starts the year in a cell. Arrays have the shapes of those of `Rates`.

    Attributes
    ----------
    unfished_survival, survival
        The share that would be alive a year on without fishing, and the share that is.
    killed, landed, landed_t
        By gear: the share that it kills, the share that it lands, and the weight of that.
    spawning_t
        What the animal adds to SSB, allowing for its chance of dying first.
    """

    unfished_survival: Floats
    survival: Floats
    killed: Floats
    landed: Floats
    landed_t: Floats
    spawning_t: Floats
    weight_t: Floats
    entering: Floats
    transitions: Floats | None = None

    @property
    def mortality(self) -> Floats:
        return -np.log(np.maximum(self.unfished_survival, _LEAST_SURVIVAL))

    @property
    def fishing(self) -> Floats:
        is_fished = self.killed.any(axis=1)
        total = -np.log(np.maximum(self.survival, _LEAST_SURVIVAL))
        return np.where(is_fished, np.maximum(total - self.mortality, 0.0), 0.0)

    @property
    def f(self) -> Floats:
        """Each row's F on its most heavily fished cell."""
        return self.fishing.max(axis=1)

    def weights_at(self, timing: Timing, counted: Floats) -> Floats:
        """Give the weights that make our survivors at `timing` add up to what the source `counted` of each animal."""
        return ratio(counted, survival_to(timing, self.mortality, self.fishing))

    def rates(self, structure: Structure) -> Rates:
        mortality, fishing = self.mortality, self.fishing
        shares = ratio(self.killed, self.killed.sum(axis=1, keepdims=True))
        if structure.fishing_time is None:
            taken, killed = fishing, caught_share(fishing, mortality + fishing)
        else:
            taken = -np.expm1(-fishing)
            killed = taken * np.exp(-structure.fishing_time * mortality)
        killed = shares * killed[:, None]
        return Rates(
            mortality=mortality,
            weight_t=self.weight_t,
            spawning_t=self.weights_at(structure.spawning, self.spawning_t),
            entering=self.entering,
            selectivity=shares * taken[:, None],
            kept=ratio(self.landed, self.killed),
            landed_t=ratio(self.landed_t, killed),
            gear_mix=np.ones(shares.shape[:2]),
            transitions=staying(len(mortality), structure) if self.transitions is None else self.transitions,
        ).normalised()


def with_idle_gears(history: Rates, future: Rates) -> tuple[Rates, Rates]:
    """Give a gear that did not fish in some year the selectivity of the nearest year in which it did.

    A year without any fishing takes the nearest year's mix of gears too, so that it still has a fishable biomass.
    """
    past, coming = ({name: values.copy() for name, values in each.arrays.items()} for each in (history, future))
    for gear in range(history.gear_mix.shape[1]):
        fished = np.flatnonzero(history.gear_mix[:, gear] > 0)
        if not len(fished):
            continue
        nearest = _nearest(fished, len(history.gear_mix))
        is_idle = future.gear_mix[:, gear] == 0
        for name in ("selectivity", "kept", "landed_t"):
            past[name][:, gear] = past[name][nearest, gear]
            coming[name][is_idle, gear] = past[name][-1, gear]
    history = Rates(**past)
    fished = np.flatnonzero(history.gear_mix.any(axis=1))
    history = replace(history, gear_mix=history.gear_mix[_nearest(fished, len(history.gear_mix))]).normalised()
    coming["gear_mix"][~future.gear_mix.any(axis=1)] = history.gear_mix[-1]
    return history, Rates(**coming).normalised()


def _nearest(rows: np.ndarray, count: int) -> np.ndarray:
    return rows[np.abs(np.arange(count)[:, None] - rows).argmin(axis=1)]
