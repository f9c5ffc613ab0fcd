"""A survey that finds nothing is bad news to every assessment and rule, and never a missing value."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from assessments.gulf import gulf_indicator
from assessments.production import production
from assessments.schaefer import schaefer
from assessments.spam_data import Records
from assessments.survey import smoothed_index, survey_index
from harvest_rules.trend import trend
from mse.contracts.procedure import Observations
from mse.core.zeros import zeros_as_low
from mse.loop.observe import ObservationsInHand
from operating_models.spam.fit.reading import read_data
from tests.operating_models.production.stocks import FIRST_YEAR, Observed, simulate, situation_of
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters
from tests.projecting import UNFISHED, stepped

TRUE = simulate()


class InHand(Observed):
    latest = Observations.latest


def zero_low_and_missing(rows, basis="historical"):
    """Three replicates that differ only in what stands in some years of the survey."""
    index = np.repeat(TRUE.index[:, None], 3, axis=1)
    index[rows] = [0, np.delete(TRUE.index, rows).min() / 2, np.nan]
    situation = situation_of(np.repeat(TRUE.catch[:, None], 3, axis=1), index, basis=basis, tac=700.0)
    known = {"first_year": FIRST_YEAR + 30, "base_t": 5000.0, "productive_mean": lambda quantity: 6000.0}
    return replace(
        situation,
        observations=InHand(situation.observations, survey_ssb=index),
        knowledge=SimpleNamespace(**vars(situation.knowledge), **known),
    )


def test_each_replicate_has_its_own_lowest_value():
    index = np.array([[4, 0, 0], [0, np.nan, 0], [8, 10, np.nan]])
    assert_array_equal(zeros_as_low(index), [[4, 5, 0], [2, np.nan, 0], [8, 10, np.nan]])


def test_trend_cuts_deeply_after_two_empty_surveys():
    index = np.array([2980, 3240, 3670, 3590, 4310, 4130, 4570, 5780, 5690, 5580, 0, 0], dtype=float)
    situation = replace(zero_low_and_missing([0]), observations=InHand(survey_biomass=index[:, None]))
    slope = np.polyfit(range(5), np.log([5780, 5690, 5580, 1490, 1490]), 1)[0]
    assert_allclose(trend(situation), 700 * (1 + slope))
    assert round(trend(situation)[0]) == 416


@pytest.mark.parametrize("assess", [production, schaefer])
def test_a_refitted_model_takes_a_zero_as_half_the_lowest_value(assess):
    zero, low, missing = assess(zero_low_and_missing([28, 29])).ssb_t
    assert zero == low != missing


def in_the_gulf(situation):
    return gulf_indicator(situation, period=(FIRST_YEAR + 10, FIRST_YEAR + 19), series=("survey_ssb",))


@pytest.mark.parametrize("assess", [survey_index, smoothed_index, in_the_gulf])
def test_an_index_takes_a_zero_as_low_in_its_reference_period_and_as_zero_now(assess):
    estimate = assess(zero_low_and_missing([3]))
    zero, low, missing = estimate.ssb_t / estimate.lrp_t
    assert zero == pytest.approx(low, rel=1e-6) and zero > 1.1 * missing
    zero, low, missing = assess(zero_low_and_missing([29])).ssb_t
    assert zero < low < missing


@pytest.mark.parametrize("assess", [survey_index, smoothed_index, in_the_gulf, production, schaefer])
def test_official_points_in_tonnes_stand_on_any_scale(assess):
    estimate = assess(zero_low_and_missing([3], basis="tonnes"))
    assert np.all(estimate.lrp_t == 0.4 * 5000) and np.all(estimate.usr_t == 0.8 * 5000)


def test_the_spam_fit_takes_a_zero_as_half_the_lowest_value():
    shape = Shape(years=6)
    stock = make_stock(shape, true_parameters(shape, 1), 1, ordinary=True)
    is_last = stock.index["year"] == stock.index["year"].max()
    data, _ = read_data(replace(stock, index=stock.index.assign(value=stock.index["value"].mask(is_last, 0))))
    assert len(data.indices) == 2
    for index in data.indices:
        assert index.values[-1] == index.values[:-1].min() / 2


def test_the_spam_assessment_takes_a_zero_as_half_the_lowest_value():
    block = stepped(UNFISHED, replicates=1, years=1)
    year = block.world.years.start
    index = block.observer.values("survey_biomass")
    last = len(block.world.model.past_years) - 1
    index[last] = 0
    situation = block.managers.of(0).managers[""].situation(year, ObservationsInHand(block.world, block.observer, year))
    records = Records(situation, ["survey_biomass"], {})
    records.update(situation)
    assert records.data(0).indices[0].values[last] == index[:last].min() / 2
