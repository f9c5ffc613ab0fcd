"""The closed loop on a stock of 16 ages against that on SPAM, in turns, and the time and memory of each import."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import SHARED, peak_mib, run_command, show, timed
from mse.loop.simulate import simulate
from mse.loop.world import World
from mse.study.load import load_study

REPLICATES, YEARS, TURNS = 2000, 40, 7
INDEX_RULE = {"assessment": {"type": "survey_index"}, "rule": {"type": "dfo_zones", "rate": 0.2}}
SIXTEEN_AGES = {
    "first_age": 0,
    "last_age": 15,
    "natural_mortality": 0.2,
    "weight_kg": [round(7 * (1 - 0.82 ** (age + 0.5)) ** 3, 3) for age in range(16)],
    "maturity": {"age_50": 4, "age_95": 6},
    "unfished_recruits": 1e7,
    "steepness": 0.7,
    "gears": {"trawl": {"selectivity": {"age_50": 3, "age_95": 5}}},
    "past_f": 0.2,
}
MODELS = {"age": {"type": "age", "life_history": SIXTEEN_AGES}, "spam": {"type": "spam", "fit": "sept-iles"}}
IMPORTS = {"ss3": "ss3/skipjack-4-seasons", "casal2": "casal2/gulf-sept-iles", "tables": "taf/cod-347d-sam"}


def main() -> None:
    loops = {}
    for name, model in MODELS.items():
        study = load_study({"operating_model": model, "procedures": {"index": INDEX_RULE}})
        world = World(study.scenarios["base"], YEARS)
        loops[name] = partial(simulate, world, list(study.procedures.values()), 1, range(REPLICATES))
        loops[name]()
    turns = [{name: timed(loop) for name, loop in loops.items()} for _ in range(TURNS)]
    show("16 ages: index rule", REPLICATES * YEARS / min(turn["age"] for turn in turns), "replicate-years/s")
    show("16 ages over SPAM", statistics.median(turn["spam"] / turn["age"] for turn in turns), "times", at_least=1.5)
    show("16 ages: peak memory", peak_mib(), "MiB", at_most=600)

    for format, case in IMPORTS.items():
        if (source := SHARED / "reference" / "assessments" / case).is_dir():
            with tempfile.TemporaryDirectory() as scratch:
                seconds, mib = run_command("import", format, source, "--out", Path(scratch, "fit"))
            show(f"mse import {case}", seconds, "s", at_most=10)
            show(f"mse import {case}", mib, "MiB", at_most=600)


if __name__ == "__main__":
    main()
