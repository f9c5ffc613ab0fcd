"""A positive quantity that varies from year to year: an autocorrelated lognormal process around its mean."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from mse.core.arrays import Floats, Integers
from mse.core.draws import Draws, autocorrelate
from mse.core.settings import Settings

_HIGHEST_FITTED_CORRELATION = 0.9


class VariationSettings(Settings):
    sd: float | None = Field(None, ge=0, le=3, description="Of the logarithm; by default as fitted.")
    autocorrelation: float | None = Field(None, gt=-1, lt=1, description="From year to year; by default as fitted.")


class CorrelatedVariationSettings(VariationSettings):
    correlation: dict[str, Annotated[float, Field(gt=-1, lt=1)]] = Field(
        {}, description="Of its yearly innovations with those of recruitment or another process, by name."
    )


@dataclass(frozen=True)
class Variation:
    """Per member: the log errors' standard deviation, autocorrelation, and last past value in standard deviations."""

    sd: Floats
    autocorrelation: Floats
    last: Floats | None = None

    @classmethod
    def fitted(cls, log_values: Floats, parameters: int = 1) -> "Variation":
        """Fit the process to past years by members, after `parameters` were spent on their mean."""
        errors = log_values - log_values.mean(axis=0)
        errors[np.abs(errors) < 1e-12] = 0
        squares = np.sum(errors**2, axis=0)
        sd = np.sqrt(squares / max(len(errors) - parameters, 1))
        correlation = np.sum(errors[1:] * errors[:-1], axis=0) / np.maximum(squares, 1e-300)
        limit = _HIGHEST_FITTED_CORRELATION
        return cls(sd, np.clip(correlation, -limit, limit), errors[-1] / np.maximum(sd, 1e-300))

    def overridden(self, settings: VariationSettings) -> "Variation":
        """Apply a scenario's settings. The last past value stays as far from the mean as it was."""
        changed = self
        if settings.autocorrelation is not None:
            changed = replace(changed, autocorrelation=np.full(self.sd.shape, settings.autocorrelation))
        if settings.sd is not None:
            last = None if self.last is None or not settings.sd else self.last * self.sd / settings.sd
            changed = replace(changed, sd=np.full(self.sd.shape, settings.sd), last=last)
        return changed

    def factors(self, draws: Draws, process: str, years: range, members: Integers, *, mean_one: bool = True) -> Floats:
        """Draw years by lanes of lognormal factors whose long-run mean is 1, or else whose median is."""
        if not self.sd[members].any():
            return np.ones((len(years), len(members)))
        return self.driven_by(draws.normal(process, years), members, mean_one=mean_one)

    def driven_by(self, innovations: Floats, members: Integers, *, mean_one: bool = True) -> Floats:
        """Turn years by lanes of standard normal innovations, in place, into such factors."""
        sd = self.sd[members]
        last = None if self.last is None else self.last[members]
        errors = autocorrelate(innovations, self.autocorrelation[members], last)
        errors *= sd
        if mean_one:
            errors -= sd**2 / 2
        return np.exp(errors, out=errors)
