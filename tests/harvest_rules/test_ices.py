import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from harvest_rules import ices
from mse import InputError, Situation
from mse.contracts.model import Lengths
from mse.loop.describe import rule_shape
from mse.loop.world import world_of
from tests.advice.replicates import simulated, write_replicate
from tests.projecting import FIRST_YEAR, project, study_of, tried, world_for

CLASSES_MM = np.array([10.0, 20.0, 30.0, 40.0])
SHRIMP = {"type": "age_length", "past_f": 0.3, "first_year": FIRST_YEAR}
BY_LENGTH = {
    "ices_rfb": {"multiplier": 0.9, "linf_mm": 26},
    "ices_rb": {},
    "ices_chr": {"reference_length_mm": 14},
}


class Data:
    """One replicate's data from 2000 on."""

    def __init__(self, index, catch=(), numbers=()):
        self.series = {"survey_biomass": index, "catch": catch}
        self.numbers = numbers

    def __getitem__(self, name):
        return np.array(self.series[name], dtype=float).reshape(-1, 1)

    def years(self, name):
        return 2000 + np.arange(len(self.series[name]))

    def lengths(self, source):
        return {
            2000 + row: Lengths(("",), ("female",) * 4, CLASSES_MM, np.array(number, dtype=float).reshape(1, 4, 1))
            for row, number in enumerate(self.numbers)
        }


def advice_t(rule, index, previous_t=1000.0, memory=None, catch=(), numbers=(), **settings):
    situation = Situation(
        year=2000 + len(index),
        previous_tac_t=np.array([previous_t]),
        observations=Data(index, catch, numbers),
        knowledge=type("Knowledge", (), {"first_year": 0}),
        memory={} if memory is None else memory,
    )
    return rule(situation, **settings).item()


def test_rfb_by_hand():
    """Lc is 20, since 5 is half of 10. The mean is 30, and the reference 0.75 * 20 + 0.25 * 80 = 35."""
    data = {"index": [1, 4, 5, 6, 7, 5], "numbers": [[4, 5, 10, 5]] * 6, "linf_mm": 80}
    assert advice_t(ices.rfb, **data, growth_k=0.19) == pytest.approx(1000 * 6 / 5 * 30 / 35 * 0.95)
    assert advice_t(ices.rfb, **data, growth_k=0.2) == pytest.approx(1000 * 6 / 5 * 30 / 35 * 0.9)


def test_chr_takes_its_rate_from_the_years_of_large_fish():
    numbers = [[0, 5, 5, 0], [0, 3, 4, 3], [0, 3, 3, 4], [0, 9, 0, 0]]
    settings = {"numbers": numbers, "catch": [9000, 200, 1200, 9000], "stability_clause": False}
    assert advice_t(ices.chr_rule, [1, 2, 4, 5], reference_length_mm=30, **settings) == pytest.approx(5 * 200 * 0.5)
    assert advice_t(ices.chr_rule, [1, 2, 4, 5], period=(2000, 2001), **settings) == pytest.approx(5 * 4550 * 0.5)


@pytest.mark.parametrize(
    ("index", "expected_t"),
    [
        ([1, 2, 2, 2, 2, 2], 700),  # halved, but held
        ([1, 2, 2, 2, 20, 20], 1200),
        ([1, 2, 2, 2, 2.6, 1.4], 700),  # on the trigger
        ([1, 2, 2, 2, 2.7, 1.3], 500 * 1.3 / 1.4),
    ],
)
def test_the_stability_clause_lapses_below_the_trigger(index, expected_t):
    assert advice_t(ices.rb, index) == pytest.approx(expected_t)


def test_the_trigger_is_kept_when_the_index_falls_to_a_new_low():
    memory = {}
    advice_t(ices.chr_rule, [1, 2], memory=memory, harvest_rate=100)
    assert advice_t(ices.chr_rule, [1, 2, 0.7], memory=memory, harvest_rate=100) == pytest.approx(70 * 0.5 * 0.5)


def test_missed_and_empty_surveys():
    assert advice_t(ices.rb, [1, 2, np.nan, 4, 6, np.nan]) == pytest.approx(1000 * 6 / 3 * 0.5)
    assert advice_t(ices.rb, [2, 2, 2, 3, 0]) == pytest.approx(1000 * 0.5 / 1.4)
    assert np.isnan(advice_t(ices.chr_rule, [1, *[np.nan] * 5], harvest_rate=100))


def test_chr_reopens_a_closed_fishery():
    assert advice_t(ices.chr_rule, [1, 2], previous_t=0.0, harvest_rate=100) == 100


@pytest.mark.parametrize(("limits", "changes"), [({}, [0, 1, 0]), ({"interval": 1}, [1, 1, 1])])
def test_rb_holds_for_two_years_unless_the_procedure_says_otherwise(limits, changes):
    tac_t = project({"rule": "ices_rb", **limits}, years=4, replicates=1)["tac_t"][:, 0]
    assert_array_equal(np.diff(tac_t) != 0, changes)


def test_the_msy_rule_cuts_f_in_proportion_below_the_trigger():
    rule = {"type": "ices_msy", "f_msy": 0.4, "trigger_t": 2e5}
    outcome = project({"assessment": "perfect_knowledge", "rule": rule}, years=5)
    rate = world_for().knowledge.harvest_rate(0.4 * np.minimum(outcome["ssb_t"] / 2e5, 1))
    assert (outcome["ssb_t"] < 2e5).any()
    assert_allclose(outcome["tac_t"], rate * outcome["fishable_t"])


def test_the_msy_rule_is_the_msy_rate_above_the_trigger_and_may_close_at_blim():
    procedure = {"assessment": "perfect_knowledge", "rule": {"type": "ices_msy", "close_below_limit": True}}
    at_msy = {"assessment": "perfect_knowledge", "rule": {"type": "zones", "positions": [0], "rates": [1]}}
    at_msy["rule"]["of_msy"] = True
    healthy = {"years": 1, "reference_points": {"lrp": 0.01, "usr": 0.02}}
    assert_allclose(project(procedure, **healthy)["tac_t"], project(at_msy, **healthy)["tac_t"])
    outcome = project(procedure, years=10, reference_points={"lrp": 0.8, "usr": 0.9})
    is_critical = outcome["ssb_t"] <= outcome["lrp_t"]
    assert is_critical.any()
    assert_array_equal(outcome["tac_t"] == 0, is_critical)


@pytest.mark.parametrize("rule", BY_LENGTH)
def test_a_replicates_files_give_its_tac_whatever_the_block(rule, tmp_path):
    procedures = {"mine": {"rule": {"type": rule, **BY_LENGTH[rule]}}}
    study = {"years": 5, "operating_model": SHRIMP, "procedures": procedures}
    block = simulated(study)
    outcome = block.outcomes()[0]
    assert not outcome["rule_failed"].any()
    assert_array_equal(simulated(study, replicates=1).outcomes()[0]["tac_t"][:, 0], outcome["tac_t"][:, 0])
    data = write_replicate(block, 1, tmp_path, until=FIRST_YEAR + 3, lengths=True)
    advice = mse.advise(study, "mine", data, previous_tac_t=outcome["tac_t"][3, 1])
    assert advice.tac_t == pytest.approx(outcome["tac_t"][4, 1], rel=1e-9)
    assert advice.workings["safeguard_b"] <= 1 and "b, the biomass safeguard" in str(advice)


def test_a_rule_on_its_own_data_has_no_shape_over_the_zones():
    study = study_of({"rule": {"type": "ices_chr", "harvest_rate": 0.1}})
    assert rule_shape(world_of(study.scenarios["base"], 25), study.procedures["only"]).empty


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"type": "ices_rfb", "linf_mm": 30}, "needs growth_k or multiplier"),
        ({"type": "ices_rfb", "linf_mm": 30, "growth_k": 0.4}, "meant for a k under 0.32.*Use ices_chr"),
        ({"type": "ices_rfb", "linf_mm": 30, "growth_k": 0.1}, r"only counted.*stages = \['male'\]"),
        ({"type": "ices_rfb", "growth_k": 0.1, "stages": ["male"]}, "needs linf_mm or reference_length_mm"),
        ({"type": "ices_rfb", "linf_mm": 3, "growth_k": 0.1, "stages": ["male"]}, "Lengths are in millimetres"),
        ({"type": "ices_chr", "linf_mm": 30, "stages": ["males"]}, "Did you mean 'male'"),
        ({"type": "ices_chr", "period": [1900, 1910]}, "no year of 1900-1910"),
        ({"type": "ices_chr", "period": [1995, 2000], "harvest_rate": 1}, "not both"),
    ],
)
def test_mistakes_are_refused(rule, message):
    with pytest.raises(InputError, match=message):
        tried({"rule": rule})


def plaice_stock(folder, catch, index, lengths=None):
    catch.rename("catch_t").dropna().to_csv(folder / "catch.csv")
    index.rename("value").dropna().to_frame().assign(series="survey_biomass").to_csv(folder / "index.csv")
    if lengths is not None:
        lengths.rename("number").rename_axis(["year", "length_mm"]).to_frame().assign(
            source="fishery", stage="unsexed"
        ).to_csv(folder / "lengths.csv")
    return folder


def plaice_advice(rule, stock, year, previous_t):
    """ICES advises for year y + 1 on data up to y - 1. No rule reads the world, which only has to give lengths."""
    study = {
        "operating_model": {"type": "age_length", "past_f": 0.3, "first_year": year, "past_years": 30},
        "observation": {"survey": {"lag": 2}, "catch": {"lag": 2}},
        "procedures": {"ices": {"assessment": {"type": "survey_index", "ssb_series": "survey_biomass"}, "rule": rule}},
    }
    return mse.advise(study, "ices", stock, previous_tac_t=previous_t)


@pytest.mark.parametrize(
    ("rule", "before_t", "workings"),
    [
        (
            {"type": "ices_rfb", "growth_k": 0.1, "reference_length_mm": 344.25},
            1133.54,
            {"trend_r": 0.738718, "lc_mm": 260, "mean_length_mm": 319.1974, "length_ratio_f": 0.927225},
        ),
        ({"type": "ices_rb"}, 643.42, {"index_trigger": 0.392472, "safeguard_b": 1}),
        ({"type": "ices_chr", "reference_length_mm": 330}, 1137.58, {"harvest_rate_h": 2212.270}),
    ],
)
def test_plaice_gets_the_advice_of_the_worked_example(shared_reference, tmp_path, rule, before_t, workings):
    """The figures are those of Fischer's cat3advice, for western Channel plaice."""
    catch, index, lengths = (
        pd.read_csv(shared_reference / "plaice" / f"ple7e_{name}.csv", index_col="year")
        for name in ("catch", "idx", "length")
    )
    stock = plaice_stock(tmp_path, catch["catch"], index["index"], lengths.groupby(["year", "length"])["numbers"].sum())
    advice = plaice_advice(rule, stock, 2023, 1742)
    assert (advice.year, advice.tac_t) == (2023, pytest.approx(1219.4))
    assert advice.workings["before_stability_clause_t"] == pytest.approx(before_t, abs=0.005)
    assert {name: advice.workings[name] for name in workings} == pytest.approx(workings, rel=1e-6)
    unlimited = plaice_advice(rule | {"stability_clause": False}, stock, 2023, 1742)
    assert unlimited.tac_t == pytest.approx(before_t, abs=0.005)


def test_plaice_gets_the_dead_catch_of_the_rule_tuned_in_2024(shared_reference, tmp_path):
    data = pd.read_csv(shared_reference / "plaice" / "ple7e_WKBPLAICE.csv", index_col="year")
    stock = plaice_stock(tmp_path, data["landings"] + data["discards"] / 2, data["index"])
    rule = {"type": "ices_chr", "period": [2003, 2023], "multiplier": 0.66, "index_years": 2, "trigger_multiple": 3.7}
    advice = plaice_advice(rule, stock, 2025, 1219)
    assert advice.workings["safeguard_b"] == pytest.approx(0.690709, rel=1e-6)
    assert advice.tac_t == pytest.approx(690.48, abs=0.005)
