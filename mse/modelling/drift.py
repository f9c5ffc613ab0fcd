"""Productivity that drifts, and what a stock's past says of it.

A year's log error is a constant, plus a slow drift, plus yearly noise. The drift and the noise are both AR(1), so the
drift stays bounded. A Kalman filter gives the likelihood of each candidate process, and the state that it ends in.
"""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws

DRIFT_PROCESS = "productivity drift"
PERSISTENCE = 0.9
"""The drift's autocorrelation from year to year. Half of a change is left after 6.6 years."""

_SIZE_LOG_SD = 0.3
# The filter's states. The last is the drift's mean over the past years.
_CONSTANT, _DRIFT, _NOISE, _MEAN_DRIFT = range(4)
_UNKNOWN_CONSTANT_VARIANCE = 1e4
_JITTER = 1e-9


@dataclass(frozen=True)
class Process:
    """Long-run standard deviations and the noise's autocorrelation, with a value for each candidate or lane."""

    noise_sd: Floats
    autocorrelation: Floats
    drift_sd: Floats

    def of(self, chosen: Integers) -> "Process":
        """Give the process of each lane, from its place among the candidates."""
        return Process(self.noise_sd.take(chosen), self.autocorrelation.take(chosen), self.drift_sd.take(chosen))


@dataclass(frozen=True)
class State:
    """Where a past leaves each lane, in logs. A level is the error without its noise."""

    mean_level: Floats
    last_level: Floats
    last_noise: Floats


class Filtered:
    """Past log errors, followed year by year under a process.

    Parameters
    ----------
    errors
        Years by any shape that the process's arrays broadcast against. Both have the same number of axes after years.
        The state can be read where that is one axis of lanes.
    process
        The candidates, or each lane's own.
    estimation_variance
        By year, how badly that year's error is known. A badly known year counts for less.
    has_constant
        Whether the errors lie around an unknown constant, and not around zero.
    """

    def __init__(self, errors: Floats, process: Process, estimation_variance: Floats, *, has_constant: bool) -> None:
        shape = np.broadcast_shapes(process.noise_sd.shape, process.drift_sd.shape)
        lanes = np.broadcast_shapes(shape, errors.shape[1:])
        kept, long_run = np.ones((4, *shape)), np.zeros((4, *shape))
        kept[_DRIFT], kept[_NOISE] = PERSISTENCE, process.autocorrelation
        long_run[_DRIFT], long_run[_NOISE] = process.drift_sd**2, process.noise_sd**2
        identity = np.eye(4).reshape(4, 4, *(1 for _ in shape))
        both_kept, renewed = kept * kept[:, None], identity * long_run * (1 - kept**2)

        mean, covariance = np.zeros((4, *lanes)), identity * long_run
        if has_constant:
            covariance[_CONSTANT, _CONSTANT] = _UNKNOWN_CONSTANT_VARIANCE
        self.log_likelihood = np.zeros(lanes)
        for error, unsure in zip(errors, estimation_variance, strict=True):
            mean *= kept
            covariance *= both_kept
            covariance += renewed

            mean[_MEAN_DRIFT] += mean[_DRIFT] / len(errors)
            covariance[_MEAN_DRIFT] += covariance[_DRIFT] / len(errors)
            covariance[:, _MEAN_DRIFT] += covariance[:, _DRIFT] / len(errors)

            with_error = covariance[_CONSTANT] + covariance[_DRIFT] + covariance[_NOISE]
            variance = with_error[_CONSTANT] + with_error[_DRIFT] + with_error[_NOISE] + unsure + _JITTER
            surprise = error - mean[_CONSTANT] - mean[_DRIFT] - mean[_NOISE]
            gain = with_error / variance
            mean += gain * surprise
            covariance -= gain * with_error[:, None]
            self.log_likelihood -= (np.log(variance) + surprise**2 / variance) / 2

        to_state = np.zeros((3, 4))
        mean_level, last_level, last_noise = to_state
        mean_level[[_CONSTANT, _MEAN_DRIFT]] = 1
        last_level[[_CONSTANT, _DRIFT]] = 1
        last_noise[_NOISE] = 1
        self._to_state, self._last_gain = to_state, gain
        self._mean, self._covariance = mean, covariance

    @property
    def expected(self) -> State:
        return State(*self._to_state @ self._mean)

    @property
    def variance(self) -> State:
        return State(*np.einsum("si,sj,ijl->sl", self._to_state, self._to_state, self._covariance))

    @property
    def last_gain(self) -> State:
        """How far the state moves for each unit of change in the last year's error."""
        return State(*self._to_state @ self._last_gain)

    def drawn(self, draws: Draws, process: str) -> State:
        """Draw the state of each lane, where each has its own process."""
        covariance = self._to_state @ np.moveaxis(self._covariance, -1, 0) @ self._to_state.T
        factor = np.linalg.cholesky(covariance + _JITTER * np.eye(3))
        return State(*self._to_state @ self._mean + np.einsum("lij,jl->il", factor, draws.normal(process, range(3))))


def drift_sizes() -> tuple[Floats, Floats]:
    """List the candidates for the drift's standard deviation, as multiples of the least, with log prior weights.

    A past can show more drift than the least, but never less: a curve fitted to that past hides some of its drift.
    """
    deviates = np.linspace(0, 2.4, 5)
    return np.exp(_SIZE_LOG_SD * deviates), -(deviates**2) / 2


def chosen_by_weight(log_weights: Floats, uniform: Floats) -> Integers:
    """Choose each lane's candidate by its uniform draw."""
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(cumulative, uniform * cumulative[-1])
