"""Catch options: what a few years at each of a range of fixed TACs would do to the stock."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mse.contracts.procedure import CRITICAL, zone_of
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.loop.decision import Decision, Decisions
from mse.loop.implement import Implementation, is_uncaught
from mse.loop.world import World
from mse.study.parts import Study

HORIZON = 3
_MOST_REPLICATES = 1000
_STEPS = 6
_HIGHEST_RATE = 0.35
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def catch_options(study: Study, worlds: Mapping[str, World]) -> dict[str, pd.DataFrame]:
    """Make each world's table on the study's own draws. The scenarios of a stock share their TACs."""
    given_t = study.outputs.output.catch_options_t
    replicates = range(min(study.replicates, _MOST_REPLICATES))
    tacs_by_stock: dict[str, Sequence[float]] = {}
    tables = {}
    for name, world in worlds.items():
        stock = study.scenarios[name].stock
        if stock not in tacs_by_stock:
            tacs_by_stock[stock] = usual_range_t(world.manager) if given_t is None else sorted(set(given_t))
        if tacs_by_stock[stock] and len(world.scenario.fishery.decided_tac_t) < len(world.years):
            tables[name] = _options(world, tacs_by_stock[stock], study.seed, replicates)
    return tables


def usual_range_t(world: World) -> list[float]:
    """Choose round TACs from none to past both the last TAC and a heavy share of today's fishable biomass."""
    population, _ = world.start(Draws.without_chance())
    last_t = world.scenario.fishery.previous_tac_t or float(population.past("catch_t")[-1, 0])
    step_t = max(1.2 * last_t, _HIGHEST_RATE * float(population.fishable_t[0])) / _STEPS
    if not 0 < step_t < math.inf:
        return []
    power = 10.0 ** math.floor(math.log10(step_t))
    round_step_t = next(step * power for step in _ROUND_STEPS if step * power >= step_t)
    return [float(f"{place * round_step_t:.6g}") for place in range(_STEPS + 1)]


def _options(world: World, tacs_t: Sequence[float], seed: int, replicates: range) -> pd.DataFrame:
    """Fish any TACs already decided, and then each option for up to `HORIZON` years."""
    draws = Draws(seed, replicates, copies=len(tacs_t), scope=world.scenario.area)
    population, references = world.start(draws)
    implementation = Implementation(world, draws, None)
    no_f = np.full(draws.lanes, np.nan)

    def fixed(tac_t: Floats) -> Decisions:
        return Decisions([Decision(tac_t=tac_t, f=no_f)], [slice(None)])

    decided_t = world.scenario.fishery.decided_tac_t
    rows = []
    with np.errstate(all="ignore"):
        for year, tac_t in zip(world.years, decided_t, strict=False):
            population.advance(year, implementation.apply(year, fixed(np.full(draws.lanes, tac_t))))
        starting_ssb_t = population.ssb_t.copy()
        for horizon, year in enumerate(world.years[len(decided_t) :][:HORIZON], start=1):
            harvest = implementation.apply(year, fixed(np.repeat(np.array(tacs_t, dtype=float), len(replicates))))
            fished = population.advance(year, harvest)
            points = references.start_year(min(year + 1, world.years[-1]))
            events = {
                "p_critical": zone_of(population.ssb_t, points.lrp_t, points.usr_t) == CRITICAL,
                "p_growth": population.ssb_t > starting_ssb_t,
                "p_tac_uncaught": is_uncaught(harvest, fished),
            }
            shares = {name: flags.reshape(len(tacs_t), -1).mean(axis=1) for name, flags in events.items()}
            labels = {"tac_t": np.array(tacs_t, dtype=float), "horizon": horizon, "year": year + 1}
            rows.append(pd.DataFrame(labels | shares | {"replicates": len(replicates)}))
    return pd.concat(rows, ignore_index=True)
