import os
import pickle
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse import InputError
from mse.loop.simulate import Failure, simulate
from mse.loop.world import world_of
from mse.r import finding, process
from mse.r.returns import as_advice
from mse.study.load import load_study
from mse.study.signatures import settings_class
from tests.projecting import FIRST_YEAR, project, study_of, tried

SETTINGS = """
#' A rule.
#' @param rate The share taken,
#'   each year.
mine <- function(situation, rate = 1 / 10, years = 3L, lambda, shape = c("ramp", "step"), on = TRUE,
                 weights = c(1, 2), cap.t = 10 * rate, ...) {
  shape <- match.arg(shape)
  rate + years + lambda + (shape == "step") + on + sum(weights) + cap.t + sum(...)
}
attr(mine, "ranges") <- list(rate = c(0, 1))
"""
COUNTING = """mine <- function(situation) {
  situation$memory$calls <- sum(situation$memory$calls, 1)
  situation$memory$calls
}"""


def outcomes(*rules, years=3, replicates=4):
    procedures = {f"p{place}": {"rule": rule} for place, rule in enumerate(rules)}
    study = load_study({"years": years, "procedures": procedures})
    return simulate(world_of(study.scenarios["base"], years), [*study.procedures.values()], 1, range(replicates))


def in_second_year(code):
    return f"mine <- function(situation) {{\n  if (situation$year > {FIRST_YEAR}) {code}\n  1000\n}}"


def test_settings_come_from_the_arguments(in_r):
    rule = study_of({"rule": in_r(SETTINGS, **{"lambda": 0})}).procedures["only"].rule
    defaults = {"rate": 0.1, "years": 3, "shape": "ramp", "on": True, "weights": (1, 2), "cap.t": None}
    assert rule.settings == defaults | {"lambda": 0}
    rate = settings_class(rule.plugin.load()).model_json_schema()["properties"]["rate"]
    assert (rate["minimum"], rate["maximum"], rate["description"]) == (0, 1, "The share taken, each year.")


def test_settings_reach_r_and_r_works_out_its_own_defaults(in_r):
    given = {"lambda": 100, "rate": 0.5, "shape": "step", "on": False, "weights": [10, 20, 30], "more": 1000}
    assert project({"rule": in_r(SETTINGS, **given)}, years=1)["tac_t"][0, 0] == 0.5 + 3 + 100 + 1 + 60 + 5 + 1000


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "rule.lambda: is required"),
        ({"lambda": 1, "rate": 2}, "rule.rate: should be less than or equal to 1"),
        ({"lambda": 1, "rate": "0.2"}, "rule.rate: should be a valid number"),
        ({"lambda": 1, "years": 2.5}, "rule.years: should be a valid integer"),
        ({"lambda": 1, "shape": "curve"}, "rule.shape: should be 'ramp' or 'step'"),
    ],
)
def test_bad_settings_are_refused(in_r, settings, message):
    with pytest.raises(InputError, match=message):
        study_of({"rule": in_r(SETTINGS, **settings)})


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("mine <- function(situation) {\n  1 +* 2\n}", r"(?s)failed to load.*mine.R:2:6: unexpected '\*'"),
        ("library(absent.package)", "(?s)failed to load.*no package called"),
        ("mines <- function(situation) 1", "defines no function 'mine'. Did you mean 'mines'"),
        ("", "defines no function 'mine'"),
        ("mine <- function() 1", "first argument of 'mine' should be the situation"),
        ("mine <- function(s) 1\nattr(mine, 'traits') <- list(second = 1)", "traits.second.*Did you mean 'seconds'"),
        ("mine <- function(s) {\n  log('a')\n}", "(?s)failed its trial call.*mine.R, line [12].*non-numeric argument"),
        ("mine <- function(s) {\n  1\n  stop('épuisé')\n}", r"(?s)mine.R, line 3: stop\('épuisé'\).*: épuisé"),
        ("mine <- function(s) s$estimat$ssb_t", "holds no 'estimat'. Did you mean 'estimate'"),
        ("mine <- function(s) s$estimate$fishabel_t * 0.1", "returned nothing as its TAC. In R, a misspelt name"),
        ("mine <- function(s) s$observations$acoustic", "needs the series 'acoustic'"),
        ("mine <- function(s) s$observations$latest()", r"latest\(\) cannot take these arguments"),
        ("mine <- function(s) s$truth$estimate$ssb_t", "reads the true stock"),
        ("mine <- function(s) c(1, 2)", "returned 2 values as its TAC, for 3 replicates"),
        ("mine <- function(s) 'much'", "returned 'much' as its TAC"),
        ("mine <- function(s) sum", "returned 'a function' as its TAC"),
        ("mine <- function(s) list(tac = 1)", "unknown 'tac'. Did you mean 'tac_t'"),
    ],
)
def test_mistakes_show_before_the_run(in_r, code, message):
    with pytest.raises(InputError, match=message):
        tried({"rule": in_r(code)})


def test_an_assessment_must_return_a_whole_estimate(in_r):
    with pytest.raises(InputError, match="assessment: returned a list without 'fishable_t'"):
        tried({"assessment": in_r("mine <- function(s) list(ssb_t = 1)"), "rule": "dfo_zones"})


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("stop('no quota')", "mine.R, line 2"),
        ("{ cat('farewell'); quit() }", "R ended before it answered: it crashed, or called quit(). It last printed"),
        ("tools::pskill(Sys.getpid(), tools::SIGTERM)", "R ended before it answered"),
        ("repeat {}", "R gave no answer in 1 s"),
    ],
)
def test_a_failure_loses_one_procedure_and_not_the_memory_of_another(in_r, monkeypatch, code, message):
    failing, counting = in_r(in_second_year(code)), in_r(COUNTING, "counting.R")
    if code == "repeat {}":
        monkeypatch.setenv("MSE_R_TIMEOUT", "1")
    failed, counted = outcomes(failing, counting)
    assert isinstance(failed, Failure) and failed.year == FIRST_YEAR + 1 and message in failed.traceback
    assert_array_equal(counted["tac_t"][:, 0], [1, 2, 3])


def test_printing_is_passed_on_once_and_changes_nothing(in_r, capsys):
    process.stop()
    (outcome,) = outcomes(in_r("mine <- function(s) { print(s$year); message('hello'); warning('odd'); 5 }"), years=1)
    printed = capsys.readouterr()
    assert (outcome["tac_t"] == 5).all() and not printed.out
    assert [printed.err.count(text) for text in (str(FIRST_YEAR), "hello", "odd")] == [1, 1, 1]
    outcomes(in_r("mine <- function(s) { print(seq_len(50000)); 5 }"))
    assert len(capsys.readouterr().err) < 11_000


def test_na_falls_back_and_is_flagged(in_r):
    (outcome,) = outcomes(in_r(in_second_year("return(NA)")))
    assert_array_equal(outcome["rule_failed"][:, 0], [False, True, True])
    assert (outcome["tac_t"] == 1000).all()


@pytest.mark.parametrize(
    "tac",
    [
        "min(0.1 * s$estimate$fishable_t, 1e6)",
        "0.1 * s$estimate$fishable_t * min(1, s$estimate$ssb_t / s$estimate$usr_t / 5)",
        "1e4 * colMeans(tail(s$observations$survey_ssb, 4) / s$estimate$ssb_t)",
    ],
)
def test_mixing_replicates_is_caught(in_r, tac):
    (outcome,) = outcomes(in_r(f"mine <- function(s) {tac}"), replicates=20)
    assert "mixes replicates" in outcome.traceback and "pmin" in outcome.traceback


def test_a_fitted_model_can_be_remembered(in_r):
    code = """double <- function(x) 2 * x
    mine <- function(situation) {
      x <- 1:3
      y <- 100 * x
      if (is.null(situation$memory$fit)) situation$memory$fit <- lm(y ~ double(x))
      predict(situation$memory$fit, data.frame(x = situation$year - situation$knowledge$first_year + 1))
    }"""
    assert_allclose(outcomes(in_r(code))[0]["tac_t"][:, 0], [100, 200, 300])


def test_sourced_files_travel_and_their_edits_count(in_r, tmp_path):
    (tmp_path / "aides").mkdir()
    helper = tmp_path / "aides" / "quantité.R"
    helper.write_bytes("quantité <- nchar('été')\r\n".encode("cp1252"))
    rule = in_r("source('aides/quantité.R')\nmine <- function(s) quantité")
    before = study_of({"rule": rule}).procedures["only"]
    helper.write_text("quantité <- 4", encoding="utf-8-sig")
    after = study_of({"rule": rule}).procedures["only"]
    assert before.digest != after.digest
    shutil.rmtree(tmp_path)
    process.stop()
    world = world_of(study_of(years=1).scenarios["base"], 1)
    travelled = simulate(world, pickle.loads(pickle.dumps([before, after])), 1, range(1))
    assert [outcome["tac_t"].item() for outcome in travelled] == [3, 4]


def test_a_rule_shows_its_workings_in_the_advice(in_r):
    rule = in_r("mine <- function(s) { s$workings$share <- 0.125; 0.125 * s$estimate$fishable_t }")
    study = {"procedures": {"mine": {"rule": rule}}}
    assert mse.advise(study, "mine", "simulated").workings == {"share": 0.125}


def test_a_list_with_more_than_a_tac_gives_controls():
    returned = {"tac_t": np.array([5.0]), "max_effort": np.array([1.0, 2.0]), "closed_seasons": ("spring",)}
    controls = as_advice(returned, 2)
    assert (controls.tac_t.tolist(), controls.max_effort.tolist()) == ([5, 5], [1, 2])
    assert controls.closed_seasons == {"spring": True}


@pytest.fixture
def without_r(monkeypatch, tmp_path):
    process.stop()
    for variable in ("MSE_RSCRIPT", "R_HOME", "PROGRAMFILES", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(finding, "_MACOS_HOME", tmp_path)
    monkeypatch.setattr(finding, "_registered_homes", list)


def test_a_missing_r_is_explained(without_r, tmp_path, monkeypatch):
    (tmp_path / "absent.R").write_text("mine <- function(s) 'not seen before'")
    rule = {"rule": f"{tmp_path / 'absent.R'}:mine"}
    with pytest.raises(InputError, match=r"absent.R: is written in R, but Rscript was not found. Install R"):
        study_of(rule)
    monkeypatch.setenv("MSE_RSCRIPT", "nowhere")
    with pytest.raises(InputError, match="MSE_RSCRIPT names 'nowhere'"):
        study_of(rule)


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for Rscript is a shell script")
def test_an_r_that_does_not_start_is_quoted(without_r, tmp_path):
    (tmp_path / "Rscript").write_text("#!/bin/sh\necho libR.so is missing\nexit 1\n")
    (tmp_path / "Rscript").chmod(0o755)
    with pytest.raises(InputError, match=r"(?s)Rscript did not start.*libR.so is missing"):
        process.converse({}, print, 1)


def test_the_newest_r_is_found_where_windows_installs_it(without_r, tmp_path, monkeypatch):
    for version in ("4.9.1", "4.10.0", "3.6.3"):
        (tmp_path / "R" / f"R-{version}" / "bin").mkdir(parents=True)
        (tmp_path / "R" / f"R-{version}" / "bin" / "Rscript.exe").touch()
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    assert finding.find_rscript() == str(tmp_path / "R" / "R-4.10.0" / "bin" / "Rscript.exe")
