"""Cutting the missing work into tasks, each of which writes one part.

The cuts do not depend on the number of workers, so neither do the files.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from mse.core.plugins import Plugin
from mse.execution.costs import BLOCK_SECONDS, LOOP_SECONDS, PROCEDURE_SECONDS, declared_seconds
from mse.statistics.scoring import Scorer
from mse.storage.store import Store
from mse.study.parts import Procedure, Scenario, Study
from mse.study.plan import Plan, digest

BLOCK_ROWS = 100_000
"""Replicate-years that move through the loop together."""
BLOCK_LANES = 4000
"""Replicates that do. A model's state takes memory for each, however few the years."""
_AREAS_AT_FULL_SIZE = 2.5
"""With more areas a block has fewer replicates, so that it takes no more memory."""
TASK_ROWS = 1_000_000
"""About the most rows of trajectories in a part."""
TASK_SECONDS = (0.25, 30.0)
"""A task is long enough to be worth its files, and short enough to be little loss when a job is killed."""
TASKS_SOUGHT = 64
_BLOCK_SECONDS = 2.0
"""A block may always last this long, so that slow procedures still have several replicates to share a call."""
_UNIT = 1000
"""Replicates of one procedure that are enough to hide the cost of calling it."""


class Need(NamedTuple):
    scenario: int
    procedure: int
    replicates: range


class Shard(NamedTuple):
    number: int
    of: int


@dataclass(frozen=True)
class Batch:
    """The replicates of a scenario and some procedures that go through the loop as one block."""

    scenario: Scenario
    procedures: tuple[Procedure, ...]
    replicates: range


@dataclass(frozen=True)
class Task:
    """All that a worker needs, with no file behind it. Rows are kept for replicates below `kept`."""

    own_code: "_OwnCode"
    name: str
    engine: str
    context: str
    seed: int
    years: int
    kept: int
    scorer: Scorer
    batches: tuple[Batch, ...]
    seconds: float


class _OwnCode(NamedTuple):
    """Loads the plug-ins as it is unpickled, ahead of the rest of a task, whose settings may be of their classes."""

    plugins: tuple[Plugin, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return _loaded, (self.plugins,)


def _loaded(plugins: tuple[Plugin, ...]) -> _OwnCode:
    for plugin in plugins:
        plugin.load()
    return _OwnCode(plugins)


class _Cut(NamedTuple):
    scenario: int
    procedures: tuple[int, ...]
    replicates: range
    seconds: float


def missing_work(store: Store, study: Study, shard: Shard | None = None) -> list[Need]:
    """List what the folder lacks of a study, or of a shard. Two cells with the same settings are worked once."""
    plan = store.plan
    scenarios, procedures = (_distinct(plan.record["hashes"][kind]) for kind in ("scenarios", "procedures"))
    if shard is None:
        owned = [Need(row, column, range(plan.replicates)) for row in scenarios for column in procedures]
    else:
        costs = [round(declared_seconds(each) / LOOP_SECONDS) for each in study.procedures.values()]
        owned = _joined(_share(scenarios, {place: costs[place] for place in procedures}, plan.replicates, shard))
    return [
        Need(scenario, procedure, overlap)
        for scenario, procedure, replicates in owned
        for gap in store.missing(plan.cell(scenario, procedure))
        if (overlap := range(max(gap.start, replicates.start), min(gap.stop, replicates.stop)))
    ]


def tasks_for(
    needs: Sequence[Need], plan: Plan, study: Study, seconds: Sequence[float], shard: Shard | None
) -> list[Task]:
    """Cut needs into batches, and pack those into tasks. `seconds` holds each procedure's cost of a replicate-year."""
    areas = max(len(study.areas), 1)
    total = areas * sum(len(need.replicates) * seconds[need.procedure] for need in needs) * plan.years
    target = min(max(total * (shard.of if shard else 1) / TASKS_SOUGHT, TASK_SECONDS[0]), TASK_SECONDS[1])
    packs: list[list[_Cut]] = []
    load = rows = float("inf")
    for cut in _cuts(needs, plan.years, seconds, target, areas):
        if load >= target or rows >= TASK_ROWS:
            packs.append([])
            load = rows = 0
        packs[-1].append(cut)
        # The cost of calling the loop is left out, so that many small cells still share a file.
        load += areas * len(cut.replicates) * plan.years * sum(seconds[place] for place in cut.procedures)
        rows += len(cut.procedures) * plan.years * max(min(cut.replicates.stop, plan.kept) - cut.replicates.start, 0)
    scenarios, procedures = list(study.scenarios.values()), list(study.procedures.values())
    return [_task(pack, plan, study, scenarios, procedures, origin(plan, shard)) for pack in packs]


def origin(plan: Plan, shard: Shard | None) -> str:
    """Give the ending of the names of a shard's parts, so that the other shards need not open them."""
    return f"-{plan.key[:8]}-{shard.number}of{shard.of}" if shard else ""


def is_of_another_shard(name: str, plan: Plan, shard: Shard) -> bool:
    return f"-{plan.key[:8]}-" in name and name.endswith(f"of{shard.of}") and not name.endswith(origin(plan, shard))


def _distinct(hashes: dict[str, str]) -> list[int]:
    """Give the place of the first of each hash."""
    first: dict[str, int] = {}
    for place, value in enumerate(hashes.values()):
        first.setdefault(value, place)
    return list(first.values())


def _share(scenarios: list[int], costs: dict[int, int], replicates: int, shard: Shard) -> Iterator[Need]:
    """Find a shard's share: the study is laid in a line, cut into stretches of equal cost, and dealt out in turn.

    It depends on nothing but the study, so shards agree on it whenever they start.
    """
    total = len(scenarios) * replicates * sum(costs.values())
    stretches = shard.of * min(max(total // (shard.of * 16 * _UNIT), 1), 8)
    reached = 0
    for scenario in scenarios:
        for first in range(0, replicates, _UNIT):
            count = min(_UNIT, replicates - first)
            for procedure, cost in costs.items():
                low, high = (position * stretches // total for position in (reached, reached + (count - 1) * cost))
                for stretch in range(low + (shard.number - 1 - low) % shard.of, high + 1, shard.of):
                    # The first replicate that starts at or after each end of the stretch.
                    ends = (
                        -((reached * stretches - end * total) // (cost * stretches)) for end in (stretch, stretch + 1)
                    )
                    yield Need(scenario, procedure, range(*(first + min(max(end, 0), count) for end in ends)))
                reached += count * cost


def _joined(needs: Iterator[Need]) -> list[Need]:
    joined: list[Need] = []
    for need in sorted(needs, key=lambda need: (*need[:2], need.replicates.start, need.replicates.stop)):
        if joined and joined[-1][:2] == need[:2] and joined[-1].replicates.stop == need.replicates.start:
            need = need._replace(replicates=range(joined.pop().replicates.start, need.replicates.stop))
        joined.append(need)
    return joined


def _cuts(needs: Sequence[Need], years: int, seconds: Sequence[float], target: float, areas: int) -> Iterator[_Cut]:
    """Cut needs into batches. Procedures that lack the same replicates, and cost about the same, share them."""
    together: dict[tuple[int, int, int, float], list[int]] = defaultdict(list)
    for scenario, procedure, replicates in needs:
        cost = seconds[procedure] if seconds[procedure] > 4 * LOOP_SECONDS else LOOP_SECONDS
        together[scenario, replicates.start, replicates.stop, cost].append(procedure)
    for (scenario, start, stop, cost), procedures in sorted(together.items()):
        lanes = min(BLOCK_LANES, max(1, int(min(BLOCK_ROWS, max(target, _BLOCK_SECONDS) / cost) / years)))
        lanes = max(1, min(lanes, int(_AREAS_AT_FULL_SIZE * lanes / areas)))
        longest = min(lanes, max(_UNIT, lanes // len(procedures)))
        for replicates in _even(range(start, stop), longest):
            for places in _even(range(len(procedures)), max(1, lanes // len(replicates))):
                chosen = tuple(procedures[places.start : places.stop])
                per_year = BLOCK_SECONDS + sum(PROCEDURE_SECONDS + len(replicates) * seconds[each] for each in chosen)
                yield _Cut(scenario, chosen, replicates, areas * years * per_year)


def _even(whole: range, longest: int) -> list[range]:
    count = -(-len(whole) // longest)
    return [whole[len(whole) * place // count : len(whole) * (place + 1) // count] for place in range(count)]


def _task(
    pack: list[_Cut], plan: Plan, study: Study, scenarios: list[Scenario], procedures: list[Procedure], suffix: str
) -> Task:
    batches = tuple(
        Batch(scenarios[cut.scenario], tuple(procedures[place] for place in cut.procedures), cut.replicates)
        for cut in pack
    )
    content = [
        (batch.scenario.name, batch.scenario.digest, each.name, each.digest, batch.replicates)
        for batch in batches
        for each in batch.procedures
    ]
    kept = min(plan.kept, max(cut.replicates.stop for cut in pack))
    key = digest([plan.context, kept, content])
    plugins = [area.model for batch in batches for area in batch.scenario.by_area.values()]
    plugins += [own.plugin for own in study.outputs.own.values()]
    plugins += [part.plugin for batch in batches for procedure in batch.procedures for part in procedure.parts]
    loadable = {(plugin.kind, plugin.name): plugin for plugin in plugins if plugin.given is None}
    return Task(
        own_code=_OwnCode(tuple(loadable.values())),
        name=f"{pack[0].scenario:05}-{pack[0].replicates.start:08}-{key[:12]}{suffix}",
        engine=plan.record["hashes"]["engine"],
        context=plan.context,
        seed=study.seed,
        years=study.years,
        kept=plan.kept,
        scorer=Scorer.of(plan, [scenario for scenario, _ in groupby(cut.scenario for cut in pack)], study.outputs.own),
        batches=batches,
        seconds=sum(cut.seconds for cut in pack),
    )
