from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from mse.fitting.sampling.hmc import hamiltonian_draws
from operating_models.spam.fit import search
from operating_models.spam.fit.data import rebinned
from operating_models.spam.fit.dynamics import CAUGHT, SURVEYED
from operating_models.spam.fit.optimise import minimise
from operating_models.spam.fit.parameters import GROWTH
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import member_at
from operating_models.spam.fit.reading import read_data
from tests.operating_models.spam.fit import literal
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters

CALENDARS = [(("all", 12),), (("early", 5), ("late", 7)), tuple(literal.FOUR_SEASONS.items())]
shapes = st.builds(
    Shape,
    years=st.integers(5, 7),
    ages=st.integers(2, 5),
    months=st.sampled_from(CALENDARS),
    classes_mm=st.sampled_from([(6.0, 28.0, 1.0), (8.0, 26.0, 2.0)]),
    survey_season=st.just(0),
)


def somewhere(stock, seed):
    """A problem, and a point at which no parameter is special."""
    problem = Problem(*read_data(stock))
    start = search.scaled_to_data(problem, problem.parameters.start)
    return problem, start + np.random.default_rng(seed).normal(0, 0.05, len(start)) * problem.parameters.free


def differences(function, point, columns, step=1e-6):
    steps = step * np.eye(len(point))[columns]
    return np.array([(function(point + move)[0] - function(point - move)[0]) / (2 * step) for move in steps])


@settings(max_examples=8)
@given(shapes, st.integers(0, 1000))
def test_the_dynamics_and_the_likelihood_are_the_papers(shape, seed):
    stock = make_stock(shape, true_parameters(shape, seed), seed, measured=900)
    problem, point = somewhere(stock, seed)
    member = member_at(problem, point)
    _, caught, surveyed = literal.history(shape, member)
    np.testing.assert_allclose(problem.views[CAUGHT], caught, rtol=1e-9, atol=1e-40)
    np.testing.assert_allclose(problem.views[SURVEYED] * member["survey_q"], surveyed, rtol=1e-9, atol=1e-40)
    of_data, of_penalties = problem.components(point)
    assert of_data == pytest.approx(literal.paper_likelihood(shape, member, stock), rel=1e-9)
    deviations = {
        "sex_change_l50_mm": np.diff(np.log(member["sex_change_l50_mm"])) / 0.1,
        "natural_mortality": np.log(member["natural_mortality"] / shape.mortality) / 0.05,
        "catchability": np.diff(np.log(member["catchability"])) / 0.05,
    }
    for name, standard in deviations.items():
        assert of_penalties[name] == pytest.approx(0.5 * (standard**2).sum())


def test_landings_indices_and_stage_shares_are_gamma():
    shape = Shape(years=6)
    stock = make_stock(shape, true_parameters(shape, 1), 1, ordinary=True)
    problem, point = somewhere(stock, 1)
    _, caught, surveyed = literal.history(shape, member_at(problem, point))

    def gamma(observed, expected, cv):
        return float(np.sum((observed / expected - np.log(observed / expected) - 1) / cv**2))

    landed_t = sum(caught[:, season] @ shape.weights_t(season) for season in range(4))
    index = stock.index[stock.index["series"] == "female"]["value"].to_numpy()
    stages = 0.0
    for year, rows in stock.lengths[stock.lengths["source"] == "fishery"].groupby("year"):
        seen, total = rows.groupby("stage", sort=False)["number"].sum().to_numpy(), caught[year - 2000].sum(axis=0)
        expected, cv = np.append(total[:-2].sum(), total[-2:]), np.sqrt(0.2**2 + seen.sum() / (100 * seen))
        stages += minimize_scalar(lambda scale, a, b, c: gamma(a, np.exp(scale) * b, c), args=(seen, expected, cv)).fun
    scores = problem.components(point)[0]
    assert scores["landings"] == pytest.approx(gamma(stock.catch["catch_t"].to_numpy(), landed_t, 0.02))
    assert scores["female"] == pytest.approx(gamma(index, surveyed[:, 1, -2:] @ shape.weights_t(1)[-2:], 0.2))
    assert scores["fishery_stages"] == pytest.approx(stages)


@settings(max_examples=8)
@given(shapes, st.booleans(), st.sampled_from(["deviations", "random_walk", "blocks", "predators"]), st.booleans())
def test_the_gradient_is_exact(shape, ordinary, mortality, coarse):
    more = {"blocks": {"mortality_blocks": [2003]}, "predators": {"predators": ["cod"]}}.get(mortality, {})
    stock = make_stock(
        shape, true_parameters(shape, 2), 2, ordinary=ordinary, growth="joint", mortality=mortality, **more
    )
    cod = pd.DataFrame({"year": [2000, 2002, 2006], "series": "cod", "value": [1.0, 5.0, 2.0]})
    cpue = pd.DataFrame({"year": [2001, 2002], "series": "cpue", "value": [1.0, 1.3], "cv": 0.2, "timing": np.nan})
    stock = replace(stock, predators=cod, index=pd.concat([stock.index, cpue]) if ordinary else cpue)
    stock.settings.setdefault("series", {})["cpue"] = {"measures": "fishable_biomass"}
    if coarse:
        stock.settings["length_classes"]["width_mm"] /= 2
    problem, point = somewhere(stock, 2)
    point[problem.parameters.column("targeting")] = 3.05  # past its bound
    gradient = problem(point)[1]
    np.testing.assert_allclose(gradient, differences(problem, point, slice(None)), rtol=1e-5, atol=1e-3)


def test_the_modal_gradient_is_exact_once_em_has_settled():
    shape = Shape(years=5)
    problem, point = somewhere(make_stock(shape, true_parameters(shape, 3), 3, ordinary=True), 3)
    growth, mixture = problem.parameters.named(*GROWTH), np.full((10, 3), 1 / 3)

    def modal(point):
        return problem.modal(point, mixture, 1e-11)

    np.testing.assert_allclose(modal(point)[1][growth], differences(modal, point, growth, 1e-5), rtol=1e-4, atol=1e-2)


@given(st.sampled_from([0.1, 0.25, 0.5, 0.7, 1.0, 2.0]), st.floats(0, 0.9), st.integers(0, 1000))
def test_rebinning_keeps_the_individuals_within_the_classes(width_mm, offset_mm, seed):
    classes_mm, length_mm = np.arange(8.25, 27, 0.5), np.arange(5 + offset_mm, 31, width_mm)
    number = np.random.default_rng(seed).random(len(length_mm))
    edges = np.append(length_mm - width_mm / 2, length_mm[-1] + width_mm / 2)
    by_class = np.diff(np.interp(np.arange(8, 27.1, 0.5), edges, np.append(0, number.cumsum())))
    binned, bin_of = rebinned(length_mm, number, width_mm, classes_mm)
    np.testing.assert_allclose(binned, np.bincount(bin_of, by_class, 38), atol=1e-4)
    assert bin_of[-1] + 1 == pytest.approx(19 / max(width_mm, 0.5), abs=1.5)


def test_the_minimiser_finds_the_end_of_rosenbrocks_valley_and_knows_a_saddle():
    from scipy.optimize import rosen, rosen_der

    free = np.array([True] * 5 + [False])
    optimum = minimise(lambda x: (rosen(x), rosen_der(x)), np.array([0.0, 2, 0.5, 2, -0.5, 1]), free)
    assert optimum.converged
    np.testing.assert_allclose(optimum.point, 1, atol=5e-3)
    saddle = minimise(lambda x: (x[0] ** 2 - x[1] ** 2, 2 * x * [1, -1]), np.array([1.0, 0.0]), np.ones(2, dtype=bool))
    assert not saddle.converged


def test_the_draws_follow_a_skewed_density_that_a_normal_would_miss():
    from scipy.special import digamma, polygamma

    def log_gamma_variate(x):
        return float(np.sum(np.exp(x) - 1.5 * x)), np.exp(x) - 1.5

    mode, free = np.full(4, np.log(1.5)), np.ones(4, dtype=bool)
    draws = hamiltonian_draws(log_gamma_variate, mode, free, np.eye(4) / 1.5, 1000, np.random.default_rng(1)).points
    assert draws.mean() == pytest.approx(digamma(1.5), abs=0.06)
    assert draws.var() == pytest.approx(polygamma(1, 1.5), rel=0.12)
