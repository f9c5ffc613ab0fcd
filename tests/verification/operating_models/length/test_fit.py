import numpy as np
import pytest
from scipy import stats

import mse
from mse.data.stock_folder import read_stock
from mse.fitting.sampler import sample
from mse.fitting.storage import open_fit
from operating_models.length.history import History
from operating_models.length.problem import problem_of
from tests.operating_models.length import literal
from tests.operating_models.length.test_fit import assert_like_the_paper, values


def test_another_seed_on_the_real_data_agrees_with_the_shipped_fit(shared_data):
    fit = mse.fit("length", read_stock(shared_data / "skagerrak"), seed=2, workers=1)
    assert_like_the_paper(fit)
    shipped = values(open_fit("skagerrak"), "biomass_t")
    assert values(fit, "biomass_t").to_numpy() == pytest.approx(shipped.to_numpy(), rel=0.04)


def test_truths_drawn_from_the_priors_are_covered_at_the_stated_rate():
    """Simulation-based calibration. The prior of the stock's size is narrowed, to keep the data in a real range."""
    settings = {
        "max_recruits": {"median": 1e10, "log_sd": 0.3},
        "sampler": {"chains": 2, "warmup": 200, "draws": 250, "target_acceptance": 0.9},
    }
    ranks = []
    for seed in range(100):
        stock, truth = literal.simulated(seed, 14, settings, {"max_recruits": literal.lognormal(np.log(1e10), 0.09)})
        problem = problem_of(stock)
        draws = problem.unpacked(sample(problem.posterior, problem.settings.sampler, seed=seed).pooled)
        biomass_t = History.of(problem.settings, *draws).biomass_t
        drawn = np.column_stack([draws[0], draws[1][:, -1], biomass_t[:, -1]])
        ranks.append(np.mean(drawn < [*map(truth.get, problem.priors), truth["f"][-1], truth["biomass_t"][-1]], axis=0))
    distance = np.abs(np.array(ranks) - 0.5)
    within_95, within_50 = distance < 0.475, distance < 0.25
    print(f"95%: {within_95.mean():.3f} (least {within_95.mean(axis=0).min():.2f}); 50%: {within_50.mean():.3f}")
    assert within_95.mean() == pytest.approx(0.95, abs=0.02)
    assert within_50.mean() == pytest.approx(0.5, abs=0.04)
    assert min(stats.kstest(column, "uniform").pvalue for column in np.transpose(ranks)) > 0.01 / distance.shape[1]
