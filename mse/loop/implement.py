"""From the decision to what the fleet sets out to do."""

import math

import numpy as np

from mse.contracts.model import Fished, Harvest
from mse.core.arrays import Flags, Floats
from mse.core.draws import Draws
from mse.study.settings import Fishery

_CATCH_TOLERANCE = 1e-9


class Implementation:
    """Takes the TAC, or applies the F, with a bias and a lognormal error whose mean is 1."""

    def __init__(self, fishery: Fishery, draws: Draws, years: range) -> None:
        log_sd = math.sqrt(math.log1p(fishery.cv**2))
        errors = draws.normal("implementation", years) if log_sd else np.zeros((len(years), 1))
        self._factors = fishery.bias * np.exp(log_sd * errors - log_sd**2 / 2)
        self._first_year = years.start

    def apply(self, year: int, tac_t: Floats, f: Floats) -> Harvest:
        factor = self._factors[year - self._first_year]
        return Harvest(catch_t=tac_t * factor, f=f * factor)


def is_uncaught(harvest: Harvest, fished: Fished) -> Flags:
    """Tell where the fleet took less than the catch that it set out for."""
    return np.isnan(harvest.f) & (fished.catch_t < harvest.catch_t * (1 - _CATCH_TOLERANCE))
