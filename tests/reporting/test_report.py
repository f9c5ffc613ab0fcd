"""`mse report`, `mse.report` and `mse.Report`."""

import io
import shutil
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import mse
from mse.cli import app
from mse.reporting import contents
from tests.reporting.studies import HOSTILE, MATHEMATICAL, USUAL


def test_the_terminal_shows_names_as_written(usual, capsys):
    mse.Report(usual).show()
    lines = capsys.readouterr().out.splitlines()
    table = mse.Report(usual).risk_table()
    for name, verdict in ((HOSTILE, "passes"), (MATHEMATICAL, "fails")):
        [line] = (line for line in lines if line.startswith(name))
        assert verdict in line
        assert f"{table['mean_catch_t'][name]:,.0f}\xa0t" in line
    starts = [line.split("  ")[0] for line in lines]
    assert (
        starts.index("shrimp (illustrative)") < starts.index("For reference") < starts.index("oracle (sees the truth)")
    )
    assert any(line.startswith("Reference points: historical basis") for line in lines)


def test_a_narrow_terminal_drops_columns_and_cuts_no_number(usual, capsys, monkeypatch):
    for name, value in {"COLUMNS": "80", "FORCE_COLOR": "1", "TERM": "dumb"}.items():
        monkeypatch.setenv(name, value)
    mse.Report(usual, lang="fr").show()
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert "…" not in text
    assert "moyennes" in text


def test_tables_from_python(usual):
    report = mse.Report(usual.folder)
    stored = usual.performance.query("scenario == 'poor' and period == 'long' and statistic == 'aav'")
    table = report.risk_table("poor", "long")
    assert table["aav"].to_dict() == stored.set_index("procedure")["value"].to_dict()
    assert "historical basis" in table.attrs["note"]
    assert table.loc["oracle", ["reference", "labels"]].tolist() == [True, "sees the truth"]
    assert report.table("objectives")["verdict"].to_dict() == usual.standing["verdict"].to_dict()
    catches = report.risk_table()["mean_catch_t"]
    paired = report.table("differences")["mean_catch_t"]
    assert paired.to_dict() == pytest.approx((catches.drop(HOSTILE) - catches[HOSTILE]).to_dict())
    assert report.table("assessments")["assessment_error"]["oracle"] == 0
    capped = usual.trajectories(procedure=MATHEMATICAL)["f_capped"].sum()
    assert report.table("flags")["f_capped"][MATHEMATICAL] == capped > 0
    assert report.risk_table(formatted=True)["Mean catch"]["no_fishing"] == "0\xa0t"


def test_a_figure_from_python_holds_the_stored_numbers_on_real_axes(usual):
    figure = mse.Report(usual).figure("fans", "poor")
    assert len(figure.axes) == 3 * len(usual.procedures)
    axes = figure.axes[0]
    assert (axes.get_title("left"), figure.get_suptitle()) == (HOSTILE, "Stock, catch and TAC")
    stored = usual.yearly.query("scenario == 'poor' and procedure == @HOSTILE")
    [median] = (line for line in axes.lines if line.get_label() == "Median")
    assert median.get_xydata() == pytest.approx(stored[["year", "ssb_t_q50"]].to_numpy(), rel=1e-9)
    assert "Median" in [text.get_text() for text in figure.legends[0].get_texts()]
    axes.set_ylim(0, 2e6)
    assert axes.get_yticklabels()[-1].get_text() == "2,000"


def test_a_figure_from_python_has_a_marker_and_a_name_for_each_procedure(usual):
    figure = mse.Report(usual).figure("trade-off")
    axes = figure.axes[0]
    points = [line.get_xydata()[0] for line in axes.lines if line.get_label() in ("Passes", "Fails", "On the line")]
    table = mse.Report(usual).risk_table().query("not reference")
    assert np.array(points) == pytest.approx(table[["p_critical", "mean_catch_t"]].to_numpy())
    assert HOSTILE in [text.get_text() for text in axes.texts]
    buffer = io.BytesIO()
    figure.savefig(buffer, format="pdf")
    assert buffer.getvalue().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda report: report.risk_table("bsae"), "no scenario 'bsae'. Did you mean 'base'"),
        (lambda report: report.risk_table(period="shrot"), "Did you mean 'short'"),
        (lambda report: report.table("t_min"), "no table 't_min'"),
        (lambda report: report.figure("fan"), "Did you mean 'fans'"),
        (lambda report: report.figure("rules", "poor"), "not drawn by scenario"),
        (lambda report: report.write(report.results.folder / "run.json"), "is a file, not a folder"),
    ],
)
def test_mistakes_are_explained(usual, ask, message):
    with pytest.raises(mse.InputError, match=message):
        ask(mse.Report(usual))


def test_a_damaged_table_is_named(usual, tmp_path):
    folder = shutil.copytree(usual.folder, tmp_path / "run")
    (folder / "performance.parquet").write_bytes(b"PAR1")
    with pytest.raises(mse.InputError, match=r"performance\.parquet: is missing or damaged"):
        mse.report(folder)


def test_an_old_page_and_figures_go_and_other_files_stay(usual, english, tmp_path):
    folder = shutil.copytree(english, tmp_path / "report")
    (folder / "figures" / "mine.png").write_bytes(b"mine")
    mse.report(usual, out=folder, page=False)
    assert sorted(file.name for file in folder.rglob("*.*")) == ["mine.png", "risk-table.csv"]


def test_a_page_without_room_for_all_keeps_the_first_and_the_most_harmful(crowded, monkeypatch):
    monkeypatch.setattr(contents, "_MOST_SCENARIOS", 2)
    kept = mse.Report(crowded)._contents
    assert kept.shown[0] == "base"
    assert kept.shown[1].startswith("grid[natural_mortality_multiplier=3")
    assert kept.left_out.startswith("Of 7 scenarios, 2 are shown")


def test_the_smallest_run_through_the_command(tmp_path):
    study = USUAL | {"years": 1, "replicates": 1, "scenarios": {"base": {}}}
    mse.run(
        study | {"procedures": {"only": {"rule": {"type": "no_fishing"}}}}, tmp_path / "run", page=False, progress=False
    )
    (tmp_path / "aims.toml").write_text('[objectives.mine]\nstatistic = "p_closure"\nat_most = 0.3\n', encoding="utf-8")
    options = ["--lang", "fr", "--out", tmp_path / "out", "--objectives", tmp_path / "aims.toml", "--scenario", "base"]
    result = CliRunner().invoke(app, ["report", *map(str, [tmp_path / "run", *options])], catch_exceptions=False)
    assert "que des procédures de référence" in result.output
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Années de fermeture\xa0: au plus 30\xa0%" in page
    assert "nan" not in page.replace("nant", "")


def test_a_report_runs_no_model(usual, tmp_path):
    script = (
        "import sys, mse; report = mse.report(sys.argv[1], out=sys.argv[2], page=False); report.figures;"
        "print([name for name in sys.modules if name.startswith(('mse.loop', 'operating_models', 'numba'))])"
    )
    done = subprocess.run([sys.executable, "-c", script, usual.folder, tmp_path], capture_output=True, check=True)
    assert done.stdout.strip() == b"[]"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("report.html", "not part of a report"),
        ("report.docx", "not part of"),
        ("figures/zones.png", "not part of"),
        ("run.json", "another run"),
    ],
)
def test_a_report_replaces_nothing_of_anyone_else_s(usual, tmp_path, name, message):
    (tmp_path / "figures").mkdir()
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(mse.InputError, match=message):
        mse.report(usual, out=tmp_path, page=False)
    assert [file.read_bytes() for file in tmp_path.rglob("*.*")] == [b"mine"]


def test_a_chosen_pair_is_compared_and_no_other(usual):
    assert not any("comparison" in name for name in mse.Report(usual).figures)
    report = mse.Report(usual, compare=(HOSTILE, "shrimp"))
    catches_t = report.risk_table()["mean_catch_t"]
    assert f"{abs(catches_t[HOSTILE] - catches_t['shrimp']):,.0f}\xa0t" in report.findings[-1]
    assert {"comparison-causes", "comparison-replicate"} <= set(report.figures)


@pytest.mark.parametrize(
    ("pair", "message"),
    [("shrimp", "two different"), (("shrimp", "shrimp"), "two diff"), (("shrimp", "oracel"), "'oracle'")],
)
def test_a_pair_that_is_none_is_refused(usual, pair, message):
    with pytest.raises(mse.InputError, match=message):
        mse.Report(usual, compare=pair)
