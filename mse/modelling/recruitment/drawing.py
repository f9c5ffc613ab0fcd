"""Recruitment for any model: a curve, errors around it, and what a scenario does to both."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from mse.contracts.model import Spawning
from mse.core.arrays import Floats, Integers, mean_of_rows
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.modelling.changes import Change, Timeline
from mse.modelling.drift import DRIFT_PROCESS
from mse.modelling.learned import learned
from mse.modelling.recruitment.calibration import CalibratedRecruitment, of_lanes
from mse.modelling.recruitment.curves import Curve
from mse.modelling.recruitment.fitting import FittedRecruitment, PastRecruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from mse.modelling.variation import Variation

RECRUITMENT_PROCESS = "recruitment"


@dataclass(frozen=True)
class Recruits:
    """The recruitment of a block of lanes. `multipliers` and `factors` are years by lanes, or by 1.

    `curves` numbers each lane's curve. It is a row for `Population.conditions`, and `Recruitment.equilibrium` reads it.
    """

    first_year: int
    curves: Integers
    curve: Curve
    supply: Floats
    multipliers: Floats
    factors: Floats
    usual_spawners: Callable[[], Floats]

    def __call__(self, year: int, spawners: Floats) -> Floats:
        return (self.curve(spawners) + self.supply) * self.factors[year - self.first_year]

    def spawning(self, year: int, spawners: Floats) -> Spawning:
        """Split the recruits of `year` into what the curve gives and what chance and the scenario make of it."""
        return Spawning(
            expected=self.curve(spawners) + self.supply,
            usual=self.curve(self.usual_spawners()) + self.supply,
            factor=np.broadcast_to(self.factors[year - self.first_year], self.supply.shape),
        )

    def multiplier(self, year: int | None) -> Floats:
        """Give each lane's multiplier on recruits in `year`, or 1 for None, as a row of its conditions."""
        return np.broadcast_to(1.0 if year is None else self.multipliers[year - self.first_year], self.supply.shape)


class Recruitment:
    """Draws recruits for a model that gives its `past` estimates, its `own` curve and errors, or both.

    Parameters
    ----------
    settings
        The scenario's `[operating_model.recruitment]`.
    unfished_per_recruit
        Returns each member's spawners per recruit without fishing. It is called only when needed.
    past
        The fitted spawners and recruits.
    own
        The model's mean curve (the median one if the settings turn bias correction off), and its errors.
    uncertainty, parameter_uncertainty
        The model's settings of these names. `calibrated` needs a past.
    least_drift
        In place of the shipped figure, for learning it.

    Attributes
    ----------
    curve, variation
        Each member's, as fitted under the scenario's settings.
    notes, warnings
        For the model to pass on.
    """

    def __init__(
        self,
        settings: RecruitmentSettings,
        unfished_per_recruit: Callable[[], Floats],
        *,
        past: PastRecruitment | None = None,
        own: tuple[Curve, Variation] | None = None,
        uncertainty: Literal["as_fitted", "calibrated"] = "as_fitted",
        parameter_uncertainty: bool = True,
        least_drift: float | None = None,
    ) -> None:
        self._settings, self._unfished_per_recruit = settings, unfished_per_recruit
        self._calibrated: CalibratedRecruitment | None = None
        try:
            self.fitted = FittedRecruitment(settings, unfished_per_recruit, past, own)
            if uncertainty == "calibrated":
                least_drift = least_drift or learned().recruitment.least_drift
                self._calibrated = CalibratedRecruitment(self.fitted, settings, least_drift, parameter_uncertainty)
            elif settings.drift:
                raise InputError('needs uncertainty = "calibrated", and a model with a fitted past', place="drift")
        except InputError as error:
            raise error.within(None, "recruitment") from None
        self.curve, self.variation = self.fitted.curve, self.fitted.variation.overridden(settings)
        self.notes, self.warnings = list(self.fitted.notes), list(self.fitted.warnings)

        # The fitted curves are numbered as their members, and the drawn ones follow.
        self._curves = self.curve
        self._supply: Floats = np.zeros(len(self.curve.recruits))
        if settings.outside_share:
            self._supply = settings.outside_share * self.fitted.usual_recruits()
        if self._calibrated is not None:
            self._curves = self.curve.joined(self._calibrated.curve)
            self._supply = np.concatenate([self._supply, self._supply[self._calibrated.members]])
            self.notes += self._calibrated.notes
        elif past is not None:
            self.warnings.append(learned().recruitment_warning())

    def with_multiplier(self, multiplier: Change) -> "Recruitment":
        """Give the same recruitment under another `recruitment.multiplier`, without fitting it again."""
        other = copy.copy(self)
        other._settings = self._settings.model_copy(update={"multiplier": multiplier})
        return other

    def start(
        self,
        timeline: Timeline,
        members: Integers,
        *,
        last_shift: Floats | float = 0.0,
        past_spawners: Callable[[], Floats] | None = None,
    ) -> Recruits:
        """Draw the recruitment of a block of lanes, for the timeline's years and one more.

        Parameters
        ----------
        timeline
            The projected years, and the draws.
        members
            Each lane's member of the fit.
        last_shift
            Each lane's change to the log recruits of the last past year, from which the errors go on.
        past_spawners
            Gives past years by lanes of spawners, in a model whose past is not fitted. By default it is unfished.
        """
        timeline = timeline.one_year_more()
        years, draws = timeline.years, timeline.draws
        multipliers = timeline.multiplier(self._settings.multiplier, "recruitment.multiplier")
        if self._settings.covariate:
            multipliers = multipliers * self.fitted.covariate_factors(years)[:, members]
        curves, drift = members, None
        if self._calibrated is None or draws.central:
            noise = of_lanes(self.variation, members, last_shift)
        else:
            variants = self._calibrated.variants(draws, members)
            noise, drift = self._calibrated.errors(variants, last_shift)
            if self._calibrated.draws_curves:
                curves = len(self.curve.recruits) + variants

        lanes, mean_one = np.arange(len(members)), self._settings.bias_correction
        if self._settings.errors == "resampled":
            factors = self._resampled(draws, years, members)
        else:
            factors = noise.factors(draws, RECRUITMENT_PROCESS, years, lanes, mean_one=mean_one)
        if drift is not None:
            factors *= drift.factors(draws, DRIFT_PROCESS, years, lanes, mean_one=mean_one)
        return Recruits(
            first_year=years.start,
            curves=curves,
            curve=self._local(curves),
            supply=self._supply[curves],
            multipliers=multipliers,
            factors=factors * multipliers,
            usual_spawners=cache(lambda: self._usual_spawners(members, past_spawners)),
        )

    def equilibrium(self, curves: Integers, multiplier: Floats, spawners_per_recruit: Floats) -> Floats:
        """Find the recruits at which each lane settles, with its drift at the long-run mean.

        `curves` are those of `Recruits`, and `multiplier` is the scenario's.
        """
        return self._local(curves).equilibrium(spawners_per_recruit, multiplier, multiplier * self._supply[curves])

    def expected(self, curves: Integers, spawners: Floats) -> Floats:
        """Give each lane's recruits on its curve, without chance or a scenario's multiplier."""
        return self._local(curves)(spawners) + self._supply[curves]

    def residuals_by_year(self) -> dict[int, float]:
        """Give the best estimate's log recruits over its curve, by their year. A past too short to fit gives none."""
        past = self.fitted.past
        if past is None or not self.fitted.has_pairs:
            return {}
        return dict(zip(past.years, self.fitted.residuals[:, 0].tolist(), strict=True))

    def _usual_spawners(self, members: Integers, past_spawners: Callable[[], Floats] | None) -> Floats:
        """Give the mean spawners of each lane's past."""
        past = self.fitted.past
        if past is not None and past.years:
            return mean_of_rows(past.spawners)[members]
        if past_spawners is not None:
            return mean_of_rows(past_spawners())
        per_recruit = self._unfished_per_recruit()
        return (per_recruit * self.curve.equilibrium(per_recruit))[members]

    def _local(self, curves: Integers) -> Curve:
        curve = self._curves.of(curves)
        return replace(curve, recruits=curve.recruits * (1 - self._settings.outside_share))

    def _resampled(self, draws: Draws, years: range, members: Integers) -> Floats:
        """Draw each member's own residuals by a circular block bootstrap, which keeps runs of good and bad years."""
        spawners, recruits = self.fitted.pairs()
        ratios = recruits / self.fitted.through_past(spawners)
        ratios /= ratios.mean(axis=0) if self._settings.bias_correction else np.exp(np.log(ratios).mean(axis=0))
        starts = (draws.uniform("resampled recruitment", years) * len(ratios)).astype(np.int64)
        rows = np.arange(len(years))
        into_run = rows % (self._settings.resampled_years or 3)
        return ratios[(starts[rows - into_run] + into_run[:, None]) % len(ratios), members]
