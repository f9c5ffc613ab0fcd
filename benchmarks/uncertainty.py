"""What calibrated uncertainty costs: each fitted model's closed loop, timed in turns with its loop as fitted."""

import statistics
from collections.abc import Callable
from functools import partial

from benchmarks.harness import show, timed
from mse.loop.simulate import simulate
from mse.loop.world import World
from mse.study.load import load_study

REPLICATES, YEARS, TURNS = 2000, 25, 15
FITS = {"spam": "sept-iles", "length": "skagerrak", "production": "sfa6"}


def loop_of(model: str, uncertainty: str) -> Callable[[], object]:
    """The loop, after a run that pays for compilation."""
    operating_model = {"type": model, "fit": FITS[model], "uncertainty": uncertainty}
    study = load_study({"operating_model": operating_model, "procedures": {"zones": {"rule": "dfo_zones"}}})
    world = World(study.scenarios["base"], YEARS)
    loop = partial(simulate, world, list(study.procedures.values()), 1, range(REPLICATES))
    loop()
    return loop


def main() -> None:
    for model in FITS:
        plain, calibrated = loop_of(model, "as_fitted"), loop_of(model, "calibrated")
        ratios = [timed(plain) / timed(calibrated) for _ in range(TURNS)]
        show(f"{model}: calibrated loop", 100 * statistics.median(ratios), "% of the plain speed", at_least=90)


if __name__ == "__main__":
    main()
