import numpy as np

from mse.fitting.sampler import sample
from operating_models.length.problem import problem_of
from tests.data.series.test_invariance import stock_for


def test_a_seed_gives_the_same_draws_wherever_the_arrays_lie_in_memory():
    problem, random = problem_of(stock_for("length")), np.random.default_rng(0)
    clutter, draws = [], set()
    for _ in range(100):
        clutter = [each for each in clutter if random.random() < 0.8]
        clutter += [np.full(random.integers(1, 400), np.nan) for _ in range(30)]
        draws.add(sample(problem.posterior, problem.settings.sampler, seed=1).positions.tobytes())
    assert len(draws) == 1
