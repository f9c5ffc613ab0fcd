"""Kernels that turn addresses into random numbers. Their arithmetic is exact IEEE, the same on every processor."""

import math

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats
from mse.core.compiled import exact_kernel

Bits = NDArray[np.uint64]
GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.uint64(0x3FF0000000000000)
_ROOT_HALF = np.uint64(0x3FE6A09E667F3BCD)
_ARTANH_TERMS = tuple(2 / (2 * k + 1) for k in range(8, -1, -1))
_SINE_TERMS = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(9, -1, -1))


@exact_kernel
def mixed(bits: np.uint64) -> np.uint64:
    """Apply the output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@exact_kernel
def as_uniform(bits: np.uint64) -> float:
    """Turn the top 52 bits into a number strictly between 0 and 1."""
    return np.uint64(_ONE | (bits >> np.uint64(12))).view(np.float64) - (1 - 2.0**-53)


@exact_kernel
def fill(replicates: Bits, years: Bits, keys: Bits, is_normal: bool, values: Floats) -> None:
    """Fill years by replicates with draws. Normal numbers come from the Box-Muller transform."""
    for lane in range(len(replicates)):
        replicates[lane] = mixed(replicates[lane] * GOLDEN_RATIO + keys[0])
    for row in range(len(years)):
        by_year = mixed(years[row] * GOLDEN_RATIO + keys[1])
        if is_normal:
            for lane in range(len(replicates)):
                bits = mixed(by_year + replicates[lane])
                angle = math.pi * (as_uniform(mixed(bits + GOLDEN_RATIO)) - 0.5)
                values[row, lane] = math.sqrt(-2 * _log(as_uniform(bits))) * _sine(angle)
        else:
            for lane in range(len(replicates)):
                values[row, lane] = as_uniform(mixed(by_year + replicates[lane]))


@exact_kernel
def _log(x: float) -> float:
    """Take a logarithm as a series, since a call to the C library would stop the loop from vectorising."""
    bits = np.float64(x).view(np.uint64)
    biased_exponent = (bits + (_ONE - _ROOT_HALF)) >> np.uint64(52)
    mantissa = np.uint64(bits + _ONE - (biased_exponent << np.uint64(52))).view(np.float64)
    ratio, total = (mantissa - 1) / (mantissa + 1), 0.0
    for term in _ARTANH_TERMS:
        total = total * (ratio * ratio) + term
    return ratio * total + (np.int32(biased_exponent) - 1023.0) * math.log(2)


@exact_kernel
def _sine(angle: float) -> float:
    """Take the sine of an angle within a quarter turn of zero."""
    total = 0.0
    for term in _SINE_TERMS:
        total = total * (angle * angle) + term
    return angle * total
