"""Biomass and catch per recruit, against a stock that is given steady recruits and fished until it settles."""

import numpy as np
import pytest

from mse.contracts.model import Harvest
from mse.core.draws import Draws
from tests.projecting import world_for

STEADY_M = {"natural_mortality": {"sd": 0}}
MODELS = {
    "spam": {"type": "spam", "variation": STEADY_M | {"recruit_length": {"sd": 0}, "sex_change": {"sd": 0}}},
    "length": {"type": "length", "fit": "skagerrak"},
    "age_length": {"type": "age_length", "variation": STEADY_M},
}
FRAGILE = {"curve": "beverton_holt", "steepness": 0.25}


def model_of(name, **recruitment):
    operating_model = MODELS[name] | {"recruitment": {"sd": 0, **recruitment}, "max_f": 20}
    return world_for(operating_model=operating_model, reference_points={"basis": "unfished", "period": None}).model


def started(model, years):
    return model.start(Draws.without_chance(), range(model.past_years.stop, model.past_years.stop + years))


def settled_per_recruit(name, f):
    model = model_of(name, outside_share=1)
    population = started(model, 80)
    for year in range(model.past_years.stop, model.past_years.stop + 80):
        fished = population.advance(year, Harvest(catch_t=np.zeros(1), f=np.array([f])))
    return np.array([population.ssb_t, population.fishable_t, fished.catch_t]) / population.recruits


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("f", "survives"), [(0.0, True), (2.0, False)])
def test_per_recruit_is_what_steady_recruits_sustain(name, f, survives):
    model = model_of(name, **FRAGILE)
    equilibrium = model.equilibrium(started(model, 1).conditions(None), np.array([f]))
    assert (equilibrium.ssb_t[0] > 0) == survives
    each = equilibrium.per_recruit
    np.testing.assert_allclose([each.ssb_t, each.fishable_t, each.catch_t], settled_per_recruit(name, f), rtol=1e-6)
