"""One season's fishing on a set of pools: the male length classes, then primiparous and multiparous females."""

import math

from mse.core.arrays import Floats
from mse.core.compiled import inner_kernel
from mse.core.exponential import LIGHT_MORTALITY, exp, light_mean_survival
from operating_models.spam.pools import (
    BIOMASS_T,
    EXPLOITATION,
    EXPLOITATION_SLOPE,
    MORTALITY,
    SELECTIVITY,
    SURVIVAL,
)

SKETCH_POOLS = 4
SUMS = 5
"""The rows of `sums`, in which each step adds up what it needs by lane."""
_LAST_STEP = 3e-6
"""As a share of F. Taken along the tangent, a step this small errs by less than its square."""
_MOST_STEPS = 60
_TINY = 1e-100


@inner_kernel
def fish(
    pools: Floats,
    duration: float,
    quota_t: Floats,
    highest_f: Floats,
    f: Floats,
    catch_t: Floats,
    sketch: Floats,
    sums: Floats,
) -> None:
    """Find the F that takes the quota, or `highest_f` if that takes less, and each pool's survival and share caught.

    Solving first on a sketch of the stock, in `SKETCH_POOLS`, usually leaves a single pass over all the pools.
    """
    _sketch(pools, sketch, sums)
    _first_guess(sketch, duration, quota_t, highest_f, f, sums)
    _solve(sketch, duration, quota_t, highest_f, f, catch_t, sums)
    _solve(pools, duration, quota_t, highest_f, f, catch_t, sums)


@inner_kernel
def _sketch(pools: Floats, sketch: Floats, sums: Floats) -> None:
    """Make two pools stand for all the males, by Gauss's two-point rule on the selectivity of their exposed biomass."""
    classes, lanes = pools.shape[1] - 2, pools.shape[2]
    biomass_t, selectivity, mortality = pools[BIOMASS_T], pools[SELECTIVITY], pools[MORTALITY]
    # The first four sums are those of the exposed biomass times each power of its selectivity.
    dying = sums[4]
    for lane in range(lanes):
        sums[0, lane] = _TINY
        sums[1, lane] = sums[2, lane] = sums[3, lane] = dying[lane] = 0.0
    for size in range(classes):
        for lane in range(lanes):
            selected = selectivity[size, lane]
            exposed = biomass_t[size, lane] * selected
            dying[lane] += exposed * mortality[size, lane]
            for power in range(4):
                sums[power, lane] += exposed
                exposed *= selected
    for pool in range(2):
        side = 2.0 * pool - 1
        stand_in_t, selected_share = sketch[BIOMASS_T, pool], sketch[SELECTIVITY, pool]
        for lane in range(lanes):
            per_exposed = 1 / sums[0, lane]
            mean, square, cube = sums[1, lane] * per_exposed, sums[2, lane] * per_exposed, sums[3, lane] * per_exposed
            # The floor outweighs rounding when all the males are selected alike.
            variance = max(square - mean * mean, 1e-9 * square + _TINY)
            lean = (cube - mean * (3 * square - 2 * mean * mean)) / (2 * variance)
            reach = side * math.sqrt(lean * lean + variance)
            selected_share[lane] = max(mean + lean + reach, _TINY)
            stand_in_t[lane] = sums[0, lane] * (1 - lean / reach) / (2 * selected_share[lane])
        for lane in range(lanes):
            sketch[MORTALITY, pool, lane] = dying[lane] / sums[0, lane]
        for table in (BIOMASS_T, SELECTIVITY, MORTALITY):
            for lane in range(lanes):
                sketch[table, 2 + pool, lane] = pools[table, classes + pool, lane]


@inner_kernel
def _first_guess(pools: Floats, duration: float, quota_t: Floats, highest_f: Floats, f: Floats, sums: Floats) -> None:
    """Guess F as the quota over the exposed biomass at mid-season."""
    biomass_t, selectivity = pools[BIOMASS_T], pools[SELECTIVITY]
    mortality = pools[MORTALITY, len(biomass_t) - 1]
    exposed_t, twice_selected_t = sums[0], sums[1]
    for lane in range(len(f)):
        exposed_t[lane] = twice_selected_t[lane] = 0.0
    for pool in range(len(biomass_t)):
        for lane in range(len(f)):
            exposed = biomass_t[pool, lane] * selectivity[pool, lane]
            exposed_t[lane] += exposed
            twice_selected_t[lane] += exposed * selectivity[pool, lane]
    for lane in range(len(f)):
        quota, exposed = quota_t[lane], exposed_t[lane]
        after_deaths = exposed / (1 + mortality[lane] * duration / 2)
        room = duration * (after_deaths - quota * twice_selected_t[lane] / (2 * exposed))
        guess = quota / room if room * highest_f[lane] > quota else highest_f[lane]
        f[lane] = guess if quota > 0 else 0.0


@inner_kernel
def _solve(
    pools: Floats, duration: float, quota_t: Floats, highest_f: Floats, f: Floats, catch_t: Floats, sums: Floats
) -> None:
    """Find F by Newton's method on 1 / catch against 1 / F, which is nearly a straight line.

    A lane waits before its last step until all can take theirs, so its result does not depend on the others.
    """
    slope, next_f = sums[0], sums[1]
    for _ in range(_MOST_STEPS):
        _baranov(pools, duration, f, catch_t, slope)
        unsettled = 0
        for lane in range(len(f)):
            quota, caught = quota_t[lane], catch_t[lane]
            now, highest = f[lane], highest_f[lane]
            divisor = 1 + (caught / quota - 1) * caught / (slope[lane] * now)
            following = (now / divisor if divisor * highest > now else highest) if quota > 0 else 0.0
            is_settled = abs(following - now) <= _LAST_STEP * now
            f[lane] = now if is_settled else following
            next_f[lane] = following
            unsettled += not is_settled
        if unsettled == 0:
            break
    _follow_tangent(pools, duration, next_f, slope, f, catch_t)


@inner_kernel
def _follow_tangent(pools: Floats, duration: float, next_f: Floats, slope: Floats, f: Floats, catch_t: Floats) -> None:
    selectivity, exploitation_slope = pools[SELECTIVITY], pools[EXPLOITATION_SLOPE]
    survival, exploitation = pools[SURVIVAL], pools[EXPLOITATION]
    for pool in range(len(survival)):
        for lane in range(len(f)):
            step = next_f[lane] - f[lane]
            survival[pool, lane] *= 1 - step * selectivity[pool, lane] * duration
            exploitation[pool, lane] += step * exploitation_slope[pool, lane]
    for lane in range(len(f)):
        catch_t[lane] += (next_f[lane] - f[lane]) * slope[lane]
        f[lane] = next_f[lane]


@inner_kernel
def _baranov(pools: Floats, duration: float, f: Floats, catch_t: Floats, slope: Floats) -> None:
    """Work out the catch (eqs. 5 and 11) and its slope against F. Polynomials serve, unless mortality is heavy."""
    biomass_t, selectivity, mortality = pools[BIOMASS_T], pools[SELECTIVITY], pools[MORTALITY]
    survival, exploitation, exploitation_slope = pools[SURVIVAL], pools[EXPLOITATION], pools[EXPLOITATION_SLOPE]
    for lane in range(len(f)):
        catch_t[lane] = slope[lane] = 0.0
    for pool in range(len(biomass_t)):
        heavy_lanes = 0
        for lane in range(len(f)):
            exposure = selectivity[pool, lane] * duration
            fishing = f[lane] * exposure
            total = fishing + mortality[pool, lane] * duration
            alive, change = light_mean_survival(total)
            survival[pool, lane], exploitation[pool, lane] = 1 - total * alive, fishing * alive
            exploitation_slope[pool, lane] = exposure * (alive + fishing * change)
            heavy_lanes += total > LIGHT_MORTALITY
        for lane in range(len(f) if heavy_lanes else 0):
            exposure = selectivity[pool, lane] * duration
            fishing = f[lane] * exposure
            total = fishing + mortality[pool, lane] * duration
            survives, is_heavy = exp(-total), total > LIGHT_MORTALITY
            alive = (1 - survives) / total
            heavy_slope = exposure * (alive + fishing * (survives - alive) / total)
            survival[pool, lane] = survives if is_heavy else survival[pool, lane]
            exploitation[pool, lane] = fishing * alive if is_heavy else exploitation[pool, lane]
            exploitation_slope[pool, lane] = heavy_slope if is_heavy else exploitation_slope[pool, lane]
        for lane in range(len(f)):
            catch_t[lane] += biomass_t[pool, lane] * exploitation[pool, lane]
            slope[lane] += biomass_t[pool, lane] * exploitation_slope[pool, lane]
