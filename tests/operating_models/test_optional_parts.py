"""What areas, fleets and money ask of the built-in worlds. `check_operating_model` holds the general promises."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mse.contracts.model import Harvest
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.loop.world import World
from mse.study.load import load_study
from tests.projecting import ZONES, world_for

LANES = 4
WITH_RECRUITS = [
    {"type": "spam"},
    {"type": "length", "fit": "skagerrak"},
    {"type": "age_length", "past_f": 0.2},
]


def world_with(operating_model):
    return world_for(years=8, operating_model=operating_model, reference_points={"period": None})


def started(operating_model, draws=None):
    world = world_with(operating_model)
    return world.model.start(draws or Draws(1, range(LANES)), world.years), world.years


def harvest(tac_t=3000.0, f=np.nan, lanes=LANES, **limits):
    return Harvest(np.full(lanes, tac_t), np.full(lanes, f), **limits)


@pytest.mark.parametrize("model", WITH_RECRUITS, ids=lambda model: model["type"])
def test_settling_half_of_the_recruits_is_as_a_multiplier_of_a_half(model):
    settled, years = started(model)
    halving = {"type": "step", "year": years[1], "value": 0.5}
    halved, _ = started(model | {"recruitment": {"multiplier": halving}})
    for year in years:
        if year > years[0]:
            settled.settle(settled.recruits / 2)
        assert_allclose(settled.fishable_t, halved.fishable_t, rtol=1e-9)
        assert_allclose(settled.ssb_t, halved.ssb_t, rtol=1e-9)
        assert_allclose(settled.advance(year, harvest(f=0.2)).catch_t, halved.advance(year, harvest(f=0.2)).catch_t)


@pytest.mark.parametrize("model", WITH_RECRUITS, ids=lambda model: model["type"])
def test_the_catch_by_size_holds_the_numbers_that_samplers_see(model):
    population, years = started(model | {"female_weight_multiplier": 1.2})
    catch_t = population.advance(years[0], harvest(f=0.3)).catch_t
    by_size = population.catch_by_size(years[0])
    caught = population.lengths("fishery", years[0]).number.sum(axis=(0, 1))
    assert_allclose((1e6 * by_size.catch_t / by_size.weight_g).sum(axis=0), caught, rtol=1e-9)
    assert_allclose(by_size.catch_t.sum(axis=0), catch_t, rtol=1e-9)


def test_spams_usual_recruits_are_those_of_the_mean_past_spawners():
    model = {"type": "spam", "parameter_uncertainty": False, "recruitment": {"curve": "beverton_holt"}}
    recruitment = world_with(model).model.recruitment
    spawners, curve = recruitment.fitted.past.spawners[:, 0].mean(), recruitment.curve
    expected = curve.recruits[0] * spawners / (curve.spawners[0] + spawners)
    assert_allclose(started(model)[0].spawning().usual, expected)


@pytest.mark.parametrize("wanted", [{"tac_t": 9000.0}, {"f": 0.4}])
def test_a_rule_that_closes_a_season_does_what_a_scenario_does(wanted):
    closures = [(), ("spring",), ("fall",), ("spring", "fall")]
    closed = {season: np.array([season in each for each in closures]) for season in ("spring", "fall")}
    population, years = started({"type": "spam"})
    fished = population.advance(years[0], harvest(**wanted, closed_seasons=closed))
    for lane, seasons in enumerate(closures):
        other, _ = started({"type": "spam", "closed_seasons": list(seasons)})
        expected = other.advance(years[0], harvest(**wanted))
        assert (fished.catch_t[lane], fished.f[lane]) == (expected.catch_t[lane], expected.f[lane])
        assert population.ssb_t[lane] == other.ssb_t[lane]
    assert not fished.capped.any()
    assert fished.series["effort_spring"][[1, 3]].tolist() == [0, 0]


def test_a_season_that_the_stock_lacks_is_refused():
    population, years = started({"type": "spam"})
    with pytest.raises(InputError, match="no season 'sprig'"):
        population.advance(years[0], harvest(closed_seasons={"sprig": np.ones(LANES, dtype=bool)}))


def test_a_limit_on_effort_cuts_every_season_alike():
    (free, years), (held, _) = started({"type": "spam"}), started({"type": "spam"})
    unlimited = free.advance(years[0], harvest(9000.0))
    limited = held.advance(years[0], harvest(9000.0, max_effort=0.3 * unlimited.catch_t / unlimited.series["cpue"]))
    for season in ("spring", "summer", "fall"):
        assert_allclose(limited.series[f"effort_{season}"], 0.3 * unlimited.series[f"effort_{season}"], rtol=1e-9)
    assert (held.ssb_t > free.ssb_t).all()


@pytest.mark.parametrize(
    ("model", "years"),
    [({"type": "spam"}, range(1992, 2008)), ({"type": "age_length"}, range(0))],
    ids=["fitted", "not fitted"],
)
def test_residuals_are_those_of_the_years_of_fitted_recruits(model, years):
    assert list(world_with(model).model.productivity_residuals()) == list(years)


@pytest.mark.parametrize("changes", [{}, {"sex_change_density_mm": 1.0}])
def test_procedures_that_share_their_lengths_get_the_bits_that_they_would_alone(changes):
    model, replicates, tacs_t = {"type": "spam", **changes}, range(250), (0.0, 8000.0, 30_000.0)
    together, years = started(model, Draws(1, replicates, copies=3))
    apart = [started(model, Draws(1, replicates))[0] for _ in tacs_t]
    for year in years:
        together.advance(year, Harvest(np.repeat(tacs_t, 250), np.full(750, np.nan)))
        for population, tac_t in zip(apart, tacs_t, strict=True):
            population.advance(year, harvest(tac_t, lanes=250))
    assert_array_equal(together.fishable_t, np.concatenate([each.fishable_t for each in apart]))


def test_copies_that_settle_other_recruits_keep_their_own_results():
    model = {"type": "spam"}
    together, years = started(model, Draws(1, range(128), copies=2))
    alone, _ = started(model, Draws(1, range(128)))
    together.settle(together.recruits * np.repeat([1.0, 3.0], 128))
    alone.settle(alone.recruits * 3.0)
    catch_t = together.advance(years[0], harvest(f=0.3, lanes=256)).catch_t
    assert_array_equal(catch_t[128:], alone.advance(years[0], harvest(f=0.3, lanes=128)).catch_t)


@pytest.mark.parametrize("model", WITH_RECRUITS, ids=lambda model: model["type"])
def test_scenarios_share_equilibria_only_if_they_differ_in_changes_alone(model):
    scenarios = {
        "usual": {},
        "changed": {"operating_model": {"natural_mortality_multiplier": 1.3, "recruitment": {"multiplier": 0.8}}},
        "other": {"operating_model": {"recruitment": {"curve": "ricker"}}},
    }
    study = load_study({"operating_model": model, "scenarios": scenarios, "procedures": {"zones": ZONES}})
    usual, changed, other = (World(scenario, 8) for scenario in study.scenarios.values())
    assert changed.equilibria is usual.equilibria is not other.equilibria

    conditions = changed.model.start(Draws.without_chance(), changed.years).conditions(changed.years[-1])
    unfished_t = changed.model.equilibrium(conditions, np.zeros(1)).ssb_t
    assert usual.equilibria.unfished_ssb_t(conditions) == unfished_t < usual.best_estimate.unfished_ssb_t
