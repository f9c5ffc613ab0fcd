"""The kernels against the literal model, and against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.core.draws import Draws
from operating_models.age_length.life_history import PRESETS
from tests.operating_models.age_length.helpers import build, equilibrium, harvest, project, steady
from tests.operating_models.age_length.literal import beverton_holt, virgin_stock

WINTER = {"summer_growth": 0.7, "summer_mortality": 0.333, "fishing": "after_extrusion"}
WORLDS = {name: {"preset": name} for name in PRESETS} | {
    "winter fishery": {"preset": "kachemak_bay_half_yearly", "seasons": WINTER, "protected_females": 0.3},
    "short of males": {"seasons": WINTER, "sex_change_l50_mm": 13, "recruitment": {"males_per_female": 3}},
    "protected": {"preset": "kachemak_bay_no_sex_change", "protected_females": 0.5, "seasons": WINTER},
    "early change": {"preset": "barents_sea", "sex_change_l50_mm": 20, "maturity_age": 3, "class_width_mm": 1},
}


@pytest.mark.parametrize("world", WORLDS)
def test_matches_the_literal_model(world):
    pulse = {"type": "pulse", "value": 0.74, "years": [2003, 2004]}
    model = build(**WORLDS[world], predation={"ages": [1, 3], "mortality": pulse})
    settings, years, draws = model.settings, range(2001, 2011), Draws(5, range(1))
    mortality = settings.natural_mortality * np.exp(0.2 * draws.normal("natural_mortality", years)[:, 0] - 0.02)
    errors = np.exp(0.519 * draws.autocorrelated("recruitment", years, 0.267)[:, 0])
    orders = [{"f": 0.4}, {"tac_t": 500}, {"f": 0}, {"tac_t": 1e5}, {"f": 1.5}, {"tac_t": 0}, {"tac_t": 20}]
    population, stock = model.start(draws, years), virgin_stock(settings)
    spawners_t = stock.spawners_t()
    for row, year in enumerate(years):
        recruits = beverton_holt(settings, spawners_t) * errors[row]
        stock.recruit(recruits)
        assert (population.recruits[0], population.ssb_t[0]) == pytest.approx((recruits, stock.ssb_t()), rel=1e-8)
        spawners_t, order = stock.spawners_t(), orders[row % len(orders)]
        fished = population.advance(year, harvest(1, **order))
        expected = stock.live_year(mortality[row], 0.74 * (year in (2003, 2004)), **order)
        assert (fished.f[0], fished.catch_t[0]) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seasons", [None, {"summer_growth": 0.8}, {"summer_growth": 0.3}, {"summer_growth": 1}])
def test_unfished_ages_follow_the_papers_recursions(seasons):
    model = steady(seasons=seasons, class_width_mm=0.25)
    structure, numbers = model.structure, model.past.cohorts.numbers[:, :, 0]
    recruits, mean, variance, rho = model.past.recruits[0], 11.5, 1.127**2, np.exp(-0.367)
    for age in range(1, 7):
        at_length = numbers[:, structure.age == age].sum(axis=1)
        assert at_length.sum() == pytest.approx(recruits * np.exp(-0.4 * (age - 1)), rel=1e-9)
        assert np.average(structure.length_mm, weights=at_length) == pytest.approx(mean, abs=1e-4)
        assert np.average((structure.length_mm - mean) ** 2, weights=at_length) == pytest.approx(variance, rel=1e-3)
        mean, variance = 24.7 * (1 - rho) + rho * mean, rho**2 * variance + 0.529**2


@pytest.mark.parametrize(
    ("preset", "spawning"),
    [
        ("kachemak_bay", {4: 1, 5: 1, 6: 1}),
        ("kachemak_bay_no_sex_change", dict.fromkeys(range(2, 7), 0.5)),
        ("barents_sea", dict.fromkeys(range(6, 11), 0.5)),
    ],
)
def test_equilibrium_has_a_closed_form_when_all_are_selected_and_weight_is_length(preset, spawning):
    model = steady(preset=preset, fishery_l50_mm=0.1, fishery_slope=50, weight_a=0.3, weight_b=1)
    s, f = model.settings, 0.15
    ages, z = np.arange(1, s.max_age + 1), s.natural_mortality + f
    length_mm = s.asymptotic_length_mm - (s.asymptotic_length_mm - 11.5) * np.exp(-s.growth_k * (ages - 1))
    grams = np.exp(-z * (ages - 1)) * 0.3 * length_mm
    per_recruit = sum(share * grams[age - 1] for age, share in spawning.items())
    millions = (1.826 * per_recruit - 1) / (0.002 * per_recruit)
    state = equilibrium(model, f)
    assert state.ssb_t[0] == pytest.approx(millions * per_recruit, rel=1e-5)
    assert state.fishable_t[0] == pytest.approx(millions * grams.sum(), rel=1e-5)
    assert state.catch_t[0] == pytest.approx(millions * grams.sum() * f / z * (1 - np.exp(-z)), rel=1e-5)


@pytest.mark.parametrize(
    "settings",
    [
        WORLDS["winter fishery"],
        WORLDS["short of males"],
        {"sex_change_l50_mm": 15, "sex_change_density_mm": 2},
        {"recruitment": {"curve": "ricker", "outside_share": 0.2}, "mortality_length_power": -0.5},
        {
            "growth_k_multiplier": 1.2,
            "mesh_shift_mm": 1,
            "female_weight_multiplier": 0.9,
            "predation": {"mortality": 0.1},
        },
    ],
)
def test_a_long_projection_settles_at_the_equilibrium(settings):
    model = steady(**settings)
    end, state = project(model, 200, f=0.25), equilibrium(model, 0.25, year=2001)
    for name in ("ssb_t", "fishable_t", "catch_t"):
        assert end[name][-1] == pytest.approx(getattr(state, name), rel=1e-5)


def test_an_extinct_stock_gives_zeros():
    assert equilibrium(steady(), 3.0).ssb_t[0] == 0
    after = project(steady(recruitment={"multiplier": 0}), 9, tac_t=100)
    assert (after["ssb_t"][-1], after["catch_t"][-1], after["f"][-1], after["capped"][-1]) == (0, 0, 3, True)


@given(
    preset=st.sampled_from(list(PRESETS)),
    tac_t=st.floats(0, 6000),
    protected=st.floats(0, 1),
    l50_mm=st.floats(5, 30),
    pulse=st.booleans(),
)
def test_the_tac_is_caught_unless_f_is_capped(preset, tac_t, protected, l50_mm, pulse):
    model = build(preset=preset, protected_females=protected, fishery_l50_mm=l50_mm, pulse_fishery=pulse, past_years=1)
    run = project(model, 3, range(4), tac_t=tac_t)
    assert np.all(
        np.where(run["capped"], run["catch_t"] <= tac_t * (1 + 1e-9), np.isclose(run["catch_t"], tac_t, 1e-10))
    )
    assert np.array_equal(run["capped"], run["f"] == 3)


@given(
    growth=st.floats(0, 1),
    sd_mm=st.floats(0, 2),
    k=st.floats(0.01, 2),
    l50_mm=st.floats(5, 30),
    slope=st.floats(0.1, 100),
)
def test_growth_and_sex_change_conserve_individuals(growth, sd_mm, k, l50_mm, slope):
    biology = {"growth_k": k, "growth_sd_mm": sd_mm, "sex_change_l50_mm": l50_mm, "sex_change_slope": slope}
    model = steady(seasons={"summer_growth": growth}, past_years=1, recruitment={"alpha": 50}, **biology)
    numbers = model.past.cohorts.numbers
    assert numbers.min() >= 0
    assert numbers.sum() == pytest.approx(model.past.recruits[0] * np.exp(-0.4 * np.arange(6)).sum(), rel=1e-9)


def test_half_the_class_width_changes_little():
    coarse, fine = (equilibrium(steady(seasons={}, class_width_mm=width), [0, 0.5]) for width in (0.5, 0.25))
    assert coarse.ssb_t == pytest.approx(fine.ssb_t, rel=1e-3)
    assert coarse.catch_t == pytest.approx(fine.catch_t, rel=1e-3)
