from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.core.errors import InputError
from mse.fitting.storage import open_fit
from operating_models.length import FITTER
from operating_models.length.problem import problem_of
from tests.operating_models.length import literal

BRIEF = {"sampler": {"chains": 2, "warmup": 100, "draws": 40, "target_acceptance": 0.8, "max_depth": 5}}


def values(fit, quantity, column="value"):
    return fit.estimates[fit.estimates.quantity == quantity].set_index("year")[column]


def stock_with(**settings):
    return literal.simulated(3, settings=BRIEF | settings)[0]


@pytest.fixture(scope="module")
def brief():
    return mse.fit("length", stock_with(natural_mortality=0.7), workers=1)


def test_a_short_run_is_reported_as_not_converged(brief):
    assert not brief.converged
    assert brief.warnings[0].startswith("The chains did NOT converge")
    assert "[length.sampler]" in brief.warnings[0]


def test_the_fit_does_not_depend_on_workers(brief):
    assert mse.fit("length", stock_with(natural_mortality=0.7), workers=2).digest == brief.digest


def test_a_number_fixes_a_parameter(brief):
    assert [values(brief, "natural_mortality", column).item() for column in ("lower", "upper")] == [0.7, 0.7]
    assert "natural_mortality" not in set(brief.tables["convergence"].parameter)


def test_yearly_estimates_are_the_literal_models_for_the_same_draws(brief):
    biomass_t, recruits, survey_t = [], [], []
    for row, f, errors in zip(*(array[1:] for array in brief.ensemble.values()), strict=True):
        model = literal.Literal(dict(zip(brief.details["parameters"], row, strict=True)))
        numbers = model.run(f, errors)
        biomass_t.append(numbers[4:] @ model.weight_t)
        recruits.append(model.mean_recruits(numbers[11]) * np.exp(errors[11]))
        survey_t.append(model.surveyed(numbers[2], f[2], model.p["q_old"], 0.8) @ model.weight_t)
    assert values(brief, "biomass_t").index.tolist() == list(range(2004, 2013))
    assert values(brief, "biomass_t").to_numpy() == pytest.approx(np.median(biomass_t, axis=0))
    assert values(brief, "recruits")[2012] == pytest.approx(np.median(recruits))
    fitted = brief.tables["observations"].set_index(["series", "year"]).fitted_t
    assert fitted["old", 2002] == pytest.approx(np.median(survey_t))


def test_the_figures_show_the_stock_each_series_and_each_free_prior(brief):
    titles = {name: [axes.get_title("left") for axes in figure.axes] for name, _, figure in FITTER.figures(brief)}
    assert "Recruits" in titles["status"]
    assert {"Catch (t)", "old (t)", "new (t)"} <= set(titles["data"])
    assert any("new" in title for title in titles["priors"])
    assert len(titles["priors"]) == brief.tables["priors"]["prior"].map(lambda prior: "fixed" not in prior).sum()


def test_data_in_other_units_draw_a_warning():
    stock = stock_with()
    fit = mse.fit("length", replace(stock, index=stock.index.assign(value=stock.index.value / 1e4)), workers=1)
    assert any("Check that it is in tonnes" in warning for warning in fit.warnings)


def test_what_stood_in_for_missing_data_is_listed():
    stock = stock_with()
    index = stock.index.assign(timing=np.nan, cv=0.2)
    index.loc[0, "series"] = "once"
    problem = problem_of(replace(stock, index=index, catch=stock.catch.drop(index=2)))
    assert problem.surveys == ("old", "new")
    assert set(problem.observations.timing[problem.observations.series >= 0]) == {0.5}
    for words in ("total biomass: once", "mid-year", "cv column", "2000-2003, 2006"):
        assert words in " ".join(problem.assumptions)


def test_a_year_with_a_fished_season_unknown_has_no_catch():
    stock = stock_with()
    catch = stock.catch.loc[[0, 0, 1, 1, 2, 3, 4, 5]].assign(catch_t=[1, 2, 3, np.nan, 4, 5, 6, 7])
    catch["season"] = ["spring", "summer", "spring", "summer", "", "", "", ""]
    catch = pd.concat([catch, stock.catch.assign(season="winter", catch_t=np.nan)])
    observations = problem_of(replace(stock, catch=catch)).observations
    assert observations[observations.series < 0].value.tolist() == [3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"growth": 0.4}, "length.growth: unknown key. Did you mean 'growth_k'"),
        ({"growth_k": -1}, "length.growth_k: should be above 0"),
        ({"growth_k": "fast"}, "length.growth_k: should be a number, or a prior"),
        ({"mean_f": {"mean": 0.4, "sd": 0.1}}, "length.mean_f: should have a prior that keeps it above 0"),
        ({"mean_f": {"median": 0.4}}, "length.mean_f: give one of these sets of keys"),
        ({"egg_survival": {"median": 0.1, "log_sd": 1}}, "between 0 and 1"),
        ({"f_cv": {"lower": 1, "upper": 0}}, "lower should be below upper"),
        ({"class_width_mm": 0.7}, "whole classes"),
        ({"class_width_mm": 1e-9}, "4 to 100"),
        ({"sex_change_mm": 32}, "sex_change_mm should be below"),
        ({"series": ["olde"]}, "length.series: .* Did you mean 'old'"),
        ({"catchability": {"neww": 0.2}}, "length.catchability: .* Did you mean 'new'"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        mse.fit("length", stock_with(**settings))


def test_data_that_cannot_support_the_model_are_refused():
    stock = stock_with()
    females = {"series": {name: {"measures": "female_biomass"} for name in ("old", "new")}}
    assert "at least 5 years" in FITTER.lacks(replace(stock, catch=stock.catch[:4]))
    assert "every catch is zero" in FITTER.lacks(replace(stock, catch=stock.catch.assign(catch_t=0.0)))
    assert "total biomass" in FITTER.lacks(replace(stock, settings=females))
    with pytest.raises(InputError, match="at most 200 years"):
        problem_of(replace(stock, catch=stock.catch.replace({"year": {2004: 1004}})))


def assert_like_the_paper(fit):
    assert fit.converged
    assert fit.diagnostics["max_r_hat"] <= 1.01
    assert min(fit.diagnostics["min_bulk_effective_samples"], fit.diagnostics["min_tail_effective_samples"]) >= 400
    biomass_t = values(fit, "biomass_t")
    assert 2005 <= biomass_t.idxmax() <= 2010
    assert biomass_t.max() > 1.5 * biomass_t[1988]
    assert biomass_t[2013] < 0.5 * biomass_t.max()


def test_the_shipped_fit_converged_and_rises_then_declines_as_in_the_paper():
    fit = open_fit("skagerrak")
    assert fit.stock is None
    assert_like_the_paper(fit)
