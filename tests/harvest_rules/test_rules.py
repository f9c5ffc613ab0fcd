from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from harvest_rules import constant, gulf, trend, zones
from mse import Estimate, InputError, Situation
from mse.contracts.procedure import Msy

MSY = Msy(f=np.array(0.5), rate=np.array(0.4), ssb_t=np.array(100.0), catch_t=np.array(9), unfished_ssb_t=np.array(300))


def at(*ssb_t, previous=1000.0, observations=None):
    """LRP 30, USR 80, a fishable biomass of 1,000, and an indicator of a hundredth of the SSB."""
    ssb_t = np.array(ssb_t, dtype=float)
    one = np.ones_like(ssb_t)
    estimate = Estimate(ssb_t=ssb_t, fishable_t=1000 * one, lrp_t=30 * one, usr_t=80 * one, indicator=ssb_t / 100)
    knowledge = SimpleNamespace(msy=MSY, unfished_ssb_t=300.0, first_year=2000)
    return Situation(
        year=2000, previous_tac_t=previous * one, observations=observations, knowledge=knowledge, _estimate=estimate
    )


def test_zone_boundaries_belong_to_the_outer_zones():
    assert at(29, 30, 30.001, 79.999, 80, 81).estimate.zone.tolist() == [0, 0, 1, 1, 2, 2]


def test_constant_rules():
    assert_allclose(constant.constant_rate(at(1, 500), rate=0.3), 300)
    assert constant.f_msy(at(1), multiple=0.5).f == 0.25
    assert_allclose(constant.threshold(at(59, 60, 61), f=0.3).f, [0, 0.3, 0.3])


def test_dfo_zones():
    assert_allclose(zones.dfo_zones(at(0, 30, 55, 80, 200), rate=0.2), [0, 0, 100, 200, 200])
    assert_allclose(zones.dfo_zones(at(0, 55), rate=0.2, critical_rate=0.1), [100, 150])


def test_general_zones():
    stock = at(10, 30, 31, 55, 80, 130)
    assert_allclose(zones.zones(stock, positions=(0, 0.5, 2), rates=(0, 0.2, 0.5)), [0, 0, 8, 200, 300, 500])
    steps = {"positions": (0, 1), "rates": (0.1, 0.2, 0.3), "shape": "steps"}
    assert_allclose(zones.zones(stock, **steps), [100, 100, 200, 200, 300, 300])
    assert_allclose(zones.zones(stock, **steps, of_msy=True), [40, 40, 80, 80, 120, 120])
    with pytest.raises(InputError, match="need 3 rates"):
        zones.zones(stock, **steps | {"rates": (0, 1)})
    with pytest.raises(InputError, match="should rise"):
        zones.zones(stock, **steps | {"positions": (1, 0)})


def test_northern_shrimp_steps():
    stock = at(30, 35, 45, 60, 80)
    assert_allclose(zones.northern_shrimp(stock), [100, 150, 150, 150, 150])
    assert_allclose(zones.northern_shrimp(stock, healthy_rate=0.5), [100, 150, 200, 800 / 3, 400])
    assert_allclose(zones.northern_shrimp(stock, msy_rate=0.12), [60, 60, 60, 80, 120])


@pytest.mark.parametrize(("edge", "halfway"), [("middle", 0.5), ("upper", 0.75), ("lower", 0.25)])
def test_nafo_leaf(edge, halfway):
    assert_allclose(zones.nafo(at(10, 30, 52.5, 75, 200), edge=edge), 340 * np.array([0, 0, halfway, 1, 1]))


def test_gulf_rules():
    assert gulf.gulf_a(at(1)) == 22_000
    assert_allclose(gulf.gulf_b(at(50, 200)), [5000, 20_000])
    assert_allclose(gulf.gulf_c(at(40, 56, 95.5, 135, 136)), [0, 0, 5000, 10_000, 13_600], atol=1e-9)


def test_gulf_guideline():
    assert_allclose(gulf.gulf_guideline(at(40, 53, 93, 133, previous=0)), [1000, 1325, 9300 * 0.625, 13_300])
    assert_allclose(
        gulf.gulf_guideline(at(40, 140, 155, 160, 300, previous=15_000)), [1000, 14_000, 15_000, 16_000, 17_250]
    )
    assert_allclose(gulf.gulf_guideline(at(60, previous=0), area="anticosti"), 1500)
    assert_allclose(gulf.gulf_guideline(at(60, previous=0), lrp=0.1, usr=0.6), 6000)


@given(slope=st.floats(-0.3, 0.3), other=st.floats(-0.3, 0.3), responsiveness=st.floats(0, 2))
def test_trend_follows_the_mean_slope_of_the_last_years(slope, other, responsiveness):
    first, second = (np.exp(each * np.arange(9.0))[:, None] for each in (slope, other))
    first[:4], second[-2] = 1e6, np.nan
    situation = at(1, observations={"a": first, "b": second})
    tac_t = trend.trend(situation, responsiveness=responsiveness, series=("a", "b"))
    assert_allclose(tac_t, 1000 * (1 + responsiveness * (slope + other) / 2))


def test_trend_cannot_start_from_nothing():
    with pytest.raises(InputError, match="previous_tac_t"):
        trend.trend(at(1, previous=0))
