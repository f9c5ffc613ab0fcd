"""What a survey is worth, in a world with closed forms."""

import pandas as pd
import pytest

import mse
from tests.tuning.lottery import lottery_study

CONSTANT = lottery_study({"rule": {"type": "constant_catch", "tac_t": 1}}, replicates=200)
TAC = {"rule.tac_t": (0, 1000)}


def test_gains_follow_the_closed_form_at_equal_risk(tmp_path):
    """On common draws, the LRP plus the TAC at the limit of risk is in proportion to the median stock."""
    worth = mse.worth(CONSTANT, "mine", TAC, {"operating_model.median_t": [1500, 350, 5000]}, out=tmp_path)
    own, richer, barren, vast = worth.table.to_dict("records")
    assert richer["gain"] == pytest.approx(0.5 * (300 + own["rule.tac_t"]), abs=6)
    assert richer["objectives.safe"] == pytest.approx(own["objectives.safe"], abs=0.005)
    assert richer["gain_on_fresh_draws"] != richer["gain"]
    assert richer["gain_on_fresh_draws"] == pytest.approx(richer["gain"], rel=0.1)
    assert pd.isna(barren["gain"])
    assert vast["rule.tac_t"] == 1000
    assert pd.read_csv(tmp_path / "worth.csv")["at_limit"].tolist() == [True, True, False, False]
    assert "none passes" in str(worth)
    assert "For 5000, no objective holds the goal back" in str(worth)
    assert (tmp_path / "worth.png").stat().st_size > 0


def test_a_poorer_survey_costs_catch_only_if_the_rule_reads_it():
    poorer = {"observation.survey.cv": [1.0]}
    blind = mse.worth(CONSTANT, "mine", TAC, poorer, lang="fr")
    assert blind.table["gain"].tolist() == [0, 0]
    assert "mêmes résultats" in str(blind)
    study = lottery_study(
        {"rule": "constant_rate"}, replicates=200, scenarios={"a": {"observation": {"survey": {"cv": 0.1}}}}
    )
    table = mse.worth(study, "mine", {"rule.rate": (0, 1)}, poorer).table
    assert table.at[1, "gain"] < 0
    assert table.at[1, "rule.rate"] < table.at[0, "rule.rate"]


@pytest.mark.parametrize(
    ("of", "message"),
    [
        ({}, "should name one setting"),
        ({"observation.survey.cv": (0.1, 0.5)}, "should be a list"),
        ({"observation.survey.cv": list(range(13))}, "the limit is 12"),
        ({"observation.survey.cv": [0.1, -1]}, "observation.survey.cv"),
        ({"observation.survy.cv": [0.1]}, "survy"),
    ],
)
def test_bad_steps_are_refused_before_any_search(of, message):
    with pytest.raises(mse.InputError, match=message):
        mse.worth(CONSTANT, "mine", TAC, of, progress=pytest.fail)
