import numpy as np

from mse.fitting.sampling.hmc import hamiltonian_draws


def walled(point):
    """A standard normal, cut off at 1 by a cliff."""
    return 0.5 * float(point @ point) + (1e6 if point[0] > 1 else 0), point.copy()


def draws_of(objective, bounds=None):
    return hamiltonian_draws(objective, np.zeros(1), np.ones(1, bool), np.eye(1), 300, np.random.default_rng(1), bounds)


def test_a_smooth_density_has_no_divergence():
    draws = draws_of(lambda point: (0.5 * float(point @ point), point.copy()))
    assert (len(draws.points), draws.trajectories, draws.divergences, draws.out_of_bounds) == (300, 600, 0, 0)


def test_a_cliff_is_a_divergence_unless_it_is_a_known_bound():
    unknown, known = draws_of(walled), draws_of(walled, np.array([[-np.inf], [1.0]]))
    assert unknown.divergences == known.out_of_bounds > 10
    assert unknown.out_of_bounds == known.divergences == 0
    assert np.array_equal(unknown.points, known.points) and known.points.max() <= 1


def test_a_point_without_a_density_is_never_accepted():
    draws = draws_of(lambda point: (np.nan if point[0] > 1 else 0.5 * float(point @ point), point.copy()))
    assert draws.points.max() <= 1 and draws.divergences > 10
