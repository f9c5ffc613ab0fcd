"""The length model: its closed loop on one core, and the sampling of its posterior."""

import time
from functools import partial

import mse
from benchmarks.harness import SHARED, cpu_seconds, in_yardsticks, peak_mib, scaled, show, timed
from mse.loop.simulate import simulate
from mse.loop.world import World
from mse.study.load import load_study

REPLICATES, YEARS = 2000, 25
RAMP = {"type": "ramp", "value": 1.5, "years": [2012, 2037]}
WORLDS = {
    "as fitted": {},
    "M changing yearly": {"natural_mortality_multiplier": RAMP},
    "growth changing yearly": {"growth_k_multiplier": RAMP},
}


def closed_loop() -> None:
    for name, changes in WORLDS.items():
        model = {"type": "length", "fit": "skagerrak", **changes}
        study = load_study({"operating_model": model, "procedures": {"zones": {"rule": {"type": "dfo_zones"}}}})
        world = World(study.scenarios["base"], YEARS)
        seconds = cpu_seconds(partial(simulate, world, list(study.procedures.values()), 1, range(REPLICATES)))
        show(f"length: closed loop, {name}", in_yardsticks(REPLICATES * YEARS, seconds), "yardsticks", at_least=1)
    show("length: peak memory of the loop", peak_mib(), "MiB", at_most=600)


def sampling() -> None:
    folder = SHARED / "data" / "skagerrak"
    if not folder.is_dir():
        print("length: the fit is skipped, since MSE_SHARED_DIR has no data/skagerrak")
        return
    mse.fit("length", folder, overrides={"length": {"sampler": {"warmup": 100, "draws": 20, "max_depth": 3}}})
    found = {}
    seconds = scaled(
        lambda: timed(lambda: found.update(mse.fit("length", folder, workers=2).diagnostics), time.perf_counter)
    )
    show("length: Skagerrak fit on two cores", seconds, "s at 90,000", at_most=180)
    show("length: highest R-hat, less 1", found["max_r_hat"] - 1, "", at_most=0.01)
    fewest = min(found["min_bulk_effective_samples"], found["min_tail_effective_samples"])
    show("length: fewest effective samples", fewest, "", at_least=400)


def main() -> None:
    closed_loop()
    sampling()


if __name__ == "__main__":
    main()
