import itertools

import numpy as np
import pandas as pd
import pytest

from mse.fitting.residuals import FALSE_ALARMS, Runs, run_warnings, runs_of


def by_year(values):
    return pd.Series(values, index=range(2000, 2000 + len(values)), dtype=float)


@pytest.mark.parametrize("signs", ["++++++++", "+++-----", "+--+++-+", "+-+-+-+-"])
def test_the_p_value_is_the_share_of_all_sequences_with_as_few_runs(signs):
    def runs(sequence):
        return len(list(itertools.groupby(sequence)))

    expected = np.mean([runs(other) <= runs(signs) for other in itertools.product("+-", repeat=len(signs))])
    assert runs_of(by_year([1 if sign == "+" else -1 for sign in signs])).p_value == pytest.approx(expected)


def test_the_longest_run_is_named_with_its_years_and_side():
    runs = runs_of(by_year([0.1] * 6 + [-0.2] * 12 + [0.3] * 2))
    assert runs == Runs(pytest.approx(191 / 2**19), 2006, 2017, is_above=False)
    assert "survey is below the model throughout 2006-2017" in run_warnings({"survey": runs})[0]


def test_noise_is_seldom_warned_of_however_many_series_there_are():
    random = np.random.default_rng(1)
    warned = [bool(run_warnings({k: runs_of(by_year(random.normal(size=30))) for k in "abcdefgh"})) for _ in range(400)]
    assert np.mean(warned) <= FALSE_ALARMS
