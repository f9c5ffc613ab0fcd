import pytest

import mse
from tests.fitting.test_length_classes import pooled_above_20_mm


@pytest.fixture(scope="module")
def fits():
    stock, quick = mse.read_stock("simulated"), {"spam": {"starts": 1, "draws": 20}}
    return [mse.fit("spam", each, workers=1, overrides=quick) for each in (stock, pooled_above_20_mm(stock))]


def test_pooling_the_largest_classes_leaves_the_fit_as_it_was(fits):
    for name, tolerance in (("f", 0.04), ("ssb_t", 0.04), ("sex_change_l50_mm", 0.01)):
        one, other = (fit.estimates[fit.estimates["quantity"] == name]["value"].iloc[-1] for fit in fits)
        assert other == pytest.approx(one, rel=tolerance)


@pytest.mark.xfail(strict=True, reason="the survey's lengths reach 1.66, against 1.43 before they are pooled")
def test_pooled_lengths_are_not_overdispersed(fits):
    _, pooled = fits
    assert max(pooled.diagnostics["dispersion"][name] for name in ("fishery_lengths", "survey_lengths")) < 1.5
