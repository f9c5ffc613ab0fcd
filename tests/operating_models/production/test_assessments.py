from dataclasses import fields

import numpy as np
import pytest

import mse
from assessments.production import production
from assessments.schaefer import schaefer
from operating_models.production import filter as kalman
from operating_models.production.schaefer import likelihood
from operating_models.shared.priors import Prior
from tests.operating_models.production.stocks import (
    FIRST_YEAR,
    estimate,
    simulate,
    situation_of,
    stacked,
    stock_of,
)

both = pytest.mark.parametrize("assess", [schaefer, production])
BIOMASS, CATCH, INDEX = stacked([simulate(seed, process_sd=0.1, sd=0.2) for seed in range(12)])


def through_the_years(assess, catch, index, first=18, **options):
    memory = {}
    return [assess(situation_of(catch[:y], index[:y], memory=memory, **options)) for y in range(first, len(catch) + 1)]


@both
@pytest.mark.parametrize("basis", ["historical", "msy", "unfished"])
def test_good_data_give_the_true_stock_and_its_reference_points(assess, basis):
    biomass, catch, index = stacked([simulate(sd=0.002, shape=1.5)])
    settings = {"process_variance": 1e-5} if assess is production else {}
    found = assess(situation_of(catch, index, basis=basis, spawning=0.5), shape=1.5, **settings)
    base = {"historical": np.exp(np.log(biomass[2:7]).mean()), "msy": 1e4 / 1.5**2, "unfished": 1e4}[basis]
    assert found.fishable_t == pytest.approx(biomass[-1], rel=0.02)
    assert found.ssb_t == pytest.approx(found.fishable_t / 2)
    assert [found.lrp_t[0], found.usr_t[0]] == pytest.approx([0.4 * base / 2, 0.8 * base / 2], rel=0.02)
    msy = [getattr(found.msy(), field.name)[0] for field in fields(found.msy())]
    assert msy == pytest.approx([1.5 / 3, 1 / 3, 1e4 / 4.5, 1e4 / 6.75, 5e3], rel=0.02)


@both
def test_a_replicate_does_not_depend_on_its_block(assess):
    together = through_the_years(assess, CATCH, INDEX, 27, basis="historical")[-1]
    for lane in (0, 7):
        alone = through_the_years(assess, CATCH[:, [lane]], INDEX[:, [lane]], 27, basis="historical")[-1]
        for name in ("ssb_t", "lrp_t", "status_sd", "fishable_sd"):
            assert getattr(alone, name)[0] == getattr(together, name)[lane]


@both
def test_a_warm_start_reaches_the_fit_of_a_fresh_one(assess):
    warm, fresh = through_the_years(assess, CATCH, INDEX)[-1], assess(situation_of(CATCH, INDEX))
    assert warm.fishable_t == pytest.approx(fresh.fishable_t, rel=0.02)


def test_schaefer_leaves_a_productive_fit_once_the_stock_falls_away_from_it():
    """Under steady catches, a productive stock cannot decline: only a fit that was always depleted can."""
    catch = np.r_[np.linspace(500, 1200, 18), np.full(14, 500.0)][:, None]
    trend = np.r_[np.linspace(4000, 6000, 18), 6000 * 0.85 ** np.arange(1, 15)][:, None]
    index = trend * np.exp(np.random.default_rng(0).normal(0, 0.1, (32, 8)))
    last = through_the_years(schaefer, np.tile(catch, 8), index, basis="historical")[-1]
    assert (last.zone == 0).all()


def test_schaefer_without_penalties_is_the_stand_alone_fit():
    true = simulate(4)
    fit = mse.fit("schaefer", stock_of(true.catch, true.index, {"schaefer": {"bootstraps": 100}}))
    flat = {"r": "free", "initial_depletion": "free", "k_t": Prior(median=1e4, log_sd=100), "catchability_sd": 100}
    found = schaefer(situation_of(true.catch[:, None], true.index[:, None]), **flat)
    assert found.fishable_t[0] == pytest.approx(estimate(fit, "biomass_t").value, rel=0.005)


def test_the_filter_is_exact_where_the_model_is_linear():
    """With Fox's curve, a small r and no catch, log biomass is a Gaussian AR(1) process."""
    r, years = 1e-3, 12
    index = 0.8e4 * np.exp(np.random.default_rng(0).normal(0, 0.3, (years, 1)))
    index[4] = np.nan
    fixed = {"r": r, "k_t": 1e4, "initial_depletion": 1.0, "process_variance": 0.02, "observation_variance": 0.05}
    found = production(situation_of(np.zeros((years, 1)), index, basis="historical"), shape=1.0, **fixed)
    lags = np.subtract.outer(np.arange(years + 1), np.arange(years + 1))
    carry = np.tril((1 - r) ** np.abs(lags))
    prior = np.pad(0.02 * carry @ carry.T, (0, 1))
    prior[-1, -1] = 0.5**2  # catchability
    seen = np.flatnonzero(~np.isnan(index[:, 0]))
    design = np.column_stack([np.eye(years + 1)[seen], np.ones(len(seen))])
    gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + 0.05 * np.eye(len(seen)))
    mean, covariance = gain @ np.log(index[seen, 0] / 0.8e4), prior - gain @ design @ prior
    last = np.eye(years + 2)[years]
    status = last - np.eye(years + 2)[2:7].mean(axis=0)
    assert np.log([found.fishable_t[0] / 1e4, 0.4 * found.ssb_t[0] / found.lrp_t[0]]) == pytest.approx(
        [last @ mean, status @ mean], abs=1e-4
    )
    spreads = np.sqrt([last @ covariance @ last, status @ covariance @ status])
    assert [found.fishable_sd[0], found.status_sd[0]] == pytest.approx(spreads, rel=1e-3)


@both
def test_gaps_a_closure_and_surveys_that_find_nothing_read_as_collapse(assess):
    rates = np.r_[np.full(18, 0.12), np.full(8, 0.9), np.zeros(4)]
    _, catch, index = stacked([simulate(seed, rates=rates, process_sd=0.05) for seed in range(6)])
    index[[3, 19, 21]], index[26:] = np.nan, 0
    last = through_the_years(assess, catch, index)[-1]
    assert (last.zone == 0).all() and (last.fishable_t > 0).all() and np.isfinite(last.status_sd).all()


@both
def test_an_unreported_catch_is_taken_to_be_the_tac(assess):
    late = assess(situation_of(CATCH[:19], INDEX[:19], year=FIRST_YEAR + 20, tac=700.0))
    known = assess(situation_of(np.vstack([CATCH[:19], np.full(12, 700.0)]), INDEX[:19]))
    assert late.fishable_t == pytest.approx(known.fishable_t)


@both
def test_a_second_series_counts_by_its_weight(assess):
    def situation():
        return situation_of(CATCH, INDEX, basis="historical", cpue=INDEX * np.linspace(1, 3, 30)[:, None])

    series = ("survey_biomass", "cpue")
    alone, faint = assess(situation()), assess(situation(), series=series, weights={"cpue": 1e-6})
    equal = assess(situation(), series=series)
    assert np.median(faint.fishable_t / alone.fishable_t) == pytest.approx(1, abs=0.1)
    assert np.median(equal.ssb_t / equal.lrp_t / (faint.ssb_t / faint.lrp_t)) > 1.05


@pytest.mark.parametrize(
    ("assess", "module", "solver"), [(schaefer, likelihood, "fit_lanes"), (production, kalman, "approximate_posterior")]
)
def test_a_failed_fit_is_flagged_and_follows_the_index(assess, module, solver, monkeypatch):
    memory = {}
    good = assess(situation_of(CATCH[:20], INDEX[:20], memory=memory))
    catchability, solve = np.exp(memory["point"][:, -1]), getattr(module, solver)

    def failing(*arguments, **options):
        fits = solve(*arguments, **options)
        return fits._replace(converged=np.zeros_like(fits.converged))

    monkeypatch.setattr(module, solver, failing)
    fallback = assess(situation_of(CATCH[:21], INDEX[:21], memory=memory))
    assert fallback.failed.all() and not good.failed.any()
    assert fallback.fishable_t == pytest.approx(INDEX[20] / catchability)
    assert fallback.lrp_t == pytest.approx(good.lrp_t)
    assert np.isnan(assess(situation_of(CATCH, INDEX)).ssb_t).all()


@both
def test_a_short_series_is_refused_with_the_reason(assess):
    with pytest.raises(mse.InputError, match="too short: before 1995 an index covers 5 years"):
        assess(situation_of(CATCH[:5], INDEX[:5]))
