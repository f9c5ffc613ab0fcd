"""The closed loop on the age-length model, on one core."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import cpu_seconds, in_yardsticks, peak_mib, run_command, show
from mse.core.text import toml_text
from mse.loop.simulate import simulate
from mse.loop.world import World
from mse.study.load import load_study
from operating_models.age_length.life_history import PRESETS

REPLICATES, YEARS = 2000, 40
PROCEDURES = {
    "survey_index, dfo_zones": {"assessment": {"type": "survey_index"}, "rule": {"type": "dfo_zones"}},
    "threshold F": {"rule": {"type": "threshold", "f": 0.6}},
}

WIDE_STUDY = {
    "format": 2,
    "years": 2,
    "replicates": 1000,
    "operating_model": {"type": "age_length", "class_width_mm": 0.1},
    "reference_points": {"basis": "unfished"},
    "procedures": {"rate": {"rule": "constant_rate", "sweep": {"rule.rate": {"from": 0, "to": 0.5, "steps": 50}}}},
}


def main() -> None:
    for preset in PRESETS:
        model = {"type": "age_length", "preset": preset}
        study = load_study(
            {"operating_model": model, "reference_points": {"basis": "unfished"}, "procedures": PROCEDURES}
        )
        world = World(study.scenarios["base"], YEARS)
        for name, procedure in study.procedures.items():
            seconds = cpu_seconds(partial(simulate, world, [procedure], 1, range(REPLICATES)))
            show(f"age-length {preset}: {name}", in_yardsticks(REPLICATES * YEARS, seconds), "yardsticks", at_least=1)
    show("age-length: peak memory", peak_mib(), "MiB", at_most=600)
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch, "study.toml")
        study.write_text(toml_text(WIDE_STUDY), encoding="utf-8")
        _, mib = run_command("run", study, "--out", Path(scratch, "run"), "--workers", 1)
    show("mse run of 0.1 mm classes, 2 years and 50 procedures", mib, "MiB", at_most=600)


if __name__ == "__main__":
    main()
