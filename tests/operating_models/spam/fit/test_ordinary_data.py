"""Each form that data take, each setting, and what is refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.core.errors import InputError
from operating_models.spam.fit import search
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import quantities_at
from operating_models.spam.fit.reading import read_data
from tests.operating_models.spam.fit import literal
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters, with_settings

SHAPE = Shape(years=12)
TRUTH = true_parameters(SHAPE, 4)
ORDINARY, PAPERS = make_stock(SHAPE, TRUTH, 4, ordinary=True), make_stock(SHAPE, TRUTH, 4)


def fitted(stock):
    problem = Problem(*read_data(stock))
    optimum = search.fit_from(problem, search.fit_growth(problem, candidates=1, jitters=0))
    assert optimum.converged
    return quantities_at(problem, optimum.point), " ".join(problem.data.assumptions + problem.parameters.assumptions)


def lengths(stock, change):
    return replace(stock, lengths=change(stock.lengths))


def summed(table):
    return table.groupby(list(table.columns[:-1]), dropna=False, as_index=False)["number"].sum()


def unstaged(table):
    return summed(table.assign(stage=table["stage"].where(table["stage"] == "male", "female")))


def as_percentages(table):
    return table.assign(
        number=100 * table["number"] / table.groupby(["year", "source", "season"])["number"].transform("sum")
    )


def females_by_length(table):
    whole = table[table["length_mm"].isna()]
    parts = [whole.assign(length_mm=mm, number=whole["number"] * share) for mm, share in ((23.5, 0.7), (30.5, 0.3))]
    return pd.concat([table.dropna(), *parts], ignore_index=True)


def finer(table):
    males = table.dropna()
    parts = [males.assign(length_mm=males["length_mm"] + mm, number=males["number"] / 2) for mm in (-0.25, 0.25)]
    return pd.concat([table[table["length_mm"].isna()], *parts], ignore_index=True)


def coarser(table):
    return summed(table.assign(length_mm=table["length_mm"] // 2 * 2 + 1))


def with_series(stock, **series):
    return replace(stock, settings=stock.settings | {"series": series})


def with_catch(stock, **columns):
    return replace(stock, catch=stock.catch.assign(**columns))


@pytest.mark.parametrize("change", [as_percentages, females_by_length, finer, lambda table: table[table["number"] > 0]])
def test_the_same_information_in_another_form_is_the_same_likelihood(change):
    plain, changed = (Problem(*read_data(stock)) for stock in (ORDINARY, lengths(ORDINARY, change)))
    point = search.scaled_to_data(plain, plain.parameters.start)
    assert changed.components(point)[0] == pytest.approx(plain.components(point)[0], rel=1e-9)


YEARLY_EFFORT_H = TRUTH["f"].sum(axis=1) / TRUTH["catchability"]
SEASONAL_CATCH_T = (literal.history(SHAPE, TRUTH)[1] * [SHAPE.weights_t(s) for s in range(4)]).sum(axis=2).ravel()
NARROW = ORDINARY.settings | {"length_classes": {"from_mm": 9, "to_mm": 23, "width_mm": 1}}
FORMS = {
    "yearly tonnes": (ORDINARY, "Without effort in 2000-2011", "sample size is taken as 100", "proportions only"),
    "unstaged": (lengths(ORDINARY, unstaged), "not staged", "targeting is held at 1"),
    "coarse classes": (lengths(ORDINARY, coarser),),
    "missing lengths": (lengths(ORDINARY, lambda t: t[~t["year"].isin([2003, 2004, 2011])]), "in 2003-2004, 2011"),
    "no fishery lengths": (lengths(ORDINARY, lambda t: t[t["source"] == "survey"]), "fishery_l50_mm is held"),
    "no survey lengths": (lengths(ORDINARY, lambda t: t[t["source"] == "fishery"]), "survey_l50_mm is held"),
    "narrow classes": (replace(ORDINARY, settings=NARROW), "outside the length classes"),
    "missing catch": (
        replace(ORDINARY, catch=ORDINARY.catch[:-1], lengths=ORDINARY.lengths.query("year < 2011")),
        "F is that of",
    ),
    "missing index": (replace(ORDINARY, index=ORDINARY.index.query("year % 3 > 0")),),
    "numbers beside biomass": (with_settings(ORDINARY, survey_lengths="numbers"),),
    "numbers for biomass": (replace(ORDINARY, index=ORDINARY.index[:0]),),
    "yearly effort": (with_catch(ORDINARY, effort_h=YEARLY_EFFORT_H), "spring 0.33, summer 0.33, fall 0.33, winter 0"),
    "effort for some years": (with_catch(ORDINARY, effort_h=np.append([np.nan] * 5, YEARLY_EFFORT_H[5:])), "2000-2004"),
    "zero effort": (
        with_catch(ORDINARY, effort_h=YEARLY_EFFORT_H * (np.arange(12) != 3)),
        "zero beside a catch in 2003",
    ),
    "seasonal tonnes": (with_catch(PAPERS, catch_t=SEASONAL_CATCH_T, effort_h=np.nan), "Without effort"),
    "numbers without effort": (with_settings(PAPERS, use_effort=False), "Without effort"),
    "undescribed index": (
        with_series(ORDINARY, female=ORDINARY.settings["series"]["female"]),
        "has a catchability of its own",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_data_finds_the_stock_and_says_what_it_assumed(form):
    stock, *phrases = FORMS[form]
    quantities, assumed = fitted(with_settings(stock, growth="joint"))  # without the modal analysis's own bias
    errors = np.log(quantities["ssb_t"] / literal.ssb_t(SHAPE, TRUTH))
    assert abs(errors.mean()) < 0.3
    assert errors.std() < 0.2
    assert all(phrase in assumed for phrase in phrases), assumed


def test_a_year_without_catch_is_unfished():
    truth = TRUTH | {"f": TRUTH["f"] * np.where(np.arange(12) == 5, 1e-9, 1)[:, None]}
    stock = make_stock(SHAPE, truth, 4, ordinary=True)
    assert fitted(with_catch(stock, catch_t=stock.catch["catch_t"].round()))[0]["f"][5] == 0


def test_fixed_values_priors_weights_and_the_pattern_are_honoured():
    fixed = {"growth_k": 0.4, "natural_mortality": 0.7, "targeting": 3.0}
    prior, pattern = {"survey_q": {"median": 0.5, "log_sd": 0.001}}, {"spring": 4, "fall": 1}
    quantities, _ = fitted(with_settings(ORDINARY, fixed=fixed, priors=prior, mortality_sd=0, fishing_pattern=pattern))
    for name, value in (fixed | {"survey_q": 0.5}).items():
        np.testing.assert_allclose(quantities[name], value, rtol=1e-3)
    np.testing.assert_allclose(quantities["f"], quantities["spring_f"] * (2 + 3 / 4) / 12)
    unweighted, _ = fitted(with_settings(ORDINARY, weights={"male": 0}))
    wrong = ORDINARY.index.assign(value=ORDINARY.index["value"] * np.where(ORDINARY.index["series"] == "male", 3, 1))
    still, _ = fitted(with_settings(replace(ORDINARY, index=wrong), weights={"male": 0}))
    np.testing.assert_allclose(still["ssb_t"], unweighted["ssb_t"], rtol=5e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"mortality": "random_walk", "mortality_sd": 0.2},
        {"mortality": "blocks", "mortality_blocks": [2006], "mortality_sd": 0},
        {"mortality": "predators", "predators": ["cod", "redfish"], "mortality_sd": 0},
    ],
)
def test_each_form_of_mortality_finds_a_rise(settings):
    rise = np.where(np.arange(12) < 6, 1.0, 2.0)
    stock = make_stock(SHAPE, TRUTH | {"natural_mortality": 0.45 * rise}, 4, growth="joint", **settings)
    predators = pd.DataFrame({"year": np.tile(range(2000, 2012), 2), "series": np.repeat(["cod", "redfish"], 12)})
    quantities, _ = fitted(replace(stock, predators=predators.assign(value=np.append(np.ones(12), 2 * rise**2 - 1))))
    mortality = quantities["natural_mortality"]
    assert mortality[7:11].mean() - mortality[1:5].mean() == pytest.approx(0.45, abs=0.12)
    if "predators" in settings:
        assert mortality[-1] / mortality[0] == pytest.approx(4 ** quantities["predator_effect"])


IN_KILOGRAMS = replace(ORDINARY, index=ORDINARY.index.assign(value=1000 * ORDINARY.index["value"]))


def test_an_index_in_other_units_can_be_declared_relative():
    quantities, _ = fitted(with_settings(IN_KILOGRAMS, relative_series=["male", "female"]))
    assert quantities["catchability.female"] == pytest.approx(1000, rel=0.5)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (IN_KILOGRAMS, "their units differ"),
        (with_settings(ORDINARY, strats=3), "spam.strats: unknown key. Did you mean 'starts'"),
        (with_settings(ORDINARY, fixed={"survey_Q": 1}), "Did you mean 'survey_q'"),
        (with_settings(ORDINARY, fixed={"length_cv": 7}), "length_cv should lie between"),
        (with_settings(ORDINARY, weights={"landing": 1}), "Did you mean 'landings'"),
        (with_settings(ORDINARY, fishing_pattern={"sumer": 1}), "fishing_pattern.*Did you mean 'summer'"),
        (with_settings(ORDINARY, mortality="predators", predators=["cod"]), "there is no 'cod'"),
        (with_settings(ORDINARY, mortality="blocks"), "go together"),
        (with_settings(ORDINARY, mortality="blocks", mortality_blocks=[1990]), "not within 2001-2011"),
        (with_settings(ORDINARY, years=[2000, 2002]), "span 3 years"),
        (with_settings(PAPERS, fishery_lengths="proportions"), "no catch is known"),
        (with_series(ORDINARY, male={"measures": "male_biomas"}), "series.male.measures.*'male_biomass'"),
        (lengths(ORDINARY, lambda t: t.assign(length_mm=10 * t["length_mm"])), "outside the length classes"),
        (lengths(ORDINARY, lambda t: t[t["stage"] != "male"]), "needs males by length"),
        (replace(lengths(ORDINARY, as_percentages), index=ORDINARY.index[:0]), "nothing tells how abundance changed"),
        (replace(ORDINARY, settings={}), r"needs \[biology\]"),
    ],
)
def test_what_cannot_be_honoured_is_refused(stock, message):
    with pytest.raises(InputError, match=message):
        mse.fit("spam", stock, workers=1)
