"""Importing tables by year and age, of our own making."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse
from mse.fitting.storage import save_fit
from mse.testing import check_operating_model

YEARS, AGES = range(1991, 2021), range(1, 7)
SPAWNING_TIME = 0.25


def stock(survival_sd=0.0):
    random = np.random.default_rng(1)
    f = np.outer(random.uniform(0.1, 0.6, len(YEARS)), [0.1, 0.4, 0.8, 1, 1, 1])
    m = np.full(f.shape, 0.25)
    weight = np.outer(random.uniform(0.9, 1.1, len(YEARS)), np.array(AGES) ** 1.5 / 4)
    maturity = np.tile([0, 0.3, 0.8, 1, 1, 1], (len(YEARS), 1))
    numbers = [1000 * np.exp(-0.5 * np.arange(6))]
    for z in (f + m)[:-1]:
        left = numbers[-1] * np.exp(-z)
        older = np.array([*left[:-2], left[-2] + left[-1]]) * random.lognormal(0, survival_sd, 5)
        numbers.append(np.append(random.lognormal(7, 0.5), older))
    tables = {
        "natage": numbers,
        "fatage": f,
        "natmort": m,
        "wstock": weight,
        "wcatch": 1.2 * weight,
        "maturity": maturity,
    }
    tables = {name: pd.DataFrame(values, pd.Index(YEARS, name="Year"), AGES) for name, values in tables.items()}
    ssb = np.sum(numbers * weight * maturity * np.exp(-SPAWNING_TIME * (f + m)), axis=1)
    catch = np.sum(numbers * f / (f + m) * -np.expm1(-f - m) * 1.2 * weight, axis=1)
    summary = {"SSB": ssb, "SSB_lo": ssb * np.exp(-0.392), "SSB_hi": ssb * np.exp(0.392), "Catch": catch}
    return tables, pd.DataFrame(summary, pd.Index(YEARS, name="Year"))


def as_taf(table, name, folder):
    table.rename(columns={6: "6+"}).to_csv(folder / f"{name}.csv")


def as_french(table, name, folder):
    table.rename_axis("Année").to_csv(folder / f"{name}.csv", sep=";", decimal=",", encoding="cp1252")


def as_long(table, name, folder):
    table.rename_axis(columns="Age").stack().rename("Value").to_csv(folder / f"{name}.csv.gz")


def as_turned(table, name, folder):
    table.T.rename_axis("age").to_excel(folder / f"{name}.xlsx")


def as_lowestoft(table, name, folder):
    short = {"natage": "n", "fatage": "f", "natmort": "nm", "wstock": "sw", "wcatch": "cw", "maturity": "mo"}[name]
    layout, rows = {"nm": (3, table.iloc[:1, :1]), "mo": (2, table.iloc[:1])}.get(short, (1, table))
    head = f"An invented stock\n1 2\n{YEARS[0]} {YEARS[-1]}\n1 6\n{layout}\n"
    (folder / f"{short}.dat").write_text(head + rows.to_csv(sep="\t", header=False, index=False), encoding="utf-8")


def imported(folder, write=as_taf, change=None, survival_sd=0.0, **options):
    tables, summary = stock(survival_sd)
    if change is not None:
        change(tables)
    for name, table in tables.items():
        write(table, name, folder)
    summary.to_csv(folder / "summary.csv")
    return mse.import_fit("tables", folder, **options)


@pytest.mark.parametrize("write", [as_taf, as_french, as_long, as_turned, as_lowestoft])
def test_tables_are_reproduced_however_they_were_saved(tmp_path, write):
    fit = imported(tmp_path, write)
    assert max(fit.diagnostics["largest_gap_percent"].values()) < 0.01
    assert fit.details["structure"]["spawning"][0][0] == pytest.approx(SPAWNING_TIME, abs=1e-4)
    assert fit.details["survival_sd"] == 0
    assert np.log(fit.ensemble["ssb_t"][1:, -1]).std() == pytest.approx(0.2, rel=0.01)


def test_noise_on_survival_is_measured(tmp_path):
    fit = imported(tmp_path, survival_sd=0.3)
    assert fit.details["survival_sd"] == pytest.approx(0.3, abs=0.04)
    assert [warning for warning in fit.warnings if "Stepping" in warning] == []


def test_numbers_past_the_last_f_start_the_projection(tmp_path):
    fit = imported(tmp_path, change=lambda tables: tables.update(fatage=tables["fatage"].drop(YEARS[-1])))
    save_fit(fit, tmp_path / "fit")
    model = {"type": "age", "fit": str(tmp_path / "fit")}
    check_operating_model(model | {"uncertainty": "calibrated"})
    study = {"replicates": 2, "years": 2, "procedures": {"none": {"rule": "no_fishing"}}}
    results = mse.run(
        study | {"operating_model": model | {"parameter_uncertainty": False}}, tmp_path / "run", workers=1, page=False
    )
    first, tables = results.trajectories().query(f"year == {YEARS[-1]}"), stock()[0]
    assert_allclose(first["recruits"], 1000 * tables["natage"].iloc[-1, 0], rtol=1e-6)
    spawners_t = (tables["natage"] * tables["wstock"] * tables["maturity"]).iloc[-1].sum()
    assert_allclose(first["ssb_t"], spawners_t * np.exp(-0.25 * SPAWNING_TIME), rtol=1e-4)


def test_a_lowestoft_survey_becomes_an_index_that_the_stock_explains(tmp_path):
    tables = stock()[0]
    seen = tables["natage"] * np.exp(-0.625 * (tables["fatage"] + tables["natmort"])) * [0.1, 0.2, 0.3, 0.3, 0.3, 0.3]
    rows = (2 * seen).assign(effort=2)[["effort", *AGES]].to_csv(sep=" ", header=False, index=False)
    head = f"Surveys\n101\nThird quarter\n{YEARS[0]} {YEARS[-1]}\n1 1 0.5 0.75\n1 4\n"
    (tmp_path / "survey.dat").write_text(head + rows, encoding="utf-8")
    index = imported(tmp_path).tables["index"]
    assert_allclose(index["observed"], (seen * tables["wstock"]).iloc[:, :4].sum(axis=1) / 1000)
    assert_allclose(index["fitted"], index["observed"])


def test_a_constant_m_and_maturity_can_be_stated(tmp_path):
    def without_them(tables):
        del tables["natmort"], tables["maturity"]

    fit = imported(
        tmp_path, change=without_them, settings={"natural_mortality": 0.25, "maturity": [0, 0.3, 0.8, 1, 1, 1]}
    )
    assert max(fit.diagnostics["largest_gap_percent"].values()) < 0.01


def test_years_after_the_last_catch_are_a_forecast(tmp_path):
    imported(tmp_path)
    summary = stock()[1]
    summary.assign(Catch=summary["Catch"].loc[:2017]).to_csv(tmp_path / "summary.csv")
    assert mse.import_fit("tables", tmp_path).details["years"] == [1991, 2017]
    assert mse.import_fit("tables", tmp_path, settings={"last_year": 2019}).details["years"] == [1991, 2019]


def in_grams(tables):
    tables["wstock"] *= 1000
    tables["wcatch"] *= 1000


def test_a_stated_unit_is_honoured(tmp_path):
    fit = imported(tmp_path, change=in_grams, settings={"weights_in": "g"})
    assert max(fit.diagnostics["largest_gap_percent"].values()) < 0.01


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (in_grams, "some unit is not as assumed"),
        (lambda tables: tables.pop("natmort"), r"no table of natural mortality \(natmort.csv"),
        (lambda tables: tables.update(natage=tables["natage"].drop(2000)), "natage.csv: lacks values in 2000"),
        (lambda tables: tables.update(wstock=tables["wstock"].drop(columns=3)), "lacks the ages 3"),
        (lambda tables: tables.update(maturity=100 * tables["maturity"]), "holds 100, where a share is needed"),
        (lambda tables: tables.update(fatage=-tables["fatage"]), "fatage.csv: row 2: .* is negative"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, change, message):
    with pytest.raises(mse.InputError, match=message):
        imported(tmp_path, change=change)
