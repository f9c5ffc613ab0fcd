from tests.reporting import test_page as quick


def test_nothing_of_a_crowded_study_is_cut_off(visit, request, tmp_path):
    quick.test_nothing_is_cut_off_on_a_laptop_a_phone_or_paper(visit, "crowded", request, tmp_path)
