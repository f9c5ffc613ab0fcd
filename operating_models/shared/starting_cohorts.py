"""What a scenario does to the last cohorts of a fit, and a warning for an outlook that hangs on one of them."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.settings import Settings
from mse.language.notes import Note
from operating_models.shared.starting_error import LATEST, Estimates

_RECENT = 5
"""The cohorts that make up a stock of shrimp, and that set what is usual for the next."""

_DOUBTFUL = 3
_DOMINANT_SHARE = 1 / 3

Factor = Annotated[float, Field(ge=0, le=100)]


class LastCohorts(Settings):
    multiplier: Factor | Annotated[tuple[Factor, ...], Field(max_length=LATEST)] = Field(
        1.0, description="On the last estimated cohort, or a list for the last few, latest first."
    )
    redraw: int = Field(0, ge=0, le=LATEST, description="So many last cohorts are drawn from the five before them.")

    @property
    def multipliers(self) -> tuple[float, ...]:
        """Latest first."""
        return self.multiplier if isinstance(self.multiplier, tuple) else (self.multiplier,)

    @property
    def changes_any(self) -> bool:
        return self.redraw > 0 or any(multiplier != 1 for multiplier in self.multipliers)


class CohortChanges:
    """A scenario's `LastCohorts`, laid over a fit's estimates of recruits."""

    def __init__(self, settings: LastCohorts, estimates: Estimates) -> None:
        assert estimates.recruits is not None
        self.settings, self._count = settings, estimates.latest
        self._last_year = estimates.years.start + len(estimates.recruits) - 1
        # Latest first. A fit may have no estimate for its first year.
        self._recruits = estimates.recruits[np.isfinite(estimates.recruits[:, 0])][::-1]
        most = min(self._count, len(self._recruits) - 1)
        if settings.changes_any and max(settings.redraw, len(settings.multipliers)) > most:
            raise InputError(f"this fit is too short to change more than {most} cohorts", place="last_cohorts")

    def multipliers(self, draws: Draws, members: Integers) -> Floats:
        """Give the scenario's recruits over the estimated ones, as cohorts (latest first) by lanes."""
        multipliers, redrawn = np.ones((self._count, len(members))), self.settings.redraw
        if redrawn:
            # Sorted, so that a lane without chance gets the median.
            earlier = np.sort(self._recruits[redrawn : redrawn + _RECENT], axis=0)
            chosen = (draws.uniform("redrawn cohorts", range(redrawn)) * len(earlier)).astype(np.int64)
            multipliers[:redrawn] = earlier[chosen, members] / self._recruits[:redrawn, members]
        for row, multiplier in zip(multipliers, self.settings.multipliers, strict=False):
            row *= multiplier
        return multipliers

    def last_shift(self, multipliers: Floats, members: Integers) -> Floats:
        """Give the change in the log of the last cohort, from which recruitment goes on.

        A cohort that is removed counts as half the weakest ever estimated, or else recruitment would never recover.
        """
        least = self._recruits.min(axis=0) / 2 / self._recruits[0]
        return np.log(np.maximum(multipliers[0], least[members]))

    def warnings(self) -> list[str]:
        """Name each doubtful cohort without whose excess the stock's last five would be a third fewer."""
        best = self._recruits[:, 0].copy()
        best[: self._count] *= self.multipliers(Draws.without_chance(), np.zeros(1, dtype=np.int64))[:, 0]
        warnings: list[str] = []
        for age in range(self.settings.redraw, min(_DOUBTFUL, len(best) - _RECENT)):
            usual = np.median(best[age + 1 : age + 1 + _RECENT])
            if usual > 0 and best[age] - usual > _DOMINANT_SHARE * best[:_RECENT].sum():
                year = self._last_year - age
                warnings.append(Note("worlds.dominant_cohort", year=year, times=best[age] / usual, redraw=age + 1))
        return warnings
