"""The kernel's working memory. NumPy lays it out, which spares the kernel seconds of compilation."""

import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Floats
from operating_models.spam.fishing import SKETCH_POOLS, SUMS
from operating_models.spam.lengths import STRIDE
from operating_models.spam.pools import TABLES
from operating_models.spam.rows import Driver, Result

GROUP = 128
"""Lanes that go through the kernel together: few enough to stay in the processor's cache."""
_COST_OF_A_COPY = 0.7
"""The time that a group takes with its tables at hand, as a share of its time without."""


class Workspace(NamedTuple):
    """Tables for one group, with lanes last. Nothing in them outlives a call.

    `densities` and `scales` spread the males over lengths, in each season and at the end of the year. `changing` is
    the share of each age that changes sex. `sums`, `by_length`, `by_age` and `scratch` hold whatever a step needs.
    """

    drivers: Floats
    state: Floats
    results: Floats
    highest_f: Floats
    f: Floats
    pools: Floats
    sketch: Floats
    sums: Floats
    by_length: Floats
    densities: Floats
    scales: Floats
    by_age: Floats
    changing: Floats
    scratch: Floats


def copies_worth_sharing(lanes: int, copies: int) -> int:
    """Give `copies`, or 1 where padding each copy to whole groups would cost more than sharing its tables saves."""
    if copies == 1:
        return 1
    cost = math.ceil(lanes / copies / GROUP) * (1 + (copies - 1) * _COST_OF_A_COPY)
    return copies if cost < math.ceil(lanes / GROUP) else 1


def workspace(ages: int, classes: int, seasons: int) -> Workspace:
    return _of_thread(threading.get_ident(), ages, classes, seasons)


@lru_cache(maxsize=16)
def _of_thread(thread: int, ages: int, classes: int, seasons: int) -> Workspace:
    return Workspace(
        drivers=_table(len(Driver)),
        state=_table(2 * ages + 2),
        results=_table(len(Result)),
        highest_f=_table(seasons),
        f=_table(seasons),
        pools=_table(TABLES, classes + 2),
        sketch=_table(TABLES, SKETCH_POOLS),
        sums=_table(SUMS),
        by_length=_table(classes),
        densities=_table(seasons + 1, ages, classes + STRIDE),
        scales=_table(seasons + 1, ages),
        by_age=_table(ages),
        changing=_table(ages),
        scratch=_table(max(3, ages)),
    )


def _table(*rows: int) -> Floats:
    """Make a table that starts on a cache line, so that no vector straddles two."""
    size = math.prod(rows) * GROUP
    memory = np.empty(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(*rows, GROUP)
