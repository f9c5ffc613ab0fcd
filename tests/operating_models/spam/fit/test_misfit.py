from dataclasses import replace

import numpy as np
import pytest

from operating_models.spam.fit.misfit import mortality_warnings, stated_mortality
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import member_at
from operating_models.spam.fit.reading import read_data
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters


def test_m_is_warned_of_under_half_and_over_twice_the_stated_value():
    assert mortality_warnings(np.array([0.26, 0.5, 0.99]), range(2000, 2003), 0.5) == []
    low, high = mortality_warnings(np.array([1.2, 0.5, 0.2, 0.11]), range(2004, 2008), 0.5)
    assert "falls to 0.11 in 2007" in low and "0.5 in 2006-2007" in low and "rises to 1.20 in 2004" in high


@pytest.mark.parametrize(
    ("settings", "stated"),
    [
        ({}, 0.5),
        ({"fixed": {"natural_mortality": 1.5}}, 1.5),
        ({"priors": {"natural_mortality": {"median": 0.2, "log_sd": 1}}}, 0.2),
    ],
)
def test_the_stated_m_is_the_users(settings, stated):
    assert (
        stated_mortality(Problem(*read_data(make_stock(Shape(), true_parameters(Shape(), 1), 1, **settings)))) == stated
    )


def test_a_season_that_went_unreported_is_fished_as_the_year_before():
    stock = make_stock(Shape(), true_parameters(Shape(), 1), 1)
    tables = {name: getattr(stock, name).query("year != 2005 or season != 'fall'") for name in ("catch", "lengths")}
    problem = Problem(*read_data(replace(stock, **tables)))
    f = member_at(problem, problem.parameters.start)["f"]
    assert f[5, 2] == f[4, 2] > 0 and f[5, 1] != f[4, 1]
    assert any("In 2005, a season that lacks" in note for note in problem.data.assumptions)
    assert not any("taken as unfished" in note for note in problem.data.assumptions)
