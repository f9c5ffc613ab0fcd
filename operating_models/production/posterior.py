"""The posterior of Hvingel's state-space model, with its gradient.

A position holds the logs of the parameters that are not fixed, then log B/K at the start of each year.
"""

import math

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import inlined, kernel
from mse.fitting.sampler import Posterior
from operating_models.production.dynamics import crowding, crowding_by_shape, yearly_change
from operating_models.production.history import History
from operating_models.production.indices import penalty
from operating_models.production.parameters import (
    CATCHABILITY,
    HALF_SATURATION,
    INITIAL_DEPLETION,
    OBSERVATION_VARIANCE,
    PREDATION,
    PROCESS_VARIANCE,
    SHAPE,
    K,
    R,
)
from operating_models.production.priors import LOWER, MEAN, UPPER

_PARAMETER_COUNT, _YEAR_COUNT = range(2)
# The table has a row for each parameter (its prior, then scratch), each catch, and each value of an index.
_VALUE, _SLOPE = 6, 7
_CATCH, _PREDATORS = 0, 1
_ROW, _SERIES, _TIMING, _WEIGHT, _LOG_INDEX = range(5)


def posterior_of(history: History, priors: Floats, predators: Floats) -> Posterior:
    """Lay out the priors, the catches, the predators and the indices for the sampler."""
    blocks = (
        priors,
        np.column_stack([history.catch_t, predators]),
        np.column_stack([*history.design, history.log_index]),
    )
    table = np.vstack([np.pad(block, ((0, 0), (0, _SLOPE + 1 - block.shape[1]))) for block in blocks])
    constants = np.array([len(priors), len(history.years)], dtype=float)
    return Posterior(log_density, constants, table, _centre(history, priors), spread=0.2)


def split(positions: Floats, priors: Floats) -> tuple[Floats, Floats]:
    """Split the sampler's draws into the logs of all parameters, fixed ones too, and log B/K by year."""
    is_free = priors[:, LOWER] < priors[:, UPPER]
    parameters = np.tile(priors[:, MEAN], (len(positions), 1))
    parameters[:, is_free] = positions[:, : is_free.sum()]
    return parameters, positions[:, is_free.sum() :]


def _centre(history: History, priors: Floats) -> Floats:
    """Give the point about which chains start: the priors' medians, and a steady stock that can bear the catches."""
    is_free = priors[:, LOWER] < priors[:, UPPER]
    point = priors[:, MEAN].copy()
    if is_free[K]:
        point[K] = max(point[K], math.log(4 * history.catch_t.max()) - point[INITIAL_DEPLETION])
    for series in range(len(history.series)):
        log_index = history.log_index[history.design.series == series]
        if len(log_index):
            point[CATCHABILITY + series] = log_index.mean() - point[K] - point[INITIAL_DEPLETION]
    return np.concatenate([point[is_free], np.full(len(history.years) + 1, point[INITIAL_DEPLETION])])


@kernel
def log_density(position: Floats, gradient: Floats, constants: Floats, table: Floats) -> float:
    """Give the log posterior, but for a constant, and write its gradient."""
    parameters = int(constants[_PARAMETER_COUNT])
    years = int(constants[_YEAR_COUNT])
    density = 0.0
    free = 0
    for place in range(parameters):
        table[place, _VALUE] = table[place, MEAN]
        if table[place, LOWER] < table[place, UPPER]:
            cost, slope, _ = penalty(table, place, position[free])
            table[place, _VALUE] = position[free]
            table[place, _SLOPE] = -slope
            density -= cost
            free += 1
    states = position[free:]
    by_state = gradient[free:]
    density += _process(states, by_state, table, parameters)
    density += _observation(states, by_state, table, parameters + years)
    free = 0
    for place in range(parameters):
        if table[place, LOWER] < table[place, UPPER]:
            gradient[free] = table[place, _SLOPE]
            free += 1
    return density


@inlined
def _process(states: Floats, by_state: Floats, table: Floats, first_row: int) -> float:
    """Give the log density of the states (DFO 2011, appendix VII), and add its slopes.

    Log B is normal about last year's, grown, fished and eaten.
    """
    r = math.exp(table[R, _VALUE])
    shape = math.exp(table[SHAPE, _VALUE])
    per_k = math.exp(-table[K, _VALUE])
    shape = 2.0 if abs(shape - 2) < 1e-12 else shape
    maximum = math.exp(table[PREDATION, _VALUE])
    half = math.exp(table[HALF_SATURATION, _VALUE])
    precision = math.exp(-table[PROCESS_VARIANCE, _VALUE])
    error = states[0] - table[INITIAL_DEPLETION, _VALUE]
    squares = error**2
    by_state[0] = -precision * error
    table[INITIAL_DEPLETION, _SLOPE] += precision * error
    for year in range(len(states) - 1):
        depletion = math.exp(states[year])
        catch = table[first_row + year, _CATCH] * per_k
        predation = table[first_row + year, _PREDATORS] * maximum
        ratio, scale, slope = yearly_change(depletion, r, shape, catch, predation, half)
        error = states[year + 1] - states[year] - math.log(ratio)
        squares += error**2
        by_state[year + 1] = -precision * error
        by_state[year] += precision * error * (1 + slope)
        pull = precision * error * scale
        room_to_grow, _ = crowding(depletion, shape)
        table[R, _SLOPE] += pull * r * room_to_grow
        table[K, _SLOPE] += pull * catch / depletion
        if table[SHAPE, LOWER] < table[SHAPE, UPPER]:
            table[SHAPE, _SLOPE] += pull * r * crowding_by_shape(depletion, shape)
        if predation > 0:
            saturation = depletion**2 + half**2
            table[PREDATION, _SLOPE] -= pull * predation * depletion / saturation
            table[HALF_SATURATION, _SLOPE] += pull * predation * depletion * 2 * (half / saturation) ** 2
    table[PROCESS_VARIANCE, _SLOPE] += (precision * squares - len(states)) / 2
    return -(precision * squares + len(states) * table[PROCESS_VARIANCE, _VALUE]) / 2


@inlined
def _observation(states: Floats, by_state: Floats, table: Floats, first_row: int) -> float:
    """Give the log-likelihood of the indices, and add its slopes.

    Log U is normal about log q + log B, at the time of year of the observation.
    """
    precision = math.exp(-table[OBSERVATION_VARIANCE, _VALUE])
    squares = 0.0
    count = len(table) - first_row
    for row in range(first_row, len(table)):
        year = int(table[row, _ROW])
        own = CATCHABILITY + int(table[row, _SERIES])
        timing = table[row, _TIMING]
        following = min(year + 1, len(states) - 1)
        seen = (1 - timing) * states[year] + timing * states[following]
        error = table[row, _LOG_INDEX] - table[own, _VALUE] - table[K, _VALUE] - seen
        pull = precision * table[row, _WEIGHT] * error
        squares += pull * error
        by_state[year] += pull * (1 - timing)
        by_state[following] += pull * timing
        table[own, _SLOPE] += pull
        table[K, _SLOPE] += pull
    table[OBSERVATION_VARIANCE, _SLOPE] += (squares - count) / 2
    return -(squares + count * table[OBSERVATION_VARIANCE, _VALUE]) / 2
