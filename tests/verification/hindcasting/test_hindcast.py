import pandas as pd

from tests.hindcasting.stocks import hindcast
from tests.hindcasting.test_hindcast import full_study as full_study
from tests.hindcasting.test_hindcast import study as study


def test_default_origins_and_workers(full_study, tmp_path, monkeypatch):
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "cache"))
    parallel = hindcast(full_study, tmp_path, workers=2)
    assert parallel.origins["origin"].unique().tolist() == list(range(2009, 2019))
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "another-cache"))
    pd.testing.assert_frame_equal(parallel.forecasts, hindcast(full_study, tmp_path).forecasts, check_exact=True)
