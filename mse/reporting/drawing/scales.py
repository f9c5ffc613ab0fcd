"""An axis: its range, and round values to label."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.language.wording import Language


@dataclass(frozen=True)
class Scale:
    """An axis. One of numbers can `write` any value; `is_whole` keeps its ticks on whole numbers."""

    low: float
    high: float
    ticks: dict[float, str]
    title: str = ""
    write: Callable[[float], str] | None = None
    is_whole: bool = False


def largest(*values: Any) -> float:
    """Give the largest finite number in some arrays, or 0."""
    flat = np.concatenate([np.ravel(np.asarray(each, dtype=float)) for each in (*values, 0.0)])
    return float(flat[np.isfinite(flat)].max())


def _step(span: float, intervals: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / intervals))
    return next(power * multiple for multiple in (1, 2, 5, 10) if span / (power * multiple) <= intervals + 1e-9)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def number_scale(
    language: Language, low: float, high: float, title: str = "", *, share: bool = False, intervals: int = 6
) -> Scale:
    if not high - low > 1e-9 * max(abs(high), 1e-3):
        high = low + max(abs(low) * 0.1, 0.01 if share else 1.0)
    step = _step(high - low, intervals)
    decimals = max(0, -math.floor(math.log10(step * (100 if share else 1)) + 1e-9))
    write = language.percent if share else language.number
    ticks = {value: write(value, decimals) for value in _multiples(low, high, step)}

    def write_any(value: float) -> str:
        return language("format.percent", number=language.exact(100 * value)) if share else language.exact(value)

    return Scale(low, high, ticks, title, write_any)


def tonnes_scale(language: Language, high: float, title: str, *, low: float = 0.0, intervals: int = 6) -> Scale:
    """Make a scale labelled in tonnes, or in thousands of them where the labels would be long."""
    per = 1000.0 if high >= 5000 else 1.0
    unit = language("unit.thousand_tonnes" if per > 1 else "unit.tonnes")
    scale = number_scale(language, low / per, high / per, intervals=intervals)
    ticks = {value * per: text for value, text in scale.ticks.items()}
    return Scale(
        scale.low * per, scale.high * per, ticks, f"{title} ({unit})", lambda value: language.exact(value / per)
    )


def year_scale(first: float, last: float) -> Scale:
    if last <= first:
        first, last = first - 0.5, first + 0.5
    write = "{:.0f}".format
    years = _multiples(first, last, max(1, _step(last - first, 5)))
    return Scale(first, last, {year: write(year) for year in years}, write=write, is_whole=True)
