"""A fast approximation to the state-space model's posterior, for refitting inside the loop.

An extended Kalman filter integrates out the yearly biomass, Laplace's method most parameters, and a short grid the
process variance. That one is skewed, and its mode alone would make every interval a third too narrow.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats
from mse.core.compiled import borrowing_kernel, inlined
from mse.fitting.marquardt import (
    CONVERGED,
    SEARCHING,
    Search,
    advance,
    log_marginal_likelihood,
    new_search,
    set_squares,
    variance,
)
from operating_models.production.dynamics import SMALLEST_DEPLETION, yearly_change
from operating_models.production.indices import Design, add_priors, start_search
from operating_models.production.parameters import (
    CATCHABILITY,
    INITIAL_DEPLETION,
    OBSERVATION_VARIANCE,
    PROCESS_VARIANCE,
    SHAPE,
    K,
    R,
)
from operating_models.production.priors import LOWER, UPPER

_GRID_IN_SD = (-1.5, 0.0, 1.5, 3.0)
_NUDGE = 1e-6
_BIOMASS, _STATUS = range(2)
_LOWEST_STATE = math.log(SMALLEST_DEPLETION)
# The rows of a run: its state and parameters, and then the log catchability of each series.
_STATE, _VARIANCE, _TOTAL, _TOTAL_VARIANCE, _COVARIANCE, _R, _LOG_K, _PER_K, _PROCESS, _OBSERVATION, _LOG_Q = range(11)


class Filtered(NamedTuple):
    """The fit of each lane. Lanes are the first axis of every array.

    Attributes:
        point: The mode of the log parameters.
        converged: Whether the search for it converged.
        objective: Minus the log posterior there.
        mean: The posterior mean of the last log biomass, and of the last log B/K less its reference.
        sd: Their standard deviations.
        log_marginal_likelihood: Laplace's approximation to it, but for a constant.
        process_variance_log_sd: The standard deviation of the log of the process variance.
    """

    point: Floats
    converged: Flags
    objective: Floats
    mean: Floats
    sd: Floats
    log_marginal_likelihood: Floats
    process_variance_log_sd: Floats


class _Work(NamedTuple):
    """The filter's working space.

    It runs once at the trial point, and once more for each free parameter, nudged. All but `terms` have a column for
    each such run. `error` and `spread` are the error of each prediction of an index, and its variance.
    """

    run: Floats
    error: Floats
    spread: Floats
    terms: Floats


def approximate_posterior(
    catch_t: Floats, log_index: Floats, design: Design, priors: Floats, starts: Floats, reference: Floats
) -> Filtered:
    """Fit each lane from its row of `starts`. Every index is read as the biomass at the start of its year.

    `reference` weighs each year's log B/K, to the year after the last catch. The point returned is the mode.
    """
    catch_t, log_index, priors = (np.array(values, dtype=float, order="C") for values in (catch_t, log_index, priors))
    lanes, size = starts.shape
    runs = size + 1
    values = len(design.row)
    work = _Work(
        run=np.zeros((_LOG_Q + size - CATCHABILITY, runs)),
        error=np.zeros((values, runs)),
        spread=np.zeros((values, runs)),
        terms=np.zeros((size + 1, 2 * values)),
    )

    def mode_from(points: Floats, tolerance: float) -> Filtered:
        result = Filtered(
            point=points.copy(),
            converged=np.zeros(lanes, bool),
            objective=np.zeros(lanes),
            mean=np.zeros((lanes, 2)),
            sd=np.zeros((lanes, 2)),
            log_marginal_likelihood=np.zeros(lanes),
            process_variance_log_sd=np.zeros(lanes),
        )
        _filter_lanes(catch_t, log_index, priors, design, reference, tolerance, new_search(size), work, result)
        return result

    mode = mode_from(starts, 3e-3)
    grid: list[Filtered] = []
    for distance in _GRID_IN_SD:
        held = mode.point[:, PROCESS_VARIANCE] + distance * np.minimum(mode.process_variance_log_sd, 1.0)
        priors[:, PROCESS_VARIANCE, LOWER] = priors[:, PROCESS_VARIANCE, UPPER] = held
        grid.append(mode_from(grid[-1].point if distance > 0 else mode.point, 0.1))
    return _mixed(mode, grid)


def _mixed(mode: Filtered, grid: list[Filtered]) -> Filtered:
    """Give the mode the mean and spread of the grid's normals, each weighed by its marginal likelihood."""
    log_weights = np.array([np.where(part.converged, part.log_marginal_likelihood, -1e300) for part in grid])
    weights = np.exp(log_weights - log_weights.max(axis=0))[..., None]
    weights /= sum(weights)
    mean = sum(weight * part.mean for weight, part in zip(weights, grid, strict=True))
    spread = sum(weight * (part.sd**2 + (part.mean - mean) ** 2) for weight, part in zip(weights, grid, strict=True))
    return mode._replace(mean=np.asarray(mean), sd=np.sqrt(spread))


@borrowing_kernel
def _filter_lanes(
    catch_t: Floats,
    log_index: Floats,
    priors: Floats,
    design: Design,
    reference: Floats,
    tolerance: float,
    search: Search,
    work: _Work,
    result: Filtered,
) -> None:
    for lane in range(len(catch_t)):
        start_search(search, priors[lane], result.point[lane])
        status = SEARCHING
        while status == SEARCHING:
            runs = _start_runs(search, work.run)
            _filter(runs, math.exp(search.trial[SHAPE]), catch_t[lane], log_index[lane], design, reference, work)
            objective = _misfit(search, log_index[lane], work) + add_priors(search, priors[lane])
            status = advance(search, objective, tolerance, 80)
        result.converged[lane] = status == CONVERGED
        result.objective[lane] = objective
        _record(search, work.run, result, lane)


@inlined
def _parameter(point: Floats, place: int, nudged: int) -> float:
    return point[place] + _NUDGE if place == nudged else point[place]


@borrowing_kernel
def _start_runs(search: Search, run: Floats) -> int:
    """Set each run's parameters and first state, and return how many runs there are."""
    point = search.trial
    runs = 0
    for nudged in range(-1, len(point)):
        if nudged >= 0 and search.lower[nudged] == search.upper[nudged]:
            continue
        run[_LOG_K, runs] = _parameter(point, K, nudged)
        run[_PER_K, runs] = math.exp(-run[_LOG_K, runs])
        for row, place in ((_R, R), (_PROCESS, PROCESS_VARIANCE), (_OBSERVATION, OBSERVATION_VARIANCE)):
            run[row, runs] = math.exp(_parameter(point, place, nudged))
        for place in range(CATCHABILITY, len(point)):
            run[_LOG_Q + place - CATCHABILITY, runs] = _parameter(point, place, nudged)
        run[_STATE, runs] = _parameter(point, INITIAL_DEPLETION, nudged)
        run[_VARIANCE, runs] = run[_PROCESS, runs]
        run[_TOTAL, runs] = run[_TOTAL_VARIANCE, runs] = run[_COVARIANCE, runs] = 0.0
        runs += 1
    return runs


@borrowing_kernel
def _filter(
    runs: int, shape: float, catch_t: Floats, log_index: Floats, design: Design, reference: Floats, work: _Work
) -> None:
    """Filter log B/K, and beside it its weighted total over the years so far, which later data go on revising.

    Runs are the innermost loop, so that the processor overlaps their exponentials and logarithms.
    """
    run = work.run
    errors = work.error
    spreads = work.spread
    rows = design.row
    series = design.series
    weights = design.weight
    shape = 2.0 if abs(shape - 2) < 1e-12 else shape
    seen = 0
    for year in range(len(reference)):
        share = reference[year]
        if share != 0:
            for one in range(runs):
                run[_TOTAL, one] += share * run[_STATE, one]
                run[_TOTAL_VARIANCE, one] += share * (2 * run[_COVARIANCE, one] + share * run[_VARIANCE, one])
                run[_COVARIANCE, one] += share * run[_VARIANCE, one]
        while seen < len(rows) and rows[seen] == year:
            if math.isnan(log_index[seen]):
                seen += 1
                continue
            for one in range(runs):
                error = log_index[seen] - run[_LOG_Q + series[seen], one] - run[_LOG_K, one] - run[_STATE, one]
                spread = run[_VARIANCE, one] + run[_OBSERVATION, one] / weights[seen]
                errors[seen, one] = error
                spreads[seen, one] = spread
                gain = run[_VARIANCE, one] / spread
                total_gain = run[_COVARIANCE, one] / spread
                run[_STATE, one] += gain * error
                run[_TOTAL, one] += total_gain * error
                run[_TOTAL_VARIANCE, one] -= total_gain * run[_COVARIANCE, one]
                run[_COVARIANCE, one] *= 1 - gain
                run[_VARIANCE, one] *= 1 - gain
            seen += 1
        if year >= len(catch_t):
            continue
        for one in range(runs):
            state = run[_STATE, one]
            catch = catch_t[year] * run[_PER_K, one]
            ratio, _, slope = yearly_change(math.exp(state), run[_R, one], shape, catch, 0.0, 0.0)
            run[_STATE, one] = max(state + math.log(ratio), _LOWEST_STATE)
            run[_VARIANCE, one] = (1 + slope) ** 2 * run[_VARIANCE, one] + run[_PROCESS, one]
            run[_COVARIANCE, one] *= 1 + slope


@borrowing_kernel
def _misfit(search: Search, log_index: Floats, work: _Work) -> float:
    """Give minus the log-likelihood of the filter's errors.

    Each error adds two squares, for its mean and its spread, which give the gradient and Fisher's information.
    """
    lower = search.lower
    upper = search.upper
    errors = work.error
    spreads = work.spread
    terms = work.terms
    objective = 0.0
    count = 0
    for seen in range(len(log_index)):
        if math.isnan(log_index[seen]):
            continue
        error = errors[seen, 0]
        spread = spreads[seen, 0]
        one = 0
        objective += (error**2 / spread + math.log(spread)) / 2
        for place in range(len(lower)):
            nudged = 0
            if lower[place] < upper[place]:
                one += 1
                nudged = one
            terms[place, count] = (errors[seen, nudged] - error) / (_NUDGE * math.sqrt(spread))
            terms[place, count + 1] = (spreads[seen, nudged] - spread) / (_NUDGE * spread * math.sqrt(2))
        terms[-1, count] = error / math.sqrt(spread)
        terms[-1, count + 1] = (1 - error**2 / spread) / math.sqrt(2)
        count += 2
    set_squares(search.squares, terms, count, 1.0)
    return objective


@borrowing_kernel
def _record(search: Search, run: Floats, result: Filtered, lane: int) -> None:
    """Take the search's last, small step along the slopes, and add the parameters' variance to the filter's."""
    result.log_marginal_likelihood[lane] = log_marginal_likelihood(search)
    search.row[PROCESS_VARIANCE] = 1.0
    result.process_variance_log_sd[lane] = math.sqrt(variance(search))
    for quantity in (_BIOMASS, _STATUS):
        # Log biomass is the state plus log K, and status is the state less its weighted total.
        sign = -1.0 if quantity == _STATUS else 1.0
        offset = _TOTAL if quantity == _STATUS else _LOG_K
        value = run[_STATE, 0] + sign * run[offset, 0]
        result.mean[lane, quantity] = value
        one = 0
        for place in range(len(search.trial)):
            result.point[lane, place] = search.trial[place]
            if search.lower[place] < search.upper[place]:
                one += 1
                search.row[place] = (run[_STATE, one] + sign * run[offset, one] - value) / _NUDGE
                result.mean[lane, quantity] += search.row[place] * search.step[place]
        filtered_variance = run[_VARIANCE, 0]
        if quantity == _STATUS:
            filtered_variance += run[_TOTAL_VARIANCE, 0] - 2 * run[_COVARIANCE, 0]
        result.sd[lane, quantity] = math.sqrt(max(filtered_variance, 0.0) + variance(search))
