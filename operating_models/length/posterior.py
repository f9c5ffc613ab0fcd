"""The log posterior of the length model, and its exact gradient by a pass backwards through the years.

A position holds the static parameters, each on a scale that makes its prior roughly a standard normal, then the
standard normal innovations of log F for every year, then those of log recruits. `constants` is the number of
static parameters, the length at sex change, and the edges of the classes. `table` has a row for each prior, then
one for each observation. `slopes`, and any name that starts with `by_`, is a derivative of the log posterior.
"""

import math

import numpy as np

from mse.core.arrays import Floats
from mse.core.compiled import inlined, ordered_kernel
from operating_models.length import dynamics as model
from operating_models.length.dynamics import EGGS, GROWN, NUMBERS, SELECTED, SURVEYED, SURVIVAL, WEIGHT_T
from operating_models.shared.priors import INVERSE_GAMMA, LOGIT_NORMAL, LOGNORMAL, NORMAL

YEAR, SERIES, VALUE, TIMING = range(4)
"""The columns of an observation. Years and surveys count from 0."""
CATCH = -1

_PARAMETER_COUNT, _SEX_CHANGE_MM, _FIRST_EDGE = range(3)
_FAMILY, _FIRST_NUMBER, _SECOND_NUMBER, _LOGIT_MEAN, _LOGIT_SD = range(5)
_BY_GROWN, _BY_MORTALITY, _BY_FISHING = range(3)
_BY_LOG_F, _BY_LOG_RECRUITS = range(2)


@inlined
def _density(z: float) -> float:
    return math.exp(-0.5 * z * z) / math.sqrt(2.0 * math.pi)


@ordered_kernel
def fill_values(position: Floats, priors: Floats, values: Floats, rates: Floats, gradient: Floats) -> float:
    """Fill in the static parameters and their `rates` of change with position, and return the log prior.

    Its gradient is written to `gradient`.
    """
    total = 0.0
    for i in range(len(values)):
        family = priors[i, _FAMILY]
        first = priors[i, _FIRST_NUMBER]
        second = priors[i, _SECOND_NUMBER]
        x = position[i]
        log_prior = -0.5 * x * x
        gradient[i] = -x
        if family == NORMAL:
            values[i] = first + second * x
            rates[i] = second
        elif family == LOGNORMAL:
            values[i] = first * math.exp(second * x)
            rates[i] = second * values[i]
        elif family == INVERSE_GAMMA:
            root = math.sqrt(first)
            ratio = math.exp(x / root)
            values[i] = second / first * ratio
            rates[i] = values[i] / root
            log_prior = -root * x - first / ratio
            gradient[i] = root / ratio - root
        else:
            mean = priors[i, _LOGIT_MEAN] if family == LOGIT_NORMAL else 0.0
            sd = priors[i, _LOGIT_SD] if family == LOGIT_NORMAL else 1.0
            share = 1.0 / (1.0 + math.exp(-mean - sd * x))
            values[i] = first + (second - first) * share
            rates[i] = (second - first) * share * (1.0 - share) * sd
            if family != LOGIT_NORMAL:
                log_prior = math.log(share * (1.0 - share))
                gradient[i] = 1.0 - 2.0 * share
        total += log_prior
    for i in range(len(values), len(position)):
        total -= 0.5 * position[i] ** 2
        gradient[i] = -position[i]
    return total


@ordered_kernel
def fill_errors(innovations: Floats, cv: float, correlation: float, errors: Floats) -> None:
    """Fill `errors` with the logarithms of a stationary lognormal AR(1) process with a mean of 1 (equation 9)."""
    variance = math.log1p(cv * cv)
    state = 0.0
    for year in range(len(errors)):
        state = correlation * state + (math.sqrt(1.0 - correlation**2) if year else 1.0) * innovations[year]
        errors[year] = math.sqrt(variance) * state - 0.5 * variance


@ordered_kernel
def _back_through_errors(
    innovations: Floats, cv: float, correlation: float, by_error: Floats, gradient: Floats
) -> tuple[float, float]:
    """Add to the innovations' gradient, and return the slopes by CV and by correlation."""
    sd = math.sqrt(math.log1p(cv * cv))
    share = math.sqrt(1.0 - correlation**2)
    state = innovations[0]
    state_rate = 0.0
    by_sd = 0.0
    by_correlation = 0.0
    by_state = 0.0
    for year in range(len(by_error)):
        if year:
            state_rate = state + correlation * state_rate - correlation / share * innovations[year]
            state = correlation * state + share * innovations[year]
        by_sd += by_error[year] * (state - sd)
        by_correlation += by_error[year] * sd * state_rate
    for year in range(len(by_error) - 1, -1, -1):
        by_state = correlation * by_state + sd * by_error[year]
        gradient[year] += by_state * (share if year else 1.0)
    return by_sd * (cv / (1.0 + cv * cv) / sd if sd > 0.0 else 1.0), by_correlation


@ordered_kernel
def _observe(
    observations: Floats,
    values: Floats,
    schedules: Floats,
    f: Floats,
    states: Floats,
    slopes: tuple[Floats, Floats, Floats],
) -> float:
    """Give the log likelihood (sections 3.1 and 3.2), and add its slopes by value, by schedule and by state."""
    by_value, by_schedule, by_state = slopes
    variance = values[model.OBSERVATION_VARIANCE]
    total = 0.0
    shares = np.empty(schedules.shape[1])
    for row in range(len(observations)):
        year = int(observations[row, YEAR])
        series = int(observations[row, SERIES])
        timing = observations[row, TIMING]
        if series == CATCH:
            scale = f[year]
            ogive = SELECTED
        else:
            scale = values[model.CATCHABILITY + series]
            ogive = SURVEYED
        expected = 0.0
        for i in range(len(shares)):
            z = values[model.NATURAL_MORTALITY] + f[year] * schedules[SELECTED, i]
            shares[i] = (1.0 - states[SURVIVAL, year, i]) / z if series == CATCH else math.exp(-z * timing)
            expected += scale * schedules[ogive, i] * shares[i] * states[GROWN, year, i] * schedules[WEIGHT_T, i]
        pull = (observations[row, VALUE] - expected) / variance
        total -= 0.5 * (pull * pull * variance + math.log(variance))
        by_value[model.OBSERVATION_VARIANCE] += 0.5 * (pull * pull - 1.0 / variance)
        if series != CATCH:
            by_value[model.CATCHABILITY + series] += pull * expected / scale
        for i in range(len(shares)):
            grown = states[GROWN, year, i]
            weight = schedules[WEIGHT_T, i]
            by_taken = pull * scale * schedules[ogive, i]
            by_state[_BY_GROWN, year, i] += by_taken * shares[i] * weight
            by_schedule[WEIGHT_T, i] += by_taken * shares[i] * grown
            if series == CATCH:
                z = values[model.NATURAL_MORTALITY] + f[year] * schedules[SELECTED, i]
                by_state[_BY_FISHING, year, i] += pull * shares[i] * grown * weight
                share_rate = (states[SURVIVAL, year, i] - shares[i]) / z
            else:
                by_schedule[SURVEYED, i] += pull * scale * shares[i] * grown * weight
                share_rate = -timing * shares[i]
            by_state[_BY_MORTALITY, year, i] += by_taken * share_rate * grown * weight
    return total


@inlined
def _row_times(matrix: Floats, row: int, vector: Floats) -> float:
    """Multiply a row by a vector. The loop stores nothing, so it is always vectorised in the same way."""
    total = 0.0
    for j in range(len(vector)):
        total += matrix[row, j] * vector[j]
    return total


@ordered_kernel
def _back_through_years(
    forward: tuple[Floats, Floats, Floats, Floats, Floats, Floats],
    slopes: tuple[Floats, Floats, Floats],
    by_growth: Floats,
    by_errors: Floats,
) -> None:
    """Carry the slopes back through the years of `fill_states`."""
    values, growth, schedules, f, states, recruits = forward
    by_value, by_schedule, by_state = slopes
    classes = growth.shape[1]
    by_number = np.zeros(classes)
    by_grown = np.empty(classes)
    for year in range(len(f) - 1, -1, -1):
        by_recruits = by_f = eggs = 0.0
        for i in range(classes):
            eggs += states[NUMBERS, year, i] * schedules[EGGS, i]
            by_recruits += by_number[i] * growth[classes, i]
            by_growth[classes, i] += by_number[i] * recruits[year]
            by_survivors = by_number[i] * states[SURVIVAL, year, i]
            by_grown[i] = by_state[_BY_GROWN, year, i] + by_survivors
            by_mortality = by_state[_BY_MORTALITY, year, i] - by_survivors * states[GROWN, year, i]
            by_fishing = by_state[_BY_FISHING, year, i] + by_mortality
            by_value[model.NATURAL_MORTALITY] += by_mortality
            by_schedule[SELECTED, i] += by_fishing * f[year]
            by_f += by_fishing * schedules[SELECTED, i]
        by_log_recruits = by_recruits * recruits[year]
        by_errors[_BY_LOG_F, year] = by_f * f[year]
        by_errors[_BY_LOG_RECRUITS, year] = by_log_recruits
        by_value[model.MEAN_F] += by_f * f[year] / values[model.MEAN_F]
        saturation = eggs / (values[model.MAX_RECRUITS] / values[model.EGG_SURVIVAL] + eggs)
        by_value[model.MAX_RECRUITS] += by_log_recruits * saturation / values[model.MAX_RECRUITS]
        by_value[model.EGG_SURVIVAL] += by_log_recruits * (1.0 - saturation) / values[model.EGG_SURVIVAL]
        by_eggs = by_log_recruits * (1.0 - saturation) / eggs
        for i in range(classes):
            number = states[NUMBERS, year, i]
            by_schedule[EGGS, i] += by_eggs * number
            for j in range(classes):
                by_growth[i, j] += number * by_grown[j]
            by_number[i] = by_eggs * schedules[EGGS, i] + _row_times(growth, i, by_grown)
    for i in range(classes):
        by_value[model.MAX_RECRUITS] += by_number[i] / classes


@ordered_kernel
def _back_through_growth(values: Floats, edges: Floats, growth: Floats, by_growth: Floats, by_value: Floats) -> None:
    """Carry the slopes by the growth matrix back to the parameters of growth."""
    classes = len(edges) - 1
    remaining = math.exp(-values[model.GROWTH_K])
    sd = values[model.LINF_SD] * math.sqrt(1.0 - remaining**2)
    for row in range(classes + 1):
        to_go = values[model.LINF] - model.length_before_growth(edges, row)
        mean = values[model.LINF] - to_go * remaining
        total = model.normal_mass((edges[0] - mean) / sd, (edges[classes] - mean) / sd)
        if total < model.LEAST_MASS:
            continue
        average = by_mean = by_sd = 0.0
        for j in range(classes):
            average += growth[row, j] * by_growth[row, j]
        for j in range(classes):
            if growth[row, j] > 0.0:
                low = (edges[j] - mean) / sd
                high = (edges[j + 1] - mean) / sd
                at_low = _density(low)
                at_high = _density(high)
                by_mass = (by_growth[row, j] - average) / sd
                by_mean += by_mass * ((at_low - at_high) / total)
                by_sd += by_mass * ((low * at_low - high * at_high) / total)
        by_value[model.LINF] += by_mean * (1.0 - remaining)
        by_value[model.LINF_SD] += by_sd * sd / values[model.LINF_SD]
        by_value[model.GROWTH_K] += by_mean * to_go * remaining + by_sd * sd * remaining**2 / (1.0 - remaining**2)


@ordered_kernel
def _back_through_schedules(
    values: Floats, edges: Floats, schedules: Floats, by_schedule: Floats, by_value: Floats
) -> None:
    """Carry the slopes by selectivity, weight and fecundity back to their parameters."""
    classes = len(edges) - 1
    sd = math.sqrt(values[model.SURVEY_VARIANCE])
    top = (model.length_before_growth(edges, classes - 1) - values[model.SURVEY_L50]) / sd
    largest = model.normal_mass(-math.inf, top)
    for i in range(classes):
        length = model.length_before_growth(edges, i)
        by_logit = by_schedule[SELECTED, i] * schedules[SELECTED, i] * (1.0 - schedules[SELECTED, i])
        by_value[model.FISHERY_L50] -= by_logit * values[model.FISHERY_SLOPE]
        by_value[model.FISHERY_SLOPE] += by_logit * (length - values[model.FISHERY_L50])
        z = (length - values[model.SURVEY_L50]) / sd
        by_z = by_schedule[SURVEYED, i] * _density(z) / largest
        by_top = -by_schedule[SURVEYED, i] * schedules[SURVEYED, i] * _density(top) / largest
        by_value[model.SURVEY_L50] -= (by_z + by_top) / sd
        by_value[model.SURVEY_VARIANCE] -= 0.5 * (by_z * z + by_top * top) / sd**2
        by_log_weight = by_schedule[WEIGHT_T, i] * schedules[WEIGHT_T, i]
        by_value[model.WEIGHT_SCALE] += by_log_weight / values[model.WEIGHT_SCALE]
        by_value[model.WEIGHT_EXPONENT] += by_log_weight * math.log(length)
        by_log_eggs = by_schedule[EGGS, i] * schedules[EGGS, i]
        by_value[model.FECUNDITY_SCALE] += by_log_eggs / values[model.FECUNDITY_SCALE]
        by_value[model.FECUNDITY_EXPONENT] += by_log_eggs * math.log(length)


@ordered_kernel
def log_posterior(position: Floats, gradient: Floats, constants: Floats, table: Floats) -> float:
    """Give the log posterior, but for a constant, and write its gradient."""
    count = int(constants[_PARAMETER_COUNT])
    edges = constants[_FIRST_EDGE:]
    years = (len(position) - count) // 2
    classes = len(edges) - 1
    values = np.empty(count)
    rates = np.empty(count)
    by_value = np.zeros(count)
    total = fill_values(position, table, values, rates, gradient)

    of_f = slice(count, count + years)
    of_recruits = slice(count + years, count + 2 * years)
    f_errors = np.empty(years)
    errors = np.empty(years)
    fill_errors(position[of_f], values[model.F_CV], values[model.F_CORRELATION], f_errors)
    fill_errors(position[of_recruits], values[model.RECRUITMENT_CV], values[model.RECRUITMENT_CORRELATION], errors)
    f = np.empty(years)
    for year in range(years):
        f[year] = values[model.MEAN_F] * math.exp(f_errors[year])
    recruits = np.empty(years)
    growth = np.empty((classes + 1, classes))
    schedules = np.empty((model.SCHEDULES, classes))
    states = np.empty((model.STATES, years + 1, classes))
    model.fill_growth(values, edges, growth)
    model.fill_schedules(values, edges, constants[_SEX_CHANGE_MM], schedules)
    model.fill_states(values, growth, schedules, f, errors, states, recruits)

    by_schedule = np.zeros(schedules.shape)
    by_growth = np.zeros(growth.shape)
    by_errors = np.empty((2, years))
    slopes = by_value, by_schedule, np.zeros((3, years, classes))
    total += _observe(table[count:], values, schedules, f, states, slopes)
    _back_through_years((values, growth, schedules, f, states, recruits), slopes, by_growth, by_errors)
    _back_through_growth(values, edges, growth, by_growth, by_value)
    _back_through_schedules(values, edges, schedules, by_schedule, by_value)
    for innovations, cv, correlation, row in (
        (of_f, model.F_CV, model.F_CORRELATION, _BY_LOG_F),
        (of_recruits, model.RECRUITMENT_CV, model.RECRUITMENT_CORRELATION, _BY_LOG_RECRUITS),
    ):
        by_value[cv], by_value[correlation] = _back_through_errors(
            position[innovations], values[cv], values[correlation], by_errors[row], gradient[innovations]
        )
    for i in range(count):
        gradient[i] += by_value[i] * rates[i]
    return total
