"""The production assessments inside the loop, and the state-space model's sampler."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import SHARED, cpu_seconds, run_command, show
from mse.core.text import toml_text
from mse.data.stock_folder import read_stock
from mse.loop.simulate import Failure, simulate
from mse.loop.world import world_of
from mse.study.load import load_study
from operating_models.production import FITTER
from tests.operating_models.production.stocks import MEYER_AND_MILLAR

YEARS = 25
TARGETS = {"schaefer": (1000, 20_000), "production": (200, 2_000)}


def study_of(assessment: str) -> dict[str, object]:
    """SPAM on Sept-Îles, which has 18 years of history."""
    return {
        "format": 1,
        "name": "benchmark",
        "years": YEARS,
        "operating_model": {"type": "spam", "fit": "sept-iles"},
        "reference_points": {"period": [1996, 2002]},
        "procedures": {"zones": {"assessment": {"type": assessment}, "rule": {"type": "dfo_zones"}}},
    }


def loop_rate(assessment: str, replicates: int) -> float:
    study = load_study(study_of(assessment))
    world = world_of(study.scenarios["base"], YEARS)

    def work() -> None:
        (outcome,) = simulate(world, list(study.procedures.values()), 1, range(replicates))
        assert not isinstance(outcome, Failure)

    return replicates * YEARS / cpu_seconds(work)


def peak_mib_of_run(assessment: str, replicates: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(toml_text(study_of(assessment)), encoding="utf-8")
        return run_command("run", study, "--out", Path(folder, "run"), "--replicates", replicates, "--workers", 1)[1]


def effective_samples_of_k_a_second() -> float:
    """Over the whole fit: warm-up, diagnostics and catch options included."""
    stock = read_stock(SHARED / "data" / "albacore", {"production": MEYER_AND_MILLAR})
    fit = partial(FITTER.fit, stock, seed=1, workers=1, progress=lambda message: None)
    samples = fit().tables["convergence"].set_index("parameter").loc["k_t", "bulk_effective_samples"]
    return samples / cpu_seconds(fit)


def main() -> None:
    for assessment, (replicates, target) in TARGETS.items():
        rate = loop_rate(assessment, replicates)
        show(f"SPAM loop refitting {assessment} yearly, at 90,000", rate, "replicate-years/s", at_least=target)
        mib = peak_mib_of_run(assessment, 5 * replicates)
        show(f"mse run with {assessment}, {5 * replicates:,} replicates", mib, "MiB", at_most=600)
    if not (SHARED / "data" / "albacore").is_dir():
        print("production sampler: skipped, since MSE_SHARED_DIR has no data/albacore")
        return
    rate = effective_samples_of_k_a_second()
    show("production posterior of albacore, at 90,000", rate, "effective K/s", at_least=300)


if __name__ == "__main__":
    main()
