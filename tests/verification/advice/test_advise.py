import pytest

from tests.advice.test_advise import RATE, assert_advice_is_the_loops, sept_iles


@pytest.mark.parametrize("assessment", ["schaefer", "production", "spam"])
def test_one_replicates_files_give_its_tac_under_a_refitted_model(tmp_path, assessment):
    study = sept_iles({"assessment": assessment, **RATE}, years=4)
    assert_advice_is_the_loops(study, tmp_path, (0, 3), rel=1e-6, lengths=assessment == "spam")
