import pandas as pd
import pytest

import mse
from tests.r.conftest import in_r as in_r
from tests.r.conftest import rscript as rscript
from tests.r.test_twins import TWINS, written_in


def test_twins_agree_on_two_workers(rscript, tmp_path):
    procedures = {f"{name}_{kind}": written_in(kind, TWINS[name]) for name in TWINS for kind in ("R", "py")}
    study = {"replicates": 600, "years": 10, "procedures": procedures, "output": {"trajectories": "all"}}
    results = mse.run(study, tmp_path, workers=2, page=False, progress=False)
    assert results.failures.empty
    for name in TWINS:
        in_r, in_python = (results.trajectories(procedure=f"{name}_{kind}") for kind in ("R", "py"))
        pd.testing.assert_frame_equal(in_r.drop(columns="procedure"), in_python.drop(columns="procedure"), rtol=1e-12)


def test_an_edit_recomputes_and_a_crash_loses_one_procedure(in_r, tmp_path):
    def catches_t(code):
        procedures = {"mine": {"rule": in_r(code)}, "other": {"rule": in_r("mine <- function(s) 7", "other.R")}}
        study = {"replicates": 200, "years": 6, "procedures": procedures}
        results = mse.run(study, tmp_path / "out", workers=2, page=False, progress=False)
        rows = results.performance.query("statistic == 'mean_catch_t' and period == 'all'")
        return rows.dropna(subset="value").set_index("procedure")["value"].to_dict()

    assert catches_t("mine <- function(s) 100") == pytest.approx({"mine": 100, "other": 7})
    assert catches_t("mine <- function(s) 200") == pytest.approx({"mine": 200, "other": 7})
    with pytest.warns(UserWarning, match="R ended before it answered"):
        assert catches_t("mine <- function(s) if (s$year > 2010) quit() else 1") == pytest.approx({"other": 7})
