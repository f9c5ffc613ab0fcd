"""Each setting has its effect, and one that cannot have any is refused."""

import numpy as np
import pytest

from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.settings import validate
from operating_models.age_length import OPERATING_MODEL
from operating_models.age_length.life_history import PRESETS
from tests.operating_models.age_length.helpers import build, equilibrium, harvest, project, steady


def test_a_preset_fills_only_what_the_study_leaves_out():
    settings = validate(OPERATING_MODEL.settings, {"preset": "barents_sea", "natural_mortality": 0.4})
    assert (settings.natural_mortality, settings.growth_k, settings.max_age) == (0.4, 0.235, 10)
    seasonal = {"preset": "kachemak_bay_half_yearly", "recruitment": {"sd": 0.3}}
    assert validate(OPERATING_MODEL.settings, seasonal).recruitment.males_per_female == 1
    seasonal["recruitment"] = {"males_per_female": 0}
    assert validate(OPERATING_MODEL.settings, seasonal).recruitment.males_per_female == 0
    assert validate(OPERATING_MODEL.settings, {}).recruitment.males_per_female == 0


@pytest.mark.parametrize("preset", PRESETS)
def test_resolved_settings_read_back_the_same(preset):
    resolved = validate(OPERATING_MODEL.settings, {"preset": preset}).model_dump(mode="json")
    assert validate(OPERATING_MODEL.settings, resolved).model_dump(mode="json") == resolved


@pytest.mark.parametrize(
    ("change", "same_as"),
    [
        ({"natural_mortality_multiplier": 1.5}, {"natural_mortality": 0.6}),
        ({"stage_mortality_multiplier": {"male": 1.5, "female": 1.5}}, {"natural_mortality": 0.6}),
        ({"stage_mortality_multiplier": {"female": 2}}, {"predation": {"ages": [4, 5, 6], "mortality": 0.4}}),
        ({"predation": {"ages": [1, 2, 3, 4, 5, 6], "mortality": 0.2}}, {"natural_mortality": 0.6}),
        ({"mesh_shift_mm": 2.4}, {"fishery_l50_mm": 19.12}),
        ({"growth_k_multiplier": 2}, {"growth_k": 0.734}),
        ({"sex_change_l50_mm": 14, "sex_change_shift_mm": 3}, {"sex_change_l50_mm": 17}),
        ({"recruitment": {"multiplier": 0.5}}, {"recruitment": {"alpha": 0.913}}),
    ],
)
def test_a_change_settles_where_the_same_life_history_does(change, same_as):
    changed, other = (equilibrium(steady(**settings), [0, 0.2], year=2001) for settings in (change, same_as))
    assert changed.ssb_t == pytest.approx(other.ssb_t, rel=1e-6)
    assert changed.catch_t == pytest.approx(other.catch_t, rel=1e-6)
    assert equilibrium(steady(**change), 0).ssb_t == pytest.approx(steady(**change).past_values["ssb_t"][-1])


def test_lighter_females_lower_ssb_at_once():
    lighter = project(steady(female_weight_multiplier={"type": "step", "value": 0.8, "year": 2002}), 2, f=0)
    assert lighter["ssb_t"][1] == pytest.approx(0.8 * lighter["ssb_t"][0])


def test_a_failed_year_has_no_recruits():
    failure = {"type": "pulse", "value": 0, "years": [2008, 2008]}
    recruits = project(steady(recruitment={"multiplier": failure}), 9, f=0)["recruits"][:, 0]
    assert recruits / recruits[0] == pytest.approx([1, 1, 1, 1, 1, 1, 1, 0, 1])


@pytest.mark.parametrize(
    "curve", [{"curve": "hockey_stick", "break_point": 0.3}, {"steepness": 0.5}, {"curve": "depensatory"}]
)
def test_another_curve_keeps_the_unfished_stock_and_changes_the_fished_one(curve):
    usual, other = (equilibrium(steady(recruitment=each), [0, 0.3]).ssb_t for each in ({}, curve))
    assert other[0] == pytest.approx(usual[0])
    assert other[1] != pytest.approx(usual[1], rel=0.02)


def test_mortality_follows_mean_length():
    model = steady(mortality_length_power=-1)
    by_age = model.past.cohorts.numbers[:, :, 0].sum(axis=0)
    length_mm = 24.7 - 13.2 * np.exp(-0.367 * np.arange(6))
    assert -np.diff(np.log(by_age)) == pytest.approx(0.4 * length_mm[-1] / length_mm[:-1])


def test_fewer_males_change_sex_earlier_if_density_matters():
    fixed, dependent = (steady(sex_change_l50_mm=15, sex_change_density_mm=mm) for mm in (0, 2))
    assert equilibrium(dependent, 0).ssb_t == pytest.approx(equilibrium(fixed, 0).ssb_t)
    assert equilibrium(dependent, 0.6).ssb_t > 1.05 * equilibrium(fixed, 0.6).ssb_t


def test_a_predation_pulse_reaches_ssb_when_its_cohorts_become_female():
    run = project(steady(predation={"mortality": {"type": "pulse", "value": 0.74, "years": [2002, 2002]}}), 5, f=0)
    by_age = steady().past.cohorts.numbers[:, :, 0].T @ (1e-6 * 0.00048271 * steady().structure.length_mm ** 3.0576)
    lost = 1 - np.exp(-0.74)
    assert run["ssb_t"][0] - run["ssb_t"][:, 0] == pytest.approx(
        [0, 0, 0, lost * by_age[3], lost * (by_age[3] + by_age[4])], abs=1e-6
    )


def test_too_few_males_cut_recruits_by_the_sex_ratio():
    limited, ratio = steady(recruitment={"males_per_female": 4}), np.exp(-0.4 * np.arange(6))
    share = ratio[1:3].sum() / ratio[3:].sum() / 4
    assert share < 1
    assert equilibrium(limited, 0).ssb_t == pytest.approx(
        equilibrium(steady(recruitment={"alpha": 1.826 * share, "beta": 0.002 * share}), 0).ssb_t
    )


def test_fully_protected_females_are_never_caught():
    model = steady(protected_females=1)
    population = model.start(Draws(1, range(1)), range(2001, 2002))
    population.advance(2001, harvest(1, f=1))
    caught = population.lengths("fishery", 2001)
    is_female = np.array(caught.stages) == "female"
    assert caught.number[0, is_female].sum() == 0 < caught.number[0, ~is_female].sum()


def test_the_survey_keeps_its_mesh():
    usual, wider = (project(steady(mesh_shift_mm=mm), 1, f=0) for mm in (0, 3))
    assert wider["survey_biomass"] == usual["survey_biomass"] == usual["fishable_t"] > wider["fishable_t"]


def test_the_past_is_fished_as_told():
    past = steady(past_years=5, past_f=[0.2, 0.5], first_year=1990)
    run = project(steady(), 2, f=0.2)
    assert past.past_years == range(1985, 1990)
    assert past.past_values["f"][:, 0].tolist() == [0, 0, 0, 0.2, 0.5]
    assert past.past_values["ssb_t"][3:] == pytest.approx(run["ssb_t"])
    long_fished = steady(past_years=100, past_f=0.3)
    assert project(long_fished, 1, f=0)["ssb_t"][0] == pytest.approx(equilibrium(long_fished, 0.3).ssb_t)


def test_errors_have_the_papers_spread():
    run = project(build(), 3, range(4000), f=0)
    spawners_t = np.vstack([run["ssb_t"][:1], run["ssb_t"][:-1]])
    errors = np.log(run["recruits"] / (1.826e6 * spawners_t / (1 + 0.002 * spawners_t)))
    innovations = errors[2] - 0.267 * errors[1]
    assert (innovations.mean(), innovations.std()) == pytest.approx((0, 0.5), abs=0.02)
    mortality = 0.4 - np.log(run["ssb_t"][1] / run["ssb_t"][0])
    assert (mortality.mean(), np.log(mortality).std()) == pytest.approx((0.4, 0.2), abs=0.006)


def test_a_replicate_does_not_depend_on_its_neighbours_when_changes_fall_at_random():
    step = {"type": "step", "value": 1.5, "year": [2001, 2005]}
    episodes = {"type": "episodes", "value": 2, "probability": 0.4}
    model = build(preset="kachemak_bay_half_yearly", growth_k_multiplier=step, mesh_shift_mm=episodes)
    together = project(model, 6, range(70), tac_t=600)
    for replicate in (0, 33, 69):
        alone = project(model, 6, range(replicate, replicate + 1), tac_t=600)
        for name, values in alone.items():
            assert np.array_equal(values[:, 0], together[name][:, replicate]), name


@pytest.mark.parametrize("preset", PRESETS)
def test_lengths_weigh_what_was_caught_and_surveyed_in_any_order(preset):
    model = build(preset=preset, past_f=0.2, protected_females=0.3, mesh_shift_mm=1)
    population = model.start(Draws(1, range(3)), range(2001, 2005))
    expected = {1990: (population.past("catch_t")[9], population.past("survey_biomass")[9])}
    for year in range(2001, 2005):
        fished = population.advance(year, harvest(3, tac_t=400))
        expected[year] = (fished.catch_t, fished.series["survey_biomass"])
    for year in (2003, 1990, 2001, 2004, 2004):
        for source, tonnes in zip(("fishery", "survey"), expected[year], strict=True):
            lengths = population.lengths(source, year)
            assert 0.00048271e-6 * lengths.length_mm**3.0576 @ lengths.number[0] == pytest.approx(tonnes, rel=1e-9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"preset": "barents"}, "barents_sea"),
        ({"female_age": 7}, "not above max_age"),
        ({"preset": "barents_sea", "maturity_age": 6}, "should be above maturity_age"),
        ({"sex_change": False, "female_age": 5}, "female_age would have no effect"),
        ({"sex_change": False, "sex_change_l50_mm": 15}, "sex_change_l50_mm would have no effect"),
        ({"female_age": 3, "sex_change_l50_mm": 15}, "sex_change_l50_mm would have no effect"),
        ({"sex_change_slope": 1}, "needs sex_change_l50_mm"),
        ({"sex_change_shift_mm": 1}, "needs sex_change_l50_mm"),
        ({"sex_change_density_mm": 1}, "needs sex_change_l50_mm"),
        ({"recruit_length_mm": 30}, "below asymptotic_length_mm"),
        ({"class_width_mm": 0.001}, "length classes"),
        ({"class_width_mm": 1e-320}, "class_width_mm"),
        ({"predation": {"ages": [7]}}, "predation.ages"),
        ({"past_years": 2, "past_f": [0.1, 0.1, 0.1]}, "past_f lists 3 years"),
        ({"past_f": 4}, "max_f"),
        ({"natural_mortality": 3}, "recruitment.alpha: is too low"),
        ({"recruitment": {"errors": "resampled"}}, "lognormal"),
        ({"recruitment": {"curve": "lowest_aic"}}, "beverton_holt"),
        ({"egg_weight_multiplier": 2}, "unknown key"),
        ({"fit": "sept-iles"}, "unknown key"),
    ],
)
def test_refuses(settings, message):
    with pytest.raises(InputError, match=message):
        build(**settings)
