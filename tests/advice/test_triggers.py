"""The yearly flag, the triggers on state and catch, and the defaults of each study format."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import mse
from mse.advice.envelope import joint_envelope
from mse.study.load import load_study
from tests.advice.replicates import simulated
from tests.tuning.lottery import lottery_study

RATE = {"rule": {"type": "constant_rate", "rate": 0.2}}


def write_stock(folder, survey, catch_t=None):
    """The fitted years hold 1,000 t, but for 800 t and 1,250 t once. So the LRP is 300 t."""
    values = dict.fromkeys(range(2011, 2021), 1000) | {2012: 800, 2013: 1250} | survey
    rows = [(year, name, value) for year, value in values.items() for name in ("survey_ssb", "survey_biomass")]
    pd.DataFrame(rows, columns=["year", "series", "value"]).to_csv(folder / "index.csv", index=False)
    catches_t = dict.fromkeys(values, 150) | (catch_t or {})
    pd.Series(catches_t, name="catch_t").rename_axis("year").to_csv(folder / "catch.csv")
    return folder


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    study = lottery_study(RATE, format=2, years=8, replicates=20)
    return study, mse.run(study, tmp_path_factory.mktemp("run"), page=False, progress=False)


def first_years(advice):
    return advice.circumstances.checks["first_year"].dropna().to_dict()


def test_the_lower_side_of_independent_values_gets_sidaks_limit():
    halves = np.exp(np.random.default_rng(1).normal(size=(2, 1, 5, 40_000)))
    envelope = joint_envelope(*halves, 0.05, "lower")
    assert np.log(envelope.lower).mean() == pytest.approx(NormalDist().inv_cdf(1 - 0.95 ** (1 / 5)), abs=0.03)
    assert np.isinf(envelope.upper).all()


def test_each_check_rings_in_its_own_year(run, tmp_path):
    # The TAC is a fifth of the survey before: 200, 200, 150, 180 and 20 t.
    survey = {2021: 1000, 2022: 750, 2023: 900, 2024: 100, 2025: 900}
    data = write_stock(tmp_path, survey, {2021: 215, 2023: 170, 2025: 20})
    advice = mse.advise(run[0], "mine", data, run=run[1])
    expected = {"lowest": 2022, "catch": 2023, "lrp": 2024, "yearly": 2024, "joint": 2024, "declared": 2022}
    assert first_years(advice) == expected
    assert (advice.circumstances.first_year, advice.circumstances.declared_year) == (2024, 2022)
    limits = advice.circumstances.history.set_index(["check", "year"]).sort_index()
    assert limits.loc[("lrp", 2021), "lower"] == pytest.approx(300) and limits.loc[("lowest", 2021), "lower"] == 800
    assert limits.loc["catch", "median"].iloc[:5].tolist() == pytest.approx([200, 200, 150, 180, 20])
    assert "YES, since the data of 2022" in str(advice) and "1.1 times the procedure’s TAC in 2023" in str(advice)
    assert "2021–2025, has ended" in "".join(advice.notes) and len(advice.figure().axes) == 2
    french = str(mse.advise(run[0], "mine", data, run=run[1], triggers=["lrp"], previous_tac_t=90, lang="fr"))
    assert "Le TAC réel de 2025 était de 90" in french
    assert "OUI, depuis les données de 2024" in french


def test_the_defaults_follow_the_format_and_the_options_override_them(run, tmp_path):
    study, results = run
    data = write_stock(tmp_path, {2021: 5000, 2022: 790})
    new = mse.advise(study, "mine", data, run=results).circumstances
    assert (list(new.table["series"].unique()), new.interval, new.first_year) == (
        ["survey_ssb"],
        range(2021, 2026),
        None,
    )
    old = mse.advise(study | {"format": 1}, "mine", data, run=results).circumstances
    assert (old.table["series"].nunique(), old.interval, old.first_year) == (3, range(2021, 2029), 2021)
    assert old.checks["declares"].to_dict() == {name: name in ("joint", "declared") for name in old.checks.index}
    options = {"series": list(old.table["series"].unique()), "side": "both", "review_interval": 8, "triggers": "joint"}
    as_old = mse.advise(study, "mine", data, run=results, **options).circumstances
    pd.testing.assert_frame_equal(as_old.history, old.history)
    pd.testing.assert_frame_equal(as_old.checks, old.checks)


def test_a_check_that_does_not_declare_calls_for_a_review_until_it_falls_silent(run, tmp_path):
    data = write_stock(tmp_path, {2021: 790, 2022: 1000})
    then, now = (mse.advise(run[0], "mine", data, run=run[1], triggers=["joint"], year=year) for year in (2022, 2023))
    assert "calls for a REVIEW" in str(then) and "circumstances: none." in str(now)


def test_the_triggers_go_on_past_the_horizon_and_see_a_catch_during_a_closure(tmp_path):
    study = lottery_study({"rule": "dfo_zones"}, format=2, replicates=5)
    results = mse.run(study, tmp_path / "run", page=False, progress=False)
    data = write_stock(tmp_path, {2021: 1000, 2022: 1000, 2023: 0, 2024: 0})
    advice = mse.advise(study, "mine", data, run=results, horizon=2)
    assert first_years(advice) == {"lrp": 2023, "lowest": 2023, "catch": 2024, "declared": 2023}
    assert "There was a catch in 2024, when the procedure closes" in str(advice)


@pytest.mark.parametrize(
    ("points", "lrp"),
    [({"lrp_t": 450, "usr_t": 900}, 450), ({"lrp_index": 350, "usr_index": 900}, 350), ({"basis": "unfished"}, 200)],
)
def test_the_trigger_is_the_managers_lrp_and_a_rule_that_sets_f_has_no_tac_to_check(tmp_path, points, lrp):
    study = lottery_study({"rule": {"type": "constant_f", "f": 0.1}}, reference_points=points, replicates=5)
    results = mse.run(study, tmp_path / "run", page=False, progress=False)
    history = mse.advise(study, "mine", write_stock(tmp_path, {2021: 900}), run=results).circumstances.history
    assert history.query("check == 'lrp'")["lower"].to_numpy() == pytest.approx(lrp)
    assert "catch" not in set(history["check"])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"side": "low"}, "lower or both"), ({"triggers": ["lpr"]}, "'lrp'"), ({"review_interval": 0}, "at least 1")],
)
def test_mistakes(run, tmp_path, options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.advise(run[0], "mine", write_stock(tmp_path, {}), run=run[1], **options)


def rings_on_fresh_stocks(study, procedure, circumstances, replicates):
    """For each check, years by stocks of other seeds, with each scenario in its weight. It uses only the limits."""
    loaded = load_study(study)
    reference = {name: each.weight for name, each in loaded.scenarios.items() if each.set == "reference"}
    rings = {}
    for place, (name, weight) in enumerate(reference.items()):
        count = round(replicates * weight / sum(reference.values()))
        block = simulated(study, procedure, count, seed=70 + place, scenario=name)
        for check, rows in circumstances.history.groupby("check"):
            found = np.zeros((loaded.years, count), dtype=bool)
            for series, limits in rows.groupby("series"):
                values = block.observer.values(series)[-loaded.years :]
                lower, upper = limits[["lower"]].to_numpy(), limits[["upper"]].to_numpy()
                if check == "catch":
                    lower, upper = 0, (limits["upper"] / limits["median"]).max() * block.outcomes()[0]["tac_t"]
                found |= (values < lower) | (values > upper * (1 + 1e-9))
            rings.setdefault(check, []).append(found)
    return {check: np.hstack(parts) for check, parts in rings.items()}


def assert_rates_come_true(study, procedure, results, data, replicates):
    circumstances = mse.advise(study, procedure, data, run=results, previous_tac_t=100).circumstances
    rings = rings_on_fresh_stocks(study, procedure, circumstances, replicates)
    checks, interval = circumstances.checks, circumstances.interval
    rings["declared"] = np.any([rings[name] for name in rings if checks.at[name, "declares"]], axis=0)
    rows = slice(interval.start - circumstances.to_date.start, interval.stop - circumstances.to_date.start)
    for name, stated in checks["false_alarm"].items():
        found = rings[name][rows].any(axis=0).mean()
        print(f"{procedure} {name}: stated {stated:.3f}, found {found:.3f}")
        error = math.sqrt(max(stated, 0.001) * (1 - stated) * (1 / replicates + 2 / circumstances.simulations))
        assert found == pytest.approx(stated, abs=3.5 * error), name
    print(f"{procedure} yearly flag, in a year: {rings['yearly'].mean():.3f}")
    assert rings["yearly"].mean() == pytest.approx(0.05, abs=0.006)
    assert checks.loc[["joint", "catch"], "false_alarm"].max() <= 0.05


@pytest.mark.parametrize("study_format", [1, 2])
def test_each_stated_rate_comes_true_on_fresh_stocks(tmp_path, study_format):
    scenarios = {"good": {"weight": 3}, "poor": {"operating_model": {"median_t": 600}}}
    study = lottery_study(RATE, format=study_format, years=5, scenarios=scenarios, fishery={"cv": 0.2}, replicates=5)
    study["periods"] = {"later": [2022, 2025]}
    results = mse.run(study, tmp_path / "run", page=False, progress=False)
    assert_rates_come_true(study, "mine", results, write_stock(tmp_path, {2021: 900, 2022: 900}), 12_000)
