"""Added risks and the shares of limits, against slow and obvious sums over the stored trajectories."""

import numpy as np
import pytest

import mse
from mse.statistics import summary
from mse.study.statistics import ADDED_RISKS, LIMIT_SHARES
from tests.execution.studies import run, write_study

WEIGHTS = {"base": 0.75, "slow": 0.25}
STUDY = {
    "replicates": 300,
    "scenarios": {"slow": {"reference_points": {"lrp": 1.0, "usr": 1.3}}},
    "procedures": {"none": {"rule": "no_fishing"}, "light": {"ceiling_t": 50}},
    "periods": {"middle": [2003, 2007]},
    "statistics": {"added_risk": True},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("added")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(summary, "BATCH", 128)
        return run(write_study(folder, **STUDY), folder / "out")


def events(results, scenario, procedure, years):
    rows = results.trajectories(scenario=scenario, procedure=procedure)
    ssb, lrp, usr = (rows.pivot(index="year", columns="replicate", values=key) for key in ("ssb_t", "lrp_t", "usr_t"))
    critical, healthy = ssb <= lrp, ssb >= usr
    start = np.where(critical.iloc[0], "critical", np.where(healthy.iloc[0], "healthy", "cautious"))
    first, last = years
    return start, {
        "yearly": critical.loc[first:last].astype(int),
        "added_p_critical": critical.loc[first:last].mean(),
        "added_p_ever_critical": critical.loc[first:last].any().astype(int),
        "added_p_not_healthy": 1 - healthy.loc[first:last].mean(),
        "preventable_decline": (ssb.loc[last] < ssb.loc[first]).astype(int),
    }


@pytest.mark.parametrize(("period", "years"), [("all", (2001, 2010)), ("middle", (2003, 2007))])
def test_added_risks_are_paired_differences_from_no_fishing(results, period, years):
    stored = results.performance.query("procedure == 'heavy' and period == @period").set_index(
        ["scenario", "statistic"]
    )
    declines = []
    for scenario, weight in WEIGHTS.items():
        start, fished = events(results, scenario, "heavy", years)
        _, unfished = events(results, scenario, "none", years)
        added = {name: fished[name] - unfished[name] for name in fished}
        assert stored.value[scenario, "added_max_p_critical"] == pytest.approx(added.pop("yearly").mean(axis=1).max())
        for zone in set(start):
            added[f"preventable_decline_{zone}"] = added["preventable_decline"][start == zone]
        for name, values in added.items():
            row = stored.loc[scenario, name]
            assert (row.value, row.replicates) == (pytest.approx(values.mean()), len(values))
            if len(values) > 30:
                assert row.mc_se == pytest.approx(values.sem(), rel=0.2)
        declines += [(zone, weight, value) for zone, value in zip(start, added["preventable_decline"], strict=True)]
    zones, weights, values = map(np.array, zip(*declines, strict=True))
    assert len(set(zones)) > 1 and values.any()
    for zone in set(zones):
        expected = np.average(values[zones == zone], weights=weights[zones == zone])
        assert stored.value["weighted_average", f"preventable_decline_{zone}"] == pytest.approx(expected)


def test_only_the_limits_that_are_set_are_counted(results):
    assert set(results.statistics.index) & set(LIMIT_SHARES) == {"p_held_by_ceiling"}
    rows = results.trajectories(scenario="base", procedure="light")
    stored = results.performance.set_index(["scenario", "procedure", "statistic", "period"]).sort_index().value
    expected = (rows.advised_t > 50).mean()
    assert expected > 0
    assert stored["base", "light", "p_held_by_ceiling", "all"] == pytest.approx(expected)


def test_a_study_that_does_not_ask_has_neither(tmp_path):
    results = run(write_study(tmp_path), tmp_path / "out")
    assert not set(results.statistics.index) & {*ADDED_RISKS, *LIMIT_SHARES}
    with pytest.raises(mse.InputError, match="needs a projection without fishing"):
        mse.merge(results.folder, {"statistics": {"added_risk": True}})


def test_a_statistic_of_one_s_own_keeps_a_name_that_is_now_built_in(tmp_path):
    own = {"type": "parts.py:lean_years", "below_t": 40, "better": "lower"}
    objectives = {"own": {"statistic": "preventable_decline", "at_most": 2}}
    study = write_study(tmp_path, statistics={"preventable_decline": own, "added_risk": own}, objectives=objectives)
    results = run(study, tmp_path / "out")
    assert set(results.statistics.group[["preventable_decline", "added_risk"]]) == {"own"}
    assert len(results.procedures) == 2
