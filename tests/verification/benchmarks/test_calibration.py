import pandas as pd

from benchmarks.calibration.__main__ import main
from tests.benchmarks.test_calibration import folder_of, invented


def test_the_command_writes_the_record(tmp_path, capsys):
    folder = folder_of(tmp_path, invented("REDCRAB"), invented("PANDAL4RST"), invented("SHORT").iloc[:20])
    assert main([str(folder), "--out", str(tmp_path / "record.parquet"), "--workers", "1"]) == 0
    record = pd.read_parquet(tmp_path / "record.parquet")
    assert list(record)[:7] == ["stock", "quantity", "origin", "horizon", "uncertainty", "rank", "crps"]
    assert set(record["stock"]) == {"REDCRAB"}
    assert set(zip(record["quantity"], record["origin"], record["horizon"], record["uncertainty"], strict=True)) == {
        (quantity, origin, horizon, uncertainty)
        for quantity, origin in (("recruitment", 1997), ("biomass", 1999))
        for horizon in (5, 10)
        for uncertainty in ("as_fitted", "calibrated")
    }
    assert "Invertebrates" in capsys.readouterr().out
