"""On stocks simulated from the model, the real value is as likely to fall at one rank as at another."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from mse.fitting.storage import save_fit
from mse.hindcasting.forecast import Projection, forecast_origin
from mse.hindcasting.subject import subject_of
from mse.study.load import load_study
from operating_models.spam.fit.simulate import simulated_stock
from tests.hindcasting.stocks import ZONES
from tests.operating_models.production.stocks import production_t, stock_of

PRIORS = {"r": (0.45, 0.3), "k_t": (1e4, 0.3), "initial_depletion": (0.8, 0.15)}
PRIORS |= {"process_variance": (0.08**2, 0.5), "observation_variance": (0.15**2, 0.5)}
PAST, AHEAD = 25, 5
SPAM_PROCESSES = {"recruits": 0.4, "natural_mortality": 0.05, "sex_change_l50_mm": 0.05, "recruit_length_mm": 0.07}
SPAM_ORIGIN = 2003
SURVEY_Q_SD = 0.3


def production_stock(seed):
    """Parameters come from the priors. The catches follow the survey, and are fixed from the origin on."""
    random = np.random.default_rng(seed)
    r, k, start, process, observation = (median * np.exp(sd * random.normal()) for median, sd in PRIORS.values())
    rates = np.interp(np.arange(PAST), [0, 12, 18, PAST], [0.03, 0.25, 0.1, 0.1])
    biomass, catch, index = start * k, [], []
    for year in range(PAST + AHEAD):
        biomass *= np.exp(process**0.5 * random.normal())
        index.append(biomass * np.exp(observation**0.5 * random.normal()))
        catch.append(rates[year] * index[-1] if year < PAST else catch[-1])
        biomass = max(biomass + production_t(biomass, r, k) - catch[-1], 0.02 * biomass)
    priors = {name: {"median": median, "log_sd": sd} for name, (median, sd) in PRIORS.items()}
    settings = priors | {"catchability": {"survey": 1}, "sampler": {"chains": 2, "warmup": 300, "draws": 3500}}
    return stock_of(np.array(catch), np.array(index), {"production": settings})


def ranks_of(scenarios, stocks, origin, horizon):
    """A row for each stock, and a column for each scenario and horizon. The stocks differ in their data alone."""
    subjects = [subject_of(scenario, horizon, None) for scenario in scenarios.values()]
    rows = []
    for seed, stock in enumerate(stocks):
        alike = [replace(subject, stock=stock) for subject in subjects]
        result = forecast_origin(alike, origin, Projection(horizon, horizon, seed, 1000))
        rows += [row | {"stock": seed} for row in result.rows if row["series"] == "survey_ssb"]
    return pd.DataFrame(rows).pivot(index="stock", columns=["scenario", "horizon"], values="rank")


def show(ranks):
    for column, rank in ranks.items():
        held, chance = rank.between(0.05, 0.95).mean(), stats.kstest(rank, "uniform").pvalue
        print(f"{column}: {len(rank)} stocks, mean rank {rank.mean():.2f}, 90% held {held:.0%}, KS p {chance:.3f}")


def test_production_ranks_are_uniform(tmp_path):
    save_fit(mse.fit("production", production_stock(0), workers=1), tmp_path)
    study = load_study({"operating_model": {"type": "production", "fit": str(tmp_path)}, "procedures": ZONES})
    ranks = ranks_of(study.scenarios, map(production_stock, range(200)), 1989 + PAST, AHEAD)["base"]
    show(ranks)
    assert len(ranks) >= 180
    for _, rank in ranks.items():
        assert stats.kstest(rank, "uniform").pvalue > 0.002
        assert 0.84 <= rank.between(0.05, 0.95).mean() <= 0.96


def spam_stock(seed):
    """The constants of Sept-Îles, with every yearly process drawn afresh, since shared ones would tie the ranks.

    The simulated fleet sets its effort, so its catches tell of the stock. It is small after the origin for that reason.
    Growth is fitted jointly, as the modal analysis has a known bias.
    """
    fit, random = mse.open_fit("sept-iles"), np.random.default_rng([seed, 1])
    member = {name: values[:1] for name, values in fit.ensemble.items()}
    for name, log_sd in SPAM_PROCESSES.items():
        member[name] = np.exp(np.log(member[name]).mean() + log_sd * random.normal(size=member[name].shape))
    # Ranks are uniform only if the truth comes from the prior, and this prior sets the scale of the stock.
    survey_q = float(member["survey_q"][0])
    member["survey_q"] = member["survey_q"] * np.exp(SURVEY_Q_SD * random.normal())
    fleet = np.where(np.arange(1990, 2008) > SPAM_ORIGIN, 0.1, 1.0)
    member["catchability"] = member["catchability"] * fleet
    member["f"] = member["f"] * fleet[:, None]
    stock = simulated_stock(replace(fit, ensemble=member), seed)
    priors = {"survey_q": {"median": survey_q, "log_sd": SURVEY_Q_SD}}
    settings = {"starts": 1, "draws": 200, "growth": "joint", "priors": priors}
    return replace(stock, settings=stock.settings | {"spam": settings})


@pytest.fixture(scope="module")
def spam_ranks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    save_fit(mse.fit("spam", spam_stock(0), workers=1), folder)
    scenarios = {name: {"operating_model": {"uncertainty": name}} for name in ("as_fitted", "calibrated")}
    study = load_study({"operating_model": {"fit": str(folder)}, "scenarios": scenarios, "procedures": ZONES})
    ranks = ranks_of(study.scenarios, map(spam_stock, range(50)), SPAM_ORIGIN, 4)
    show(ranks)
    return ranks


def test_spams_calibrated_intervals_are_not_too_narrow(spam_ranks):
    """These stocks lack the drift that calibration allows for, so its intervals may be too wide."""
    assert len(spam_ranks) >= 45
    assert spam_ranks["calibrated"].stack().between(0.05, 0.95).mean() >= 0.85


@pytest.mark.xfail(strict=True, reason="the forecasts run low, as docs/validation/calibration.md says")
def test_spam_ranks_are_uniform(spam_ranks):
    for _, rank in spam_ranks["as_fitted"].items():
        assert stats.kstest(rank, "uniform").pvalue > 0.002
