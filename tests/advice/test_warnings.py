"""Every warning reaches the TAC: in advice, in tuning and in `mse check`."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from tests.advice.test_triggers import write_stock
from tests.tuning.lottery import lottery_study

FIRST_RELEASE = Path(__file__).parents[1] / "formats" / "1"
RATE = {"rule": {"type": "constant_rate", "rate": 0.2}}
PRIOR = "survey_q is 1.96, far from its prior"


def study_on(fit, procedure=RATE, **tables):
    objectives = {"safe": {"statistic": "p_critical", "at_most": 0.9}}
    world = {"operating_model": {"type": "spam", "fit": str(fit)}}
    return {"years": 3, "replicates": 10, "objectives": objectives, "procedures": {"mine": procedure}} | world | tables


def constant(tac_t):
    return {"rule": {"type": "constant_catch", "tac_t": tac_t}}


def holding(advice, words):
    return [warning for warning in advice.warnings if words in warning]


@pytest.fixture(scope="module")
def stock():
    return mse.open_fit(FIRST_RELEASE / "fit").stock


@pytest.fixture
def unconverged(tmp_path):
    folder = shutil.copytree(FIRST_RELEASE / "fit", tmp_path / "fit")
    record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    (folder / "fit.json").write_text(json.dumps(record | {"converged": False}), encoding="utf-8")
    return folder


def test_advice_repeats_the_fits_warnings_in_either_language(stock):
    english, french = (mse.advise(study_on(FIRST_RELEASE / "fit"), "mine", stock, lang=code) for code in ("en", "fr"))
    assert english.converged and len(holding(english, PRIOR)) == 1 and not holding(english, "another stock")
    assert english.notes[: len(english.warnings)] == english.warnings
    assert str(english).index(PRIOR) < str(english).index("Status")
    assert holding(french, "survey_q vaut 1,96") and not set(french.warnings) & set(english.warnings)


def test_an_unconverged_fit_stamps_advice_tuning_and_the_check(unconverged, stock, tmp_path):
    study = study_on(unconverged)
    advice = mse.advise(study, "mine", stock)
    assert not advice.converged and str(advice).splitlines()[2].startswith("NOT CONVERGED")
    tuning = mse.tune(study, "mine", {"rule.rate": [0.1]}, out=tmp_path / "out")
    assert not tuning.converged and str(tuning).splitlines()[1].startswith("NOT CONVERGED") and holding(tuning, PRIOR)
    saved = (tmp_path / "out" / "tuned.toml").read_text(encoding="utf-8")
    assert "# NOT CONVERGED" in tuning.text and f"# {PRIOR}" in saved
    assert any("NOT CONVERGED" in text.get_text() for text in tuning.figure().texts)
    french = mse.tune(study, "mine", {"rule.rate": [0.1]}, lang="fr")
    assert "SANS CONVERGENCE" in str(french) and holding(french, "survey_q vaut 1,96")
    assert "NOT CONVERGED" in str(mse.check(study))


def test_a_warning_of_one_reference_scenario_names_it(stock):
    on_a_cliff = {"reference_points": {"basis": "msy"}, "operating_model": {"recruitment": {"break_point": 1.0}}}
    advice = mse.advise(study_on(FIRST_RELEASE / "fit", scenarios={"base": {}, "cliff": on_a_cliff}), "mine", stock)
    assert holding(advice, "In cliff: F_MSY") and holding(advice, PRIOR)[0].startswith(PRIOR)


def test_the_catchability_and_the_users_own_names_are_shown(stock):
    spare = stock.index.query("series == 'survey_male'").assign(series="logbooks")
    data = replace(stock, index=pd.concat([stock.index, spare], ignore_index=True))
    procedure = RATE | {"assessment": {"type": "survey_index", "catchability": 2.0}}
    advice = mse.advise(study_on(FIRST_RELEASE / "fit", procedure), "mine", data, year=1998)
    surveyed_t = stock.index.query("year == 1997")["value"].sum()
    assert advice.tac_t == pytest.approx(0.2 * surveyed_t / 2)
    assert advice.catchability == {"survey_ssb": 2.0, "survey_biomass": 2.0}
    assert "20.0% of the fishable biomass, which is survey_biomass over a catchability of 2.00" in str(advice)
    assert "That is 10.0% of survey_biomass as measured in 1997" in str(advice)
    assert "survey_ssb (survey_female)" in str(advice) and "logbooks" in str(advice)


@settings(max_examples=8)
@given(tac_t=st.integers(0, 1500), surveyed_t=st.integers(100, 1500))
def test_a_tac_is_flagged_just_when_it_is_above_the_survey_or_every_catch(tmp_path_factory, tac_t, surveyed_t):
    data = write_stock(tmp_path_factory.mktemp("stock"), {2021: surveyed_t}, {2015: 400})
    advice = mse.advise(lottery_study(constant(tac_t)), "mine", data)
    assert bool(holding(advice, "more than the whole biomass")) == (tac_t > surveyed_t)
    assert bool(holding(advice, "The highest was 400\u00a0t, in 2015")) == (tac_t > 400)


def test_another_stock_is_told_by_its_past_and_not_by_its_name(stock):
    study = study_on(FIRST_RELEASE / "fit")
    renamed = replace(stock, name="Area 99")
    assert not holding(mse.advise(study, "mine", renamed), "Area 99")
    # The same scale, and another history.
    shuffled = stock.index.assign(value=stock.index["value"] * (1.5 ** (-1.0) ** stock.index["year"]))
    assert holding(mse.advise(study, "mine", replace(stock, index=shuffled)), "another stock")
    only_new = {name: getattr(stock, name).query("year == 1997").assign(year=1998) for name in ("catch", "index")}
    recent = replace(renamed, lengths=stock.lengths.iloc[:0], **only_new)
    assert holding(mse.advise(study, "mine", recent), "named Area 99")


def test_the_real_areas_are_told_apart(shared_data):
    own, other = (
        mse.advise("sept-iles", "zones", shared_data / area) for area in ("sept-iles-1990-2007", "anticosti-1990-2023")
    )
    assert not holding(own, "another stock") and holding(other, "another stock")


def test_a_refusal_names_the_survey_that_is_missing(stock):
    late = replace(stock, index=stock.index.query("year < 1997"), lengths=stock.lengths.query("year < 1997"))
    with pytest.raises(mse.InputError, match=r"for 1998.* needs the survey of 1997, but survey_ssb.* ends in 1996"):
        mse.advise(study_on(FIRST_RELEASE / "fit"), "mine", late)


def test_part_of_a_years_catch_is_not_read_as_the_whole(tmp_path):
    data = write_stock(tmp_path, {2021: 1000})
    rows = [f"{year},{season},50\n" for year in range(2011, 2022) for season in ("spring", "summer", "fall")]
    (data / "catch.csv").write_text("year,season,catch_t\n" + "".join(rows[:-1]), encoding="utf-8")
    last_catch = {"rule": {"type": lambda situation: situation.observations.latest("catch")}}
    advice = mse.advise(lottery_study(last_catch), "mine", data)
    assert advice.tac_t == 150 and holding(advice, "The catch of 2021 lacks fall")


def test_check_says_which_procedures_the_real_data_could_not_feed(tmp_path):
    """The shipped fit is given data that hold a survey to 2006, and neither effort nor lengths."""
    simulated = mse.read_stock("simulated").index.query("year <= 2006")
    simulated.to_csv(tmp_path / "index.csv", index=False)
    shutil.copy(mse.read_stock("simulated").folder / "stock.toml", tmp_path)
    procedures = {
        "mine": RATE,
        "logbooks": {"rule": {"type": "trend", "series": ["cpue"]}},
        "sizes": {"rule": {"type": lambda situation: 100 * len(situation.observations.lengths("survey"))}},
    }
    study = study_on("sept-iles", procedures=procedures)
    assert mse.check(study).unfed == {}
    study["operating_model"]["data"] = str(tmp_path)
    check = mse.check(study)
    assert check.unfed == {"logbooks": ("cpue",), "sizes": ("survey lengths",)} and check.procedures == 3
    assert "could not feed logbooks: they lack cpue" in str(check) and "for 2007, so the TAC of 2008" in str(check)


def test_a_run_of_the_first_release_still_serves(stock):
    advice = mse.advise(FIRST_RELEASE / "study.toml", "mine", stock, run=FIRST_RELEASE / "run")
    assert advice.circumstances.scenarios == ("base", "harder") and advice.circumstances.table["lower"].notna().all()


def test_a_first_tac_that_the_simulations_never_set_is_pointed_out(stock):
    def warned(procedure, previous_tac_t):
        study = study_on(FIRST_RELEASE / "fit", procedure, fishery={"previous_tac_t": 1000})
        advice = mse.advise(study, "mine", stock, year=1998, previous_tac_t=previous_tac_t)
        return holding(advice, "not the TAC that was tested")

    steady = constant(100) | {"max_change": 0.1}
    (warning,) = warned(steady, 4000)
    assert "took 1,000\xa0t" in warning and "gives 900\xa0t" in warning
    assert not warned(steady, 1020)
    assert not warned(constant(100), 4000)
