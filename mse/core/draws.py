"""Random numbers addressed by seed, process, replicate and year.

A draw is a hash of its address, so it cannot depend on workers, order, run length, or what else a study holds.
"""

import hashlib
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats, Integers


class SharedDraws(Protocol):
    """Draws that are correlated among scopes."""

    def drawn(self, scope: str, process: str, years: range, is_normal: bool) -> Floats | None:
        """Give a scope's draws as years by replicates, or None for a process that is its own."""


@dataclass(frozen=True)
class Draws:
    """The draws of a block of lanes: `replicates`, repeated `copies` times (once for each procedure).

    Each `scope`, which is an area's name, has draws of its own, but for those that `shared` gives it.
    """

    seed: int
    replicates: range
    copies: int = 1
    central: bool = False
    scope: str = ""
    shared: SharedDraws | None = None

    @classmethod
    def without_chance(cls) -> "Draws":
        """Make one lane on the best estimate, with every draw at its median."""
        return cls(0, range(1), central=True)

    @property
    def lanes(self) -> int:
        return len(self.replicates) * self.copies

    def everywhere(self) -> "Draws":
        """Give the draws of an event that strikes all areas at once."""
        return replace(self, scope="", shared=None)

    def uniform(self, process: str, years: range) -> Floats:
        """Draw years by lanes, strictly between 0 and 1."""
        return self._drawn(process, years, is_normal=False)

    def normal(self, process: str, years: range) -> Floats:
        """Draw years by lanes, standard normal."""
        return self._drawn(process, years, is_normal=True)

    def once(self, process: str) -> Floats:
        """Draw one uniform number for each lane, the same in every year."""
        return self.uniform(process, range(1))[0]

    def members(self, count: int) -> Integers:
        """Draw each lane's member of an ensemble whose member 0 is the best estimate."""
        if self.central or count == 1:
            return np.zeros(self.lanes, dtype=np.int64)
        return 1 + (self.once("ensemble member") * (count - 1)).astype(np.int64)

    def autocorrelated(
        self, process: str, years: range, correlation: float | Floats, previous: Floats | None = None
    ) -> Floats:
        """Draw years by lanes of an AR(1) process of unit variance, going on from `previous` or else stationary."""
        return autocorrelate(self.normal(process, years), correlation, previous)

    def _drawn(self, process: str, years: range, is_normal: bool) -> Floats:
        if self.central:
            return np.full((len(years), self.lanes), 0.0 if is_normal else 0.5)
        values = None if self.shared is None else self.shared.drawn(self.scope, process, years, is_normal)
        if values is None:
            values = self._hashed(process, years, is_normal)
        return values if self.copies == 1 else np.tile(values, self.copies)

    def _hashed(self, process: str, years: range, is_normal: bool) -> Floats:
        from mse.core.hashed import fill

        address = f"{self.seed}/{process}[{self.scope}]" if self.scope else f"{self.seed}/{process}"
        digest = hashlib.blake2b(address.encode(), digest_size=16).digest()
        keys = np.frombuffer(digest, dtype="<u8").astype(np.uint64)
        values = np.empty((len(years), len(self.replicates)))
        fill(_counters(self.replicates), _counters(years), keys, is_normal, values)
        return values


def autocorrelate(innovations: Floats, correlation: float | Floats, previous: Floats | None = None) -> Floats:
    """Turn independent rows of unit variance, in place, into an AR(1) process of unit variance."""
    if np.any(correlation):
        innovation_share = np.sqrt(1 - np.square(correlation))
        for row in innovations:
            if previous is not None:
                row *= innovation_share
                row += correlation * previous
            previous = row
    return innovations


def _counters(values: range) -> NDArray[np.uint64]:
    return np.arange(values.start, values.stop, values.step, dtype=np.int64).view(np.uint64)
