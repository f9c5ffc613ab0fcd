"""The stock-recruit curve and its errors, fitted to each member's past under a scenario's settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.language.notes import Note
from mse.modelling.changes import interpolated
from mse.modelling.recruitment.curves import (
    FORMS,
    Curve,
    Shape,
    aic,
    curve_of_steepness,
    fit_curve,
    fit_curve_of_steepness,
)
from mse.modelling.recruitment.settings import RecruitmentSettings
from mse.modelling.variation import Variation

_FEWEST_PAIRS = 4
_FLAT = 0.75


@dataclass(frozen=True)
class PastRecruitment:
    """Years by members of recruits, and of the spawners (in any unit) that produced them.

    `years` are the recruits'. `error_sd` is each year's log error beyond the spread of the members, which is large for
    a cohort seen once or twice. `is_latest` says that the projection goes on from the last of these years.
    """

    years: range
    spawners: Floats
    recruits: Floats
    error_sd: Floats | None = None
    is_latest: bool = True


class FittedRecruitment:
    """Each member's curve and errors. The parameters are those of `Recruitment`.

    Attributes
    ----------
    curve
        The curve that the projection follows.
    through_past
        The curve that past recruits are measured from. It differs only where a scenario moves the curve off its data.
    variation
        The errors around the curve, before a scenario's `sd` and `autocorrelation`.
    is_free
        Whether both of the curve's scales came from least squares on the past.
    """

    def __init__(
        self,
        settings: RecruitmentSettings,
        unfished_per_recruit: Callable[[], Floats],
        past: PastRecruitment | None,
        own: tuple[Curve, Variation] | None,
    ) -> None:
        self._settings, self._per_recruit, self.past = settings, unfished_per_recruit, past
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.is_free = False
        self._coefficient, self._covariate_reference = self._covariate_effect()
        self.curve, self.through_past, self.variation = self._curves_and_errors(own)
        if past is not None and not past.is_latest:
            self.variation = replace(self.variation, last=None)

    @property
    def has_pairs(self) -> bool:
        """Whether the past is long enough to fit a curve to."""
        return self.past is not None and len(self.past.years) >= _FEWEST_PAIRS

    @property
    def residuals(self) -> Floats:
        """Past years by members of log recruits over the curve."""
        spawners, recruits = self.pairs()
        return np.log(recruits / self.through_past(spawners))

    def pairs(self) -> tuple[Floats, Floats]:
        """Give the past spawners, and the past recruits with the covariate's effect taken out."""
        past = self.past
        if past is None or not self.has_pairs:
            raise InputError(f"this needs at least {_FEWEST_PAIRS} fitted years of spawners and their recruits")
        return past.spawners, past.recruits / (self.covariate_factors(past.years) if self._settings.covariate else 1)

    def usual_recruits(self) -> Floats:
        """Give each member's mean recruits at its past spawners, or else unfished."""
        if self.past is None:
            return self.curve.equilibrium(self._per_recruit())
        return self.through_past(self.past.spawners).mean(axis=0)

    def covariate_factors(self, years: range) -> Floats:
        """Give the covariate's factors on recruits, as years by members. Before its first value they are 1."""
        assert self._settings.covariate is not None
        covariate, reference = self._settings.covariate, self._covariate_reference
        values = interpolated(covariate.values, np.array(years, dtype=float) - covariate.lag, before=reference)
        return np.exp((values - reference)[:, None] * self._coefficient)

    def _curves_and_errors(self, own: tuple[Curve, Variation] | None) -> tuple[Curve, Curve, Variation]:
        settings = self._settings
        usual_form = own[0].shape.form if own else "hockey_stick"
        form = settings.curve or usual_form
        if settings.errors == "resampled" or form == "lowest_aic":
            self.pairs()
        by_hand = (settings.break_point, settings.steepness, settings.depensation) != (None, None, None)
        if own and form == usual_form and not by_hand and not (settings.covariate and self.past):
            return own[0], own[0], own[1]
        shape = self._best_shape() if form == "lowest_aic" else Shape(form, settings.depensation or 2.0)
        if own and self.past is None:
            reshaped = self._reshaped(own[0], shape)
            return reshaped, reshaped, own[1]
        if settings.keep_unfished:
            usual, variation = own if own and not settings.covariate else self._fitted(Shape(usual_form), None)
            curve, through_past = self._reshaped(usual, shape), usual
        elif settings.break_point is not None:
            through_past, variation = self._fitted(Shape("hockey_stick"), None)
            curve = self._with_stated_break(through_past, shape, settings.break_point)
        else:
            through_past, variation = self._fitted(shape, settings.steepness)
            curve = through_past
            self.is_free = settings.steepness is None
        spawners, recruits = self.pairs()
        self._note_extrapolation(curve.of(np.zeros(1, dtype=np.int64)), spawners[:, :1], recruits[:, :1])
        return curve, through_past, variation

    def _fitted(self, shape: Shape, steepness: float | None) -> tuple[Curve, Variation]:
        spawners, recruits = self.pairs()
        is_mean = self._settings.bias_correction
        if steepness is not None:
            curve = fit_curve_of_steepness(shape, steepness, self._per_recruit(), spawners, recruits, mean=is_mean)
        else:
            curve = fit_curve(shape, spawners, recruits)
            if is_mean:
                # Least squares on logarithms finds the median; errors with a mean of 1 belong around the mean.
                variance = np.var(np.log(recruits / curve(spawners)), axis=0)
                curve = replace(curve, recruits=curve.recruits * np.exp(variance / 2))
        return curve, Variation.fitted(np.log(recruits / curve(spawners)), 2 if steepness is None else 1)

    def _with_stated_break(self, hockey_stick: Curve, shape: Shape, break_point: float) -> Curve:
        """Move the break and keep the plateau. A refit would raise that, and make a later break the kinder world."""
        mean_spawners = self.pairs()[0].mean(axis=0)
        fitted = hockey_stick.spawners[0] / mean_spawners[0]
        self.notes.append(Note("modelling.stated_break", stated=break_point, fitted=fitted))
        if shape.form == "hockey_stick" and break_point < round(fitted, 2):
            self.warnings.append(Note("modelling.kinder_break", stated=break_point, fitted=fitted))
        return Curve(shape, hockey_stick.recruits, break_point * mean_spawners)

    def _note_extrapolation(self, best: Curve, spawners: Floats, recruits: Floats) -> None:
        if best(spawners.min(axis=0))[0] > _FLAT * best(spawners.max(axis=0))[0]:
            self.notes.append(Note("modelling.flat_curve"))
        # Only a curve that can rise so far is worth the cost of an equilibrium.
        if best.recruits[0] > 2 * recruits.max():
            times = best.equilibrium(self._per_recruit()[:1])[0] / recruits.max()
            if times > 2:
                self.notes.append(Note("modelling.extrapolated_curve", times=times))

    def _best_shape(self) -> Shape:
        spawners, recruits = (series[:, :1] for series in self.pairs())
        shapes = [Shape(form, self._settings.depensation or 2.0) for form in FORMS]
        scores = {shape: aic(fit_curve(shape, spawners, recruits), spawners, recruits)[0] for shape in shapes}
        listed = [Note("modelling.curve_score", form=shape.form, aic=score) for shape, score in scores.items()]
        self.notes.append(Note("modelling.lowest_aic", scores=listed))
        return min(scores, key=lambda shape: scores[shape])

    def _reshaped(self, own: Curve, shape: Shape) -> Curve:
        """Lay another curve through the unfished equilibrium of the model's own, as steep unless told otherwise."""
        per_recruit = self._per_recruit()
        unfished = own.equilibrium(per_recruit)
        if self._settings.break_point is not None:
            x = np.full(unfished.shape, 1 / self._settings.break_point)
            return Curve(shape, unfished / shape(x), unfished * per_recruit / x)
        steepness = self._settings.steepness or own(unfished * per_recruit / 5) / unfished
        return curve_of_steepness(shape, steepness, unfished, per_recruit)

    def _covariate_effect(self) -> tuple[Floats, float]:
        """Find each member's coefficient, and the covariate's value without effect."""
        covariate, past = self._settings.covariate, self.past
        if covariate is None:
            return np.zeros(1), 0.0
        members = len(self._per_recruit())
        needed = [year - covariate.lag for year in past.years] if past else []
        known = bool(needed) and min(covariate.values) <= needed[0] and needed[-1] <= max(covariate.values)
        values = interpolated(covariate.values, np.array(needed, dtype=float))
        if not known and None in (covariate.coefficient, covariate.reference):
            cure = "Give values for every fitted year, or else both `coefficient` and `reference`."
            raise InputError("does not cover the fitted past", place="covariate", cure=cure)
        reference = float(values.mean()) if covariate.reference is None else covariate.reference
        if covariate.coefficient is not None or past is None:
            return np.full(members, covariate.coefficient), reference
        if not np.ptp(values):
            raise InputError("does not vary in the fitted past", place="covariate", cure="Give `coefficient`.")
        return self._regressed(past, (values - values.mean())[:, None]), reference

    def _regressed(self, past: PastRecruitment, centred: Floats) -> Floats:
        """Fit the covariate's coefficient and a curve in turn, until the two agree."""
        form = self._settings.curve
        shape = Shape("hockey_stick" if form is None or form == "lowest_aic" else form, self._settings.depensation or 2)
        coefficient = np.zeros(past.recruits.shape[1])
        for _ in range(6):
            curve = fit_curve(shape, past.spawners, past.recruits * np.exp(-coefficient * centred))
            coefficient = np.sum(centred * np.log(past.recruits / curve(past.spawners)), axis=0) / np.sum(centred**2)
        self.notes.append(Note("modelling.covariate_effect", coefficient=coefficient[0]))
        return coefficient
