"""Fleets, money, and controls besides a TAC."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.core.draws import Draws
from mse.loop.region import region_of
from mse.loop.simulate import Block
from mse.study.load import load_study
from tests.loop.areas import TYPE, ZONES, ponds, projected

FLEETS = {"inshore": {"share": 0.25, "uptake": 0.8}, "offshore": {"share": 0.75, "cv": 0.3}}
FIXED = {"fixed": {"rule": {"type": "constant_catch", "tac_t": 100}}}
POND = {"years": 6, "operating_model": {"type": TYPE}, "procedures": FIXED}
PRICES = {"2": 1000, "5": 3000}


def test_each_fleet_takes_its_share_with_its_own_uptake_and_error():
    rows = projected(POND | {"fleets": FLEETS, "years": 1}, range(4000))
    assert_allclose(rows["catch_t[inshore]"], 20)
    offshore_t = rows["catch_t[offshore]"]
    assert offshore_t.mean() == pytest.approx(75, rel=0.015)
    assert offshore_t.std() / offshore_t.mean() == pytest.approx(0.3, rel=0.05)


def test_fleets_add_up_to_their_area_and_over_areas_even_when_the_stock_runs_out():
    study = ponds(fleets=FLEETS, procedures={"heavy": {"rule": {"type": "constant_catch", "tac_t": 800}}})
    study["areas"]["south"]["fleets"] = {"inshore": {"share": 0}, "offshore": {"share": 1}}
    rows = projected(study)
    assert rows["tac_uncaught[north]"].any() and not rows["catch_t[south, inshore]"].any()
    for area in ("north", "south"):
        assert_allclose(rows[f"catch_t[{area}]"], sum(rows[f"catch_t[{area}, {fleet}]"] for fleet in FLEETS))
    assert_allclose(rows["catch_t"], rows["catch_t[inshore]"] + rows["catch_t[offshore]"])


def test_prices_and_plain_fleets_change_nothing_else_and_cost_nothing_unasked():
    study = {"years": 4, "procedures": {"zones": ZONES}}
    plain = projected(study)
    priced = projected(study | {"economics": {"price_per_t": 2}, "fleets": {"a": {"share": 0.5}, "b": {"share": 0.5}}})
    assert "revenue" not in plain
    for name, values in plain.items():
        assert_array_equal(priced[name], values)
    assert_allclose(priced["revenue[a]"], plain["catch_t"])


def test_revenue_costs_and_discounting_by_hand():
    economics = {"price_per_t_from_g": PRICES, "cost_per_effort": 5000, "discount_rate": 0.1}
    rows = projected(POND | {"economics": economics})
    # Of 100 t, 10 t are too small to sell, 50 t weigh 4 g and 40 t weigh 9 g.
    revenue, stock_t = 50 * 1000 + 40 * 3000, 1000 - 100 * np.arange(6)
    profit = revenue - 5000 * 100 / (stock_t / 100)
    assert_allclose(rows["revenue"], revenue)
    assert_allclose(rows["profit"][:, 0], profit)
    assert_allclose(rows["discounted_profit"][:, 0], profit / 1.1 ** np.arange(6))


def test_revenue_on_spam_matches_its_catch_at_length():
    economics = {"price_per_t_from_mm": {"0": 1000, "22": 3000}}
    study = load_study({"years": 1, "economics": economics, "procedures": {"zones": ZONES}})
    block = Block(region_of(study.scenarios["base"], 1), list(study.procedures.values()), Draws(1, range(3)))
    block.step(2008)
    rows, sized = block.outcomes()[0], block.population.catch_by_size(2008)
    lengths = block.population.lengths("fishery", 2008)
    is_large = np.broadcast_to(sized.length_mm >= 22, sized.catch_t.shape)
    large_t = np.where(is_large, sized.catch_t, 0).sum(axis=0)
    assert_allclose(rows["revenue"][0], 3000 * large_t + 1000 * (rows["catch_t"][0] - large_t))
    # The same animals are in the length samples' source.
    numbers = np.where(sized.catch_t > 0, sized.catch_t / sized.weight_g, 0)
    measured = lengths.number.sum(axis=0)
    large = measured[~(lengths.length_mm < 22)].sum(axis=0)  # females have no class, and all are large
    assert_allclose(np.where(is_large, numbers, 0).sum(axis=0) / numbers.sum(axis=0), large / measured.sum(axis=0))


def test_a_model_without_sizes_takes_one_price():
    study = POND | {"operating_model": {"type": TYPE, "sized": False}}
    assert_allclose(projected(study | {"economics": {"price_per_t_from_g": PRICES, "price_per_t": 7}})["revenue"], 700)
    with pytest.raises(mse.InputError, match=r"economics: the model gives no catch by weight. Add price_per_t"):
        mse.check(study | {"economics": {"price_per_t_from_g": PRICES}})


def test_a_fleet_stops_when_fishing_no_longer_pays():
    """A unit of effort earns a tenth of the stock, so the dear fleet fishes while there are 750 t."""
    fleets = {"dear": {"share": 0.5, "cost_per_effort": 75}, "cheap": {"share": 0.5}}
    economics = {"price_per_t": 10, "stops_at_loss": True, "cost_per_effort": 1}
    rows = projected(POND | {"fleets": fleets, "economics": economics})
    assert_allclose(rows["catch_t[dear]"][:, 0], [50, 50, 50, 0, 0, 0])
    assert_allclose(rows["catch_t[cheap]"], 50)
    assert (rows["profit[dear]"] >= 0).all()


def controlled(**controls):
    procedures = {"mine": {"rule": {"type": lambda situation: mse.Controls(8000, **controls)}, "interval": 2}}
    return {"years": 3, "economics": {"price_per_t": 1}, "procedures": procedures}


def test_a_rule_can_limit_effort():
    free, held = projected(controlled()), projected(controlled(max_effort=2000))
    assert (free["effort"] > 2000).all()
    assert_allclose(held["effort"], 2000)
    assert not (held["tac_uncaught"] | held["f_capped"]).any()


def test_a_rule_can_close_seasons():
    closed = projected(controlled(closed_seasons=dict.fromkeys(["spring", "summer", "fall", "winter"], True)))
    assert not closed["catch_t"].any()
    assert_array_equal(*(projected(controlled(**each))["ssb_t"] for each in ({}, {"closed_seasons": {"fall": False}})))


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (POND | {"fleets": {"a": {"share": 0.5}}}, "fleets: the shares sum to 0.5"),
        (POND | {"fleets": {"a": {"share": 1, "gear": "trap"}}}, "fleets.a.gear: the model has no gear 'trap'"),
        (POND | {"fleets": {"a": {"share": 1, "cost_per_effort": 1}}}, "fleets.a: has a cost but no price"),
        (POND | {"fleets": {f"f{number}": {} for number in range(11)}}, "the limit is 10"),
        (POND | {"fleets": FLEETS, "scenarios": {"a": {"fleets": {"inshroe": {}}}}}, "Did you mean 'inshore'"),
        (POND | {"economics": {}}, "economics: needs price_per_t"),
        (POND | {"scenarios": {"a": {"economics": {"price_per_t": 1}}}}, "Add [economics]"),
        (POND | {"objectives": {"a": {"statistic": "present_value", "at_least": 0}}}, "needs prices"),
        (ponds(fleets={"north": {"share": 1}}), "fleets.north: is also the name of an area"),
        (controlled(closed_seasons={"autumn": True}), "closes 'autumn', which is no season of the spam model"),
        (controlled(max_effort=1) | {"operating_model": {"type": TYPE}}, "limits effort"),
    ],
)
def test_mistakes_are_refused_with_their_place(study, message):
    with pytest.raises(mse.InputError) as error:
        mse.check(study)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("cost", "fleets", "is_doubted"),
    [
        (19, {}, False),
        (21, {}, True),
        (1, {"a": {"share": 0.5}, "b": {"share": 0.5, "cost_per_effort": 21}}, True),
        (1, {"a": {"share": 1}, "b": {"share": 0, "cost_per_effort": 21}}, False),
    ],
)
def test_a_cost_that_the_past_fishery_could_not_have_borne_is_doubted(cost, fleets, is_doubted):
    # A unit of effort caught 10 t, which is worth 20.
    study = POND | {"economics": {"price_per_t": 2, "cost_per_effort": cost}, "fleets": fleets}
    assert ("would have lost money" in " ".join(mse.check(study).warnings)) == is_doubted
