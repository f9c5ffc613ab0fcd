import sys

import pytest

import mse
from mse.cli import main
from mse.core.text import toml_text
from tests.advice.replicates import simulated, write_replicate
from tests.tuning.lottery import lottery_study

RATE = {"rule": {"type": "constant_rate", "rate": 0.2}}


def remembers(situation, *, rate):
    seen = situation.memory.setdefault("seen", [])
    seen.append(situation.estimate.fishable_t)
    return rate * sum(seen) / len(seen)


def sept_iles(procedure, **tables):
    world = {"operating_model": {"type": "spam", "fit": "sept-iles"}, "reference_points": {"period": [1996, 2002]}}
    return {"years": 7, "procedures": {"mine": procedure}} | world | tables


def assert_advice_is_the_loops(study, folder, places, rel=1e-12, lengths=False):
    block = simulated(study)
    (rows,) = block.outcomes()
    for place in places:
        year = block.world.years[place]
        # The files stop where the real ones would, but for the last, whose later years must not be read.
        write_replicate(block, 1, folder, until=9999 if place == places[-1] else year - 1, lengths=lengths)
        previous_t = rows["tac_t"][place - 1, 1] if place else None
        advice = mse.advise(study, "mine", folder, year=year, previous_tac_t=previous_t)
        assert advice.tac_t == pytest.approx(rows["tac_t"][place, 1], rel=rel) and advice.tac_t > 0
        if advice.steps:
            assert advice.estimate["ssb_t"] == pytest.approx(rows["estimated_ssb_t"][place, 1], rel=rel)
            assert advice.steps["rule"] == pytest.approx(rows["advised_t"][place, 1], rel=rel)


@pytest.mark.parametrize(
    ("procedure", "tables"),
    [
        ({"rule": "dfo_zones"}, {}),
        ({"rule": "dfo_zones", "max_change": 0.1, "dead_band": 0.05, "percentile": 30, "interval": 2}, {}),
        ({"assessment": "smoothed_index", **RATE}, {"observation": {"survey": {"lag": 2, "every": 2}}}),
        ({"assessment": "gulf_indicator", "rule": "gulf_b", "assessment_years": [2009, 2013]}, {}),
        ({"rule": "trend"}, {}),
        ({"rule": {"type": remembers, "rate": 0.2}}, {"fishery": {"decided_tac_t": [9000]}}),
    ],
)
def test_one_replicates_files_give_its_tac(tmp_path, procedure, tables):
    study = sept_iles(procedure, **{"fishery": {"previous_tac_t": 12000}} | tables)
    assert_advice_is_the_loops(study, tmp_path, (0, 4, 5))


@pytest.fixture
def stock(tmp_path):
    """The survey stood at 1,000 t, so the LRP is 300 t and the USR 800 t. In 2022 it fell to 500 t."""
    rows = "".join(
        f"{year};{value};{value}\n" for year in range(2011, 2023) for value in [500 if year == 2022 else 1000]
    )
    (tmp_path / "index.csv").write_text("année;survey_ssb;survey_biomass\n" + rows, encoding="utf-8")
    (tmp_path / "stock.toml").write_text('[files.index]\nseries = ["survey_ssb", "survey_biomass"]', encoding="utf-8")
    return tmp_path


def test_each_step_from_rule_to_limit(stock):
    limits = {"dead_band": 0.05, "max_change": 0.25, "floor_t": 160, "ceiling_t": 900}
    advice = mse.advise(lottery_study(RATE | limits), "mine", stock, previous_tac_t=200)
    assert (advice.year, advice.zone, advice.tac_t, advice.f, advice.notes) == (2023, "cautious", 160, None, ())
    assert advice.estimate == pytest.approx({"ssb_t": 500, "fishable_t": 500, "lrp_t": 300, "usr_t": 800})
    steps = {"rule": 100, "dead_band": 100, "max_rise": 100, "max_cut": 150, "floor_t": 160, "ceiling_t": 160}
    assert advice.steps == pytest.approx(steps) and list(advice.steps) == list(steps)
    text = " ".join(str(advice).split())
    assert "TAC for 2023: 160 t Status: cautious zone" in text
    assert "Rise of at most 25% 100 t no effect Cut of at most 25% 150 t Floor of 160 t 160 t" in text
    french = " ".join(
        str(mse.advise(lottery_study(RATE | limits), "mine", stock, previous_tac_t=2000, lang="fr")).split()
    )
    assert "zone de prudence" in french and "Baisse d’au plus 25 % 1 500 t" in french


@pytest.mark.parametrize(
    "procedure", [RATE | {"max_cut": 0.1}, RATE | {"dead_band": 0.01}, RATE | {"interval": 3}, {"rule": "trend"}]
)
def test_a_previous_tac_that_matters_is_never_guessed(stock, procedure):
    with pytest.raises(mse.InputError, match=r"depends on the TAC of 2022.*--previous-tac"):
        mse.advise(lottery_study(procedure), "mine", stock)


def test_the_study_may_state_the_previous_tac(stock):
    study = lottery_study(RATE | {"max_cut": 0.1}, fishery={"decided_tac_t": [400, 300]})
    assert mse.advise(study, "mine", stock).tac_t == pytest.approx(270)
    decided = mse.advise(study, "mine", stock, year=2022)
    assert decided.tac_t == 300 and "Already decided" in str(decided)


def test_between_decisions_the_tac_stands_and_the_status_is_for_information(stock):
    advice = mse.advise(lottery_study(RATE | {"interval": 3}), "mine", stock, previous_tac_t=222)
    assert (advice.tac_t, advice.steps, advice.zone) == (222, {}, "cautious")
    assert advice.notes == ("The TAC is next set for 2024.",) and "for information" in str(advice)


def test_a_rule_that_sets_f_gives_no_tac(stock):
    advice = mse.advise(lottery_study({"rule": {"type": "constant_f", "f": 0.3}}), "mine", stock)
    assert (advice.tac_t, advice.f) == (None, 0.3) and "sets no TAC" in str(advice)


def test_a_fallback_old_data_and_another_scale_are_noted(stock):
    study = lottery_study({"rule": {"type": lambda situation: float("nan")}, "fallback": "close"})
    failed = mse.advise(study, "mine", stock)
    assert failed.tac_t == 0 and "no usable number" in failed.notes[0] and "Fallback" in str(failed)
    notes = "\n".join(mse.advise(lottery_study(RATE), "mine", stock, year=2028).notes)
    assert "survey_ssb has no value for 2027" in notes and "tested only to 2026" in notes
    in_kg = mse.read_stock(stock, {"files": {"index": {"scale": {"value": 1000}}}})
    assert "survey_ssb is 1,000 times what the fit expects" in mse.advise(lottery_study(RATE), "mine", in_kg).notes[0]


TWO_POLICIES = {"base": {}, "strict": {"reference_points": {"lrp": 0.6}}}


def test_the_advice_is_the_one_managers_whichever_scenario_is_named(stock):
    study = lottery_study(RATE, scenarios=TWO_POLICIES)
    plain, named = (mse.advise(study, "mine", stock, scenario=name) for name in (None, "strict"))
    assert (plain.zone, named.zone, plain.notes) == ("cautious", "cautious", ())
    assert "reference points of base" in named.notes[0]
    assert mse.advise(study | {"knowledge": {"scenario": "strict"}}, "mine", stock).zone == "critical"


def test_scenarios_that_know_otherwise_are_named_and_can_be_chosen(stock):
    study = lottery_study(RATE, scenarios=TWO_POLICIES, knowledge={"by_scenario": True})
    assert "Those of strict differ" in mse.advise(study, "mine", stock).notes[0]
    assert mse.advise(study, "mine", stock, scenario="strict").zone == "critical"


@pytest.mark.parametrize(
    ("procedure", "options", "message"),
    [
        (RATE | {"assessment": "perfect_knowledge"}, {}, "true stock"),
        ({"rule": {"type": "trend", "series": ["cpue"]}}, {}, "series 'cpue', which the data .* lack"),
        ({"rule": {"type": lambda situation: 1 / 0}}, {}, "(?s)failed on the real data.*ZeroDivisionError"),
        (RATE, {"year": 2020}, "before 2021"),
        (RATE, {"year": 20230}, "past the data"),
        (RATE, {"previous_tac_t": -1}, "zero or more"),
        (RATE, {"scenario": "bas"}, "'base'"),
        (RATE, {"horizon": 5}, "--run"),
        (RATE, {"run": "nowhere"}, "mse run"),
        (RATE, {"run": "nowhere", "false_alarm": 5}, "5% as 0.05"),
        (RATE, {"lang": "de"}, "en or fr"),
    ],
)
def test_mistakes(stock, procedure, options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.advise(lottery_study(procedure), "mine", stock, **options)


def test_the_command_keeps_names_as_text(stock, monkeypatch, capsys):
    name = "=1+1 <b>x</b> [red] {year}"
    (stock / "study.toml").write_text(toml_text(lottery_study(RATE, procedures={name: RATE})), encoding="utf-8")
    monkeypatch.setattr(sys, "argv", ["mse", "advise", str(stock / "study.toml"), name, str(stock)])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0 and f"procedure {name}\nTAC for 2023: 100" in capsys.readouterr().out
