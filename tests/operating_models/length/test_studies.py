"""The length model in the loop, alone and beside the other models."""

from dataclasses import replace

import numpy as np
import pytest

import mse
from mse.data.stock_folder import write_stock
from mse.loop.simulate import simulate
from mse.loop.trial import trial
from mse.loop.world import World
from mse.study.load import load_study
from mse.testing import check_operating_model
from tests.operating_models.length import literal

SKAGERRAK = {"type": "length", "fit": "skagerrak"}
EVERYTHING = {
    "growth_k_multiplier": {"type": "step", "value": 1.2, "year": [2013, 2016]},
    "mesh_shift_mm": {"type": "episodes", "value": 2, "probability": 0.3},
    "mortality_length_power": -0.5,
    "sex_change_density_mm": 1,
    "recruitment": {"curve": "ricker", "errors": "resampled", "males_per_female": 1},
}


def outcomes_of(name):
    study, outcomes = load_study(name), {}
    for scenario in study.scenarios.values():
        results = simulate(World(scenario, study.years), list(study.procedures.values()), study.seed, range(100))
        outcomes[scenario.name] = dict(zip(study.procedures, results, strict=True))
    return study, outcomes


@pytest.mark.parametrize("changes", [{}, EVERYTHING])
def test_the_model_keeps_the_contract(changes):
    check_operating_model(SKAGERRAK | changes)


def test_each_other_world_of_the_skagerrak_study_is_harsher_than_the_fitted_one():
    outcomes = outcomes_of("skagerrak")[1]
    critical = {
        name: np.mean(each["constant_catch"]["ssb_t"] <= each["constant_catch"]["lrp_t"])
        for name, each in outcomes.items()
    }
    assert min(critical, key=critical.get) == "base"
    assert all(np.isfinite(outcome["ssb_t"]).all() for each in outcomes.values() for outcome in each.values())


def test_the_structural_study_tests_the_same_procedures_on_all_four_models():
    study, outcomes = outcomes_of("structural")
    assert [each.model.name for each in study.scenarios.values()] == ["spam", "age_length", "length", "production"]
    for world in outcomes.values():
        ssb_t = {name: outcome["ssb_t"].mean() for name, outcome in world.items()}
        assert ssb_t["no_fishing"] > ssb_t["zones"] > ssb_t["constant_rate"] > ssb_t["high_rate"]
        assert ssb_t["zones"] > ssb_t["zones_high_rate"] > ssb_t["high_rate"]
        assert not any(
            outcome[flag].any() for outcome in world.values() for flag in ("assessment_failed", "rule_failed")
        )


def test_a_procedure_that_needs_what_the_model_lacks_is_refused_naming_both():
    def by_effort(situation):
        return situation.observations.latest("effort_spring")

    with pytest.raises(mse.InputError, match=r"procedures.hours.*effort_spring.*length model"):
        trial(load_study({"operating_model": SKAGERRAK, "procedures": {"hours": {"rule": {"type": by_effort}}}}))


def test_a_fit_that_did_not_converge_is_named_again_in_the_report(tmp_path):
    sampler = {"chains": 2, "warmup": 100, "draws": 20, "max_depth": 4}
    stock = literal.simulated(3, settings={"sampler": sampler})[0]
    positive = {"catch": stock.catch.assign(catch_t=stock.catch.catch_t.abs())}
    write_stock(replace(stock, index=stock.index.assign(value=stock.index.value.abs()), **positive), tmp_path / "data")
    mse.fit("length", tmp_path / "data", tmp_path / "fit", workers=1, without_data=True)
    study = {
        "years": 3,
        "replicates": 8,
        "operating_model": {"type": "length", "fit": str(tmp_path / "fit"), "data": str(tmp_path / "data")},
        "procedures": {"zones": {"rule": {"type": "dfo_zones"}}},
    }
    mse.run(study, out=tmp_path / "run", workers=1)
    mse.report(tmp_path / "run")
    assert "The chains did NOT converge" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
