"""A hindcast of ten origins with SPAM, with nothing in the cache."""

import os
import tempfile
from pathlib import Path

import mse
from benchmarks.harness import SHARED, run_command, show
from mse.core.text import toml_text
from mse.study.load import load_study

TARGET_SECONDS = 120


def main() -> None:
    data, origins = SHARED / "data" / "sept-iles-1990-2023", range(2013, 2023)
    if not data.is_dir():
        data, origins = Path("simulated"), range(1997, 2007)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        mse.fit("spam", data, folder / "fit", workers=1)
        shipped = load_study("sept-iles").written
        first_year = origins.stop + 1
        poor = {"type": "step", "year": [first_year, first_year + 9], "value": 0.67}
        scenarios = {
            "base": {},
            "fragile": {"operating_model": {"recruitment": {"break_point": 1.0}}},
            "poor": {"operating_model": {"recruitment": {"multiplier": poor}}},
        }
        study = {"format": 2, "operating_model": {"fit": "fit"}, "scenarios": scenarios}
        (folder / "study.toml").write_text(toml_text(study | {"procedures": shipped["procedures"]}), encoding="utf-8")
        command = ["hindcast", folder / "study.toml", "--out", folder / "out"]
        command += [word for year in origins for word in ("--origin", year)]
        cache = {"MSE_CACHE_DIR": str(folder / "cache")}
        before = os.times()
        seconds, memory = run_command(*command, "--workers", 2, environment=cache)
        after = os.times()
        show(f"10 origins and 3 scenarios of {data.name}, on two cores", seconds, "s at 90,000", at_most=TARGET_SECONDS)
        # Windows does not count the time of child processes.
        if cpu := after.children_user + after.children_system - before.children_user - before.children_system:
            show("CPU time of all its processes", cpu, "s, not scaled", at_most=2 * TARGET_SECONDS)
        show("peak memory of its largest process", memory, "MiB", at_most=600)
        seconds, _ = run_command(*command, "--workers", 1, environment=cache)
        show("the same from the cache, on one core", seconds, "s at 90,000")


if __name__ == "__main__":
    main()
