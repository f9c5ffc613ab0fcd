import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from operating_models.production.dynamics import depletion_at_msy, next_biomass_t
from operating_models.production.schaefer.continuous import HIGHEST_F, solve_f, under_constant_f
from operating_models.production.schaefer.trajectory import MEAN, START, VALUE, new_trajectory, project
from tests.operating_models.production.stocks import production_t, simulate

shapes = st.sampled_from([1.0, 2.0]) | st.floats(0.3, 0.9) | st.floats(1.1, 4)


def step(biomass, catch=0.0, r=0.5, k=1000.0, shape=2.0, predation=0.0, half=1.0):
    return next_biomass_t(
        *map(np.array, np.broadcast_arrays(np.atleast_1d(biomass), catch, r, k, shape, predation, half))
    )


@given(st.floats(10, 1100), st.floats(0, 0.4), st.floats(0.05, 0.9), shapes, st.floats(0, 60), st.floats(200, 900))
def test_the_state_equation_is_hvingels(biomass, rate, r, shape, predation, half):
    eaten = predation * biomass**2 / (biomass**2 + half**2)
    expected = biomass - rate * biomass - eaten + production_t(biomass, r, 1000, shape)
    assert step(biomass, rate * biomass, r, 1000.0, shape, predation, half)[0] == pytest.approx(expected, rel=1e-10)


@given(shapes)
def test_production_peaks_at_the_reference_points(shape):
    biomass = np.linspace(1, 1000, 20_000)
    surplus = step(biomass, shape=shape) - biomass
    b_msy = 1000 * depletion_at_msy(shape)
    assert biomass[surplus.argmax()] == pytest.approx(b_msy, abs=0.1)
    assert surplus.max() == pytest.approx(0.5 / shape * b_msy)


def test_a_catch_beyond_the_stock_leaves_a_remnant_that_shrinks_with_it():
    left = step(100.0, np.array([100.0, 140, 150, 1e3, 1e9]))
    assert left[0] == pytest.approx(45) and (left > 0).all() and (np.diff(left) < 0).all()


@given(st.floats(0.02, 1.5), st.floats(0.05, 2), shapes, st.floats(0, 3))
def test_the_continuous_year_solves_its_differential_equation(start, r, shape, f):
    def rates(_, state):
        return [production_t(state[0], r, 1, shape) - f * state[0], state[0]]

    expected = solve_ivp(rates, (0, 1), [start, 0], rtol=1e-10, atol=1e-13).y[:, -1]
    assert np.exp(under_constant_f(np.log(start), r, shape, f)) == pytest.approx(expected, rel=1e-4)


def test_continuous_f_takes_the_catch_of_the_closed_form_for_the_logistic():
    r, f, start = 0.6, 0.45, 0.7
    catch = f / r * np.log1p(r * start * np.expm1(r - f) / (r - f))
    assert solve_f(np.log(start), r, 2.0, catch) == pytest.approx(f, rel=1e-9)
    assert solve_f(np.log(start), r, 2.0, 0.0) == 0
    assert solve_f(np.log(start), r, 2.0, 5.0) == HIGHEST_F


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("shape", [1.0, 1.4, 2.0])
def test_a_trajectorys_derivatives_match_differences(continuous, shape):
    catch = simulate(rates=np.r_[0.0, np.full(9, 0.15)]).catch

    def path_at(point):
        work = new_trajectory(len(catch), np.full(4, -50.0), np.full(4, 50.0), continuous)
        assert project(point, catch, work, np.zeros(len(catch)), False)
        return work.path[[START, MEAN], : len(catch)]

    point = np.log([0.5, 1e4, 0.8, shape])
    for place, nudge in enumerate(1e-4 * np.eye(4)):
        differences = (path_at(point + nudge) - path_at(point - nudge))[..., VALUE] / 2e-4
        assert path_at(point)[..., place] == pytest.approx(differences, abs=1e-6)
