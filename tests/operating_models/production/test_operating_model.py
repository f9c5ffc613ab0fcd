import numpy as np
import pandas as pd
import pytest

import mse
from mse.contracts.model import Harvest
from mse.core.draws import Draws
from mse.core.settings import validate
from mse.testing import check_operating_model
from operating_models.production.model import ProductionModel
from operating_models.production.settings import ProductionSettings
from tests.operating_models.production.stocks import by_year, production_t, simulate, stock_of

TRUE = simulate(process_sd=0.05)
YEARS = range(2020, 2030)


@pytest.fixture(scope="module")
def fit():
    """With predators, Fox's curve, a survey that starts late, and a CPUE."""
    survey = by_year(TRUE.index, series="trawl", timing=0.5).iloc[4:]
    index = pd.concat([survey, by_year(TRUE.index / 100, series="cpue").iloc[6:], survey.assign(series="old").iloc[:9]])
    predation = {"series": ["cod"], "maximum": 0.05}
    settings = {"shape": 1, "predation": predation, "sampler": {"draws": 100, "warmup": 200}}
    return mse.fit("production", stock_of(TRUE.catch, index, {"production": settings}, np.ones(30)), workers=1)


def model_of(fit, **settings):
    return ProductionModel(validate(ProductionSettings, {"fit": ""} | settings), fit)


def fish(population, year, f):
    return population.advance(year, Harvest(np.zeros_like(population.ssb_t), np.full_like(population.ssb_t, f)))


def test_the_contract_is_kept(fit, tmp_path):
    from mse.fitting.storage import save_fit

    save_fit(fit, tmp_path)
    check_operating_model({"type": "production", "fit": str(tmp_path)})
    check_operating_model({"type": "production", "fit": "sfa6"})


def test_the_projection_matches_a_literal_version_under_every_change(fit):
    changes = {
        "carrying_capacity_multiplier": {"type": "step", "year": 2023, "value": 0.7},
        "productivity_multiplier": 0.8,
        "predation_multiplier": {"type": "pulse", "years": [2025, 2026], "value": 3},
        "extra_mortality": {"type": "step", "year": 2027, "value": 0.1},
    }
    draws = Draws(3, range(4))
    population = model_of(fit, **changes).start(draws, YEARS)
    member = {name: values[draws.members(fit.members)] for name, values in fit.ensemble.items()}
    biomass = member["biomass_t"][:, -1]
    for year, error in zip(YEARS, draws.normal("production", YEARS), strict=True):
        fished = fish(population, year, 0.15)
        growth = production_t(biomass, 0.8 * member["r"], member["k_t"] * (0.7 if year >= 2023 else 1), 1)
        eaten = (
            (3 if year in (2025, 2026) else 1)
            * 0.05
            * member["k_t"]
            / (1 + (member["half_saturation_t"] / biomass) ** 2)
        )
        after = (biomass * (0.75 if year >= 2027 else 0.85) + growth - eaten) * np.exp(member["process_sd"] * error)
        assert population.ssb_t == pytest.approx(after, rel=1e-10)
        assert fished.series["survey_ssb"] == pytest.approx(member["parameters"][:, -1] * np.sqrt(biomass * after))
        biomass = after


@pytest.mark.parametrize("f", [0, 0.1, 0.2, 0.9])
@pytest.mark.parametrize("source", ["predators", "sfa6"])
def test_an_equilibrium_is_where_a_noiseless_stock_settles(fit, source, f):
    model = model_of(fit if source == "predators" else mse.open_fit("sfa6"), process_sd=0, extra_mortality=0.02)
    years = range(model.past_years.stop, model.past_years.stop + 1500)
    population = model.start(Draws(1, range(6)), years)
    for year in years:
        fish(population, year, f)
    settled = model.equilibrium(population.conditions(years[-1]), np.full(6, f))
    k_t = model.conditions.named(population.conditions(None)).k_t
    assert settled.ssb_t / k_t == pytest.approx(
        population.ssb_t / k_t, abs=1e-3
    )  # a stock near its limit settles slowly


def test_real_indices_become_the_standard_series_from_their_first_year(fit):
    model = model_of(fit)
    observed = model.observed(fit.stock)
    assert model.past_years == range(1994, 2020)
    assert set(model.series) == set(observed) == {"catch", "survey_ssb", "survey_biomass", "cpue", "old"}
    assert observed["survey_biomass"][2019] == TRUE.index[-1]
    best = model.start(Draws.without_chance(), YEARS)
    assert best.past("catch_t")[:, 0] == pytest.approx(TRUE.catch[4:])
    assert np.log(best.past("cpue")[2:, 0] / (TRUE.index[6:] / 100)).mean() == pytest.approx(0, abs=0.03)


def test_predators_cannot_be_multiplied_where_the_fit_has_none():
    with pytest.raises(mse.InputError, match="predation_multiplier: the fit has no predators"):
        model_of(mse.open_fit("sfa6"), predation_multiplier=2)
