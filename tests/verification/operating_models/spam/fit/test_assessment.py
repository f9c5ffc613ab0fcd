"""SPAM refitted each year in the loop, on worlds that are SPAM's own."""

import numpy as np
import pytest

from assessments import spam_refit
from tests.operating_models.spam.fit.test_assessment import run

REPLICATES = {"sept-iles": 60, "sept-iles-2023-mortality": 15}


class Refits:
    """The errors of 25 years of refits, as years by replicates, and whether each 95% interval held the truth."""

    def __init__(self, fit):
        estimates = []
        assess = spam_refit.Assessor.assess

        def assess_and_keep(*arguments):
            estimates.append(assess(*arguments))
            return estimates[-1]

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(spam_refit.Assessor, "assess", assess_and_keep)
            outcome = run(range(REPLICATES[fit]), 25, model={"type": "spam", "fit": fit})
        estimated_status = outcome["estimated_ssb_t"] / outcome["estimated_lrp_t"]
        self.failed = outcome["assessment_failed"]
        self.status_error = np.log(estimated_status / (outcome["ssb_t"] / outcome["lrp_t"]))
        fishable_error = np.log([each.fishable_t for each in estimates] / outcome["fishable_t"])
        self.coverage = {
            "status": np.mean(np.abs(self.status_error) < 1.96 * np.array([each.status_sd for each in estimates])),
            "fishable": np.mean(np.abs(fishable_error) < 1.96 * np.array([each.fishable_sd for each in estimates])),
        }
        print(fit, self.failed.mean(), self.status_error.mean(), self.status_error.std(), self.coverage)


@pytest.fixture(scope="module", params=REPLICATES)
def refits(request):
    return Refits(request.param)


@pytest.mark.parametrize("refits", ["sept-iles"], indirect=True)
@pytest.mark.xfail(strict=True, raises=AssertionError, reason="they hold the fishable biomass in 88% of years")
def test_the_intervals_cover_at_their_stated_rate(refits):
    assert refits.coverage == pytest.approx({"status": 0.95, "fishable": 0.95}, abs=0.02)


def test_snapshot_of_convergence_bias_and_coverage(refits):
    assert refits.failed.mean() <= 0.02
    assert abs(refits.status_error.mean()) < 0.15
    assert min(refits.coverage.values()) > 0.85
