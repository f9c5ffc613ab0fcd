from types import SimpleNamespace

import numpy as np
import pytest

import mse
from assessments.noticing import noticing_delay


def performance(study, folder, period="all", **options):
    table = mse.run(study, folder, workers=1, **options).performance
    return table[table["period"] == period].set_index(["statistic", "scenario", "procedure"])["value"].sort_index()


def test_the_delay_counts_years_from_leaving_the_healthy_zone():
    true = np.array([[2, 0, 0, 0, 2], [2, 0, 0, 0, 0], [2, 2, 0, 0, 0], [2, 2, 2, 2, 2]]).T
    estimated = np.array([[0, 2, 2, 0, 2], [2, 0, 2, 2, 2], [2, 2, 2, 2, 2], [0, 0, 0, 0, 0]]).T
    found = noticing_delay(SimpleNamespace(ssb_t=true, usr_t=1, estimated_ssb_t=estimated, estimated_usr_t=1))
    np.testing.assert_array_equal(found, [2, 0, 3, np.nan])


def test_a_percentile_makes_each_assessment_more_careful(tmp_path):
    procedures = {
        f"{name}_{percentile}": {"assessment": {"type": name}, "rule": {"type": "nafo"}, "percentile": percentile}
        for name in ("schaefer", "production")
        for percentile in (10, 50)
    }
    world = {
        "operating_model": {"type": "production", "fit": "sfa6"},
        "observation": {"survey": {"every": 2, "lag": 2}},
    }
    found = performance({"years": 3, "replicates": 20, "procedures": procedures} | world, tmp_path)
    catch = found["mean_catch_t", "base"]
    assert catch["schaefer_10"] < 0.9 * catch["schaefer_50"] and catch["production_10"] < 0.9 * catch["production_50"]
    assert not found["p_assessment_failed"].any()


@pytest.mark.long
def test_fits_converge_in_the_sfa6_study(tmp_path):
    assert performance("sfa6", tmp_path, replicates=200)["p_assessment_failed"].max() < 0.02


@pytest.mark.long
def test_a_hyperstable_cpue_hides_the_decline_that_the_survey_shows(tmp_path):
    found = performance("hyperstable-cpue", tmp_path, replicates=200)
    assert found["p_assessment_failed"].max() < 0.02
    for model in ("schaefer", "production"):
        cpue, survey = (found[:, "hyperstable", f"{model}_on_{series}"] for series in ("cpue", "survey"))
        assert cpue["status_bias"] > survey["status_bias"] + 0.3 and cpue["p_critical"] > 1.5 * survey["p_critical"]


@pytest.mark.long
def test_a_model_without_process_error_is_slowest_to_notice_a_shift(tmp_path):
    found = performance("regime-shift", tmp_path, "after_shift", replicates=30)
    assert found["p_assessment_failed"].max() < 0.02
    for scenario in ("recruitment_shift", "predation_shift"):
        delay = found["delay", scenario]
        assert delay["perfect_knowledge"] == 0 and delay.idxmax() == "schaefer"
