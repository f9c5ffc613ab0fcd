import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import norm

from benchmarks.calibration.__main__ import main
from benchmarks.calibration.forecasts import DRIFT_ALONE, biomass_forecast, crps, production_fit, recruitment_forecast
from benchmarks.calibration.learning import learn
from benchmarks.calibration.ram import biomass_cases, recruitment_cases
from tests.operating_models.production.stocks import simulate


def invented(stock, seed=0):
    random, truth = np.random.default_rng(seed), simulate(seed, process_sd=0.1)
    columns = {"biomass": truth.biomass[:-1], "catch": truth.catch, "ssb": truth.biomass[:-1] / 2}
    return pd.DataFrame(
        {"stock": stock, "year": range(1980, 2010), **columns, "recruits": random.lognormal(5, 0.5, 30)}
    )


def folder_of(path, *stocks):
    path.mkdir(exist_ok=True)
    for name in ("stock_recruit", "biomass_catch"):
        pd.concat(stocks).to_csv(path / f"{name}.csv.gz", index=False)
    return path


def test_crps_matches_the_closed_form_of_a_normal():
    drawn, z = norm.ppf((np.arange(20_000) + 0.5) / 20_000), 0.7
    assert crps(drawn, z) == pytest.approx(z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5, rel=1e-3)


def test_a_folder_without_stocks_or_with_other_columns_is_refused(tmp_path, capsys):
    arguments = [str(tmp_path), "--out", str(tmp_path / "record.parquet"), "--workers", "1"]
    assert main(arguments) == 2
    assert "holds no stock" in capsys.readouterr().err
    (tmp_path / "stock_recruit.csv").write_text("a,b\n1,2\n")
    assert main(arguments) == 2
    assert "It needs the columns stock, year, ssb, recruits" in capsys.readouterr().err


def test_a_gap_or_a_zero_leaves_the_longest_run(tmp_path):
    stock = invented("COD")
    stock.loc[stock["year"] == 1982, "recruits"] = 0
    (case,) = recruitment_cases(folder_of(tmp_path, stock.sample(frac=1, random_state=0)))
    assert (case.past.index[0], case.origin, case.horizons) == (1983, 2000, [5])


def test_what_happened_after_an_origin_changes_nothing_in_its_forecast(tmp_path):
    folder = folder_of(tmp_path, invented("COD"))
    case = recruitment_cases(folder)[0]
    changed = replace(case, future=case.future.assign(recruits=1.0))
    assert_array_equal(recruitment_forecast(case, 0.4), recruitment_forecast(changed, 0.4))

    stock = invented("COD")
    stock.loc[stock["year"] > 1999, ["biomass", "catch"]] *= 4  # the harvest rates, which a forecast is given, stay
    cases = biomass_cases(folder)[0], biomass_cases(folder_of(tmp_path / "changed", stock))[0]
    assert_array_equal(*(biomass_forecast(case, production_fit(case), 0.1) for case in cases))


def test_each_stock_is_scored_under_the_drift_learned_without_it():
    even, extreme = (np.arange(20) + 0.5) / 20, np.zeros(20)
    ranks = {("A", 0.1): even, ("A", 0.2): extreme, ("B", 0.1): np.r_[even[:10], extreme[:10]], ("B", 0.2): even}
    ranks |= {("A", 0.0): extreme, ("B", 0.0): even}
    trials = pd.DataFrame(
        {"stock": stock, "quantity": quantity, "horizon": horizon, "least_drift": least, "rank": rank, "crps": 0.0}
        for (stock, least), values in ranks.items()
        for quantity in ("recruitment", "biomass")
        for horizon in (5, 10)
        for rank in values
    )
    trials["uncertainty"] = np.where(trials["least_drift"] > 0, "calibrated", "as_fitted")
    alone = trials.query("quantity == 'biomass' and least_drift > 0").assign(uncertainty=DRIFT_ALONE)
    record, text = learn(pd.concat([trials, alone], ignore_index=True))
    assert DRIFT_ALONE not in set(record["uncertainty"])
    calibrated, figures = record[record["uncertainty"] == "calibrated"], tomllib.loads(text)
    assert set(zip(calibrated["stock"], calibrated["least_drift"], strict=True)) == {("A", 0.2), ("B", 0.1)}
    assert figures["biomass"] == {"least_drift": 0.1, "stocks": 2, "held_as_fitted": 0.45}
    assert figures["without_stock"]["biomass"] == {"A": 0.2}
