"""What a study will cost, and the limits on its size. Costs shape the tasks, and never the results."""

import time
from dataclasses import dataclass

from mse.core.errors import InputError
from mse.loop.region import region_of
from mse.loop.simulate import simulate
from mse.study.parts import Procedure, Study
from mse.study.plan import LEAST_ROWS_KEPT

MAX_REPLICATE_YEARS = 20_000_000_000
MAX_ROWS = 1_000_000_000

LOOP_SECONDS = 2.5e-6
"""Of one replicate-year of the plain loop."""
STORING_SECONDS = 5e-7
"""The part of that spent on scores, files and the merge."""
BLOCK_SECONDS, PROCEDURE_SECONDS = 4e-4, 1e-4
"""Of one year, however few the replicates: for a block, and for each procedure in it."""
ROW_BYTES, SCORE_BYTES = 75, 4
"""On disk: a row of the trajectories, and one score of one replicate."""
_NOTICEABLE_SECONDS = 2e-5


@dataclass(frozen=True)
class Size:
    """The size of a study. `rows` are those of its trajectories. `seconds` (on one core) and `bytes` are estimates."""

    scenarios: int
    procedures: int
    cells: int
    replicates: int
    years: int
    replicate_years: int
    rows: int
    seconds: float
    bytes: int

    def __str__(self) -> str:
        return (
            f"{counted(self.scenarios, 'scenario')} by {counted(self.procedures, 'procedure')}: "
            f"{counted(self.cells, 'cell')} of {counted(self.replicates, 'replicate')} "
            f"and {counted(self.years, 'year')}\n"
            f"{self.replicate_years:,} replicate-years; {self.rows:,} rows of trajectories\n"
            f"Estimated: {as_duration(self.seconds)} on one core, and {as_bytes(self.bytes)} of disk"
        )


def size_of(study: Study, seconds: list[float] | None = None) -> Size:
    """Size a study, and refuse one past the limits. `seconds` holds each procedure's cost of a replicate-year."""
    cells = len(study.scenarios) * len(study.procedures)
    asked = study.outputs.output.trajectories
    published = study.replicates if asked == "all" else min(asked, study.replicates)
    replicate_years, rows = (cells * replicates * study.years for replicates in (study.replicates, published))
    shape = f"{cells:,} cells by {study.replicates:,} replicates by {study.years} years"
    if replicate_years > MAX_REPLICATE_YEARS:
        cause = f"{shape} make {replicate_years:,} replicate-years; the limit is {MAX_REPLICATE_YEARS:,}"
        raise InputError(cause, file=study.file, cure="Ask for fewer replicates or cells.")
    if rows > MAX_ROWS:
        cause = f"{shape} would store {rows:,} rows of trajectories; the limit is {MAX_ROWS:,}"
        raise InputError(cause, file=study.file, cure="Keep fewer, as with trajectories = 100 under [output].")
    seconds = seconds or [declared_seconds(procedure) for procedure in study.procedures.values()]
    per_year = study.replicates * sum(seconds) + BLOCK_SECONDS + PROCEDURE_SECONDS * len(seconds)
    stored_rows = cells * study.years * max(published, min(LEAST_ROWS_KEPT, study.replicates))
    scores = cells * study.replicates * len(study.outputs.statistics) * len(study.outputs.periods)
    counts = len(study.scenarios), len(study.procedures), cells, study.replicates, study.years, replicate_years, rows
    total_seconds = len(study.scenarios) * max(len(study.areas), 1) * study.years * per_year
    return Size(*counts, total_seconds, (1 + len(study.areas)) * (stored_rows * ROW_BYTES + scores * SCORE_BYTES))


def declared_seconds(procedure: Procedure) -> float:
    return LOOP_SECONDS + procedure.seconds


def measured_seconds(study: Study) -> list[float]:
    """Give each procedure's cost of a replicate-year. Users' own code is timed, unless it declares its cost."""
    timed: dict[tuple[str, ...], float] = {}
    seconds = []
    for procedure in study.procedures.values():
        own = tuple(part.plugin.name for part in procedure.parts if part.plugin.code or part.plugin.given)
        if own and not procedure.seconds and own not in timed:
            timed[own] = _timed(study, procedure)
        seconds.append(declared_seconds(procedure) + timed.get(own, 0))
    return seconds


def timed_seconds(study: Study) -> list[float]:
    """Give `measured_seconds`, with the loop itself timed on this machine, in the first and last scenarios."""
    seconds = measured_seconds(study)
    if min(seconds) > _NOTICEABLE_SECONDS:
        return seconds
    cheapest = list(study.procedures.values())[seconds.index(min(seconds))]
    scenarios, replicates = list(study.scenarios.values()), range(min(study.replicates, 1 + 20_000 // study.years))
    regions = [region_of(scenario, study.years) for scenario in dict.fromkeys([scenarios[0], scenarios[-1]])]
    start = time.process_time()
    for region in regions:
        simulate(region, [cheapest], study.seed, replicates)
    steps = study.years * sum(len(region.worlds) for region in regions)
    per_year = (time.process_time() - start) / steps - BLOCK_SECONDS - PROCEDURE_SECONDS
    loop = max(per_year / len(replicates), 0) + STORING_SECONDS
    return [each - LOOP_SECONDS + loop for each in seconds]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_duration(seconds: float) -> str:
    for unit, length in (("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def as_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def _timed(study: Study, procedure: Procedure) -> float:
    """Time two short runs, so that what each call costs is not put down to the replicates.

    It goes by the clock, since a function in R works in another process.
    """
    region = region_of(next(iter(study.scenarios.values())), study.years)
    few, more = range(3), range(12)
    took = []
    for replicates in (few, more):
        start = time.perf_counter()
        simulate(region, [procedure], study.seed, replicates)
        took.append(time.perf_counter() - start)
    seconds = (took[1] - took[0]) / ((len(more) - len(few)) * study.years * len(region.worlds))
    return seconds if seconds > _NOTICEABLE_SECONDS and took[1] > 2 * took[0] else 0.0
