import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mse
from operating_models.spam.biology import Structure
from operating_models.spam.dynamics import NO_QUOTA_T, Dynamics
from operating_models.spam.rows import Driver, Result
from tests.operating_models.spam.literal import one_year
from tests.projecting import catching, project, world_for

RANGES = {
    "growth_k": (0, 1),
    "length_cv": (0.022, 0.3),
    "sex_change_l50_mm": (12, 30),
    "sex_change_range_mm": (0.05, 8),
    "fishery_l50_mm": (10, 25),
    "fishery_range_mm": (0.5, 8),
    "mesh_shift_mm": (-3, 3),
    "survey_l50_mm": (5, 25),
    "survey_range_mm": (0.1, 10),
    "targeting": (0.3, 15),
    "male_m": (0, 4),
    "primiparous_m": (0, 4),
    "multiparous_m": (0, 4),
    "female_weight": (0.5, 2),
    "egg_weight": (0, 2),
}


def structure(ages, classes, months):
    biology = {
        "natural_mortality": 0.5,
        "male_ages": ages,
        "asymptotic_length_mm": 28,
        "weight_a": 0.000735,
        "weight_b": 2.92,
        "egg_weight_g": 1.0,
        "primiparous_length_mm": {"s0": 23},
        "multiparous_length_mm": {"s0": 25},
    }
    lengths = {"from_mm": 8, "to_mm": 27, "width_mm": 19 / classes}
    seasons = {f"s{place}": length for place, length in enumerate(months)}
    return Structure.of({"biology": biology, "length_classes": lengths, "season_months": seasons})


def tables(parameters, males, mean, females, quota_t):
    drivers = np.array([[parameters.get(row.name.lower(), quota_t)] for row in Driver], dtype=float)
    return drivers, np.concatenate([males, females, mean])[:, None]


@settings(max_examples=150)
@given(
    parameters=st.fixed_dictionaries({name: st.floats(*ends, allow_subnormal=False) for name, ends in RANGES.items()}),
    ages=st.integers(2, 6),
    classes=st.sampled_from([19, 37, 38, 76]),
    months=st.sampled_from([(2, 3, 3, 4), (6, 6), (12,), (1, 4, 7)]),
    pressure=st.one_of(st.just(0.0), st.floats(1e-6, 3)),
    max_f=st.sampled_from([0.5, 3.0, 20.0]),
    power=st.sampled_from([0, -1]),
    male_share=st.sampled_from([1, 1, 1e-12, 0]),
    seed=st.integers(0, 99),
)
def test_kernel_matches_the_literal_model(parameters, ages, classes, months, pressure, max_f, power, male_share, seed):
    stock, random = structure(ages, classes, months), np.random.default_rng(seed)
    males, females = random.uniform(0.1, 10, ages) * 1e9 * male_share, random.uniform(0.1, 3, 2) * 1e9
    mean, split = np.sort(random.uniform(6, 27.5, ages)), random.dirichlet(np.ones(len(months)))
    split[3:] = 0
    size_mortality, survey_season, tac_t = (stock.length_mm / 23) ** power, seed % len(months), 40_000 * pressure
    dynamics = Dynamics.of(stock, survey_season).with_size_mortality(size_mortality)
    dynamics = dynamics.with_quota_split(split / split.sum(), np.full(len(months), NO_QUOTA_T))
    drivers, state = tables(parameters, males, mean, females, tac_t)

    year = dynamics.advance(drivers, state, np.where(split > 0, max_f, 0.0)[:, None])

    known = parameters | {"survey_season": survey_season, "size_mortality": size_mortality}
    following, out = one_year(stock, known, males, mean, *females, tac_t=tac_t, split=split, max_f=max_f)
    assert_allclose(year.next_state[1 : ages + 2, 0], [*following[0], *following[2:]], rtol=1e-8, atol=1e-3)
    assert_allclose(year.next_state[ages + 3 :, 0], following[1], rtol=1e-8)
    assert_allclose(year.f[:, 0], out["f"], rtol=1e-8, atol=1e-12)
    assert_allclose(dynamics.weigh(drivers, state)[:, 0], [out["ssb_t"], out["fishable_t"]], rtol=1e-8)
    assert_allclose(dynamics.numbers(drivers, state, year.f)[0, :, :, 0], out["caught"], rtol=1e-8, atol=1e-3)
    by_sex = [out["caught"][survey_season][:-2].sum(), out["caught"][survey_season][-2:].sum()]
    assert_allclose(year.results[[Result.SUMMER_MALES, Result.SUMMER_FEMALES], 0], by_sex, rtol=1e-8, atol=1e-3)
    for name in ("catch_t", "spawners", "mates", "survey_males", "survey_females", "survey_male_t", "survey_female_t"):
        assert_allclose(year.results[Result[name.upper()], 0], out[name], rtol=1e-8, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("f", [0, 0.7])
def test_without_natural_deaths_every_individual_survives_or_is_caught(f):
    parameters = {name: sum(ends) / 2 for name, ends in RANGES.items()} | dict.fromkeys(
        ("male_m", "primiparous_m", "multiparous_m"), 0.0
    )
    dynamics = Dynamics.of(structure(4, 38, (2, 3, 3, 4)), 1)
    drivers, state = tables(parameters, [9e9, 5e9, 3e9, 1e9], [9, 14, 18, 21], [2e9, 1e9], NO_QUOTA_T)
    year = dynamics.advance(drivers, state, np.full((4, 1), float(f)))
    caught = dynamics.numbers(drivers, state, year.f)[0].sum()
    assert year.next_state[1:6].sum() + caught == pytest.approx(21e9, rel=1e-12)


def test_a_lane_is_fished_alike_beside_lanes_that_are_slow_to_solve():
    stock, random = structure(4, 38, (2, 3, 3, 4)), np.random.default_rng(0)
    dynamics = Dynamics.of(stock, 1).with_size_mortality(23 / stock.length_mm)
    dynamics = dynamics.with_quota_split(np.full(4, 0.25), np.full(4, NO_QUOTA_T))
    drivers = np.array([random.uniform(*RANGES.get(row.name.lower(), (0, 60_000)), 50) for row in Driver])
    state = np.vstack([random.uniform(0, 3e9, (6, 50)), np.tile([[9], [14], [18], [21]], 50)])
    together = dynamics.advance(drivers, state, np.full((4, 50), 20.0))
    for lane in range(50):
        alone = dynamics.advance(drivers[:, [lane]], state[:, [lane]], np.full((4, 1), 20.0))
        assert (alone.f[:, 0] == together.f[:, lane]).all()
        assert (alone.next_state[1:6, 0] == together.next_state[1:6, lane]).all()


def test_a_whole_projection_matches_the_literal_model():
    """From the fit's last year on, with the lag of two years between spawners and recruits."""
    model = {"parameter_uncertainty": False, "recruitment": {"sd": 0, "break_point": 2.0}}
    model["variation"] = {key: {"sd": 0} for key in ("natural_mortality", "recruit_length", "sex_change")}
    outcome = project(catching(9000), replicates=1, operating_model=model)
    spam, best = (
        world_for(operating_model=model).model,
        {k: v[0] for k, v in mse.open_fit("sept-iles").ensemble.items()},
    )
    stock, spawners, landed = spam.past.structure, [], np.zeros(4)
    parameters = best | {"mesh_shift_mm": 0, "female_weight": 1, "egg_weight": 1, "survey_season": 1}
    state = (
        best["initial_males"][1:],
        best["initial_length_mm"][1:],
        best["initial_primiparous"],
        best["initial_multiparous"],
    )

    def year(recruits, length_mm, m, l50_mm, **fishing):
        known = parameters | {"male_m": m, "primiparous_m": m, "multiparous_m": m, "sex_change_l50_mm": l50_mm}
        return one_year(stock, known, [recruits, *state[0]], [length_mm, *state[1]], *state[2:], **fishing)

    yearly = [best[name] for name in ("recruits", "recruit_length_mm", "natural_mortality", "sex_change_l50_mm")]
    for row, f in enumerate(best["f"]):
        state, out = year(*(values[row] for values in yearly), fixed_f=f)
        spawners.append(out["spawners"])
        weights = np.hstack([np.tile(stock.male_g, (4, 1)), (stock.female_g + stock.egg_g).T])
        landed += np.sum(out["caught"] * weights, axis=1)
    plateau, break_point = spam.recruitment.curve.recruits[0], 2 * np.mean(spawners[:-2])
    for row in range(25):
        recruits = plateau * min(spawners[-2] / break_point, 1)
        means = (yearly[1].mean(), yearly[2].mean(), yearly[3][:-1].mean())
        state, out = year(recruits, *means, tac_t=9000, split=landed, max_f=3)
        spawners.append(out["spawners"])
        expected = [recruits, out["ssb_t"], out["fishable_t"], out["catch_t"], out["f"] @ stock.duration]
        assert_allclose(
            [outcome[k][row, 0] for k in ("recruits", "ssb_t", "fishable_t", "catch_t", "f")], expected, rtol=1e-8
        )
    assert outcome["f_capped"].any(), "the comparison should reach the cap on F"
