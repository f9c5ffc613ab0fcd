"""Limits hold whatever set the TAC, say when they bind, and can let a reopened fishery out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mse
from tests.projecting import UNFISHED, ZONES, calm, fishing_at, project

HELD = ("held_by_dead_band", "held_by_max_rise", "held_by_max_cut", "held_by_floor", "held_by_ceiling")


def advised(*tacs_t, previous_t=1000.0, **limits):
    procedure = {"rule": lambda situation: tacs_t[situation.year - 2008], **limits}
    outcome = project(procedure, replicates=1, years=len(tacs_t), fishery={"previous_tac_t": previous_t})
    return {name: values[:, 0] for name, values in outcome.items()}


@pytest.mark.parametrize(
    ("limits", "expected_t"),
    [
        ({"ceiling_t": 200}, 200),
        ({"floor_t": 1500}, 1500),
        ({"fallback": "close", "floor_t": 50}, 50),
        ({"fallback": "close", "max_cut": 0.25}, 750),
        ({"fallback": "close", "max_rise": 0.25}, 0),
    ],
)
def test_a_fallback_obeys_the_limits(limits, expected_t):
    outcome = advised(np.nan, **limits)
    assert outcome["tac_t"] == outcome["catch_t"].round(6) == expected_t
    assert outcome["rule_failed"].all()


def test_the_tac_that_stands_before_the_first_assessment_obeys_the_ceiling():
    assert advised(5, 5, 5, ceiling_t=200, assessment_years=[2010])["tac_t"].tolist() == [200, 200, 5]


@given(
    tacs_t=st.lists(st.sampled_from([0.0, 10.0, 900.0, 1020.0, 5000.0, np.nan, -1.0]), min_size=1, max_size=5),
    fallback=st.sampled_from(["previous_tac", "close"]),
    interval=st.integers(1, 2),
)
def test_the_tac_stays_between_floor_and_ceiling_and_a_change_to_it_is_flagged(tacs_t, fallback, interval):
    limits = {"floor_t": 400, "ceiling_t": 1300, "max_change": 0.5, "dead_band": 0.05, "interval": interval}
    outcome = advised(*tacs_t, fallback=fallback, **limits)
    assert ((outcome["tac_t"] >= 400) & (outcome["tac_t"] <= 1300)).all()
    is_held = np.any([outcome[name] for name in HELD], axis=0)
    assert_array_equal(is_held[::interval], (outcome["tac_t"] != outcome["advised_t"])[::interval])


def test_each_limit_is_flagged_in_the_years_that_it_binds():
    outcome = advised(1020, 9000, 9000, 0, 0, 0, 500, dead_band=0.05, max_change=0.5, floor_t=400, ceiling_t=2000)
    assert outcome["tac_t"].tolist() == [1000, 1500, 2000, 1000, 500, 400, 500]
    assert [np.flatnonzero(outcome[name]).tolist() for name in HELD] == [[0], [1, 2], [3, 4, 5], [5], [2]]


def test_a_reopened_fishery_is_let_out_below_a_stated_tonnage():
    advice_t = (10, 800, 2000, 2000)
    assert_allclose(advised(*advice_t, previous_t=0, max_change=0.1)["tac_t"], [10, 11, 12.1, 13.31])
    assert_allclose(advised(*advice_t, previous_t=0, max_change=0.1, free_below_t=500)["tac_t"], [10, 800, 880, 968])


def test_an_f_set_through_a_tac_gives_that_f_once_a_well_known_stock_has_settled():
    procedure = fishing_at(0.3, assessment="perfect_knowledge", f_through_tac=True)
    assert project(procedure, replicates=1, years=60, operating_model=calm())["f"][-1] == pytest.approx(0.3, rel=0.02)
    production = {"type": "production", "fit": "sfa6"}
    for f in (0.1, 0.9):  # the second is past the crash
        procedure = fishing_at(f, assessment="perfect_knowledge", f_through_tac=True)
        assert_allclose(project(procedure, years=2, operating_model=production)["f"], f)


def test_an_f_set_through_a_tac_suffers_from_a_poor_survey_and_takes_limits():
    def spread_of_f(cv, **keys):
        return project(fishing_at(0.2, **keys), replicates=50, observation={"survey": {"cv": cv}})["f"].std()

    assert spread_of_f(1.0) < 1e-9
    assert spread_of_f(1.0, f_through_tac=True) > 2 * spread_of_f(0.05, f_through_tac=True)
    assert project(fishing_at(0.2, f_through_tac=True, ceiling_t=100))["tac_t"].max() == 100


def test_a_rule_that_sets_f_is_no_candidate_beside_those_that_could_be_adopted(tmp_path):
    def labels(name, **procedures):
        study = {"replicates": 3, "years": 2, "procedures": {"none": UNFISHED, "f": fishing_at(0.2), **procedures}}
        results = mse.run(study, tmp_path / name, workers=1, page=False, progress=False)
        return {name: (each["sets_f"], each["reference"]) for name, each in results.run["procedures"].items()}

    mixed = labels("mixed", zones=ZONES, through=fishing_at(0.2, f_through_tac=True))
    assert mixed == {"none": (False, True), "f": (True, True), "zones": (False, False), "through": (False, False)}
    assert labels("alone")["f"] == (True, False)
