"""A bar on a terminal; in a log, a line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 30


def say(message: str, shown: bool) -> None:
    if shown:
        print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(total: float, shown: bool) -> Iterator[Callable[[float], None]]:
    """Show progress, and yield the function that advances it."""
    if not shown or not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield _logger(total, shown)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn, TimeRemainingColumn

    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), "left", TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("", total=total)
        yield lambda amount: bar.advance(task, amount)


def _logger(total: float, shown: bool) -> Callable[[float], None]:
    done, last_line = 0.0, time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, last_line
        done += amount
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            say(f"{done / total:.0%} done", shown)

    return advance
