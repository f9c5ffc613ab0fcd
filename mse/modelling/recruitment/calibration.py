"""Calibrated recruitment: curves, errors and drifts drawn from what a stock's past leaves open.

The draws are made once, as a table of *variants*. Each belongs to one member of the fit, and a lane takes a variant of
its member. A large ensemble has one variant a member, so no more equilibria are solved than without calibration.
"""

import math
from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws
from mse.language.notes import Note
from mse.modelling.drift import (
    PERSISTENCE,
    Filtered,
    Process,
    State,
    chosen_by_weight,
    drift_sizes,
)
from mse.modelling.recruitment.curves import Curve
from mse.modelling.recruitment.fitting import FittedRecruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from mse.modelling.variation import Variation

_FEWEST_VARIANTS = 500
# The candidates. All are equally likely before the stock's past is seen.
_TURNING_POINTS = (np.arange(12) + 0.5) / 12  # as shares of the way through their range, in logs
_NOISE_SDS = np.geomspace(0.3, 2.0, 12)  # as multiples of the residuals' standard deviation
_AUTOCORRELATIONS = np.linspace(-0.3, 0.9, 7)
_SMALLEST_SD = 0.01
# Flat data cannot tell a break at the fewest spawners from one below, and forecasts of real stocks need both.
_LOWEST_BREAK = 0.5


class CalibratedRecruitment:
    """The variants of a fitted recruitment.

    Parameters
    ----------
    fitted, settings
        The fit to the past, and the scenario that it was made under.
    least_drift
        The least standard deviation of the drift, which other stocks give.
    draws_curves
        False keeps the best estimate's curve and its most probable errors, so that only chance and drift remain.

    Attributes
    ----------
    members, curve
        Each variant's member, and its long-run curve.
    """

    def __init__(
        self, fitted: FittedRecruitment, settings: RecruitmentSettings, least_drift: float, draws_curves: bool
    ) -> None:
        self._fitted, self._settings, self.draws_curves = fitted, settings, draws_curves
        self._drifts = settings.sd != 0 if settings.drift is None else settings.drift
        spawners, recruits = fitted.pairs()
        self._estimation_variance = self._variance_by_year(recruits)
        count = recruits.shape[1] if draws_curves else 1
        self._copies = math.ceil(_FEWEST_VARIANTS / count)
        self.members = np.repeat(np.arange(count), self._copies)
        # Like the fit's ensemble, the table is the same under every seed. The seed picks each lane's place in it.
        draws = Draws(0, range(len(self.members)))

        places, process = self._drawn_candidates(draws, least_drift)
        through_past = self._turning_at(places, self.members)
        spawners, recruits = spawners[:, self.members], recruits[:, self.members]
        errors = _log_errors(through_past, spawners, recruits)
        filtered = Filtered(errors, process, self._estimation_variance, has_constant=True)
        state = filtered.drawn(draws, "recruitment state")

        self.curve = fitted.curve.of(self.members)
        heights: Floats = np.ones(len(self.members))
        if draws_curves:
            heights = self._heights(through_past, spawners, filtered, state)
            if fitted.is_free:
                self.curve = through_past
            self.curve = self._raised(self.curve, heights)
        self._noise, self._drift = self._going_on(process, state, through_past, heights, spawners[-1])
        self._last_gain = filtered.last_gain
        self.notes = [self._note(process)]

    def variants(self, draws: Draws, members: Integers) -> Integers:
        """Choose each lane's variant, among those of its member."""
        if not self.draws_curves:
            members = np.zeros_like(members)
        if self._copies == 1:
            return members
        return members * self._copies + (draws.once("recruitment variant") * self._copies).astype(np.int64)

    def errors(self, variants: Integers, last_shift: Floats | float) -> tuple[Variation, Variation]:
        """Give each lane's yearly noise and its drift, after a change of `last_shift` in the last log recruits."""
        gain = self._last_gain
        return (
            of_lanes(self._noise, variants, last_shift * gain.last_noise[variants]),
            of_lanes(self._drift, variants, last_shift * gain.last_level[variants]),
        )

    def _variance_by_year(self, recruits: Floats) -> Floats:
        """Measure how badly each year's log recruits are known, apart from the scale that all years share."""
        logs = np.log(recruits)
        variance = np.var(logs - np.median(logs, axis=0), axis=1)
        past = self._fitted.past
        assert past is not None
        return variance if past.error_sd is None else variance + past.error_sd**2

    def _drawn_candidates(self, draws: Draws, least_drift: float) -> tuple[Floats | None, Process]:
        """Draw each variant's turning point and process, by their likelihood on the best estimate's past."""
        spawners, recruits = (series[:, :1] for series in self._fitted.pairs())
        places = _TURNING_POINTS if self._fitted.is_free and self.draws_curves else None
        best = np.zeros(1 if places is None else len(places), dtype=np.int64)
        errors = _log_errors(self._turning_at(places, best), spawners, recruits)
        spread = max(float(errors.std(axis=0).min()), _SMALLEST_SD)

        multiples, log_prior = drift_sizes() if self._drifts else (np.zeros(1), np.zeros(1))
        grid = (len(_AUTOCORRELATIONS), len(_NOISE_SDS), len(multiples))
        correlation, noise, size = np.indices(grid).reshape(3, 1, -1)
        candidates = Process(spread * _NOISE_SDS[noise], _AUTOCORRELATIONS[correlation], least_drift * multiples[size])
        filtered = Filtered(errors[:, :, None], candidates, self._estimation_variance, has_constant=True)
        log_weights = filtered.log_likelihood + log_prior[size]

        if self.draws_curves:
            chosen = chosen_by_weight(log_weights.ravel(), draws.once("recruitment curve"))
        else:
            chosen = np.full(draws.lanes, np.argmax(log_weights))
        place, candidate = np.unravel_index(chosen, log_weights.shape)
        return None if places is None else places[place], candidates.of(candidate)

    def _turning_at(self, places: Floats | None, members: Integers) -> Curve:
        """Move the turning points of the members' curves through the past to `places` in their range."""
        curve = self._fitted.through_past.of(members)
        if places is None:
            return curve
        log_spawners = np.log(self._fitted.pairs()[0][:, members])
        low = log_spawners.min(axis=0) - max(curve.shape.reach, -math.log(_LOWEST_BREAK))
        # Past the most spawners seen the curve is nearly a line, whose equilibrium has no bound. Go no further than
        # the fit does.
        high = np.maximum(log_spawners.max(axis=0), np.log(curve.spawners))
        return replace(curve, spawners=np.exp(low + places * (high - low)))

    def _heights(self, through_past: Curve, spawners: Floats, filtered: Filtered, state: State) -> Floats:
        """Find the factor on each curve, such that uncertainty adds nothing to mean recruits."""
        if not self._settings.bias_correction:
            return np.exp(state.mean_level)
        usual = self._fitted.through_past.of(self.members)(spawners) * self._reweighting()[self.members]
        drawn = through_past(spawners)
        error = np.exp(state.mean_level - filtered.expected.mean_level - filtered.variance.mean_level / 2)
        heights = usual.mean(axis=0) / drawn.mean(axis=0) * error / error.mean()
        # A later turning point comes with a higher plateau, which would reward a large stock more than the fit does.
        most = np.argmax(spawners[:, 0])
        excess = np.mean(heights * drawn[most]) / np.mean(usual[most])
        return heights / max(excess, 1.0)

    def _reweighting(self) -> Floats:
        """Find each member's change in mean recruits when badly known years count for less."""
        residuals = self._fitted.residuals
        variance = residuals.var(axis=0)
        weights = 1 / (np.maximum(variance, _SMALLEST_SD**2) + self._estimation_variance[:, None])
        mean = np.average(residuals, axis=0, weights=weights)
        weighted_variance = np.average((residuals - mean) ** 2, axis=0, weights=weights)
        return np.exp(mean - residuals.mean(axis=0) + (weighted_variance - variance) / 2)

    def _raised(self, curve: Curve, heights: Floats) -> Curve:
        """Multiply a curve's height. One of stated steepness grows along both axes, which keeps that steepness."""
        spawners = curve.spawners if self._settings.steepness is None else curve.spawners * heights
        return Curve(curve.shape, curve.recruits * heights, spawners)

    def _going_on(
        self, process: Process, state: State, through_past: Curve, heights: Floats, last_spawners: Floats
    ) -> tuple[Variation, Variation]:
        """Start the noise and the drift so that the last year's recruits are those of the drawn state."""
        long_run = self._raised(through_past, heights)(last_spawners) / through_past(last_spawners)
        last_drift = state.last_level - np.log(long_run)
        if self._settings.bias_correction:
            last_drift += (process.noise_sd**2 + process.drift_sd**2) / 2
        noise = Variation(process.noise_sd, process.autocorrelation, state.last_noise / process.noise_sd)
        persistence = np.full(len(heights), PERSISTENCE)
        drift = Variation(process.drift_sd, persistence, last_drift / process.drift_sd if self._drifts else None)
        past = self._fitted.past
        assert past is not None
        if not past.is_latest:
            noise, drift = replace(noise, last=None), replace(drift, last=None)
        return noise.overridden(self._settings), drift

    def _note(self, process: Process) -> str:
        if not self._drifts:
            return Note("modelling.no_drift")
        decade_sd = np.median(process.drift_sd) * math.sqrt(1 - PERSISTENCE**20)
        return Note("modelling.drift", sd=decade_sd)


def of_lanes(variation: Variation, rows: Integers, last_shift: Floats | float) -> Variation:
    """Take some rows of a variation, and add `last_shift` to their last log error."""
    sd = variation.sd[rows]
    if variation.last is None:
        return Variation(sd, variation.autocorrelation[rows])
    shift = np.divide(last_shift, sd, out=np.zeros_like(sd), where=sd > 0)
    return Variation(sd, variation.autocorrelation[rows], variation.last[rows] + shift)


def _log_errors(curve: Curve, spawners: Floats, recruits: Floats) -> Floats:
    return np.log(recruits / np.maximum(curve(spawners), 1e-100))
