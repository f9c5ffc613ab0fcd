"""The error of the starting state, and a scenario's last cohorts."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.contracts.model import Harvest
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.core.settings import validate
from mse.language.translation import translated
from mse.language.wording import language_of
from operating_models import length, production, spam
from operating_models.shared.starting_error import Estimates, learned, starting_error
from operating_models.shared.starting_state import scale_errors
from operating_models.spam.past import Past, modal_growth_sd

MODELS = {"spam": (spam, "sept-iles"), "length": (length, "skagerrak"), "production": (production, "sfa6")}
WITH_COHORTS = ("spam", "length")
MANY, FEW = Draws(1, range(20_000)), Draws(1, range(50))
CALIBRATED = {"uncertainty": "calibrated"}


@cache
def fit_of(name):
    return mse.open_fit(MODELS[name][1])


def model_of(name, fit=None, **settings):
    plugin = MODELS[name][0].OPERATING_MODEL
    return plugin.build(validate(plugin.settings, {"fit": MODELS[name][1], **settings}), fit or fit_of(name))


def started(model, draws=FEW, years=1):
    return model.start(draws, range(model.past_years.stop, model.past_years.stop + years))


def unfished(model, draws=FEW, years=6):
    """SSB, fishable biomass and recruits, each as years by lanes."""
    population, rows = started(model, draws, years), []
    for year in range(model.past_years.stop, model.past_years.stop + years):
        rows.append([population.ssb_t, population.fishable_t, population.recruits])
        population.advance(year, Harvest(np.zeros(draws.lanes), np.zeros(draws.lanes)))
    return np.moveaxis(rows, 1, 0)


def log_status(population, values):
    return np.log(values) - np.log(population.past("ssb_t")[:-3]).mean(axis=0)


def with_ensemble(fit, name, change):
    values = fit.ensemble[name].copy()
    change(values)
    return replace(fit, ensemble=fit.ensemble | {name: values})


def with_last_recruits(*factors):
    def scale(recruits):
        recruits[:, -len(factors) :] *= factors[::-1]

    return with_ensemble(fit_of("spam"), "recruits", scale)


def reviewed(name, log_revision):
    """The fit with five peels that each end `log_revision` under it, in the last cohort and the last SSB."""
    fit, population = fit_of(name), started(model_of(name), Draws.without_chance())
    years, table = model_of(name).past_years, {"last_year": [], "year": [], "ssb_t": [], "recruits": []}
    for last_year in years[-6:]:
        for row, year in enumerate(range(years.start, last_year + 1)):
            factor = np.exp(-log_revision) if year == last_year != years[-1] else 1
            table["last_year"].append(last_year)
            table["year"].append(year)
            for quantity in ("ssb_t", "recruits"):
                table[quantity].append(float(population.past(quantity)[row, 0] * factor))
    return replace(fit, details=fit.details | {"retrospective": table})


@pytest.mark.parametrize("name", MODELS)
def test_status_spreads_as_learned_and_the_mean_stands(name):
    plain, calibrated = started(model_of(name), MANY), started(model_of(name, **CALIBRATED), MANY)
    wanted = max(learned()["models"][name]["ssb_sd"][0], log_status(plain, plain.ssb_t).std())
    assert log_status(calibrated, calibrated.ssb_t).std() == pytest.approx(wanted, rel=0.05)
    assert calibrated.ssb_t.mean() == pytest.approx(plain.ssb_t.mean(), rel=0.015)
    assert calibrated.fishable_t.mean() == pytest.approx(plain.fishable_t.mean(), rel=0.015)


def test_the_last_cohorts_spread_as_learned_and_keep_their_mean():
    plain, calibrated = started(model_of("spam"), MANY), started(model_of("spam", **CALIBRATED), MANY)
    before, after = plain.past("recruits")[::-1][:4], calibrated.past("recruits")[::-1][:4]
    wanted = np.maximum(learned()["models"]["spam"]["recruits_sd"], log_status(plain, before).std(axis=1))
    assert_allclose(log_status(calibrated, after).std(axis=1), wanted, rtol=0.05)
    assert_allclose(after.mean(axis=1), before.mean(axis=1), rtol=0.04)


@pytest.mark.parametrize("name", MODELS)
def test_the_lane_without_chance_is_the_best_estimate(name):
    plain, calibrated = model_of(name), model_of(name, **CALIBRATED)
    best = Draws.without_chance()
    assert_array_equal(started(calibrated, best).ssb_t, started(plain, best).ssb_t)
    for quantity in ("ssb_t", "fishable_t", "recruits", "f", "catch_t", "survey_ssb", "cpue"):
        assert_array_equal(started(calibrated, best).past(quantity), started(plain, best).past(quantity))


@pytest.mark.parametrize("name", MODELS)
def test_without_parameter_uncertainty_every_lane_starts_from_the_best_estimate(name):
    population = started(model_of(name, parameter_uncertainty=False, **CALIBRATED))
    assert_allclose(population.ssb_t, started(model_of(name), Draws.without_chance()).ssb_t[0], rtol=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_the_past_keeps_its_catches_and_its_old_surveys_and_status(name):
    plain, calibrated = started(model_of(name)), started(model_of(name, **CALIBRATED))
    assert_allclose(calibrated.past("catch_t"), plain.past("catch_t"), rtol=1e-10)
    for series in ("survey_ssb", "cpue"):
        assert_allclose(calibrated.past(series)[:-3], plain.past(series)[:-3], rtol=1e-10)
    old = [log_status(each, each.past("ssb_t")[:-3]) for each in (plain, calibrated)]
    assert_allclose(*old, atol=1e-10)
    taken = [each.past("f") * each.past("ssb_t") for each in (plain, calibrated)]
    assert_allclose(*taken, rtol=1e-10)


@pytest.mark.parametrize("name", MODELS)
def test_a_lane_keeps_one_survey_catchability_from_its_past_into_the_projection(name):
    def catchability(**settings):
        model = model_of(name, **settings)
        population = started(model)
        past, ssb_t = population.past("survey_ssb") / population.past("ssb_t"), population.ssb_t
        fished = population.advance(model.past_years.stop, Harvest(np.zeros(50), np.zeros(50)))
        return np.vstack([past, fished.series["survey_ssb"] / ssb_t])

    ratio = catchability(**CALIBRATED) / catchability()
    assert_allclose(ratio[:-1] / ratio[0], 1, rtol=1e-10)
    # The projected survey follows a part of a year's growth, which has errors of its own.
    assert np.median(np.abs(np.log(ratio[-1] / ratio[0]))) < 0.05


def test_a_larger_stock_has_a_larger_equilibrium_and_the_same_effort():
    fit, scale = fit_of("spam"), scale_errors(fit_of("spam").members, modal_growth_sd(fit_of("spam")))
    assert scale.std() > 0.03
    plain, calibrated = model_of("spam"), model_of("spam", **CALIBRATED)
    conditions = started(plain).conditions(None)
    larger, usual = (model.equilibrium(conditions, np.zeros(50)).ssb_t for model in (calibrated, plain))
    assert_allclose(larger / usual, scale[FEW.members(fit.members)], rtol=1e-5)
    assert_allclose(
        calibrated.baseline.book.past("effort_spring"), plain.baseline.book.past("effort_spring"), rtol=1e-10
    )
    for source in ("fishery", "survey"):
        assert_allclose(*(started(model).lengths(source, 2000).number for model in (calibrated, plain)), rtol=1e-10)


def test_only_modal_growth_has_an_error_of_scale():
    fit = fit_of("spam")
    assert modal_growth_sd(fit) == learned()["modal_growth"]["scale_sd"]
    assert modal_growth_sd(replace(fit, diagnostics={})) == 0
    far = {"with_joint_growth": {"last_ssb_ratio": np.exp(-0.3)}}
    assert modal_growth_sd(replace(fit, diagnostics=far)) == pytest.approx(0.3)


@given(st.integers(1, 600), st.floats(0, 1))
def test_scale_errors_spare_the_best_estimate_and_the_mean(members, sd):
    factors = scale_errors(members, sd)
    assert (len(factors), factors[0]) == (members, 1)
    assert factors.mean() == pytest.approx(1)
    assert members < 3 or np.log(factors[1:]).std() == pytest.approx(sd, abs=1e-9)


@pytest.mark.parametrize("log_revision", [0.0, 1.5])
def test_a_fits_own_retrospective_counts_as_much_as_the_learned_figures(log_revision):
    figures = {"ssb_sd": [2.0, 1.0, 1.0, 1.0], "recruits_sd": [4.0, 2.0, 2.0, 2.0], "correlation": 0.0}
    error = starting_error(reviewed("spam", log_revision), Past(fit_of("spam")).estimates, figures)
    assert error.peels == 5
    # SPAM's table has no SSB for the start of the next year, which changes as the year before it does.
    last_year = (1 + log_revision**2) / 2
    assert_allclose(error.total.ssb**2, [4 + last_year - 1, last_year, 0.5, 0.5])
    assert_allclose(error.total.recruits**2, [(16 + log_revision**2) / 2, 2, 2, 2])


def test_the_notes_say_where_the_error_comes_from_in_both_languages():
    learned_only, own = model_of("spam", **CALIBRATED), model_of("spam", reviewed("spam", 0.1), **CALIBRATED)
    assert "--review" in learned_only.starting_state.notes[0]
    assert "of this fit" in own.starting_state.notes[0]
    assert model_of("spam").starting_state.notes == ()
    hanging = model_of("spam", with_last_recruits(8))
    for note in (*learned_only.notes, *own.notes, *hanging.warnings, *model_of("production", **CALIBRATED).notes):
        assert not {"the", "in", "and"} & set(translated(note, language_of("fr")).split())


@pytest.mark.parametrize(("recruits", "nearest"), [(None, "production"), (np.ones((10, 1)), "spam")])
def test_another_models_fit_without_an_ensemble_gets_the_whole_error_of_the_nearest(recruits, nearest):
    estimates = Estimates(range(2000, 2010), np.ones((11, 1)), recruits)
    error = starting_error(replace(fit_of("spam"), model="another"), estimates)
    assert_allclose(error.added.ssb, learned()["models"][nearest]["ssb_sd"])
    assert_allclose(error.added.recruits, learned()["models"][nearest]["recruits_sd"])


@pytest.mark.parametrize("name", WITH_COHORTS)
def test_no_lane_depends_on_another(name):
    model = model_of(name, last_cohorts={"redraw": 2, "multiplier": [0.5, 1, 2]}, **CALIBRATED)
    whole = unfished(model, Draws(3, range(9)))
    assert_array_equal(unfished(model, Draws(3, range(4, 7), copies=2)), np.tile(whole[:, :, 4:7], 2))


@pytest.mark.parametrize("factors", [[0.2], [3, 0.5], [1, 1, 1, 0.1], [0.5, 2, 0.3, 4]])
def test_scaled_cohorts_start_as_if_the_fit_had_estimated_them_so(factors):
    scaled = started(model_of("spam", last_cohorts={"multiplier": factors}))
    replayed = Past(with_last_recruits(*factors)).fished[-1].next_state[:, FEW.members(fit_of("spam").members)]
    assert_allclose(scaled._state[1:6], replayed[1:6], rtol=1e-9, atol=1e-3)


@pytest.mark.parametrize("age", range(4))
def test_a_scaled_cohort_of_the_length_model_starts_as_if_estimated_so(age):
    def halve(errors):
        errors[:, 2012 - fit_of("length").details["first_year"] - age] -= np.log(2)

    scaled = started(model_of("length", last_cohorts={"multiplier": [1] * age + [0.5]}))
    replayed = started(model_of("length", with_ensemble(fit_of("length"), "recruitment_errors", halve)))
    assert_allclose(scaled.ssb_t, replayed.ssb_t, rtol=1e-9)
    # An older cohort has begun to spawn, so in the replay it also leaves fewer recruits. A scenario changes it alone.
    if age < 2:
        assert_allclose(scaled.fishable_t, replayed.fishable_t, rtol=1e-9)


@pytest.mark.parametrize("uncertainty", ["as_fitted", "calibrated"])
def test_a_redrawn_cohort_forgets_its_estimate(uncertainty):
    settings = {"uncertainty": uncertainty, "last_cohorts": {"redraw": 1}, "parameter_uncertainty": False}
    usual, outsized = (started(model_of("spam", fit, **settings)) for fit in (None, with_last_recruits(8)))
    assert_allclose(outsized._state[1:6], usual._state[1:6], rtol=1e-9)


@pytest.mark.parametrize("uncertainty", ["as_fitted", "calibrated"])
def test_a_redrawn_cohort_is_one_of_the_five_before_and_their_median_without_chance(uncertainty):
    model = model_of("length", uncertainty=uncertainty, last_cohorts={"redraw": 1})
    earlier = started(model_of("length")).past("recruits")[-5:]
    is_chosen = np.isclose(started(model).recruits, earlier, rtol=1e-12)
    assert is_chosen.any(axis=0).all()
    assert is_chosen.any(axis=1).all()
    best = started(model, Draws.without_chance())
    assert best.recruits[0] == pytest.approx(np.median(best.past("recruits")[-5:]))


@pytest.mark.parametrize("name", WITH_COHORTS)
def test_recruitment_goes_on_from_the_changed_cohort_and_the_past_stands(name):
    recruitment = {"autocorrelation": 0.6}
    plain = model_of(name, recruitment=recruitment)
    halved = model_of(name, recruitment=recruitment, last_cohorts={"multiplier": 0.5})
    first_drawn = {"spam": 0, "length": 1}[name]
    best = Draws.without_chance()
    assert (unfished(halved, best)[2] / unfished(plain, best)[2])[first_drawn] == pytest.approx(0.5**0.6, rel=1e-6)
    assert_array_equal(started(halved).past("recruits"), started(plain).past("recruits"))


@pytest.mark.parametrize("name", WITH_COHORTS)
def test_a_stock_recovers_from_the_loss_of_its_last_cohorts(name):
    ssb_t, fishable_t, recruits = unfished(model_of(name, last_cohorts={"multiplier": [0] * 4}, **CALIBRATED), years=9)
    assert (np.array([ssb_t, fishable_t]) > 0).all()
    assert (recruits[1:] > 0).all()


def test_an_outsized_cohort_is_warned_of_until_a_scenario_changes_it():
    def warnings(fit, **last_cohorts):
        return model_of("spam", fit, last_cohorts=last_cohorts).starting_state.warnings

    assert warnings(None) == ()
    (last,), (second,) = warnings(with_last_recruits(6)), warnings(with_last_recruits(1, 12))
    assert "recruits of 2007" in last
    assert last.endswith("redraw = 1.")
    assert "recruits of 2006" in second
    assert second.endswith("redraw = 2.")
    assert last in model_of("spam", with_last_recruits(6), **CALIBRATED).warnings
    assert warnings(with_last_recruits(6), redraw=1) == warnings(with_last_recruits(6), multiplier=0.2) == ()


@pytest.mark.parametrize("bad", [{"multiplier": -1}, {"multiplier": [1] * 5}, {"redraw": 5}, {"redraw": True}])
def test_impossible_cohorts_are_refused(bad):
    with pytest.raises(InputError, match=r"last_cohorts"):
        model_of("spam", last_cohorts=bad)
