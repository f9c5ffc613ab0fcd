"""The state from which a fitted model is projected: the fit's own, its calibrated error, and a scenario's cohorts.

A model builds one `StartingState` from its `Estimates`. Each block of lanes then draws a `Start`, and passes its
starting numbers and its past through it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.contracts.fit import Fit
from mse.contracts.model import CalibratedModelSettings
from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws
from mse.language.notes import Note
from operating_models.shared.starting_cohorts import CohortChanges, LastCohorts
from operating_models.shared.starting_error import Estimates, StartingError, starting_error


@dataclass(frozen=True)
class Start:
    """What a block of lanes changes in its members' last estimates. Arrays are years (latest first) by lanes.

    `ssb_errors` and `cohort_errors` are factors, and begin with the start of the projection and with the last cohort.
    `cohort_multipliers` are the scenario's, and `last_shift` is their effect on the log of the last cohort.
    """

    estimates: Estimates
    ssb_errors: Floats
    cohort_errors: Floats
    cohort_multipliers: Floats
    last_shift: Floats | float = 0.0

    def biomass_t(self, estimated_t: Floats) -> Floats:
        """Give the starting biomass of a model without cohorts."""
        return estimated_t * self.ssb_errors[0]

    def last_cohort(self, estimated: Floats) -> Floats:
        """Give the recruits of the last estimated cohort."""
        return estimated * self.cohort_errors[0] * self.cohort_multipliers[0]

    def numbers(self, estimated: Floats, cohorts: Callable[[], Floats], mature: Floats) -> Floats:
        """Give the starting numbers, as categories by lanes.

        `cohorts` returns the part of the `estimated` numbers that each of the last cohorts makes up, latest first.
        The share of each category that is `mature` takes the error of SSB, as do older cohorts.
        """
        ssb_error = self.ssb_errors[0]
        numbers = estimated * ssb_error
        if (self.cohort_errors == ssb_error).all() and (self.cohort_multipliers == 1).all():
            return numbers
        for cohort, error, multiplier in zip(cohorts(), self.cohort_errors, self.cohort_multipliers, strict=False):
            own_error = error + mature * (ssb_error - error)
            numbers += cohort * (multiplier * own_error - ssb_error)
        return np.maximum(numbers, 0.0)

    def past(self, name: str, estimated: Floats) -> Floats:
        """Bend past years by lanes of a quantity or series, so that they lead up to each lane's starting state.

        The catches stand, so F and effort move against the stock. Catchability stands, so indices move with it.
        """
        if name == "catch_t":
            return estimated
        if name == "recruits":
            recruits = self.estimates.recruits
            projected = 0 if recruits is None else len(recruits) - len(self.estimates.years)
            errors = self.cohort_errors[projected:]
        elif name == "f" or name.startswith("effort_"):
            errors = 1 / self.ssb_errors[1:]
        else:
            errors = self.ssb_errors[1:]
        values = np.array(estimated)
        for row, error in zip(values[::-1], errors, strict=False):
            row *= error
        return values


class StartingState:
    """The starting state of one scenario. `cohorts` is None for a model without recruits."""

    def __init__(
        self, settings: CalibratedModelSettings, fit: Fit, estimates: Estimates, cohorts: LastCohorts | None = None
    ) -> None:
        self._estimates = estimates
        self._changes = None if cohorts is None else CohortChanges(cohorts, estimates)
        self.error = starting_error(fit, estimates) if settings.uncertainty == "calibrated" else None
        self._drawn_error = self.error if settings.parameter_uncertainty and estimates.latest else None
        self.notes = () if self._drawn_error is None else (_note(self._drawn_error),)
        self.warnings = () if self._changes is None else tuple(self._changes.warnings())

    def cohort_sd(self, years: range) -> Floats:
        """Give the log sd of the error in each year's recruits, beyond the ensemble's spread."""
        if self.error is None or self._estimates.recruits is None:
            return np.zeros(len(years))
        last_year = self._estimates.years.start + len(self._estimates.recruits) - 1
        by_year = {last_year - age: sd for age, sd in enumerate(self.error.added.recruits)}
        return np.array([by_year.get(year, 0.0) for year in years])

    def draw(self, draws: Draws, members: Integers) -> Start:
        """Draw each lane's errors, which have a mean of 1. A lane without chance has none."""
        unchanged: Floats = np.ones((max(self._estimates.latest, 1), len(members)))
        ssb_errors, cohort_errors = unchanged, unchanged.copy()
        if self._drawn_error is not None and not draws.central:
            ssb_errors, cohort_errors = _errors(self._drawn_error, draws)
        if self._changes is None or not self._changes.settings.changes_any:
            return Start(self._estimates, ssb_errors, cohort_errors, unchanged)
        # A redrawn cohort no longer rests on the estimate, nor on its error.
        cohort_errors[: self._changes.settings.redraw] = 1
        multipliers = self._changes.multipliers(draws, members)
        last_shift = self._changes.last_shift(multipliers, members)
        return Start(self._estimates, ssb_errors, cohort_errors, multipliers, last_shift)


def scale_errors(members: int, sd: float) -> Floats:
    """Draw factors on the size of each member's whole past, with a mean of 1. That of the best estimate is 1."""
    normal = Draws(0, range(members - 1)).normal("scale of the stock", range(1))[0]
    if len(normal) < 2:
        return np.ones(members)
    factors = np.exp(sd * (normal - normal.mean()) / normal.std())
    return np.append(1.0, factors / factors.mean())


def _errors(error: StartingError, draws: Draws) -> tuple[Floats, Floats]:
    """Draw the factors on SSB and on the cohorts.

    The years of SSB share one draw, so that a lane's past leads smoothly to its start.
    """
    own = draws.normal("starting state", range(1 + len(error.added.recruits)))
    common = draws.normal("starting state, shared", range(1))
    normal = np.sqrt(error.correlation) * common + np.sqrt(1 - error.correlation) * own
    return _mean_one(error.added.ssb, normal[:1]), _mean_one(error.added.recruits, normal[1:])


def _mean_one(sd: Floats, normal: Floats) -> Floats:
    return np.exp(sd[:, None] * normal - sd[:, None] ** 2 / 2)


def _note(error: StartingError) -> Note:
    if len(error.total.recruits):
        size = Note("worlds.error_in_ssb_and_cohort", ssb=error.total.ssb[0], cohort=error.total.recruits[0])
    else:
        size = Note("worlds.error_in_ssb", ssb=error.total.ssb[0])
    return Note("worlds.starting_error" if error.peels else "worlds.starting_error_of_others", size=size)
