"""The shipped studies at full size: the values that the manual shows, and what it says of them."""

from functools import cache

import numpy as np
import pytest

from docs.tools.studies import SHOWN
from tests.study.test_shipped_studies import assert_as_stored, run, values


@pytest.fixture(scope="module")
def results_of(tmp_path_factory):
    return cache(lambda name: run(name, tmp_path_factory.mktemp(name)))


# The first is among the quick tests. The second refits SPAM yearly, and has a smaller check of its own.
@pytest.mark.parametrize("name", [name for name in SHOWN if name not in ("sept-iles", "regime-shift")])
def test_snapshot(results_of, name):
    assert_as_stored(results_of(name), name)


@pytest.mark.parametrize("name", ["sept-iles", "skagerrak", "sfa6"])
def test_no_stress_scenario_is_kinder_than_the_base(results_of, name):
    risk = values(results_of(name))["p_critical"].unstack()
    stressed = risk.drop(["base", "weighted_average", "worst_case", *risk.filter(like="as_fitted", axis=0).index])
    assert len(stressed) >= 3
    assert (stressed > risk.loc["base"]).all(axis=None)


def test_the_gulfs_rule_c_does_as_dfo_found(results_of):
    results = results_of("gulf-rules")
    by_scenario = values(results).drop(["weighted_average", "worst_case"]).unstack()
    assert list(by_scenario.index[by_scenario["mean_ssb_t"].idxmax(axis=1) != "rule_c"]) == ["half_mortality"]
    assert (by_scenario["p_critical"].min(axis=1) == by_scenario["p_critical", "rule_c"]).all()
    tac_t = results.trajectories().groupby(["scenario", "procedure", "replicate"], observed=True)["tac_t"]
    change = tac_t.agg(lambda tacs: np.abs(np.diff(tacs)).sum()) / tac_t.sum()
    assert set(change.groupby(level=[0, 1], observed=True).mean().unstack().idxmax(axis=1)) == {"rule_c"}
