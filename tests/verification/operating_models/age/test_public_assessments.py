"""The importers on public assessments, against those programs' own figures."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse
from mse.fitting.storage import save_fit

ROOT = Path(__file__).parents[4]
CASES = {
    "ss3/simple-3.30.25": "ss3",
    "ss3/cod-one-sex": "ss3",
    "ss3/herring": "ss3",
    "ss3/baltic-cod-2-areas": "ss3",
    "ss3/skipjack-4-seasons": "ss3",
    "casal2/gulf-sept-iles": "casal2",
    "taf/cod-347d-sam": "tables",
    "taf/yellowtail-wham": "tables",
}
MERGED = ("ss3/baltic-cod-2-areas", "ss3/skipjack-4-seasons")


def reported_ssb_t(folder):
    """The source's SSB by year, read without the importer."""
    if (folder / "output").is_dir():
        return pd.read_csv(folder / "output" / "summary.csv", index_col="Year")["SSB"]
    oracle = pd.read_csv(folder / "oracle.csv", dtype=str)
    labels = oracle["label"] if "label" in oracle else oracle["quantity"] + "_" + oracle["year"]
    years = labels.str.extract(r"^SSB_(\d+)$")[0].dropna().astype(int)
    return pd.Series(oracle["value"][years.index].astype(float).to_numpy(), years.to_numpy())


@pytest.mark.parametrize(("case", "format"), CASES.items())
def test_an_assessment_is_reproduced_and_runs(case, format, shared_reference, tmp_path):
    folder = shared_reference / "assessments" / case
    fit = mse.import_fit(format, folder)
    ssb_t = fit.estimates.query("quantity == 'ssb_t'").set_index("year")["value"]
    assert_allclose(ssb_t, reported_ssb_t(folder)[ssb_t.index], rtol=0.01)
    assert fit.tables["against_source_by_year"]["catch_gap_percent"].abs().max() < 1
    gaps = fit.tables["against_source"].set_index("quantity")["gap_percent"].abs().fillna(0)
    assert gaps["first_ssb_t"] < 2
    assert case in MERGED or gaps.max() < 5
    assert fit.converged == (case != "ss3/baltic-cod-2-areas")

    if fit.stock.index.empty:
        # The source has no index, so an invented one stands for a user's own.
        (tmp_path / "data").mkdir()
        ssb_t.reset_index().assign(series="survey_ssb").to_csv(tmp_path / "data" / "index.csv", index=False)
        fit = mse.import_fit(format, folder, data=tmp_path / "data")
    save_fit(fit, tmp_path / "fit")
    rule, data = {"type": "dfo_zones", "rate": 0.1}, tmp_path / "fit"
    model = {"type": "age", "fit": str(tmp_path / "fit")}
    study = {
        "format": 2,
        "replicates": 40,
        "years": 5,
        "operating_model": model,
        "procedures": {"only": {"rule": rule}},
    }
    rows = mse.run(study, tmp_path / "run", workers=1, page=False).trajectories()
    assert (rows["ssb_t"] > 0).all()
    advice = mse.advise(study, "only", data)
    assert advice.tac_t == pytest.approx(rows.query(f"year == {advice.year}")["tac_t"].iloc[0], rel=1e-5)


def test_a_casal2_log_alone_names_the_files_that_it_needs(shared_reference):
    with pytest.raises(mse.InputError, match=r"Add config\.csl2"):
        mse.import_fit("casal2", shared_reference / "assessments" / "casal2" / "simple")


def test_lowestoft_inputs_give_the_ssb_of_their_tables(shared_reference, tmp_path):
    folder = shared_reference / "assessments" / "taf" / "cod-347d-sam"
    for name in ("output", "lowestoft"):
        shutil.copytree(folder / name, tmp_path / name)
    fit = mse.import_fit("tables", tmp_path, settings={"files": {"maturity": "lowestoft/mo_raw.dat"}})
    raw = fit.tables["against_source_by_year"]
    # The assessment smoothed this maturity from 1973 on.
    assert raw.query("year < 1973")["ssb_gap_percent"].abs().max() < 1
    assert raw["catch_gap_percent"].abs().max() < 1


def test_snapshot_of_dfos_model_beside_ours(shared_reference, shared_data, tmp_path):
    shutil.copy(ROOT / "docs" / "examples" / "three-models.toml", tmp_path)
    shutil.copytree(shared_data / "sept-iles-1990-2023", tmp_path / "sept-iles")
    save_fit(mse.import_fit("casal2", shared_reference / "assessments/casal2/gulf-sept-iles"), tmp_path / "casal2-fit")
    rows = mse.run(tmp_path / "three-models.toml", tmp_path / "run", workers=1, page=False).trajectories()
    first_tacs_t = rows.query("procedure == 'zones' and year == 2024")["tac_t"]
    assert first_tacs_t.nunique() == 1
    closed = rows.query("procedure == 'no_fishing'").assign(above=lambda each: each["ssb_t"] > each["lrp_t"])
    chances = closed.groupby(["scenario", "year"], observed=True)["above"].mean()
    expected = pd.read_csv(ROOT / "tests/verification/expected/three_models.csv", index_col=["scenario", "year"])
    assert_allclose(chances[expected.index], expected["above_lrp"], atol=0.02)
