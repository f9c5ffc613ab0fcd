"""Known parameters from simulated stocks of other shapes, and the published results."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.data.stock_folder import read_stock
from mse.fitting.storage import open_fit
from operating_models.spam.fit import review, search
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.quantities import quantities_at
from operating_models.spam.fit.reading import read_data
from tests.operating_models.spam.fit import literal
from tests.operating_models.spam.fit.literal import Shape, make_stock, true_parameters

SHAPES = {
    "three ages": Shape(years=15),
    "five ages": Shape(
        22, 5, asymptote_mm=32.0, classes_mm=(7.0, 31.0, 0.5), growth_k=0.28, mortality=0.4, survey_q=1.3
    ),
    "two ages, two seasons": Shape(12, 2, (("early", 5), ("late", 7)), 24.0, (5.0, 24.0, 0.5), 0.7, 0.8, survey_q=0.8),
    "collapse": Shape(30, 4, classes_mm=(8.0, 27.0, 0.5), growth_k=0.35, last_recruits=0.01),
}
BIASED = pytest.mark.xfail(strict=True, reason="precise data expose the modal analysis's bias; the fit warns of it")


def series(fit, quantity, column="value"):
    return fit.estimates[column][fit.estimates["quantity"] == quantity].to_numpy()


@pytest.mark.parametrize("growth", ["modal", "joint"])
@pytest.mark.parametrize("ordinary", [False, True], ids=["paper's data", "ordinary data"])
@pytest.mark.parametrize("name", SHAPES)
def test_known_parameters_are_recovered(name, ordinary, growth):
    shape, errors = SHAPES[name], []
    for seed in range(5):
        truth = true_parameters(shape, seed)
        problem = Problem(*read_data(make_stock(shape, truth, seed, ordinary=ordinary, growth=growth)))
        optimum = search.fit_afresh(problem, seed)
        assert optimum.converged
        found, truth["ssb_t"] = quantities_at(problem, optimum.point), literal.ssb_t(shape, truth)
        logs = {key: np.log(found[key] / truth[key]) for key in found.keys() & truth.keys() - {"f"}}
        trends = {f"{key} trend": logs[key].std() for key in ("ssb_t", "recruits", "sex_change_l50_mm")}
        errors.append({key: values.mean() for key, values in logs.items()} | trends)
    mean = pd.DataFrame(errors).mean()
    print(name, ordinary, growth, mean[["ssb_t", "ssb_t trend", "recruits trend", "growth_k"]].round(2).to_dict())
    # The modal analysis ignores selectivity, and its error in growth passes into the stock's scale.
    scale = 0.25 if growth == "modal" else 0.1
    scale += abs(np.log(shape.survey_q)) / 4  # the pull of the default prior
    limits = {"ssb_t": scale, "survey_q": scale, "ssb_t trend": 0.12, "recruits trend": 0.15, "targeting": 0.15}
    limits |= {"growth_k": 0.05, "length_cv": 0.15, "fishery_l50_mm": 0.04, "sex_change_l50_mm trend": 0.04}
    assert {key: mean[key] for key, limit in limits.items() if abs(mean[key]) > limit} == {}


@pytest.mark.parametrize(
    ("growth", "ordinary"),
    [("joint", False), ("joint", True), ("modal", True), pytest.param("modal", False, marks=BIASED)],
)
def test_how_often_the_intervals_hold_the_truth(growth, ordinary):
    shape, held = SHAPES["three ages"], []
    for seed in range(20):
        truth = true_parameters(shape, seed)
        fit = mse.fit("spam", make_stock(shape, truth, seed, ordinary=ordinary, growth=growth, draws=200), workers=1)
        truth["ssb_t"] = literal.ssb_t(shape, truth)
        names = ("ssb_t", "recruits", "sex_change_l50_mm", "natural_mortality")
        held.append(
            [np.mean((series(fit, n, "lower") < truth[n]) & (truth[n] < series(fit, n, "upper"))) for n in names]
        )
    coverage = np.mean(held, axis=0)
    print(growth, ordinary, dict(zip(names, coverage.round(2), strict=True)))
    assert (coverage > 0.87).all()


def test_a_modal_fit_warns_when_its_bias_is_beyond_its_intervals():
    shape = SHAPES["two ages, two seasons"]
    fit = mse.fit("spam", make_stock(shape, true_parameters(shape, 0), 0, draws=200), workers=1)
    assert any('growth = "joint"' in warning for warning in fit.warnings)


@pytest.mark.parametrize("survey_q", [0.6, 1.0, 1.7])
def test_the_defaults_follow_the_collapse_of_a_neighbouring_stock(survey_q):
    shape = Shape(30, 4, classes_mm=(8.0, 27.0, 0.5), growth_k=0.35, survey_q=survey_q, last_recruits=0.002)
    truth = true_parameters(shape, 7)
    stock = make_stock(shape, truth, 7, ordinary=True)
    del stock.settings["spam"]
    stock = replace(stock, lengths=stock.lengths.query("source != 'survey' or not 2010 < year < 2019"))
    fit, true_t = mse.fit("spam", stock, workers=1), literal.ssb_t(shape, truth)
    ssb_t = series(fit, "ssb_t")
    assert fit.converged
    assert fit.diagnostics["rms_log_residual"]["female"] < 0.3
    assert ssb_t[-1] / ssb_t.max() == pytest.approx(true_t[-1] / true_t.max(), rel=0.3)
    assert series(fit, "survey_q") == pytest.approx(survey_q, rel=0.25)


def test_sept_iles_agrees_with_the_paper_and_with_the_shipped_fit(shared_data):
    folder = shared_data / "sept-iles-1990-2007"
    fit, paper = mse.fit("spam", folder, workers=1), pd.read_csv(folder / "published.csv")
    females = series(fit, "primiparous") + series(fit, "multiparous")
    pairs = {
        "recruits": (series(fit, "recruits") / 1e9, paper["recruits_billions"]),
        "females": (females / 1e9, paper["primiparous_billions"] + paper["multiparous_billions"]),
    } | {name: (series(fit, name), paper[name]) for name in ("natural_mortality", "spring_f", "sex_change_l50_mm")}
    assert fit.converged
    for name, (ours, theirs) in pairs.items():
        correlation, ratio = np.corrcoef(ours, theirs)[0, 1], np.median(ours / theirs)
        print(f"{name}: correlation {correlation:.2f}, median ratio {ratio:.2f}")
        assert correlation >= 0.9
        assert 1 / 1.35 < ratio < 1.35
    np.testing.assert_allclose(fit.estimates["value"], open_fit("sept-iles").estimates["value"], rtol=5e-3)


def test_aic_rejects_constant_catchability_and_sex_change_as_in_the_paper(shared_data):
    stock = read_stock(shared_data / "sept-iles-1990-2007")
    problem = Problem(*read_data(stock))
    table = review.variants(stock, problem, search.fit_afresh(problem, 1), 1, 1).set_index("variant")
    assert (table.loc[["constant catchability", "constant sex change"], ["aic_change", "aic_nominal_change"]] > 10).all(
        axis=None
    )


def test_the_defaults_follow_the_collapse_of_sept_iles(shared_data):
    fit = mse.fit("spam", shared_data / "sept-iles-1990-2023", workers=1)
    ssb_t = series(fit, "ssb_t")
    print(fit.diagnostics["rms_log_residual"], ssb_t[-1], ssb_t.max(), series(fit, "survey_q"))
    assert fit.converged
    assert fit.diagnostics["rms_log_residual"]["survey_female"] <= 0.3
    assert ssb_t[-1] < 0.1 * ssb_t.max()
