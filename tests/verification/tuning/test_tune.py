import pandas as pd

import mse
from tests.tuning.lottery import lottery_study
from tests.tuning.test_tune import CONSTANT, TAC, risk


def test_workers_do_not_change_the_answer():
    one, two = (mse.tune("sept-iles", "zones", {"rule.rate": (0, 0.6)}, replicates=200, workers=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.candidates, two.candidates, check_exact=True)


def test_a_tuned_value_almost_never_breaks_its_objective():
    answers = [mse.tune(lottery_study(CONSTANT), "mine", TAC, seed=2 * seed).settings for seed in range(60)]
    assert sum(risk(answer["rule.tac_t"]) > 0.1 for answer in answers) <= 1
