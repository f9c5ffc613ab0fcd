"""The production model's calibrated uncertainty: a slow drift in each year's growth, beside the yearly error."""

import math
from functools import lru_cache

import numpy as np

from mse.contracts.fit import Fit
from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws, autocorrelate
from mse.language.notes import Note
from mse.modelling.drift import (
    DRIFT_PROCESS,
    PERSISTENCE,
    Filtered,
    Process,
    chosen_by_weight,
    drift_sizes,
)
from mse.modelling.learned import learned
from operating_models.production.dynamics import next_biomass_t
from operating_models.production.parameters import PREDATION
from operating_models.production.settings import ProductionSettings

_MEMBERS_WEIGHED = 50
_UNSEEN_VARIANCE = 1e6


class GrowthDrift:
    """Each member's drift in log biomass a year, going on from its own past errors.

    The drift has a mean of zero, and equilibrium biomass is close to linear in it, so it adds nothing to mean catch.
    Its least standard deviation is `least_drift` times the root of r, since a slow stock changes slowly.
    """

    def __init__(self, fit: Fit, least_drift: float) -> None:
        errors, unseen_variance = past_errors(fit), _unseen_variance(fit)
        noise_sd, least_sd = fit.ensemble["process_sd"], least_drift * np.sqrt(fit.ensemble["r"])
        multiples, log_prior = drift_sizes()

        # The best estimate is a path of medians, and smoother than any draw, so the sizes are weighed on draws.
        some = np.unique(np.linspace(min(1, fit.members - 1), fit.members - 1, _MEMBERS_WEIGHED).astype(int))
        candidates = Process(noise_sd[None, some], np.zeros((1, 1)), multiples[:, None] * least_sd[some])
        weighed = Filtered(errors[:, None, some], candidates, unseen_variance, has_constant=False)
        log_weights = weighed.log_likelihood.mean(axis=1) + log_prior
        chosen = chosen_by_weight(log_weights, Draws(0, range(fit.members)).once("drift size"))
        chosen[0] = np.argmax(log_weights)

        self.sd = multiples[chosen] * least_sd
        filtered = Filtered(errors, Process(noise_sd, np.zeros(1), self.sd), unseen_variance, has_constant=False)
        self._last_mean, self._last_sd = filtered.expected.last_level, np.sqrt(filtered.variance.last_level)

    def log_errors(self, draws: Draws, years: range, members: Integers) -> Floats:
        """Draw years by lanes of the drift. The year before the first holds the draw of where the past left it."""
        innovations = draws.normal(DRIFT_PROCESS, range(years.start - 1, years.stop))
        sd = self.sd[members]
        last = self._last_mean[members] + self._last_sd[members] * innovations[0]
        drift = autocorrelate(innovations[1:], PERSISTENCE, last / sd)
        drift *= sd
        return drift


@lru_cache(maxsize=8)
def _shipped_drift(fit: Fit) -> GrowthDrift:
    """Fit the drift under the shipped figure, once for all the scenarios that share a fit."""
    return GrowthDrift(fit, learned().biomass.least_drift)


class Calibration:
    """What `uncertainty` means for one scenario: its `drift`, if it has one, and what a reader should be told."""

    def __init__(self, settings: ProductionSettings, fit: Fit) -> None:
        self.drift = _shipped_drift(fit) if settings.drifts else None
        self.notes: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()
        if settings.uncertainty == "as_fitted":
            self.warnings = (learned().biomass_warning(),)
        elif self.drift is None:
            self.notes = (Note("modelling.no_drift"),)
        else:
            decade_sd = np.median(self.drift.sd) * math.sqrt(1 - PERSISTENCE**20)
            self.notes = (Note("worlds.growth_drifts", sd=decade_sd),)


def past_errors(fit: Fit) -> Floats:
    """Work out the process errors in log biomass, as fitted years by members."""
    ensemble = fit.ensemble
    biomass_t = np.ascontiguousarray(ensemble["biomass_t"].T)
    catch_t = np.array(fit.details["f"]) * biomass_t[:-1, 0]
    sated_t = ensemble["k_t"] * ensemble["parameters"][:, PREDATION]
    r, k_t, shape, half_saturation_t = np.array([ensemble[name] for name in ("r", "k_t", "shape", "half_saturation_t")])
    expected_t = [
        next_biomass_t(start_t, np.full(fit.members, caught_t), r, k_t, shape, sated_t * predators, half_saturation_t)
        for start_t, caught_t, predators in zip(biomass_t[:-1], catch_t, _past_predators(fit), strict=True)
    ]
    return np.log(biomass_t[1:] / np.array(expected_t))


def seen_errors(fit: Fit) -> dict[int, float]:
    """Give the mean process error over the members, for each year that the indices inform."""
    errors, is_seen = past_errors(fit).mean(axis=1), _unseen_variance(fit) == 0
    return {fit.details["first_year"] + int(row): float(errors[row]) for row in np.flatnonzero(is_seen)}


def _past_predators(fit: Fit) -> Floats:
    """Give the predators over their mean, or zeros.

    A fit may hold no data, so they are read back from what was eaten.
    """
    eaten_t = fit.estimates.loc[fit.estimates["quantity"] == "eaten_t", "value"].to_numpy(float)
    if not eaten_t.any():
        return np.zeros(len(fit.details["f"]))
    squared = fit.ensemble["biomass_t"][0, :-1] ** 2
    predators = eaten_t * (squared + fit.ensemble["half_saturation_t"][0] ** 2) / squared
    return predators / predators.mean()


def _unseen_variance(fit: Fit) -> Floats:
    """Give a huge variance to the years outside the indices, whose errors are only draws from their prior."""
    years = fit.details["first_year"] + np.arange(len(fit.details["f"]))
    first = min(series["first_year"] for series in fit.details["series"])
    last = max(series["last_year"] for series in fit.details["series"])
    return np.where((years >= first) & (years < last), 0.0, _UNSEEN_VARIANCE)
