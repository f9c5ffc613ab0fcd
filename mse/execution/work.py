"""One task, done: simulate, score and store."""

from pathlib import Path
from typing import NamedTuple

from mse.core.errors import InputError
from mse.core.user_code import user_traceback
from mse.execution.tasks import Block, Task
from mse.loop.simulate import Failure, simulate
from mse.loop.world import world_of
from mse.storage.parts import PartWriter, Segment
from mse.study.plan import engine_digest


class Done(NamedTuple):
    seconds: float
    """The task's estimated cost, which moves the progress bar."""
    failures: list[Segment]


def work(task: Task, folder: Path) -> Done:
    if engine_digest() != task.engine:
        cure = "Install the same version everywhere, and restart the workers."
        raise InputError("a worker has another version of pandalus-mse than the run", cure=cure)
    with PartWriter(folder, task.name, task.context, task.scorer) as writer:
        for block in task.blocks:
            _simulate_into(writer, task, block)
            writer.end_block()
    return Done(task.seconds, writer.failures)


def _simulate_into(writer: PartWriter, task: Task, block: Block) -> None:
    scenario, start, stop = block.scenario, block.replicates.start, block.replicates.stop
    world = world_of(scenario, task.years)
    try:
        outcomes = simulate(world, block.procedures, task.seed, block.replicates)
    except (OSError, MemoryError):
        raise
    except Exception as error:  # a model that fails in one scenario leaves the others standing
        outcomes = [Failure(0, user_traceback(error))] * len(block.procedures)
    for procedure, outcome in zip(block.procedures, outcomes, strict=True):
        names = scenario.digest, procedure.digest, scenario.name, procedure.name
        segment = Segment(*names, world.years.start, start, stop, kept=min(max(task.kept, start), stop))
        if isinstance(outcome, Failure):
            writer.add_failure(segment, outcome.traceback)
        else:
            writer.add(segment, outcome)
