"""Invented stocks, and a short way to fish them."""

import numpy as np

from mse.contracts.model import Harvest
from mse.core.draws import Draws
from mse.core.settings import merged, validate
from operating_models.age.model import AgeModel
from operating_models.age.settings import AgeSettings

COD = {
    "first_age": 0,
    "last_age": 15,
    "natural_mortality": 0.2,
    "growth": {"linf_mm": 900, "k": 0.2, "t0": -0.5, "weight_scale_g": 1e-5},
    "maturity": {"age_50": 4, "age_95": 6},
    "unfished_recruits": 1e7,
    "steepness": 0.7,
    "gears": {"trawl": {"selectivity": {"age_50": 3, "age_95": 5}}},
    "past_f": 0.2,
}
SHRIMP = {
    "first_age": 1,
    "last_age": 6,
    "natural_mortality": 0.6,
    "weight_kg": [0.001, 0.003, 0.006, 0.009, 0.011, 0.012],
    "maturity": 1,
    "spawning_time": 0.7,
    "unfished_recruits": 1e10,
    "steepness": 0.6,
    "categories": {
        "male": {"sex": "male", "recruit_share": 1, "becomes": {"female": [0, 0.1, 0.6, 0.9, 0.9, 0.9]}},
        "female": {"sex": "female", "natural_mortality": 0.8, "selectivity": {"trap": 1}},
    },
    "gears": {
        "trawl": {
            "selectivity": {"age_50": 2, "age_95": 4},
            "retention": [0, 0.5, 1, 1, 1, 1],
            "discard_mortality": 0.6,
        },
        "trap": {"selectivity": [0, 0, 0.2, 0.4, 0.4, 0.3], "relative_f": 0.3},
    },
    "past_f": 0.3,
}


def model_of(life_history, **keys):
    """A stock without chance, unless the keys add some."""
    raw = merged({"life_history": life_history, "recruitment": {"sd": 0}}, keys)
    return AgeModel(validate(AgeSettings, raw), None)


def started(model, years=10, lanes=1):
    first = model.past_years.stop
    return model.start(Draws(1, range(lanes)), range(first, first + years))


def taking(catch_t, **keys):
    catch_t = np.atleast_1d(np.array(catch_t, dtype=float))
    return Harvest(catch_t, np.full(len(catch_t), np.nan), **keys)


def at(f, **keys):
    f = np.atleast_1d(np.array(f, dtype=float))
    return Harvest(np.zeros(len(f)), f, **keys)
