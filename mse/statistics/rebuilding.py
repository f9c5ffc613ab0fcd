"""The statistics that are read off yearly shares: the highest yearly risk, and rebuilding times.

None is a mean over replicates, so each takes its error from its spread over random halves of the replicates. Every
cell uses the same halves, which gives differences and weighted averages their errors too.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.contracts.procedure import CAUTIOUS, CRITICAL, HEALTHY
from mse.core.arrays import Flags, Floats, Integers
from mse.core.draws import Draws
from mse.statistics.moments import Estimates
from mse.statistics.scoring import REBUILT_BIT, ZONE_BITS
from mse.study.plan import Plan

MISSING = 255
"""The state of a replicate that is not done."""

_WORDS, _BYTES_A_WORD = 4, 6
HALVES = _WORDS * _BYTES_A_WORD * 8
_ROUNDING = 1e-12


class YearlyCounts:
    """Of a group of procedures in one scenario. The last axis holds all replicates, and then each half."""

    def __init__(self, procedures: int, years: int) -> None:
        self._present = np.zeros((procedures, 1, 1 + HALVES))
        self._critical, self._rebuilt = np.zeros((2, procedures, years, 1 + HALVES))
        self._other_zones = np.zeros((2, procedures, years))

    def add(self, states: NDArray[np.uint8], replicates: range) -> None:
        """Count a batch. `states` is procedures by years by replicates."""
        zone, present = states & ZONE_BITS, states[:, :1] != MISSING
        rebuilt = (states & REBUILT_BIT > 0) & present
        for counts, flags in ((self._present, present), (self._critical, zone == CRITICAL), (self._rebuilt, rebuilt)):
            counts += counted_by_half(flags, replicates)
        for counts, code in zip(self._other_zones, (CAUTIOUS, HEALTHY), strict=True):
            counts += (zone == code).sum(axis=-1)

    @property
    def replicates(self) -> Integers:
        return self._present[:, 0, 0].astype(np.int64)

    def shares(self) -> Floats:
        """Give the shares critical, cautious, healthy and rebuilt, on the last axis after procedures and years."""
        counts = np.stack([self._critical[..., 0], *self._other_zones, self._rebuilt[..., 0]], axis=-1)
        return counts / np.maximum(self._present[..., :1], 1)

    def timings(self, plan: Plan, scenario: int, unfished: int | None) -> tuple[Floats, Floats]:
        """Find procedures by `plan.timings`: the values, infinite for never, and the same by halves.

        In a half that never rebuilds, the time counts as the period's length.
        """
        critical = self._share(self._critical)
        found: dict[tuple[str, str], tuple[Floats, Floats]] = {}
        for period in plan.study["periods"]:
            window = plan.window(scenario, period)
            risk = critical[:, window].max(axis=1)
            ever, capped = _first_year_held(self._held(window), plan.rebuilding.probability)
            years = np.where(ever[:, 0], capped[:, 0], np.inf)
            found["max_p_critical", period] = risk[:, 0], risk[:, 1:]
            found["years_to_rebuild", period] = years, capped[:, 1:]
            if unfished is not None:
                least = np.where(self.replicates[unfished] > 0, years[unfished], np.nan)
                found["t_min", period] = np.full_like(years, least), np.tile(capped[unfished, 1:], (len(years), 1))
                halves = np.maximum(capped[:, 1:], 1) / np.maximum(capped[unfished, 1:], 1)
                multiple = np.maximum(years, 1) / np.maximum(least, 1) if np.isfinite(least) else least
                found["t_min_multiple", period] = np.where(np.isinf(years), np.inf, multiple), halves
        # Tuning leaves out the projection without fishing when no objective needs it.
        unknown = np.full(len(critical), np.nan), np.zeros((len(critical), HALVES))
        values, by_half = zip(*(found.get(measure, unknown) for measure in plan.timings), strict=True)
        return np.where(self.replicates[:, None] > 0, np.stack(values, axis=1), np.nan), np.stack(by_half, axis=1)

    def rebuilt_by_deadline(self, plan: Plan, scenario: int, unfished: int | None) -> Floats:
        """Find the lowest share at the target from each objective's deadline to the end of its period.

        The result is procedures by `plan.deadlines` by 1 + HALVES. Each half has its own T_min, so that the error of
        that time counts too. A deadline after the period is moved to its last year.
        """
        shares = np.full((len(self._rebuilt), len(plan.deadlines), 1 + HALVES), np.nan)
        for place, objective in enumerate(plan.deadlines.values()):
            held = self._held(plan.window(scenario, objective["period"]))
            allowed = np.full(1 + HALVES, objective["at_most"])
            if objective["statistic"] == "t_min_multiple":
                if unfished is None or not self.replicates[unfished]:
                    continue
                _, t_min = _first_year_held(held, plan.rebuilding.probability)
                allowed *= np.maximum(t_min[unfished], 1)
            deadline = np.clip(np.floor(allowed + 1e-9), 0, held.shape[1] - 1).astype(np.int64)
            shares[:, place] = held[:, deadline, np.arange(1 + HALVES)]
        return np.where(self.replicates[:, None, None] > 0, shares, np.nan)

    def _held(self, window: slice) -> Floats:
        """Find, for each year of a period, the lowest share at the target from that year to the last."""
        backwards = self._share(self._rebuilt)[:, window][:, ::-1]
        return np.minimum.accumulate(backwards, axis=1)[:, ::-1]

    def _share(self, counts: Floats) -> Floats:
        """Turn counts into shares. A half that happens to be empty takes the share of the whole."""
        shares = counts / np.maximum(self._present, 1)
        return shares if self._present.all() else np.where(self._present > 0, shares, shares[..., :1])


def _first_year_held(held: Floats, probability: float) -> tuple[Flags, Floats]:
    """Tell whether the stock rebuilds, and after how many years; the period's length stands for never."""
    is_short = held < probability - _ROUNDING
    return ~is_short[:, -1], is_short.sum(axis=1).astype(float)


def counted_by_half(counts: NDArray[Any], replicates: range) -> Floats:
    """Sum small whole numbers over the last axis: for all replicates, and then for each half."""
    # Such sums are exact in single precision, in whatever order BLAS adds them.
    sums = counts.reshape(-1, len(replicates)).astype(np.float32) @ _halves(replicates)
    return sums.reshape(*counts.shape[:-1], 1 + HALVES)


def from_halves(values: Floats, by_half: Floats, replicates: Integers) -> Estimates:
    """Give values their errors. A random half varies about the whole sample as that does about the truth."""
    count = np.where(np.isnan(values), 0, replicates.reshape(len(values), -1))
    spread = (by_half - by_half[..., :1]).std(axis=-1, ddof=1)
    return Estimates(values, np.where(np.isfinite(values) & (count > 1), spread, np.nan), count)


@lru_cache(maxsize=4)
def _halves(replicates: range) -> Floats:
    """Draw the halves, as replicates by 1 + HALVES: ones, and then whether the replicate is in each half."""
    words = (Draws(0, replicates).uniform("halves", range(_WORDS)).T * 2.0**52).astype("<u8", order="C")
    low_bytes = words.view(np.uint8).reshape(len(replicates), _WORDS, 8)[..., :_BYTES_A_WORD]
    halves = np.ones((len(replicates), 1 + HALVES), dtype=np.float32)
    halves[:, 1:] = np.unpackbits(low_bytes.reshape(len(replicates), -1), axis=1)
    return halves
