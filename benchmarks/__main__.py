"""Run every benchmark, or those named, each in a process of its own so that its peak memory is its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.harness import ONE_CORE, ROOT

_NOT_BENCHMARKS = {"__init__", "__main__", "harness", "baseline"}


def main() -> int:
    every = sorted({file.stem for file in Path(__file__).parent.glob("*.py")} - _NOT_BENCHMARKS)
    names = sys.argv[1:] or every
    if unknown := set(names) - set(every):
        print(f"There is no benchmark {', '.join(unknown)}. Choose from: {', '.join(every)}.", file=sys.stderr)
        return 2
    statuses = []
    for name in names:
        print(f"\n== {name}", flush=True)
        script = f"from benchmarks import harness, {name}; {name}.main(); harness.show_conditions()"
        start = time.perf_counter()
        statuses.append(subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=os.environ | ONE_CORE).returncode)
        print(f"({name} took {time.perf_counter() - start:.0f} s)", flush=True)
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main())
