from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.loop import test_one_manager as quick
from tests.loop.test_one_manager import SCENARIO_SETTINGS
from tests.loop.test_one_manager import fits as fits


@settings(max_examples=12, phases=[Phase.generate])  # shrinking would build worlds for minutes
@given(
    chosen=st.lists(st.sampled_from(sorted(SCENARIO_SETTINGS)), min_size=2, max_size=6, unique=True),
    rule=st.sampled_from(["zones", "nafo", "f_msy", "threshold", "dfo_zones"]),
    points=st.sampled_from(
        [{}, {"basis": "msy"}, {"basis": "spr"}, {"lrp_t": 9e3, "usr_t": 9e4}, {"lrp_index": 9e3, "usr_index": 9e4}]
    ),
    manager=st.sampled_from(["base", "mixed"]),
)
def test_any_mixture_of_settings_gives_the_named_managers_tac(fits, chosen, rule, points, manager):
    quick.test_a_mixture_of_settings_gives_the_named_managers_tac(fits, chosen, rule, points, manager)
