import numpy as np
import pytest

from tests.operating_models.spam.fit.test_assessment import estimates as estimates
from tests.operating_models.spam.fit.test_assessment import run


@pytest.mark.parametrize(("fit", "replicates"), [("sept-iles", 60), ("sept-iles-2023-mortality", 15)])
def test_fits_converge_and_their_intervals_cover(fit, replicates, estimates):
    outcome = run(range(replicates), 25, model={"type": "spam", "fit": fit})
    status = np.log(outcome["estimated_ssb_t"] / outcome["estimated_lrp_t"] / outcome["ssb_t"] * outcome["lrp_t"])
    fishable = np.log([estimate.fishable_t for estimate in estimates] / outcome["fishable_t"])
    coverage = [
        np.mean(np.abs(errors) < 1.96 * np.array([getattr(estimate, name) for estimate in estimates]))
        for errors, name in ((status, "status_sd"), (fishable, "fishable_sd"))
    ]
    print(
        fit, outcome["assessment_failed"].mean(), status.mean(), status.std(), fishable.mean(), fishable.std(), coverage
    )
    assert outcome["assessment_failed"].mean() <= 0.02
    assert abs(status.mean()) < 0.15
    assert min(coverage) > 0.85
