import pytest

import mse
from mse.study.load import load_study
from tests.advice import test_alarm as quick
from tests.advice.test_alarm import false_alarm_rate


@pytest.mark.parametrize("procedure", ["zones", "zones_steady", "constant_catch"])
def test_the_false_alarm_rate_of_the_shipped_study(tmp_path, procedure):
    study = dict(load_study("sept-iles").written) | {"format": 1}
    results = mse.run(study, tmp_path / "run", replicates=10, page=False, progress=False)
    rate, observations = false_alarm_rate(study, procedure, results, tmp_path / "data", 6_000)
    print(f"{procedure}: {rate:.4f} over {observations} observations")
    assert observations >= 200 and rate == pytest.approx(0.05, abs=0.01)


def test_the_rate_holds_for_awkward_series_at_one_in_five():
    quick.test_the_rate_holds_for_awkward_series_even_with_few_simulations(rate=0.2, lanes=400)
