"""A year of dB/dt = production - F B, with F held at whatever takes the year's catch: the form that ASPIC uses."""

import math

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import kernel
from operating_models.production.dynamics import crowding

HIGHEST_F = 8.0
# The rows and columns of one year's table.
END, AVERAGE = 0, 1
LEVEL, BY_START, BY_R, BY_SHAPE, BY_CATCH = range(5)
_NODES, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(6))
_NUDGE = 1e-5


@kernel
def under_constant_f(log_start: float, r: float, shape: float, f: float) -> tuple[float, float]:
    """Give log B/K at the end of the year, and the log of its mean over the year.

    w = (P^(1-m) - 1) / (m - 1) obeys the linear equation dw/dt = F - (r - (m - 1) F) w. Its mean is by quadrature.
    """
    excess = shape - 1
    start = -crowding(math.exp(-log_start), shape)[0]
    decay = r - excess * f
    mean = log_depletion = 0.0
    for node in range(len(_NODES) + 1):
        time = _NODES[node] + 0.5 if node < len(_NODES) else 1.0
        elapsed = time if abs(decay) < 1e-12 else -math.expm1(-decay * time) / decay
        w = start + (f - decay * start) * elapsed
        log_depletion = -w if excess == 0 else -math.log1p(excess * w) / excess
        if node < len(_NODES):
            mean += _WEIGHTS[node] * math.exp(log_depletion)
    return log_depletion, math.log(mean)


@kernel
def solve_f(log_start: float, r: float, shape: float, catch: float) -> float:
    """Find the lowest F at which F times mean B/K is `catch`, by secants from below; or else give HIGHEST_F."""
    previous_f, previous_gap = 0.0, -catch
    f = min(catch / math.exp(under_constant_f(log_start, r, shape, 0.0)[1]), HIGHEST_F)
    for _ in range(40):
        gap = f * math.exp(under_constant_f(log_start, r, shape, f)[1]) - catch
        if abs(gap) <= 1e-13 * catch or (f == HIGHEST_F and gap < 0) or gap == previous_gap:
            break
        if gap < previous_gap < 0 and f > previous_f * (1 + 1e-6):
            return HIGHEST_F  # harder fishing now catches less, as it cuts the year's production
        step = -gap * (f - previous_f) / (gap - previous_gap)
        previous_f, previous_gap = f, gap
        f = min(max(f + step, 0.0), HIGHEST_F)
    return f


@kernel
def continuous_year(log_start: float, r: float, shape: float, catch: float, year: Floats) -> float:
    """Solve a year, and return its F.

    The rows of `year` become log B/K at the END and on AVERAGE. Its columns are their LEVEL, and then their derivatives
    by the logs of the starting depletion, r, shape and catch.
    """
    f = solve_f(log_start, r, shape, catch)
    year[END, LEVEL], year[AVERAGE, LEVEL] = under_constant_f(log_start, r, shape, f)
    # For now the last column is by log F.
    for column in range(BY_START, BY_CATCH + 1):
        year[END, column] = year[AVERAGE, column] = 0.0
        for nudge in (_NUDGE, -_NUDGE):
            end, mean = under_constant_f(
                log_start + nudge if column == BY_START else log_start,
                r * (1 + nudge) if column == BY_R else r,
                shape * (1 + nudge) if column == BY_SHAPE else shape,
                f * (1 + nudge) if column == BY_CATCH else f,
            )
            year[END, column] += end / (2 * nudge)
            year[AVERAGE, column] += mean / (2 * nudge)
    # F answers every change so that log F + log mean stays log catch, unless it is at its cap.
    end_by_f, mean_by_f = year[END, BY_CATCH], year[AVERAGE, BY_CATCH]
    year[END, BY_CATCH] = year[AVERAGE, BY_CATCH] = 0.0
    if f < HIGHEST_F:
        for column in range(BY_START, BY_CATCH + 1):
            of_catch = 1.0 if column == BY_CATCH else 0.0
            response = (of_catch - year[AVERAGE, column]) / (1 + mean_by_f)
            year[END, column] += end_by_f * response
            year[AVERAGE, column] += mean_by_f * response
    return f
