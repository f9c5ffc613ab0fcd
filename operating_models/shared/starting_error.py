"""How far off a fit's last estimates are, as retrospective runs show it.

An error here is one of status: that of a log estimate, less the mean log SSB of the earlier years. Arrays of errors
hold the latest estimate first.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mse.contracts.fit import Fit
from mse.core.arrays import Floats

LATEST = 4
"""How many of the last estimates of SSB, and of the last cohorts, can be changed. Earlier ones have settled."""

LEARNED_FILE = Path(__file__).with_name("starting_errors.json")
_PEELS_LEARNED_IS_WORTH = 5
_LEAST = 1e-300


@dataclass(frozen=True)
class Estimates:
    """A fitted past, as years by members from the first of `years`.

    `ssb_t` has one row more than `years`, for the start of the projection. `recruits` ends with the last cohort that
    the fit estimates, and is None for a model without recruits.
    """

    years: range
    ssb_t: Floats
    recruits: Floats | None = None

    @property
    def latest(self) -> int:
        """How many of the last estimates count as recent. At least one year is left to compare them with."""
        return min(LATEST, len(self.years) - 1)

    def log_status(self, values: Floats) -> Floats:
        """Give the last rows of `values`, latest first, as logs less the mean log SSB of the earlier years."""
        earlier_t = self.ssb_t[: len(self.ssb_t) - self.latest]
        level = np.log(np.maximum(earlier_t, _LEAST)).mean(axis=0)
        return np.log(np.maximum(values[::-1][: self.latest], _LEAST)) - level

    def variances(self) -> "ByQuantity":
        """Give the variance of the last estimates over the ensemble, without its best estimate."""

        def variance(values: Floats) -> Floats:
            status = self.log_status(values)
            return status[:, 1:].var(axis=1) if status.shape[1] > 1 else np.zeros(len(status))

        return ByQuantity(variance(self.ssb_t), np.zeros(0) if self.recruits is None else variance(self.recruits))

    def until(self, last_year: int) -> "Estimates":
        """Cut the estimates to the years that a fit ending in `last_year` has."""
        removed = self.years[-1] - last_year
        recruits = None if self.recruits is None else self.recruits[: len(self.recruits) - removed]
        return Estimates(range(self.years.start, last_year + 1), self.ssb_t[: len(self.ssb_t) - removed], recruits)


@dataclass(frozen=True)
class ByQuantity:
    """One figure for each of the last estimates, latest first. `recruits` is empty for a model without them."""

    ssb: Floats
    recruits: Floats


@dataclass(frozen=True)
class StartingError:
    """The log sd of the last estimates: in `total`, and the part of it `added` to the ensemble's own spread.

    `correlation` is that between any two of the added errors. `peels` counts the fit's own runs behind the figures.
    """

    total: ByQuantity
    added: ByQuantity
    correlation: float
    peels: int


@cache
def learned() -> dict[str, Any]:
    """Read the shipped figures, with their source and the command that remakes them."""
    return dict(json.loads(LEARNED_FILE.read_text(encoding="utf-8")))


def revisions(peel: Estimates, later: Estimates) -> ByQuantity:
    """Measure what a `later` fit adds to the log status of the last best estimates of an earlier one."""
    later = later.until(peel.years[-1])
    ssb = later.log_status(later.ssb_t)[:, 0] - peel.log_status(peel.ssb_t)[:, 0]
    if peel.recruits is None or later.recruits is None:
        return ByQuantity(ssb, np.zeros(0))
    return ByQuantity(ssb, later.log_status(later.recruits)[:, 0] - peel.log_status(peel.recruits)[:, 0])


def starting_error(fit: Fit, estimates: Estimates, figures: Mapping[str, Any] | None = None) -> StartingError:
    """Size a fit's error from the `figures` learned for its model, and from its own retrospective if it has one.

    A model without figures of its own takes SPAM's if it has recruits, or else the production model's.
    """
    if figures is None:
        models = learned()["models"]
        figures = models.get(fit.model, models["production" if estimates.recruits is None else "spam"])
    own = _own_revisions(fit.details.get("retrospective"), estimates)
    variances = estimates.variances()
    ssb_sd = _updated(np.array(figures["ssb_sd"]), [each.ssb for each in own])[: len(variances.ssb)]
    recruits_sd = _updated(np.array(figures["recruits_sd"]), [each.recruits for each in own])[: len(variances.recruits)]
    total = ByQuantity(np.maximum(ssb_sd, variances.ssb**0.5), np.maximum(recruits_sd, variances.recruits**0.5))
    added = ByQuantity(_lacking(ssb_sd, variances.ssb), _lacking(recruits_sd, variances.recruits))
    return StartingError(total, added, figures["correlation"], len(own))


def _lacking(sd: Floats, variance: Floats) -> Floats:
    """Give the sd of the error that must be added to `variance` to reach `sd`."""
    return np.sqrt(np.maximum(sd**2 - variance, 0))


def _updated(learned_sd: Floats, own: Sequence[Floats]) -> Floats:
    """Pool each learned variance with the squares of a fit's own revisions, where its peels have them."""
    squares = np.full((len(own), len(learned_sd)), np.nan)
    for row, revision in zip(squares, own, strict=True):
        row[: len(revision)] = revision[: len(row)] ** 2
    peels = np.isfinite(squares).sum(axis=0)
    change = np.nansum(squares - learned_sd**2, axis=0) / (peels + _PEELS_LEARNED_IS_WORTH)
    if len(change) > 1 and not peels[0]:
        # A table that stops short of the projection's start. The start inherits the error of the year before.
        change[0] = change[1]
    return np.sqrt(np.maximum(learned_sd**2 + change, 0))


def _own_revisions(table: Mapping[str, list[Any]] | None, estimates: Estimates) -> list[ByQuantity]:
    """Measure the revisions of each peel in a fit's retrospective, NaN where its table has no value."""
    last_years = sorted(set(table["last_year"])) if table else []
    if table is None or estimates.years[-1] not in last_years:
        return []
    full = _run(table, estimates, estimates.years[-1])
    peels = [_run(table, estimates, year) for year in last_years[:-1] if year > estimates.years.start]
    return [revisions(peel, full) for peel in peels]


def _run(table: Mapping[str, list[Any]], like: Estimates, last_year: int) -> Estimates:
    """Read one run of a retrospective table, laid out `like` the fit's own estimates."""
    like = like.until(last_year)

    def column(name: str, rows: int) -> Floats:
        values = zip(table["last_year"], table["year"], table[name], strict=True)
        by_year = {year: value for run, year, value in values if run == last_year}
        return np.array([[by_year.get(like.years.start + row)] for row in range(rows)], dtype=float)

    ssb_t = column("ssb_t" if "ssb_t" in table else "biomass_t", len(like.ssb_t))
    return Estimates(like.years, ssb_t, None if like.recruits is None else column("recruits", len(like.recruits)))
