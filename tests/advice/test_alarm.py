"""Exceptional circumstances: the false-alarm rate, and that a real change is caught."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.advice.envelope import Envelope, joint_envelope
from mse.study.load import load_study
from tests.advice.replicates import simulated, write_replicate
from tests.tuning.lottery import lottery_study

ZONES = {"rule": {"type": "dfo_zones", "rate": 0.3}}
SCENARIOS = {
    "good": {"weight": 3},
    "poor": {"operating_model": {"median_t": 600}},
    "odd": {"set": "robustness", "operating_model": {"median_t": 5000}},
}


def alarms(envelope, values):
    return envelope.outside(values).any(axis=(0, 1))


def test_independent_values_get_sidaks_limits():
    halves = np.exp(np.random.default_rng(1).normal(size=(2, 2, 5, 40_000)))
    envelope = joint_envelope(*halves, 0.05)
    limit = NormalDist().inv_cdf(1 - (1 - 0.95 ** (1 / 10)) / 2)
    limits = np.array([np.log(envelope.upper), -np.log(envelope.lower)])
    # Each is a quantile with a standard error of 0.032.
    assert limits == pytest.approx(limit, abs=4 * 0.032) and limits.mean() == pytest.approx(limit, abs=0.025)


def awkward(generator, lanes):
    """Correlated over years; one series often closed, one often missing, and one constant."""
    walk = np.exp(0.4 * generator.standard_t(4, size=(12, lanes)).cumsum(axis=0))
    noisy = walk * generator.lognormal(0, 0.3, walk.shape)
    return np.array([walk, np.maximum(noisy - 0.7, 0), np.where(walk < 0.5, np.nan, noisy), np.ones_like(walk)])


@pytest.mark.parametrize(("rate", "lanes"), [(0.05, 100)])
def test_the_rate_holds_for_awkward_series_even_with_few_simulations(rate, lanes):
    generator = np.random.default_rng(2)
    rates = [
        alarms(
            joint_envelope(awkward(generator, lanes), awkward(generator, lanes), rate), awkward(generator, 500)
        ).mean()
        for _ in range(60)
    ]
    assert np.mean(rates) == pytest.approx(rate, abs=3 * np.std(rates) / math.sqrt(len(rates)))


@settings(max_examples=10)
@given(seed=st.integers(0, 1000), rate=st.floats(0.02, 0.25))
def test_a_lower_rate_gives_wider_ranges(seed, rate):
    halves = [awkward(np.random.default_rng([seed, half]), 200)[:, :3] for half in range(2)]
    wide, narrow = (joint_envelope(*halves, each) for each in (rate, 2 * rate))
    assert (wide.lower <= narrow.lower).all() and (narrow.upper <= wide.upper).all()
    assert alarms(wide, halves[1]).mean() <= rate


def false_alarm_rate(study, procedure, run, folder, replicates):
    """Of the ranges that `advise` gives, on replicates of another seed, weighted as the reference set is."""
    reference = {name: each for name, each in load_study(study).scenarios.items() if each.set == "reference"}
    blocks = [simulated(study, procedure, replicates, 70 + place, name) for place, name in enumerate(reference)]
    data = write_replicate(blocks[0], 0, folder)
    table = mse.advise(study, procedure, data, run=run, previous_tac_t=100).circumstances.table
    names, years = table["series"].unique(), table["year"].nunique()
    envelope = Envelope(*(table[key].to_numpy().reshape(len(names), years) for key in ("lower", "median", "upper")))
    rates = [
        alarms(envelope, np.array([block.observer.values(name)[-years:] for name in names])).mean() for block in blocks
    ]
    return np.average(rates, weights=[each.weight for each in reference.values()]), len(names) * years


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    study = lottery_study(ZONES, scenarios=SCENARIOS, replicates=20)
    return study, mse.run(study, tmp_path_factory.mktemp("run"), page=False, progress=False).folder


def test_the_false_alarm_rate_over_all_years_and_series(run, tmp_path):
    rate, observations = false_alarm_rate(run[0], "mine", run[1], tmp_path, 10_000)
    # 5,000 calibrating simulations and these 20,000 give a standard error of 0.0035.
    assert observations == 4 * 6 and rate == pytest.approx(0.05, abs=0.01)


def test_a_collapse_fires_in_its_year_and_the_ranges_do_not_move_as_data_come_in(run, tmp_path):
    study, folder = run
    stock = mse.read_stock(write_replicate(simulated(study), 0, tmp_path))
    index = stock.index.copy()
    index.loc[(index["year"] >= 2024) & (index["series"] == "cpue"), "value"] /= 1e4
    before, after = (
        mse.advise(study, "mine", replace(stock, index=index), run=folder, year=year) for year in (2024, 2026)
    )
    assert before.circumstances.first_year is None and "circumstances: none" in str(before)
    assert not any("has changed" in note for note in after.notes)
    assert after.circumstances.first_year == 2024 and "YES, since the data of 2024" in str(after)
    assert "(good and poor)" in str(after) and "2021–2026 would be 5%" in str(after)
    table = after.circumstances.table
    assert table[table["outside"]][["series", "year"]].to_numpy().tolist() == [["cpue", 2024], ["cpue", 2025]]
    assert before.circumstances.table["lower"].equals(table["lower"])
    assert len(after.figure().axes) == 4
    fewer = mse.advise(study, "mine", stock, run=folder, series=["cpue"], horizon=2, false_alarm=0.2)
    assert (fewer.circumstances.table["lower"] > table.query("series == 'cpue'")["lower"].iloc[:2].to_numpy()).all()
    assert "cpue was not checked in 2023-2026" in "".join(fewer.notes)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"procedures": {"mine": ZONES | {"floor_t": 5}}}, {}, "procedures.mine.floor_t: is not as in the study"),
        ({"observation": {"cpue": {"cv": 1}}}, {}, "scenarios.good.observation.cpue"),
        ({"scenarios": {"good": {"weight": 3}}}, {}, "another reference set"),
        ({}, {"series": ["cpeu"]}, "'cpue'"),
        ({}, {"horizon": 7}, "run's 6 years"),
    ],
)
def test_a_run_of_something_else_is_refused(run, tmp_path, changes, options, message):
    data = write_replicate(simulated(run[0]), 0, tmp_path)
    with pytest.raises(mse.InputError, match=message):
        mse.advise(run[0] | changes, "mine", data, run=run[1], **options)


def test_it_says_when_the_ranges_could_not_show_a_collapse(tmp_path):
    study = lottery_study({"rule": {"type": "constant_catch", "tac_t": 900}}, replicates=5)
    results = mse.run(study, tmp_path / "run", page=False, progress=False)
    data = write_replicate(simulated(study), 0, tmp_path / "data")
    assert "a collapse would raise no alarm" in "".join(mse.advise(study, "mine", data, run=results).notes)
