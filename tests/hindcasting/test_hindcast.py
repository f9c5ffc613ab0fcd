import json
import sys

import numpy as np
import pandas as pd
import pytest

import mse
from mse.cli import main
from mse.core.text import toml_text
from mse.hindcasting import refits
from mse.language.wording import language_of
from mse.results.hindcast_summary import find_hindcast, hindcast_sentence
from mse.study.load import load_study
from tests.hindcasting.stocks import QUICK, TRUE, ZONES, hindcast, production_study
from tests.operating_models.production.stocks import production_t, stock_of

ORIGINS = [2009, 2014]
SCENARIOS = {
    "base": {"weight": 3},
    "<b>dying": {"operating_model": {"extra_mortality": {"type": "step", "year": 2021, "value": 0.4}}},
    "aside": {"set": "robustness"},
}
PROCEDURES = ZONES | {
    "steady": {"rule": {"type": "constant_catch", "tac_t": 0}, "max_cut": 0.1},
    "by_f": {"rule": {"type": "constant_f", "f": 0.1}},
    "oracle": {"assessment": "perfect_knowledge", "rule": "constant_rate"},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return production_study(tmp_path_factory.mktemp("fit"))


@pytest.fixture(scope="module")
def full_study(study):
    return study | {"scenarios": SCENARIOS, "procedures": PROCEDURES}


@pytest.fixture(scope="module")
def made(full_study, tmp_path_factory):
    return hindcast(full_study, tmp_path_factory.mktemp("out") / "past-hindcast", origins=[1991, *ORIGINS])


def test_the_files_hold_the_tables(made):
    table = pd.read_parquet(made.folder / "hindcast.parquet")
    assert {"scenario", "origin", "year", "series", "observed", "q05", "q50", "q95", "rank"} <= set(table)
    assert table["scenario"].unique().tolist() == ["base", "<b>dying", "weighted_average"]
    assert len(table) == 3 * 2 * 5
    assert table["observed"].tolist() == pytest.approx(TRUE.index[table["year"] - 1990])
    assert table["no_change"].tolist() == pytest.approx(TRUE.index[table["origin"] - 1990])
    for name in ("skill", "weights", "replay"):
        pd.testing.assert_frame_equal(pd.read_parquet(made.folder / f"hindcast-{name}.parquet"), getattr(made, name))


def test_an_origin_that_cannot_be_fitted_is_counted(made):
    assert made.origins.query("not used")["origin"].tolist() == [1991, 1991]
    assert json.loads((made.folder / "hindcast.json").read_text(encoding="utf-8"))["skipped"] == 1
    assert "1 origin could not be used" in str(made)


def test_a_fit_that_does_not_converge_is_not_used(tmp_path):
    short = {"production": QUICK["production"] | {"sampler": {"chains": 2, "warmup": 100, "draws": 20}}}
    mse.fit("production", stock_of(TRUE.catch, TRUE.index, short), tmp_path / "fit", workers=1)
    study = {"operating_model": {"type": "production", "fit": str(tmp_path / "fit")}, "procedures": ZONES}
    with pytest.raises(mse.InputError, match=r"In 2014: The fit did not converge\..*Raise `warmup`"):
        hindcast(study, tmp_path / "out", origins=[2014])


def test_without_chance_the_forecast_is_the_refit_under_the_real_catches(study, tmp_path):
    certain = {
        "operating_model": study["operating_model"] | {"parameter_uncertainty": False, "process_sd": 0},
        "observation": {"survey": {"cv": 0, "every": 3}, "catch": {"bias": 0.8}},
        "fishery": {"bias": 2, "cv": 0.5, "decided_tac_t": [1]},
    }
    forecasts = hindcast(study | certain, tmp_path, origins=[2009]).forecasts
    fit = mse.fit("production", stock_of(TRUE.catch[:20], TRUE.index[:20], QUICK), workers=1)
    biomass, r, k = fit.ensemble["biomass_t"][0, -1], fit.ensemble["r"][0], fit.ensemble["k_t"][0]
    for row, landed in zip(forecasts.itertuples(), TRUE.catch[20:25], strict=True):
        assert row.q05 == row.q95 == pytest.approx(0.8 * biomass)
        biomass += production_t(biomass, r, k) - landed / 0.8


def test_a_change_comes_as_long_after_each_origin_as_after_the_fit(made):
    medians = made.forecasts.pivot(index=["origin", "horizon"], columns="scenario", values="q50")
    is_changed = medians["<b>dying"] < medians["base"]
    # The deaths of the second projected year show in the survey that opens the third.
    assert is_changed.tolist() == [False, False, True, True, True] * 2


def test_the_mixture_and_the_weights(made):
    ranks = made.forecasts.pivot(index=["origin", "year"], columns="scenario", values="rank")
    assert ranks["weighted_average"].tolist() == pytest.approx(list(0.75 * ranks["base"] + 0.25 * ranks["<b>dying"]))
    weights = made.weights.set_index("scenario")
    assert weights.at["base", "weight"] == 0.75
    assert weights.at["base", "suggested"] > 0.9


def test_procedures_are_replayed_on_what_was_known(made):
    replay = made.replay.pivot(index="year", columns="procedure", values="tac_t")
    assert list(replay) == ["steady", "zones"]
    assert replay.index.tolist() == list(range(2010, 2021))
    assert replay["steady"].tolist() == pytest.approx(TRUE.catch[19] * 0.9 ** np.arange(1, 12))
    index = TRUE.index[19:]
    status = index / np.exp(np.log(TRUE.index[:20]).mean())
    by_hand = 0.2 * np.clip((status - 0.3) / 0.5, 0, 1) * index / 0.8
    assert replay["zones"].tolist() == pytest.approx(by_hand)
    assert made.replay.query("procedure == 'zones'")["catch_t"].tolist()[:-1] == pytest.approx(TRUE.catch[20:])


def test_the_replay_waits_for_the_end_of_the_productive_period(study, tmp_path):
    replay = hindcast(study | {"reference_points": {"period": [2005, 2012]}}, tmp_path, origins=ORIGINS).replay
    assert set(replay["origin"]) == {2014}


def test_a_scenario_is_skipped_alone(study, tmp_path):
    late = {"productivity_multiplier": {"type": "predator", "share": 0.1, "index": {2012: 1.0, 2019: 2.0}}}
    both = study | {"scenarios": {"late": {"operating_model": late}, "base": {}}}
    result = hindcast(both, tmp_path, origins=ORIGINS)
    assert result.origins["used"].tolist() == [False, True, True, True]
    assert "those of base alone" in " ".join(str(result).split())
    hindcast(both, tmp_path, origins=ORIGINS, lang="fr")
    assert "Sa première valeur date de 2012." in (tmp_path / "hindcast.html").read_text(encoding="utf-8")


def test_gaps_and_zeros(study, tmp_path):
    catch, index = TRUE.catch.copy(), TRUE.index.copy()
    catch[24], index[20], index[22] = np.nan, np.nan, 0
    forecasts = hindcast(study, tmp_path, origins=[2009], data=stock_of(catch, index)).forecasts
    assert forecasts["year"].tolist() == [2011, 2012, 2013]
    assert forecasts["observed"][1] == 0
    assert forecasts["rank"][1] < 0.05
    assert np.isfinite(forecasts.select_dtypes("number")).all(axis=None)


def test_the_page_keeps_names_as_text_and_comes_in_french(made, full_study, tmp_path, monkeypatch):
    monkeypatch.setattr(refits, "refit", lambda *_: pytest.fail("a refit was not taken from the cache"))
    page = (made.folder / "hindcast.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;dying" in page and "<b>" not in page
    assert "Left out for setting F and no TAC: by_f." in page
    assert "Left out for reading the true stock: oracle." in page
    french = hindcast(full_study, tmp_path, origins=ORIGINS, lang="fr")
    pd.testing.assert_frame_equal(french.forecasts, made.forecasts)
    page = (tmp_path / "hindcast.html").read_text(encoding="utf-8")
    assert 'lang="fr"' in page and "Données jusqu’en 2009" in page and " the " not in page.split("</style>")[1]
    assert french.figure().get_figwidth() > 5


def test_a_report_finds_the_hindcast_of_its_own_scenarios(made, full_study):
    run, say = made.folder.with_name("past"), language_of("en")
    hashes = {name: each.digest for name, each in load_study(full_study).scenarios.items() if name != "aside"}
    summary = find_hindcast(run, hashes)
    assert (summary.page, summary.is_current, summary.origins) == ("../past-hindcast/hindcast.html", True, (2009, 2014))
    assert "of 10 forecasts" in hindcast_sentence(summary, say)
    assert "not of this run" in hindcast_sentence(find_hindcast(run, hashes | {"base": "other"}), say)
    assert "not been tested" in hindcast_sentence(find_hindcast(run.with_name("another"), hashes), say)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"format": 2}', '{"format": 1, "origins": [1], "skill": 3}'])
def test_a_damaged_or_newer_summary_is_passed_over(text, tmp_path):
    (tmp_path / "hindcast.json").write_text(text, encoding="utf-8")
    assert find_hindcast(tmp_path, {}) is None


def test_the_command(study, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "past.toml").write_text(toml_text(study), encoding="utf-8")
    monkeypatch.setattr(sys, "argv", ["mse", "hindcast", "past.toml", "--origin", "2014", "--horizon", "2"])
    with pytest.raises(SystemExit) as ended:
        main()
    assert not ended.value.code
    assert "of 2 real values" in capsys.readouterr().out
    assert pd.read_parquet("results/past-hindcast/hindcast.parquet")["year"].tolist() == [2015, 2016]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origins": [2019]}, "2019 has no data before it, or none after it.*1990 to 2018"),
        ({"origins": []}, "empty"),
        ({"origins": ["2009"]}, "whole number"),
        ({"origins": [1991]}, "nothing could be forecast.*In 1991"),
        ({"horizon": 0}, "horizon"),
        ({"replicates": 10**9}, "replicates"),
        ({"lang": "de"}, "en or fr"),
        ({"data": stock_of(TRUE.catch * 1000, TRUE.index)}, "times the fit's estimate"),
    ],
)
def test_mistakes_are_told(study, tmp_path, options, message):
    with pytest.raises(mse.InputError, match=message):
        hindcast(study, tmp_path, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_study_that_cannot_be_refitted_is_told_why(study, made, tmp_path):
    with pytest.raises(mse.InputError, match=r"holds no data.*--data"):
        hindcast("sfa6", tmp_path)
    with pytest.raises(mse.InputError, match="no reference scenario has a fitted model"):
        hindcast("fu-mesh", tmp_path)
    with pytest.raises(mse.InputError, match="hindcast of another study, 'past'"):
        hindcast(study | {"name": "other"}, made.folder)
