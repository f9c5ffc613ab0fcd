"""One step (a year or half of one) of Fu et al. (2001), for blocks of lanes.

`numbers` is blocks by length classes by groups by the lanes of a block; a group is one sex at one age.
A value for each lane is blocks by the lanes of a block.
"""

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.compiled import inlined, kernel
from mse.core.exponential import exp

_TOLERANCE = 1e-11
_MOST_ITERATIONS = 100


@kernel
def weigh(numbers: Floats, values: Floats) -> Floats:
    """Sum the numbers times each of `values` (sums by classes by groups) over groups and lengths."""
    blocks, classes, groups, lanes = numbers.shape
    sums = np.zeros((len(values), blocks, lanes))
    for block in range(blocks):
        for which in range(len(values)):
            total = sums[which, block]
            for length in range(classes):
                for group in range(groups):
                    value = values[which, length, group]
                    if value != 0:
                        for lane in range(lanes):
                            total[lane] += value * numbers[block, length, group, lane]
    return sums


@inlined
def _add_catch(
    numbers: Floats,
    exposed_t: Floats,
    selectivity: Floats,
    mortality: Floats,
    survival: Floats,
    f: Floats,
    escape: Floats,
    mean_t: Floats,
    slope_t: Floats,
) -> None:
    """Add up C / F and dC / dF by Baranov's equation, C = F sum(N w s (1 - exp(-Z)) / Z) with Z = F s + M."""
    classes, groups, lanes = numbers.shape
    for length in range(classes):
        selected = selectivity[length]
        for lane in range(lanes):
            escape[lane] = exp(-f[lane] * selected)
        for group in range(groups):
            each_t = exposed_t[length, group] * selected
            for lane in range(lanes):
                fishing = f[lane] * selected
                total = fishing + mortality[group, lane]
                alive = survival[group, lane] * escape[lane]
                inverse = 1 / (total + 1e-100)
                mean_alive = (1 - alive) * inverse if total > 1e-5 else 1 - 0.5 * total
                biomass_t = each_t * numbers[length, group, lane]
                mean_t[lane] += biomass_t * mean_alive
                slope_t[lane] += biomass_t * (mean_alive + fishing * inverse * (alive - mean_alive))


@kernel
def fish(
    numbers: Floats,
    exposed_t: Floats,
    selectivity: Floats,
    mortality: Floats,
    survival: Floats,
    wanted_t: Floats,
    max_f: float,
    f: Floats,
) -> Floats:
    """Find the mean biomass open to fishing, which times `f` is the catch.

    Where it falls short of `wanted_t`, `f` rises until it does not, or is `max_f`. The catch is concave in F, so
    Newton's steps never overshoot; a lane that has arrived stays put, whatever its neighbours do.
    """
    blocks, lanes = f.shape
    mean_t, slope_t, escape = np.empty((blocks, lanes)), np.empty(lanes), np.empty(lanes)
    for block in range(blocks):
        rate, mean = f[block], mean_t[block]
        for _ in range(_MOST_ITERATIONS):
            for lane in range(lanes):
                mean[lane] = slope_t[lane] = 0.0
            _add_catch(
                numbers[block], exposed_t, selectivity, mortality[block], survival[block], rate, escape, mean, slope_t
            )
            moved = False
            for lane in range(lanes):
                short_t = wanted_t[block, lane] - rate[lane] * mean[lane]
                if short_t > _TOLERANCE * wanted_t[block, lane] and rate[lane] < max_f:
                    rate[lane] = min(rate[lane] + short_t / max(slope_t[lane], 1e-300), max_f)
                    moved = True
            if not moved:
                break
    return mean_t


@inlined
def _survive(
    numbers: Floats, escape: Floats, exposed: Floats, survival: Floats, targets: Integers, survivors: Floats
) -> None:
    """Add the survivors of one length class, N exp(-(F s + M)), to each group's target."""
    groups, lanes = numbers.shape
    for group in range(groups):
        for lane in range(lanes):
            survivors[group, lane] = 0.0
    for group in range(groups):
        fished, target = exposed[group], targets[group]
        if target >= 0:
            for lane in range(lanes):
                alive = survival[group, lane] * (1 - fished + fished * escape[lane])
                survivors[target, lane] += alive * numbers[group, lane]


@inlined
def _change_sex(survivors: Floats, changes: Integers, staying: Floats) -> None:
    """Move the share psi = 1 - `staying` of one length class along each (male group, female group) of `changes`."""
    for change in range(len(changes)):
        males, females = survivors[changes[change, 0]], survivors[changes[change, 1]]
        for lane in range(len(staying)):
            females[lane] += males[lane] * (1 - staying[lane])
            males[lane] *= staying[lane]


@inlined
def _grow(growth: Floats, before: Floats, after: Floats) -> None:
    """Move numbers among the classes. `growth[to, from]` is the distribution of Linf (1 - rho) + rho L + error."""
    classes, cells = before.shape
    for length in range(classes):
        for cell in range(cells):
            after[length, cell] = 0.0
        for origin in range(classes):
            share = growth[length, origin]
            if share != 0:
                for cell in range(cells):
                    after[length, cell] += share * before[origin, cell]


@kernel
def take_step(
    numbers: Floats,
    f: Floats,
    selectivity: Floats,
    exposed: Floats,
    survival: Floats,
    targets: Integers,
    changes: Integers,
    change_log_odds: Floats,
    log_odds_shift: Floats,
    growth: Floats,
) -> None:
    """Survive, change sex, then grow, in place. The log odds of changing are a class's plus a lane's shift."""
    blocks, classes, groups, lanes = numbers.shape
    survivors, shares = np.empty((classes, groups, lanes)), np.empty(lanes)
    before, after = survivors.reshape(classes, -1), numbers.reshape(blocks, classes, -1)
    for block in range(blocks):
        for length in range(classes):
            for lane in range(lanes):
                shares[lane] = exp(-f[block, lane] * selectivity[length])
            _survive(numbers[block, length], shares, exposed, survival[block], targets, survivors[length])
            if len(changes):
                for lane in range(lanes):
                    shares[lane] = 1 / (1 + exp(min(change_log_odds[length] + log_odds_shift[block, lane], 100.0)))
                _change_sex(survivors[length], changes, shares)
        _grow(growth, before, after[block])
