import pandas as pd
import pytest

from tests.execution.studies import run, write_study
from tests.statistics.test_statistics import STUDY


def test_monte_carlo_errors_match_the_spread_over_seeds(tmp_path):
    """With 150 seeds a spread is known to 6%. Statistics too coarse or too rare to have a spread are left out."""
    study = write_study(tmp_path, **STUDY | {"replicates": 300, "output": {"trajectories": 0}})
    tables = {"performance": [], "differences": []}
    for seed in range(150):
        results = run(study, tmp_path / "out", seed=seed, overwrite=True)
        for name, found in tables.items():
            found.append(getattr(results, name).query("scenario in ('base', 'weighted_average') and period == 'all'"))
    for name, found in tables.items():
        keys = ["statistic", "scenario", "procedure", *["baseline"] * (name == "differences")]
        groups = pd.concat(found).eval("variance = mc_se ** 2").groupby(keys)
        spread = groups.value.std()[(groups.value.nunique() > 10) & (groups.value.count() == 150)]
        ratios = (groups.variance.mean() ** 0.5 / spread[spread > 1e-9]).dropna()
        print(f"{name}: median {ratios.median():.2f}, from {ratios.min():.2f} to {ratios.max():.2f}")
        assert len(ratios) > 80
        assert ratios.between(0.8, 1.3).all()
        assert ratios.median() == pytest.approx(1, abs=0.07)
