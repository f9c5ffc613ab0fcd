"""A procedure in R gives what its twin in Python gives."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import mse
from mse.execution.planning import tried_plan
from mse.study.load import load_study
from tests.advice.replicates import simulated, write_replicate
from tests.loop.areas import ponds, projected
from tests.projecting import FIRST_YEAR, project

FOLDER = Path(__file__).parent
BUILT_IN = ("dfo_zones", "f_msy")
TWINS = {
    "zones": {"rule": {"type": "dfo_zones", "rate": 0.3}},
    "assessed": {"assessment": {"type": "recent_mean", "years": 2}, "rule": {"type": "dfo_zones"}, "percentile": 30},
    "memory": {"rule": {"type": "remembering", "f": 0.4}},
    "lengths": {"rule": {"type": "by_length"}},
    "truth": {"assessment": {"type": "noisy_truth"}, "rule": {"type": "f_msy"}, "f_through_tac": True},
    "controls": {"rule": {"type": "controlled"}},
    "sets_f": {"rule": {"type": "f_msy", "multiple": 0.5}},
}
pytestmark = pytest.mark.usefixtures("rscript")


def written_in(language, procedure):
    def located(part):
        is_built_in = language == "py" and part["type"] in BUILT_IN
        return part if is_built_in else part | {"type": f"{FOLDER / 'twins'}.{language}:{part['type']}"}

    return {key: located(value) if isinstance(value, dict) else value for key, value in procedure.items()}


@pytest.mark.parametrize("name", TWINS)
def test_every_column_of_the_loop_is_the_twins(name):
    world = {"years": 5, "replicates": 7}
    if name == "assessed":
        world["observation"] = {"survey": {"missed": [FIRST_YEAR + 1]}}
    in_r, in_python = (project(written_in(language, TWINS[name]), **world) for language in ("R", "py"))
    assert in_r["tac_t"].any() and not in_r["rule_failed"].any()
    for column, values in in_python.items():
        assert_allclose(in_r[column], values, rtol=1e-12, err_msg=column)


def test_a_rule_reads_the_other_areas():
    study = ponds({"sd": 0.4}, {"sd": 0.4})
    in_r, in_python = (
        projected(study | {"procedures": {"mine": written_in(language, {"rule": {"type": "by_weakest"}})}})
        for language in ("R", "py")
    )
    for column in ("tac_t[north]", "tac_t[south]"):
        assert_allclose(in_r[column], in_python[column], rtol=1e-12)


def test_the_run_learns_the_same_of_both():
    """Such as whether a rule reads the estimate, which shows only because R asks for nothing that it does not use."""
    facts = []
    for language in ("R", "py"):
        procedures = {name: written_in(language, procedure) for name, procedure in TWINS.items()}
        found = tried_plan(load_study({"years": 3, "procedures": procedures})).record["procedures"]
        keys = ("reads_estimate", "sets_f", "sees_truth", "reference", "warnings")
        facts.append({name: [each[key] for key in keys] for name, each in found.items()})
    assert facts[0] == facts[1]
    assert not facts[0]["lengths"][0] and facts[0]["zones"][0]


def test_advice_replays_the_memory_of_a_rule_in_r(tmp_path):
    study = {"years": 4, "procedures": {"mine": written_in("R", TWINS["memory"])}}
    block = simulated(study)
    tac_t = block.outcomes()[0]["tac_t"][:, 1]
    data = write_replicate(block, 1, tmp_path, until=FIRST_YEAR + 2)
    assert mse.advise(study, "mine", data, previous_tac_t=tac_t[2]).tac_t == pytest.approx(tac_t[3], rel=1e-9)
