"""The fit that could have been made at an origin, kept in the user's cache."""

import hashlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.contracts.fit import Fit
from mse.contracts.stock import Stock
from mse.core.errors import InputError
from mse.core.files import cache_folder
from mse.core.plugins import Plugin
from mse.fitting.cutting import stock_until
from mse.fitting.retrospective import refit
from mse.fitting.storage import open_fit, save_fit
from mse.language.notes import Note


class Refits:
    """The fits of one origin. Scenarios with the same model, data and settings share one."""

    def __init__(self, origin: int) -> None:
        self.origin = origin
        self._made: dict[str, Fit | InputError] = {}

    def fit(self, model: str, stock: Stock) -> Fit:
        """Fit a model to a stock's years up to the origin. Raises InputError if that fails."""
        key = _key(model, stock_until(stock, self.origin), self.origin)
        if key not in self._made:
            self._made[key] = self._cached(key, model, stock)
        made = self._made[key]
        if isinstance(made, InputError):
            raise made
        return made

    def _cached(self, key: str, model: str, stock: Stock) -> Fit | InputError:
        folder = cache_folder() / "hindcasts" / key
        with suppress(InputError):
            return open_fit(folder)
        try:
            peel = refit(model, stock, self.origin)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            return InputError(Note("hindcast.reason.failed", cause=str(error)))
        if peel.fit is None:
            return InputError(Note("hindcast.reason.failed", cause=peel.failure))
        # A full or read-only cache costs time, and nothing else.
        with suppress(OSError):
            save_fit(replace(peel.fit, tables={}), folder)
        return peel.fit


def _key(model: str, known: Stock, origin: int) -> str:
    """A hash of the data known at the origin, their settings, and the fitter's source."""
    data = Fit(model, known.name, pd.DataFrame(), {}, converged=False, stock=known).digest
    return hashlib.sha256(f"{data} {known.name} {origin} {Plugin('fitters', model).digest}".encode()).hexdigest()[:32]
