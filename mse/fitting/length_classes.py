"""The widths of a sample's length classes, where they are unequal and only their midpoints are given.

A gap between two midpoints is either wide classes, or narrow ones that are empty and have no row. It is read as wide
classes only if their midpoints lie off the narrow classes' grid, or if they hold too many animals for chance.
"""

import math

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.errors import InputError

_NEIGHBOUR = 1.2
"""Midpoints within so many widths of each other are those of adjacent classes."""
_MANY_ANIMALS, _LARGE_SHARE = 20, 0.05
_TOLERANCE = 1e-4


def class_widths(length_mm: Floats, number: Floats, narrowest_mm: float) -> Floats:
    """Find the width of each class of a sample, whose midpoints `length_mm` rise. Refuse classes that do not meet."""
    if len(length_mm) < 2 or not number.any():
        return np.full(len(length_mm), narrowest_mm)
    # The smallest number of a raised sample stands for about one animal.
    many = max(_MANY_ANIMALS * number[number > 0].min(), _LARGE_SHARE * number.sum())
    widths = _widths(length_mm, number / many, narrowest_mm)
    holes_mm = np.diff(length_mm) - (widths[:-1] + widths[1:]) / 2
    are_both_full = np.minimum(number[:-1], number[1:]) >= many
    is_wrong = (np.abs(np.diff(widths)) > _TOLERANCE) & (
        (holes_mm < -_TOLERANCE) | ((holes_mm > _TOLERANCE) & are_both_full)
    )
    if is_wrong.any():
        place = int(is_wrong.argmax())
        raise InputError(
            f"the length classes are of unequal width, and those at {length_mm[place]:g} and "
            f"{length_mm[place + 1]:g} mm do not meet",
            cure="Give the midpoint of each class, or pool the sample into classes of one width.",
        )
    return widths


def _widths(length_mm: Floats, fullness: Floats, width_mm: float) -> Floats:
    """Give `width_mm` to all but the stretches of wider classes. A `fullness` of 1 is too many animals for chance."""
    widths = np.full(len(length_mm), width_mm)
    is_adjacent = np.diff(length_mm) < _NEIGHBOUR * width_mm
    is_narrow = np.append(is_adjacent, False) | np.append(False, is_adjacent)
    if not is_narrow.any():
        return widths
    steps = (length_mm - length_mm[is_narrow][0]) / width_mm
    is_off_grid = np.abs(steps - steps.round()) > 0.01
    # Lengths converted from another measure lie on no grid.
    has_grid = not is_off_grid[is_narrow].any()
    for stretch in _stretches(np.flatnonzero(~is_narrow)):
        is_crowded = len(stretch) > 1 and fullness[stretch].sum() - fullness[stretch].max() >= 1
        if is_crowded or (has_grid and is_off_grid[stretch].any()):
            before = stretch[0] - 1
            after = stretch[-1] + 1
            low_mm = length_mm[before] + width_mm / 2 if before >= 0 else -math.inf
            high_mm = length_mm[after] - width_mm / 2 if after < len(length_mm) else math.inf
            widths[stretch] = _between(length_mm[stretch], fullness[stretch], low_mm, high_mm)
    return widths


def _between(length_mm: Floats, fullness: Floats, low_mm: float, high_mm: float) -> Floats:
    """Find the widths of wide classes that lie between two known edges, of which one may be infinite."""
    first_room_mm = 2 * (length_mm[0] - low_mm)
    last_room_mm = 2 * (high_mm - length_mm[-1])
    if len(length_mm) == 1:
        return np.array([min(first_room_mm, last_room_mm)])
    spacing_mm = float(np.diff(length_mm).min())
    if first_room_mm < spacing_mm - _TOLERANCE:
        return np.append(first_room_mm, _between(length_mm[1:], fullness[1:], low_mm + first_room_mm, high_mm))
    if last_room_mm < spacing_mm - _TOLERANCE:
        return np.append(_between(length_mm[:-1], fullness[:-1], low_mm, high_mm - last_room_mm), last_room_mm)
    return _widths(length_mm, fullness, spacing_mm)


def _stretches(places: Integers) -> list[Integers]:
    """Split rising places into runs of consecutive ones."""
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []
