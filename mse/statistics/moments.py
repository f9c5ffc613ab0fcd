"""Means and their Monte Carlo errors, gathered a batch of replicates at a time. NaN is a missing replicate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Integers


@dataclass
class Estimates:
    """Arrays of one shape. Where `replicates` is 0 there is no estimate."""

    value: Floats
    mc_se: Floats
    replicates: Integers

    @classmethod
    def empty(cls, *shape: int) -> "Estimates":
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, dtype=np.int64))

    def __getitem__(self, index: Any) -> "Estimates":
        return Estimates(self.value[index], self.mc_se[index], self.replicates[index])

    def __setitem__(self, index: Any, other: "Estimates") -> None:
        self.value[index], self.mc_se[index], self.replicates[index] = other.value, other.mc_se, other.replicates


class Moments:
    """Joins batches by the updates of Chan, Golub and LeVeque, which lose nothing to cancellation."""

    def __init__(self, *shape: int) -> None:
        self._count = np.zeros(shape, dtype=np.int64)
        self._total, self._squares = np.zeros(shape), np.zeros(shape)

    def add(self, index: Any, scores: Floats) -> None:
        """Take a batch. `scores` has replicates on its last axis, and the shape of `index` before it."""
        total = scores.sum(axis=-1)
        count = np.full(total.shape, scores.shape[-1])
        holed = np.isnan(total)
        if holed.any():
            missing = np.isnan(scores[holed])
            count[holed] -= missing.sum(axis=-1)
            total[holed] = np.where(missing, 0, scores[holed]).sum(axis=-1)
        mean = total / np.maximum(count, 1)
        deviations = scores - mean[..., None]
        if holed.any():
            deviations[holed] = np.where(missing, 0, deviations[holed])
        squares = np.square(deviations, out=deviations).sum(axis=-1)
        before = self._count[index]
        shift = mean - self._total[index] / np.maximum(before, 1)
        self._squares[index] += squares + shift**2 * (before * count / np.maximum(before + count, 1))
        self._total[index] += total
        self._count[index] += count

    def estimates(self) -> Estimates:
        with np.errstate(all="ignore"):
            mc_se = np.sqrt(self._squares / (self._count * (self._count - 1)))
            return Estimates(self._total / self._count, np.where(self._count > 1, mc_se, np.nan), self._count)


class Convergence:
    """The estimates from the first so many replicates, for each of `marks`, which is the last axis."""

    def __init__(self, replicates: int, *shape: int) -> None:
        marks = np.geomspace(min(10, replicates), replicates, 24).round().astype(np.int64)
        self.marks = np.unique(marks)
        self._sums = np.zeros((3, *shape, len(self.marks)))

    def add(self, index: int, scores: Floats, replicates: range) -> None:
        present = ~np.isnan(scores)
        values = np.where(present, scores, 0)
        reached = self.marks > replicates.start
        places = np.minimum(self.marks[reached], replicates.stop) - replicates.start - 1
        for sums, terms in zip(self._sums, (present, values, values**2), strict=True):
            sums[index][..., reached] += terms.cumsum(axis=-1)[..., places]

    def estimates(self) -> Estimates:
        count, total, squares = self._sums
        with np.errstate(all="ignore"):
            variance = np.maximum(squares - total**2 / count, 0) / (count - 1)
            value, mc_se = total / count, np.sqrt(variance / count)
        # In a partial run a mark may bring no new replicate.
        return Estimates(value, mc_se, np.where(np.diff(count, prepend=0) > 0, count, 0).astype(np.int64))
