"""Limits that combine with any rule, in the order in which they apply."""

import numpy as np

from mse.contracts.procedure import ZONE_NAMES, Estimate
from mse.core.arrays import Flags, Floats
from mse.study.settings import Limits


def limit_steps(limits: Limits, advised_t: Floats, previous_t: Floats, estimate: Estimate) -> dict[str, Floats]:
    """Give the TAC after each limit that is set, in order."""
    steps = {}
    tac_t = advised_t
    if limits.dead_band:
        is_small = np.abs(tac_t - previous_t) < limits.dead_band * previous_t
        tac_t = steps["dead_band"] = np.where(is_small, previous_t, tac_t)
    rise = limits.max_change if limits.max_rise is None else limits.max_rise
    cut = limits.max_change if limits.max_cut is None else limits.max_cut
    if rise is not None or cut is not None:
        free = is_free(limits, previous_t, estimate)
        if rise is not None:
            tac_t = steps["max_rise"] = np.where(free, tac_t, np.minimum(tac_t, (1 + rise) * previous_t))
        if cut is not None:
            tac_t = steps["max_cut"] = np.where(free, tac_t, np.maximum(tac_t, (1 - cut) * previous_t))
    return steps | bound_steps(limits, tac_t)


def bound_steps(limits: Limits, tac_t: Floats) -> dict[str, Floats]:
    """Give the TAC after the floor and after the ceiling, where they are set."""
    steps = {}
    if limits.floor_t:
        tac_t = steps["floor_t"] = np.maximum(tac_t, limits.floor_t)
    if limits.ceiling_t is not None:
        steps["ceiling_t"] = np.minimum(tac_t, limits.ceiling_t)
    return steps


def is_free(limits: Limits, previous_t: Floats, estimate: Estimate) -> Flags:
    """Tell where rises and cuts are not limited. A TAC of zero is always free, or a closure could never end."""
    free = previous_t <= limits.free_below_t
    for zone in limits.waive_in:
        free = free | (estimate.zone == ZONE_NAMES.index(zone))
    return free
