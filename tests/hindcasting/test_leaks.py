"""Changing the data after an origin changes nothing in that origin's forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.hindcasting import refits
from tests.hindcasting.stocks import QUICK, TRUE, ZONES, hindcast
from tests.operating_models.production.stocks import stock_of

FORECAST = ["scenario", "origin", "year", "series", "q05", "q25", "q50", "q75", "q95", "no_change", "p_uncaught"]
HORIZON = 3


def another_future(stock, origin):
    """Everything after the origin differs, but for the catches that the forecast is to take."""
    random = np.random.default_rng(1)

    def changed(table, column, after):
        factors = np.where(table["year"] > after, random.uniform(1.2, 2, len(table)), 1)
        return table.assign(**{column: table[column] * factors})

    return replace(
        stock,
        catch=changed(changed(stock.catch, "catch_t", origin + HORIZON), "effort_h", origin),
        index=changed(changed(stock.index, "value", origin), "cv", origin),
        lengths=changed(stock.lengths, "number", origin),
        samples=changed(stock.samples, "measured", origin),
        predators=changed(stock.predators, "value", origin),
    )


def assert_no_leak(model, stock, origin, world_of, folder, monkeypatch):
    """The study's own fit is made again too, and neither hindcast can take its refit from the other's cache."""
    made = []
    for name, data in (("one", stock), ("other", another_future(stock, origin))):
        monkeypatch.setenv("MSE_CACHE_DIR", str(folder / f"cache-{name}"))
        mse.fit(model, data, folder / name, workers=1)
        study = {"format": 2, "procedures": ZONES, **world_of(len(made))}
        study["operating_model"] = {"type": model, "fit": str(folder / name)}
        made.append(hindcast(study, folder / f"out-{name}", origins=[origin], horizon=HORIZON))
    one, other = made
    assert one.origins["used"].all()
    pd.testing.assert_frame_equal(one.forecasts[FORECAST], other.forecasts[FORECAST], check_exact=True)
    assert (one.forecasts["observed"] != other.forecasts["observed"]).all()
    assert one.replay["tac_t"][0] == other.replay["tac_t"][0] > 0
    assert one.replay["tac_t"][1] != other.replay["tac_t"][1]


@pytest.fixture
def any_fit_will_do(monkeypatch):
    """Chains too short to converge would leak as much as long ones."""

    def refit(*arguments):
        peel = real(*arguments)
        return replace(peel, fit=replace(peel.fit, converged=True))

    real = refits.refit
    monkeypatch.setattr(refits, "refit", refit)


def test_production(tmp_path, monkeypatch, any_fit_will_do):
    def world(_):
        eaten = {"predation_multiplier": {"type": "predator", "share": 1, "index": "cod"}}
        return {"reference_points": {"period": [2000, 2015]}, "scenarios": {"eaten": {"operating_model": eaten}}}

    settings = {"predation": {"series": ["cod"]}, "sampler": {"chains": 2, "warmup": 100, "draws": 100}}
    # The largest catch, which sets the default prior of K, changes with the future.
    catch = np.append(TRUE.catch[:25], np.full(5, TRUE.catch.max()))
    stock = stock_of(catch, TRUE.index, {"production": QUICK["production"] | settings}, np.linspace(1, 2, 30))
    assert_no_leak("production", stock, 2010, world, tmp_path, monkeypatch)
