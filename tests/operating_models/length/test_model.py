from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.contracts.model import Harvest
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.settings import validate
from mse.fitting.storage import open_fit
from operating_models.length import OPERATING_MODEL
from tests.operating_models.length import literal

FIT = open_fit("skagerrak")
YEARS = range(2013, 2023)
QUIET = {"sd": 0.0}
DRAWS = Draws(1, range(3))


def model_with(**settings):
    return OPERATING_MODEL.build(validate(OPERATING_MODEL.settings, {"fit": "skagerrak", **settings}), FIT)


def at_f(f, lanes=3):
    return Harvest(np.full(lanes, np.nan), np.full(lanes, f))


def taking(catch_t, lanes=3):
    return Harvest(np.full(lanes, catch_t), np.full(lanes, np.nan))


def member_literally(member):
    """Its model, and its numbers at the start of each year from 1984."""
    model = literal.Literal(dict(zip(FIT.details["parameters"], FIT.ensemble["parameters"][member], strict=True)))
    return model, model.run(FIT.ensemble["f"][member], FIT.ensemble["recruitment_errors"][member])


def series_literally(model, numbers, f):
    seen, caught = (
        model.surveyed(numbers, f, model.p["q_survey_4"], FIT.details["survey_timing"]),
        model.caught(numbers, f),
    )
    return {
        "survey_biomass": seen @ model.weight_t,
        "survey_ssb": seen @ (model.weight_t * model.mature),
        "survey_male_numbers": seen @ (1 - model.mature),
        "survey_female_numbers": seen @ model.mature,
        "cpue": caught @ model.weight_t / f,
        "cpue_male_numbers": caught @ (1 - model.mature) / f,
        "cpue_female_numbers": caught @ model.mature / f,
    }


def changed(model, k=1.0, mesh=0.0, sex_change_mm=19, male=1.0, female=1.0, power=0.0, weight=1.0):
    p = model.p | {"growth_k": model.p["growth_k"] * k, "fishery_l50_mm": model.p["fishery_l50_mm"] + mesh}
    model = literal.Literal(p, sex_change_mm=sex_change_mm)
    model.mortality *= np.where(model.mature, female, male) * np.minimum(model.length / 19, 1) ** power
    model.weight_t *= np.where(model.mature, weight, 1)
    return model


SCENARIOS = [
    ({}, {}),
    ({"natural_mortality_multiplier": 1.6}, {"male": 1.6, "female": 1.6}),
    ({"stage_mortality_multiplier": {"male": 0.5, "female": 2}}, {"male": 0.5, "female": 2}),
    ({"mortality_length_power": -1}, {"power": -1}),
    ({"growth_k_multiplier": 1.5}, {"k": 1.5}),
    ({"sex_change_shift_mm": 3}, {"sex_change_mm": 22}),
    ({"mesh_shift_mm": -2}, {"mesh": -2}),
    ({"female_weight_multiplier": 0.8}, {"weight": 0.8}),
]


@pytest.mark.parametrize(("settings", "changes"), SCENARIOS)
def test_a_projection_matches_the_literal_model(settings, changes):
    population = model_with(recruitment=QUIET, **settings).start(DRAWS, YEARS)
    model, past = member_literally(DRAWS.members(FIT.members)[2])
    model, numbers = changed(model, **changes), past[2013 - 1984]
    for year, f in zip(YEARS, np.linspace(0.1, 1.5, len(YEARS)), strict=True):
        assert population.ssb_t[2] == pytest.approx(numbers @ (model.weight_t * model.mature), rel=1e-8)
        assert population.fishable_t[2] == pytest.approx(numbers @ model.growth @ (model.weight_t * model.selectivity))
        fished = population.advance(year, at_f(f))
        assert fished.catch_t[2] == pytest.approx(model.caught(numbers, f) @ model.weight_t, rel=1e-8)
        expected = series_literally(model, numbers, f)
        assert {name: values[2] for name, values in fished.series.items()} == pytest.approx(expected, rel=1e-8)
        assert population.recruits[2] == pytest.approx(model.mean_recruits(numbers), rel=1e-8)
        caught = population.lengths("fishery", year).number[0, :, 2].reshape(2, -1)
        assert caught[1] == pytest.approx(model.caught(numbers, f) * model.mature, rel=1e-8, abs=1e-2)
        assert population.lengths("survey", year).number[0, :24, 2].sum() == pytest.approx(
            expected["survey_male_numbers"]
        )
        numbers = model.step(numbers, f, model.mean_recruits(numbers))


def test_the_past_matches_the_literal_model():
    population, member = model_with().start(DRAWS, YEARS), DRAWS.members(FIT.members)[1]
    model, numbers = member_literally(member)
    row, f = 2000 - 1984, FIT.ensemble["f"][member, 2000 - 1984]
    expected = series_literally(model, numbers[row], f) | {
        "f": f,
        "ssb_t": numbers[row] @ (model.weight_t * model.mature),
        "catch_t": model.caught(numbers[row], f) @ model.weight_t,
        "recruits": model.mean_recruits(numbers[row - 1]) * np.exp(FIT.ensemble["recruitment_errors"][member, row - 1]),
    }
    assert {name: population.past(name)[2000 - 1988, 1] for name in expected} == pytest.approx(expected, rel=1e-8)
    assert population.lengths("fishery", 2000).number[..., 1].sum() == pytest.approx(
        model.caught(numbers[row], f).sum()
    )


def test_replicates_spread_as_the_posterior_does_and_the_best_estimate_is_its_middle():
    rows = FIT.estimates[(FIT.estimates.quantity == "ssb_t") & (FIT.estimates.year == 2013)]
    expected = rows[["lower", "value", "upper"]].to_numpy()[0]
    ssb_t = model_with().start(Draws(1, range(4000)), YEARS).ssb_t
    assert np.quantile(ssb_t, [0.025, 0.5, 0.975]) == pytest.approx(expected, rel=0.08)
    assert model_with(parameter_uncertainty=False).start(DRAWS, YEARS).ssb_t == pytest.approx(expected[1], rel=0.08)


@given(st.floats(0, 60_000))
def test_the_tac_is_taken_unless_f_is_capped(tac_t):
    fished = model_with().start(Draws(1, range(20)), YEARS).advance(2013, taking(tac_t, 20))
    assert fished.catch_t[~fished.capped] == pytest.approx(tac_t, rel=1e-9)
    assert np.all(fished.catch_t[fished.capped] < tac_t)
    assert np.all(fished.f[fished.capped] == 3)


def test_an_extinct_stock_gives_finite_flagged_rows():
    population = model_with(recruitment={"multiplier": 0}, natural_mortality_multiplier=2000).start(DRAWS, YEARS)
    fished = [population.advance(year, taking(1000.0)) for year in YEARS][-1]
    assert fished.capped.all()
    assert not np.any([fished.catch_t, population.ssb_t, *fished.series.values()])


@pytest.mark.parametrize(
    "settings",
    [
        *(settings for settings, _ in SCENARIOS),
        {"sex_change_density_mm": 2, "stage_mortality_multiplier": {"female": 1.3}},
        {"recruitment": {"males_per_female": 50}},
        {"recruitment": {"multiplier": 0.5, "outside_share": 0.3}},
        {"recruitment": {"curve": "hockey_stick", "break_point": 0.3}},
    ],
)
def test_a_quiet_projection_settles_at_the_equilibrium(settings):
    model = model_with(**settings | {"recruitment": QUIET | settings.get("recruitment", {})})
    population = model.start(DRAWS, range(2013, 2213))
    fished = [population.advance(year, at_f(0.3)) for year in range(2013, 2213)][-1]
    state = model.equilibrium(population.conditions(2212), np.full(3, 0.3))
    assert np.array([state.ssb_t, state.fishable_t, state.catch_t]) == pytest.approx(
        np.array([population.ssb_t, population.fishable_t, fished.catch_t]), rel=1e-4
    )


def test_a_change_in_mid_projection_leaves_the_years_before_it_alone():
    step = {"type": "step", "value": 1.3, "year": 2016}
    plain, faster = model_with().start(DRAWS, YEARS), model_with(growth_k_multiplier=step).start(DRAWS, YEARS)
    catches = np.array([[each.advance(year, at_f(0.3)).catch_t for each in (plain, faster)] for year in YEARS])
    assert np.array_equal(catches[:3, 0], catches[:3, 1])
    assert np.all(catches[3:, 1] > catches[3:, 0])
    assert np.array_equal(plain.lengths("fishery", 2014).number, faster.lengths("fishery", 2014).number)


def test_a_failure_in_the_first_year_removes_its_estimated_recruits():
    failed = {"multiplier": {"type": "pulse", "value": 0, "years": [2013, 2013]}}
    population = model_with(recruitment=failed, parameter_uncertainty=False).start(DRAWS, YEARS)
    model, numbers = member_literally(0)
    survivors = model.step(numbers[2012 - 1984], FIT.ensemble["f"][0, 2012 - 1984], 0)
    assert not population.recruits.any()
    assert population.fishable_t == pytest.approx(survivors @ model.growth @ (model.weight_t * model.selectivity))


@pytest.mark.parametrize("bias_correction", [True, False])
def test_recruitment_errors_go_on_from_the_last_estimate(bias_correction):
    lanes, (model, numbers) = 20_000, member_literally(0)
    settings = {"parameter_uncertainty": False, "recruitment": {"bias_correction": bias_correction}}
    population = model_with(**settings).start(Draws(1, range(lanes)), YEARS)
    population.advance(2013, at_f(0.3, lanes))
    variance, correlation = np.log1p(model.p["recruitment_cv"] ** 2), model.p["recruitment_autocorrelation"]
    errors = np.log(population.recruits / model.mean_recruits(numbers[2013 - 1984])) + variance / 2
    last = FIT.ensemble["recruitment_errors"][0, 2012 - 1984] + variance / 2
    assert errors.mean() == pytest.approx(correlation * last, abs=0.015)
    assert errors.var() == pytest.approx(variance * (1 - correlation**2), rel=0.03)


def test_scarce_males_change_sex_sooner_and_fertilise_fewer():
    def first_year(**settings):
        population = model_with(parameter_uncertainty=False, **settings).start(DRAWS, YEARS)
        ssb_t = population.ssb_t[0]
        population.advance(2013, at_f(0.3))
        return ssb_t, population.recruits[0]

    model, numbers = member_literally(0)
    males = numbers @ (1 - model.mature)
    doublings = np.log2(males[29] / np.exp(np.log(males[4:29]).mean()))
    assert doublings < 0
    assert first_year(sex_change_density_mm=2) == pytest.approx(first_year(sex_change_shift_mm=2 * doublings))
    halving = 2 * males[29] / (numbers[29] @ model.mature)
    recruits = first_year(recruitment=QUIET | {"males_per_female": halving})[1]
    assert recruits == pytest.approx(model.mean_recruits(numbers[29] / 2))


def test_older_surveys_are_rescaled_to_the_current_one():
    model, numbers = member_literally(0)
    f = FIT.ensemble["f"][0, 1995 - 1984]
    old_t = model.surveyed(numbers[1995 - 1984], f, model.p["q_survey_1"], 0.8) @ model.weight_t
    index = pd.DataFrame(
        [(1995, "survey_1", 1.2 * old_t, 0.8), (2003, "survey_2", 1.0, 0.5), (2015, "survey_4", 9000.0, 0.1)],
        columns=["year", "series", "value", "timing"],
    )
    observed = model_with().observed(replace(literal.simulated(1)[0], index=index))["survey_biomass"]
    current_t = series_literally(model, numbers[1995 - 1984], f)["survey_biomass"]
    assert observed == pytest.approx({1995: 1.2 * current_t, 2015: 9000})


def test_the_kindness_of_the_fitted_curve_is_noted():
    assert "look safer" in " ".join(model_with().notes)
    assert "look safer" not in " ".join(model_with(recruitment={"steepness": 0.6}).notes)


def test_what_the_model_cannot_honour_is_refused():
    with pytest.raises(InputError, match="closed_seasons: unknown key"):
        model_with(closed_seasons=["spring"])
    with pytest.raises(InputError, match="growth_k_multiplier: should stay"):
        model_with(growth_k_multiplier=0).start(DRAWS, YEARS)
