from dataclasses import replace

import pandas as pd

import mse
from operating_models.spam.fit import FITTER
from tests.operating_models.spam.fit.literal import with_settings
from tests.operating_models.spam.fit.test_fit import fit as fit


def test_a_fit_without_its_data_draws_its_estimates_only(fit):
    names = [name for name, _, _ in FITTER.figures(replace(fit, stock=None, tables={}))]
    assert names == ["stock", "mortality", "sex-change", "stock-recruit"]


def test_workers_change_nothing(fit, tmp_path):
    stock = with_settings(fit.stock, starts=17)
    one, two = (mse.fit("spam", stock, tmp_path / str(count), workers=count, review=True) for count in (1, 2))
    assert one.digest == two.digest
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, two.tables[name])
