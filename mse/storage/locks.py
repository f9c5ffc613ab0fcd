"""Who is working in a run's folder. The locks are the operating system's, so a killed process leaves none behind.

Where a file system has no locks, everyone is let in. Parts are written atomically and named by their content, so the
cost is work done twice.
"""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from mse.storage.parts import PARTS

LOCKS = f"{PARTS}/locks"
Kind = Literal["run", "shard"]
_HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


@contextmanager
def turn(folder: Path) -> Iterator[None]:
    """Wait to be the only one who may change the plan, merge, or start work."""
    (folder / LOCKS).mkdir(parents=True, exist_ok=True)
    with (folder / LOCKS / "turn").open("ab") as file:
        _wait_for(file)
        yield


@contextmanager
def presence(folder: Path, kind: Kind) -> Iterator[None]:
    """Enter this during a turn."""
    path = folder / LOCKS / f"{kind}-{os.urandom(8).hex()}"
    try:
        with path.open("ab") as file:
            _wait_for(file)
            yield
    finally:
        with suppress(OSError):
            path.unlink()


def working(folder: Path, kind: Kind, *, tidy: bool = True) -> int:
    """How many processes of a kind are at work. The marks of dead ones may be tidied only during a turn."""
    count = 0
    for path in (folder / LOCKS).glob(f"{kind}-*"):
        with suppress(OSError):
            with path.open("r+b") as file:
                is_held = _take(file) is False
            count += is_held
            if tidy and not is_held:
                path.unlink()
    return count


def _wait_for(file: BinaryIO) -> None:
    while _take(file) is False:
        time.sleep(0.05)


def _take(file: BinaryIO) -> bool | None:
    """Lock until the file is closed. False if another holds it; None if the file system cannot lock."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in _HELD else None
    return True
