"""Stocks simulated from the production models, written the slow and obvious way, and a stand-in for the loop."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from mse.contracts.procedure import Situation
from mse.contracts.stock import COLUMNS, Stock

FIRST_YEAR = 1990
# Fished down and then eased, which is the contrast that identifies a production model.
CONTRAST = np.interp(np.arange(30), [0, 12, 17, 20, 29], [0.04, 0.42, 0.36, 0.06, 0.12])
# The priors of Meyer and Millar (1999) for albacore, with K in tonnes.
MEYER_AND_MILLAR = {
    "r": {"median": np.exp(-1.38), "log_sd": 3.845**-0.5},
    "k_t": {"median": 1000 * np.exp(5.042905), "log_sd": 3.7603664**-0.5},
    "initial_depletion": 1,
    "process_variance": {"shape": 3.785518, "scale": 0.010223},
    "observation_variance": {"shape": 1.708603, "scale": 0.008613854},
}


def production_t(biomass, r, k, shape=2.0):
    """As Hvingel writes it, with lambda and MSY."""
    if shape == 1:
        return -r * biomass * np.log(biomass / k)
    msy = r / shape * k * shape ** (-1 / (shape - 1))
    return shape ** (shape / (shape - 1)) / (shape - 1) * msy * biomass / k * (1 - (biomass / k) ** (shape - 1))


def simulate(
    seed=0, *, r=0.5, k=1e4, start=0.9, shape=2.0, rates=CONTRAST, process_sd=0.0, sd=0.1, eaten=None, on_index=False
):
    """`eaten(year, biomass)` is predation in tonnes. With `on_index`, the rates apply to the biomass as surveyed."""
    random = np.random.default_rng(seed)
    errors = np.exp(process_sd * random.normal(size=len(rates) + 1))
    survey_errors = np.exp(sd * random.normal(size=len(rates)))
    biomass, catch = [start * k * errors[0]], []
    for year, rate in enumerate(rates):
        now = biomass[-1]
        catch.append(rate * now * (survey_errors[year] if on_index else 1))
        after = now + production_t(now, r, k, shape) - catch[-1] - (eaten(year, now) if eaten else 0)
        biomass.append(max(after, 0.02 * now) * errors[year + 1])
    biomass = np.array(biomass)
    return SimpleNamespace(biomass=biomass, catch=np.array(catch), index=0.8 * biomass[:-1] * survey_errors)


def by_year(values, **columns):
    rows = pd.DataFrame({"year": FIRST_YEAR + np.arange(len(values)), "value": values, **columns})
    return rows.dropna(subset="value")


def stock_of(catch, index, settings=None, predators=None):
    """`index` is a survey's values by year, or a table."""
    tables = {
        "catch": by_year(catch, season="").rename(columns={"value": "catch_t"}),
        "index": index if isinstance(index, pd.DataFrame) else by_year(index, series="survey"),
        "predators": pd.DataFrame() if predators is None else by_year(predators, series="cod"),
    }
    tables = {name: tables.get(name, pd.DataFrame()).reindex(columns=columns) for name, columns in COLUMNS.items()}
    return Stock("simulated", Path("simulated"), settings or {}, **tables)


def estimate(fit, quantity):
    """The row of a constant, or of a yearly quantity's last year."""
    return fit.estimates[fit.estimates["quantity"] == quantity].iloc[-1]


class Observed(dict):
    first_year = FIRST_YEAR

    def cv(self, name):
        return 0.1


def situation_of(catch, index, *, basis="msy", q=0.8, spawning=1.0, memory=None, year=None, tac=0.0, **others):
    """Series are years by replicates."""
    knowledge = SimpleNamespace(
        basis=basis,
        period=(FIRST_YEAR + 2, FIRST_YEAR + 6),
        lrp=0.4,
        msy=SimpleNamespace(f=np.array([0.3]), rate=np.array([0.2])),
        usr=0.8,
        catchability=lambda series, quantity: q / (spawning if quantity == "ssb_t" else 1),
    )
    return Situation(
        year=year or FIRST_YEAR + len(catch),
        previous_tac_t=np.full(catch.shape[1], tac),
        observations=Observed(catch=catch, survey_biomass=index, **others),
        knowledge=knowledge,
        memory={} if memory is None else memory,
    )


def stacked(simulations):
    """Biomass, catch and index, each years by replicates."""
    return (np.column_stack([getattr(one, name) for one in simulations]) for name in ("biomass", "catch", "index"))
