from types import SimpleNamespace

import numpy as np

import mse
from assessments.noticing import noticing_delay


def performance(study, folder, period="all", **options):
    table = mse.run(study, folder, workers=1, **options).performance
    return table[table["period"] == period].set_index(["statistic", "scenario", "procedure"])["value"].sort_index()


def test_the_delay_counts_years_from_leaving_the_healthy_zone():
    true = np.array([[2, 0, 0, 0, 2], [2, 0, 0, 0, 0], [2, 2, 0, 0, 0], [2, 2, 2, 2, 2]]).T
    estimated = np.array([[0, 2, 2, 0, 2], [2, 0, 2, 2, 2], [2, 2, 2, 2, 2], [0, 0, 0, 0, 0]]).T
    found = noticing_delay(SimpleNamespace(ssb_t=true, usr_t=1, estimated_ssb_t=estimated, estimated_usr_t=1))
    np.testing.assert_array_equal(found, [2, 0, 3, np.nan])


def test_a_percentile_makes_each_assessment_more_careful(tmp_path):
    procedures = {
        f"{name}_{percentile}": {"assessment": {"type": name}, "rule": {"type": "nafo"}, "percentile": percentile}
        for name in ("schaefer", "production")
        for percentile in (10, 50)
    }
    world = {
        "operating_model": {"type": "production", "fit": "sfa6"},
        "observation": {"survey": {"every": 2, "lag": 2}},
    }
    found = performance({"years": 3, "replicates": 20, "procedures": procedures} | world, tmp_path)
    catch = found["mean_catch_t", "base"]
    assert catch["schaefer_10"] < 0.9 * catch["schaefer_50"] and catch["production_10"] < 0.9 * catch["production_50"]
    assert not found["p_assessment_failed"].any()
