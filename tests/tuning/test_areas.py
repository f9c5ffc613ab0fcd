"""Tuning a study with areas."""

import mse
from tests.execution.studies import run
from tests.loop.areas import ponds

STUDY = ponds(
    {"sd": 0.2},
    {"sd": 0.2},
    replicates=100,
    years=10,
    procedures={
        "mine": {"rule": {"type": "constant_rate", "rate": 0.02}, "areas": {"south": {"rule": "constant_rate"}}}
    },
    objectives={"safe": {"statistic": "added_p_critical", "at_most": 0.1, "area": "each"}},
)


def test_one_area_is_tuned_to_its_own_objective_and_a_run_agrees(tmp_path):
    tuning = mse.tune(STUDY, "mine", {"areas.south.rule.rate": (0, 0.5)}, goal="mean_catch_t[south]", workers=1)
    tried = tuning.candidates
    assert tried["objectives.safe[north]"].nunique() == 1
    assert set(tried["verdict"]) >= {"pass", "fail"}
    rate = tuning.settings["areas.south.rule.rate"]
    assert tuning.procedure["areas"] == {"south": {"rule": {"type": "constant_rate", "rate": rate}}}
    assert "safe[south]" in str(tuning)

    results = run(STUDY | {"procedures": {"mine": tuning.procedure}}, tmp_path, workers=1)
    catch_t = results.performance.set_index(["procedure", "statistic", "period"])["value"][
        "mine", "mean_catch_t[south]", "all"
    ]
    assert tried.set_index("areas.south.rule.rate").at[rate, "mean_catch_t[south]"] == catch_t
    assert results.standing.at["mine", "verdict"] == "pass"

    whole = results.trajectories(procedure="mine")
    south = results.trajectories(procedure="mine", area="south")
    assert list(south) == [column for column in whole if "[" not in column]
    assert south["catch_t"].equals(whole["catch_t[south]"])
    assert list(results.trajectories(area="north", columns=["year", "f"]))[-2:] == ["year", "f"]
