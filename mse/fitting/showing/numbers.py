"""The one way in which a fit's numbers are written, on its page, in its figures and on the terminal."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse.language.wording import MISSING, Language

SIGNIFICANT = 3
_SMALLEST, _LARGEST = 1e-4, 1e7
_YEARS = ("year", "last_year")
_DECIMALS = {"r_hat": 3, "max_r_hat": 3, "bulk_effective_samples": 0, "tail_effective_samples": 0} | dict.fromkeys(
    ("objective", "negative_log_likelihood", "penalty", "aic", "aic_nominal", "aic_change", "aic_nominal_change"), 1
)
"""What is read by its differences, and not by its leading figures."""
_PROBABILITIES = ("p_below_", "p_above_")


def amount(value: float, say: Language) -> str:
    """Write three significant figures, or every whole unit; a power of ten under 0.0001 and from ten million."""
    if not math.isfinite(value) or value == 0:
        return say.number(value)
    if _SMALLEST <= abs(value) < _LARGEST:
        # Rounding comes first, so that 9.996 reads 10.0 and not 10.00.
        return say.figures(value if abs(value) >= 100 else float(f"{value:.{SIGNIFICANT}g}"), SIGNIFICANT)
    mantissa, _, power = f"{value:.{SIGNIFICANT - 1}e}".partition("e")
    return f"{say.number(float(mantissa), SIGNIFICANT - 1)}e{int(power)}"


def interval(lower: float, upper: float, say: Language) -> str:
    """Write an interval, or say that the quantity is fixed."""
    if not (math.isfinite(lower) or math.isfinite(upper)):
        return MISSING
    if lower == upper:
        return say("fit.fixed")
    return say("fit.interval", lower=amount(lower, say), upper=amount(upper, say))


def chance(share: float, say: Language) -> str:
    """Write a share of the draws, which never shows that something is impossible or certain."""
    return say.probability(share, replicates=1000)


def shown(value: Any, say: Language, name: str = "") -> str:
    """Write any value of a table or of the diagnostics. `name` is that of its column or key."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"{say('format.separator')} ".join(shown(item, say) for item in value) or say("fit.none")
    if isinstance(value, Mapping):
        return shown([f"{key} {shown(inner, say)}" for key, inner in value.items()], say)
    if value is None or pd.isna(value):
        return MISSING
    if isinstance(value, bool):
        return say("fit.yes" if value else "fit.no")
    if not isinstance(value, numbers.Real):
        return str(value)
    return _number(value, say, name)


def _number(value: numbers.Real, say: Language, name: str) -> str:
    number = float(value)
    if (name in _YEARS or name.endswith("_year")) and number.is_integer():
        return str(int(number))
    if name.startswith(_PROBABILITIES) and 0 <= number <= 1:
        return chance(number, say)
    if isinstance(value, numbers.Integral):
        return say.number(number)
    if name in _DECIMALS:
        return say.number(number, _DECIMALS[name])
    return amount(number, say)
