import codecs

import openpyxl
import pandas as pd
import pytest

import mse
from mse.results import reader
from tests.reporting.studies import HOSTILE

KEYS = ["scenario", "period", "procedure"]


def read(folder, **options):
    return pd.read_csv(folder / "risk-table.csv", **options)


def test_the_csv_holds_every_stored_value(usual, english):
    table = read(english).replace({"procedure": {f"'{HOSTILE}": HOSTILE}}).set_index(KEYS)
    for row in usual.performance.itertuples():
        written = table.loc[(row.scenario, row.period, row.procedure)]
        assert [written[row.statistic], written[f"{row.statistic}_se"]] == pytest.approx(
            [row.value, row.mc_se], 1e-12, nan_ok=True
        )
        assert (written["basis"], written["sees_truth"]) == (row.basis, row.sees_truth)
    assert table.index[0] == ("weighted_average", "all", HOSTILE)
    assert table["risk"]["base", "short", "no_fishing"] == "<1.3% (very low)"


def test_the_french_csv_suits_french_excel(english, french):
    assert (french / "risk-table.csv").read_bytes().startswith(codecs.BOM_UTF8 + "scénario;période;procédure;".encode())
    table = read(french, sep=";", decimal=",")
    assert table["prises_moyennes_t"].equals(read(english)["mean_catch_t"])
    assert table.iloc[0, :4].tolist() == ["moyenne_pondérée", "toutes", f"'{HOSTILE}", "synthèse"]


def test_a_plain_csv_has_no_byte_order_mark_and_shows_sweeps(crowded):
    assert (crowded.folder / "risk-table.csv").read_bytes().startswith(b"scenario,period,procedure,")
    assert set(read(crowded.folder)["fishery.cv"].dropna()) == {0, 0.01}


def test_the_csv_does_not_depend_on_how_it_is_read(usual, english, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_ROWS_AT_ONCE", 97)
    monkeypatch.setattr("mse.reporting.flat._ROWS_AT_ONCE", 97)
    mse.report(usual, out=tmp_path, page=False)
    assert (tmp_path / "risk-table.csv").read_bytes() == (english / "risk-table.csv").read_bytes()


def test_a_partial_csv_says_so(troubled, tmp_path):
    mse.report(troubled, out=tmp_path, page=False)
    assert set(read(tmp_path)["warning"]) == {"Partial results. Built on a fit that has not converged."}


def test_the_workbook_has_four_forms_and_no_formula(usual, french):
    book = openpyxl.load_workbook(french / "risk-table.xlsx")
    assert book.sheetnames[1:5] == ["Moyenne pondérée", "Pire cas", "Scénarios de référence", "Scénarios de robustesse"]
    for sheet in book:
        cells = [cell for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells if cell.value == HOSTILE} == {"s"}
        assert not any(cell.data_type == "f" for cell in cells)

    rows = {row[0].value: row for row in book["Pire cas"].iter_rows(max_row=8)}
    expected = usual.performance.query("scenario == 'worst_case' and period == 'all'").set_index(
        ["procedure", "statistic"]
    )
    catch = rows[HOSTILE][[cell.value for cell in rows["Procédure"]].index("Prises moyennes")]
    assert (catch.value, catch.number_format) == (pytest.approx(expected["value"][HOSTILE, "mean_catch_t"]), "#,##0")
    assert rows[HOSTILE][1].number_format.count("✓")
    overfishing = rows["no_fishing"][[cell.value for cell in rows["Procédure"]].index("Années de surpêche")]
    assert (overfishing.value, overfishing.number_format) == (
        0,
        '[<0.001]"<1,3\xa0% (très faible)";0.0%" (très faible)"',
    )
    assert "oracle (voit l’état réel)" in rows
