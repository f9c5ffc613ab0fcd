from types import SimpleNamespace

import numpy as np
import pytest

from mse.statistics.rebuilding import YearlyCounts, from_halves
from mse.statistics.scoring import REBUILT_BIT
from mse.study.outputs import Rebuilding

YEARS, REPLICATES = 60, 200
PLAN = SimpleNamespace(
    rebuilding=Rebuilding(),
    study={"periods": ["all"]},
    timings=[("years_to_rebuild", "all"), ("t_min_multiple", "all")],
    window=lambda scenario, period: slice(0, YEARS),
)


def test_the_error_of_a_rebuilding_time_is_that_of_a_median():
    """Replicates rebuild at times uniform over 60 years, whose median has the error 60 / (2 sqrt(n))."""
    chance, found = np.random.default_rng(1), []
    for _ in range(100):
        times = chance.uniform(0, YEARS, REPLICATES) * np.array([[0.5], [1]])
        counts = YearlyCounts(2, YEARS)
        counts.add((np.arange(YEARS)[:, None] >= times[:, None]).astype(np.uint8) * REBUILT_BIT, range(REPLICATES))
        found.append(from_halves(*counts.timings(PLAN, 0, unfished=0), counts.replicates)[1])
    values, errors = np.array([each.value for each in found]), np.array([each.mc_se for each in found])
    assert values.mean(axis=0) == pytest.approx([30.5, 2], rel=0.03)
    assert errors[:, 0].mean() == pytest.approx(YEARS / (2 * REPLICATES**0.5), rel=0.1)
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.3)
