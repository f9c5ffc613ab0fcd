"""Stored statistics against slow, obvious ones from the stored trajectories."""

import itertools
import math
from statistics import mean, stdev

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from mse.loop import simulate as loop
from mse.loop.world import world_of
from mse.statistics import summary
from mse.statistics.in_memory import evaluate
from mse.statistics.moments import Moments
from mse.study.load import load_study
from mse.study.statistics import ACROSS_REPLICATES, FLAGS
from tests.execution.studies import run, write_study

STUDY = {
    "replicates": 40,
    "scenarios": {
        "later": {"operating_model": {"first_year": 2003, "noise": 0.1}, "reference_points": {"basis": "msy"}},
        "harsh": {"set": "robustness", "operating_model": {"growth": 0.1}},
    },
    "procedures": {"seer": {"assessment": "perfect_knowledge", "rule": {"type": "threshold", "f": 0.2, "share": 0.3}}},
    "periods": {"middle": [2004, 2007], "end": {"last": 1}},
    "statistics": {
        "rebuilding": {"target": "lrp", "multiple": 2.5, "probability": 0.6},
        "lean": {"type": "parts.py:lean_years", "below_t": 40, "better": "lower", "unit": "share"},
    },
}
WEIGHTS = {"base": 3 / 5, "slow": 1 / 5, "later": 1 / 5}


def zone(ssb_t, lrp_t, usr_t):
    return "critical" if ssb_t <= lrp_t else "healthy" if ssb_t >= usr_t else "cautious"


def scores_of(years):
    """Of one replicate, from the definitions."""
    zones = [zone(year.ssb_t, year.lrp_t, year.usr_t) for year in years]
    called = [zone(year.estimated_ssb_t, year.estimated_lrp_t, year.estimated_usr_t) for year in years]
    catches, ssb_t = [year.catch_t for year in years], sum(year.ssb_t for year in years)
    return {
        **{f"p_{name}": zones.count(name) / len(years) for name in ("critical", "cautious", "healthy")},
        **{f"p_{flag}": sum(getattr(year, flag) for year in years) / len(years) for flag in FLAGS},
        "p_ever_critical": "critical" in zones,
        "p_decline": years[-1].ssb_t < years[0].ssb_t,
        "mean_ssb_t": ssb_t / len(years),
        "p_overfishing": sum(year.f > year.removal_f + 1e-9 for year in years) / len(years),
        "p_closure": sum(year.tac_t == 0 for year in years) / len(years),
        "mean_catch_t": sum(catches) / len(years),
        "aav": sum(abs(b - a) for a, b in itertools.pairwise(catches)) / sum(catches) if any(catches) else 0,
        "p_rebuilt": years[-1].ssb_t >= 2.5 * years[-1].lrp_t,
        "assessment_bias": sum(year.estimated_ssb_t for year in years) / ssb_t - 1,
        "assessment_error": sum(abs(year.estimated_ssb_t - year.ssb_t) for year in years) / ssb_t,
        "status_bias": sum(y.estimated_ssb_t / y.estimated_usr_t for y in years) / sum(y.ssb_t / y.usr_t for y in years)
        - 1,
        "p_wrong_zone": sum(one != other for one, other in zip(zones, called, strict=True)) / len(years),
        "lean": sum(catch < 40 for catch in catches) / len(years),
    }


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("statistics"), **STUDY)


@pytest.fixture(scope="module")
def results(study):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(summary, "BATCH", 16)
        return run(study, study.parent / "out")


@pytest.fixture(scope="module")
def scores(results):
    """Replicates by (scenario, procedure, statistic, period), the weighted average included."""
    found = {}
    for (scenario, procedure), rows in results.trajectories().groupby(["scenario", "procedure"], observed=True):
        replicates = [list(years) for _, years in itertools.groupby(rows.itertuples(), lambda row: row.replicate)]
        for period in results.periods.query("scenario == @scenario").itertuples():
            each = [
                scores_of([y for y in years if period.first_year <= y.year <= period.last_year]) for years in replicates
            ]
            found |= {
                (scenario, procedure, name, period.period): np.array([one[name] for one in each], float)
                for name in each[0]
            }
    for _, *rest in [key for key in found if key[0] == "base"]:
        found["weighted_average", *rest] = sum(weight * found[name, *rest] for name, weight in WEIGHTS.items())
    return found


def by_key(table, *keys):
    return {tuple(getattr(row, key) for key in keys): row for row in table.itertuples()}


@pytest.fixture(scope="module")
def performance(results):
    return by_key(results.performance, "scenario", "procedure", "statistic", "period")


def agrees(row, values):
    expected = values.mean(), values.std(ddof=1) / math.sqrt(len(values))
    return all(
        math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) for a, b in zip((row.value, row.mc_se), expected, strict=True)
    )


def test_every_mean_and_its_error(results, performance, scores):
    assert {key[2] for key in scores} == set(results.statistics.index) - set(ACROSS_REPLICATES)
    assert [key for key, values in scores.items() if not agrees(performance[key], values)] == []
    varied = {key[2] for key, values in scores.items() if np.ptp(values) > 0}
    assert {key[2] for key in scores} - varied <= {"p_assessment_failed", "p_rule_failed"}


def test_periods_follow_each_scenario_s_first_year(results):
    periods = results.periods.set_index(["scenario", "period"]).apply(tuple, axis=1)
    assert periods["base"].to_dict() == {
        "short": (2001, 2005), "long": (2001, 2010), "middle": (2004, 2007), "end": (2010, 2010), "all": (2001, 2010)
    }  # fmt: skip
    assert (periods["later", "short"], periods["later", "middle"]) == ((2003, 2007), (2004, 2007))


def test_paired_differences(results, scores, performance):
    differences = by_key(results.differences, "scenario", "procedure", "baseline", "statistic", "period")
    assert {key[1:3] for key in differences} == set(itertools.permutations(results.procedures.index, 2))
    for (scenario, procedure, baseline, *measure), row in differences.items():
        one, other = (scenario, procedure, *measure), (scenario, baseline, *measure)
        if one in scores:
            assert agrees(row, scores[one] - scores[other])
        else:
            assert row.value == pytest.approx(performance[one].value - performance[other].value)


def test_yearly_risk_rebuilding_times_and_t_min(results, performance):
    rows = results.trajectories().eval("critical = ssb_t <= lrp_t").eval("rebuilt = ssb_t >= 2.5 * lrp_t")
    shares = rows.groupby(["scenario", "procedure", "year"], observed=True)[["critical", "rebuilt"]].mean()
    times = set()
    for period in results.periods.itertuples():
        for procedure in ("no_fishing", "light", "heavy", "seer"):
            within = shares.loc[period.scenario, procedure].loc[period.first_year : period.last_year]
            held = [year for year in within.index if (within.rebuilt.loc[year:] >= 0.6).all()]
            time = min(held, default=math.nan) - period.first_year
            least = time if procedure == "no_fishing" else least  # noqa: F821
            expected = [within.critical.max(), time, least, np.maximum(time, 1) / np.maximum(least, 1)]
            found = [performance[period.scenario, procedure, name, period.period].value for name in ACROSS_REPLICATES]
            assert found == pytest.approx(expected, nan_ok=True)
            times.add(str(time))
    assert {"0", "nan", "2"} < times


def test_worst_case_is_of_the_reference_set_in_each_statistic_s_direction(results, performance):
    harm = {"lower": lambda value: value, "higher": lambda value: -value, "zero": abs}
    better = results.statistics.better.to_dict()
    for (scenario, *rest), row in performance.items():
        if scenario == "worst_case":
            values = {name: performance[name, *rest].value for name in WEIGHTS}
            worst = max(
                values, key=lambda name: math.inf if math.isnan(values[name]) else harm[better[rest[1]]](values[name])
            )
            assert row.worst_scenario == worst
            assert row.value == pytest.approx(values[worst], nan_ok=True)


@pytest.mark.parametrize("table", ["performance", "verdicts", "differences", "flags"])
def test_every_table_names_the_basis_and_labels_the_procedures(results, table):
    rows = getattr(results, table)
    bases = {"base": "historical", "later": "msy", "weighted_average": "historical+msy"}
    assert all(set(rows.basis[rows.scenario == name]) <= {basis} for name, basis in bases.items())
    assert set(rows.procedure[rows.sees_truth]) == {"seer"}
    assert set(rows.procedure[rows.reference]) == {"seer", "no_fishing"}


def test_flags_are_counted(results):
    by_replicate = results.trajectories().groupby(["scenario", "procedure", "replicate"], observed=True)
    counts = by_replicate[list(FLAGS)].sum()
    assert results.flags.replicate_years.sum() > 0
    for row in results.flags.itertuples():
        flagged = counts.loc[row.scenario, row.procedure][row.flag]
        assert (row.replicate_years, row.replicates) == (flagged.sum(), (flagged > 0).sum())


def test_summaries_for_figures(results, scores):
    rows = results.trajectories()
    pd.testing.assert_frame_equal(results.examples, rows.astype({"scenario": "str", "procedure": "str"}))
    by_year = rows.eval("ssb_over_lrp = ssb_t / lrp_t").groupby(["scenario", "procedure", "year"], observed=True)
    for name, percent in (("ssb_t", 5), ("catch_t", 75), ("ssb_over_lrp", 95), ("lrp_t", 50)):
        np.testing.assert_allclose(results.yearly[f"{name}_q{percent:02}"], by_year[name].quantile(percent / 100))
    np.testing.assert_allclose(results.yearly.p_critical, by_year.ssb_over_lrp.agg(lambda ratio: (ratio <= 1).mean()))
    np.testing.assert_allclose(results.yearly[["p_critical", "p_cautious", "p_healthy"]].sum(axis=1), 1)
    for row in results.convergence.itertuples():
        values = scores[row.scenario, row.procedure, row.statistic, row.period][: row.replicates]
        assert (row.value, row.mc_se) == pytest.approx((mean(values), stdev(values) / len(values) ** 0.5), abs=1e-5)


def test_outcomes_in_memory_score_as_stored_ones(study, results, monkeypatch):
    monkeypatch.setattr(summary, "BATCH", 16)
    checked = load_study(study)
    worlds = {name: world_of(scenario, checked.years) for name, scenario in checked.scenarios.items()}
    outcomes = {
        name: dict(
            zip(checked.procedures, loop.simulate(world, list(checked.procedures.values()), 1, range(40)), strict=True)
        )
        for name, world in worlds.items()
    }
    found = evaluate(checked, outcomes, {name: world.years.start for name, world in worlds.items()})
    for table, stored in zip(found, (results.performance, results.verdicts), strict=True):
        # Only a run's trial shows which rules set F.
        pd.testing.assert_frame_equal(table.drop(columns="sets_f"), stored.drop(columns="sets_f"), check_exact=True)


def test_procedures_taken_in_groups_score_as_all_together(study, results, monkeypatch):
    monkeypatch.setattr(summary, "BATCH", 16)
    monkeypatch.setattr(summary, "GROUP", 1)
    grouped = run(study, study.parent / "groups")
    pd.testing.assert_frame_equal(grouped.performance, results.performance, check_exact=True)
    against_the_first = results.differences.query("baseline == 'light'").reset_index(drop=True)
    pd.testing.assert_frame_equal(grouped.differences, against_the_first, check_exact=True)


@given(arrays(float, st.integers(0, 30), elements=st.floats(-1e3, 1e3) | st.just(math.nan)), st.integers(1, 9))
def test_moments_in_batches_keep_their_digits(values, batch):
    values, moments = values + 1e7, Moments(1)
    for first in range(0, len(values), batch):
        moments.add(slice(None), values[None, first : first + batch])
    found, present = moments.estimates()[0], values[values == values].tolist()
    assert found.replicates == len(present)
    if len(present) > 1:
        assert (found.value, found.mc_se) == pytest.approx(
            (mean(present), stdev(present) / len(present) ** 0.5), abs=1e-6
        )
    else:
        assert np.isnan(found.mc_se)
