"""The No-U-Turn sampler (Hoffman and Gelman 2014), choosing among a trajectory's points as in Betancourt (2017).

Momentum lives in whitened coordinates: `factor` is a square root of the posterior covariance, and the force is
the gradient multiplied by its transpose. A point is three rows: position, momentum and force. A stretch of
trajectory is three rows too: its first momentum, its last, and the sum of all of them.
"""

import math
from collections.abc import Callable

import numba
import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import compiled, inlined, kernel

LogDensity = Callable[[Floats, Floats, Floats, Floats], float]

LOG_DENSITY, ACCEPTANCE, STEPS, DIVERGENT, STEP_SIZE = range(5)
"""The columns of the record of each transition."""

_POSITION, _MOMENTUM, _FORCE = range(3)
_FIRST, _LAST, _SUM = range(3)
_FORWARD, _BACKWARD, _CANDIDATE, _CURRENT = range(4)
_DIVERGENT_ENERGY = 1000.0


@inlined
def _copy(source: Floats, source_index: int, target: Floats, target_index: int) -> None:
    for row in range(3):
        for i in range(source.shape[2]):
            target[target_index, row, i] = source[source_index, row, i]


@inlined
def _whiten(gradient: Floats, factor: Floats, points: Floats, point: int) -> None:
    """Set a point's force, which is the gradient in whitened coordinates."""
    for i in range(len(gradient)):
        points[point, _FORCE, i] = 0.0
    for j in range(len(gradient)):
        slope = gradient[j]
        for i in range(len(gradient)):
            points[point, _FORCE, i] += slope * factor[j, i]


@inlined
def _drift(points: Floats, end: int, step: float, factor: Floats, position: Floats) -> None:
    """Give one end of the trajectory half a kick and a whole move of the leapfrog."""
    for i in range(len(position)):
        points[end, _MOMENTUM, i] += 0.5 * step * points[end, _FORCE, i]
    for j in range(len(position)):
        velocity = 0.0
        for i in range(len(position)):
            velocity += factor[j, i] * points[end, _MOMENTUM, i]
        points[end, _POSITION, j] += step * velocity
        position[j] = points[end, _POSITION, j]


@inlined
def _kick(points: Floats, end: int, step: float, stretches: Floats, top: int) -> float:
    """Give the last half kick, start a stretch of this one point, and return its kinetic energy."""
    energy = 0.0
    for i in range(points.shape[2]):
        momentum = points[end, _MOMENTUM, i] + 0.5 * step * points[end, _FORCE, i]
        points[end, _MOMENTUM, i] = momentum
        stretches[top, _FIRST, i] = stretches[top, _LAST, i] = stretches[top, _SUM, i] = momentum
        energy += 0.5 * momentum * momentum
    return energy


@inlined
def _join(stretches: Floats, top: int) -> bool:
    """Add stretch `top` to the one before. True if the two turn back, or either with the nearest point of the other."""
    whole_start = whole_end = early_start = early_end = late_start = late_end = 0.0
    for i in range(stretches.shape[2]):
        first = stretches[top - 1, _FIRST, i]
        before = stretches[top - 1, _LAST, i]
        early = stretches[top - 1, _SUM, i]
        after = stretches[top, _FIRST, i]
        last = stretches[top, _LAST, i]
        late = stretches[top, _SUM, i]
        whole_start += first * (early + late)
        whole_end += last * (early + late)
        early_start += first * (early + after)
        early_end += after * (early + after)
        late_start += before * (before + late)
        late_end += last * (before + late)
        stretches[top - 1, _LAST, i] = last
        stretches[top - 1, _SUM, i] = early + late
    return min(whole_start, whole_end, early_start, early_end, late_start, late_end) <= 0.0


@inlined
def _reverse(stretches: Floats) -> None:
    for i in range(stretches.shape[2]):
        stretches[0, _FIRST, i], stretches[0, _LAST, i] = stretches[0, _LAST, i], stretches[0, _FIRST, i]


@kernel
def _transition(
    log_density: LogDensity,
    model: tuple[Floats, Floats, Floats],
    work: tuple[Floats, Floats, Floats, Floats],
    step: float,
    random: np.random.Generator,
    record: Floats,
) -> None:
    """Move the current point along one trajectory. `record` comes with its log density."""
    constants, table, factor = model
    points, stretches, position, gradient = work
    for i in range(len(position)):
        points[_CURRENT, _MOMENTUM, i] = random.standard_normal()
    start_energy = _kick(points, _CURRENT, 0.0, stretches, 0) - record[LOG_DENSITY]
    _copy(points, _CURRENT, points, _FORWARD)
    _copy(points, _CURRENT, points, _BACKWARD)
    weight = 1.0
    acceptance = 0.0
    steps = 0
    end = _FORWARD
    stopped = False
    candidate_density = 0.0
    for depth in range(len(stretches) - 2):
        if random.random() < 0.5:
            end = _BACKWARD if end == _FORWARD else _FORWARD
            step = -step
            _reverse(stretches)
        new_weight = 0.0
        top = 0
        for leaf in range(1 << depth):
            _drift(points, end, step, factor, position)
            density = log_density(position, gradient, constants, table)
            _whiten(gradient, factor, points, end)
            top = top + 1
            steps = steps + 1
            gain = start_energy - (_kick(points, end, step, stretches, top) - density)
            if not abs(gain) < math.inf or gain < -_DIVERGENT_ENERGY:
                record[DIVERGENT] = 1.0
                stopped = True
                break
            # Only a chain far out in a tail gains so much, and the cap keeps the sum of weights finite.
            point_weight = math.exp(min(gain, 600.0))
            acceptance += min(point_weight, 1.0)
            new_weight += point_weight
            if random.random() * new_weight <= point_weight:
                _copy(points, end, points, _CANDIDATE)
                candidate_density = density
            # Each trailing 1 in the leaf's binary number completes a balanced subtree.
            while leaf & 1 and not stopped:
                stopped = _join(stretches, top)
                top = top - 1
                leaf = leaf >> 1
            if stopped:
                break
        if stopped:
            break
        if random.random() * weight < new_weight:
            _copy(points, _CANDIDATE, points, _CURRENT)
            record[LOG_DENSITY] = candidate_density
        weight += new_weight
        if _join(stretches, top):
            break
    record[ACCEPTANCE] = acceptance / steps
    record[STEPS] = steps
    record[STEP_SIZE] = abs(step)


_VECTOR = numba.float64[::1]
_MATRIX = numba.float64[:, ::1]
_DENSITY_TYPE = numba.types.FunctionType(numba.float64(_VECTOR, _VECTOR, _VECTOR, _MATRIX))
_RANDOM_TYPE = numba.typeof(np.random.default_rng(0))


def _run(
    log_density: LogDensity,
    model: tuple[Floats, Floats, Floats],
    position: Floats,
    tuning: tuple[float, float, int],
    random: np.random.Generator,
    output: tuple[Floats, Floats, Floats],
) -> float:
    """Fill `output` (positions, forces, records) with transitions from `position`, and return the step size.

    `tuning` is the step size, a target of acceptance, and the greatest depth. With a target above zero the step
    is tuned by dual averaging (Hoffman and Gelman's equation 6, with their constants).
    """
    constants, table, factor = model
    step, target, max_depth = tuning
    positions, forces, records = output
    size = len(position)
    points = np.empty((4, 3, size))
    stretches = np.empty((max_depth + 2, 3, size))
    gradient = np.empty(size)
    density = log_density(position, gradient, constants, table)
    _whiten(gradient, factor, points, _CURRENT)
    for i in range(size):
        points[_CURRENT, _POSITION, i] = position[i]
    anchor = math.log(2.0 * step)
    shortfall = 0.0
    mean_log_step = 0.0
    for draw in range(len(positions)):
        records[draw, LOG_DENSITY] = density
        records[draw, DIVERGENT] = 0.0
        _transition(log_density, model, (points, stretches, position, gradient), step, random, records[draw])
        density = records[draw, LOG_DENSITY]
        for i in range(size):
            positions[draw, i] = points[_CURRENT, _POSITION, i]
            forces[draw, i] = points[_CURRENT, _FORCE, i]
        if target > 0.0:
            shortfall += (target - records[draw, ACCEPTANCE] - shortfall) / (draw + 11.0)
            log_step = anchor - math.sqrt(draw + 1.0) / 0.05 * shortfall
            mean_log_step += (log_step - mean_log_step) * (draw + 1.0) ** -0.75
            step = math.exp(log_step)
    return math.exp(mean_log_step) if target > 0.0 else step


# Typed by its signature alone, a density is called through a pointer: one cached sampler serves every model.
# Without the interpreter's lock, chains can run side by side in threads.
run: Callable[..., float] = compiled(
    _run,
    numba.float64(
        _DENSITY_TYPE,
        numba.types.Tuple((_VECTOR, _MATRIX, _MATRIX)),
        _VECTOR,
        numba.types.Tuple((numba.float64, numba.float64, numba.int64)),
        _RANDOM_TYPE,
        numba.types.UniTuple(_MATRIX, 3),
    ),
    nogil=True,
)
