import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from operating_models.length.history import growth_of
from operating_models.length.problem import problem_of
from operating_models.length.settings import CATCHABILITY, Priors
from operating_models.shared.priors import Prior
from tests.operating_models.length import literal

COARSE = {"length_range_mm": [6.0, 28.0], "class_width_mm": 2.0, "sex_change_mm": 20.0}
FIXED = {"f_cv": 0.0, "growth_k": 0.3, "mean_f": {"shape": 3.0, "scale": 1.0}, "catchability": {"NEW": 0.2}}
TINY_RECRUITS = {"growth_k": {"lower": 0.1, "upper": 0.2}}


def evaluated(problem, position):
    posterior, gradient = problem.posterior, np.empty(len(position))
    return posterior.log_density(position, gradient, posterior.constants, posterior.table), gradient


def near_centre(problem, seed):
    return np.random.default_rng(seed).uniform(-1, 1, len(problem.posterior.centre))


def test_the_default_priors_are_table_1():
    shares = np.array([0.01, 0.3, 0.9])
    assert list(Priors.model_fields) == list(literal.TABLE_1)
    for name, prior in Priors():
        assert prior.quantile(shares) == pytest.approx(literal.TABLE_1[name].ppf(shares), rel=1e-9), name
    assert CATCHABILITY.quantile(shares) == pytest.approx(literal.Q.ppf(shares))


@pytest.mark.parametrize(
    ("settings", "layout"), [({}, {}), (COARSE, {"edges": np.arange(6.0, 29.0, 2), "sex_change_mm": 20})]
)
def test_the_posterior_is_the_papers_with_the_jacobian_of_our_scale(settings, layout):
    stock = literal.simulated(1, settings=settings)[0]
    problem, differences = problem_of(stock), []

    def natural(positions):
        values, f, errors = problem.unpacked(positions)
        return np.hstack([values, np.log(f), errors])

    for seed in range(4):
        position = near_centre(problem, seed)
        steps = 1e-5 * np.eye(len(position))
        log_jacobian = np.log(np.abs(np.diag(natural(position + steps) - natural(position - steps)))).sum()
        values, f, errors = (array[0] for array in problem.unpacked(position[None]))
        theirs = literal.log_density(dict(zip(problem.priors, values, strict=True)), f, errors, stock, 2000, **layout)
        differences.append(evaluated(problem, position)[0] - theirs - log_jacobian)
    assert np.ptp(differences) < 1e-6


@pytest.mark.parametrize("settings", [{}, COARSE, FIXED, TINY_RECRUITS, {"fecundity_exponent": 1.0}])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_gradient_matches_finite_differences(settings, seed):
    problem = problem_of(literal.simulated(seed, settings=settings)[0])
    position = near_centre(problem, seed)
    differences = [
        (evaluated(problem, position + step)[0] - evaluated(problem, position - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(len(position))
    ]
    density, gradient = evaluated(problem, position)
    assert gradient == pytest.approx(differences, rel=1e-6, abs=1e-9 * abs(density))


@given(st.floats(15, 45), st.floats(0.01, 3), st.floats(0.02, 1.5))
def test_growth_loses_no_shrimp_wherever_it_takes_them(linf_mm, sd_mm, k):
    growth = growth_of(np.array([[linf_mm, sd_mm, k]]), np.arange(8.0, 33.0))[0]
    assert growth.min() >= 0
    assert growth.sum(axis=1) == pytest.approx(1, abs=1e-12)


def test_recruits_far_below_the_classes_enter_the_first():
    assert growth_of(np.array([[27.0, 0.01, 0.1]]), np.arange(8.0, 33.0))[0, -1, 0] == 1


def test_repeated_growth_settles_on_the_asymptotic_distribution():
    """Appendix A, with classes narrow enough for rounding not to matter."""
    edges = np.linspace(17, 37, 201)
    lengths, growth = (edges[1:] + edges[:-1]) / 2, growth_of(np.array([[27.0, 1.5, 0.45]]), edges)[0, :-1]
    settled = np.linalg.matrix_power(growth, 100)[0]
    assert settled @ lengths == pytest.approx(27, abs=1e-6)
    assert settled @ (lengths - 27) ** 2 == pytest.approx(1.5**2, rel=1e-3)


def test_a_prior_says_what_it_is():
    assert str(Prior(lower=0.1, upper=0.9)) == "uniform, lower 0.1, upper 0.9"
