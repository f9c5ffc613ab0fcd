"""A procedure cannot tell which scenario it is in: the same data give the same TAC in all, and in advice."""

from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse import InputError
from mse.core.draws import Draws
from mse.core.plugins import installed, load_installed
from mse.core.settings import merged
from mse.execution.planning import tried_plan
from mse.loop.simulate import Block, Failure, simulate
from mse.loop.world import world_of
from mse.study.load import load_study
from tests.projecting import ZONES

YEARS = 3
PREVIOUS_TAC_T = 12_000
RULE_SETTINGS = {
    "constant_catch": {"tac_t": 9000},
    "catch_series": {"tac_t": [9000, 100]},
    "constant_f": {"f": 0.3},
    "threshold": {"f": 0.3, "share": 0.5},
    "zones": {"positions": [0, 3], "rates": [0, 0.6], "of_msy": True},
    "northern_shrimp": {"healthy_rate": 1.5},
    "ices_rfb": {"multiplier": 0.9, "linf_mm": 26, "stages": ["male"], "stability_clause": False},
    "ices_rb": {"stability_clause": False},
    "ices_chr": {"reference_length_mm": 16, "stages": ["male"], "stability_clause": False},
}
SETS_F = ("constant_f", "f_msy", "threshold")
READ_LENGTHS = ("ices_rfb", "ices_chr")
HAVE_AN_INDICATOR = ("gulf_indicator",)
READ_AN_INDICATOR = ("gulf_b", "gulf_c", "gulf_guideline")
SCENARIO_SETTINGS = {
    "curve": {"operating_model": {"recruitment": {"curve": "beverton_holt"}}},
    "break_point": {"operating_model": {"recruitment": {"break_point": 1.2}}},
    "recruits": {"operating_model": {"recruitment": {"multiplier": 0.4, "sd": 0.9}}},
    "mortality": {"operating_model": {"natural_mortality_multiplier": 1.7}},
    "mortality_by_size": {"operating_model": {"mortality_length_power": -1}},
    "usual_mortality": {"operating_model": {"variation": {"natural_mortality": {"period": [2004, 2007]}}}},
    "biology": {"operating_model": {"growth_k_multiplier": 1.3, "sex_change_shift_mm": -2}},
    "gear": {"operating_model": {"mesh_shift_mm": 2, "max_f": 0.5, "closed_seasons": ["spring"]}},
    "uncertainty": {"operating_model": {"uncertainty": "calibrated"}},
    "best_estimate": {"operating_model": {"parameter_uncertainty": False}},
    "fit": {"operating_model": {"fit": "other"}},
    "basis": {"reference_points": {"basis": "unfished", "productivity": "current"}},
    "period": {"reference_points": {"period": [1991, 1994], "lrp": 0.15}},
    "implementation": {"fishery": {"bias": 1.3, "cv": 0.3}},
    "survey_error": {"observation": {"survey": {"cv": 0.9, "autocorrelation": 0.6, "bias": 2, "every": 2}}},
    "cpue_error": {"observation": {"cpue": {"cv": 0.8, "hyperstability": 0.3, "creep": 0.05}}},
    "catch_error": {"observation": {"catch": {"cv": 0.5, "bias": 0.5}}},
    "samples": {"observation": {"survey_lengths": {"measured": 30}}},
}


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    """Three fits to one stock's data: two of SPAM on different scales, and one of the production model."""
    folder = tmp_path_factory.mktemp("fits")
    quick = {"spam": {"draws": 20, "starts": 1}}
    mse.fit("spam", "simulated", folder / "main", workers=1, overrides=quick)
    mse.fit("spam", "simulated", folder / "other", workers=1, overrides=quick | {"biology": {"natural_mortality": 0.8}})
    sampler = {"production": {"sampler": {"draws": 200, "warmup": 200}}}
    mse.fit("production", "simulated", folder / "biomass", workers=1, overrides=sampler)
    return folder


def study_of(fits, scenarios, procedures, **tables):
    def located(table):
        model = table.get("operating_model", {})
        return merged(table, {"operating_model": {"fit": str(fits / model["fit"])}}) if "fit" in model else table

    return {
        "years": YEARS,
        "operating_model": {"type": "spam", "fit": str(fits / "main")},
        "reference_points": {"period": [1996, 2002]},
        "fishery": {"previous_tac_t": PREVIOUS_TAC_T},
        "scenarios": {name: located(table) for name, table in scenarios.items()},
        "procedures": procedures,
        **tables,
    }


def procedure_of(assessment, rule):
    procedure = {"assessment": assessment, "rule": {"type": rule, **RULE_SETTINGS.get(rule, {})}}
    if assessment == "gulf_indicator":  # these data hold no numbers by sex
        procedure["assessment"] = {"type": assessment, "series": ["survey_ssb", "cpue"]}
    else:
        procedure["percentile"] = 30  # which reads the survey's CV
    return procedure | {"f_through_tac": rule in SETS_F}


def adoptable_assessments():
    names = installed("assessments")
    traits = {name: getattr(load_installed("assessments", name), "traits", None) for name in names}
    return [name for name in names if not (traits[name] and traits[name].sees_truth)]


def first_tacs_t(study, replicates=2):
    """Scenarios by procedures by replicates."""
    loaded = load_study(study)
    found = []
    for scenario in loaded.scenarios.values():
        block = Block(world_of(scenario, YEARS), list(loaded.procedures.values()), Draws(1, range(replicates)))
        block.step(block.world.years.start)
        assert [each.traceback for each in block.outcomes() if isinstance(each, Failure)] == []
        found.append([outcome["tac_t"][0] for outcome in block.outcomes()])
    return np.array(found)


@pytest.mark.parametrize("assessment", adoptable_assessments())
def test_every_procedure_gives_one_first_tac_in_every_scenario_and_in_advice(fits, assessment):
    rules = [rule for rule in installed("rules") if assessment in HAVE_AN_INDICATOR or rule not in READ_AN_INDICATOR]
    scenarios = {"base": {}, **SCENARIO_SETTINGS}
    if assessment == "spam":  # each of its refits takes a second, so its settings go together
        rules, scenarios = ["zones"], {"base": {}, "all": reduce(merged, SCENARIO_SETTINGS.values())}
    if assessment not in ("spam", "gulf_indicator"):
        scenarios["model"] = {"operating_model": {"type": "production", "fit": "biomass"}}
        rules = [rule for rule in rules if rule not in READ_LENGTHS]  # which that model cannot give
    study = study_of(fits, scenarios, {rule: procedure_of(assessment, rule) for rule in rules})
    tacs_t = first_tacs_t(study)
    assert_allclose(tacs_t, np.broadcast_to(tacs_t[:1, :, :1], tacs_t.shape), rtol=1e-9)
    loaded, stock = load_study(study), mse.read_stock("simulated")
    advised_t = [mse.advise(loaded, rule, stock).tac_t for rule in rules]
    assert_allclose(advised_t, tacs_t[0, :, 0], rtol=1e-6)
    assert tacs_t.any()


@pytest.mark.parametrize(
    ("chosen", "rule", "points", "manager"),
    [
        (["fit", "curve", "survey_error"], "nafo", {"basis": "msy"}, "mixed"),
        (["mortality", "period"], "threshold", {"lrp_index": 9e3, "usr_index": 9e4}, "base"),
    ],
)
def test_a_mixture_of_settings_gives_the_named_managers_tac(fits, chosen, rule, points, manager):
    scenarios = {"base": {}, "mixed": reduce(merged, [SCENARIO_SETTINGS[name] for name in chosen])}
    procedures = {"only": procedure_of("survey_index", rule)}
    together = study_of(fits, scenarios, procedures, reference_points=points, knowledge={"scenario": manager})
    alone = study_of(fits, {manager: scenarios[manager]}, procedures, reference_points=points)
    assert_allclose(first_tacs_t(together), first_tacs_t(alone)[0, 0, 0], rtol=1e-12)
    assert mse.advise(together, "only", "simulated").tac_t == pytest.approx(first_tacs_t(alone)[0, 0, 0], rel=1e-9)


@pytest.mark.parametrize("setting", ["break_point", "fit", "survey_error", "period"])
def test_knowledge_by_scenario_does_tell_them_apart(fits, setting):
    scenarios = {"base": {}, "other": SCENARIO_SETTINGS[setting]}
    study = study_of(fits, scenarios, {"only": procedure_of("survey_index", "zones")}, knowledge={"by_scenario": True})
    base_t, other_t = first_tacs_t(study)[:, 0, 0]
    assert abs(other_t / base_t - 1) > 0.01


def test_a_share_of_the_msy_rate_is_as_risky_as_the_rate_that_it_comes_to():
    scenarios = {"base": {}, "fragile": {"operating_model": {"recruitment": {"break_point": 1.0}}}}
    msy_rate = world_of(load_study({"procedures": {"z": ZONES}}).scenarios["base"], 25).knowledge.msy.rate[0]
    procedures = {
        "of_msy": {"rule": {"type": "zones", "positions": [0, 1], "rates": [0, 0.6], "of_msy": True}},
        "as_advised": {"rule": {"type": "zones", "positions": [0, 1], "rates": [0, 0.6 * msy_rate]}},
    }
    study = load_study({"scenarios": scenarios, "procedures": procedures})
    of_msy, as_advised = simulate(world_of(study.scenarios["fragile"], 25), [*study.procedures.values()], 1, range(20))
    assert_allclose(of_msy["tac_t"], as_advised["tac_t"], rtol=1e-6, atol=1e-6)


def test_another_models_survey_goes_on_at_the_scale_of_the_real_one(fits):
    """SPAM's survey_biomass is both sexes, and the production model's one series."""
    calm = {"type": "production", "fit": "biomass", "parameter_uncertainty": False}
    scenarios = {"base": {}, "model": {"operating_model": calm, "observation": {"survey": {"cv": 0}}}}
    study = load_study(study_of(fits, scenarios, {"only": ZONES}))
    world = world_of(study.scenarios["model"], YEARS)
    block = Block(world, list(study.procedures.values()), Draws.without_chance())
    block.step(world.years.start)
    values = block.observer.values("survey_biomass")[:, 0]
    assert_array_equal(values[:-1], world.manager.real_history["survey_biomass"])
    past_ratio = np.exp(np.mean(np.log(values[:-1] / block.population.past("fishable_t")[:, 0])))
    assert values[-1] / block.outcomes()[0]["fishable_t"][0, 0] == pytest.approx(past_ratio, rel=0.25)


def managers_of(study):
    return {name: (each.stock, each.manager.name) for name, each in load_study(study).scenarios.items()}


def test_other_stocks_and_later_fits_keep_their_own_manager():
    scenarios = {
        "stress": {"set": "robustness"},
        "base": {},
        "later": {"operating_model": {"fit": "sept-iles-2023-mortality"}},
        "later_too": {"operating_model": {"fit": "sept-iles-2023-recruitment"}},
        "sfa6": {"operating_model": {"type": "production", "fit": "sfa6"}},
        "declared": {"stock": "Another bay"},
    }
    assert managers_of({"scenarios": scenarios, "procedures": {"z": ZONES}}) == {
        "stress": ("Sept-Îles", "base"),
        "base": ("Sept-Îles", "base"),
        "later": ("Sept-Îles", "later"),
        "later_too": ("Sept-Îles", "later"),
        "sfa6": ("SFA 6", "sfa6"),
        "declared": ("Another bay", "declared"),
    }


def test_life_histories_without_a_fit_are_told_apart_by_their_preset():
    managers = {manager for _, manager in managers_of("fu-predation").values()}
    assert managers == {"sex_change", "no_sex_change"}


def test_a_scenarios_results_are_out_of_date_when_its_managers_settings_change():
    def digest(base):
        scenarios = {"base": {"operating_model": base}, "other": {"fishery": {"cv": 0.1}}}
        return load_study({"scenarios": scenarios, "procedures": {"z": ZONES}}).scenarios["other"].digest

    assert digest({}) != digest({"recruitment": {"curve": "ricker"}})


@pytest.mark.parametrize(
    ("knowledge", "message"),
    [
        ({"scenario": "bsae"}, "knowledge.scenario: there is no scenario 'bsae'. Did you mean 'base'"),
        ({"scenario": ["base", "other"]}, "scenarios of one stock, which has one manager"),
        ({"scenario": "base", "by_scenario": True}, "knowledge: give scenario or by_scenario, not both"),
    ],
)
def test_mistakes_in_knowledge_are_refused(knowledge, message):
    with pytest.raises(InputError, match=message):
        load_study({"knowledge": knowledge, "scenarios": {"base": {}, "other": {}}, "procedures": {"z": ZONES}})


def test_a_procedure_that_reads_a_series_without_real_data_is_warned_of(fits):
    procedures = {"gulf": {"assessment": "gulf_indicator", "rule": "gulf_b"}, "zones": ZONES}
    facts = tried_plan(load_study(study_of(fits, {"base": {}}, procedures))).record["procedures"]
    assert "reads survey_male_numbers, survey_female_numbers" in " ".join(facts["gulf"]["warnings"])
    assert facts["zones"]["warnings"] == []
