import numpy as np
import pytest

import mse
from mse.data.stock_folder import read_stock
from mse.fitting import retrospective
from mse.fitting.storage import open_fit
from operating_models.spam.fit import FITTER, review
from operating_models.spam.fit.dynamics import CAUGHT
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import quantities_at
from operating_models.spam.fit.reading import read_data
from operating_models.spam.fit.search import fit_afresh
from operating_models.spam.fit.simulate import simulated_stock, views_of
from operating_models.spam.past import Past
from tests.operating_models.spam.fit import literal
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters, with_settings

SHAPE = Shape()
TRUTH = true_parameters(SHAPE, 1)
SHIPPED = ("sept-iles", "sept-iles-2023-recruitment", "sept-iles-2023-mortality")


def series(fit, quantity, column="value"):
    return fit.estimates[column][fit.estimates["quantity"] == quantity].to_numpy()


@pytest.fixture(scope="module")
def fit():
    return mse.fit("spam", make_stock(SHAPE, TRUTH, 1, starts=2, draws=40), workers=1)


def test_a_simulated_stock_is_recovered_without_starting_values(fit):
    assert fit.converged
    assert fit.diagnostics["starts_at_optimum"] == 2
    np.testing.assert_allclose(series(fit, "ssb_t"), literal.ssb_t(SHAPE, TRUTH), rtol=0.25)
    assert series(fit, "growth_k") == pytest.approx(TRUTH["growth_k"], rel=0.1)
    assert series(fit, "fishery_l50_mm") == pytest.approx(TRUTH["fishery_l50_mm"], rel=0.05)


def test_the_estimates_are_those_of_the_ensemble(fit):
    members = [{name: values[member] for name, values in fit.ensemble.items()} for member in range(fit.members)]
    ssb_t = np.array([literal.ssb_t(SHAPE, member) for member in members])
    alive, caught, _ = literal.history(SHAPE, members[0])
    np.testing.assert_allclose(series(fit, "ssb_t"), ssb_t[0], rtol=1e-9)
    np.testing.assert_allclose(series(fit, "ssb_t", "upper"), np.quantile(ssb_t[1:], 0.975, axis=0), rtol=1e-5)
    np.testing.assert_allclose(series(fit, "primiparous"), alive[:, 0, -2], rtol=1e-9)
    rate = caught[:, :, :-2].sum(axis=(1, 2)) / alive[:, 0, :-2].sum(axis=1)
    np.testing.assert_allclose(series(fit, "male_harvest_rate"), rate, rtol=1e-9)
    assert (fit.estimates["lower"] < fit.estimates["upper"]).all()


@pytest.mark.parametrize("name", [None, *SHIPPED])
def test_the_projection_replays_the_fitted_past(fit, name):
    fit = open_fit(name) if name else fit
    past = Past(fit)
    for quantity in ("ssb_t", "fishable_t", "catch_t", "f"):
        np.testing.assert_allclose(past.by_year[quantity][:, 0], series(fit, quantity), rtol=1e-8)
    caught = views_of(past.structure, {name: values[7] for name, values in fit.ensemble.items()})[CAUGHT]
    np.testing.assert_allclose(past.numbers(len(past.years) - 1, np.array([7]))[0, ..., 0], caught[-1], 1e-4, 1e-3)


@pytest.mark.parametrize("name", [*SHIPPED, "anticosti-2023", "esquiman-2023", "estuary-2023"])
def test_a_shipped_fit_credits_its_source_and_holds_no_data(name):
    fit = open_fit(name)
    assert (fit.stock, fit.tables, fit.converged) == (None, {}, True)
    assert fit.members > 300
    assert "Fisheries and Oceans Canada" in fit.source
    assert fit.command.startswith("mse fit spam ")
    assert ".." not in fit.command


def test_the_shipped_stock_is_simulated_from_the_shipped_fit():
    shipped, again = read_stock("simulated"), simulated_stock(open_fit("sept-iles"))
    assert "not real data" in shipped.settings["source"]
    np.testing.assert_allclose(shipped.catch["catch_t"], again.catch["catch_t"], atol=1)


def test_each_draw_takes_the_known_landings():
    stock = make_stock(SHAPE, TRUTH, 1, ordinary=True, landings_cv=0.001)
    fit = mse.fit("spam", stock, workers=1)
    assert "catchability" not in fit.ensemble
    np.testing.assert_allclose(Past(fit).by_year["catch_t"] / stock.catch[["catch_t"]].to_numpy(), 1, atol=0.005)


def test_data_noisier_than_stated_widen_the_intervals_and_warn(fit):
    boastful = mse.fit("spam", with_settings(fit.stock, catch_numbers_cv=0.02, survey_numbers_cv=0.02), workers=1)
    widths = [
        np.log(series(each, "ssb_t", "upper") / series(each, "ssb_t", "lower")).mean() for each in (fit, boastful)
    ]
    assert widths[1] > 0.6 * widths[0]
    assert any("wider than assumed for" in warning for warning in boastful.warnings)


def test_a_parameter_on_a_bound_is_named_and_still_gets_draws():
    stock = make_stock(SHAPE, TRUTH | {"targeting": 0.02}, 1)
    fit = mse.fit("spam", stock, workers=1)
    assert fit.converged
    assert fit.diagnostics["on_bounds"] == ["targeting"]
    assert any("On a bound" in warning for warning in fit.warnings)
    assert (fit.ensemble["targeting"] > 0.09).all()
    assert fit.ensemble["recruits"].std(axis=0).all()


def test_the_review_adds_each_check_and_its_figure(fit, monkeypatch):
    fit = mse.fit("spam", with_settings(fit.stock, growth="joint", starts=1), workers=1)
    monkeypatch.setattr(retrospective, "PEELS", 2)
    for name, count in {"JITTERS": 2, "SELF_TESTS": 3, "_PROFILE_STEPS": 1}.items():
        monkeypatch.setattr(review, name, count)
    reviewed = FITTER.review(fit, seed=1, workers=1, progress=lambda message: None)
    tables = reviewed.tables
    peel = tables["retrospective"].query("last_year == 2008")
    shorter = Problem(*read_data(with_settings(fit.stock, years=[2000, 2008])))
    np.testing.assert_allclose(peel["ssb_t"], quantities_at(shorter, fit_afresh(shorter, 1).point)["ssb_t"], rtol=2e-3)
    profile = tables["profiles"].query("parameter == 'survey_q'")
    assert list(profile["objective"] > 0.01) == [True, False, True]
    np.testing.assert_allclose(profile["objective"], profile.iloc[:, 5:].sum(axis=1), atol=1e-6)
    assert reviewed.diagnostics["jittered_starts_at_optimum"] == 2
    assert tables["self_test"].query("quantity == 'ssb_t'")["median_error"].abs().max() < 0.2
    assert tables["variants"].set_index("variant")["aic_change"]["constant sex change"] > 10
    figures = {name: figure for name, _, figure in FITTER.figures(reviewed)}
    assert {"stock", "lengths", "totals", "length-residuals", "retrospective", "profiles", "self-test"} <= set(figures)
    np.testing.assert_array_equal(figures["stock"].axes[0].lines[0].get_ydata(), series(fit, "ssb_t"))
