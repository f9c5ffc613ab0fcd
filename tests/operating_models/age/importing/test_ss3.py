"""Importing Stock Synthesis, and what all imports share."""

import gzip
import re
import sys
import zipfile
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.cli import main
from mse.fitting.storage import save_fit
from mse.testing import check_operating_model
from tests.operating_models.age.importing.ss3_report import Stock


@cache
def report(**options):
    return Stock(**options).report()


def imported(folder, text, **options):
    (folder / "Report.sso").write_text(text, encoding="utf-8")
    return mse.import_fit("ss3", folder, **options)


def gaps_of(fit):
    return fit.diagnostics["largest_gap_percent"] | dict(
        fit.tables["against_source"][["quantity", "gap_percent"]].values
    )


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A folder with the source, and the fit that the command wrote from it."""
    folder = tmp_path_factory.mktemp("ss3")
    (folder / "run").mkdir()
    (folder / "run" / "Report.sso").write_text(report(), encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ended:
        patch.setattr(
            sys, "argv", ["mse", "import", "ss3", str(folder / "run"), "--out", str(folder / "fit"), "--lang", "fr"]
        )
        main()
    assert not ended.value.code
    return folder


def study_of(folder, **tables):
    model = {"type": "age", "fit": str(folder / "fit")}
    procedures = {"zones": {"rule": {"type": "dfo_zones", "rate": 0.2}}}
    return {"format": 2, "replicates": 20, "years": 4, "operating_model": model, "procedures": procedures} | tables


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"is_old_layout": True, "spawn_month": 7},
        {"seasons": 2, "spawn_month": 10},
        {"kept": (0, 0, 0.5, 1, 1, 1, 1)},
        {"takes_fractions": True},
        {"first_age": 1},
    ],
    ids=str,
)
def test_a_report_is_reproduced(tmp_path, options):
    fit = imported(tmp_path, report(**options))
    gaps = gaps_of(fit)
    # Merged seasons are exact only at the F of the merge, and the peak of the yield is flat.
    assert abs(gaps.pop("ssb_msy_t")) < (5 if "seasons" in options else 0.1)
    assert max(map(abs, gaps.values())) < 0.02, gaps
    assert not fit.warnings
    assert_allclose(fit.tables["index"]["fitted"], fit.tables["index"]["observed"], rtol=1e-4)


def test_a_figure_that_cannot_be_reproduced_is_warned_of_and_not_copied(tmp_path, written):
    wrong = re.sub(r"(?m)^1 2005 TIME 1 \S+", "1 2005 TIME 1 99999", report())
    fit = imported(tmp_path, wrong)
    assert "in 2005" in fit.warnings[0]
    assert_allclose(fit.ensemble["ssb_t"], mse.open_fit(written / "fit").ensemble["ssb_t"])


def test_the_ensemble_has_the_standard_errors(written):
    ensemble = mse.open_fit(written / "fit").ensemble
    for name, cv in (("ssb_t", 0.15), ("recruits", 0.3)):
        relative = ensemble[name][1:, -1] / ensemble[name][0, -1]
        assert relative.mean() == pytest.approx(1, abs=0.02)
        assert relative.std() == pytest.approx(cv, rel=0.15)


def test_a_fleet_that_lands_nothing_counts_as_natural_mortality(tmp_path):
    fit = imported(tmp_path, report(kept=(0, 0, 0, 0, 0, 0, 0)))
    assert fit.details["structure"]["gears"] == ("Lines",)
    assert max(fit.diagnostics["largest_gap_percent"].values()) < 0.02
    assert "Trawl land nothing" in fit.warnings[0]


def test_a_spawning_output_in_eggs_is_warned_of(tmp_path):
    text = report().replace(
        "3 SR_sigmaR 0.4 _", "3 SR_sigmaR 0.4 _\n4 Eggs_scalar_Fem_GP_1 2e-05 _\n5 Eggs_exp_len_Fem_GP_1 3.1 _"
    )
    assert "not in tonnes" in imported(tmp_path, text).warnings[0]


def test_an_unconverged_run_is_flagged(tmp_path):
    fit = imported(tmp_path, report().replace("2e-05", "3.5"))
    assert not fit.converged
    assert "gradient is 3.5" in fit.warnings[0]


def test_compression_and_line_ends_change_nothing(tmp_path, written):
    with zipfile.ZipFile(tmp_path / "run.zip", "w") as archive:
        archive.writestr("model/REPORT.SSO.gz", gzip.compress(report().replace("\n", "\r\n").encode()))
    assert mse.import_fit("ss3", tmp_path / "run.zip").digest == mse.open_fit(written / "fit").digest


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("V3.30.22", "V3.24U"), "only 3.30 can be read"),
        (lambda text: text.replace("3 # SR_F", "7 # SR_F"), r"curve 7 \(survival-based\)"),
        (lambda text: text.replace("\nCATCH_AT_AGE", "\nOTHER"), "has no table CATCH_AT_AGE"),
        (lambda text: text[:-50], "cut off"),
        (lambda text: text[: text.rindex("\n", 0, -200) + 1], "cut off"),
        (lambda text: text.replace("Max_age: 6", "Max_age: 900"), "901 ages, where the limit is 200"),
        (lambda text: text.replace("Durations: 1", "Durations: 0.25"), "seasons as years"),
        (lambda text: "year,catch\n", "not a report"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, change, message):
    with pytest.raises(mse.InputError, match=message):
        imported(tmp_path, change(report()))


def test_a_damaged_line_never_gives_a_traceback(tmp_path):
    lines, random = report().split("\n"), np.random.default_rng(1)
    for place in random.choice(75, 12, replace=False):
        words = lines[place].split()
        damaged = " ".join(words[: random.integers(len(words) + 1)] + ["nan", "-7", "x"][random.integers(3) :][:1])
        try:
            fit = imported(tmp_path, "\n".join([*lines[:place], damaged, *lines[place + 1 :]]))
        except mse.InputError:
            continue
        assert np.isfinite(fit.ensemble["numbers"]).all()


def test_the_page_is_in_french(written):
    page = (written / "fit" / "fit.html").read_text(encoding="utf-8")
    assert "Face à la source, par année" in page
    assert "Les recrues suivent la courbe de Beverton-Holt" in page


def test_an_import_keeps_the_contract(written):
    check_operating_model({"type": "age", "fit": str(written / "fit"), "uncertainty": "calibrated"})


def test_advice_is_the_first_tac_of_a_run_whose_fleets_have_their_own_gears(written, tmp_path):
    fleets = {"Trawl": {"share": 0.2}, "inshore": {"share": 0.8, "gear": "Lines"}}
    study = study_of(written, fleets=fleets, economics={"price_per_t_from_g": {"0": 1, "1500": 3}})
    first = mse.run(study, tmp_path, workers=1, page=False).trajectories().query("year == 2013")
    assert_allclose(first["catch_t[inshore]"], 0.8 * first["tac_t"], rtol=1e-5)
    assert (first["revenue"] / first["catch_t"]).between(1, 3, inclusive="neither").all()
    for data in (written / "fit" / "stock", written / "fit"):
        assert_allclose(first["tac_t"], mse.advise(study, "zones", data).tac_t, rtol=1e-5)


def test_an_import_cannot_be_fitted_again(written, tmp_path):
    with pytest.raises(mse.InputError, match="imported assessment, which cannot be fitted again"):
        mse.hindcast(study_of(written), tmp_path)
    refitted = {"base": {"operating_model": {"refit": {"biology": {"natural_mortality": 1}}}}}
    with pytest.raises(mse.InputError, match="run the assessment again in its own program"):
        mse.check(study_of(written, scenarios=refitted))


def test_own_data_replace_the_sources_unless_they_are_another_stocks(written, tmp_path):
    own = mse.open_fit(written / "fit")
    ssb_t = own.estimates.query("quantity == 'ssb_t'")
    (tmp_path / "data").mkdir()
    ssb_t.assign(series="survey_ssb")[["year", "series", "value"]].to_csv(tmp_path / "data" / "index.csv", index=False)
    fit = mse.import_fit("ss3", written / "run", data=tmp_path / "data")
    assert set(fit.stock.index["series"]) == {"survey_ssb"}
    assert fit.stock.catch.equals(own.stock.catch)
    save_fit(fit, tmp_path / "fit")
    assert mse.advise(study_of(tmp_path), "zones", tmp_path / "fit").tac_t > 0

    own.stock.catch.assign(catch_t=lambda rows: 1000 * rows["catch_t"])[["year", "catch_t"]].to_csv(
        tmp_path / "data" / "catch.csv", index=False
    )
    with pytest.raises(mse.InputError, match="times the assessment's"):
        mse.import_fit("ss3", written / "run", data=tmp_path / "data")
