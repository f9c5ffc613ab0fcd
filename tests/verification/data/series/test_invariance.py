from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from tests.data.series import test_invariance as quick
from tests.data.series.changes import rescaled, study_of, verdict
from tests.data.series.test_invariance import stock_for
from tests.operating_models.spam.fit.literal import with_settings


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_spam_gives_the_same_advice_from_an_index_in_other_units(seed, tmp_path):
    random = np.random.default_rng(seed)
    name = str(random.choice(sorted(stock_for("spam").settings["series"])))
    stock = with_settings(stock_for("spam"), starts=1, draws=20, relative_series=[name])
    verdicts = []
    for each in (stock, rescaled(stock, name, 10 ** random.uniform(-3, 3))):
        verdicts.append(verdict(study_of(mse.fit("spam", each, workers=1), tmp_path / str(len(verdicts))), each))
    assert_allclose(*verdicts, rtol=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_production_gives_the_same_advice_from_an_index_in_other_units(seed, tmp_path):
    """Status is exact. The TAC rests on a posterior median, so it agrees to within the sampler's own noise."""
    random = np.random.default_rng(seed)
    stock = stock_for("production")
    stock = replace(stock, settings=stock.settings | {"production": {"sampler": {"warmup": 300, "draws": 500}}})
    other = stock
    for name in stock.settings["series"]:
        other = rescaled(other, name, 10 ** random.uniform(-3, 3))
    before, after = (
        verdict(study_of(mse.fit("production", each, workers=1), tmp_path / folder), each)
        for folder, each in (("before", stock), ("after", other))
    )
    assert after[0] == pytest.approx(before[0], rel=1e-9)
    assert after[1] == pytest.approx(before[1], rel=0.05)


@pytest.mark.parametrize("seed", [2, 3, 4])
@pytest.mark.parametrize("model", quick.WORLDS)
def test_other_rearrangements_give_the_same_advice_and_the_same_run(model, seed, tmp_path):
    quick.test_renamed_reordered_and_split_series_give_the_same_advice_and_the_same_run(model, seed, tmp_path)


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_schaefer_finds_the_same_stock_from_other_rearrangements(seed):
    quick.test_schaefer_finds_the_same_stock(seed)
