"""A year of dB/dt = production - F B, with F held at whatever takes the year's catch: the form that ASPIC uses."""

import math

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import kernel
from operating_models.production.dynamics import crowding

HIGHEST_F = 8.0
_NODES, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(6))
_NUDGE = 1e-5


@kernel
def under_constant_f(log_start: float, r: float, shape: float, f: float) -> tuple[float, float]:
    """Log B/K at the end of the year, and the log of its mean over the year.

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
    """The lowest F at which F times mean B/K is `catch`, by the secant method from below; or else HIGHEST_F."""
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

    The rows of `year` become log B/K at the end and on average, and its columns their value and then their
    derivatives in the logs of the starting depletion, r, shape and catch.
    """
    f = solve_f(log_start, r, shape, catch)
    year[0, 0], year[1, 0] = under_constant_f(log_start, r, shape, f)
    for column in range(1, 5):
        year[0, column] = year[1, column] = 0.0
        for nudge in (_NUDGE, -_NUDGE):
            end, mean = under_constant_f(
                log_start + nudge * (column == 1),
                r * (1 + nudge * (column == 2)),
                shape * (1 + nudge * (column == 3)),
                f * (1 + nudge * (column == 4)),
            )
            year[0, column] += end / (2 * nudge)
            year[1, column] += mean / (2 * nudge)
    # F answers every change so that log F + log mean stays log catch, unless it is at its cap.
    end_by_f, mean_by_f = year[0, 4], year[1, 4]
    year[0, 4] = year[1, 4] = 0.0
    if f < HIGHEST_F:
        for column in range(1, 5):
            response = ((column == 4) - year[1, column]) / (1 + mean_by_f)
            year[0, column] += end_by_f * response
            year[1, column] += mean_by_f * response
    return f
