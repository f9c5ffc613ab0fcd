import subprocess

import numpy as np
import pandas as pd

from mse.r.frames import write_rds

EXPECTED = r"""
expected <- data.frame(
  name = c("NA", "\u00e9t\u00e9", "=1"), value = c(0.1 + 0.2, NA, Inf), year = c(2001L, 2002L, 2003L),
  passes = c(TRUE, FALSE, TRUE), unsure = c(TRUE, NA, FALSE), note = c("1", NA, "T"), large = c(1, 2, 2^40),
  kind = factor(c("b", NA, "a"), c("b", "a"))
)
found <- readRDS(commandArgs(TRUE))
stopifnot(identical(found$full, expected), identical(dim(found$empty), c(0L, 1L)))
"""


def test_r_reads_every_type_and_digit(rscript, tmp_path):
    columns = {
        "value": [0.1 + 0.2, np.nan, np.inf],
        "year": [2001, 2002, 2003],
        "passes": [True, False, True],
        "unsure": [True, None, False],
        "note": ["1", None, "T"],
        "large": [1, 2, 2**40],
        "kind": pd.Categorical(["b", None, "a"], ["b", "a"]),
    }
    full = pd.DataFrame(columns, index=pd.Index(["NA", "été", "=1"], name="name"))
    write_rds(tmp_path / "tables.rds", {"full": full, "empty": pd.DataFrame(columns=["text"])})
    (tmp_path / "check.R").write_text(EXPECTED, encoding="utf-8")
    checked = subprocess.run([rscript, tmp_path / "check.R", tmp_path / "tables.rds"], capture_output=True, text=True)
    assert not checked.returncode, checked.stderr
