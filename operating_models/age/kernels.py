"""The compiled parts of a year. Arrays are lanes by cells, and `rows` gives each lane's row of the rates."""

import math

from mse.core.arrays import Flags, Floats, Integers
from mse.core.compiled import borrowing_kernel, inlined
from mse.core.exponential import exp, light_mean_survival, survival_and_loss

_MOST_STEPS = 200
_TOLERANCE = 1e-11
_ROUGH_STEPS = 4
_ROUGH_TOLERANCE = 1e-5
_ROUGH_MORTALITY = 2.0
_LARGEST_STEP = 8.0
_LEAST_MORTALITY = 1e-15


@borrowing_kernel
def count(numbers: Floats, mortality: Floats, fishing: Floats, natural: float, fished: float, alive: Floats) -> None:
    """Fill `alive` with the numbers left after the shares `natural` and `fished` of the two mortalities."""
    lanes, cells = numbers.shape
    for lane in range(lanes):
        for cell in range(cells):
            lost = natural * mortality[lane, cell] + fished * fishing[lane, cell]
            alive[lane, cell] = numbers[lane, cell] * exp(-lost)


@borrowing_kernel
def weigh(numbers: Floats, weights: Floats, rows: Integers, totals: Floats) -> None:
    """Fill `totals` with each lane's numbers times its row of `weights`."""
    lanes, cells = numbers.shape
    for lane in range(lanes):
        row, total = rows[lane], 0.0
        for cell in range(cells):
            total += numbers[lane, cell] * weights[row, cell]
        totals[lane] = total


@inlined
def _spread(rates: Floats, by_gear: Floats, row: int, by_cell: Floats, lane: int) -> None:
    """Add up over the gears each one's rate times its row of `by_gear`."""
    gears, cells = by_gear.shape[1:]
    for cell in range(cells):
        by_cell[lane, cell] = rates[0] * by_gear[row, 0, cell]
    for gear in range(1, gears):
        for cell in range(cells):
            by_cell[lane, cell] += rates[gear] * by_gear[row, gear, cell]


@inlined
def _peak(rates: Floats, selectivity: Floats, row: int, scratch: Floats) -> float:
    """Find the rate of the most heavily fished cell."""
    if len(rates) == 1:
        return rates[0]
    _spread(rates, selectivity, row, scratch, 0)
    peak = 0.0
    for cell in range(scratch.shape[1]):
        peak = max(peak, scratch[0, cell])
    return peak


@inlined
def _vulnerable(numbers: Floats, exposure: Floats, lane: int, yield_t: Floats, row: int, vulnerable_t: Floats) -> None:
    """Find what each gear lands for each unit of its rate."""
    gears, cells = yield_t.shape[1:]
    for gear in range(gears):
        total_t = 0.0
        for cell in range(cells):
            total_t += numbers[lane, cell] * exposure[lane, cell] * yield_t[row, gear, cell]
        vulnerable_t[lane, gear] = total_t


@inlined
def _rates_for(wanted_t: Floats, vulnerable_t: Floats, lane: int, scale: float, rates: Floats) -> bool:
    """Set each gear's rate to `scale` times its catch over what is open to it. Tell whether a gear finds nothing."""
    finds_nothing = False
    for gear in range(len(rates)):
        if vulnerable_t[lane, gear] > 1e-200:
            rates[gear] = scale * wanted_t[lane, gear] / vulnerable_t[lane, gear]
        else:
            rates[gear] = 0.0
            finds_nothing |= wanted_t[lane, gear] > 0
    return finds_nothing


@inlined
def _hold(rates: Floats, peak: float, most: float) -> bool:
    """Lower all rates alike until their peak is at `most`. Tell whether that was needed."""
    if peak <= most:
        return False
    for gear in range(len(rates)):
        rates[gear] *= most / peak
    return True


@inlined
def _rough_f(
    stock: tuple[Floats, Floats, Integers], fishery: tuple[Floats, Floats, Floats], lane: int, wanted_t: float, f: float
) -> float:
    """Improve a guess at a single gear's F, with a polynomial in place of the exponential.

    Where no cell's mortality is much above 1, this leaves the exact search nothing to do but confirm it.
    """
    numbers, mortality, rows = stock
    selectivity, yield_t = fishery[:2]
    row = rows[lane]
    for _ in range(_ROUGH_STEPS):
        vulnerable_t = slope_t = 0.0
        for cell in range(numbers.shape[1]):
            z = mortality[lane, cell] + f * selectivity[row, 0, cell]
            mean_alive, slope = light_mean_survival(z if z < _ROUGH_MORTALITY else _ROUGH_MORTALITY)
            full_t = numbers[lane, cell] * yield_t[row, 0, cell]
            vulnerable_t += full_t * mean_alive
            slope_t += full_t * selectivity[row, 0, cell] * slope
        # Catch over F falls nearly as 1 / (a + b F), which gives F outright.
        divisor_t = vulnerable_t * vulnerable_t + wanted_t * slope_t
        if not divisor_t > 0:
            break
        next_f = wanted_t * (vulnerable_t + f * slope_t) / divisor_t
        if not 0 < next_f < _ROUGH_MORTALITY:
            break
        is_close = abs(next_f - f) < _ROUGH_TOLERANCE * f
        f = next_f
        if is_close:
            break
    return f


@borrowing_kernel
def fish_all_year(
    stock: tuple[Floats, Floats, Integers],
    fishery: tuple[Floats, Floats, Floats],
    wanted: tuple[Floats, Floats, Floats, Floats],
    scratch: tuple[Floats, Floats, Floats],
    out: tuple[Floats, Flags, Floats, Floats, Floats, Floats, Floats],
) -> None:
    """Fish by Baranov's equation, at the wanted F or, where that is NaN, for each gear's wanted catch.

    Each step gives every gear the F that would take its catch from the present mean stock. All are then scaled by a
    Newton step on 1 / catch against 1 / F, which is nearly a line. At the cap, all gears fall short alike.
    """
    numbers, mortality, rows = stock
    selectivity, yield_t, gear_mix = fishery
    wanted_t, wanted_f, most_f, first_f = wanted
    rates, next_rates, by_cell = scratch
    f, capped, gear_rates, vulnerable_t, fishing, exposure, survival = out
    lanes, cells = numbers.shape
    gears = len(rates)
    for lane in range(lanes):
        row, by_tac = rows[lane], math.isnan(wanted_f[lane])
        total_wanted_t = 0.0
        for gear in range(gears):
            total_wanted_t += wanted_t[lane, gear]
        start_f = wanted_f[lane]
        if by_tac:
            start_f = max(first_f[lane], 0.01) if total_wanted_t > 0 else 0.0
            if gears == 1 and total_wanted_t > 0:
                start_f = _rough_f(stock, fishery, lane, total_wanted_t, start_f)
        for gear in range(gears):
            rates[gear] = min(start_f, most_f[lane]) * gear_mix[row, gear]
        capped[lane] = start_f > most_f[lane]

        for step in range(_MOST_STEPS):
            _spread(rates, selectivity, row, fishing, lane)
            for cell in range(cells):
                z = mortality[lane, cell] + fishing[lane, cell] + _LEAST_MORTALITY
                alive, lost = survival_and_loss(z)
                survival[lane, cell] = alive
                exposure[lane, cell] = lost / z
            _vulnerable(numbers, exposure, lane, yield_t, row, vulnerable_t)
            if not by_tac or total_wanted_t <= 0 or step == _MOST_STEPS - 1:
                break
            is_solved = True
            for gear in range(gears):
                excess_t = rates[gear] * vulnerable_t[lane, gear] - wanted_t[lane, gear]
                is_solved &= abs(excess_t) <= _TOLERANCE * wanted_t[lane, gear]
            if is_solved:
                capped[lane] = False
                break

            _spread(rates, yield_t, row, by_cell, 0)
            catch_t = bend_t = 0.0
            for cell in range(cells):
                z = mortality[lane, cell] + fishing[lane, cell] + _LEAST_MORTALITY
                full_t = numbers[lane, cell] * by_cell[0, cell]
                catch_t += full_t * exposure[lane, cell]
                bend_t += full_t * fishing[lane, cell] * (survival[lane, cell] - exposure[lane, cell]) / z
            open_t = 0.0
            for gear in range(gears):
                if vulnerable_t[lane, gear] > 1e-200:
                    open_t += wanted_t[lane, gear]
            scale = 1.0
            if catch_t > 0 and open_t > 0:
                share_taken, elasticity = catch_t / open_t, max(1 + bend_t / catch_t, 1e-6)
                newton = 1 + (share_taken - 1) / elasticity
                scale = share_taken / max(newton, share_taken / _LARGEST_STEP)
            finds_nothing = _rates_for(wanted_t, vulnerable_t, lane, scale, next_rates)
            is_held = _hold(next_rates, _peak(next_rates, selectivity, row, by_cell), most_f[lane])
            capped[lane] = is_held or finds_nothing
            has_settled = True
            for gear in range(gears):
                has_settled &= abs(next_rates[gear] - rates[gear]) <= _TOLERANCE * next_rates[gear]
            if has_settled:
                break
            for gear in range(gears):
                rates[gear] = next_rates[gear]

        f[lane] = _peak(rates, selectivity, row, by_cell) if by_tac else min(start_f, most_f[lane])
        for gear in range(gears):
            gear_rates[lane, gear] = rates[gear]


@borrowing_kernel
def fish_at_once(
    stock: tuple[Floats, Floats, Integers],
    fishery: tuple[Floats, Floats, Floats],
    wanted: tuple[Floats, Floats, Floats, float],
    scratch: tuple[Floats, Floats, Floats],
    out: tuple[Floats, Flags, Floats, Floats, Floats, Floats, Floats],
) -> None:
    """Take a fraction of each cell at one time of the year. F is minus the log of what the most fished cell keeps."""
    numbers, mortality, rows = stock
    selectivity, yield_t, gear_mix = fishery
    wanted_t, wanted_f, most_f, fishing_time = wanted
    rates, _, by_cell = scratch
    f, capped, gear_rates, vulnerable_t, fishing, exposure, survival = out
    lanes, cells = numbers.shape
    for lane in range(lanes):
        row = rows[lane]
        for cell in range(cells):
            exposure[lane, cell] = exp(-fishing_time * mortality[lane, cell])
        _vulnerable(numbers, exposure, lane, yield_t, row, vulnerable_t)
        if math.isnan(wanted_f[lane]):
            finds_nothing = _rates_for(wanted_t, vulnerable_t, lane, 1.0, rates)
            peak = _peak(rates, selectivity, row, by_cell)
            is_held = _hold(rates, peak, -math.expm1(-most_f[lane]))
            capped[lane] = is_held or finds_nothing
            f[lane] = most_f[lane] if is_held else -math.log1p(-peak)
        else:
            f[lane] = min(wanted_f[lane], most_f[lane])
            capped[lane] = wanted_f[lane] > most_f[lane]
            for gear in range(len(rates)):
                rates[gear] = -math.expm1(-f[lane]) * gear_mix[row, gear]

        _spread(rates, selectivity, row, by_cell, 0)
        for cell in range(cells):
            survival[lane, cell] = exp(-mortality[lane, cell]) * (1 - by_cell[0, cell])
        for cell in range(cells):
            fishing[lane, cell] = -math.log1p(-by_cell[0, cell])
        for gear in range(len(rates)):
            gear_rates[lane, gear] = rates[gear]
