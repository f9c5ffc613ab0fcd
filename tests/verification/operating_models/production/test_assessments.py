from functools import cache

import numpy as np
import pytest

import mse
from assessments.production import production
from assessments.schaefer import schaefer
from tests.operating_models.production.stocks import (
    CONTRAST,
    simulate,
    situation_of,
    stacked,
    stock_of,
)
from tests.operating_models.production.test_assessments import through_the_years

FALLS_SHORT = pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="the interval of Schaefer's status is narrow"
)


@cache
def coverage_of(assess):
    """Of the 95% intervals, over 2,000 stocks from the assessment's own model."""
    process_sd = 0.1 if assess is production else 0.0
    biomass, catch, index = stacked([simulate(s, process_sd=process_sd, sd=0.2, on_index=True) for s in range(2000)])
    found = through_the_years(assess, catch, index)[-1]
    errors = np.log([found.fishable_t / biomass[-1], 0.4 * found.ssb_t / found.lrp_t / (biomass[-1] / 5e3)])
    fishable, status = np.mean(np.abs(errors) < 1.96 * np.array([found.fishable_sd, found.status_sd]), axis=1)
    print(fishable, status, found.failed.mean())
    return {"fishable": fishable, "status": status}


@pytest.mark.parametrize(
    ("assess", "quantity"),
    [
        (production, "fishable"),
        (production, "status"),
        (schaefer, "fishable"),
        pytest.param(schaefer, "status", marks=FALLS_SHORT),
    ],
)
def test_standard_errors_cover_on_the_assessments_own_model(assess, quantity):
    """The bound is four binomial standard errors."""
    assert coverage_of(assess)[quantity] == pytest.approx(0.95, abs=0.02)


def test_snapshot_of_schaefers_shortfall():
    assert coverage_of(schaefer)["status"] > 0.86


def test_snapshot_the_approximation_agrees_with_the_full_posterior():
    histories = CONTRAST, CONTRAST[:18], np.full(25, 0.08), np.r_[np.full(12, 0.5), np.full(18, 0.42)]
    rows = []
    for seed in range(60):
        true = simulate(seed, process_sd=0.12, sd=0.2, rates=histories[seed % 4])
        found = production(situation_of(true.catch[:, None], true.index[:, None]))
        priors = {
            "k_t": {"median": true.index.max() / 0.8, "log_sd": 1},
            "catchability": {"survey": {"median": 0.8, "log_sd": 0.5}},
        }
        members = mse.fit("production", stock_of(true.catch, true.index, {"production": priors}), workers=1).ensemble
        biomass = np.log(members["biomass_t"][1:, -1])
        status = biomass - np.log(members["k_t"][1:] / 2)
        means = np.log([found.fishable_t[0], found.ssb_t[0] / found.msy().ssb_t[0]])
        spreads = np.array([biomass.std(), status.std()])
        shifts = (means - np.median([biomass, status], axis=1)) / spreads
        rows.append([*shifts, found.fishable_sd[0] / spreads[0], found.status_sd[0] / spreads[1]])
    rows = np.array(rows)
    print(np.quantile(rows, [0, 0.05, 0.5, 0.95, 1], axis=0).round(2))
    assert np.quantile(np.abs(rows[:, :2]), 0.95) < 0.5
    assert np.median(rows[:, 2:], axis=0) == pytest.approx(1, abs=0.2)
