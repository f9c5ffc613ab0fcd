"""One task, done: simulate, score and store."""

from pathlib import Path
from typing import NamedTuple

from mse.core.errors import InputError
from mse.core.user_code import user_traceback
from mse.execution.tasks import Batch, Task
from mse.loop.region import region_of
from mse.loop.simulate import Failure, simulate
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
        for batch in task.batches:
            _simulate_into(writer, task, batch)
            writer.end_block()
    return Done(task.seconds, writer.failures)


def _simulate_into(writer: PartWriter, task: Task, batch: Batch) -> None:
    scenario, start, stop = batch.scenario, batch.replicates.start, batch.replicates.stop
    region = region_of(scenario, task.years)
    try:
        outcomes = simulate(region, batch.procedures, task.seed, batch.replicates)
    except (OSError, MemoryError):
        raise
    except Exception as error:  # a model that fails in one scenario leaves the others standing
        outcomes = [Failure(0, user_traceback(error))] * len(batch.procedures)
    for procedure, outcome in zip(batch.procedures, outcomes, strict=True):
        names = scenario.digest, procedure.digest, scenario.name, procedure.name
        segment = Segment(*names, region.years.start, start, stop, kept=min(max(task.kept, start), stop))
        if isinstance(outcome, Failure):
            writer.add_failure(segment, outcome.traceback)
        else:
            writer.add(segment, outcome)
