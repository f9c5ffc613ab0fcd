import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mse import InputError
from tests.projecting import UNFISHED, ZONES, catching, lag_one_correlation, project, stepped, tried

PAST = 18
GULF_PARTS = ("survey_male_numbers", "survey_female_numbers", "cpue_male_numbers", "cpue_female_numbers")


def test_survey_index_reads_its_zones_on_its_own_index():
    block = stepped({"assessment": {"type": "survey_index", "catchability": 4}, "rule": "constant_rate"})
    (outcome,), index = block.outcomes(), block.observer.values("survey_ssb")
    assert_allclose(outcome["estimated_ssb_t"], index[PAST - 1 : -1] / 4)
    assert_allclose(outcome["estimated_lrp_t"][9], 0.3 * np.exp(np.log(index[6:13]).mean(axis=0)) / 4)
    assert_allclose(outcome["estimated_usr_t"], outcome["estimated_lrp_t"] * 8 / 3)
    assert_allclose(outcome["tac_t"], 0.2 * block.observer.values("survey_biomass")[PAST - 1 : -1] / 4)


def test_survey_index_is_about_right_by_default_and_is_fooled_by_a_biased_survey():
    rate = {"rule": {"type": "constant_rate", "rate": 0.2}}
    outcome = project(rate, replicates=500)
    assert outcome["estimated_ssb_t"][1:].mean() / outcome["ssb_t"][:-1].mean() == pytest.approx(1, abs=0.1)
    assert outcome["tac_t"][1:].mean() / outcome["fishable_t"][:-1].mean() == pytest.approx(0.2, rel=0.1)
    fair, biased = (project(UNFISHED, observation={"survey": {"bias": bias}}) for bias in (1, 1.5))
    assert_allclose(biased["estimated_ssb_t"][1:], 1.5 * fair["estimated_ssb_t"][1:])
    assert_array_equal(biased["estimated_lrp_t"], fair["estimated_lrp_t"])


def test_survey_index_takes_other_bases_from_the_best_estimate():
    points = {"basis": "unfished"}
    best = project(reference_points=points, operating_model={"parameter_uncertainty": False})
    assert_allclose(project(reference_points=points)["estimated_lrp_t"], best["lrp_t"])


def test_the_latest_survey_stands_through_a_missed_one():
    estimates = project(ZONES, observation={"survey": {"every": 2}})["estimated_ssb_t"]
    assert_array_equal(estimates[1::2], estimates[2::2])


def test_smoothed_index_is_an_exponentially_weighted_mean():
    assessment = {"type": "smoothed_index", "weight": 0.3, "catchability": 1}
    block = stepped({"assessment": assessment, **ZONES}, observation={"survey": {"missed": [2012]}})
    expected = pd.DataFrame(block.observer.values("survey_ssb")).ewm(alpha=0.3, adjust=False, ignore_na=True).mean()
    assert_allclose(block.outcomes()[0]["estimated_ssb_t"], expected[PAST - 1 : -1])


def test_gulf_indicator_is_the_mean_of_four_indices_over_their_1990s_means():
    block = stepped({"assessment": "gulf_indicator", "rule": "gulf_b"})
    parts = np.array([block.observer.values(name) for name in GULF_PARTS])
    indicator = (parts / parts[:, :10].mean(axis=1, keepdims=True)).mean(axis=0)
    (outcome,) = block.outcomes()
    assert_allclose(outcome["tac_t"], 10_000 * indicator[PAST - 1 : -1])
    status = indicator[PAST - 1 : -1] / np.exp(np.log(indicator[6:13]).mean(axis=0))
    assert_allclose(outcome["estimated_ssb_t"] / outcome["estimated_usr_t"], status / 0.8)


def test_gulf_indicator_rests_on_the_survey_in_a_long_closure():
    gulf = {"assessment": "gulf_indicator", **UNFISHED}
    surveys = {"assessment": {"type": "gulf_indicator", "series": GULF_PARTS[:2]}, **UNFISHED}
    ratio = project(gulf)["estimated_ssb_t"][2:] / project(surveys)["estimated_ssb_t"][2:]
    assert_allclose(ratio / ratio[0], 1)
    with pytest.raises(InputError, match=r"assessment\.period: should lie within"):
        tried(gulf, observation={"survey": {"lag": 20}})


def test_perfect_knowledge_is_the_truth():
    outcome = project({"assessment": "perfect_knowledge", "rule": "constant_rate"})
    for name in ("ssb_t", "lrp_t", "usr_t"):
        assert_array_equal(outcome[f"estimated_{name}"], outcome[name])
    assert_allclose(outcome["tac_t"], 0.2 * outcome["fishable_t"])


def test_shortcut_errs_as_set():
    assessment = {"type": "shortcut", "cv": 0.3, "bias": 1.2, "autocorrelation": 0.7}
    outcome = project(catching(1000, assessment=assessment), replicates=1000)
    ratio = outcome["estimated_ssb_t"] / outcome["ssb_t"]
    assert ratio.mean() == pytest.approx(1.2, rel=0.015)
    assert ratio.std() / 1.2 == pytest.approx(0.3, rel=0.03)
    assert lag_one_correlation(np.log(ratio)) == pytest.approx(0.7, abs=0.02)


def test_an_index_that_has_stopped_is_flagged():
    outcome = project(ZONES, replicates=1, years=8, observation={"survey": {"years": [2008]}})
    assert outcome["assessment_failed"][:, 0].tolist() == [False] * 6 + [True] * 2
