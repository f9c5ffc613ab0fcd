"""Official reference points, spawners per recruit, and the warning of an F_MSY at the crash point."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mse import InputError
from mse.core.draws import Draws
from mse.loop.trial import trial
from mse.study.load import load_study
from tests.projecting import UNFISHED, ZONES, calm, fishing_at, project, stepped, study_of, tried, world_for

MODELS = [
    {"type": "spam"},
    {"type": "length", "fit": "skagerrak"},
    {"type": "age_length", "past_f": 0.2, "first_year": 2008},
]
ASSESSMENTS = [
    "survey_index",
    {"type": "smoothed_index", "catchability": 1},
    "gulf_indicator",
    "schaefer",
    "production",
    "spam",
    "perfect_knowledge",
]


@pytest.mark.parametrize("assessment", ASSESSMENTS)
def test_official_tonnes_are_the_points_of_the_truth_and_of_every_assessment(assessment):
    points = {"lrp_t": 9000, "usr_t": 24000}
    outcome = project({"assessment": assessment, **ZONES}, replicates=2, years=1, reference_points=points)
    for name, value_t in points.items():
        assert_allclose(outcome[name], value_t)
        assert_allclose(outcome[f"estimated_{name}"], value_t)


@pytest.mark.parametrize("catchability", [None, 1.0])
def test_points_on_an_index_put_the_stock_where_the_index_lies(catchability):
    procedure = {"assessment": {"type": "survey_index", "catchability": catchability}, **ZONES}
    block = stepped(procedure, years=3, reference_points={"lrp_index": 15_000, "usr_index": 40_000})
    (outcome,), index = block.outcomes(), block.observer.values("survey_ssb")[-4:-1]
    assert_allclose(outcome["estimated_ssb_t"] / outcome["estimated_lrp_t"], index / 15_000)
    assert_allclose(outcome["estimated_ssb_t"] / outcome["estimated_usr_t"], index / 40_000)
    past_status = block.population.past("ssb_t") / outcome["lrp_t"][0]
    assert_allclose(past_status.prod(axis=0), (block.population.past("survey_ssb") / 15_000).prod(axis=0))


def test_a_scenario_can_give_its_points_in_another_form():
    scenarios = {"base": {}, "official": {"reference_points": {"lrp_t": 1, "usr_t": 2}}}
    study = {"reference_points": {"basis": "msy", "lrp": 0.5}, "scenarios": scenarios, "procedures": {"z": ZONES}}
    assert [each.reference_points.kind for each in load_study(study).scenarios.values()] == ["msy", "tonnes"]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"lrp_t": 9000}, "need both lrp_t and usr_t"),
        ({"index": "cpue"}, "need both lrp_index and usr_index"),
        ({"lrp_t": 9, "usr_t": 8}, r"lrp_t \(9\) should be below usr_t \(8\)"),
        ({"lrp_t": 8, "usr_t": 9, "lrp": 0.3}, "lrp and lrp_t are two ways of giving the points"),
        ({"lrp_t": 8, "usr_t": 9, "productivity": "current"}, "official points are fixed"),
        ({"lrp_index": 8, "usr_index": 9, "index": "survey_sbb"}, "no index 'survey_sbb'. Did you mean 'survey_ssb'"),
    ],
)
def test_mistakes_in_official_points_are_refused(points, message):
    with pytest.raises(InputError, match=message):
        tried(reference_points=points)


def test_fishing_at_the_proxy_leaves_its_share_of_ssb_per_recruit():
    """Shown by projection, with recruits that do not depend on the stock."""
    model = calm(recruitment={"outside_share": 1})
    proxy = world_for(operating_model=model, reference_points={"basis": "spr", "spr": 0.35}).knowledge.msy
    fished = project(fishing_at(float(proxy.f[0])), replicates=1, years=60, operating_model=model)
    unfished = project(UNFISHED, replicates=1, years=60, operating_model=model)
    assert fished["ssb_t"][-1] / unfished["ssb_t"][-1] == pytest.approx(0.35, rel=1e-4)
    assert fished["catch_t"][-1] / fished["fishable_t"][-1] == pytest.approx(proxy.rate, rel=1e-4)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["type"])
def test_the_proxy_for_b_msy_is_the_periods_mean_recruits_under_that_f(model):
    world = world_for(operating_model=model, reference_points={"basis": "spr"})
    population, references = world.start(Draws.without_chance())
    unfished = world.model.equilibrium(population.conditions(None), np.zeros(1))
    first = 1996 - world.model.past_years.start
    expected_t = 0.4 * unfished.per_recruit.ssb_t * population.past("recruits")[first : first + 7].mean()
    assert references.start_year(world.years.start).lrp_t == pytest.approx(0.4 * expected_t, rel=1e-6)
    # A slip in the unit of recruits would be a factor of a thousand.
    assert 0.1 < expected_t / population.past("ssb_t").mean() < 10


def test_a_model_without_recruits_refuses_spawners_per_recruit():
    with pytest.raises(InputError, match="reference_points: this model has no recruits"):
        tried(operating_model={"type": "production", "fit": "sfa6"}, reference_points={"basis": "spr"})


def is_on_a_cliff(warnings):
    return any("is the point at which the stock crashes" in warning for warning in warnings)


def test_f_msy_at_the_crash_point_is_warned_of_where_it_is_used_and_only_there():
    assert is_on_a_cliff(world_for(reference_points={"basis": "msy"}).warnings)
    assert is_on_a_cliff(world_for(reference_points={"removal": "msy"}).warnings)
    assert "under the lowest SSB ever fitted" in " ".join(world_for(reference_points={"basis": "msy"}).warnings)
    assert not is_on_a_cliff(world_for().warnings)
    assert not is_on_a_cliff(world_for(reference_points={"basis": "spr"}).warnings)
    smooth = {"type": "production", "fit": "sfa6"}
    assert not is_on_a_cliff(world_for(operating_model=smooth, reference_points={"basis": "msy"}).warnings)


@pytest.mark.parametrize(
    ("procedure", "points", "is_warned"),
    [
        ({"rule": "nafo"}, {}, True),
        ({"rule": "f_msy", "assessment": "perfect_knowledge"}, {}, True),
        ({"rule": lambda situation: situation.knowledge.msy.catch_t}, {}, True),
        ({"rule": "nafo"}, {"spr": 0.4}, False),
        ({"rule": {"type": "northern_shrimp", "msy_rate": 0.2}}, {}, False),
        (ZONES, {}, False),
    ],
)
def test_a_rule_written_on_f_msy_carries_the_warning(procedure, points, is_warned):
    assert is_on_a_cliff(trial(study_of(procedure, reference_points=points))["only"].warnings) == is_warned
