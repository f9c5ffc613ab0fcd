"""The verbs as a user meets them: failures, refusals, sizes and the job script."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import mse
from mse.cli import app
from mse.execution.planning import folder_for
from mse.study.load import load_study
from tests.execution.studies import assert_identical, rows, run, use_small_tasks, watch_work, write_study


def fragile(above_t):
    return {"fragile": {"rule": {"type": "parts.py:fragile", "above_t": above_t}}}


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_run_writes_the_promised_files_under_the_study_s_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command("run", write_study(tmp_path), "--replicates", 5, "--seed", 3, "--no-page")
    assert result.exit_code == 0
    assert "heavy" in result.stdout
    folder = tmp_path / "results/toy"
    assert (folder / "risk-table.csv").is_file()
    record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    assert (record["format"], record["seed"], record["study"]["replicates"]) == (1, 3, 5)
    assert record["versions"]["pandalus-mse"] == mse.__version__
    assert len(record["hashes"]["plugins"]["rules/parts.py:share"]) == 64
    assert list(rows(folder).columns[:4]) == ["scenario", "procedure", "replicate", "year"]
    assert "4 done, 0 missing, 0 failed" in command("status", folder).stdout


def test_a_procedure_that_raises_stops_no_other(whole, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    use_small_tasks(monkeypatch)
    largest_t = rows(whole).query("procedure == 'light' and year > 2003").estimated_ssb_t.max()
    study, out = write_study(tmp_path, procedures=fragile(float(largest_t) - 1)), tmp_path / "out"
    result = command("run", study, "--out", out, "--no-page")
    assert result.exit_code == 1
    assert 'raise ZeroDivisionError("no quota' in result.stderr
    assert "simulate.py" not in result.stderr
    results, cells = mse.open_results(out), mse.status(out).cells.set_index(["scenario", "procedure"])
    assert results.partial
    assert "parts.py" in results.failures.traceback[0]
    assert cells.state["base", "fragile"] == "failed"
    assert 0 < cells.done["base", "fragile"] < 60, "some of its replicates ran, and must not be shown"
    assert results.performance.query("procedure == 'fragile' and scenario != 'slow'").empty
    assert rows(out).query("procedure == 'fragile' and scenario == 'base'").empty
    assert rows(out).query("procedure != 'fragile'").reset_index(drop=True).equals(rows(whole))
    assert "pass" not in results.standing.verdict.filter(["fragile"]).to_list()
    assert command("merge", out, "--no-page").exit_code == 1

    (tmp_path / "mended").touch()
    seen = watch_work(monkeypatch)
    assert not mse.run(study, out, page=False, progress=False).partial
    assert len(seen) == cells.missing.sum()


def test_a_model_that_raises_loses_only_its_scenario(tmp_path):
    study = write_study(tmp_path, scenarios={"slow": {"operating_model": {"breaks_at": 500}}}, replicates=501, years=2)
    with pytest.warns(UserWarning, match="the model broke"):
        results = mse.run(study, tmp_path / "out", page=False, progress=False)
    assert set(results.performance.scenario) == {"base"}


def test_a_run_in_which_everything_fails_still_has_its_tables(tmp_path):
    study = write_study(tmp_path, operating_model={"breaks_at": 500}, replicates=501, years=2)
    assert command("run", study, "--out", tmp_path / "out", "--no-page").exit_code == 1
    results = mse.open_results(tmp_path / "out")
    assert (len(results.failures), results.done) == (4, 0)
    assert results.performance.empty and results.yearly.empty and results.standing.empty and rows(results.folder).empty


@pytest.mark.parametrize(("changes", "message"), [({"name": "other"}, "another study"), ({"seed": 2}, "another seed")])
def test_another_study_s_folder_is_overwritten_only_when_asked(whole, tmp_path, changes, message):
    out, study = shutil.copytree(whole, tmp_path / "out"), write_study(tmp_path, **changes)
    (out / "notes.txt").write_text("mine", encoding="utf-8")
    (out / "report.html").write_text("stale", encoding="utf-8")
    with pytest.raises(mse.InputError, match=f"{message}.*--overwrite"):
        run(study, out)
    assert_identical(whole, out)
    assert_identical(run(study, out, overwrite=True).folder, run(study, tmp_path / "fresh").folder)
    assert (out / "notes.txt").exists()
    assert not (out / "report.html").exists()


def test_a_folder_that_is_not_a_run_s_is_left_alone(tmp_path):
    study = write_study(tmp_path)
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/mine.txt").touch()
    for out, message in ((tmp_path, "not a run's folder"), (study, "is a file")):
        with pytest.raises(mse.InputError, match=message):
            run(study, out, overwrite=True)
    for verb in (mse.status, mse.merge, mse.open_results):
        with pytest.raises(mse.InputError, match="holds no run"):
            verb(tmp_path)
    assert [file.name for file in (tmp_path / "parts").iterdir()] == ["mine.txt"]


def test_results_open_without_their_parts_but_not_from_a_later_format(whole, tmp_path):
    out = shutil.copytree(whole, tmp_path / "out", ignore=shutil.ignore_patterns("parts"))
    assert len(mse.open_results(out).trajectories(procedure="light", replicates=[0, 5], columns=["f"])) == 40
    (out / "run.json").write_text('{"format": 2}', encoding="utf-8")
    with pytest.raises(mse.InputError, match="Upgrade"):
        mse.open_results(out)


def test_results_never_mix_two_runs(whole, tmp_path):
    first = mse.open_results(shutil.copytree(whole, tmp_path / "out"))
    run(write_study(tmp_path), first.folder, replicates=5)
    assert set(first.performance.replicates) == {60}
    with pytest.raises(mse.InputError, match="has changed since"):
        first.trajectories()


@pytest.mark.skipif(sys.platform == "win32", reason="a colon cannot be in a name")
def test_a_folder_named_like_a_url(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run(write_study(tmp_path), Path("at12:30")).trajectories()) == 2400


@pytest.mark.parametrize("name", ["../up", "a/b", "..", "C:\\x", "=1+1 <b>x</b>"])
def test_a_study_s_name_stays_inside_results(tmp_path, name):
    folder = folder_for(load_study(write_study(tmp_path, name=name)), None)
    assert folder.resolve().parent == Path("results").resolve()


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, ["--shard", "0/2"], "I from 1 to N"),
        ({}, ["--shard", "3/2"], "I from 1 to N"),
        ({}, ["--shard", "1/2", "--overwrite"], "other shards"),
        ({}, ["--workers", 0], "--workers"),
        ({}, ["--lang", "de"], "en or fr"),
        ({"replicates": 10_000_000, "years": 30}, [], "1,200,000,000 rows"),
        ({"replicates": 10_000_000, "years": 500, "procedures": fragile(1)}, [], "30,000,000,000 replicate-years"),
        ({"periods": {"late": [2005, 2011]}}, [], "periods.late: 2005-2011 is not within .* 2001-2010"),
        ({"statistics": {"x": {"type": "parts.py:wrong_axis", "better": "lower"}}}, [], "statistics.x: .*axis=0"),
    ],
)
def test_bad_input_stops_before_the_folder_is_made(tmp_path, changes, options, message):
    with pytest.raises(mse.InputError, match=message):
        command("run", write_study(tmp_path, **changes), "--out", tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()


def test_check_gives_the_size_and_a_fair_estimate_of_disk(tmp_path):
    study = write_study(tmp_path, replicates=1000, years=25)
    size = mse.check(study)
    assert (size.cells, size.replicate_years, size.rows) == (4, 100_000, 100_000)
    assert "4 cells of 1,000 replicates" in command("check", study).stdout
    used = sum(file.stat().st_size for file in run(study, tmp_path / "out").folder.rglob("*"))
    assert 0.5 < size.bytes / used < 2


def test_check_reads_a_stock_s_folder(tmp_path):
    (tmp_path / "catch.csv").write_text("year,catch_t\n2001,5\n2002,6\n", encoding="utf-8")
    assert "2001" in command("check", tmp_path).stdout


def test_a_run_deletes_no_figure_of_the_user_s(tmp_path):
    study, mine = write_study(tmp_path), tmp_path / "paper" / "figures" / "zones.png"
    mine.parent.mkdir(parents=True)
    mine.touch()
    for out, message in ((mine.parents[1], "holds 'figures'"), (mine / "run", "zones.png: is a file")):
        with pytest.raises(mse.InputError, match=message):
            run(study, out)
    assert mine.exists()


@pytest.mark.parametrize(("name", "folder"), [("nul", "study-nul"), ("Aux.2", "study-Aux.2"), ("const", "const")])
def test_a_study_s_folder_is_no_device_of_windows(tmp_path, name, folder):
    assert folder_for(load_study(write_study(tmp_path, name=name)), None).name == folder
