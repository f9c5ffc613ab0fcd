"""What opens a report and what stands beside its verdicts, against the stored trajectories."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

import mse
from mse.core.settings import merged
from mse.reporting import flat
from mse.reporting.workbook import write_workbook
from mse.results.hindcast_summary import SUMMARY
from tests.execution.studies import run, write_study
from tests.reporting.test_page import page_only

STUDY = {
    "replicates": 200,
    "scenarios": {
        "base": {"weight": 30},
        "mild": {"set": "robustness", "operating_model": {"growth": 0.9}},
    },
    "procedures": {
        "none": {"rule": "no_fishing"},
        "heavy": {"rule": {"tac_t": 85}},
        "capped": {"rule": {"type": "parts.py:share", "rate": 0.1}, "ceiling_t": 50},
        "by_f": {"rule": {"type": "constant_f", "f": 0.2}},
    },
    "objectives": {"safe": {"at_most": 0.25}},
    "statistics": {"added_risk": True},
    "output": {"catch_options_t": [85, 0]},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("opening")
    return run(write_study(folder, **STUDY), folder / "out")


def variant(tmp_path, **changes):
    return run(write_study(tmp_path, **merged(STUDY | {"replicates": 40}, changes)), tmp_path / "out")


def with_record(results, tmp_path, changes):
    folder = shutil.copytree(results.folder, tmp_path / "run")
    (folder / "run.json").write_text(json.dumps(merged(results.run, changes)), encoding="utf-8")
    return mse.open_results(folder)


def test_the_stock_now_is_that_of_the_first_year(tmp_path):
    results = variant(tmp_path, scenarios={"slow": {"reference_points": {"lrp": 2, "usr": 3}}})
    first = results.trajectories(procedure="none").query("year == 2001").eval("critical = ssb_t <= lrp_t")
    critical = first.groupby("scenario", observed=True)["critical"].mean()
    status = mse.Report(results).now[0]
    assert f"Critical zone: {(30 * critical['base'] + critical['slow']) / 31:.1%}" in status
    assert f"is about {first.query('scenario == @results.scenarios.index[0]').ssb_t.median():,.0f}\xa0t" in status
    assert f"runs from {critical['base']:.1%} to >97.5%, depending on the scenario" in status


def test_the_first_tac_is_the_first_that_is_not_decided(tmp_path):
    results = variant(tmp_path, fishery={"decided_tac_t": [10]})
    report = mse.Report(results)
    medians = results.trajectories(scenario="base").query("year == 2002").groupby("procedure").tac_t.median()
    assert report.table("first_tacs")["first_tac_t"].to_dict() == pytest.approx(medians.to_dict())
    assert report.now[1].startswith("The TAC for 2002 would be") and "85\xa0t under heavy" in report.now[1]
    assert "p_critical_2003" in report.table("catch_options")


def test_catch_options_are_those_of_a_constant_catch(results, tmp_path):
    rows = results.trajectories(procedure="heavy").set_index(["year", "scenario", "replicate"]).sort_index().ssb_t
    growth = (rows[2004] > rows[2001]).groupby("scenario", observed=True).mean()
    expected = (30 * growth["base"] + growth["slow"]) / 31
    report = mse.Report(results, lang="fr")
    assert 0 < expected < 1 and report.table("catch_options")["p_growth_2004"][85] == pytest.approx(expected)
    flat.write_catch_options(report._view, tmp_path / "options.csv")
    written = pd.read_csv(tmp_path / "options.csv", sep=";", decimal=",").set_index(["scénario", "tac_t", "horizon"])
    assert written["p_croissance"]["moyenne_pondérée", 85, 3] == pytest.approx(expected)


def test_the_worst_year_and_collapse_are_those_of_the_worst_reference_scenario(results, capsys):
    rows = results.trajectories(procedure="heavy", scenario="slow").eval("critical = ssb_t <= lrp_t")
    peak, collapse = rows.groupby("year").critical.mean().max(), rows.groupby("replicate").collapsed.any().mean()
    report = mse.Report(results)
    assert report.table("objectives").loc["heavy", ["max_p_critical", "p_ever_collapsed"]].tolist() == [peak, collapse]
    report.show()
    [line] = (line for line in capsys.readouterr().out.splitlines() if line.startswith("heavy"))
    assert 0 < collapse < peak < 1 and f"{peak:.1%}" in line and f"{collapse:.1%}" in line


def test_a_pass_that_fails_in_a_reference_scenario_says_so(results, tmp_path):
    risks = [mse.Report(results).risk_table(name)["p_critical"]["heavy"] for name in ("weighted_average", "slow")]
    objectives = {"safe": {"statistic": "p_critical", "at_most": sum(risks) / 2}}
    results = mse.merge(shutil.copytree(results.folder, tmp_path / "run"), {"objectives": objectives})
    verdict = mse.Report(results).findings[0]
    assert results.standing.verdict["heavy"] == "pass"
    assert "Not all do so in every reference scenario. In the reference scenario slow, heavy fails “safe”" in verdict
    assert "but fails in slow" in mse.Report(results).table("objectives", formatted=True)["Verdict"]["heavy"]


def test_a_rule_that_sets_f_is_labelled_and_not_ranked(results):
    report = mse.Report(results)
    assert report.risk_table().loc["by_f", ["reference", "labels"]].tolist() == [True, "sets the true F"]
    assert "by_f" not in " ".join(report.findings)
    assert set(results.performance.procedure[results.performance.sets_f]) == {"by_f"}


def test_a_limit_that_binds_is_told(results):
    share = mse.Report(results).table("limits")["p_held_by_ceiling"]
    assert list(share.index) == ["capped"]
    assert f"the ceiling held the TAC down in {share['capped']:.1%} of years" in mse.Report(results).findings[-1]


def test_only_a_kinder_scenario_is_called_kinder(results):
    [doubt] = (doubt for doubt in mse.Report(results).doubts if "kinder" in doubt)
    assert doubt.startswith("The scenario mild is kinder than base")


def test_a_trivial_difference_is_no_ranking(tmp_path):
    catches = {"one": 20, "other": 20.2}
    procedures = {name: {"rule": {"type": "constant_catch", "tac_t": tac_t}} for name, tac_t in catches.items()}
    for name in ("light", "heavy", "capped"):
        procedures[name] = {"reference": True}
    report = mse.Report(variant(tmp_path, procedures=procedures))
    assert report.findings[1].startswith("Of those that pass, other and one give the most catch, with little between")
    assert "of no consequence" in report.table("differences", formatted=True)["Mean catch"]["one"]


def test_different_stocks_and_knowledge_by_scenario_are_warned_of(tmp_path):
    scenarios = {"base": {"stock": "north"}, "slow": {"stock": "south"}, "mild": {"stock": "north"}}
    report = mse.Report(variant(tmp_path, scenarios=scenarios, knowledge={"by_scenario": True}))
    knowledge, stocks = report.warnings
    assert knowledge.startswith("The managers are told which scenario") and "Their average is no total" in stocks
    assert [status.partition(":")[0] for status in report.now[:2]] == ["north", "south"]
    assert "Managers know their scenario" in report.risk_table().attrs["warning"]


def test_a_manager_s_lrp_is_traced_to_the_true_one(tmp_path):
    procedures = {"zones": {"rule": "dfo_zones"}}
    results = variant(tmp_path, procedures=procedures, scenarios={"slow": {"reference_points": {"lrp": 0.6}}})
    [sentence] = (sentence for sentence in mse.Report(results).now if "the manager works with" in sentence)
    points = results.run["scenarios"]["slow"]["points"]
    assert points["lrp_t"] == pytest.approx(2 * points["manager_lrp_t"])
    assert f"The manager believes the scenario base, in which it is {points['manager_lrp_t']:,.0f}\xa0t" in sentence


def test_what_a_rate_is_a_share_of(results, tmp_path):
    source = {"fishable_from": {"series": "trawl", "catchability": 2.0}}
    sentence = mse.Report(with_record(results, tmp_path, {"procedures": {"capped": source}})).now[-1]
    assert "capped, a harvest rate is a share of the series trawl divided by 2.00" in sentence
    assert "A rate of 20%, say, takes 10.0%" in sentence


def test_a_rate_is_not_given_as_a_share_of_a_relative_index(results, tmp_path):
    source = {"fishable_from": {"series": "cpue", "catchability": 2e-8}}
    sentence = mse.Report(with_record(results, tmp_path, {"procedures": {"capped": source}})).now[-1]
    assert "turned into tonnes" in sentence and "%" not in sentence


def test_twins_are_set_side_by_side(results, tmp_path):
    twins = {"base": {"uncertainty": "calibrated"}, "mild": {"uncertainty": "as_fitted", "warnings": ["As fitted."]}}
    assert "uncertainty" not in repr(mse.Report(with_record(results, tmp_path / "unlike", {"scenarios": twins})))
    study = {"scenarios": {"mild": results.study["scenarios"]["base"]}}
    report = mse.Report(with_record(results, tmp_path, {"scenarios": twins, "study": study}))
    for side, scenario in (("calibrated", "base"), ("as_fitted", "mild")):
        assert report.table("uncertainty")[f"p_critical_{side}"].equals(report.risk_table(scenario)["p_critical"])
    assert "This sets base against mild" in report.findings[-1] and not report.doubts


def test_warnings_and_a_poor_hindcast_stand_beside_the_verdicts(results, tmp_path, visit):
    changes = {
        "scenarios": {"slow": {"warnings": ["<b>Thin</b> ice."]}},
        "procedures": {"light": {"warnings": ["A cliff."]}},
    }
    warned = with_record(results, tmp_path, changes)
    skill = {"forecasts": 20, "cover_90": 0.5, "cover_50": 0.2, "under_05": 0.4, "mase": 1, "crps_skill": 0}
    hashes = {name: results.run["hashes"]["scenarios"][name] for name in ("base", "slow")}
    record = {"format": 1, "origins": [1995], "skipped": 0, "horizon": 3, "series": "survey_ssb", "skill": skill}
    (tmp_path / "run-hindcast").mkdir()
    (tmp_path / "run-hindcast" / SUMMARY).write_text(json.dumps(record | {"scenarios": hashes}), encoding="utf-8")
    page = visit(page_only(warned, warned.folder, "en"))
    doubts = page.locator("#doubts li").all_inner_texts()
    assert doubts[:2] == ["slow: <b>Thin</b> ice.", "light: A cliff."] and "50%" in doubts[2]
    assert page.locator("#hindcast a").get_attribute("href") == "../run-hindcast/hindcast.html"
    tops = [page.locator(part).bounding_box()["y"] for part in ("#now", ".findings", "#doubts")]
    assert tops[0] < tops[1] == tops[2] < 600


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_the_workbook_has_the_opening_and_every_table(results, tmp_path, lang):
    report = mse.Report(results, lang=lang)
    write_workbook(report._contents, tmp_path / "book.xlsx")
    texts = [row[0].value for row in openpyxl.load_workbook(tmp_path / "book.xlsx").worksheets[0].iter_rows()]
    titles = [report.table(name).attrs["title"] for name in ("first_tacs", "catch_options", "added_risk", "limits")]
    assert {*report.now, *report.doubts, *titles} <= set(texts)


def test_the_first_tac_says_when_its_limit_starts_from_the_catch(results, tmp_path):
    def is_said(run):
        return "Limits on change start from the catch of 2000" in " ".join(mse.Report(run).now)

    steady = {"heavy": {"max_change": 0.1}}
    assert not is_said(results)
    assert is_said(variant(tmp_path, procedures=steady))
    assert not is_said(variant(tmp_path, procedures=steady, fishery={"previous_tac_t": 80}))
