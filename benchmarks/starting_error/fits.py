"""The fits that the starting error is learned from: peels of real stocks, and simulated stocks."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from tests.operating_models.spam.fit.test_recovery import SHAPES

import mse
from mse.contracts.fit import Fit
from mse.core.files import atomic_path
from mse.core.settings import merged
from mse.data.stock_folder import read_stock
from mse.fitting.cutting import stock_until
from mse.fitting.retrospective import refit
from operating_models.length.past import Past as LengthPast
from operating_models.shared.starting_error import Estimates
from operating_models.spam.past import Past as SpamPast
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters

GULF_LAST_YEAR = 2007
"""The Gulf's later years are kept for testing forecasts."""

_GULF = {f"{area}-1990-2023": GULF_LAST_YEAR for area in ("anticosti", "esquiman", "sept-iles", "estuary")}
STOCKS = {
    "spam": {"sept-iles-1990-2007": GULF_LAST_YEAR} | _GULF,
    "length": {"skagerrak": 2012},
    "production": {"skagerrak": 2012, "sfa6": 2012, "arnarfjordur": 2013, "albacore": 1989} | _GULF,
}
"""By model, each stock's folder and the last year that is used."""

_YEARS_REMOVED = range(2, 10)
_DRAWS = 60
_SETTINGS = {
    "spam": {"draws": _DRAWS, "starts": 1},
    "length": {"sampler": {"chains": 2, "warmup": 300, "draws": 500, "target_acceptance": 0.9}},
    "production": {"sampler": {"chains": 2, "warmup": 500, "draws": 1500}},
}
# Short chains miss the limits that a fit for advice must meet, but do give a median and a spread.
_HIGHEST_R_HAT = 1.1


@dataclass(frozen=True)
class Case:
    """A peel of a stock, with its estimates and those of the fit to all the years used."""

    area: str
    fit: Fit
    estimates: Estimates
    later: Estimates


@dataclass(frozen=True)
class Simulated:
    """A fit with modal growth to a simulated stock. Its `shape` and `truth` go on for a year more than its data."""

    has_ordinary_data: bool
    shape: Shape
    truth: dict
    fit: Fit


class Fits:
    """Makes fits of the stocks under `data`, and keeps them in the folder `kept` if one is given."""

    def __init__(self, data: Path, kept: Path | None) -> None:
        self._data, self._kept = data, kept

    def cases(self, model: str) -> Iterator[Case]:
        """Each peel that could be fitted, two to nine years before its stock's last year."""
        for folder, last_year in STOCKS[model].items():
            later = self._peel(model, folder, last_year)
            if later is None:
                continue
            for removed in _YEARS_REMOVED:
                fit = self._peel(model, folder, last_year - removed)
                if fit is not None:
                    yield Case(folder.split("-1990")[0], fit, estimates_of(fit), estimates_of(later))

    def simulated(self, seeds: range) -> Iterator[Simulated]:
        """Stocks of four shapes, each with the paper's kind of data and with ordinary data."""
        for name, fitted_shape in SHAPES.items():
            shape = replace(fitted_shape, years=fitted_shape.years + 1)
            for seed in seeds:
                truth = true_parameters(shape, seed)
                for ordinary in (False, True):
                    make = partial(_simulated_fit, shape, truth, seed, ordinary)
                    fit = self._remembered(f"simulated {name} {seed} {ordinary}", make)
                    if fit is not None:
                        yield Simulated(ordinary, shape, truth, fit)

    def _peel(self, model: str, folder: str, last_year: int) -> Fit | None:
        def make() -> Fit | None:
            stock = read_stock(self._data / folder)
            stock = replace(stock, settings=merged(stock.settings, {model: _SETTINGS[model]}))
            return refit(model, stock, last_year).fit

        return self._remembered(f"{model} {folder} {last_year}", make)

    def _remembered(self, name: str, make: Callable[[], Fit | None]) -> Fit | None:
        """The fit, or None if it could not be made or did not converge."""
        file = None if self._kept is None else self._kept / f"{name}.pickle"
        if file is not None and file.exists():
            fit = pickle.loads(file.read_bytes())
        else:
            print(f"Fitting {name}", flush=True)
            fit = make()
            if file is not None:
                with atomic_path(file) as temporary:
                    temporary.write_bytes(pickle.dumps(fit))
        if fit is None or not (fit.converged or fit.diagnostics.get("max_r_hat", _HIGHEST_R_HAT) < _HIGHEST_R_HAT):
            return None
        return fit


def estimates_of(fit: Fit) -> Estimates:
    if fit.model == "spam":
        return SpamPast(fit).estimates
    if fit.model == "length":
        return LengthPast(fit).estimates
    first_year = fit.details["first_year"]
    surveyed_from = min(series["first_year"] for series in fit.details["series"])
    years = range(surveyed_from, first_year + len(fit.details["f"]))
    return Estimates(years, fit.ensemble["biomass_t"].T[surveyed_from - first_year :])


def _simulated_fit(shape: Shape, truth: dict, seed: int, ordinary: bool) -> Fit:
    stock = make_stock(shape, truth, seed, ordinary=ordinary, draws=_DRAWS)
    return mse.fit("spam", stock_until(stock, int(stock.catch["year"].max()) - 1), workers=1)
