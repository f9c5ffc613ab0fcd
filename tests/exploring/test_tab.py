"""A tab of the explorer, without a browser."""

import gc
import threading
import tomllib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.core.plugins import installed, load_installed
from mse.exploring import cells
from mse.exploring.actions import Action, action_of
from mse.exploring.bench import Bench
from mse.exploring.entries import Refusal, as_typed, number_in
from mse.exploring.explore import listen
from mse.exploring.page import Page
from mse.language.wording import language_of
from mse.study.load import load_study
from mse.study.signatures import settings_class
from tests.exploring.studies import run_text, values, write_study
from tests.loop.areas import ponds

ENGLISH, FRENCH = language_of("en"), language_of("fr")


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    bench = Bench(load_study(write_study(tmp_path_factory.mktemp("study"))))
    holding_the_cells = Page(bench, ENGLISH)
    do(holding_the_cells)
    yield bench


def do(page, *actions):
    regions = page.advance([Action(*action) for action in actions])
    while page.has_work:
        regions |= page.advance()
    return regions


def shown(page):
    return page._showing.view.run.results


def test_every_number_is_that_of_a_run_of_the_saved_text(bench, tmp_path):
    page = Page(bench, ENGLISH)
    do(page, ("setting", "rule.rate", "0.31"), ("setting", "max_change", "20%"), ("pin",))
    do(
        page,
        ("setting", "waive_in", ["critical"]),
        ("setting", "assessment.catchability", "0.8"),
        ("weight", "base", "0"),
        ("weight", "noisy", "3"),
        ("years", "", "2010-2013"),
        ("add_objective",),
        ("objective", "statistic/objective_1", "added_p_critical"),
        ("objective", "period/objective_1", "chosen_years"),
        ("objective", "threshold/safe", "0.15"),
        ("objective", "over/safe", "worst_case"),
        ("confirm",),
    )
    assert page._problems() == {}
    assert "At most 20%" not in page.study_text
    run = run_text(page.study_text, bench.study.file.parent, tmp_path / "run")
    live = values(shown(page))
    assert {"candidate", "zones_1", "zones", "no_fishing"} <= set(live.index.unique("procedure"))
    pd.testing.assert_series_equal(live, values(run).reindex(live.index), check_exact=True)
    assert shown(page).standing["verdict"].to_dict() == run.standing["verdict"].to_dict()

    fresh = run_text(page.study_text, bench.study.file.parent, tmp_path / "fresh", seed=3)
    key = ("weighted_average", "candidate", "mean_catch_t", "all")
    assert page._showing.confirmation().frame().at["candidate", "mean_catch_t"] == values(fresh)[key] != live[key]


def test_new_standards_simulate_nothing_again_and_old_candidates_are_let_go(bench, monkeypatch):
    page = Page(bench, ENGLISH)
    do(page)
    gc.collect()
    for rate in ("0.11", "0.12", "0.13", "0.12"):
        do(page, ("setting", "rule.rate", rate))
        page.figures()
    assert len(bench._cells) == 2 * 4
    assert len(page.tab.tally.tried) == 3
    monkeypatch.setattr(cells, "simulate_block", None)
    do(page, ("weight", "deadly", "6"), ("objective", "threshold/safe", "0.3"), ("years", "", "2009"))
    catch = values(shown(page))[:, "candidate", "mean_catch_t", "chosen_years"]
    assert catch["weighted_average"] == pytest.approx(0.25 * catch["base"] + 0.75 * catch["deadly"])


def test_a_slow_procedure_shows_early_results_and_refines_to_the_same_end(bench, monkeypatch):
    page = Page(bench, ENGLISH)
    do(page, ("setting", "rule.rate", "0.27"))
    whole = values(shown(page))
    do(page, ("setting", "rule.rate", "0.2"))
    gc.collect()
    monkeypatch.setattr(cells, "_MOST_LANES", 50)
    regions = page.advance([Action("setting", "rule.rate", "0.27")])
    assert "Provisional: 50 of 120" in regions["status"]
    assert set(shown(page).performance.query("procedure == 'candidate'")["replicates"]) == {50}
    assert "Provisional" not in do(page)["status"]
    pd.testing.assert_series_equal(values(shown(page)), whole, check_exact=True)


def test_a_user_s_rule_gets_controls_for_all_but_its_text(bench):
    page = Page(bench, ENGLISH)
    do(page, ("procedure", "", "mine"))
    kinds = {control.key: control.kind for control in page.tab.design.controls.values() if control.group == "rule"}
    assert kinds == {"share": "number", "years": "number", "shape": "choice", "closes": "switch", "boost": "number"}
    before = page.study_text
    undeclared = ("rule.table", "rule.type", "rule", "assessment.type", "description", "sweep.rule.share", "")
    do(page, *(("setting", path, "other.py:rule") for path in undeclared), ("procedure", "", "rules.py:mine"))
    assert page.study_text == before
    do(page, ("setting", "rule.shape", "halved"), ("setting", "rule.boost", "2"))
    catch = values(shown(page))["base", :, "mean_catch_t", "all"]
    assert catch["candidate"] == pytest.approx(catch["mine"])
    assert "ValueError: too greedy" in do(page, ("setting", "rule.share", "0.85"))["verdicts"]
    assert "candidate" not in shown(page).run["procedures"]


@pytest.mark.parametrize(
    ("action", "control", "message"),
    [
        (("setting", "rule.rate", "3"), "setting/rule.rate", "at most 2"),
        (("setting", "rule.rate", "nan"), "setting/rule.rate", "Write a number"),
        (("setting", "floor_t", "1,500"), "setting/floor_t", "Write a number"),
        (("setting", "interval", "1.5"), "setting/interval", "whole number"),
        (("setting", "max_change", "15"), "setting/max_change", "15% is 0.15"),
        (("setting", "assessment_years", "1999"), "setting/assessment_years", "before the first projected year"),
        (("weight", "base", "-1"), "weight/base", "at least 0"),
        (("objective", "threshold/safe", "10"), "objective/safe", "between 0 and 1"),
        (("objective", "statistic/safe", "rules.py:mine"), "objective/safe", "not one of the choices"),
        (("years", "", "1990-2010"), "years", "2008–2015"),
        (("replicate", "", "120"), "replicate", "0 to 119"),
    ],
)
def test_a_bad_value_gets_a_message_and_changes_nothing(bench, action, control, message):
    page = Page(bench, ENGLISH)
    page.tab.shown = []
    do(page)
    before = page.study_text
    do(page, action)
    assert message in page._problems()[control]
    assert page.study_text == before


def test_a_refused_value_takes_effect_once_another_makes_it_valid(bench):
    page = Page(bench, ENGLISH)
    do(page, ("setting", "waive_in", ["critical"]))
    assert "needs max_change" in page._problems()["setting/waive_in"]
    do(page, ("setting", "max_change", "0.1"))
    assert page._problems() == {}
    assert tomllib.loads(page.study_text)["procedures"]["candidate"]["waive_in"] == ["critical"]


def test_best_that_passes_gives_the_tuner_s_answer(bench):
    news = threading.Event()
    page = Page(bench, ENGLISH, news.set)
    bench.in_turn(do, page, ("tune",))
    while page.tab.search is not None:
        assert news.wait(60)
        news.clear()
        bench.in_turn(do, page)
    tuning = mse.tune(bench.study, "zones", {"rule.rate": (0, 0.6)}, workers=1)
    assert page.tab.design.accepted == tuning.settings
    assert len(page.tab.tally.tried) == len(tuning.candidates)


@pytest.mark.parametrize("message", [None, "pin", {"name": "pin"}, {"name": [], "key": "", "value": "", "serial": 1}])
def test_a_malformed_message_is_dropped(message):
    assert action_of(message) is None


@given(
    st.floats(-1e12, 1e12).filter(lambda value: value == 0 or abs(value) > 1e-90), st.sampled_from([ENGLISH, FRENCH])
)
def test_a_number_reads_back_as_it_was_shown(value, say):
    assert number_in(as_typed(value, say), say) == value


def test_numbers_are_read_as_each_language_writes_them():
    assert [number_in(text, FRENCH) for text in ("0,25", "0.25", "25 %", "1\u00a0500")] == [0.25, 0.25, 0.25, 1500]
    with pytest.raises(Refusal):
        number_in("0,25", ENGLISH)


def test_what_cannot_be_served_is_refused_with_a_cure(tmp_path):
    with pytest.raises(mse.InputError, match="--replicates 93750 or fewer"):
        mse.explore(write_study(tmp_path), replicates=200_000, browser=False)
    with listen(0) as taken:
        host, port = taken.getsockname()
        assert host == "127.0.0.1"
        with pytest.raises(mse.InputError, match="in use"):
            mse.explore(write_study(tmp_path), port=port, browser=False)


def test_an_area_gets_its_own_settings_and_figures_and_the_numbers_of_a_run(tmp_path):
    objectives = {"safe": {"statistic": "p_critical", "at_most": 0.3, "area": "each"}}
    study = ponds({"sd": 0.8}, {"sd": 0.3}, objectives=objectives)
    page = Page(Bench(load_study(study)), FRENCH)
    do(page, ("setting", "areas.south.rule.rate", "0,4"), ("objective", "area/safe", "south"))
    assert page._showing.why_area in ("north", "south")
    do(page, ("focus", "area", "south"))
    assert 'data-figure="rules"' in page.figures()["figures"]
    saved = tomllib.loads(page.study_text)
    assert saved["procedures"]["candidate"]["areas"] == {"south": {"rule": {"rate": 0.4}}}
    run = mse.run(saved, tmp_path, workers=1, page=False, progress=False)
    live = values(page._showing.whole.run.results)
    pd.testing.assert_series_equal(live.sort_index(), values(run).sort_index(), check_exact=True)
    catch_t = live["base", :, "mean_catch_t[south]", "all"]
    assert page._showing.why.parts["mean_catch_t"].sum() == pytest.approx(catch_t["candidate"] - catch_t["zones"])


@pytest.mark.parametrize("kind", ["rules", "assessments"])
def test_the_words_of_shipped_settings_name_settings_that_exist(kind):
    for name in installed(kind):
        worded = {key.rpartition(".")[2] for key in FRENCH.words if key.startswith(f"setting.{name}.")}
        assert worded <= set(settings_class(load_installed(kind, name)).model_fields)
