"""What would be observed if the stock were like the reference set and the procedure were followed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.loop.region import region_of
from mse.loop.simulate import Block, Failure
from mse.study.divisions import of
from mse.study.parts import Procedure, Scenario

_LANES = 10_000
_BLOCK = 2_500
_PATIENCE_SECONDS = 120.0


@dataclass(frozen=True, eq=False)
class Simulated:
    """Simulated observations and TACs. Each array is years by lanes, with NaN where nothing is observed."""

    series: dict[str, Floats]
    tac_t: Floats

    def halves(self) -> tuple["Simulated", "Simulated"]:
        """Split the lanes in two, each with every scenario in its weight."""
        even, odd = (
            Simulated({name: values[:, first::2] for name, values in self.series.items()}, self.tac_t[:, first::2])
            for first in (0, 1)
        )
        return even, odd


def affordable_lanes(procedure: Procedure, years: range, false_alarm: float) -> int:
    """Choose how many simulations to make: fewer for a slow assessment, but enough to show the rate."""
    affordable = int(_PATIENCE_SECONDS / (procedure.seconds * len(years))) if procedure.seconds else _LANES
    return max(min(_LANES, affordable), round(10 / false_alarm))


def simulate_observations(
    scenarios: Sequence[Scenario],
    procedure: Procedure,
    names: Sequence[str],
    years: range,
    *,
    run_years: int,
    seed: int,
    lanes: int,
    area: str = "",
) -> Simulated:
    """Simulate an area's series `names`. Scenarios take lanes by their weights, and no two lanes share draws."""
    weights = np.cumsum([0, *(scenario.weight for scenario in scenarios)])
    edges = np.round(lanes * weights / weights[-1]).astype(int)
    shape = (len(years), lanes)
    simulated = Simulated({name: np.full(shape, np.nan) for name in names}, np.full(shape, np.nan))
    for scenario, first, last in zip(scenarios, edges[:-1], edges[1:], strict=True):
        region = region_of(scenario, run_years)
        world = region.worlds[area]
        block_lanes = _BLOCK // len(region.worlds)
        if world.years.start != years.start:
            cause = f"starts in {world.years.start}, and the advice's scenario in {years.start}"
            raise InputError(cause, place=f"scenarios.{scenario.name}", cure="The check needs one first year.")
        for start in range(first, last, block_lanes):
            stop = min(start + block_lanes, last)
            block = Block(region, [procedure], Draws(seed, range(start, stop)))
            for year in years:
                block.step(year)
            outcome = block.outcomes()[0]
            if isinstance(outcome, Failure):
                cause = f"failed in {outcome.year} of scenario {scenario.name!r}:\n{outcome.traceback}"
                raise InputError(cause, place=f"procedures.{procedure.name}")
            simulated.tac_t[:, start:stop] = outcome[of("tac_t", area)][: len(years)]
            for name in simulated.series.keys() & world.series.keys():
                with np.errstate(all="ignore"):
                    simulated.series[name][:, start:stop] = block.areas[area].observer.values(name)[-len(years) :]
    return simulated
