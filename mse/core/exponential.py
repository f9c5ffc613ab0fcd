"""The exponential as a polynomial, because a call to the C library stops a kernel's loop from vectorising."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mse.core.compiled import inlined

_LOG_2 = math.log(2)
LIGHT_MORTALITY = 1.0


def _economised(series: list[float], degree: int) -> tuple[float, ...]:
    """Find the polynomial that best follows a power series up to `LIGHT_MORTALITY`, highest power first."""
    power_series = np.polynomial.Polynomial(series)
    waves = power_series.convert(kind=np.polynomial.Chebyshev, domain=[0, LIGHT_MORTALITY]).truncate(degree + 1)
    return tuple(map(float, waves.convert(kind=np.polynomial.Polynomial).coef[::-1]))


_SERIES = [(-1) ** power / math.factorial(power + 1) for power in range(20)]
_MEAN_SURVIVAL = _economised(_SERIES, 9)
_ITS_SLOPE = _economised([power * term for power, term in enumerate(_SERIES)][1:], 4)


@intrinsic
def _power_of_two(context: Any, exponent: Any) -> Any:
    """Raise 2 to a whole power from -1022 to 1023, by writing the exponent's bits."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # After this addition the biased exponent lies in the lowest bits of the sum.
        shifted = builder.fadd(arguments[0], ir.Constant(ir.DoubleType(), 2.0**52 + 1023))
        bits = builder.shl(builder.bitcast(shifted, ir.IntType(64)), ir.Constant(ir.IntType(64), 52))
        return builder.bitcast(bits, ir.DoubleType())

    return types.float64(types.float64), build


@intrinsic
def _rounded(context: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.call(builder.module.declare_intrinsic("llvm.rint", [ir.DoubleType()]), arguments)

    return types.float64(types.float64), build


@inlined
def _parts(x: float) -> tuple[float, float]:
    """Find (scale, growth) with exp(x) = scale * (1 + growth), to 3e-13. The argument is held within 700 of zero."""
    x = x if x > -700.0 else -700.0
    x = x if x < 700.0 else 700.0
    doublings = _rounded(x * (1 / _LOG_2))
    r = x - doublings * _LOG_2
    # Estrin's scheme: short chains that the processor works on side by side.
    square = r * r
    low = 1 + r * (1 / 2) + square * (1 / 6 + r * (1 / 24))
    middle = 1 / 120 + r * (1 / 720) + square * (1 / 5040 + r * (1 / 40320))
    high, fourth = 1 / 362880 + r * (1 / 3628800), square * square
    return _power_of_two(doublings), r * (low + fourth * (middle + fourth * high))


@inlined
def exp(x: float) -> float:
    scale, growth = _parts(x)
    return scale + scale * growth


@inlined
def survival_and_loss(mortality: float) -> tuple[float, float]:
    """Give exp(-mortality) and 1 - exp(-mortality), the second accurate for a small mortality too."""
    scale, growth = _parts(-mortality)
    survival = scale + scale * growth
    return survival, (-growth if scale == 1.0 else 1 - survival)


@inlined
def light_mean_survival(mortality: float) -> tuple[float, float]:
    """Give (1 - exp(-mortality)) / mortality to 1e-13, and its slope to 3e-6, from zero to `LIGHT_MORTALITY`."""
    value = slope = 0.0
    for term in _MEAN_SURVIVAL:
        value = value * mortality + term
    for term in _ITS_SLOPE:
        slope = slope * mortality + term
    return value, slope
