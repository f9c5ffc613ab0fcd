"""SPAM inside the loop."""

from dataclasses import replace

import numpy as np
import pytest

import mse
from assessments import spam_refit
from mse.core.errors import InputError
from mse.core.settings import merged
from mse.fitting.storage import save_fit
from mse.loop.simulate import Failure, simulate
from mse.loop.world import World
from mse.study.load import load_study
from operating_models.spam.fit import search
from operating_models.spam.fit.observations import likelihood_rows
from operating_models.spam.fit.optimise import hessian, minimise
from operating_models.spam.fit.parameters import parameters_of
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.reading import read_data
from operating_models.spam.fit.refit import fit_cold, fit_warm, variances_of
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters
from tests.projecting import world_for

ZONES = {"type": "dfo_zones", "rate": 0.2}


def run(replicates, years, rule=ZONES, assessment=None, model=None, **tables):
    procedure = {"assessment": {"type": "spam", **(assessment or {})}, "rule": rule}
    model = model or {"type": "spam", "fit": "sept-iles"}
    study = load_study(
        {"format": 1, "years": years, "operating_model": model, "procedures": {"a": procedure}, **tables}
    )
    (scenario,) = study.scenarios.values()
    (outcome,) = simulate(World(scenario, years), [*study.procedures.values()], 1, replicates)
    if isinstance(outcome, Failure):
        raise outcome.mistake or AssertionError(outcome.traceback)
    return outcome


@pytest.fixture
def estimates(monkeypatch):
    kept, assess = [], spam_refit.Assessor.assess
    monkeypatch.setattr(spam_refit.Assessor, "assess", lambda *arguments: kept.append(assess(*arguments)) or kept[-1])
    return kept


@pytest.mark.parametrize("ordinary", [False, True])
def test_years_of_warm_refits_end_at_the_optimum_with_the_hessians_variance(ordinary):
    shape = Shape(years=16)
    data, settings = read_data(make_stock(shape, true_parameters(shape, 5), 5, ordinary=ordinary, growth="joint"))
    refit = fit_cold(Problem(data.until(2007), settings))
    for year in range(2008, 2016):
        problem = Problem(data.until(year), settings)
        refit = fit_warm(problem, refit)
    assert problem.evaluations < refit.free.sum()
    free = search.estimated(problem)
    assert problem(refit.point)[0] == pytest.approx(minimise(problem, refit.point, free).score, abs=0.01)
    gradients = [problem.parameters.named("recruits") * np.linspace(low, 2, len(free)) for low in (-1, 1, -3)]
    curvature = hessian(problem, refit.point, free)
    exact = [gradient[free] @ np.linalg.solve(curvature, gradient[free]) for gradient in gradients]
    np.testing.assert_allclose(variances_of(problem, refit, gradients), exact, rtol=0.05)


@pytest.mark.parametrize("shape", [Shape(years=16), Shape(years=8, ages=4), Shape(years=12, ages=2)])
@pytest.mark.parametrize("ordinary", [False, True])
def test_the_short_cut_of_a_first_fit_ends_where_the_whole_search_does(shape, ordinary):
    stock = make_stock(shape, true_parameters(shape, 11), 11, ordinary=ordinary, growth="joint")
    problem = Problem(*read_data(stock))
    assert problem(fit_cold(problem).point)[0] == pytest.approx(search.fit_afresh(problem, 0).score, abs=0.01)


def test_what_is_kept_from_other_replicates_and_years_changes_no_fit():
    shape = Shape(years=9)
    data, settings = read_data(make_stock(shape, true_parameters(shape, 5), 5, growth="joint"))
    closed = data.effort_h.copy()
    closed[3, 0] = 0
    known_rows, known_parameters = {}, {}
    for each in (data.until(2006), data, replace(data, effort_h=1.7 * data.effort_h), replace(data, effort_h=closed)):
        rows = likelihood_rows(each, settings, known_rows)
        shared = Problem(each, settings, rows, parameters_of(each, rows, settings, known_parameters))
        alone = Problem(each, settings)
        np.testing.assert_equal(shared(shared.parameters.start), alone(alone.parameters.start))
    assert len(known_parameters) == 3


def test_a_replicate_is_assessed_on_its_own_data_whatever_its_block():
    both, alone = run(range(2), 3), run(range(1, 2), 3)
    np.testing.assert_array_equal(both["estimated_ssb_t"][:, 1:], alone["estimated_ssb_t"])
    errors = np.log(both["estimated_ssb_t"] / both["ssb_t"])
    assert not both["assessment_failed"].any()
    assert (np.abs(errors) < 0.8).all()
    assert (errors[:, 0] != errors[:, 1]).all()


def test_a_failed_fit_is_flagged_and_follows_the_index(monkeypatch, estimates):
    indices, assess = [], spam_refit.Assessor.assess

    def failing_in_2009(self, situation):
        indices.append(situation.observations.latest("survey_biomass"))
        with monkeypatch.context() as patch:
            for name in ("fit_cold", "fit_warm") * (situation.year == 2009):
                patch.setattr(spam_refit, name, lambda *arguments: None)
            return assess(self, situation)

    monkeypatch.setattr(spam_refit.Assessor, "assess", failing_in_2009)
    assert run(range(1), 3)["assessment_failed"].ravel().tolist() == [False, True, False]
    assert estimates[1].ssb_t / estimates[0].ssb_t == pytest.approx(indices[1] / indices[0])
    assert estimates[1].lrp_t == estimates[0].lrp_t


def test_a_stock_fished_out_is_seen_to_be_critical_despite_missed_and_late_surveys():
    late = {"survey": {"every": 2, "lag": 2}, "catch": {"lag": 2}, "effort": {"lag": 2}}
    outcome = run(range(1), 16, {"type": "constant_catch", "tac_t": 80_000}, observation=late)
    assert outcome["ssb_t"][-1] < outcome["lrp_t"][-1]
    assert outcome["estimated_ssb_t"][-1] < outcome["estimated_lrp_t"][-1]
    assert not outcome["assessment_failed"].any()


def test_a_rule_on_msy_reads_it_on_the_scale_of_the_assessment(estimates):
    doubled = {"stock": {"spam": {"fixed": {"survey_q": 0.7}}}}
    linear = {"type": "nafo", "limit": 0, "trigger": 10, "target": 1}
    outcome = run(range(1), 1, linear, doubled, reference_points={"basis": "msy", "lrp": 0.4})
    best = world_for(years=1).knowledge.msy
    b_msy_t = outcome["estimated_lrp_t"][0] / 0.4
    assert b_msy_t > 1.5 * best.ssb_t
    expected_t = outcome["estimated_ssb_t"][0] / b_msy_t / 10 * best.rate * estimates[0].fishable_t
    assert outcome["tac_t"][0] == pytest.approx(expected_t)


def in_other_units(folder, **stock_settings):
    """The world of Sept-Îles, had its survey been given in thousands of tonnes."""
    fit = mse.open_fit("sept-iles")
    changes = {"observation": {"survey_biomass": {"scale": 1e-3}}, "stock_settings": stock_settings}
    save_fit(replace(fit, details=merged(fit.details, changes)), folder)
    return {"type": "spam", "fit": str(folder)}


def test_an_index_that_the_fit_took_as_relative_stays_so(tmp_path):
    described = {"series": {"trawl": {"measures": "total_biomass"}}, "spam": {"relative_series": ["trawl"]}}
    model = in_other_units(tmp_path / "fit", **described)
    told = run(range(1), 1, assessment={"stock": {"spam": {"relative_series": ["survey_biomass"]}}}, model=model)
    np.testing.assert_array_equal(run(range(1), 1, model=model)["estimated_ssb_t"], told["estimated_ssb_t"])


def test_an_index_in_other_units_is_not_taken_for_tonnes(tmp_path):
    with pytest.raises(InputError, match=r"survey_biomass.*units"):
        run(range(1), 1, model=in_other_units(tmp_path / "fit"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"assessment": {"stock": {"spam": {"draws": 50}}}}, "stock.spam.draws: cannot be set"),
        ({"assessment": {"stock": {"spam": {"mortality_ds": 1}}}}, "Did you mean 'mortality_sd'"),
        ({"assessment": {"stock": {"biologie": {}}}}, "Did you mean 'biology'"),
        ({"model": {"type": "age_length"}}, r"needs \[biology\]"),
        ({"model": {"type": "age_length", "past_years": 3}, "assessment": {"stock": Shape().settings()}}, "too short"),
    ],
)
def test_what_cannot_be_assessed_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        run(range(1), 1, **arguments)
