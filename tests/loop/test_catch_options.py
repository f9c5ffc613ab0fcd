import numpy as np
import pytest

import mse
from mse.loop.catch_options import catch_options
from mse.loop.world import world_of
from mse.study.load import load_study
from tests.projecting import ZONES, catching, project

MODELS = [
    {"type": "spam", "natural_mortality_multiplier": 2},
    {"type": "length", "fit": "skagerrak"},
    {"type": "production", "fit": "sfa6"},
    {"type": "age_length", "past_f": 0.4},
]
POINTS = {"period": [1996, 2000], "lrp": 0.7}


def options_of(years=6, **tables):
    study = load_study({"replicates": 40, "years": years, "procedures": {"z": ZONES}, **tables})
    return catch_options(study, {name: world_of(each, years) for name, each in study.scenarios.items()})


@pytest.mark.parametrize("decided_t", [[], [100.0]])
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["type"])
def test_an_option_is_what_the_loop_gives_under_that_constant_catch(model, decided_t):
    world = {"operating_model": model, "reference_points": POINTS, "fishery": {"cv": 0.2, "decided_tac_t": decided_t}}
    options = options_of(**world)["base"]
    tac_t, start = options["tac_t"].unique()[4], len(decided_t)
    rows = options[options["tac_t"] == tac_t]
    outcome = project(catching(tac_t), replicates=40, years=6, **world)
    ssb_t, later = outcome["ssb_t"], slice(start + 1, start + 4)
    assert rows["p_critical"].tolist() == (ssb_t <= outcome["lrp_t"])[later].mean(axis=1).tolist()
    assert rows["p_growth"].tolist() == (ssb_t[later] > ssb_t[start]).mean(axis=1).tolist()
    assert rows["p_tac_uncaught"].tolist() == outcome["tac_uncaught"][start : start + 3].mean(axis=1).tolist()
    assert (np.diff(options.query("horizon == 1")["p_growth"]) <= 0).all()


def test_the_range_is_round_and_passes_the_last_tac():
    tacs_t = options_of(fishery={"previous_tac_t": 43_210})["base"]["tac_t"].unique()
    assert tacs_t.tolist() == [0, 10_000, 20_000, 30_000, 40_000, 50_000, 60_000]


def test_a_study_can_choose_the_tacs_or_have_none(tmp_path):
    study = {"replicates": 5, "years": 1, "procedures": {"z": ZONES}}
    for tacs_t, expected in (([700, 0], [(0, 2009), (700, 2009)]), ([], [])):
        results = mse.run(study | {"output": {"catch_options_t": tacs_t}}, tmp_path, page=False, progress=False)
        assert list(zip(results.catch_options["tac_t"], results.catch_options["year"], strict=True)) == expected
