"""Sweeps, from the study's table to the ranking of settings, and the checks on the other output tables."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse import InputError
from mse.statistics.sensitivity import main_effects
from mse.study.load import load_study
from mse.study.sweeps import Sweep
from tests.execution.studies import run, write_study


def members(sweep, **table):
    return dict(Sweep("x", table | {"sweep": sweep}).members())


def test_a_grid_crosses_lists_and_spans():
    found = members({"rule": {"rate": {"from": 0.1, "to": 0.3, "steps": 3}}, "interval": [1, 2]}, rule="dfo_zones")
    assert list(found) == [f"x[rate={rate}, interval={years}]" for rate in (0.1, 0.2, 0.3) for years in (1, 2)]
    assert found["x[rate=0.2, interval=2]"].table == {"rule": {"type": "dfo_zones", "rate": 0.2}, "interval": 2}
    steps = members({"a": {"from": 1, "to": 100, "steps": 3, "log": True}})
    assert [member.swept["a"] for member in steps.values()] == [1, 10, 100]


def test_settings_joined_by_commas_move_together_and_values_may_be_tables():
    found = members({"a.every, b.every": [2], "rule": [{"type": "r", "rate": 1}]})
    (member,) = found.values()
    assert member.table == {"a": {"every": 2}, "b": {"every": 2}, "rule": {"type": "r", "rate": 1}}
    assert member.swept == {"a.every": 2, "rule": "r rate=1"}


@given(st.integers(1, 30), st.integers(0, 10**6))
def test_a_hypercube_uses_each_stratum_once(pairs, seed):
    sweep = {"samples": 2 * pairs, "seed": seed, "a": {"from": 2, "to": 4}, "kind": ["one", "other"]}
    points = [member.swept for member in members(sweep).values()]
    assert sorted(int((point["a"] - 2) * pairs) for point in points) == list(range(2 * pairs))
    assert [point["kind"] for point in points].count("one") == pairs
    wider = [member.swept for member in members({"b": {"from": 2, "to": 4}} | sweep).values()]
    assert [point["a"] for point in wider] == [point["a"] for point in points] != [point["b"] for point in wider]
    assert [member.swept for member in members(sweep | {"seed": seed + 1}).values()] != points


def test_main_effects_of_a_known_surface():
    grid = [{"a": a, "b": b, "c": c} for a, b, c in itertools.product([0, 1, 2], ["x", "y"], [5, 6])]
    values = np.array([[(point["a"] - 1) ** 2 + 3 * (point["b"] == "y"), 7] for point in grid], dtype=float)
    swing, share = main_effects(grid, values)
    np.testing.assert_allclose(swing, [[1, 0], [3, 0], [0, 0]], atol=1e-12)
    np.testing.assert_allclose(share[:, 0], np.array([2 / 9, 9 / 4, 0]) / (2 / 9 + 9 / 4), atol=1e-12)
    span = {"from": 0, "to": 1}
    cube = [member.swept for member in members({"samples": 60, "a": span, "b": span, "c": span}).values()]
    swing, _ = main_effects(cube, np.array([[4 * (point["a"] - 0.5) ** 2 + 3 * point["b"]] for point in cube]))
    np.testing.assert_allclose(swing[:, 0], [1, 3, 0], atol=0.07)


def test_swept_values_become_columns_and_are_ranked(tmp_path):
    sweep = {"operating_model.growth": [0.2, 0.6], "observation.survey_biomass.cv": [0.1, 0.2, 0.3]}
    changes = {"scenarios": {"base": {"sweep": sweep}}, "procedures": {"light": {"sweep": {"rule.rate": [0.1, 0.2]}}}}
    results = run(write_study(tmp_path, **changes), tmp_path / "out")
    assert results.scenarios.weight.to_list() == [0.5] * 6 + [1]
    catch = results.performance.query("statistic == 'mean_catch_t' and period == 'all'")
    cell = catch.set_index(["scenario", "procedure"]).loc["base[growth=0.6, cv=0.2]", "light[rate=0.2]"]
    assert (cell["operating_model.growth"], cell["observation.survey_biomass.cv"], cell["rule.rate"]) == (0.6, 0.2, 0.2)
    by_hand = {"operating_model": {"growth": 0.6}, "observation": {"survey_biomass": {"cv": 0.2}}}
    plain = run(write_study(tmp_path, **by_hand, procedures={"light": {"rule": {"rate": 0.2}}}), tmp_path / "plain")
    assert cell.value == plain.performance.query("statistic == 'mean_catch_t' and period == 'all'").value.iloc[0]
    ranking = results.sensitivity.query("procedure == 'light[rate=0.1]' and period == 'all'")
    first = ranking.query("rank == 1").set_index("statistic")
    assert first.setting["mean_catch_t"] == "operating_model.growth"
    assert first.setting["aav"] == "observation.survey_biomass.cv"
    by_growth = catch.query("procedure == 'light[rate=0.1]'").groupby("operating_model.growth").value.mean()
    assert first.swing["mean_catch_t"] == pytest.approx(np.ptp(by_growth))
    assert set(results.sensitivity.query("of == 'procedure'").scenario) >= {"slow", "weighted_average"}


def swept(sweep):
    return {"procedures": {"light": {"sweep": sweep}}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (swept({"rule.rate": {"from": 0, "to": 1, "steps": 10**9}}), "2,000,000,002 cells; the limit is 50,000"),
        (swept({"rule.rate": 0.1}), "procedures.light.sweep.rule.rate: should be a list"),
        (swept({"rule.rate": []}), "should be a list"),
        (swept({"rule.rate": [0.1, 0.1]}), "occurs twice"),
        (swept({"rule.rat": [0.1]}), "Did you mean 'rate'"),
        (swept({"rule.rate": {"from": 0, "to": 1}}), "needs `steps`"),
        (swept({"rule.rate": {"from": 0, "to": 1, "step": 2}}), "Did you mean 'steps'"),
        (swept({"rule.rate": {"from": 0, "to": 1, "steps": 2}, "samples": 4}), "no effect in a hypercube"),
        (swept({"rule.rate": {"from": 0, "to": 1, "steps": 2, "log": True}}), "above 0"),
        (swept({"rule.rate": [0.1], "seed": 4}), "no effect on a grid"),
        (swept({"rule.rate": [0.1], "rule": ["no_fishing"]}), "swept twice"),
        (swept({"reference": [True]}), "is a label"),
        (swept({"samples": 3}), "names no setting"),
        ({"scenarios": {"worst_case": {"weight": 1}}}, "name of a summary"),
        ({"periods": {"all": [2001, 2002]}}, "periods.all"),
        ({"periods": {"x": [2005, 2002]}}, "periods.x.*first year, last year"),
        ({"periods": {"x": {"last": 11}}}, "longer than the 10"),
        ({"objectives": {"safe": {"statistic": "p_critcal"}}}, "objectives.safe.statistic.*'p_critical'"),
        ({"objectives": {"safe": {"period": "lung"}}}, "Did you mean 'long'"),
        ({"periods": {"x": {"last": 1}}, "objectives": {"safe": {"statistic": "aav", "period": "x"}}}, "has one"),
        ({"periods": {"x": [2003, 2003]}, "objectives": {"safe": {"statistic": "aav", "period": "x"}}}, "has one"),
        ({"objectives": {"safe": {"over": "nowhere"}}}, "objectives.safe.over"),
        ({"objectives": {"safe": {"at_most": 10}}}, "Write 10% as 0.1"),
        ({"objectives": {"safe": {"at_least": 0.1}}}, "not both"),
        ({"objectives": {"safe": {"statistic": "t_min"}}}, "statistics.rebuilding"),
        ({"scenarios": {"base": {"set": "robustness"}, "slow": {"set": "robustness"}}}, "which is empty"),
        ({"statistics": {"baseline": "ligth"}}, "Did you mean 'light'"),
        ({"statistics": {"aav": {"type": "parts.py:mean_f"}}}, "built-in"),
        ({"statistics": {"x": {"type": "parts.py:mean_f"}}}, "statistics.x.better: is required"),
        ({"output": {"trajectories": True}}, "0 for statistics only"),
    ],
)
def test_mistakes_are_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"study.toml: .*{message}"):
        load_study(write_study(tmp_path, **changes))
