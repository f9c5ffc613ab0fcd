import numpy as np
import pytest

from mse.study.load import load_study
from tests.study.test_shipped_studies import page, run, values


@pytest.mark.parametrize("name", ["gulf-rules", "gulf-intervals"])
def test_the_gulf_tables(name, tmp_path):
    results = run(name, tmp_path)
    for procedure, row in values(results).loc["weighted_average"].iterrows():
        ssb_t, catch_t = (f"{round(tonnes, -2):,.0f}" for tonnes in (row.mean_ssb_t, row.mean_catch_t))
        assert f"| `{procedure}` | {ssb_t} | {row.p_critical:.0%} | {catch_t} | {row.aav:.0%} |" in page(
            "docs/validation/verification.md"
        )
    if name == "gulf-rules":
        by_scenario = values(results).drop(["weighted_average", "worst_case"]).unstack()
        assert list(by_scenario.index[by_scenario["mean_ssb_t"].idxmax(axis=1) != "rule_c"]) == ["half_mortality"]
        assert (by_scenario["p_critical"].min(axis=1) == by_scenario["p_critical", "rule_c"]).all()
        tac_t = results.trajectories().groupby(["scenario", "procedure", "replicate"], observed=True)["tac_t"]
        change = (
            (tac_t.agg(lambda tacs: np.abs(np.diff(tacs)).sum()) / tac_t.sum())
            .groupby(level=[0, 1], observed=True)
            .mean()
        )
        assert set(change.unstack().idxmax(axis=1)) == {"rule_c"}


def test_the_rebuilding_table(tmp_path):
    table = values(run("sept-iles-rebuilding", tmp_path))
    for scenario in load_study("sept-iles-rebuilding").scenarios:
        unfished, zones = table.loc[scenario, "no_fishing"], table.loc[scenario, "zones"]
        t_min, years = ("never" if np.isnan(each) else f"{each:.0f}" for each in (zones.t_min, zones.years_to_rebuild))
        line = f"| `{scenario}` | {t_min} | {unfished.p_rebuilt:.0%} | {years} | {round(zones.mean_catch_t, -1):,.0f} |"
        assert line in page("docs/start/shipped-studies.md")
