"""Searches over many lanes at once. Each takes a fixed number of steps, so no lane depends on another."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mse.core.arrays import Floats

_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


def bisect(holds: Callable[[Floats], Any], low: Floats, high: Floats, steps: int = 48) -> Floats:
    """Find the highest point at which `holds`, for a condition that is true below some point and false above."""
    for _ in range(steps):
        middle = (low + high) / 2
        is_below = holds(middle)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return low


def maximise(value: Callable[[Floats], Floats], low: Floats, high: Floats, grid: int = 16, steps: int = 32) -> Floats:
    """Find the best point of a grid, and refine it by golden section. A tie goes to the lower point."""
    width = (high - low) / grid
    heights = np.array([value(low + width * point) for point in range(grid + 1)])
    on_grid = low + width * np.argmax(heights, axis=0)
    low, high = np.maximum(on_grid - width, low), np.minimum(on_grid + width, high)
    inner = high - _GOLDEN_SECTION * (high - low)
    inner_height = value(inner)
    for _ in range(steps):
        probe = low + high - inner
        probe_height = value(probe)
        is_left = probe < inner
        is_better = np.where(is_left, probe_height >= inner_height, probe_height > inner_height)
        worse = np.where(is_better, inner, probe)
        inner, inner_height = np.where(is_better, probe, inner), np.where(is_better, probe_height, inner_height)
        low, high = np.where(worse < inner, worse, low), np.where(worse > inner, worse, high)
    best_on_grid = heights.max(axis=0)
    return np.where(inner_height >= best_on_grid - 1e-6 * np.abs(best_on_grid), inner, on_grid)
