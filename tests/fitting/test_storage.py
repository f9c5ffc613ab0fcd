"""A stock may gain tables and columns, and the fits that were stored before must not notice."""

import dataclasses
import shutil
from pathlib import Path

import pandas as pd
import pytest

import mse
from mse.contracts.stock import COLUMNS, Stock
from mse.data import tidy
from mse.fitting import storage

FIRST_FIT = Path(__file__).parents[1] / "formats" / "1" / "fit"
FIRST_DIGEST = "801d7619fc02ec1948772c7012b3af7072efb520a2aacb48f3e72bdced9c9943"  # as its release gave it


@dataclasses.dataclass(frozen=True, eq=False)
class GrownStock(Stock):
    prices: pd.DataFrame = None


@pytest.fixture
def grown(monkeypatch):
    monkeypatch.setitem(COLUMNS, "prices", ("year", "price"))
    monkeypatch.setitem(COLUMNS, "catch", ("year", "gear", *COLUMNS["catch"][1:], "lost_t"))
    monkeypatch.setattr(tidy, "LABELS", (*tidy.LABELS, "gear"))
    monkeypatch.setattr(storage, "Stock", GrownStock)


def test_a_fit_of_the_first_release_keeps_its_digest():
    assert mse.open_fit(FIRST_FIT).digest == FIRST_DIGEST


def test_an_old_fit_opens_with_new_tables_empty_and_new_columns_blank(grown):
    fit = mse.open_fit(FIRST_FIT)
    assert fit.digest == FIRST_DIGEST
    assert fit.stock.prices.empty and tuple(fit.stock.prices) == COLUMNS["prices"]
    catch, stored = fit.stock.catch, pd.read_parquet(FIRST_FIT / "data" / "catch.parquet")
    assert tuple(catch) == COLUMNS["catch"]
    assert (catch["gear"] == "").all() and catch["lost_t"].isna().all()
    pd.testing.assert_frame_equal(catch[stored.columns], stored)


def test_new_tables_and_columns_count_in_the_digest_once_they_hold_something(grown, tmp_path):
    fit = mse.open_fit(FIRST_FIT)
    changes = [
        {},
        {"prices": pd.DataFrame({"year": [2000], "price": [1.5]})},
        {"catch": fit.stock.catch.assign(gear="trawl")},
        {"catch": fit.stock.catch.assign(lost_t=0.0)},
    ]
    digests = []
    for change in changes:
        changed = dataclasses.replace(fit, stock=dataclasses.replace(fit.stock, **change))
        storage.save_fit(changed, tmp_path)
        assert mse.open_fit(tmp_path).digest == changed.digest
        digests.append(changed.digest)
    assert digests[0] == FIRST_DIGEST and len(set(digests)) == len(changes)


def test_a_table_or_column_that_was_stored_and_is_gone_is_still_damage(tmp_path):
    folder = shutil.copytree(FIRST_FIT, tmp_path / "fit")
    file = folder / "data" / "catch.parquet"
    pd.read_parquet(file).drop(columns="catch_t").to_parquet(file)
    with pytest.raises(mse.InputError, match=r"damaged.*catch_t"):
        mse.open_fit(folder)
    file.unlink()
    with pytest.raises(mse.InputError, match="damaged"):
        mse.open_fit(folder)
