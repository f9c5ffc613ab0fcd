"""The shipped studies load, and the docs say what they really give."""

import numpy as np
import pandas as pd
import pytest

import mse
from docs.tools.pages import stored
from docs.tools.studies import measured
from mse.core.plugins import shipped
from mse.study.load import load_study
from tests.projecting import world_for


def assert_as_stored(results, name):
    """`python -m docs.tools studies` stores the values anew, and rewrites the manual's tables."""
    expected = stored(f"studies/{name}")
    pd.testing.assert_frame_equal(measured(results, name), expected, check_dtype=False, rtol=2e-3, atol=2e-3)


def values(results):
    table = results.performance.query("period == 'all'")
    return table.pivot_table(
        index=["scenario", "procedure"], columns="statistic", values="value", observed=True, dropna=False
    )


def run(name, folder):
    return mse.run(name, folder, workers=1, page=False, progress=False)


@pytest.mark.parametrize("name", shipped("studies"))
def test_every_shipped_study_loads(name):
    study = load_study(name)
    assert study.name == name
    assert study.description


def test_shipped_fits_hold_estimates_a_source_and_a_command_but_no_data():
    for name in shipped("fits"):
        fit = mse.open_fit(name)
        assert fit.converged and fit.source and fit.command.startswith("mse fit ")
        assert fit.stock is None and not fit.tables


def test_snapshot_of_the_readmes_study(tmp_path):
    assert_as_stored(run("sept-iles", tmp_path), "sept-iles")


def test_the_rebuilding_studys_multipliers_come_from_its_fits():
    model = world_for(
        operating_model={"fit": "sept-iles-2023-recruitment", "recruitment": {"period": [1992, 2011]}}
    ).model
    expected = model.recruitment.curve(model.baseline.spawners(model.past.results)[-7:-2])
    assert np.mean((model.past.by_year["recruits"][-5:] / expected)[:, 0]) == pytest.approx(0.09, abs=0.005)
    mortality = mse.open_fit("sept-iles-2023-mortality").ensemble["natural_mortality"][0]
    assert mortality[6:13].mean() / mortality[-5:].mean() == pytest.approx(0.6, abs=0.05)
