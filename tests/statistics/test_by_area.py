"""A run with areas, fleets and money: its statistics against its own rows, and its storage."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mse
from mse.results.areas import AreaResults
from tests.loop.areas import ZONES, ponds

KEYS = ["scenario", "procedure", "statistic", "period"]
STUDY = ponds(
    {"sd": 0.8},
    {"sd": 0.3},
    years=8,
    replicates=40,
    area_correlation=0.5,
    drift={"north": {"north": 0.8, "south": 0.2}},
    fleets={"inshore": {"share": 0.3}, "offshore": {"share": 0.7, "cv": 0.2}},
    economics={"price_per_t": 10, "cost_per_effort": 20, "discount_rate": 0.05},
    scenarios={"base": {}, "swept": {"sweep": {"areas.north.fishery.bias": [1.5, 2]}}},
    procedures={"zones": ZONES, "pooled": {"rule": {"type": "constant_rate", "rate": 0.2}, "split": "survey"}},
    statistics={"added_risk": True, "rebuilding": {}},
    objectives={
        "safe": {"statistic": "max_p_critical", "at_most": 0.5, "area": "each"},
        "pays": {"statistic": "present_value", "at_least": 1, "area": "south", "fleet": "inshore"},
        "none_lost": {"statistic": "p_any_critical", "at_most": 0.01},
    },
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return mse.run(STUDY, tmp_path_factory.mktemp("areas") / "run", workers=1, page=False, progress=False)


def value(results, statistic, procedure="pooled"):
    return results.performance.set_index(KEYS)["value"]["base", procedure, statistic, "all"]


def critical(rows, area):
    return rows[f"ssb_t[{area}]"] <= rows[f"lrp_t[{area}]"]


def test_statistics_follow_from_the_rows(results):
    rows = results.trajectories(scenario="base", procedure="pooled")
    unfished = results.trajectories(scenario="base", procedure="no_fishing")
    north, south = critical(rows, "north"), critical(rows, "south")
    expected = {
        "p_critical[north]": north.mean(),
        "max_p_critical[south]": south.groupby(rows["year"]).mean().max(),
        "added_p_critical[north]": north.mean() - critical(unfished, "north").mean(),
        "p_any_critical": (north | south).mean(),
        "p_all_critical": (north & south).mean(),
        "mean_catch_t": (rows["catch_t[north]"] + rows["catch_t[south]"]).mean(),
        "mean_catch_t[inshore]": rows["catch_t[inshore]"].mean(),
        "mean_revenue[north]": 10 * rows["catch_t[north]"].mean(),
        "present_value[south, inshore]": (rows["profit[south, inshore]"] / 1.05 ** (rows["year"] - 2012)).sum() / 40,
    }
    assert 0 < expected["p_all_critical"] < expected["p_any_critical"] < 1
    assert_allclose([value(results, name) for name in expected], list(expected.values()))


def test_objectives_are_judged_in_their_area(results):
    verdicts = results.verdicts.query("scenario == 'base' and procedure == 'pooled'").set_index("objective")
    assert verdicts["statistic"].to_dict() == {
        "none_lost": "p_any_critical",
        "safe[north]": "max_p_critical[north]",
        "safe[south]": "max_p_critical[south]",
        "pays": "present_value[south, inshore]",
    }
    assert_allclose(verdicts["value"], [value(results, name) for name in verdicts["statistic"]])
    assert results.standing.at["pooled", "verdict"] == "fail"


def test_an_area_reads_as_a_study_of_its_own(results):
    north = AreaResults(results, "north")
    rows = north.trajectories(scenario="base", procedure="pooled")
    assert value(north, "p_critical") == value(results, "p_critical[north]")
    yearly = north.yearly.query("scenario == 'base' and procedure == 'pooled'")
    assert_allclose(yearly["ssb_t_q50"], rows.groupby("year")["ssb_t"].median())
    assert_allclose(north.history["ssb_t"], 1000)
    assert_allclose(results.history["ssb_t"], 4000)
    assert list(north.objectives.index) == ["safe[north]"]
    assert "pooled" not in set(north.rule_shapes["procedure"])
    assert len(north.catch_options) and len(north.flags) and len(north.sensitivity) and len(north.examples)


def test_shards_and_a_resumed_run_give_the_same_tables(results, tmp_path):
    mse.run_shard(STUDY, "1/2", tmp_path, workers=1, progress=False)
    assert mse.open_results(tmp_path).partial
    again = mse.run(STUDY, tmp_path, workers=1, page=False, progress=False)
    pd.testing.assert_frame_equal(again.performance, results.performance)
    pd.testing.assert_frame_equal(again.trajectories(), results.trajectories())
    early = {"statistic": "mean_catch_t", "area": "north", "period": "early", "at_least": 1}
    anew = mse.merge(tmp_path, {"periods": {"early": {"first": 2}}, "objectives": {"early": early}})
    rows = anew.trajectories(scenario="base", procedure="zones").query("year < 2014")
    found = anew.verdicts.query("scenario == 'base' and procedure == 'zones'")["value"]
    assert_allclose(found, rows["catch_t[north]"].mean())
