"""The model in the engine."""

import numpy as np
import pytest

from mse.loop.simulate import simulate
from mse.loop.world import World
from mse.study.load import load_study
from mse.testing import check_operating_model
from operating_models.age_length.life_history import PRESETS


def outcome(procedure, **tables):
    model = {"type": "age_length", **tables.pop("operating_model", {})}
    study = {"operating_model": model, "reference_points": {"basis": "unfished"}, "procedures": {"only": procedure}}
    study = load_study(study | tables)
    return simulate(World(study.scenarios["base"], 40), list(study.procedures.values()), 1, range(50))[0]


@pytest.mark.parametrize("preset", PRESETS)
def test_keeps_the_contract(preset):
    check_operating_model({"type": "age_length", "preset": preset})


def test_the_threshold_closes_the_year_after_a_low_survey():
    run = outcome({"rule": {"type": "threshold", "f": 1.2}}, observation={"survey": {"cv": 0}})
    is_low = run["ssb_t"][:-1] < 0.2 * run["ssb_t"][0]
    assert is_low.any()
    assert np.array_equal(run["f"][1:], np.where(is_low, 0, 1.2))
    assert run["lrp_t"][0] == pytest.approx(0.2 * run["ssb_t"][0])


def test_ssb_is_observed_with_the_papers_cv():
    run = outcome({"rule": {"type": "threshold", "f": 0.3}})
    errors = run["estimated_ssb_t"][1:] / run["ssb_t"][:-1]
    assert (errors.mean(), errors.std()) == pytest.approx((1, 0.2), abs=0.015)


def test_f_msy_without_chance_settles_at_b_msy():
    steady = {"recruitment": {"sd": 0}, "variation": {"natural_mortality": {"sd": 0}}}
    procedure = {"assessment": {"type": "perfect_knowledge"}, "rule": {"type": "f_msy"}}
    run = outcome(procedure, operating_model=steady, reference_points={"basis": "msy", "usr": 1})
    assert run["ssb_t"][-1] == pytest.approx(run["usr_t"][-1], rel=0.01)


@pytest.mark.parametrize(
    ("assessment", "rule"), [("survey_index", "dfo_zones"), ("smoothed_index", "trend"), ("gulf_indicator", "nafo")]
)
def test_index_procedures_run_on_its_past(assessment, rule):
    run = outcome({"assessment": {"type": assessment}, "rule": {"type": rule}}, operating_model={"past_f": 0.1})
    assert not run["assessment_failed"].any()
    assert not run["rule_failed"].any()
    assert run["catch_t"].mean() > 0
