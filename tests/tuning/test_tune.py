import math
import sys
import tomllib
from statistics import NormalDist

import pandas as pd
import pytest

import mse
from mse.cli import main
from mse.cli.tune import parse_vary
from mse.core.text import toml_text
from mse.loop.simulate import simulate
from mse.loop.world import world_of
from mse.study.load import load_study
from tests.tuning.lottery import SD, lottery_study

CONSTANT = {"rule": {"type": "constant_catch", "tac_t": 1}}
TAC = {"rule.tac_t": (0, 1000)}


def risk(tac_t, median_t=1000):
    return NormalDist().cdf(math.log((300 + tac_t) / median_t) / SD)


def test_the_answer_is_just_inside_the_closed_form_and_is_what_a_run_would_find():
    study = lottery_study(CONSTANT | {"description": "kept"}, replicates=2000)
    tuning = mse.tune(study, "mine", TAC)
    tac_t = tuning.settings["rule.tac_t"]
    error = math.sqrt(0.1 * 0.9 / (2000 * 5))
    assert 0.1 - 5 * error < risk(tac_t) < 0.1
    written = tomllib.loads(tuning.text)
    assert written == {
        "procedures": {"mine": {"rule": {"type": "constant_catch", "tac_t": tac_t}, "description": "kept"}}
    }
    loaded = load_study(study | written)
    for seed, table in ((1, tuning.candidates), (2, tuning.confirmation)):
        (rows,) = simulate(world_of(loaded.scenarios["base"], 6), [loaded.procedures["mine"]], seed, range(2000))
        row = table[table["rule.tac_t"] == tac_t].iloc[0]
        assert row["objectives.safe"] == pytest.approx((rows["ssb_t"][1:] <= 300).mean())
        assert row["verdict"] == "pass"
    # On common draws, risk never falls as the catch rises.
    assert tuning.candidates["objectives.safe"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("over", "weights"), [("weighted_average", (0.75, 0.25, 0)), ("worst_case", (0, 1, 0)), ("bad", (0, 0, 1))]
)
def test_an_objective_is_judged_where_the_study_says(over, weights):
    scenarios = {
        "good": {"weight": 3},
        "poor": {"operating_model": {"median_t": 800}},
        "bad": {"set": "robustness", "operating_model": {"median_t": 600}},
    }
    study = lottery_study(CONSTANT, scenarios=scenarios, replicates=1000)
    study["objectives"]["safe"]["over"] = over
    tac_t = mse.tune(study, "mine", TAC).settings["rule.tac_t"]
    assert (
        0.075
        < sum(weight * risk(tac_t, median) for weight, median in zip(weights, (1000, 800, 600), strict=True))
        < 0.1
    )


def test_an_answer_that_fresh_draws_do_not_confirm_gives_way_to_a_safer_one():
    tunings = (mse.tune(lottery_study(CONSTANT), "mine", TAC, seed=seed) for seed in range(20))
    tuning = next(each for each in tunings if len(each.confirmation) > 1)
    tried = tuning.confirmation
    assert tried["rule.tac_t"].is_monotonic_decreasing and tried["rule.tac_t"].iloc[-1] == tuning.settings["rule.tac_t"]
    assert (tried["verdict"] == "pass").tolist() == [False] * (len(tried) - 1) + [True]
    assert "did not confirm" in str(tuning)


def test_it_says_when_no_value_works_and_when_the_range_is_too_short(tmp_path):
    (tmp_path / "tuned.toml").write_text("older = true", encoding="utf-8")
    tuning = mse.tune(lottery_study(CONSTANT), "mine", {"rule.tac_t": (600, 900)}, out=tmp_path)
    assert tuning.settings is None and tuning.text is None and tuning.confirmation.empty
    assert "No value tried for mine meets every objective" in str(tuning)
    assert "The nearest is rule.tac_t = 600" in str(tuning) and "low end" in str(tuning)
    assert tomllib.loads((tmp_path / "tuned.toml").read_text(encoding="utf-8")) == {}
    assert "high end" in str(mse.tune(lottery_study(CONSTANT), "mine", {"rule.tac_t": [50], "floor_t": (0, 60)}))


def test_several_settings_give_a_frontier():
    study = lottery_study({"rule": "constant_rate"}, replicates=200)
    tuning = mse.tune(study, "mine", {"floor_t": (0, 600), "ceiling_t": (100, 700), "interval": [1]})
    table = tuning.candidates
    assert (table["floor_t"] <= table["ceiling_t"]).all() and "were not valid" in str(tuning)
    assert 0.06 < risk(table.query("verdict == 'pass'")["mean_catch_t"].max()) < 0.1
    for _, row in table.iterrows():
        catch, danger = table["mean_catch_t"] - row["mean_catch_t"], table["objectives.safe"] - row["objectives.safe"]
        assert row["frontier"] != ((catch >= 0) & (danger <= 0) & ((catch > 0) | (danger < 0))).any()


def test_whole_numbers_the_default_assessment_and_a_goal_to_lower():
    study = lottery_study({"rule": {"type": "constant_rate", "rate": 0.1}})
    tuning = mse.tune(study, "mine", {"interval": (1, 3), "assessment.catchability": [1.0]}, goal="aav", period="later")
    assert sorted(tuning.candidates["interval"]) == [1, 2, 3]
    assert tuning.procedure["interval"] == 3 and tuning.procedure["assessment"]["type"] == "survey_index"


def test_rebuilding_times_bring_their_own_reference():
    study = lottery_study(CONSTANT, statistics={"rebuilding": {"multiple": 1.3, "probability": 0.3}})
    study["objectives"] = {"quick": {"statistic": "t_min_multiple", "at_most": 1.5}}
    # The target is 1,040 t, which 45% of unfished stocks reach.
    assert mse.tune(study, "mine", {"rule.tac_t": [0, 20, 400]}).settings == {"rule.tac_t": 20}


def crashes(situation, *, rate):
    return 1 / rate


@pytest.mark.parametrize(
    ("changes", "vary", "options", "message"),
    [
        ({}, {}, {}, "no setting to tune.*rule.tac_t"),
        ({}, {"rule.tac": (0, 1)}, {}, "rule.tac: unknown key. Did you mean 'tac_t'"),
        ({}, {"rule.tac_t": (-5, 1)}, {}, "rule.tac_t: should be greater"),
        ({}, {"rule.tac_t": (5, 1)}, {}, "low end"),
        ({}, {"rule.tac_t": (0, math.nan)}, {}, "two numbers"),
        ({}, {"rule.tac_t": []}, {}, "list of values"),
        ({}, {"rule.tac_t": [0, 1, 0, 2]}, {}, "a value twice. Write decimals with a point"),
        ({}, {"rule.tac_t": range(10**9)}, {}, "limit is 200"),
        ({}, dict.fromkeys("abcde", (0, 1)), {}, "at most 4"),
        ({}, TAC, {"goal": "catch_t"}, "mean_catch_t"),
        ({}, TAC, {"period": "late"}, "later"),
        ({}, TAC, {"workers": 0}, "workers"),
        ({"objectives": {}}, TAC, {}, "no objective"),
        ({"procedures": {"mien": CONSTANT}}, TAC, {}, "no procedure 'mine'.*mien"),
        ({"procedures": {"mine": {"rule": {"type": crashes, "rate": 1}}}}, {"rule.rate": (0, 1)}, {}, "rule.rate = 0"),
    ],
)
def test_mistakes(changes, vary, options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.tune(lottery_study(CONSTANT, **changes), "mine", vary, **options)


def test_the_option_vary():
    assert parse_vary(["rule.rate = 0:0.5", 'a=[1, "b"]']) == {"rule.rate": (0, 0.5), "a": [1, "b"]}
    for option in ("rule.rate=0,1:0,5", "rule.rate=0,5", "rule.rate", "=0:1", "a=[1,"):
        with pytest.raises(mse.InputError, match="decimal points"):
            parse_vary([option])


def test_the_command_keeps_names_as_text_and_fails_without_an_answer(tmp_path, monkeypatch, capsys):
    name = "=1+1 <b>x</b> $a_{ [red]"
    study = lottery_study(CONSTANT, procedures={name: CONSTANT})
    study["objectives"] = {name: study["objectives"]["safe"]}
    (tmp_path / "study.toml").write_text(toml_text(study), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for span, status in (("[900]", 1), ("0:1000", 0)):
        monkeypatch.setattr(
            sys, "argv", ["mse", "tune", "study.toml", name, "--vary", f"rule.tac_t={span}", "--out", "out"]
        )
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == status
    assert f"Tuned {name}: rule.tac_t = " in capsys.readouterr().out
    assert list(tomllib.loads((tmp_path / "out/tuned.toml").read_text(encoding="utf-8"))["procedures"]) == [name]
    assert f"objectives.{name}" in pd.read_csv(tmp_path / "out/candidates.csv")
    assert (tmp_path / "out/tuning.png").stat().st_size > 10_000


def test_a_file_in_place_of_the_folder_is_refused_before_the_search(tmp_path, monkeypatch, capsys):
    (tmp_path / "taken").touch()
    arguments = ["sept-iles", "zones", "--vary", "rule.rate=0:1", "--replicates", "2", "--out", str(tmp_path / "taken")]
    monkeypatch.setattr(sys, "argv", ["mse", "tune", *arguments])
    with pytest.raises(SystemExit, match="2"):
        main()
    printed = capsys.readouterr()
    assert (printed.out, "is a file, not a folder" in printed.err) == ("", True)


def test_a_description_that_names_the_old_setting_is_dropped():
    study = lottery_study({"rule": {"type": "constant_catch", "tac_t": 150}, "description": "150 t a year."})
    changed, same = (mse.tune(study, "mine", {"rule.tac_t": [tac_t]}) for tac_t in (200, 150))
    assert "description" not in changed.procedure and "150" not in changed.text and "left out" in str(changed)
    assert same.procedure["description"] == "150 t a year."


def plateau(situation, *, swing):
    """It takes almost the same mean catch whatever the swing, which only adds risk."""
    return 280 + swing / 200 + swing * (-1) ** situation.year


def test_no_risk_is_taken_for_a_trivial_gain():
    study = lottery_study({"rule": {"type": plateau, "swing": 0}}, replicates=2000)
    tuning = mse.tune(study, "mine", {"rule.swing": (0, 100)})
    passing = tuning.candidates.query("verdict == 'pass'")
    assert passing.loc[passing["mean_catch_t"].idxmax(), "rule.swing"] == 100
    assert tuning.settings["rule.swing"] < 50
    assert "rule.swing from 0 to 100 also pass, within 1%" in str(tuning) and "end of its range" not in str(tuning)


def test_it_says_when_the_studys_own_setting_is_as_good():
    study = lottery_study({"rule": {"type": "constant_catch", "tac_t": 100}})
    assert "no reason to change it" in str(mse.tune(study, "mine", {"rule.tac_t": (0, 100.5)}))
    assert "no reason to change it" not in str(mse.tune(study, "mine", {"rule.tac_t": (0, 110)}))


def test_a_close_call_is_on_the_line():
    tac_t = 1000 * math.exp(SD * NormalDist().inv_cdf(0.1)) - 300
    tuning = mse.tune(lottery_study(CONSTANT), "mine", {"rule.tac_t": [tac_t]})
    assert tuning.settings is None and ", on the line" in str(tuning) and "It is on the line" in str(tuning)


def test_a_rule_that_sets_f_is_labelled():
    direct = {"rule": {"type": "constant_f", "f": 0.1}}
    tunings = (
        mse.tune(lottery_study(each), "mine", {"rule.f": [0.1]}) for each in (direct, direct | {"f_through_tac": True})
    )
    assert [any("sets F" in warning for warning in each.warnings) for each in tunings] == [True, False]


def test_a_deadline_is_tuned_on_the_share_rebuilt():
    study = lottery_study(CONSTANT, statistics={"rebuilding": {"target": "lrp", "multiple": 2.0, "probability": 0.5}})
    study["objectives"] = {"quick": {"statistic": "years_to_rebuild", "at_most": 3}}
    tuning = mse.tune(study, "mine", TAC)
    assert 0 < tuning.settings["rule.tac_t"] < 400 and "rebuilt in time" in str(tuning)
