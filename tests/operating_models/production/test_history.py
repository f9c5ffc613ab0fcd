import numpy as np
import pandas as pd
import pytest

import mse
from operating_models.production import FITTER
from operating_models.production.fit import inputs
from operating_models.production.schaefer import FITTER as SCHAEFER
from tests.operating_models.production.stocks import FIRST_YEAR, by_year, simulate, stock_of

TRUE = simulate()


def history_of(index=TRUE.index, catch=TRUE.catch, **settings):
    return inputs(stock_of(catch, index, {"production": settings}))[1]


def without(values, *places):
    return np.where(np.isin(np.arange(len(values)), places), np.nan, values)


@pytest.mark.parametrize(
    ("catch", "index", "reason"),
    [
        (TRUE.catch, TRUE.index[:5], "too short: an index covers 5"),
        (without(TRUE.catch, 3), TRUE.index, "catch of 1993 is missing"),
        (0 * TRUE.catch, TRUE.index, "every catch is zero"),
        (np.nan * TRUE.catch, TRUE.index, "needs yearly catches in tonnes"),
        (TRUE.catch, np.nan * TRUE.index, "needs an index"),
        (np.ones(201), TRUE.index, "limit is 200 years"),
    ],
)
@pytest.mark.parametrize("fitter", [FITTER, SCHAEFER])
def test_unsuitable_data_are_refused_with_the_reason(fitter, catch, index, reason):
    assert reason in fitter.lacks(stock_of(catch, index))


def test_schaefer_needs_more_values_than_parameters():
    stock = stock_of(TRUE.catch, TRUE.index[:6])
    assert FITTER.lacks(stock) is None
    assert "4 parameters need 7 values" in SCHAEFER.lacks(stock)


def test_an_index_keeps_its_years_through_gaps_and_overhangs():
    index = by_year(without(np.arange(1.0, 35), 5), series="survey", timing=0.5).assign(year=lambda rows: rows.year - 2)
    history = history_of(index)
    assert history.design.row.tolist() == [row for row in range(31) if row != 3]
    assert np.exp(history.log_index) == pytest.approx(history.design.row + 3)
    assert history.design.timing[-2:].tolist() == [0.5, 0]
    assert "1988, 1989, 2021 lie outside" in history.notes[0]


def test_an_index_of_zero_counts_as_a_low_one():
    history = history_of(np.r_[TRUE.index[:-1], 0])
    assert np.exp(history.log_index[-1]) == pytest.approx(TRUE.index[:-1].min() / 2)
    assert "zero (2019)" in history.notes[0]


def test_weights_come_from_settings_cvs_and_hvingels_rule_for_cpue():
    both = pd.concat([by_year(TRUE.index, series="survey"), by_year(TRUE.index, series="cpue")])
    assert history_of(both).design.weight[:2].tolist() == [0.5, 1]
    assert history_of(both, weights={"CPUE": 3}).design.weight[:2].tolist() == [3, 1]
    assert history_of(both, series=["cpue"]).design.weight[0] == 1
    weight = history_of(both.assign(cv=np.repeat([0.1, 0.3], 30))).design.weight
    assert weight[1] / weight[0] == pytest.approx(np.log(1.09) / np.log(1.01))
    assert np.mean(1 / weight) == pytest.approx(1)


def test_seasons_are_summed_and_effort_gives_a_cpue():
    stock = stock_of(TRUE.catch, np.nan * TRUE.index)
    half = stock.catch.assign(catch_t=TRUE.catch / 2, effort_h=10.0)
    seasons = pd.concat([half.assign(season="spring"), half.assign(season="fall")], ignore_index=True)
    history = inputs(type(stock)(**vars(stock) | {"catch": seasons}))[1]
    assert history.catch_t == pytest.approx(TRUE.catch)
    assert np.exp(history.log_index) == pytest.approx(TRUE.catch / 20)
    seasons.loc[4, "catch_t"] = np.nan
    assert f"catch of {FIRST_YEAR + 4} is missing" in FITTER.lacks(type(stock)(**vars(stock) | {"catch": seasons}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"series": ["survy"]}, "production.series: .* Did you mean 'survey'"),
        ({"weights": {"cpue": 1}}, "production.weights.cpue: is not a fitted series"),
        ({"r": {"median": 0.5}}, "production.r: give median and log_sd"),
        ({"r": "free"}, "production.r: should be a number, or a prior"),
        ({"r": -1}, "production.r: should be greater than 0"),
        ({"shape": 9}, "production.shape: should be from 0.2 to 6"),
        ({"predation": {"series": ["seal"]}}, "predation.series: the stock has no predator 'seal'"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises(mse.InputError, match=message):
        mse.fit("production", stock_of(TRUE.catch, TRUE.index, {"production": settings}))
