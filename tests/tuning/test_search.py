"""The search, on problems whose answers are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.tuning.search import Merit, Range, best_of, search, undominated


def solve(ranges, gain, slack, valid=lambda *point: True):
    calls = []

    def evaluate(points):
        calls.extend(points)
        return {point: Merit(slack(*point) >= 0, gain(*point), slack(*point)) for point in points if valid(*point)}

    found = search(ranges, evaluate)
    assert len(set(calls)) == len(calls)
    return best_of(found), found


@given(edge=st.floats(0.01, 0.99), peak=st.floats(0.01, 0.99))
def test_one_setting_stops_at_the_edge_or_at_the_peak(edge, peak):
    (best,), found = solve([Range(0, 1)], lambda x: -((x - peak) ** 2), lambda x: edge - x)
    assert best <= edge and best == pytest.approx(min(edge, peak), abs=0.003)
    assert len(found) <= 25


def test_a_window_between_two_objectives_narrower_than_the_grid():
    (best,), _ = solve([Range(0, 1)], lambda x: x, lambda x: min(x - 0.29, 0.31 - x))
    assert best == pytest.approx(0.31, abs=0.003)


@pytest.mark.parametrize("prices", [(1, 2), (3, 1.3), (1, 2, 1.5)])
def test_several_settings_follow_a_slanting_edge(prices):
    """Under a budget, a product is greatest with an equal share spent on each factor."""
    best, found = solve([Range(0, 1)] * len(prices), lambda *x: np.prod(x), lambda *x: 1 - np.dot(prices, x))
    assert found[best].passes
    assert np.prod(best) ** (1 / len(prices)) >= 0.99 * np.prod(1 / (len(prices) * np.array(prices))) ** (
        1 / len(prices)
    )


def test_whole_numbers():
    best, found = solve([Range(1, 30, whole=True), Range(0, 1)], lambda n, x: 2 * n + x, lambda n, x: 17.5 - n - x)
    assert best == pytest.approx((17, 0.5), abs=0.02) and all(type(n) is int for n, _ in found)


def test_a_corner_of_invalid_settings_is_left_out():
    best, _ = solve([Range(0, 1)] * 2, lambda x, y: x - y / 2, lambda x, y: 0.6 - y, valid=lambda x, y: x <= y)
    assert best == pytest.approx((0.6, 0.6), abs=0.03)


def test_the_frontier_keeps_ties_and_drops_what_is_beaten():
    assert undominated(np.array([[1, 3], [2, 2], [2, 2], [1, 2], [0, 3], [3, -np.inf]])) == [True] * 3 + [False] * 2 + [
        True
    ]
