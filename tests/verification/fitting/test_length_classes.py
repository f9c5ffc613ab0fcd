import pytest

import mse
from tests.fitting.test_length_classes import pooled_above_20_mm


def test_pooling_the_largest_classes_leaves_the_fit_as_it_was():
    stock, quick = mse.read_stock("simulated"), {"spam": {"starts": 1, "draws": 20}}
    fine, pooled = (mse.fit("spam", each, workers=1, overrides=quick) for each in (stock, pooled_above_20_mm(stock)))
    for name, tolerance in (("f", 0.04), ("ssb_t", 0.04), ("sex_change_l50_mm", 0.01)):
        one, other = (fit.estimates[fit.estimates["quantity"] == name]["value"].iloc[-1] for fit in (fine, pooled))
        assert other == pytest.approx(one, rel=tolerance)
    assert max(pooled.diagnostics["dispersion"][name] for name in ("fishery_lengths", "survey_lengths")) < 1.5
