"""Tasks on a Dask cluster. A task carries its fits and its users' source, and its part comes back as bytes."""

import tempfile
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.files import atomic_path
from mse.execution.tasks import Task
from mse.execution.work import Done, work
from mse.storage.parts import PARTS, ROWS_SUFFIX, SCORES_SUFFIX

CONNECT_SECONDS = 10
_one_at_a_time = threading.Lock()
_AGAIN = "Finished work is kept: run the same command again."


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """Give a client of `scheduler`: an address, or from Python a Dask client or cluster."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask is not installed", place="--scheduler", cure="Install pandalus-mse[cluster].") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if isinstance(scheduler, str) and not scheduler.strip():
        raise InputError("is empty", place="--scheduler", cure="Give the address that `dask scheduler` printed.")
    try:
        client = Client(scheduler, set_as_default=False, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError):
        cure = "Give the address that `dask scheduler` printed, such as tcp://node1:8786."
        raise InputError(f"no Dask scheduler answers at {scheduler}", place="--scheduler", cure=cure) from None
    with client:
        yield client


def run_on_dask(tasks: Sequence[Task], folder: Path, client: Any) -> Generator[Done, None, None]:
    """Do the tasks on Dask, and write their parts here.

    Dask gives the task of a dead worker to another. Few are sent ahead, so that results never pile up.
    """
    import cloudpickle
    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError

    waiting, finishing = iter(tasks), as_completed(loop=client.loop)
    sent: set[Any] = set()

    def top_up() -> None:
        room = 2 * sum(client.nthreads().values()) + 8 - len(sent)
        for task in islice(waiting, max(room, 0)):
            # As bytes, so that the scheduler need not open it, nor have this package.
            future = client.submit(_remote_work(), cloudpickle.dumps(task), pure=False)
            sent.add(future)
            finishing.add(future)

    try:
        top_up()
        for future in finishing:
            done, files = _received(future)
            for name, content in files:
                with atomic_path(folder / PARTS / name) as path:
                    path.write_bytes(content)
            sent.remove(future)
            future.release()
            top_up()
            yield done
    except KilledWorker:
        raise InputError("one task killed several Dask workers", cure=f"{_AGAIN} Look at their memory.") from None
    except (FutureCancelledError, ConnectionError):
        raise InputError("the Dask scheduler was lost", cure=_AGAIN) from None
    finally:
        for future in sent:
            future.release()


def _received(future: Any) -> tuple[Done, list[tuple[str, bytes]]]:
    try:
        return future.result()
    except ImportError as error:
        raise InputError(f"a Dask worker lacks a package: {error}", cure="Install it on every worker.") from None


def _remote_work() -> Any:
    """Make the function that a worker runs. Being nested, it travels by value."""

    def pandalus_mse(packed: bytes) -> Any:
        import pickle

        from mse.execution.cluster import work_remotely

        return work_remotely(pickle.loads(packed))

    return pandalus_mse


def work_remotely(task: Task) -> tuple[Done, list[tuple[str, bytes]]]:
    """Do a task, and give its files. The scores come last, as they must be written last."""
    from threadpoolctl import threadpool_limits

    # Worlds and users' modules belong to the process, so its threads take turns.
    with _one_at_a_time, threadpool_limits(1), tempfile.TemporaryDirectory(prefix="pandalus-mse-") as scratch:
        done = work(task, Path(scratch))
        files = (Path(scratch, PARTS, task.name + suffix) for suffix in (ROWS_SUFFIX, SCORES_SUFFIX))
        return done, [(file.name, file.read_bytes()) for file in files if file.exists()]
