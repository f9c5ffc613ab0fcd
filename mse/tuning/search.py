"""The search itself, which knows nothing of fisheries: the greatest gain among the points that pass.

Common draws make gain and slack smooth, repeatable functions of the settings, so a grid can be refined around its best.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.draws import Draws

GRID_POINTS = {1: 9, 2: 5, 3: 4, 4: 3}
"""On each axis, by the number of axes."""
_FINEST_STEP = 1 / 600
_MOST_ROUNDS = 20
_GUESSES_TRIED = 4096

Point = tuple[float, ...]


@dataclass(frozen=True)
class Range:
    """The values of a setting from `low` to `high`; with `whole`, only the whole numbers."""

    low: float
    high: float
    whole: bool = False

    def at(self, share: float) -> float:
        """Give the value at a share of the range.

        It is rounded to a thousandth of the range or finer, so that the value written is the value tested.
        """
        value = self.low + (self.high - self.low) * float(share)
        if self.whole:
            return round(value)
        decimals = 3 - math.floor(math.log10(self.high - self.low))
        return float(min(max(round(value, decimals), self.low), self.high))

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Merit:
    """How good a point is.

    gain   the goal, signed so that more is better
    slack  the room left under the tightest objective; it is about zero where `passes` changes
    """

    passes: bool
    gain: float
    slack: float

    @property
    def rank(self) -> tuple[bool, float, float]:
        """Orders points that pass by their gain, above those that miss by their slack."""
        return self.passes, self.gain if self.passes else self.slack, self.slack


Evaluate = Callable[[list[Point]], Mapping[Point, Merit]]
"""Gives the merit of each point, and leaves out those that are not valid settings."""


def search(ranges: Sequence[Range], evaluate: Evaluate) -> dict[Point, Merit]:
    """Search the ranges, and return every valid point tried. Until one passes, close in on the nearest miss."""
    tried: list[Point] = []
    found: dict[Point, Merit] = {}

    def visit(shares: Floats) -> None:
        points = [tuple(map(Range.at, ranges, row)) for row in shares.clip(0, 1)]
        if new := [point for point in dict.fromkeys(points) if point not in tried]:
            tried.extend(new)
            found.update(evaluate(new))

    count = GRID_POINTS[len(ranges)]
    visit(np.array(list(itertools.product(np.linspace(0, 1, count), repeat=len(ranges)))))
    step = 0.5 / (count - 1)
    for _ in range(_MOST_ROUNDS):
        if not found or step < _FINEST_STEP:
            break
        before = best_of(found)
        centre = np.array(list(map(Range.share, ranges, before)))
        shares = centre + step * np.vstack([np.eye(len(ranges)), -np.eye(len(ranges))])
        if len(ranges) > 1:
            near, far = (_guesses(ranges, tried, found, centre, reach) for reach in (2 * step, 1.0))
            shares = np.vstack([shares, near, far[1:2]])
        if len(found) < len(tried):
            # One setting that must not pass another makes a diagonal edge.
            shares = np.vstack([shares, centre + step, centre - step])
        visit(shares)
        moved = np.abs(np.array(list(map(Range.share, ranges, best_of(found)))) - centre).max()
        if len(ranges) == 1 or moved < 0.9 * step:
            step /= 2
    return found


def best_of(found: Mapping[Point, Merit]) -> Point:
    return max(found, key=lambda point: found[point].rank)


def undominated(scores: Floats) -> list[bool]:
    """Tell for each row whether no other is as high in every column and higher in one."""
    return [not ((scores >= row).all(axis=1) & (scores > row).any(axis=1)).any() for row in scores]


def _guesses(
    ranges: Sequence[Range], tried: list[Point], found: Mapping[Point, Merit], centre: Floats, reach: float
) -> Floats:
    """Find the best points near `centre` on a surface through those tried.

    The optimum usually lies on the slanting edge of what passes, along which steps on the axes cannot move.
    """
    from scipy.interpolate import RBFInterpolator

    known = np.array([list(map(Range.share, ranges, point)) for point in tried])
    valid = np.array([point in found for point in tried])
    merits = np.array([(found[point].gain, found[point].slack) for point in tried if point in found])
    # A statistic that is missing has a slack far below any other, which would warp the surface.
    merits[:, 1] = merits[:, 1].clip(-100, 100)
    offsets = Draws(0, range(_GUESSES_TRIED)).uniform("tuning guesses", range(len(ranges))).T
    shares = (centre + reach * (2 * offsets - 1)).clip(0, 1)
    for axis, span in enumerate(ranges):
        if span.whole:
            shares[:, axis] = np.round(shares[:, axis] * (span.high - span.low)) / (span.high - span.low)
    try:
        surface = RBFInterpolator(known[valid], merits, kernel="cubic")
        if not valid.all():
            shares = shares[RBFInterpolator(known, valid.astype(float), kernel="linear")(shares) > 0.5]
        gain, slack = surface(shares).T
        # The surface errs, so aim at the edge and a little inside it.
        margins = np.ptp(slack) * np.array([0, 0.01, 0.05])
    except (np.linalg.LinAlgError, ValueError):
        return np.empty((0, len(ranges)))
    chosen = [
        np.where(slack >= room, gain, -np.inf).argmax() if slack.max() >= room else slack.argmax() for room in margins
    ]
    return shares[chosen]
