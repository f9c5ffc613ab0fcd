from tests.operating_models.production.test_studies import performance


def test_snapshot_fits_converge_in_the_sfa6_study(tmp_path):
    assert performance("sfa6", tmp_path, replicates=200)["p_assessment_failed"].max() < 0.02


def test_snapshot_a_hyperstable_cpue_hides_the_decline_that_the_survey_shows(tmp_path):
    found = performance("hyperstable-cpue", tmp_path, replicates=200)
    assert found["p_assessment_failed"].max() < 0.02
    for model in ("schaefer", "production"):
        cpue, survey = (found[:, "hyperstable", f"{model}_on_{series}"] for series in ("cpue", "survey"))
        assert cpue["status_bias"] > survey["status_bias"] + 0.3 and cpue["p_critical"] > 1.5 * survey["p_critical"]


def test_a_model_without_process_error_is_slowest_to_notice_a_shift(tmp_path):
    found = performance("regime-shift", tmp_path, "after_shift", replicates=30)
    assert found["p_assessment_failed"].max() < 0.02
    for scenario in ("recruitment_shift", "predation_shift"):
        delay = found["delay", scenario]
        assert delay["perfect_knowledge"] == 0 and delay.idxmax() == "schaefer"
