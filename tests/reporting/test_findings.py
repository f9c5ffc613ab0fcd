import shutil

import pytest

import mse
from tests.reporting.studies import HOSTILE, MATHEMATICAL, USUAL

LATE_FAILURE = """
def picky(situation):
    if situation.year > 2016 and situation.estimate.ssb_t.max() < 5000:
        raise ValueError("no stock")
    return 100.0
"""


def value(results, procedure, statistic, scenario="weighted_average"):
    rows = results.performance.set_index(["scenario", "procedure", "statistic", "period"]).sort_index()
    return rows["value"][scenario, procedure, statistic, "all"]


@pytest.fixture
def judged(usual, tmp_path):
    """The findings under other objectives, on a copy of the run."""
    folder = shutil.copytree(usual.folder, tmp_path / "run")
    return lambda **objectives: mse.report(folder, objectives={"objectives": objectives}, page=False).findings


def test_who_passes_who_catches_most_and_what_hurts(usual):
    passing, best, hardest = mse.Report(usual).findings
    assert passing.startswith(f"2 of the 3 candidate procedures meet all the objectives: {HOSTILE} and shrimp (illus")
    risk = value(usual, MATHEMATICAL, "p_critical")
    assert f"{MATHEMATICAL} fails “safe” ({risk:.1%} over 2008–2019, against at most 20%)" in passing

    # The procedure that sees the truth passes too, and catches more, but cannot be adopted.
    catch_t = value(usual, HOSTILE, "mean_catch_t")
    assert value(usual, "oracle", "mean_catch_t") > catch_t
    assert best.startswith(f"Of those that pass, {HOSTILE} gives the most catch: {catch_t:,.0f}\xa0t")
    assert f"costs {value(usual, MATHEMATICAL, 'mean_catch_t') - catch_t:,.0f}\xa0t a year" in best

    risk = mse.Report(usual).risk_table("deadly")["p_critical"][HOSTILE]
    assert hardest.startswith("The scenario that hurts most is deadly, a test of robustness.")
    assert f"Under {HOSTILE}, the stock is critical in {risk:.1%} of the years 2008–2019 in deadly" in hardest


def test_french(usual):
    passing, best, _ = mse.Report(usual, lang="fr").findings
    assert passing.startswith("2 des 3 procédures candidates atteignent tous les objectifs\xa0:")
    assert f"{value(usual, HOSTILE, 'mean_catch_t'):,.0f}\xa0t par an".replace(",", "\xa0") in best


def test_an_objective_that_even_a_closed_fishery_fails(judged):
    none, safest, _ = judged(safe={"statistic": "p_critical", "at_most": 0.01, "over": "deadly"})
    assert none.startswith("None of the 3 candidate procedures meets the objective.")
    assert "Even with no fishing, the stock fails “safe”" in safest


@pytest.mark.parametrize(("errors", "remedy"), [(0.2, "more may not either"), (1.7, "at least four times in five")])
def test_a_close_call_is_on_the_line(usual, judged, errors, remedy):
    row = usual.performance.query("scenario == 'weighted_average' and statistic == 'p_critical' and period == 'all'")
    row = row.set_index("procedure").loc[MATHEMATICAL]
    passing, best, _ = judged(safe={"statistic": "p_critical", "at_most": float(row["value"] - errors * row["mc_se"])})
    assert f"{MATHEMATICAL} is on the line for “safe” ({row['value']:.1%} over 2008–2019" in passing
    assert remedy in passing
    assert f"on the line, {MATHEMATICAL}, would give" in best
    assert "costs" not in best


def test_without_objectives_nothing_passes(judged):
    nothing, safest, richest, _ = judged()
    assert nothing == "The study states no objectives, so no procedure passes or fails."
    assert "shrimp (illustrative)" in safest
    assert richest.startswith(f"The most catch comes from {MATHEMATICAL}")


def test_a_stock_that_does_not_rebuild_unfished_is_said_not_to(troubled):
    sentence = mse.Report(troubled).findings[-1]
    assert sentence.startswith(
        "Even with no fishing, the stock does not rebuild by 2019 in one of the 2 scenarios: barren."
    )
    assert f"it takes {value(troubled, 'zones', 't_min', 'base'):.0f} years (T_min)" in sentence


def test_warnings(usual, troubled):
    assert mse.Report(usual).warnings == []
    unconverged, partial, failed, fallback = mse.Report(troubled).warnings
    assert unconverged.startswith("The fit “shaky” has not converged. Do not base a decision")
    assert unconverged.endswith("the scenario barren.")
    assert partial.startswith("This report is partial. Only 75.0% of")
    assert failed.startswith("One procedure stopped with an error: broken.")
    assert "more than 5% of years under unusable." in fallback


def test_a_procedure_without_results_is_not_called_a_close_call(troubled):
    verdicts = mse.Report(troubled).findings[0]
    assert "Results are missing for broken" in verdicts
    assert "on the line" not in verdicts


def test_a_run_without_an_average_yet_names_the_scenario_that_stands_in(tmp_path):
    (tmp_path / "rules.py").write_text(LATE_FAILURE, encoding="utf-8")
    scenarios = {"barren": {"operating_model": {"recruitment": {"multiplier": 0}}}, "base": {}}
    procedures = {"picky": {"rule": {"type": f"{tmp_path / 'rules.py'}:picky"}}}
    study = USUAL | {"replicates": 4, "scenarios": scenarios, "procedures": procedures}
    with pytest.warns(UserWarning, match="picky"):
        results = mse.run(study, tmp_path / "run", workers=1, page=False, progress=False)
    report = mse.Report(results)
    assert report.warnings[0].endswith("the findings describe the scenario base alone.")
    assert report.findings[0].startswith("The one candidate, picky, cannot be judged yet.")
    assert report.risk_table()["p_healthy"]["picky"] == value(results, "picky", "p_healthy", "base")
