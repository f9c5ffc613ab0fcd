"""The observation-error production model (Barua et al. 2017), fitted to many sets of data in one call.

Starts, bootstrap samples, points of a profile and a study's replicates are all lanes of the same kernel.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from mse.core.compiled import borrowing_kernel, inlined, kernel
from mse.fitting.marquardt import (
    CONVERGED,
    SEARCHING,
    Search,
    advance,
    is_improvement,
    new_search,
    set_squares,
    variance,
)
from operating_models.production.indices import Design, add_priors, start_search
from operating_models.production.schaefer.trajectory import (
    CATCHABILITY,
    VALUE,
    K,
    Trajectory,
    make_viable,
    new_trajectory,
    project,
    remember,
    seen_at,
    steer,
)

_SMALLEST_VARIANCE = 1e-10


class Fits(NamedTuple):
    """Lanes come first in each. `log_depletion` runs to the start of the year after the last catch.

    `reference` is log B/K averaged with the reference weights, and `sd` the standard errors of the last log biomass
    and of the last log depletion less `reference`.
    """

    point: Floats
    converged: Flags
    objective: Floats
    log_depletion: Floats
    f: Floats
    residual: Floats
    reference: Floats
    sd: Floats

    def lanes(self, chosen: Integers | list[int]) -> "Fits":
        return Fits._make([np.asarray(values)[chosen] for values in self])

    @staticmethod
    def joined(parts: Iterable["Fits"]) -> "Fits":
        return Fits._make(map(np.concatenate, zip(*parts, strict=True)))


def fit_lanes(
    catch_t: Floats,
    log_index: Floats,
    design: Design,
    priors: Floats,
    starts: Floats,
    *,
    continuous: bool = False,
    reference: Floats | None = None,
    tolerance: float = 1e-9,
    limit: int = 2000,
) -> Fits:
    """Fit each row of `starts`, in which a catchability may be NaN. Data and priors are by lane, or shared."""
    lanes, size = starts.shape
    years = catch_t.shape[-1]

    def by_lane(values: Floats, dimensions: int) -> Floats:
        return np.array(np.broadcast_to(values, (lanes, *values.shape[-dimensions:])), dtype=float, order="C")

    fits = Fits(
        point=by_lane(starts, 1),
        converged=np.zeros(lanes, dtype=bool),
        objective=np.full(lanes, np.nan),
        log_depletion=np.full((lanes, years + 1), np.nan),
        f=np.full((lanes, years), np.nan),
        residual=np.full((lanes, len(design.row)), np.nan),
        reference=np.full(lanes, np.nan),
        sd=np.full((lanes, 2), np.nan),
    )
    search = new_search(size)
    work = new_trajectory(years, search.lower, search.upper, continuous)
    weights = np.zeros(years + 1) if reference is None else reference
    data = by_lane(catch_t, 1), by_lane(log_index, 1), design, by_lane(priors, 2), weights
    _fit_lanes(*data, tolerance, limit, search, work, fits)
    return fits


@kernel
def drift(residual: Floats, weight: Floats) -> Floats:
    """Average each lane's residuals, halving the weight of each older one, and divide by their root mean square."""
    result = np.zeros(len(residual))
    for lane in range(len(residual)):
        latest, squares, count = 0.0, 0.0, 0
        for observation in range(len(weight)):
            error = residual[lane, observation] * math.sqrt(weight[observation])
            if not math.isnan(error):
                latest = (latest + error) / 2
                squares += error**2
                count += 1
        result[lane] = latest / math.sqrt(squares / count + _SMALLEST_VARIANCE)
    return result


@kernel
def _fit_lanes(
    catch_t: Floats,
    log_index: Floats,
    design: Design,
    priors: Floats,
    reference: Floats,
    tolerance: float,
    limit: int,
    search: Search,
    work: Trajectory,
    fits: Fits,
) -> None:
    point, f, residual = search.trial, np.zeros(catch_t.shape[1]), np.zeros(log_index.shape[1])
    terms = np.zeros((len(point) + 1, len(residual)))
    for lane in range(len(catch_t)):
        catch, index = catch_t[lane], log_index[lane]
        start_search(search, priors[lane], fits.point[lane])
        make_viable(point, catch, work, f)
        _guess_catchability(search, index, design, work.path)
        while True:
            objective = _misfit(search, index, design, work.path, residual, terms) + add_priors(search, priors[lane])
            if is_improvement(search, objective):
                remember(work)
                fits.objective[lane] = objective
                _copy(f, fits.f[lane])
                _copy(residual, fits.residual[lane])
            status = advance(search, objective, tolerance, limit)
            if status != SEARCHING:
                break
            if not steer(point, search.best, catch, work, f, tolerance):
                project(point, catch, work, f, False)
        fits.converged[lane] = status == CONVERGED
        _copy(point, fits.point[lane])
        if not math.isnan(fits.objective[lane]):
            _record(search, work.remembered, reference, fits, lane)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@borrowing_kernel
def _misfit(search: Search, log_index: Floats, design: Design, path: Floats, residual: Floats, terms: Floats) -> float:
    """Give minus the log-likelihood of log I = log q + log B + error, with sigma at its best: n/2 log(RSS / n)."""
    point, lower, upper = search.trial, search.lower, search.upper
    rows, series, timings, weights = design
    count, total = 0, 0.0
    for observation in range(len(log_index)):
        row, timing, own = rows[observation], timings[observation], CATCHABILITY + series[observation]
        error = log_index[observation] - point[own] - point[K] - seen_at(path, row, timing, VALUE)
        residual[observation] = error
        if math.isnan(log_index[observation]):
            continue
        scale = math.sqrt(weights[observation])
        for place in range(CATCHABILITY):
            slope = seen_at(path, row, timing, place)
            if place == K:
                slope += 1
            terms[place, count] = scale * slope if lower[place] < upper[place] else 0.0
        for place in range(CATCHABILITY, len(point)):
            terms[place, count] = scale if place == own else 0.0
        terms[len(point), count] = -scale * error
        total += (scale * error) ** 2
        count += 1
    error_variance = total / count + _SMALLEST_VARIANCE
    set_squares(search.squares, terms, count, 1 / error_variance)
    return count / 2 * math.log(error_variance)


@borrowing_kernel
def _guess_catchability(search: Search, log_index: Floats, design: Design, path: Floats) -> None:
    point = search.trial
    for place in range(CATCHABILITY, len(point)):
        if math.isnan(point[place]):
            total = count = 0.0
            for observation in range(len(log_index)):
                if CATCHABILITY + design.series[observation] == place and not math.isnan(log_index[observation]):
                    seen = seen_at(path, design.row[observation], design.timing[observation], VALUE)
                    total += log_index[observation] - point[K] - seen
                    count += 1
            point[place] = min(max(total / max(count, 1.0), search.lower[place]), search.upper[place])


@borrowing_kernel
def _record(search: Search, path: Floats, reference: Floats, fits: Fits, lane: int) -> None:
    slopes, last = search.row, len(reference) - 1
    for place in range(CATCHABILITY):
        slopes[place] = path[last, place]
    slopes[K] += 1
    fits.sd[lane, 0] = math.sqrt(variance(search))
    fits.reference[lane] = 0.0
    for row in range(last + 1):
        fits.log_depletion[lane, row] = path[row, VALUE]
        fits.reference[lane] += reference[row] * path[row, VALUE]
        weight = 1 - reference[row] if row == last else -reference[row]
        for place in range(CATCHABILITY):
            slopes[place] += weight * path[row, place]
    fits.sd[lane, 1] = math.sqrt(variance(search))
