import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse import InputError
from tests.projecting import (
    UNFISHED,
    calm,
    catching,
    fishing_at,
    lag_one_correlation,
    project,
    stepped,
    tried,
    world_for,
)

BEST = {name: values[0] for name, values in mse.open_fit("sept-iles").ensemble.items()}
M = BEST["natural_mortality"].mean()


def numbers(source="survey", year=2009, procedure=UNFISHED, **settings):
    """Seasons by categories, in the second projected year."""
    return stepped(procedure, replicates=1, years=2, operating_model=calm(**settings)).population.lengths(source, year)


def settled(procedure=UNFISHED, **settings):
    return {
        k: v[-1, 0] for k, v in project(procedure, replicates=1, years=40, operating_model=calm(**settings)).items()
    }


def test_a_mortality_multiplier_acts_from_the_first_year():
    usual, higher = numbers(year=2008).number, numbers(year=2008, natural_mortality_multiplier=1.6).number
    assert_allclose(higher, usual * np.exp(-0.6 * M * 2 / 12))


def test_mortality_by_stage_touches_that_stage_alone():
    usual = numbers(year=2008).number[0, :, 0]
    males = numbers(year=2008, stage_mortality_multiplier={"male": 2}).number[0, :, 0]
    assert_allclose(males, usual * np.append(np.full(40, np.exp(-M / 6)), 1))
    females = numbers(year=2008, stage_mortality_multiplier={"primiparous": 2, "multiparous": 2}).number[0, :, 0]
    assert_allclose(females, usual * np.append(np.ones(40), np.exp(-M / 6)))
    for stage in ("primiparous", "multiparous"):
        assert females[-1] < numbers(year=2008, stage_mortality_multiplier={stage: 2}).number[0, -1, 0] < usual[-1]


def test_mortality_by_size_falls_on_the_small():
    ratio = numbers(year=2008, mortality_length_power=-1).number[0, :38, 0] / numbers(year=2008).number[0, :38, 0]
    assert ratio[0] < ratio[15] < ratio[-1] < 1.01


@pytest.mark.parametrize(
    ("settings", "direction"),
    [
        ({"growth_k_multiplier": 1.5}, 1),
        ({"sex_change_shift_mm": -3}, 1),
        ({"sex_change_shift_mm": 3}, -1),
        ({"recruitment": {"multiplier": 0.5}}, -1),
        ({"variation": {"natural_mortality": {"sd": 0, "period": [1991, 1993]}}}, -1),
    ],
)
def test_biology_moves_the_unfished_ssb(settings, direction):
    assert direction * (settled(**settings)["ssb_t"] / settled()["ssb_t"] - 1) > 0.02


def test_scarce_males_change_sex_later_when_density_says_so():
    scarce = {"recruitment": {"multiplier": 0.6}}
    later, same, earlier = (settled(**scarce, sex_change_density_mm=mm)["ssb_t"] for mm in (-2, 0, 2))
    assert later < same < earlier


def test_female_and_egg_weights_scale_the_ssb():
    doubled = settled(female_weight_multiplier=2, egg_weight_multiplier=2)["ssb_t"]
    assert doubled == pytest.approx(2 * settled()["ssb_t"])
    eggs_t = settled()["ssb_t"] - settled(egg_weight_multiplier=0)["ssb_t"]
    assert 0 < eggs_t < settled()["ssb_t"] * 1.024 / (0.000735 * 25.1**2.92)


def test_a_wider_mesh_catches_larger_shrimp_and_needs_more_f():
    def mean_mm(**settings):
        caught = numbers("fishery", procedure=catching(5000), **settings)
        return np.average(caught.length_mm[:38], weights=caught.number[:, :38, 0].sum(axis=0))

    assert mean_mm(mesh_shift_mm=-2) < mean_mm() < mean_mm(mesh_shift_mm=2)
    assert settled(catching(5000), mesh_shift_mm=2)["f"] > settled(catching(5000))["f"]


def tonnes_by_season(procedure, **settings):
    stock, caught = world_for().model.past.structure, numbers("fishery", procedure=procedure, **settings).number[..., 0]
    female_g = stock.female_g + stock.egg_g
    assert_allclose(female_g[0, 2:], female_g[1, 2:])
    return (caught[:, :38] @ stock.male_g + caught[:, 38] * female_g[0] + caught[:, 39:].sum(1) * female_g[1]) / 1e6


def test_the_tac_is_split_as_set_or_as_in_the_past():
    assert_allclose(tonnes_by_season(catching(6000), season_shares={"spring": 1, "winter": 2}), [2000, 0, 0, 4000])
    usual = tonnes_by_season(catching(6000))
    assert usual[3] == 0
    assert_allclose(tonnes_by_season(catching(6000), closed_seasons=["spring"])[1:], usual[1:] * 6000 / usual[1:].sum())


def test_what_a_landings_cap_leaves_is_taken_later():
    even = {"season_shares": {"spring": 1, "summer": 1, "fall": 1}}
    assert_allclose(tonnes_by_season(catching(6000), **even, max_catch_t={"spring": 1000}), [1000, 2500, 2500, 0])
    last = settled(catching(6000), **even, max_catch_t={"fall": 500})
    assert last["catch_t"] == pytest.approx(4500)
    assert last["tac_uncaught"]
    assert settled(fishing_at(0.3), max_catch_t={"fall": 10})["f_capped"]


def test_an_effort_cap_holds_the_hours():
    block = stepped(catching(15000), operating_model={"max_effort_h": {"summer": 8000}})
    assert block.observer.values("effort_summer")[18:].max() == pytest.approx(8000)
    assert block.outcomes()[0]["f_capped"].any()


def test_the_fleet_takes_the_tac_with_bias_and_error():
    outcome = project(catching(1000), replicates=1000, years=10, fishery={"bias": 1.1, "cv": 0.2})
    assert outcome["catch_t"].mean() == pytest.approx(1100, rel=0.01)
    assert outcome["catch_t"].std() / 1100 == pytest.approx(0.2, rel=0.03)
    assert_array_equal(outcome["tac_t"], 1000)
    assert_allclose(project(fishing_at(0.1), fishery={"bias": 0.5})["f"], 0.05)


def test_decided_tacs_come_first():
    outcome = project(catching(1000, max_change=0.5), years=5, fishery={"decided_tac_t": [9000, 8000]})
    assert_allclose(outcome["tac_t"][:, 0], [9000, 8000, 4000, 2000, 1000])


def test_mortality_varies_as_set_around_its_past_mean():
    varying = calm(recruitment={"multiplier": 0}, variation={"natural_mortality": {"sd": 0.3, "autocorrelation": 0.5}})
    ssb_t = project(UNFISHED, replicates=1000, operating_model=varying)["ssb_t"]
    m = -np.diff(np.log(ssb_t[8:]), axis=0)
    assert m.mean() == pytest.approx(M, rel=0.015)
    assert np.log(m).std() == pytest.approx(0.3, rel=0.03)
    assert lag_one_correlation(np.log(m)) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("key", "series"), [("recruit_length", "survey_ssb"), ("sex_change", "survey_ssb"), ("catchability", "cpue")]
)
def test_each_variation_spreads_the_replicates(key, series):
    def spread(sd):
        world = {"operating_model": calm(variation={key: {"sd": sd}}), "observation": {series: {"cv": 0}}}
        return np.log(stepped(catching(3000), **world).observer.values(series)[-1]).std()

    assert spread(0) < 1e-12 < spread(0.02) < spread(0.1)


def test_replicates_start_from_the_fits_uncertainty():
    estimates = mse.open_fit("sept-iles").estimates.query("quantity == 'ssb_t' and year == 2007").iloc[0]
    past_t = stepped(replicates=3000, years=1).population.past("ssb_t")[-1]
    assert_allclose(np.quantile(past_t, [0.025, 0.975]), [estimates["lower"], estimates["upper"]], rtol=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"closed_seasons": ["sumer"]}, r"operating_model\.closed_seasons: .*Did you mean 'summer'"),
        ({"closed_seasons": ["spring", "summer", "fall"]}, "no season to fish in"),
        ({"fit": "sept-iles-2023-mortality", "max_effort_h": {"fall": 1}}, "needs a fit to data with effort"),
        ({"recruitment": {"period": [1980, 2000]}}, "within 1992-2007"),
        ({"refit": {"biology": {"natural_mortality": 1}}}, "holds no data"),
        ({"type": "production", "fit": "sfa6", "mesh_shift_mm": 2}, "mesh_shift_mm: unknown key"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        tried(operating_model=settings)


def test_mortality_goes_on_from_its_last_fitted_year():
    varying = calm(variation={"natural_mortality": {"sd": 1e-9, "autocorrelation": 0.5}})
    still, drifting = numbers(year=2008).number[0, -1, 0], stepped(UNFISHED, years=1, operating_model=varying)
    m = M - 6 * np.log(drifting.population.lengths("survey", 2008).number[0, -1, 0] / still)
    logs = np.log(BEST["natural_mortality"])
    assert np.log(m / M) == pytest.approx(0.5 * (logs[-1] - logs.mean()), rel=1e-6)
