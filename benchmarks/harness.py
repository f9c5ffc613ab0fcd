"""What every benchmark shares: the machine's unit of speed, timing, memory, and one way to print a result.

A benchmark is a file in this folder with a `main()` that calls `show` for each figure.
"""

import importlib.util
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("MSE_SHARED_DIR") or ROOT.parent / "shared")
"""Holds the public data sets under `data`, as for the tests."""
USUAL_YARDSTICK = 90_000
"""Every time is scaled to a machine of this yardstick, on which the targets hold."""
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
"""The environment of a timed process: one thread, and its bytecode kept, as an installed package's is."""

# A process inherits its parent's peak memory, so a small one stands between the benchmark and the command.
_LAUNCHER = """
import subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start)
if sys.platform != "win32":
    import resource
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_readings: list[float] = []


def yardstick() -> float:
    """Read the machine's speed just now, in replicate-years a CPU second of SPAM as plain scalar code."""
    _readings.append(_yardstick_module().yardstick(replicates=1000))
    return _readings[-1]


def scaled(timing: Callable[[], float], repeats: int = 1) -> float:
    """Give the median of some timings, each scaled by the yardstick around it, since a machine's speed drifts."""
    seconds, before = [], yardstick()
    for _ in range(repeats):
        taken, after = timing(), yardstick()
        seconds.append(taken * (before + after) / 2 / USUAL_YARDSTICK)
        before = after
    return statistics.median(seconds)


def timed(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Give scaled CPU seconds, after one call that pays for compilation."""
    work()
    return scaled(partial(timed, work), repeats)


def in_yardsticks(replicate_years: float, scaled_seconds: float) -> float:
    return replicate_years / scaled_seconds / USUAL_YARDSTICK


def run_command(*arguments: object, repeats: int = 1, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """Give the scaled wall seconds of `mse ARGUMENTS`, and the peak MiB of its largest process (NaN on Windows)."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "mse", *map(str, arguments)]
    memory = [float("nan")]

    def launch() -> float:
        seconds, *rss = subprocess.check_output(command, env=os.environ | (environment or {})).split()
        memory.extend(_mib(int(each)) for each in rss)
        return float(seconds)

    return scaled(launch, repeats), memory[-1]


def peak_mib() -> float:
    """Give the peak memory of this process so far (NaN on Windows)."""
    if sys.platform == "win32":
        return float("nan")
    import resource

    return _mib(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def show(what: str, value: float, unit: str, *, at_least: float | None = None, at_most: float | None = None) -> None:
    bounds = {"at least": at_least, "at most": at_most}
    target = ", ".join(f"{words} {bound:,g}" for words, bound in bounds.items() if bound is not None)
    missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{what:<66}{figure:>10} {unit:<22}{target}{'  MISSED' if missed else ''}", flush=True)


def show_conditions() -> None:
    show("peak memory of this benchmark's process", peak_mib(), "MiB")
    if _readings:
        spread = f"{min(_readings):,.0f} to {max(_readings):,.0f}"
        show(f"{_yardstick_module().__name__}, from {spread}", statistics.median(_readings), "replicate-years/s")


@cache
def _yardstick_module() -> ModuleType:
    """Load the yardstick that comes with the data, or else our own."""
    shared = SHARED / "tools" / "yardstick.py"
    path = shared if shared.is_file() else Path(__file__).with_name("baseline.py")
    specification = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


def _mib(max_rss: int) -> float:
    return max_rss / (2**20 if sys.platform == "darwin" else 2**10)
