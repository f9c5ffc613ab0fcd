"""Names, order, units and known changes of vessel alter no status and no TAC."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse
from tests.data.series.changes import a_year_on, declared, renamed, rescaled, split, split_and_linked, study_of, verdict
from tests.operating_models.length import literal as length_literal
from tests.operating_models.production.stocks import by_year, estimate, simulate, stock_of
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters, with_settings

WORLDS = ("production", "length", "spam")
SAMPLER = {"chains": 2, "warmup": 100, "draws": 20, "target_acceptance": 0.8, "max_depth": 4}


def survey(measures):
    return {"measures": measures, "source": "survey"}


@cache
def stock_for(model):
    if model == "spam":
        shape = Shape(years=8)
        stock = with_settings(make_stock(shape, true_parameters(shape, 4), 4, ordinary=True), starts=1, draws=20)
        return declared(
            stock, **{name: table | {"source": "survey"} for name, table in stock.settings["series"].items()}
        )
    if model == "length":
        stock = length_literal.simulated(3, settings={"sampler": SAMPLER})[0]
        return declared(stock, old=survey("total_biomass"), new=survey("total_biomass"))
    true, random = simulate(process_sd=0.05), np.random.default_rng(0)
    shares = {"females": 0.3, "rival": 0.4, "males": 0.6, "logbooks": 0.01}
    index = pd.concat(
        by_year(share * true.biomass[:-1] * random.lognormal(0, 0.2, 30), series=name) for name, share in shares.items()
    )
    settings = {"production": {"sampler": SAMPLER}, "schaefer": {"bootstraps": 100}}
    return declared(
        stock_of(true.catch, index.reset_index(drop=True), settings),
        females=survey("female_biomass"),
        rival=survey("female_biomass"),
        males=survey("male_biomass"),
        logbooks={"measures": "fishable_biomass", "source": "fishery"},
    )


@cache
def fit_for(model):
    return mse.fit(model, stock_for(model), workers=1)


@pytest.mark.parametrize("seed", [1])
@pytest.mark.parametrize("model", WORLDS)
def test_renamed_reordered_and_split_series_give_the_same_advice_and_the_same_run(model, seed, tmp_path):
    random = np.random.default_rng(seed)
    stock = split_and_linked(renamed(stock_for(model), random), random)
    before = study_of(fit_for(model), tmp_path / "before")
    after = study_of(mse.fit(model, stock, workers=1), tmp_path / "after")
    assert_allclose(verdict(after, stock), verdict(before, stock_for(model)), rtol=1e-9)
    studies = {"first": before, "second": after}
    runs = [mse.run(study, tmp_path / name, workers=1, page=False).trajectories() for name, study in studies.items()]
    for column in ("tac_t", "ssb_t", "estimated_ssb_t", "estimated_lrp_t"):
        assert_allclose(runs[1][column], runs[0][column], rtol=1e-9)


@pytest.mark.parametrize("seed", [1])
def test_schaefer_finds_the_same_stock(seed):
    random = np.random.default_rng(seed)
    stock = rescaled(stock_for("schaefer"), random.choice(["females", "males"]), 10 ** random.uniform(-4, 4))
    fit = mse.fit("schaefer", split_and_linked(renamed(stock, random), random), workers=1)
    for quantity in ("b_over_b_msy", "msy_t"):
        assert estimate(fit, quantity)["value"] == pytest.approx(estimate(fit_for("schaefer"), quantity)["value"], 1e-4)


@pytest.mark.parametrize("model", WORLDS)
def test_later_data_may_be_renamed_rescaled_or_split(model, tmp_path):
    study, later = study_of(fit_for(model), tmp_path), a_year_on(stock_for(model))
    expected, random = verdict(study, later), np.random.default_rng(1)
    last_year = later.index["year"].max()
    for name in set(later.index["series"][later.index["year"] == last_year]):
        factor = 10 ** random.uniform(-3, 3)
        only_new = split(later, name, last_year, factor)
        linked = declared(only_new, **{"new vessel": {"linked_to": name, "factor": factor}})
        assert_allclose(verdict(study, linked), expected, rtol=1e-9)
        whole = split(later, name, 0, factor)
        tables = {"new vessel" if key == name else key: table for key, table in later.settings["series"].items()}
        assert_allclose(
            verdict(study, replace(whole, settings=whole.settings | {"series": tables})), expected, rtol=1e-9
        )


def test_spam_links_an_undeclared_change_of_vessel_even_in_a_fit_that_stored_no_links(tmp_path):
    """The second catchability is estimated from three years, so status agrees only roughly."""
    stock = split(stock_for("spam"), "female", 2005, 0.01)
    stock = declared(stock, **{"new vessel": stock.settings["series"]["female"]})
    fit = mse.fit("spam", stock, workers=1)
    linked = verdict(study_of(fit, tmp_path / "linked"), stock)
    assert_allclose(linked, verdict(study_of(fit_for("spam"), tmp_path / "whole"), stock_for("spam")), rtol=0.3)
    details = {key: value for key, value in fit.details.items() if key != "series"}
    earlier = replace(fit, details=details | {"observation": {"survey_ssb": {"scale": 0.01}}})
    assert_allclose(verdict(study_of(earlier, tmp_path / "earlier"), stock), linked, rtol=1e-9)
