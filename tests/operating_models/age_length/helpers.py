import numpy as np

from mse.contracts.model import Harvest
from mse.core.draws import Draws
from mse.core.settings import validate
from operating_models.age_length import OPERATING_MODEL

NO_CHANCE = {"recruitment": {"sd": 0}, "variation": {"natural_mortality": {"sd": 0}}}


def build(**settings):
    return OPERATING_MODEL.build(validate(OPERATING_MODEL.settings, settings), None)


def steady(**settings):
    """A model without chance."""
    recruitment = NO_CHANCE["recruitment"] | settings.pop("recruitment", {})
    return build(**NO_CHANCE | {"recruitment": recruitment} | settings)


def harvest(lanes, f=np.nan, tac_t=0.0):
    return Harvest(catch_t=np.full(lanes, tac_t, dtype=float), f=np.full(lanes, f, dtype=float))


def project(model, years, replicates=range(1), **fishing):
    """Each quantity as years by replicates."""
    years = range(model.past_years.stop, model.past_years.stop + years)
    population, rows = model.start(Draws(1, replicates), years), []
    for year in years:
        start = {name: getattr(population, name) for name in ("ssb_t", "fishable_t", "recruits")}
        fished = population.advance(year, harvest(len(replicates), **fishing))
        rows.append(start | {"f": fished.f, "catch_t": fished.catch_t, "capped": fished.capped, **fished.series})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def equilibrium(model, f, year=None):
    first = model.past_years.stop
    conditions = model.start(Draws.without_chance(), range(first, first + 5)).conditions(year)
    f = np.atleast_1d(np.asarray(f, dtype=float))
    return model.equilibrium(np.repeat(conditions, len(f), axis=1), f)
