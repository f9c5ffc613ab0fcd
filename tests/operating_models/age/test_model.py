"""The age-structured world, stated from life history."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mse.core.errors import InputError
from mse.core.settings import merged
from mse.loop.reference import Equilibria
from mse.testing import check_operating_model
from tests.operating_models.age.stocks import COD, SHRIMP, at, model_of, started, taking

AT_ONCE = {**SHRIMP, "removals": "fraction", "spawning_time": 0.5}
LATE_COD = {**COD, "spawning_time": 0.4}


@pytest.mark.parametrize("life_history", [COD, SHRIMP, AT_ONCE, LATE_COD])
def test_it_keeps_the_contract(life_history):
    check_operating_model({"type": "age", "life_history": life_history})


@pytest.mark.parametrize("life_history", [COD, SHRIMP, AT_ONCE, LATE_COD])
def test_the_stock_settles_at_its_equilibrium(life_history):
    model = model_of(life_history, natural_mortality_multiplier=1.1, weight_multiplier=0.9)
    population = started(model, years=200)
    for year in range(2001, 2201):
        ssb_t, fished = population.ssb_t, population.advance(year, at(0.12))
    settled = model.equilibrium(population.conditions(2200), np.array([0.12]))
    assert_allclose([ssb_t, fished.catch_t], [settled.ssb_t, settled.catch_t], rtol=1e-6)


def test_yield_per_recruit_is_beverton_and_holts_for_one_weight():
    life = merged(COD, {"weight_kg": 2, "gears": {"trawl": {"selectivity": 1}}})
    model = model_of(life)
    each = model.equilibrium(started(model).conditions(None), np.array([0.3])).per_recruit
    assert_allclose(each.catch_t, 0.002 * 0.3 / 0.5)


def test_each_gear_takes_its_share_and_discards_die_unlanded():
    shares = {"trawl": np.array([0.25]), "trap": np.array([0.75])}
    stocks = []
    for dying in (0.0, 1.0):
        population = started(model_of(merged(SHRIMP, {"past_f": 0, "gears": {"trawl": {"discard_mortality": dying}}})))
        fished = population.advance(2001, taking(8000, gear_shares=shares))
        assert_allclose([fished.gear_catch_t["trawl"], fished.gear_catch_t["trap"]], [[2000], [6000]])
        assert_allclose(population.catch_by_size(2001, "trap").catch_t.sum(), 6000)
        stocks.append(population.fishable_t[0])
    assert stocks[1] < stocks[0]


def test_an_effort_limit_holds_f_and_keeps_the_shares():
    population = started(model_of(SHRIMP), lanes=2)
    fished = population.advance(2001, taking([20_000, 100], max_effort=np.full(2, 0.05)))
    assert_allclose(fished.catch_t[0] / fished.series["cpue"][0], 0.05)
    assert_allclose(fished.catch_t[1], 100)
    assert_allclose(*(fished.gear_catch_t["trap"] / fished.catch_t))
    assert not fished.capped.any()


def test_recruits_come_from_the_ssb_that_fishing_left():
    model = model_of(LATE_COD)
    fished = started(model).advance(2001, taking(15_000))
    assert_allclose(fished.recruits, model.recruitment.curve(fished.ssb_t), rtol=1e-9)
    assert_allclose(fished.catch_t, 15_000)


def test_rates_change_in_the_years_stated():
    life = merged(COD, {"past_f": 0, "natural_mortality": {"1900": 0.2, "2003": 0.5}})
    population, sizes_t = started(model_of(life)), []
    for year in range(2001, 2005):
        sizes_t.append(population.ssb_t[0])
        population.advance(year, at(0))
    assert_allclose(np.array(sizes_t) / sizes_t[0], [1, 1, 1, math.exp(-0.3)])


def test_noise_on_survival_has_a_mean_of_one_and_the_stated_spread():
    calm, noisy = (started(model_of(COD, variation={"survival": {"sd": sd}}), lanes=4000) for sd in (0, 0.3))
    for population in (calm, noisy):
        population.advance(2001, at(np.zeros(4000)))
    factors = noisy.state[1:-1] / calm.state[1:-1]
    assert factors.mean() == pytest.approx(1, abs=0.01)
    assert np.log(factors).std() == pytest.approx(0.3, abs=0.01)


def test_the_mean_length_in_the_catch_is_that_of_its_ages():
    population = started(model_of(COD))
    population.advance(2001, at(0.3))
    sample, by_age = population.lengths("fishery", 2001), population.catch_by_size(2001)
    numbers = by_age.catch_t[:, 0] / (by_age.weight_g[:, 0] / 1e6)
    assert_allclose(sample.number.sum(), numbers.sum())
    means_mm = (
        np.average(sample.length_mm, weights=sample.number[0, :, 0]),
        numbers @ by_age.length_mm[:, 0] / numbers.sum(),
    )
    assert_allclose(*means_mm, rtol=1e-3)


@pytest.mark.parametrize(
    ("life_history", "keys", "message"),
    [
        (COD | {"maturity": [0, 1]}, {}, "life_history.maturity: lists 2 values for the 16 ages 0-15"),
        (COD | {"maturity": 2}, {}, "should be at most 1"),
        (COD | {"maturity": 0}, {}, "no recruit ever adds"),
        (COD | {"natural_mortality": None}, {}, "natural_mortality: is missing"),
        (merged(SHRIMP, {"categories": {"male": {"becomes": {"femal": 1}}}}), {}, "Did you mean 'female'"),
        (merged(SHRIMP, {"categories": {"female": {"recruit_share": 0.5}}}), {}, "adds up to 1.5"),
        (COD, {"female_weight_multiplier": 0.8}, "no category of females"),
        (COD, {"fit": "cod"}, "give either fit"),
    ],
)
def test_mistakes_are_explained(life_history, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        model_of(life_history, **keys)


def openmse_model(folder, spawning_time):
    biology, given = pd.read_csv(folder / "biology.csv"), pd.read_csv(folder / "parameters.csv").iloc[0]
    life = {name: biology[name].tolist() for name in ("natural_mortality", "weight_kg", "maturity")} | {
        "first_age": 0,
        "last_age": 15,
        "spawning_time": spawning_time,
        "unfished_recruits": 1000 * given["r0_thousands"],
        "steepness": given["steepness"],
        "start_numbers": (1000 * biology["start_thousands"].fillna(0)).tolist(),
        "gears": {"fleet": {"selectivity": biology["selectivity"].tolist()}},
    }
    return model_of(life, max_f=given["max_f"])


def test_it_matches_the_trajectories_of_openmse(shared_reference):
    folder = shared_reference / "openmse"
    last_numbers = pd.read_csv(folder / "numbers_year20.csv")
    for case, rows in pd.read_csv(folder / "trajectories.csv").groupby("case"):
        population = started(openmse_model(folder, float(rows["spawning_time"].iloc[0])), years=20)
        for row in rows.itertuples():
            ssb_t, recruits, older = population.ssb_t, population.recruits, population.state[1:-1, 0]
            fished = population.advance(2000 + row.year, taking(row.tac_t))
            if fished.ssb_t is not None:
                ssb_t, recruits = fished.ssb_t, fished.recruits
            expected = [row.ssb_t, row.catch_t, row.f, 1000 * row.recruits_thousands]
            assert_allclose(np.ravel([ssb_t, fished.catch_t, fished.f, recruits]), expected, rtol=1e-9)
        assert_allclose(np.append(recruits, older), 1000 * last_numbers[case], rtol=1e-9)


def test_it_matches_the_reference_points_of_openmse(shared_reference):
    for row in pd.read_csv(shared_reference / "openmse" / "reference_points.csv").itertuples():
        model = openmse_model(shared_reference / "openmse", float(row.spawning_time))
        msy = Equilibria(model, 1.5).msy(started(model).conditions(None))
        assert_allclose(msy.unfished_ssb_t, row.ssb0_t, rtol=1e-9)
        assert_allclose(msy.catch_t, row.msy_t, rtol=1e-8)
        assert_allclose([msy.f[0], msy.ssb_t[0]], [row.f_msy, row.ssb_msy_t], rtol=1e-4)
