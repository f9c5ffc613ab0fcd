"""Areas in the loop: independence, drift, shared years, and procedures that span them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.loop.larval_drift import balance_of, moved
from mse.study.load import load_study
from tests.loop.areas import PAST, ZONES, ponds, projected

NOISY = {"sd": 0.4}
SOURCE = {"north": {"north": 0.6, "south": 0.4}}
GULF = {
    "years": 5,
    "format": 2,
    "areas": {
        "west": {"operating_model": {"fit": "sept-iles-2023-recruitment"}},
        "east": {"operating_model": {"fit": "esquiman-2023"}},
    },
}


def catching(north_t, south_t):
    rule = {"type": "constant_catch", "tac_t": north_t}
    return {"mine": {"rule": rule, "areas": {"south": {"rule": {"tac_t": south_t}}}}}


def test_without_links_an_area_is_untouched_by_what_is_done_in_another_or_by_its_being_there():
    study = GULF | {"area_correlation": 0}
    light, heavy = (
        projected(study | {"procedures": {"zones": ZONES | {"areas": {"east": {"rule": {"rate": rate}}}}}})
        for rate in (0.1, 0.9)
    )
    alone = projected(study | {"areas": {"west": GULF["areas"]["west"]}, "procedures": {"zones": ZONES}})
    for name in (name for name in light if name.endswith("[west]")):
        assert_array_equal(light[name], heavy[name])
        assert_array_equal(light[name], alone[name])
    assert heavy["catch_t[east]"].sum() > light["catch_t[east]"].sum()


def test_totals_are_sums():
    rows = projected(ponds(NOISY, NOISY, drift=SOURCE))
    for name in ("ssb_t", "fishable_t", "lrp_t", "usr_t", "recruits", "estimated_ssb_t", "tac_t", "catch_t"):
        assert_allclose(rows[name], rows[f"{name}[north]"] + rows[f"{name}[south]"])
    assert_allclose(rows["f"], rows["catch_t"] / rows["fishable_t"])
    closed_in_one = projected(ponds(procedures=catching(0, 10)))
    assert closed_in_one["closed[north]"].all() and not closed_in_one["closed"].any()


def test_at_past_stock_sizes_every_area_gets_its_past_recruits():
    drift = SOURCE | {"south": {"north": 0.05, "south": 0.95}}
    rows = projected(ponds(drift=drift, procedures=catching(0, 0)))
    assert_allclose(rows["recruits[north]"], 500)
    assert_allclose(rows["recruits[south]"], 1500)


def test_a_source_and_a_sink_match_their_closed_form():
    """The north's 500 recruits are 60% of its larvae. So it sends the south 333 of that area's 1,500."""
    rate = {"rule": {"type": "constant_f", "f": 0.2}, "areas": {"south": {"rule": {"f": 0}}}}
    rows = projected(ponds(drift=SOURCE, procedures={"mine": rate}))
    years, imported = np.arange(6), 500 * 0.4 / 0.6
    assert_allclose(rows["ssb_t[north]"][:, 0], 1000 * 0.8**years)
    # The sink follows s' = kept * s + imported * 0.8 ** year.
    kept = 0.5 + (1500 - imported) / 3000
    sink_t = 3000 * kept**years + imported * 0.8 * (kept**years - 0.8**years) / (kept - 0.8)
    assert_allclose(rows["ssb_t[south]"][:, 0], sink_t)


def test_drift_that_changes_moves_recruits_and_loses_none():
    rows = projected(ponds(drift=SOURCE, drift_from={"2014": {"north": {"north": 1}}}, procedures=catching(0, 0)))
    assert_allclose(rows["recruits[north]"][:3, 0], [500, 500, 500 / 0.6])
    assert_allclose(rows["recruits"][:3], 2000)


@given(st.integers(2, 6), st.floats(0, 1), st.integers(0, 1000))
def test_any_drift_conserves_larvae_and_keeps_the_past(areas, strength, seed):
    random = np.random.default_rng(seed)
    matrix = (1 - strength) * np.eye(areas) + strength * random.dirichlet(np.ones(areas), areas)
    usual = random.uniform(1, 10, (areas, 4))
    balance = balance_of(matrix, usual)
    arrivals = moved(matrix, balance.larvae)
    assert_allclose(arrivals.sum(axis=0), balance.larvae.sum(axis=0))
    assert_allclose(balance.survival * arrivals, usual)
    assert (balance.larvae >= 0).all()


def test_more_larvae_than_an_area_ever_had_die_with_a_warning():
    study = ponds(drift={"south": {"north": 0.5, "south": 0.5}}, procedures=catching(0, 0))
    assert_allclose(projected(study)["recruits[north]"], 500)
    assert any("67% of those that arrive" in warning for warning in mse.check(study).warnings)


def correlation(study):
    rows = projected(study | {"years": 1}, range(4000))
    logs = [np.log(rows[f"recruits[{area}]"][0]) for area in ("north", "south")]
    assert_allclose(np.std(logs, axis=1), 0.4, rtol=0.05)
    return np.corrcoef(logs)[0, 1]


@pytest.mark.parametrize("stated", [-0.5, 0, 0.8, 1])
def test_good_and_bad_years_have_the_stated_correlation(stated):
    # Three standard errors of 4,000 pairs.
    assert correlation(ponds(NOISY, NOISY, area_correlation=stated)) == pytest.approx(stated, abs=0.05)


def test_by_default_they_have_that_of_the_residuals():
    common, own = np.random.default_rng(1).normal(size=(2, len(PAST)))
    north, south = ({"residuals": list(values), **NOISY} for values in (common, common + 0.7 * own))
    assert correlation(ponds(north, south)) == pytest.approx(np.corrcoef(common, common + 0.7 * own)[0, 1], abs=0.05)
    assert any("taken as independent" in warning for warning in mse.check(ponds()).warnings)


def test_linked_areas_do_not_depend_on_how_replicates_are_split():
    study = GULF | {"drift": {"east": {"east": 0.8, "west": 0.2}}, "procedures": {"zones": ZONES | {"split": "survey"}}}
    whole, part = projected(study, range(9)), projected(study, range(4, 5))
    for name, values in part.items():
        assert_array_equal(values, whole[name][:, 4:5])


@pytest.mark.parametrize("split", ["survey", {"north": 0.4, "south": 0.6}])
def test_a_pooled_tac_is_the_rule_on_the_sum_and_is_split_as_asked(split):
    pooled = {"rule": {"type": "constant_rate", "rate": 0.2}, "split": split}
    rows = projected(ponds(NOISY, NOISY, procedures={"pooled": pooled}))
    surveyed_t = rows["ssb_t"][:-1]
    assert_allclose(rows["tac_t"][1:], 0.2 * surveyed_t)
    share = rows["ssb_t[north]"][:-1] / surveyed_t if split == "survey" else 0.4
    assert_allclose(rows["tac_t[north]"][1:], share * rows["tac_t"][1:])


def test_limits_and_intervals_hold_the_pooled_tac():
    pooled = {"rule": {"type": "constant_catch", "tac_t": 0}, "split": "survey", "max_change": 0.1, "interval": 2}
    rows = projected(ponds(procedures={"pooled": pooled}))
    assert_allclose(rows["tac_t"][:, 0], 400 * 0.9 ** np.array([1, 1, 2, 2, 3, 3]))
    assert_allclose(rows["tac_t[north]"], rows["tac_t"] / 4)


def test_a_rule_can_read_every_area():
    def by_the_smallest(situation):
        smallest_t = np.min([each.estimate.ssb_t for each in situation.areas.values()], axis=0)
        assert situation.areas[situation.area].observations["catch"].shape[1] == 3
        return 0.1 * smallest_t

    rows = projected(ponds(procedures={"mine": {"rule": {"type": by_the_smallest}}}))
    assert_allclose(rows["tac_t[south]"], 0.1 * rows["estimated_ssb_t[north]"])


def test_every_scenario_has_the_same_managers_in_each_area():
    scenarios = {"base": {}, "other": {"areas": {"east": {"operating_model": {"natural_mortality_multiplier": 2}}}}}
    study = GULF | {"procedures": {"msy": {"rule": "nafo", "split": "survey"}}, "knowledge": {"scenario": "base"}}
    first = projected(study | {"scenarios": scenarios})
    second = projected(study | {"scenarios": dict(reversed(scenarios.items()))})
    assert_array_equal(first["tac_t[east]"][0], second["tac_t[east]"][0])
    assert (first["ssb_t[east]"][-1] != second["ssb_t[east]"][-1]).all()


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (ponds(drift={"north": {"north": 0.7, "south": 0.2}}), "drift.north: the shares sum to 0.9"),
        (ponds(drift={"north": {"north": 70, "south": 30}}), "drift.north.north: should be a number from 0 to 1"),
        (ponds(drift={"north": {"suoth": 1}}), "no area 'suoth'. Did you mean 'south'"),
        (ponds(drift={"north": {"south": 1}}), "no larvae settle in 'north'"),
        (ponds(drift_from={"1990": SOURCE}), "drift_from.1990: is not within the projected years"),
        (ponds(drift_from={"soon": SOURCE}), "drift_from.soon: should be a year"),
        (ponds({"last_year": 2010}), "fits end in different years: north in 2010, south in 2011"),
        (ponds({"sise_t": 1}), "areas.north.operating_model.sise_t: unknown key"),
        (ponds(area_correlation=2), "area_correlation: should be a number from -1 to 1"),
        (ponds(scenarios={"a": {"areas": {"west": {}}}}), "scenarios.a.areas: there is no area 'west'"),
        (ponds(procedures={"a": ZONES | {"areas": {"west": {}}}}), "procedures.a.areas: there is no area 'west'"),
        (ponds(procedures={"a": ZONES | {"split": {"north": 0.5}}}), "procedures.a.split: the shares sum to 0.5"),
        (
            ponds(procedures={"a": ZONES | {"split": "survey", "areas": {"north": {"floor_t": 1}}}}),
            "areas.north.floor_t: applies to the one TAC",
        ),
        (ponds(objectives={"a": {"statistic": "aav", "at_most": 1, "area": "west"}}), "objectives.a.area: there is no"),
        (ponds(areas={f"a{number}": {} for number in range(21)}), "areas: there are 21; the limit is 20"),
        (ponds(areas={"a[1]": {}}), "without square brackets"),
        (ponds(areas={name: {} for name in "abc"}, area_correlation=-0.9), "no areas can have all these"),
        ({"drift": SOURCE, "procedures": {"zones": ZONES}}, "drift: links areas, but the study has none"),
        (
            {
                "areas": {name: {} for name in ("north", "south")},
                "operating_model": {"type": "production", "fit": "sfa6"},
                "drift": SOURCE,
                "procedures": {"zones": ZONES},
            },
            "the production model of area 'north' has no recruits",
        ),
    ],
)
def test_mistakes_are_refused_with_their_place(study, message):
    with pytest.raises(mse.InputError) as error:
        mse.check(study)
    assert message in str(error.value)


def test_tonnes_that_were_stated_once_for_all_areas_are_pointed_out():
    study = ponds(fishery={"previous_tac_t": 400}, reference_points={"lrp_t": 300, "usr_t": 800})
    warnings = " ".join(mse.check(study).warnings)
    assert "the whole of fishery.previous_tac_t" in warnings
    assert "the whole of reference_points.lrp_t" in warnings
    assert "decided_tac_t" not in warnings

    study["areas"]["north"]["fishery"] = {"previous_tac_t": 100}
    assert "previous_tac_t" not in " ".join(mse.check(study).warnings)


def test_a_sweep_of_one_share_of_drift_is_told_to_take_whole_rows():
    study = ponds(scenarios={"flow": {"sweep": {"drift": {"north": {"south": [0.1, 0.3]}}}}})
    with pytest.raises(mse.InputError, match="A sweep takes a list of whole rows"):
        mse.check(study)


def test_the_members_of_a_sweep_of_drift_are_named_by_their_rows():
    rows = [{"north": 1}, SOURCE["north"]]
    study = load_study(ponds(scenarios={"flow": {"sweep": {"drift": {"north": rows}}}}))
    assert list(study.scenarios) == ["flow[north: north=1]", "flow[north: north=0.6 south=0.4]"]


def test_the_check_and_the_tuning_warn_of_objectives_on_the_sum_alone():
    study = ponds(objectives={"safe": {"statistic": "p_critical", "at_most": 0.5}})
    assert "summed stock" in " ".join(mse.check(study).warnings)
    assert "summed stock" in " ".join(mse.tune(study, "zones", {"rule.rate": [0.01, 0.02]}, workers=1).warnings)
    study["objectives"]["all_safe"] = {"statistic": "p_any_critical", "at_most": 0.5}
    assert "summed stock" not in " ".join(mse.check(study).warnings)
