"""A range for each of many observations, so that a stated share of simulations leave any of them.

One half of the simulations shapes the ranges, as quantiles that all leave out the same share. The other half sets that
share. A new simulation is exchangeable with the second half, so its chance of an alarm is at most the stated one,
whatever the distributions and correlations are (split conformal prediction).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Flags, Floats

FEWEST_VALUES = 20
_ROUNDING = 1e-9
_SMALLEST_LOG_TAIL = -60.0


@dataclass(frozen=True)
class Envelope:
    """The simulated range of each value. It is NaN where too few simulations have one, and nothing is outside there."""

    lower: Floats
    median: Floats
    upper: Floats

    @classmethod
    def joined(cls, parts: Sequence["Envelope"]) -> "Envelope":
        """Join the envelopes of successive years, which are their last axis."""
        return cls(
            lower=np.concatenate([part.lower for part in parts], axis=-1),
            median=np.concatenate([part.median for part in parts], axis=-1),
            upper=np.concatenate([part.upper for part in parts], axis=-1),
        )

    def outside(self, values: Floats) -> Flags:
        """Flag the values outside their range. They have the envelope's shape, and then an axis of lanes."""
        lower = self.lower[..., None] * (1 - _ROUNDING)
        upper = self.upper[..., None] * (1 + _ROUNDING)
        return (values < lower) | (values > upper)


def allowed_alarms(false_alarm: float, simulations: int) -> int:
    """Count how many calibrating simulations may ring, if a new one is to ring with a chance of `false_alarm`."""
    return math.floor(false_alarm * (simulations + 1) + _ROUNDING) - 1


def joint_envelope(shaping: Floats, calibrating: Floats, false_alarm: float, side: str = "both") -> Envelope:
    """Find the ranges. Lanes are the last axis. Values are not negative, and NaN where there is no observation.

    With `side` "lower", the whole rate is spent on low values, and the ranges have no upper end.
    """
    ordered = np.sort(shaping, axis=-1)
    counts = np.isfinite(ordered).sum(axis=-1)
    ordered[counts < FEWEST_VALUES] = np.nan
    allowed = allowed_alarms(false_alarm, calibrating.shape[-1])
    median = _quantile(ordered, counts, 0.5, upper=False)

    def envelope(log_tail: float) -> Envelope:
        tail = math.exp(log_tail)
        lower = _quantile(ordered, counts, tail, upper=False)
        if side == "lower":
            return Envelope(lower, median, np.where(np.isnan(lower), np.nan, np.inf))
        return Envelope(lower, median, _quantile(ordered, counts, tail, upper=True))

    wide, narrow = _SMALLEST_LOG_TAIL, math.log(0.5)
    for _ in range(30):
        middle = (wide + narrow) / 2
        alarms = envelope(middle).outside(calibrating).reshape(-1, calibrating.shape[-1]).any(axis=0).sum()
        wide, narrow = (middle, narrow) if alarms <= allowed else (wide, middle)
    return envelope(wide)


def _quantile(ordered: Floats, counts: Floats, tail: float, upper: bool) -> Floats:
    """Past the most extreme value, each tenfold fall in `tail` goes as far again as from the tenth most extreme."""

    def at(rank: Floats) -> Floats:
        place = np.maximum(counts - rank if upper else rank - 1, 0).clip(max=ordered.shape[-1] - 1)
        return np.take_along_axis(ordered, place.astype(np.int64)[..., None], axis=-1)[..., 0]

    rank = tail * (counts + 1)
    whole = np.maximum(np.floor(rank), 1)
    inside = at(whole) + (rank - whole) * (at(whole + 1) - at(whole))
    extreme, tenth = at(np.ones_like(rank)), at(np.full_like(rank, 10))
    with np.errstate(all="ignore"):
        beyond = extreme * np.where(tenth > 0, extreme / tenth, 10.0) ** -np.log10(rank)
    return np.where(rank >= 1, inside, beyond)
