"""How long a user waits: for help, for a first run that compiles, and for the next."""

import tempfile
from pathlib import Path

from benchmarks.harness import run_command, show


def main() -> None:
    for arguments in (["--help"], ["list"]):
        seconds = run_command(*arguments, repeats=5)[0]
        show(f"mse {arguments[0]}", seconds, "s at 90,000", at_most=0.5)
    with tempfile.TemporaryDirectory() as scratch:
        first = sorted(run_command("list", environment={"MSE_CACHE_DIR": f"{scratch}/{n}"})[0] for n in range(3))[1]
        show("  the first time, before the overview is kept", first, "s at 90,000")
        cache = {"NUMBA_CACHE_DIR": str(Path(scratch, "compiled"))}
        for name, target in (("first", 30), ("next", 10)):
            seconds, mib = run_command("run", "--out", Path(scratch, name), environment=cache)
            show(f"mse run with its report, the {name} time", seconds, "s at 90,000", at_most=target)
        show("  its peak memory", mib, "MiB", at_most=600)
        show("  its page", Path(scratch, "next", "report.html").stat().st_size / 1e6, "MB", at_most=5)


if __name__ == "__main__":
    main()
