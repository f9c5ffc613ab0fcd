"""What areas cost: whole runs of 1 to 20 linked SPAM areas, and the shipped Gulf study."""

import tempfile
from pathlib import Path

from benchmarks.harness import run_command, show
from mse.core.text import toml_text

REPLICATES = 4000


def study_of(areas: int, replicates: int = REPLICATES) -> dict[str, object]:
    """A ring of areas, in which each sends a fifth of its larvae to the next. One area is a study without any."""
    study: dict[str, object] = {"format": 2, "replicates": replicates, "procedures": {"zones": {"rule": "dfo_zones"}}}
    if areas == 1:
        return study
    names = [f"area{number}" for number in range(areas)]
    drift = {name: {name: 0.8, following: 0.2} for name, following in zip(names, [*names[1:], names[0]], strict=True)}
    return study | {"areas": {name: {} for name in names}, "drift": drift, "area_correlation": 0.5}


def _run(folder: Path, areas: int, replicates: int) -> tuple[float, float]:
    file = folder / f"{areas}-{replicates}.toml"
    file.write_text(toml_text(study_of(areas, replicates)), encoding="utf-8")
    return run_command("run", file, "--out", file.with_suffix(""), "--workers", 1, "--no-page")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _run(folder, 2, 10)  # compiles
        # Enough replicates that starting Python is a small part of either.
        one, _ = _run(folder, 1, 10 * REPLICATES)
        four, _ = _run(folder, 4, 10 * REPLICATES)
        show("4 areas, against 1", four / one, "times as long", at_most=4.6)
        for areas in (2, 5, 10, 20):
            seconds, mib = _run(folder, areas, REPLICATES)
            show(f"{areas} areas by {REPLICATES:,} replicates", seconds / areas, "s for each area")
            show(f"{areas} areas", mib, "MiB", at_most=600)
        seconds, mib = run_command("run", "gulf", "--out", folder / "gulf", "--workers", 2)
        show("mse run gulf, on two cores", seconds, "s", at_most=60)
        show("mse run gulf", mib, "MiB", at_most=600)


if __name__ == "__main__":
    main()
