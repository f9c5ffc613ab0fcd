"""The split of a difference between two procedures."""

import numpy as np
import pytest

import mse
from mse.language.wording import language_of
from mse.reporting.figures import comparison as figures
from mse.reporting.view import View
from mse.results.comparison import CAUSES, _split, compare
from tests.execution.studies import run

STUDY = {
    "replicates": 80,
    "years": 12,
    "operating_model": {"type": "spam", "fit": "sept-iles"},
    "scenarios": {"base": {"weight": 3}, "deadly": {"operating_model": {"natural_mortality_multiplier": 1.7}}},
    "procedures": {
        "zones": {"rule": {"type": "dfo_zones", "rate": 0.3}},
        "steady": {"rule": {"type": "dfo_zones", "rate": 0.3}, "max_change": 0.1},
        "greedy": {"rule": {"type": "constant_catch", "tac_t": 40000}},
        "none": {"rule": "no_fishing"},
    },
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(STUDY, tmp_path_factory.mktemp("run"), workers=1)


@pytest.mark.parametrize("pair", [("steady", "zones"), ("zones", "greedy"), ("greedy", "none")])
@pytest.mark.parametrize(("scenario", "period"), [("weighted_average", "all"), ("deadly", "short")])
def test_the_parts_add_up_to_the_stored_difference_and_change_sign_with_the_order(results, pair, scenario, period):
    stored = results.differences.set_index(["scenario", "procedure", "baseline", "period", "statistic"])["value"]
    parts = compare(results, *pair, scenario, period).parts
    reverse = compare(results, *pair[::-1], scenario, period).parts
    for statistic in ("mean_catch_t", "p_critical"):
        assert parts[statistic].sum() == pytest.approx(stored[scenario, *pair, period, statistic], rel=1e-10)
        np.testing.assert_allclose(parts[statistic], -reverse[statistic], atol=1e-9)


def test_a_cause_that_cannot_act_gets_nothing(results):
    fixed = compare(results, "greedy", "zones", "deadly").by("cause")
    assert not fixed.loc["limits"].any()
    assert fixed.at["uncaught", "mean_catch_t"] < 0
    assert (
        not compare(results, "zones", "none", "base").by("cause").loc[["advice", "wrong_zones"], "mean_catch_t"].any()
    )
    assert not compare(results, "zones", "zones", "base").by("cause").any(axis=None)


def test_a_case_worked_by_hand():
    def rows(**columns):
        same = {"lrp_t": 30, "usr_t": 80, "estimated_lrp_t": 30, "estimated_usr_t": 80, "fishable_t": 100}
        columns = same | {"estimated_ssb_t": columns["ssb_t"]} | columns
        return {name: np.broadcast_to(values, 2).astype(float)[:, None] for name, values in columns.items()}

    # In the first year one is advised 10 t more, and a limit adds 30 t. In the second it alone is critical, and closes.
    one = rows(ssb_t=[90, 20], advised_t=[20, 0], tac_t=[50, 0], catch_t=[45, 0])
    other = rows(ssb_t=[90, 60], advised_t=[10, 8], tac_t=[10, 8], catch_t=[10, 8])
    catch_t, risk = (dict(zip(CAUSES, parts.sum(axis=(1, 2)), strict=True)) for parts in _split(one, other))
    assert catch_t == {"advice": 10, "closures": -8, "wrong_zones": 0, "limits": 30, "uncaught": -5}
    assert risk == pytest.approx({"advice": 0.25, "closures": 0, "wrong_zones": 0, "limits": 0.75, "uncaught": 0})


def test_the_telling_replicate_shows_the_difference(results):
    scenario, number = compare(results, "greedy", "zones", "weighted_average").telling
    rows = results.trajectories(scenario=scenario, replicates=[number])
    critical = (rows["ssb_t"] <= rows["lrp_t"]).groupby(rows["procedure"], observed=True).sum()
    assert critical["greedy"] > critical["zones"]


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_the_words_and_the_figure_give_the_whole_difference(results, lang):
    view = View(results, language_of(lang))
    comparison = compare(results, "greedy", "zones", "weighted_average")
    risks = results.performance.query(
        "scenario == 'weighted_average' and statistic == 'p_critical' and period == 'all'"
    )
    risks = risks.set_index("procedure")["value"]
    written = view.numbers.change("p_critical", risks["greedy"] - risks["zones"])
    assert written in figures.sentences(view, comparison)[1]
    assert f"+{written}" in repr(figures.causes(view, comparison).panels[1]).replace("\\xa0", "\xa0")
    assert len(figures.telling_replicate(view, comparison).panels) == 3


def test_a_run_without_trajectories_has_no_split(tmp_path):
    run(STUDY | {"replicates": 5, "output": {"trajectories": 0}}, tmp_path, workers=1)
    assert compare(mse.open_results(tmp_path), "zones", "steady", "base") is None
