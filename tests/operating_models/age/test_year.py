"""The kernels against their literal twin, on random stocks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from operating_models.age.structure import Rates, Structure, timing_at
from operating_models.age.year import Tables, Year
from tests.operating_models.age import literal

ONE = np.zeros(1, dtype=np.int64)


def random_stock(seed, fishing_time):
    random = np.random.default_rng(seed)
    ages, categories, gears = random.integers(2, 12), random.integers(1, 4), random.integers(1, 5)
    cells = ages * categories
    structure = Structure(
        ages=range(ages),
        categories=tuple("abc"[:categories]),
        sexes=tuple("both" for _ in range(categories)),
        gears=tuple("wxyz"[:gears]),
        spawning=timing_at(random.choice([0, 0.3, 0.5, 0.8]), fishing_time),
        recruit_lag=1,
        fishing_time=fishing_time,
        has_plus_group=bool(seed % 3),
    )
    entering = np.zeros((categories, ages))
    entering[:, 0] = random.dirichlet(np.ones(categories))
    rates = Rates(
        mortality=random.uniform(0.05, 1.5, (1, cells)),
        weight_t=random.uniform(0.1, 2, (1, cells)),
        spawning_t=random.uniform(0, 2, (1, cells)),
        entering=entering.reshape(1, -1),
        selectivity=random.uniform(0, 1, (1, gears, cells)) ** 3,
        kept=np.ones((1, gears, cells)),
        landed_t=random.uniform(0, 2, (1, gears, cells)),
        gear_mix=random.uniform(0.05, 1, (1, gears)),
        transitions=random.dirichlet(np.ones(categories), (1, ages, categories)).swapaxes(2, 3),
    ).normalised()
    return structure, rates, random.lognormal(5, 1.5, cells), random


@pytest.mark.parametrize("fishing_time", [None, 0.5])
def test_a_year_matches_the_literal_one(fishing_time):
    for seed in range(40):
        structure, rates, numbers, random = random_stock(seed, fishing_time)
        gears = len(structure.gears)
        true_rates = random.uniform(0.01, 2.5 if fishing_time is None else 0.9, gears) / gears
        catches_t, ssb_t, older = literal.year(numbers, rates, structure, true_rates)

        year = Year(Tables(structure, rates), ONE)
        fishing = year.fish(numbers[None], catches_t[None], [np.nan], [3.0], random.uniform(0, 3, 1))
        assert not fishing.capped[0]
        assert_allclose(fishing.gear_rates[0], true_rates, rtol=1e-9)
        assert_allclose(fishing.gear_catch_t[0], catches_t, rtol=1e-10)
        assert_allclose(year.ssb_t(numbers[None], fishing.mortality), ssb_t, rtol=1e-10)
        assert_allclose(year.aged(numbers * fishing.survival)[0], older, rtol=1e-9)


@pytest.mark.parametrize("fishing_time", [None, 0.5])
def test_at_the_cap_all_gears_fall_short_alike(fishing_time):
    for seed in range(40):
        structure, rates, numbers, random = random_stock(seed, fishing_time)
        wanted_t = random.uniform(3, 30, len(structure.gears)) * numbers.sum()
        fishing = Year(Tables(structure, rates), ONE).fish(numbers[None], wanted_t[None], [np.nan], [1.5])
        assert fishing.capped[0]
        assert_allclose([fishing.f[0], fishing.mortality.max()], 1.5, rtol=1e-10)
        taken = literal.year(numbers, rates, structure, fishing.gear_rates[0])[0] / wanted_t
        assert_allclose(taken, taken[0], rtol=1e-9)


@pytest.mark.parametrize("fishing_time", [None, 0.5])
def test_the_numbers_per_recruit_repeat_themselves(fishing_time):
    for seed in range(20):
        structure, rates, _, random = random_stock(seed, fishing_time)
        f = random.uniform(0, 1, 1)
        numbers = Year(Tables(structure, rates), ONE).per_recruit(f)[0]
        gear_rates = rates.gear_mix[0] * (f if fishing_time is None else -np.expm1(-f))
        assert_allclose(literal.year(numbers, rates, structure, gear_rates)[2] + rates.entering[0], numbers, rtol=1e-10)


def test_an_empty_stock_gives_no_catch_and_is_flagged():
    structure, rates, numbers, _ = random_stock(1, None)
    wanted_t = np.ones((1, len(structure.gears)))
    fishing = Year(Tables(structure, rates), ONE).fish(0 * numbers[None], wanted_t, [np.nan], [3.0])
    assert fishing.capped[0]
    assert fishing.catch_t[0] == 0
