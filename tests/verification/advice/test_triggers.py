import pytest

import mse
from mse.study.load import load_study
from tests.advice.replicates import simulated, write_replicate
from tests.advice.test_triggers import assert_rates_come_true


@pytest.mark.parametrize("procedure", ["zones", "constant_catch"])
def test_each_stated_rate_comes_true_in_the_shipped_study(tmp_path, procedure):
    study = dict(load_study("sept-iles").written) | {"format": 2}
    results = mse.run(study, tmp_path / "run", replicates=5, workers=1, page=False, progress=False)
    data = write_replicate(simulated(study, procedure), 0, tmp_path / "data", until=2011)
    assert_rates_come_true(study, procedure, results, data, 12_000)
