"""The figures learned from real stocks, which `learned.toml` holds with their source."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FILE = Path(__file__).with_suffix(".toml")


@dataclass(frozen=True)
class Lesson:
    """What forecasts of one quantity have shown.

    `least_drift` is the least long-run standard deviation of the drift. For biomass, it is that of a stock whose r is
    1. `held_as_fitted` is how often 90% intervals for 10 years held without calibration, on so many `stocks`.
    """

    least_drift: float
    stocks: int
    held_as_fitted: float


@dataclass(frozen=True)
class Learned:
    recruitment: Lesson
    biomass: Lesson

    def recruitment_warning(self) -> str:
        lesson = self.recruitment
        return (
            f"Uncertainty is as fitted, so risks are understated. On {lesson.stocks} real stocks, such 90% intervals "
            f"for the next ten years of recruitment held {lesson.held_as_fitted:.0%} of the time. Set uncertainty = "
            '"calibrated".'
        )

    def biomass_warning(self) -> str:
        lesson = self.biomass
        return (
            f"Uncertainty is as fitted, so risks are understated. On {lesson.stocks} real stocks, such 90% intervals "
            f"for the biomass ten years on held {lesson.held_as_fitted:.0%} of the time. Set uncertainty = "
            '"calibrated".'
        )


@cache
def learned() -> Learned:
    """The shipped figures."""
    tables = tomllib.loads(FILE.read_text(encoding="utf-8"))
    return Learned(recruitment=Lesson(**tables["recruitment"]), biomass=Lesson(**tables["biomass"]))
