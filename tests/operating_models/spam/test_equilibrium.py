from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mse.core.draws import Draws
from mse.testing import check_operating_model
from operating_models.spam.rows import Driver
from tests.projecting import UNFISHED, calm, catching, fishing_at, project, world_for

CURVES = ("beverton_holt", "ricker", "depensatory")
AT_F_MSY = {"assessment": "perfect_knowledge", "rule": "f_msy"}


def test_spam_keeps_the_contract():
    check_operating_model({"type": "spam"})


@pytest.mark.parametrize("f", [0.0, 0.2])
def test_equilibrium_matches_the_closed_form(f):
    """With all males selected and sex changed by age alone, the stock is a geometric series."""
    world = world_for(operating_model=calm(season_shares={"fall": 1}, max_f=20))
    model, conditions = world.model, world.start(Draws.without_chance())[0].conditions(None)
    conditions[Driver.FISHERY_L50_MM], conditions[Driver.SEX_CHANGE_L50_MM] = -200, 200
    m, recruits = conditions[Driver.MALE_M, 0], model.recruitment.curve.recruits[0]
    survival = np.exp(-m - f)
    primiparous = recruits * survival**4
    weight_t = 0.000735 * np.array([23.0, 25.1]) ** 2.92 / 1e6 + [0, 1.024e-6]
    expected_t = primiparous * (weight_t[0] + weight_t[1] * survival / (1 - survival))
    assert model.equilibrium(conditions, np.array([f])).ssb_t == pytest.approx(expected_t, rel=1e-9)


@pytest.mark.parametrize("f", [0.0, 0.3])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"recruitment": {"curve": "beverton_holt", "steepness": 0.7, "outside_share": 0.2}},
        {"recruitment": {"curve": "ricker", "males_per_female": 6}, "mortality_length_power": -0.5},
        {"sex_change_density_mm": -1.0, "closed_seasons": ["spring"]},
    ],
)
def test_a_long_projection_settles_at_the_equilibrium(settings, f):
    world = world_for(400, operating_model=calm(**settings))
    state = world.model.equilibrium(world.start(Draws.without_chance())[0].conditions(None), np.array([f]))
    outcome = project(fishing_at(f), replicates=1, years=400, operating_model=calm(**settings))
    for name in ("ssb_t", "fishable_t", "catch_t"):
        assert_allclose(outcome[name][-1], getattr(state, name), rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("curve", CURVES)
def test_perfect_knowledge_at_f_msy_settles_at_b_msy(curve):
    world = {"operating_model": calm(recruitment={"curve": curve}), "reference_points": {"basis": "msy"}}
    outcome = project(AT_F_MSY, replicates=1, years=400, **world)
    assert_allclose(outcome["ssb_t"][-1], outcome["usr_t"][-1] / 0.8, rtol=1e-4)
    assert_allclose(outcome["lrp_t"][-1], outcome["usr_t"][-1] / 2)
    assert_allclose(outcome["f"], outcome["removal_f"], rtol=1e-12)
    for multiple in (0.9, 1.1):
        other = project(AT_F_MSY | {"rule": {"type": "f_msy", "multiple": multiple}}, replicates=1, years=400, **world)
        assert other["catch_t"][-1] < outcome["catch_t"][-1]


def test_historical_points_are_shares_of_the_geometric_mean():
    fit = world_for().scenario.fit
    past = fit.estimates.query("quantity == 'ssb_t' and 1996 <= year <= 2002")["value"]
    outcome = project(operating_model=calm())
    assert_allclose(outcome["lrp_t"], 0.3 * np.exp(np.log(past).mean()), rtol=1e-5)
    assert_allclose(outcome["usr_t"], 0.8 * np.exp(np.log(past).mean()), rtol=1e-5)
    assert_allclose(outcome["removal_f"], (fit.ensemble["f"][0, 6:13] @ [2, 3, 3, 4]).mean() / 12)
    assert_allclose(project(reference_points={"removal": 0.25})["removal_f"], 0.25)


def test_unfished_points_are_shares_of_where_an_unfished_stock_settles():
    points = {"basis": "unfished", "lrp": 0.25, "usr": 0.5}
    outcome = project(UNFISHED, replicates=1, years=100, operating_model=calm(), reference_points=points)
    assert_allclose(outcome["lrp_t"][-1], 0.25 * outcome["ssb_t"][-1], rtol=1e-8)
    assert_allclose(outcome["usr_t"][-1], 0.5 * outcome["ssb_t"][-1], rtol=1e-8)


@pytest.mark.parametrize("basis", ["historical", "unfished"])
def test_points_stay_fixed_or_follow_productivity(basis):
    halved = calm(recruitment={"multiplier": {"type": "step", "year": 2015, "value": 0.5}})
    fixed, current = (
        project(replicates=2, operating_model=halved, reference_points={"basis": basis, "productivity": kind})["lrp_t"]
        for kind in ("fixed", "current")
    )
    assert_allclose(fixed, fixed[0, 0])
    assert_allclose(current[:7], fixed[:7])
    assert_allclose(current[7:], fixed[7:] / 2)


def test_points_do_not_follow_a_stock_down_to_nothing():
    world = {"operating_model": calm(recruitment={"multiplier": 0}), "reference_points": {"productivity": "current"}}
    assert_allclose(project(**world)["lrp_t"], project(operating_model=calm())["lrp_t"])


def test_f_msy_is_never_more_than_the_fleet_can_apply():
    world = {"operating_model": calm(recruitment={"outside_share": 1}, max_f=1), "reference_points": {"basis": "msy"}}
    outcome = project(catching(1e7), replicates=1, **world)
    assert (outcome["f"] > outcome["removal_f"]).all()


def test_managers_know_the_best_estimate_and_not_the_replicate():
    world = world_for(reference_points={"basis": "msy"}, operating_model={"natural_mortality_multiplier": 2})
    best = world_for(reference_points={"basis": "msy"}, operating_model=calm())
    _, references = best.start(replace(Draws(5, range(1)), central=False))
    assert world.knowledge.msy.f == references.msy().f


@pytest.mark.parametrize("basis", ["msy", "unfished"])
def test_a_stock_that_cannot_replace_itself_is_not_called_healthy(basis):
    world = {"operating_model": calm(recruitment={"break_point": 10}), "reference_points": {"basis": basis}}
    outcome = project(UNFISHED, replicates=1, **world)
    assert outcome["ssb_t"][-1] < outcome["lrp_t"][-1]
    assert any("cannot replace itself" in note for note in world_for(**world).notes)


def test_the_msy_rate_is_the_yield_over_the_fishable_biomass():
    world = {"operating_model": calm(recruitment={"curve": "ricker"}), "reference_points": {"basis": "msy"}}
    outcome = project(AT_F_MSY, replicates=1, years=400, **world)
    assert_allclose(
        world_for(**world).knowledge.msy.rate, outcome["catch_t"][-1] / outcome["fishable_t"][-1], rtol=1e-4
    )
