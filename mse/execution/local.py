"""Tasks on this machine, through joblib."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from mse.core.errors import InputError
from mse.execution.tasks import Task
from mse.execution.work import Done, work

Result = TypeVar("Result")

WORKER_START_SECONDS = 4.0
"""A worker is started by default only for this much work: starting it costs about half as much."""


def granted_cores() -> int:
    """Count the cores allowed by CPU affinity, a container's quota, and a scheduler that may not enforce its grant."""
    from joblib import cpu_count

    grants = (os.environ.get(name, "") for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS"))
    return min([cpu_count(), *(int(grant) for grant in grants if grant.isdecimal() and int(grant) > 0)])


def workers_for(tasks: Sequence[Task], asked: int | None, slowness: float = 1.0) -> int:
    """Choose how many workers to start. `slowness` is the time that tasks take over their estimate."""
    worth_starting = int(slowness * sum(task.seconds for task in tasks) / WORKER_START_SECONDS)
    return max(1, min(len(tasks), asked or min(worth_starting, granted_cores() if worth_starting > 1 else 1)))


def run_locally(tasks: Sequence[Task], folder: Path, asked: int | None) -> Generator[Done, None, None]:
    """Do the tasks. A run that looked too small for workers starts them after all, if its model proves slow."""
    from threadpoolctl import threadpool_limits

    workers = workers_for(tasks, asked)
    waiting = deque(tasks)
    paces = [1.0]
    with threadpool_limits(1):
        while waiting and workers == 1:
            task = waiting.popleft()
            start = time.perf_counter()
            yield work(task, folder.absolute())
            paces.append((time.perf_counter() - start) / task.seconds)
            # Two tasks, since the first may have waited for the compiler.
            if asked is None and min(paces[-2:]) > 2:
                workers = workers_for(waiting, asked, min(paces[-2:]))
    if waiting:
        yield from on_workers(work, [(task, folder.absolute()) for task in waiting], workers)


def on_workers(function: Callable[..., Result], calls: Sequence[tuple[Any, ...]], workers: int) -> Iterator[Result]:
    """Call a function with each tuple of arguments in other processes, and yield the results as they come."""
    from joblib import Parallel, delayed, parallel_config

    # `inner_max_num_threads` covers BLAS, OpenMP and Numba. Memory maps would hand kernels read-only arrays.
    with parallel_config(backend="loky", inner_max_num_threads=1):
        parallel = Parallel(n_jobs=workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    try:
        with parallel:
            with _ctrl_c_held():
                finishing = parallel(delayed(_work_for)(os.getpid(), function, arguments) for arguments in calls)
            yield from finishing
    except BrokenExecutor:
        cure = "Finished work is kept: run the same command again, with fewer --workers if memory ran out."
        raise InputError("a worker was killed, or crashed", cure=cure) from None


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Hold back Ctrl-C. Workers started meanwhile inherit this, and so print no traceback while they load."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would release the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _work_for(parent: int, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    if os.getpid() != parent:
        _follow(parent)
    return function(*arguments)


@cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch(first_parent: int) -> None:
        while os.getppid() == first_parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows a launcher stands between the two, and the parent's number outlives it.
    threading.Thread(target=watch, args=(os.getppid() if os.name == "nt" else parent,), daemon=True).start()
