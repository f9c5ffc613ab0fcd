"""`mse.run`: plan a study, do the work that its folder lacks, and merge."""

import re
import shutil
import warnings
from contextlib import ExitStack, closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from mse.core.errors import InputError
from mse.execution.cluster import connected, run_on_dask
from mse.execution.costs import ROW_BYTES, as_bytes, counted, measured_seconds
from mse.execution.local import granted_cores, run_locally, workers_for
from mse.execution.planning import claimed, load_for_run
from mse.execution.progress import progress_bar, say
from mse.execution.tasks import Need, Shard, is_of_another_shard, missing_work, tasks_for
from mse.results.reader import Results
from mse.storage.folder import writing_in
from mse.storage.merge import merge_parts
from mse.storage.status import Failed, failures_as_text
from mse.storage.store import Store
from mse.study.load import DEFAULT_STUDY, StudySource
from mse.study.parts import Study
from mse.study.plan import Cell, Plan

MAX_WORKERS, MAX_SHARDS = 1024, 100_000
Folder = str | PathLike[str] | None


@dataclass(frozen=True)
class Means:
    """Where and how a study is run. None of it changes a result."""

    workers: int | None = None
    scheduler: Any = None
    shard: Shard | None = None
    overwrite: bool = False
    progress: bool = True

    def __post_init__(self) -> None:
        if self.workers is not None and (type(self.workers) is not int or not 1 <= self.workers <= MAX_WORKERS):
            raise InputError(f"should be from 1 to {MAX_WORKERS:,} (found {self.workers!r})", place="--workers")
        if self.workers is not None and self.scheduler is not None:
            raise InputError("has no effect with --scheduler", place="--workers", cure="Start more Dask workers.")
        if self.overwrite and self.shard:
            cure = "Clear the folder once, with `mse slurm --overwrite` or by hand."
            raise InputError("would delete the work of the other shards", place="--overwrite", cure=cure)


def run(
    study: StudySource = DEFAULT_STUDY,
    out: Folder = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    lang: Literal["en", "fr"] = "en",
    page: bool = True,
    progress: bool = True,
) -> Results:
    """Run a study, and write its report. Work that its folder already holds is not done again.

    study       a file, a shipped study's name or a dictionary
    out         the run's folder; by default `results/` and the study's name
    replicates  in place of the study's
    seed        in place of the study's
    workers     cores to use; by default all that help
    scheduler   the address of a Dask scheduler, or a Dask client or cluster
    overwrite   delete the results that the folder holds
    lang        the report's language, "en" or "fr"
    page        if false, write the risk table without the page and its figures
    progress    if false, say nothing of progress

    Returns the results. A procedure that raises does not stop the rest: see `Results.failures`.
    """
    from mse import report

    check_language(lang)
    means = Means(workers, scheduler, None, overwrite, progress)
    checked, folder = load_for_run(study, out, seed=seed, replicates=replicates, overwrite=overwrite)
    _warn_of(execute(checked, folder, means))
    report(folder, lang=lang, page=page)
    return Results(folder)


def run_shard(
    study: StudySource,
    shard: str | tuple[int, int],
    out: Folder = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> None:
    """Do one share of a study. When all are done, `mse.merge` makes the tables.

    shard  which share of how many, counting from 1, as `(3, 100)` or "3/100"

    The other parameters are those of `mse.run`, and must be the same in every shard but for `workers` and `progress`.
    """
    means = Means(workers, shard=parse_shard(shard), progress=progress)
    checked, folder = load_for_run(study, out, seed=seed, replicates=replicates, overwrite=False)
    _warn_of(execute(checked, folder, means))


def execute(study: Study, folder: Path, means: Means) -> list[Failed]:
    """Do the missing work and merge it, and list the cells that failed. A shard leaves the merge to be done."""
    with writing_in(folder), ExitStack() as stack:
        client = None if means.scheduler is None else stack.enter_context(connected(means.scheduler))
        with claimed(study, folder, "shard" if means.shard else "run", overwrite=means.overwrite) as plan:
            failed = _work(study, plan, folder, means, client)
            if means.shard:
                return failed
            cores = means.workers or granted_cores()
            record = merge_parts(folder, own_runs=1, cores=cores)
            if record["partial"] and not record["failures"]:  # the merge found a damaged part
                _work(study, plan, folder, means, client)
                record = merge_parts(folder, own_runs=1, cores=cores)
    return [Failed(**failure) for failure in record["failures"]]


def parse_shard(shard: str | tuple[int, int]) -> Shard:
    text = shard if isinstance(shard, str) else "/".join(map(str, shard))
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]) <= MAX_SHARDS:
        cause = f"should be I/N, with I from 1 to N and N at most {MAX_SHARDS:,} (found '{text}')"
        raise InputError(cause, place="--shard")
    return Shard(int(found[1]), int(found[2]))


def check_language(lang: str) -> None:
    if lang not in ("en", "fr"):
        raise InputError(f"should be en or fr (found '{lang}')", place="--lang")


def _work(study: Study, plan: Plan, folder: Path, means: Means, client: Any) -> list[Failed]:
    shard = means.shard
    store = Store(folder, plan, skip=lambda name: shard is not None and is_of_another_shard(name, plan, shard))
    needs = missing_work(store, study, shard)
    if store.damaged:
        say(f"{counted(len(store.damaged), 'stored part')} could not be read, and will be made again.", means.progress)
    if not needs:
        say("Nothing to simulate: the folder holds all of this work.", means.progress)
        return []
    _require_room(needs, plan, folder)
    tasks = tasks_for(needs, plan, study, measured_seconds(study), shard)
    workers = workers_for(tasks, means.workers)
    place = counted(workers, "core") if client is None else f"Dask, with {counted(len(client.nthreads()), 'worker')}"
    say(f"Simulating {_described(needs, plan)} on {place}.", means.progress)
    finishing = run_locally(tasks, folder, means.workers) if client is None else run_on_dask(tasks, folder, client)
    failed: dict[Cell, Failed] = {}
    with closing(finishing), progress_bar(sum(task.seconds for task in tasks), means.progress) as advance:
        for done in finishing:
            advance(done.seconds)
            failed |= {
                each.cell: Failed(each.scenario_name, each.procedure_name, each.failure) for each in done.failures
            }
    return list(failed.values())


def _described(needs: list[Need], plan: Plan) -> str:
    cells, replicates = len(plan.scenarios) * len(plan.procedures), sum(len(need.replicates) for need in needs)
    work = f"{replicates * plan.years:,} replicate-years"
    if replicates < cells * plan.replicates:
        return f"{work} of the study's {cells * plan.replicates * plan.years:,}"
    shape = f"{counted(len(plan.scenarios), 'scenario')} by {counted(len(plan.procedures), 'procedure')}"
    return f"{shape} by {counted(plan.replicates, 'replicate')} ({work})"


def _require_room(needs: list[Need], plan: Plan, folder: Path) -> None:
    rows = plan.years * sum(max(min(need.replicates.stop, plan.kept) - need.replicates.start, 0) for need in needs)
    free = shutil.disk_usage(folder).free
    # Only what plainly cannot fit is refused, as the estimate is rough.
    if rows * ROW_BYTES > 2 * free:
        cause = f"the run needs about {as_bytes(rows * ROW_BYTES)}, and the disk has {as_bytes(free)} free"
        raise InputError(cause, file=folder, cure="Free some space, or keep fewer trajectories under [output].")


def _warn_of(failed: list[Failed]) -> None:
    if failed:
        warnings.warn(failures_as_text(failed), stacklevel=3)
