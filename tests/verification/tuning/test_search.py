from tests.tuning import test_search as quick


def test_four_settings_follow_a_slanting_edge():
    quick.test_several_settings_follow_a_slanting_edge(prices=(2, 1, 1.5, 1))
