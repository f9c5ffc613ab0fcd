"""The figures learned from real stocks, which `learned.toml` holds with their source."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mse.language.notes import Note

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

    def recruitment_warning(self) -> Note:
        lesson = self.recruitment
        return Note("modelling.recruitment_as_fitted", stocks=lesson.stocks, held=lesson.held_as_fitted)

    def biomass_warning(self) -> Note:
        lesson = self.biomass
        return Note("modelling.biomass_as_fitted", stocks=lesson.stocks, held=lesson.held_as_fitted)


@cache
def learned() -> Learned:
    """Read the shipped figures."""
    tables = tomllib.loads(FILE.read_text(encoding="utf-8"))
    return Learned(recruitment=Lesson(**tables["recruitment"]), biomass=Lesson(**tables["biomass"]))
