import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.contracts.stock import COLUMNS
from mse.fitting import retrospective
from mse.fitting.cutting import stock_until
from mse.fitting.fitters import find_fitter
from mse.fitting.retrospective import mohn_rho, refit
from mse.language.translation import translated
from mse.language.wording import language_of
from operating_models.length.problem import problem_of
from operating_models.production.fit import inputs, named_priors
from operating_models.production.schaefer import SchaeferFitter
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.reading import read_data
from tests.operating_models.production.stocks import by_year, simulate, stock_of
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters

TRUE = simulate(5)
SURVEY = by_year(TRUE.index, series="survey")
FIRST, LAST = int(SURVEY["year"].min()), int(SURVEY["year"].max())
QUICK = {"bootstraps": 100}


def cut_for(model, stock, year):
    return find_fitter(model)[1].settings_until(stock_until(stock, year), year)


def with_new_series(years, **tables):
    new = SURVEY.tail(years).assign(series="new", value=lambda rows: rows["value"] * 3)
    return stock_of(TRUE.catch, pd.concat([SURVEY, new]), tables)


def with_another_future(stock, year, random):
    """Every number after the year is changed, and a series begins."""
    tables = {}
    for name in COLUMNS:
        table = getattr(stock, name).copy()
        for column in {"catch_t", "effort_h", "value", "number", "measured"} & set(table):
            table[column] = table[column] * np.where(table["year"] > year, random.uniform(2, 9, len(table)), 1)
        tables[name] = table
    later = tables["index"].query("year > @year").drop_duplicates("year").assign(series="later")
    tables["index"] = pd.concat([tables["index"], later], ignore_index=True)
    described = stock.settings.get("series", {}) | {"later": {"measures": "total_biomass", "main": True}}
    return dataclasses.replace(stock, settings=stock.settings | {"series": described}, notes=("Later.",), **tables)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.sampled_from(["spam", "production", "schaefer", "length"]), st.integers(2004, 2008), st.integers(0, 99))
def test_nothing_after_the_year_reaches_a_cut_stock(model, year, seed):
    stock = make_stock(Shape(), true_parameters(Shape(), 1), 1, ordinary=True)
    one, other = (
        cut_for(model, each, year) for each in (stock, with_another_future(stock, year, np.random.default_rng(seed)))
    )
    assert (one.settings, one.notes) == (other.settings, other.notes)
    for name in COLUMNS:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_dtype=False)
    assert one.catch["year"].max() == one.index["year"].max() == one.lengths["year"].max() == year


def test_a_refit_is_the_fit_of_the_shorter_data_whatever_came_later():
    stock = stock_of(TRUE.catch, SURVEY, {"schaefer": QUICK, "series": {}})
    peel = refit("schaefer", with_another_future(stock, LAST - 3, np.random.default_rng(1)), LAST - 3)
    shorter = mse.fit("schaefer", stock_of(TRUE.catch[:-3], SURVEY[:-3], stock.settings))
    assert peel.usable and peel.fit.digest == shorter.digest


def test_a_default_prior_comes_from_the_earlier_catches():
    stock = stock_of(np.append(np.full(len(SURVEY) - 1, 100.0), 5000.0), SURVEY, {})
    assert named_priors(*inputs(stock))["k_t"].median == 50_000
    assert named_priors(*inputs(cut_for("production", stock, LAST - 1)))["k_t"].median == 1000


@pytest.mark.parametrize(("year", "blocks"), [(2008, [2006, 2008]), (2007, [2006]), (2005, [])])
def test_spams_settings_lose_the_later_years_and_still_estimate_the_level_of_m(year, blocks):
    later = {"years": [2000, 2009], "mortality": "blocks", "mortality_blocks": [2006, 2008]}
    problem = Problem(*read_data(cut_for("spam", make_stock(Shape(), true_parameters(Shape(), 1), 1, **later), year)))
    assert problem.data.years[-1] == year
    assert [when for name, when, _ in problem.parameters.labels if name == "mortality_block"] == blocks
    assert problem.parameters.priors["natural_mortality"].numbers == {"median": 0.5, "log_sd": 0.2}


@pytest.mark.parametrize("removed", [1, 2])
def test_the_length_model_does_without_a_survey_too_young_to_fit(removed):
    stock = with_new_series(2, length={"catchability": {"new": 0.5}})
    assert problem_of(cut_for("length", stock, LAST - removed)).surveys == ("survey",)


def test_a_new_series_costs_no_peel():
    stock = with_new_series(2, schaefer=QUICK | {"weights": {"New": 2.0}}, series={"new": {"source": "survey"}})
    fit = mse.fit("schaefer", stock, review=True, workers=1)
    assert fit.diagnostics["peels"] == {"tried": 5, "used": 5, "failed": 0, "not_converged": 0}
    assert sorted(set(fit.tables["retrospective"]["years_removed"])) == [0, 1, 2, 3, 4, 5]


def test_a_series_of_the_last_two_years_hardly_moves_mohns_rho():
    """Without that series, the rho of B / B_MSY is 0.008. It was once 0.018, from the one peel that had the series."""
    fit = mse.fit("schaefer", Path(__file__).with_name("new-series-in-last-years"), review=True, workers=1)
    assert fit.diagnostics["peels"]["used"] == 5
    assert fit.diagnostics["mohn_rho"]["b_over_b_msy"] == pytest.approx(0.008, abs=0.005)


def test_a_series_linked_to_a_later_one_keeps_its_scale():
    index = pd.concat([SURVEY[:-2].assign(series="old", value=lambda rows: rows["value"] * 4), SURVEY[-2:]])
    table = QUICK | {"series": ["survey"], "catchability": {"survey": 0.5}}
    split = stock_of(TRUE.catch, index, {"schaefer": table, "series": {"old": {"linked_to": "survey", "factor": 4}}})
    whole = stock_of(TRUE.catch, SURVEY, {"schaefer": table})
    one, other = (refit("schaefer", stock, LAST - 3).fit.estimates for stock in (split, whole))
    pd.testing.assert_frame_equal(one, other)


def test_a_series_that_loses_its_link_keeps_what_it_inherited():
    index = pd.concat([SURVEY[:-2].assign(series="old"), SURVEY[-2:].assign(series="survey_ssb")])
    stock = stock_of(TRUE.catch, index, {"series": {"old": {"linked_to": "survey_ssb"}, "survey_ssb": {"cv": 0.3}}})
    inherited = {"cv": 0.3, "source": "survey", "measures": "female_biomass"}
    assert stock_until(stock, LAST - 2).settings["series"] == {"old": inherited}


def test_a_survey_ahead_of_the_catch_is_ahead_in_every_peel(monkeypatch):
    monkeypatch.setattr(retrospective, "PEELS", 2)
    fit = mse.fit("schaefer", stock_of(TRUE.catch[:-1], SURVEY, {"schaefer": QUICK}), review=True, workers=1)
    shorter = mse.fit("schaefer", stock_of(TRUE.catch[:-3], SURVEY[:-2], {"schaefer": QUICK}))
    peel = fit.tables["retrospective"].query("years_removed == 2 and quantity == 'biomass_t'")
    np.testing.assert_allclose(peel["value"], shorter.estimates.query("quantity == 'biomass_t'")["value"])


def test_peels_that_fail_or_do_not_converge_are_counted_named_and_left_out(monkeypatch):
    stock = stock_of(TRUE.catch, SURVEY, {"schaefer": QUICK})
    whole = mse.fit("schaefer", stock)

    def troubled(self, stock, **options):
        removed = LAST - stock.catch["year"].max()
        if removed == 5:
            raise mse.InputError("fewer than 3 samples hold males by length")
        is_later = whole.estimates["year"].fillna(FIRST) > LAST - removed
        estimates = whole.estimates[~is_later].assign(value=[10.0, 13.0, 15.0, 1e6, 1e6][removed])
        return dataclasses.replace(whole, estimates=estimates, converged=removed < 3, warnings=())

    monkeypatch.setattr(SchaeferFitter, "fit", troubled)
    fit = mse.fit("schaefer", stock, review=True, workers=1)
    assert fit.diagnostics["peels"] == {"tried": 5, "used": 2, "failed": 1, "not_converged": 2}
    assert fit.diagnostics["mohn_rho"]["biomass_t"] == pytest.approx(0.4)
    assert set(fit.details["retrospective"]["last_year"]) == {LAST, LAST - 1, LAST - 2}
    failed, unconverged, few, pattern = fit.warnings
    assert failed.startswith("1 of the 5") and f"{LAST - 5}: fewer than 3" in failed
    assert unconverged.startswith("2 of the 5") and f"{LAST - 4}, {LAST - 3}" in unconverged
    assert "rests on 2 of the 5" in few and "+0.40" in pattern
    assert not any(" the " in translated(warning, language_of("fr")) for warning in fit.warnings)


def test_a_stock_too_short_for_any_peel_has_no_rho(tmp_path):
    stock = stock_of(TRUE.catch[:7], SURVEY[:7], {"schaefer": QUICK})
    mse.fit("schaefer", stock, tmp_path, review=True, workers=1)
    fit = mse.open_fit(tmp_path)
    assert fit.diagnostics["peels"]["failed"] == 5 and set(fit.diagnostics["mohn_rho"].values()) == {None}
    assert any("no Mohn's rho" in warning for warning in fit.warnings)


def test_mohns_rho_is_the_mean_relative_difference_of_the_ends():
    runs = {0: [10, 20, 40, 0, 50], 1: [9, 19, 41, 7], 2: [9, 19, 60], 3: [9, 18]}
    rows = [(removed, True, "f", year, value) for removed, values in runs.items() for year, value in enumerate(values)]
    table = pd.DataFrame(rows, columns=["years_removed", "converged", "quantity", "year", "value"])
    assert mohn_rho(table) == {"f": pytest.approx((0.5 - 0.1) / 2)}
