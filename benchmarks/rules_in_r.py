"""A rule in R against its twin in Python, in turns. R's own time and its start count."""

import os
import statistics
import tempfile
import time
from pathlib import Path

import mse
from benchmarks.harness import show
from mse.r import process
from mse.r.finding import find_rscript

REPLICATES = 20_000
YEARS = 25
RULES = """
dfo_zones <- function(situation, rate = 0.2) {
  estimate <- situation$estimate
  rate * pmin(pmax((estimate$ssb_t - estimate$lrp_t) / (estimate$usr_t - estimate$lrp_t), 0), 1) * estimate$fishable_t
}

trend <- function(situation) {
  logs <- log(tail(situation$observations$survey_biomass, 5))
  situation$previous_tac_t * pmax(1 + colSums(-2:2 * logs) / 10, 0)
}
"""


def main() -> None:
    try:
        find_rscript()
    except mse.InputError:
        print("R is not installed.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "twins.R").write_text(RULES, encoding="utf-8")
        _run("dfo_zones", folder, replicates=10)
        for rule in ("dfo_zones", "trend"):
            ratios = [_cpu_seconds(rule, folder) / _cpu_seconds(f"{folder}/twins.R:{rule}", folder) for _ in range(2)]
            show(f"{rule} in R, a whole run on one core", statistics.mean(ratios), "of its twin's speed", at_least=0.5)
        _run("dfo_zones", folder, workers=2)
        for replicates in (REPLICATES, 10 * REPLICATES):
            in_python = _run("dfo_zones", folder, replicates, workers=2)
            in_r = _run(f"{folder}/twins.R:dfo_zones", folder, replicates, workers=2)
            title = f"dfo_zones in R, {replicates:,} replicates on two workers, by the clock"
            show(title, in_python / in_r, "of its twin's speed", at_least=0.5)


def _run(rule: str, folder: Path, replicates: int = REPLICATES, workers: int = 1) -> float:
    """Run the rule on the default world, and give the seconds that passed."""
    study = {"replicates": replicates, "years": YEARS, "procedures": {"only": {"rule": rule}}}
    started = time.perf_counter()
    mse.run(study, folder / "out", workers=workers, overwrite=True, page=False, progress=False)
    return time.perf_counter() - started


def _cpu_seconds(rule: str, folder: Path) -> float:
    """Give the CPU time of a run and of its R, which counts once it has ended. Windows leaves R's out."""
    before = sum(os.times()[:4])
    _run(rule, folder)
    process.stop()
    return sum(os.times()[:4]) - before


if __name__ == "__main__":
    main()
