"""Minus the log-likelihood of each kind of datum, with its derivatives."""

import math
from typing import NamedTuple

import numpy as np

from mse.core.arrays import Flags, Floats, Integers
from mse.core.compiled import borrowing_kernel, inner_kernel, kernel
from mse.core.exponential import exp

VIEW, YEAR, FIRST_SEASON, STOP_SEASON = range(4)
"""The columns of a datum's `where`. It covers the seasons from the first up to, but not including, the stop."""
_TINY = 1e-150


class Totals(NamedTuple):
    """Data that are one number each: a weighted sum over the categories of a view, in a span of seasons."""

    where: Integers
    measure: Integers  # which table of `weights`
    series: Integers  # which of `Drivers.series_q`; -1 for a catch
    pool: Integers  # the neighbouring rows of a pool are known only relative to each other; -1 for none
    observed: Floats
    precision: Floats  # 1 / CV^2
    weight: Floats
    weights: Floats  # measures, seasons, categories


class Compositions(NamedTuple):
    """Samples of male lengths. A bin is a length class, or several where the data are coarser."""

    where: Integers
    bin_of: Integers  # samples by classes
    observed: Floats  # samples by bins, as proportions
    size: Floats
    weight: Floats


class TotalsFit(NamedTuple):
    """The fitted value and the score of each total, and the room to work them out."""

    fitted: Floats
    scores: Floats
    is_seen: Flags  # views, measures, seasons: whether any datum is of that kind
    sums: Floats  # views, measures, seasons, years
    d_sums: Floats

    @staticmethod
    def of(totals: Totals, years: int) -> "TotalsFit":
        measures, seasons, _ = totals.weights.shape
        view, _, first, stop = totals.where.T
        rows, season = np.nonzero((first[:, None] <= np.arange(seasons)) & (np.arange(seasons) < stop[:, None]))
        is_seen = np.zeros((3, measures, seasons), dtype=bool)
        is_seen[view[rows], totals.measure[rows], season] = True
        shape = (*is_seen.shape, years)
        return TotalsFit(np.zeros(len(view)), np.zeros(len(view)), is_seen, np.zeros(shape), np.zeros(shape))


class CompositionsFit(NamedTuple):
    """The fitted shares and the score of each sample, and the room to work them out. Samples are the last axis."""

    observed: Floats
    fitted: Floats
    d_fitted: Floats
    scores: Floats
    scratch: Floats

    @staticmethod
    def of(samples: Compositions) -> "CompositionsFit":
        observed, count = np.ascontiguousarray(samples.observed.T), len(samples.size)
        shape = observed.shape
        return CompositionsFit(observed, np.zeros(shape), np.zeros(shape), np.zeros(count), np.zeros((5, count)))


@borrowing_kernel
def score_totals(
    totals: Totals, series_q: Floats, views: Floats, fit: TotalsFit, d_views: Floats, d_series_q: Floats
) -> float:
    """Score eqs. 16 and 17, measured from a perfect fit. A pool's unknown scale is set to its optimum."""
    _sum_categories(totals.weights, views, fit)
    where, fitted = totals.where, fit.fitted
    rows, score = len(fitted), 0.0
    for row in range(rows):
        total = _TINY
        for season in range(where[row, FIRST_SEASON], where[row, STOP_SEASON]):
            total += fit.sums[where[row, VIEW], totals.measure[row], season, where[row, YEAR]]
        fitted[row] = total
    start = 0
    while start < rows:
        stop = start + 1
        scale = series_q[totals.series[start]] if totals.series[start] >= 0 else 1.0
        if totals.pool[start] >= 0:
            while stop < rows and totals.pool[stop] == totals.pool[start]:
                stop += 1
            scale = precision = 0.0
            for row in range(start, stop):
                scale += totals.precision[row] * totals.observed[row] / fitted[row]
                precision += totals.precision[row]
            scale /= precision
        for row in range(start, stop):
            ratio = totals.observed[row] / (scale * fitted[row])
            strength = totals.precision[row] * totals.weight[row]
            fit.scores[row] = strength * (ratio - math.log(ratio) - 1)
            score += fit.scores[row]
            if totals.series[row] >= 0:
                d_series_q[totals.series[row]] += strength * (1 - ratio) / scale
            d_total = strength * (1 - ratio) / fitted[row]
            for season in range(where[row, FIRST_SEASON], where[row, STOP_SEASON]):
                fit.d_sums[where[row, VIEW], totals.measure[row], season, where[row, YEAR]] += d_total
            fitted[row] *= scale
        start = stop
    _sum_categories_backwards(totals.weights, fit, d_views)
    return score


@inner_kernel
def _sum_categories(weights: Floats, views: Floats, fit: TotalsFit) -> None:
    _, measures, seasons, years = fit.sums.shape
    for view in range(len(views)):
        for measure in range(measures):
            for season in range(seasons):
                if not fit.is_seen[view, measure, season]:
                    continue
                sums, d_sums = fit.sums[view, measure, season], fit.d_sums[view, measure, season]
                for year in range(years):
                    sums[year] = d_sums[year] = 0.0
                for category in range(views.shape[1]):
                    weight = weights[measure, season, category]
                    if weight:
                        numbers = views[view, category, season * years :]
                        for year in range(years):
                            sums[year] += weight * numbers[year]


@inner_kernel
def _sum_categories_backwards(weights: Floats, fit: TotalsFit, d_views: Floats) -> None:
    _, measures, seasons, years = fit.sums.shape
    for view in range(len(d_views)):
        for measure in range(measures):
            for season in range(seasons):
                if not fit.is_seen[view, measure, season]:
                    continue
                d_sums = fit.d_sums[view, measure, season]
                for category in range(d_views.shape[1]):
                    weight = weights[measure, season, category]
                    if weight:
                        d_numbers = d_views[view, category, season * years :]
                        for year in range(years):
                            d_numbers[year] += weight * d_sums[year]


@borrowing_kernel
def score_compositions(
    samples: Compositions, years: int, views: Floats, fit: CompositionsFit, d_views: Floats
) -> float:
    """Score eq. 15."""
    where, bin_of, sizes = samples.where, samples.bin_of, samples.size
    observed, fitted, d_fitted, scores, scratch = fit
    classes, rows = fitted.shape
    bins, per_total, floor, level, product = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    for place in range(classes):
        for row in range(rows):
            fitted[place, row] = 0.0
    for row in range(rows):
        total = _TINY
        for season in range(where[row, FIRST_SEASON], where[row, STOP_SEASON]):
            numbers = views[where[row, VIEW], :, season * years + where[row, YEAR]]
            for size in range(classes):
                fitted[np.uint64(bin_of[row, size]), row] += numbers[size]
                total += numbers[size]
        bins[row] = bin_of[row, classes - 1] + 1
        per_total[row] = 1 / total
        floor[row] = 0.1 / (bins[row] + 2)
        level[row] = scores[row] = 0.0
        product[row] = 1.0
    for place in range(classes):
        for row in range(rows):
            expected = fitted[place, row] * per_total[row]
            per_variance = 1 / ((1 - expected) * expected + floor[row])
            precision = sizes[row] * per_variance
            gap = expected - observed[place, row]
            normal = exp(max(-0.5 * gap * gap * precision, -100.0))
            widening = 0.5 * (1 - 2 * expected) * per_variance
            pull = widening + normal / (normal + 1e-6) * gap * precision * (1 - gap * widening)
            fitted[place, row] = expected
            d_fitted[place, row] = pull
            level[row] += pull * expected
            product[row] *= (normal + 1e-6) ** 2 * precision if place < bins[row] else 1.0
        # One logarithm serves many bins, so long as their product stays in range.
        if place % 8 == 7:
            for row in range(rows):
                if not 1e-150 < product[row] < 1e150:
                    scores[row] += math.log(product[row])
                    product[row] = 1.0
    score = 0.0
    for row in range(rows):
        scores[row] = -0.5 * samples.weight[row] * (scores[row] + math.log(product[row]))
        score += scores[row]
        scale, own_level = samples.weight[row] * per_total[row], level[row]
        for season in range(where[row, FIRST_SEASON], where[row, STOP_SEASON]):
            d_numbers = d_views[where[row, VIEW], :, season * years + where[row, YEAR]]
            for size in range(classes):
                d_numbers[size] += scale * (d_fitted[np.uint64(bin_of[row, size]), row] - own_level)
    return score


@kernel
def score_modes(
    samples: Compositions,
    years: int,
    pattern: Floats,
    spread: Floats,
    mixture: Floats,
    tolerance: float,
    d_spread: Floats,
) -> float:
    """Score eqs. 18 and 19. EM moves each sample's `mixture` of ages on from where it stands, until it settles."""
    ages, classes, _ = spread.shape
    modes, wanted, score = np.empty((ages, classes)), np.empty(classes), 0.0
    for row in range(len(mixture)):
        year, first, stop = samples.where[row, YEAR], samples.where[row, FIRST_SEASON], samples.where[row, STOP_SEASON]
        bin_of, shares, strength = samples.bin_of[row], mixture[row], samples.size[row] * samples.weight[row]
        bins = bin_of[classes - 1] + 1
        for age in range(ages):
            for size in range(classes):
                modes[age, size] = 0.0
            for season in range(first, stop):
                part = pattern[season] if stop - first > 1 else 1.0
                for size in range(classes):
                    modes[age, bin_of[size]] += part * spread[age, size, season * years + year]
        for _ in range(int(0.5 / math.sqrt(tolerance))):
            for place in range(bins):
                wanted[place] = 1e-4 / bins  # a stray individual cannot drag a mode after it
            for age in range(ages):
                for place in range(bins):
                    wanted[place] += shares[age] * modes[age, place]
            for place in range(bins):
                wanted[place] = samples.observed[row, place] / wanted[place]
            moved = 0.0
            for age in range(ages):
                gain = 0.0
                for place in range(bins):
                    gain += wanted[place] * modes[age, place]
                moved += abs(gain - 1) * shares[age]
                shares[age] = max(shares[age] * gain, 1e-6)
            if moved < tolerance:
                break
        for place in range(bins):
            if wanted[place] > 0:
                score += strength * samples.observed[row, place] * math.log(wanted[place])
        for season in range(first, stop):
            part = strength * (pattern[season] if stop - first > 1 else 1.0)
            for age in range(ages):
                score += part * shares[age]  # with this term, EM's fixed point is a stationary point of the score
                for size in range(classes):
                    d_spread[age, size, season * years + year] -= part * shares[age] * wanted[bin_of[size]]
        score -= strength
    return score


class Linear(NamedTuple):
    """A sparse map: result[row] = offset[row] + the sum of factor * vector[column]."""

    row: Integers
    column: Integers
    factor: Floats
    offset: Floats


@borrowing_kernel
def drive(design: Linear, parameters: Floats, drivers: Floats) -> None:
    """Set each driver to the exponential of a linear function of the parameters."""
    for row in range(len(drivers)):
        drivers[row] = design.offset[row]
    for term in range(len(design.row)):
        drivers[design.row[term]] += design.factor[term] * parameters[design.column[term]]
    for row in range(len(drivers)):
        drivers[row] = math.exp(drivers[row])


@borrowing_kernel
def drive_backwards(design: Linear, drivers: Floats, d_drivers: Floats, gradient: Floats) -> None:
    for term in range(len(design.row)):
        row = design.row[term]
        gradient[design.column[term]] += design.factor[term] * drivers[row] * d_drivers[row]


@borrowing_kernel
def score_penalties(penalties: Linear, bounds: Floats, parameters: Floats, standard: Floats, gradient: Floats) -> float:
    """Score eqs. 21 to 23 and the priors, each a `standard` normal; and a steep smooth wall beyond each bound."""
    score = 0.0
    for row in range(len(standard)):
        standard[row] = penalties.offset[row]
    for term in range(len(penalties.row)):
        standard[penalties.row[term]] += penalties.factor[term] * parameters[penalties.column[term]]
    for row in range(len(standard)):
        score += 0.5 * standard[row] ** 2
    for term in range(len(penalties.row)):
        gradient[penalties.column[term]] += penalties.factor[term] * standard[penalties.row[term]]
    for column in range(len(parameters)):
        beyond = min(parameters[column] - bounds[0, column], 0.0) + max(parameters[column] - bounds[1, column], 0.0)
        score += 1e5 * abs(beyond) ** 3
        gradient[column] += 3e5 * beyond * abs(beyond)
    return score
