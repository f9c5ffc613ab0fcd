"""Numbers at length, from numbers at age and a normal spread of lengths within each age."""

import math

import numpy as np
from scipy.special import ndtr

from mse.contracts.model import Lengths
from mse.core.arrays import Floats
from operating_models.age.basis import Growth
from operating_models.age.structure import Structure

_MOST_CLASSES = 80


class LengthKey:
    """The share of each cell in each length class. Classes are 1, 2 or 5 times a power of ten wide."""

    def __init__(self, structure: Structure, growth: Growth) -> None:
        longest_mm = float(np.max(growth.mean_mm + 3 * growth.sd_mm))
        power = 10.0 ** math.floor(math.log10(longest_mm / _MOST_CLASSES))
        width_mm = next(step * power for step in (1, 2, 5, 10) if longest_mm / (step * power) <= _MOST_CLASSES)
        edges_mm = width_mm * np.arange(math.ceil(longest_mm / width_mm) + 1)
        below = ndtr((edges_mm - growth.mean_mm[:, None]) / np.maximum(growth.sd_mm, 1e-9)[:, None])
        below[:, 0] = 0.0
        below[:, -1] = 1.0
        self._shares = np.diff(below, axis=1)
        self._middles_mm = edges_mm[:-1] + width_mm / 2
        self._stages = {"all": np.arange(structure.cells)}
        if set(structure.sexes) == {"male", "female"}:
            self._stages = {sex: np.flatnonzero(structure.is_sex(sex)) for sex in ("male", "female")}

    def lengths(self, numbers: Floats) -> Lengths:
        """Spread numbers, as lanes by cells, over the length classes of each sex."""
        at_length = np.zeros((len(self._stages), len(self._middles_mm), len(numbers)))
        for of_stage, cells in zip(at_length, self._stages.values(), strict=True):
            # A matrix product would round each lane according to its place in the block.
            for cell in cells:
                of_stage += self._shares[cell][:, None] * numbers[:, cell]
        stages = tuple(stage for stage in self._stages for _ in self._middles_mm)
        length_mm = np.tile(self._middles_mm, len(self._stages))
        return Lengths(("",), stages, length_mm, at_length.reshape(1, len(stages), -1))
