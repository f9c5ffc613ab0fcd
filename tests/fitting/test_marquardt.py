"""The hand-written search against SciPy's, on growth curves with and without bounds."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from mse.fitting import marquardt

AGES = np.arange(1.0, 13)
WEIGHT = 1 / 0.5**2
WIDE = ([0, -5, -5], [6, 2, 3])
BOUNDS = {
    "free": WIDE,
    "on a lower bound": ([0, np.log(0.45), -5], WIDE[1]),
    "on two bounds": (WIDE[0], [np.log(27), np.log(0.25), 3]),
    "one fixed": ([0, -5, 0], [6, 2, 0]),
}


def curve(point):
    """Von Bertalanffy's lengths, and their slopes in the logs of Linf, k and the age at length zero's distance."""
    linf, k, lead = np.exp(point)
    left = np.exp(-k * (AGES + lead))
    lengths = linf * (1 - left)
    return lengths, np.array([lengths, linf * left * k * (AGES + lead), linf * left * k * lead])


def searched(observed, start, lower, upper, limit=200):
    search = marquardt.new_search(3)
    search.trial[:], search.lower[:], search.upper[:] = start, lower, upper
    marquardt.begin(search)
    state = marquardt.SEARCHING
    while state == marquardt.SEARCHING:
        lengths, slopes = curve(search.trial)
        residuals = lengths - observed
        marquardt.set_squares(search.squares, np.vstack([slopes, residuals]), len(AGES), WEIGHT)
        state = marquardt.advance(search, WEIGHT * (residuals**2).sum() / 2, 1e-12, limit)
    return search, state


def by_scipy(observed, start, lower, upper):
    is_free = np.less(lower, upper)

    def point(free):
        whole = start.copy()
        whole[is_free] = free
        return whole

    found = least_squares(
        lambda free: WEIGHT**0.5 * (curve(point(free))[0] - observed),
        start[is_free],
        bounds=(np.array(lower)[is_free], np.array(upper)[is_free]),
        **dict.fromkeys(("xtol", "ftol", "gtol"), 1e-14),
    )
    return point(found.x), found


def problem(seed, lower, upper):
    random = np.random.default_rng(seed)
    truth = np.log([30, 0.3, 0.8])
    return curve(truth)[0] + random.normal(0, 0.5, len(AGES)), np.clip(truth + random.normal(0, 0.5, 3), lower, upper)


@pytest.mark.parametrize("name", BOUNDS)
def test_it_finds_scipys_optimum(name):
    for seed in range(10):
        observed, start = problem(seed, *BOUNDS[name])
        search, state = searched(observed, start, *BOUNDS[name])
        assert state == marquardt.CONVERGED
        assert search.trial == pytest.approx(by_scipy(observed, start, *BOUNDS[name])[0], abs=1e-5)


def test_variance_and_marginal_likelihood_are_those_of_scipys_jacobian():
    observed, start = problem(1, *WIDE)
    search, _ = searched(observed, start, *WIDE)
    _, found = by_scipy(observed, start, *WIDE)
    information = found.jac.T @ found.jac
    slopes = np.array([1.0, -2.0, 0.5])
    search.row[:3] = slopes
    assert marquardt.variance(search) == pytest.approx(slopes @ np.linalg.solve(information, slopes), rel=1e-4)
    assert marquardt.log_marginal_likelihood(search) == pytest.approx(
        -found.cost - np.linalg.slogdet(information)[1] / 2, abs=1e-4
    )


def test_a_search_that_runs_out_fails_at_its_best_point():
    observed, start = problem(1, *WIDE)
    search, state = searched(observed, start, *WIDE, limit=3)
    assert state == marquardt.FAILED
    assert ((curve(search.trial)[0] - observed) ** 2).sum() < ((curve(start)[0] - observed) ** 2).sum()
