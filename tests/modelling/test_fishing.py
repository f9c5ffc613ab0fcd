import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mse.modelling.fishing import caught_share, solve_f

LANES = 400


def stocks(seed):
    """The catch of random stocks of six groups, some of them hardly selected."""
    random = np.random.default_rng(seed)
    biomass_t = 10 ** random.uniform(-3, 6, (6, LANES))
    selectivity = 10 ** random.uniform(-4, 0, (6, LANES))
    m = random.uniform(0, 3, (6, LANES))

    def catch_at(f, lanes=slice(None)):
        fishing = f * selectivity[:, lanes]
        return sum(biomass_t[:, lanes] * caught_share(fishing, fishing + m[:, lanes]))

    return catch_at, 10 ** random.uniform(-14, np.log10(19.9), LANES)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_takes_the_catch_in_a_few_steps(seed):
    catch_at, f = stocks(seed)
    calls = []
    found = solve_f(lambda f: calls.append(f) or catch_at(f), catch_at(f), 20.0)
    assert_allclose(catch_at(found), catch_at(f), rtol=1e-11)
    assert len(calls) < 48, "bisection would do as well"


def test_a_lane_is_solved_alike_on_its_own():
    catch_at, f = stocks(9)
    together = solve_f(catch_at, catch_at(f), 20.0)
    for lane in range(0, LANES, 40):
        alone = slice(lane, lane + 1)
        assert_array_equal(
            solve_f(lambda f, alone=alone: catch_at(f, alone), catch_at(f)[alone], 20.0), together[alone]
        )


def test_nothing_wanted_takes_no_f_and_too_much_takes_the_cap():
    biomass_t, wanted_t = np.array([100.0, 0, 100, 0, 100]), np.array([0.0, 0, 100, 1, np.inf])
    found = solve_f(lambda f: biomass_t * caught_share(f, f + 0.5), wanted_t, 3.0)
    assert found.tolist() == [0, 0, 3, 3, 3]
