import dataclasses
import shlex
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.cli import main
from mse.cli.fit import parse_assignments
from mse.contracts.fit import Fitter
from mse.contracts.stock import COLUMNS
from mse.data.stock_folder import write_stock
from mse.fitting.fit import assignments_of
from mse.fitting.fitters import completed
from mse.fitting.storage import save_fit
from operating_models.production.schaefer import SchaeferFitter
from tests.operating_models.production.stocks import by_year, simulate, stock_of

TRUE = simulate()
HOSTILE = "<script>$x^$[b]"


class Bare(SchaeferFitter):
    series_map = Fitter.series_map


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_stock(stock_of(TRUE.catch, TRUE.index, {"schaefer": {"bootstraps": 100}}), "stock")
    return tmp_path


@pytest.fixture
def run(monkeypatch, capsys):
    def command(line):
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return command


def test_a_fit_is_printed_saved_and_gathered_on_a_page_with_users_text_intact(here, run):
    settings = {"name": HOSTILE, "production": {"sampler": {"draws": 30, "warmup": 100}}}
    write_stock(stock_of(TRUE.catch, by_year(TRUE.index, series=HOSTILE), settings), "odd")
    status, printed = run("mse fit production odd --out fit")
    assert status == 0 and HOSTILE in printed and "Catch options" in printed and "DID NOT CONVERGE" in printed
    page = (here / "fit/fit.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "&lt;script&gt;$x^$[b]" in page and "Do not base advice on it" in page
    assert page.count("data:image/png") == len(list(here.glob("fit/figures/*.png"))) == 5
    assert mse.open_fit("fit").stock.catch["catch_t"].tolist() == TRUE.catch.tolist()


def test_the_recorded_command_makes_the_same_fit_and_names_no_machine(here, run):
    overrides = {"source": 'Bob\'s "survey"', "schaefer": {"r": {"median": 0.4, "log_sd": 0.5}, "series": ["survey"]}}
    first = mse.fit("schaefer", here / "stock", here / "fit", seed=7, overrides=overrides, without_data=True)
    assert first.command.startswith("mse fit schaefer stock --out fit --seed 7") and first.source == overrides["source"]
    assert run(first.command)[0] == 0
    assert mse.open_fit("fit").digest == first.digest != mse.fit("schaefer", "stock", without_data=True).digest
    assert sorted(path.name for path in here.glob("fit/*")) == ["ensemble.parquet", "estimates.parquet", "fit.json"]


def test_a_refit_clears_the_old_fit_but_not_the_users_files(here):
    mse.fit("schaefer", "stock", "fit", review=True)
    assert (here / "fit/figures/retrospective.png").exists()
    (here / "fit/notes.txt").write_text("mine", encoding="utf-8")
    mse.fit("schaefer", "stock", "fit", without_data=True)
    assert len(list(here.glob("fit/*"))) == 4 and (here / "fit/notes.txt").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("schafer stock --out new", "Did you mean 'schaefer'"),
        ("schaefer nowhere --out new", "no such folder"),
        ("spam stock --out new", "cannot support the spam model"),
        ("schaefer stock --out stock", "holds files that are not a fit"),
        ("schaefer stock --out stock/catch.csv/new", "is a file"),
        ("production stock --out old", "a fit of another model"),
        ("schaefer stock --out old --set name=other", "a fit to another stock"),
        ("schaefer stock --out new --set shape=1", "schaefer.shape"),
        ("schaefer stock --out new --set schaefer.shap=1", "Did you mean 'shape'"),
        ("schaefer stock --out new --set schaefer.shape=1,5", "is not KEY=VALUE"),
        ("schaefer stock --out new --set production.shape=1", "another model"),
        ("schaefer stock --out new --set biology.natural_mortality=1", "not read by the schaefer model"),
        ("schaefer stock --out new --seed -1", "seed"),
        ("schaefer stock --out new --workers 0", "workers"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(here, run, arguments, message):
    save_fit(dataclasses.replace(mse.open_fit("sfa6"), model="schaefer", name="simulated"), here / "old")
    before = sorted(here.rglob("*"))
    status, printed = run(f"mse fit {arguments}")
    assert status == 2 and message in printed
    assert sorted(here.rglob("*")) == before


def test_a_fit_is_kept_though_its_diagnostics_are_not_json(here, monkeypatch):
    fit = dataclasses.replace(mse.open_fit("sfa6"), diagnostics={"a": np.nan, "b": np.arange(2)}, converged=np.False_)
    monkeypatch.setattr(SchaeferFitter, "fit", lambda *_, **__: fit)
    monkeypatch.setattr(SchaeferFitter, "series_map", Fitter.series_map)
    mse.fit("schaefer", "stock", "fit", without_data=True)
    stored = mse.open_fit("fit")
    assert stored.diagnostics == {"a": None, "b": [0, 1]} and "did not converge" in stored.warnings[0]


def test_an_incomplete_catch_in_a_fitted_year_is_a_warning(here):
    fit = mse.open_fit("sfa6")
    years = fit.estimates.query("quantity == 'f'")["year"].tolist()
    rows = [(year, season, 100.0, np.nan) for year in years for season in ("spring", "fall")][:-1]
    stock = dataclasses.replace(mse.read_stock("stock"), catch=pd.DataFrame(rows, columns=COLUMNS["catch"]))
    assert f"The catch of {years[-1]} lacks a season" in completed(Bare(), fit, stock).warnings[-1]


def test_a_damaged_fit_is_refused(here):
    save_fit(mse.open_fit("sfa6"), here / "fit")
    (here / "fit/ensemble.parquet").write_bytes(b"PAR1")
    with pytest.raises(mse.InputError, match="damaged"):
        mse.open_fit("fit")


words = st.text(st.characters(exclude_categories=["Cs"]), max_size=5)
leaves = st.booleans() | st.integers(-99, 99) | st.floats(allow_nan=False) | words
tables = st.recursive(leaves | st.lists(leaves, max_size=2), lambda inner: st.dictionaries(words, inner, max_size=2))


@given(st.dictionaries(words, tables, max_size=3))
def test_overrides_survive_the_command_line(overrides):
    assert parse_assignments(list(assignments_of(overrides))) == overrides
