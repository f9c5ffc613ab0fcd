"""Data drawn from a fitted SPAM: for a self-test, and as a stock's folder."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.contracts.fit import Fit
from mse.contracts.stock import COLUMNS, Stock
from mse.core.arrays import Floats
from operating_models.spam.biology import Structure
from operating_models.spam.fit import dynamics, growth
from operating_models.spam.fit.dynamics import CAUGHT, SURVEYED, Drivers
from operating_models.spam.fit.observations import MEASURES, measure_weights
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.settings import CONSTANTS

_MEASURED, _INDEX_CV = 400, 0.15


def resampled(problem: Problem, point: Floats, random: np.random.Generator) -> Problem:
    """Draw each datum of a problem afresh around its fitted value, with the error that the fit assumes."""
    problem(point)
    totals = problem.observations.totals
    samples = problem.observations.compositions
    observed = problem.fitted_totals * random.gamma(totals.precision, 1 / totals.precision)
    sizes = np.ceil(samples.size).astype(np.int64)
    shares = random.multinomial(sizes, problem.fitted_shares * (1 - 1e-12)) / sizes[:, None]
    observations = replace(
        problem.observations,
        totals=totals._replace(observed=np.maximum(observed, 1e-300)),
        compositions=samples._replace(observed=shares),
    )
    return Problem(problem.data, problem.settings, observations)


def views_of(structure: Structure, member: dict[str, Floats]) -> Floats:
    """Work out the error-free catch, survey and fishable stock of one member of an ensemble."""
    grid = dynamics.grid_of(structure)
    ages = np.arange(structure.ages)
    to_grow_mm = (grid.asymptotic_length_mm - member["initial_length_mm"]) * np.exp(member["growth_k"] * ages)
    drivers = Drivers(
        constants=np.array([member[name] for name in CONSTANTS[:-1]]),
        series_q=np.array([member["survey_q"]]),
        initial_males=member["initial_males"][1:],
        initial_females=np.array([member["initial_primiparous"], member["initial_multiparous"]]),
        recruit_length_mm=np.concatenate([grid.asymptotic_length_mm - to_grow_mm[:0:-1], member["recruit_length_mm"]]),
        recruits=member["recruits"],
        sex_change_l50_mm=member["sex_change_l50_mm"],
        natural_mortality=member["natural_mortality"],
        f=member["f"],
    )
    years = len(member["recruits"])
    tape = dynamics.empty_tape(structure, years)
    views = dynamics.empty_views(structure, years)
    mean_mm, scratch = growth.empty_lengths(tape)
    growth.grow(drivers.constants, drivers.recruit_length_mm, grid, mean_mm, tape.spread, scratch)
    dynamics.live(drivers, grid, tape, views)
    views[SURVEYED] *= member["survey_q"]
    return dynamics.by_year(views, years, len(structure.seasons))


def simulated_stock(fit: Fit, seed: int = 1) -> Stock:
    """Make up a stock with the best estimates of a fit that has effort, and an effort of its own."""
    random = np.random.default_rng(seed)
    structure = Structure.of(fit.details["stock_settings"])
    member = {name: values[0] for name, values in fit.ensemble.items()}
    usual_h = (member["f"] / member["catchability"][:, None]).mean(axis=0)
    effort_h = (usual_h * random.lognormal(0, 0.25, member["f"].shape)).round(-2)
    views = views_of(structure, member | {"f": member["catchability"][:, None] * effort_h})
    weights = dict(zip(MEASURES, measure_weights(structure), strict=True))
    survey = structure.seasons.index(fit.details["survey_season"])
    categories = [*(("male", mm) for mm in structure.length_mm), ("primiparous", np.nan), ("multiparous", np.nan)]
    rows: dict[str, list[tuple[object, ...]]] = {name: [] for name in COLUMNS}
    for place, year in enumerate(range(fit.details["first_year"], fit.details["last_year"] + 1)):
        surveyed = views[SURVEYED, place, survey]
        sampled = [("survey", structure.seasons[survey], surveyed)]
        for season, name in enumerate(structure.seasons):
            catch_t = views[CAUGHT, place, season] @ weights["total_biomass"][season] * random.lognormal(0, 0.02)
            rows["catch"].append((year, name, round(catch_t), effort_h[place, season]))
            if catch_t:
                sampled.append(("fishery", name, views[CAUGHT, place, season]))
        for sex in ("female", "male"):
            value = surveyed @ weights[f"{sex}_biomass"][survey] * random.lognormal(0, _INDEX_CV)
            rows["index"].append((year, f"survey_{sex}", round(value), np.nan, np.nan))
        for source, name, numbers in sampled:
            males = numbers[:-2].sum()
            drawn = np.append(random.multinomial(_MEASURED, numbers[:-2] / males) * males / _MEASURED, numbers[-2:])
            drawn *= np.repeat(random.lognormal(0, 0.15, 3), [len(numbers) - 2, 1, 1])
            counted = zip(categories, drawn.round(-3), strict=True)
            rows["lengths"] += [(year, source, name, *category, number) for category, number in counted if number]
            rows["samples"].append((year, source, name, _MEASURED))
    series = {"season": structure.seasons[survey], "cv": _INDEX_CV}
    settings = {
        "format": 1,
        "name": "Simulated shrimp",
        "source": f"Simulated from the SPAM fit of {fit.name}, with seed {seed}. These are not real data.",
        **{table: fit.details["stock_settings"][table] for table in ("biology", "length_classes")},
        "season_months": dict(structure.layout.season_months),
        "series": {f"survey_{sex}": {"measures": f"{sex}_biomass", **series} for sex in ("female", "male")},
    }
    tables = {name: pd.DataFrame(rows[name], columns=list(columns)) for name, columns in COLUMNS.items()}
    return Stock(settings["name"], Path("simulated"), settings, **tables)
