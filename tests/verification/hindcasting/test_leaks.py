import numpy as np

import mse
from tests.hindcasting.stocks import TRUE
from tests.hindcasting.test_leaks import any_fit_will_do as any_fit_will_do
from tests.hindcasting.test_leaks import assert_no_leak
from tests.operating_models.production.stocks import stock_of


def test_spam(tmp_path, monkeypatch):
    def world(future):
        values = {year: np.sin(year) + future * max(year - 2002, 0) for year in range(1990, 2030)}
        warming = {"recruitment": {"covariate": {"values": values}, "period": [1995, 2005]}}
        return {"scenarios": {"base": {}, "warming": {"operating_model": warming}}}

    assert_no_leak("spam", mse.read_stock("simulated"), 2002, world, tmp_path, monkeypatch)


def test_length(tmp_path, monkeypatch, any_fit_will_do):
    settings = {"length": {"sampler": {"chains": 2, "warmup": 100, "draws": 50, "max_depth": 5}}}
    stock = stock_of(TRUE.catch, TRUE.index, settings)
    # This model's real survey is of total biomass alone.
    zones = {"assessment": {"type": "survey_index", "ssb_series": "survey_biomass"}, "rule": "dfo_zones"}
    assert_no_leak("length", stock, 2010, lambda _: {"procedures": {"zones": zones}}, tmp_path, monkeypatch)
