"""One case forecast by the engine's own models, and scored against what happened."""

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from benchmarks.calibration.ram import Case
from mse.contracts.fit import Fit
from mse.contracts.model import Harvest
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.data.stock_folder import read_stock
from mse.modelling.changes import Timeline
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.recruitment.fitting import PastRecruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from operating_models.production import FITTER
from operating_models.production.drift import GrowthDrift
from operating_models.production.model import ProductionModel
from operating_models.production.settings import ProductionSettings

REPLICATES = 1000
DRIFT_ALONE = "drift_alone"
_SMOOTH_YEARS, _SMOOTH_SD = 18, 0.1
_MOST_FITTED_YEARS = 40
# The default priors. The index is the biomass itself, and the chains are short, since hundreds of stocks are fitted.
_STOCK_TOML = """
[production]
catchability = { survey = 1.0 }
catch_options_t = [0]
catch_option_years = [1]
sampler = { chains = 2, warmup = 200, draws = 250, target_acceptance = 0.85, max_depth = 7 }
"""

Row = dict[str, Any]
Forecast = Callable[[float | None], Floats]
"""From a least drift, or None for `as_fitted`, to years by replicates of what is scored at each horizon."""


def recruitment_rows(case: Case, least_drifts: Sequence[float]) -> list[Row]:
    """Scores of the mean log recruitment up to each horizon, given the real spawners."""
    if _recruitment(case, None).fitted.residuals[-_SMOOTH_YEARS:].std() < _SMOOTH_SD:
        return []  # a model's curve, and no estimate
    observed = _running_mean(np.log(case.later("recruits"))[:, None])[:, 0]
    return _rows(case, "recruitment", partial(recruitment_forecast, case), observed, [None, *least_drifts])


def biomass_rows(case: Case, least_drifts: Sequence[float]) -> list[Row]:
    """Scores of the log biomass at each horizon, under the real harvest rates.

    Where there are drifts to choose among, each is also tried without the error of the starting state.
    """
    fit, observed = production_fit(case), np.log(case.later("biomass"))
    rows = _rows(case, "biomass", partial(biomass_forecast, case, fit), observed, [None, *least_drifts])
    if len(least_drifts) > 1:
        alone = _rows(case, "biomass", partial(biomass_forecast, case, fit, drift_alone=True), observed, least_drifts)
        rows += [row | {"uncertainty": DRIFT_ALONE} for row in alone]
    return rows


def recruitment_forecast(case: Case, least_drift: float | None) -> Floats:
    years = case.future_years
    recruits = _recruitment(case, least_drift).start(Timeline(_draws(case), years), np.zeros(REPLICATES, dtype=int))
    drawn = [recruits(year, ssb) for year, ssb in zip(years, case.later("ssb")[:, None], strict=True)]
    return _running_mean(np.log(drawn))


def biomass_forecast(case: Case, fit: Fit, least_drift: float | None, *, drift_alone: bool = False) -> Floats:
    uncertainty = "as_fitted" if drift_alone else _uncertainty(least_drift)
    model = ProductionModel(ProductionSettings(fit=case.stock, uncertainty=uncertainty), fit)
    if least_drift is not None:
        model.calibration.drift = GrowthDrift(fit, least_drift)
    population = model.start(_draws(case), case.future_years)
    biomass_t = []
    for year, rate in zip(case.future_years, case.later("catch") / case.later("biomass"), strict=True):
        biomass_t.append(population.ssb_t)
        population.advance(year, Harvest(catch_t=np.zeros(REPLICATES), f=np.full(REPLICATES, rate)))
    return np.log(biomass_t)


def production_fit(case: Case) -> Fit:
    """The production model, fitted as a user would fit it to a folder of the case's past."""
    past = case.past.iloc[-_MOST_FITTED_YEARS:]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        past["catch"].rename("catch_t").to_csv(folder / "catch.csv")
        past["biomass"].rename("value").to_frame().assign(series="survey", timing=0.0).to_csv(folder / "index.csv")
        (folder / "stock.toml").write_text(_STOCK_TOML, encoding="utf-8")
        return FITTER.fit(read_stock(folder), seed=1, workers=1, progress=lambda _: None)


def crps(drawn: Floats, observed: float) -> float:
    """The continuous ranked probability score: E|X - y| - E|X - X'| / 2. Lower is better."""
    count = len(drawn)
    half_mean_gap = np.sum((2 * np.arange(1, count + 1) - count - 1) * np.sort(drawn)) / count**2
    return float(np.mean(np.abs(drawn - observed)) - half_mean_gap)


def _rows(
    case: Case, quantity: str, forecast: Forecast, observed: Floats, least_drifts: Sequence[float | None]
) -> list[Row]:
    rows = []
    for least_drift in least_drifts:
        drawn = forecast(least_drift)
        rows += [
            {
                "stock": case.stock,
                "quantity": quantity,
                "origin": case.origin,
                "horizon": horizon,
                "uncertainty": _uncertainty(least_drift),
                "rank": float(np.mean(drawn[horizon - 1] < observed[horizon - 1])),
                "crps": crps(drawn[horizon - 1], observed[horizon - 1]),
                "invertebrate": case.is_invertebrate,
                "least_drift": least_drift or 0.0,
            }
            for horizon in case.horizons
        ]
    return rows


def _recruitment(case: Case, least_drift: float | None) -> Recruitment:
    years = range(case.origin + 1 - len(case.past), case.origin + 1)
    past = PastRecruitment(years, case.past[["ssb"]].to_numpy(float), case.past[["recruits"]].to_numpy(float))
    return Recruitment(
        RecruitmentSettings(),
        lambda: np.full(1, np.nan),  # unknown, and no forecast needs it
        past=past,
        uncertainty=_uncertainty(least_drift),
        least_drift=least_drift,
    )


def _uncertainty(least_drift: float | None) -> Literal["as_fitted", "calibrated"]:
    return "as_fitted" if least_drift is None else "calibrated"


def _draws(case: Case) -> Draws:
    return Draws(case.origin, range(REPLICATES))


def _running_mean(values: Floats) -> Floats:
    return np.cumsum(values, axis=0) / np.arange(1, len(values) + 1)[:, None]
