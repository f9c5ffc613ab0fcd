"""From what a fishery sets out to do, to the F that it causes: a TAC or an F, under the cap and any effort limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mse.contracts.model import Harvest
from mse.core.arrays import Flags, Floats
from mse.core.solve import bisect

_SMALLEST_F = 1e-12
_TOLERANCE = 1e-12
_MOST_STEPS = 100


def at_f(f: Floats) -> Harvest:
    """Make the harvest that fishes each lane at `f`."""
    return Harvest(catch_t=np.zeros(len(f)), f=f)


def capped_f(harvest: Harvest, max_f: float, f_for_catch: Callable[[Floats], Floats]) -> tuple[Floats, Flags]:
    """Give each lane's F, and whether the cap held it.

    `f_for_catch` gives the F that takes some catches. It may give `max_f`, or more, where they cannot be taken.
    """
    by_tac = np.isnan(harvest.f)
    f = np.minimum(harvest.f, max_f)
    capped = harvest.f > max_f
    if by_tac.any():
        needed_f = f_for_catch(np.where(by_tac, harvest.catch_t, 0.0))
        f = np.where(by_tac, np.minimum(needed_f, max_f), f)
        capped = np.where(by_tac, needed_f >= max_f, capped)
    return f, capped


def within_effort(
    f: Floats, capped: Flags, max_effort: Floats | None, effort_at: Callable[[Floats], Floats] | None = None
) -> tuple[Floats, Flags]:
    """Lower F where its effort passes `max_effort`. A lane that the limit holds is not capped.

    `effort_at` gives the effort at some F. By default effort is F itself, as it is where CPUE is the catch over F.
    """
    if max_effort is None:
        return f, capped
    if effort_at is None:
        return np.minimum(f, max_effort), capped & (f <= max_effort)
    is_held = effort_at(f) > max_effort
    if not is_held.any():
        return f, capped
    allowed_f = bisect(lambda trial_f: effort_at(trial_f) <= max_effort, np.zeros_like(f), f)
    return np.where(is_held, allowed_f, f), capped & ~is_held


def held_to_effort(harvest: Harvest, f: Floats) -> Harvest | None:
    """Give the harvest to fish instead where `f` passed the effort limit, or None if it never did.

    This is for a model whose kernel finds F itself, and whose effort is F.
    """
    if harvest.max_effort is None or not (is_held := f > harvest.max_effort).any():
        return None
    return replace(harvest, f=np.where(is_held, harvest.max_effort, harvest.f), max_effort=None)


def solve_f(catch_at: Callable[[Floats], Floats], wanted_t: Floats, max_f: float) -> Floats:
    """Find the F at which `catch_at` gives `wanted_t`, or else `max_f`. The catch must rise with F.

    The search is false position with Anderson and Björck's weights. It seeks the root of F (1 - wanted / catch), which
    is nearly a line. A lane is frozen once it is solved, so no lane depends on another.
    """
    low, high = np.full(wanted_t.shape, _SMALLEST_F), np.full(wanted_t.shape, float(max_f))
    with np.errstate(all="ignore"):
        least_t, most_t = catch_at(low), catch_at(high)
        f = np.where(wanted_t >= most_t, high, low * wanted_t / least_t)
        f = np.where(wanted_t > 0, f, 0.0)
        seeking = (wanted_t > least_t) & (wanted_t < most_t)

        kept, kept_gap = low, low * (1 - wanted_t / least_t)
        latest, latest_gap = high, high * (1 - wanted_t / most_t)
        for _ in range(_MOST_STEPS):
            if not seeking.any():
                break
            crossing = (kept * latest_gap - latest * kept_gap) / (latest_gap - kept_gap)
            f = np.where(seeking, crossing, f)
            excess = 1 - wanted_t / catch_at(f)
            seeking &= np.abs(excess) > _TOLERANCE

            gap = f * excess
            has_crossed = (gap > 0) != (latest_gap > 0)
            weight = 1 - gap / latest_gap
            kept = np.where(has_crossed, latest, kept)
            kept_gap = np.where(has_crossed, latest_gap, kept_gap * np.where(weight > 0, weight, 0.5))
            latest, latest_gap = f, gap
    return f


def caught_share(f: Floats, z: Floats) -> Floats:
    """Give the share of a group that is caught, by Baranov's equation.

    Parameters
    ----------
    f
        The group's rate of fishing mortality.
    z
        Its rate of total mortality.
    """
    z = np.maximum(z, 1e-300)
    return f * (-np.expm1(-z) / z)
