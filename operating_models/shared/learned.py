"""The figures learned from real stocks, which `learned.toml` holds with their source."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

FILE = Path(__file__).with_suffix(".toml")


@dataclass(frozen=True)
class DriftPrior:
    """What is expected of a stock's drift before its own past is seen."""

    size: float
    power: float
    log_sd: float
    persistence: float

    def median_sd(self, spread: Any) -> Any:
        return self.size * spread**self.power


@dataclass(frozen=True)
class Lesson:
    """The prior for one quantity, and how often 90% intervals for 10 years held without it, on how many stocks."""

    prior: DriftPrior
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
    return Learned(recruitment=_lesson(tables["recruitment"]), biomass=_lesson(tables["biomass"]))


def _lesson(table: dict[str, Any]) -> Lesson:
    return Lesson(DriftPrior(**table["prior"]), table["stocks"], table["held_as_fitted"])
