import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mse import InputError
from mse.core.draws import Draws
from mse.core.settings import validate
from mse.modelling.changes import Timeline
from mse.modelling.recruitment.curves import FORMS, Curve, Shape, fit_curve
from mse.modelling.recruitment.drawing import Recruitment
from mse.modelling.recruitment.fitting import PastRecruitment
from mse.modelling.recruitment.settings import RecruitmentSettings
from operating_models.shared.mating import fertilised_share
from tests.projecting import UNFISHED, calm, catching, lag_one_correlation, project, world_for

PAST, FUTURE = range(1800, 2000), range(2000, 2040)
SPAWNERS = np.geomspace(10, 1000, len(PAST))[np.random.default_rng(0).permutation(len(PAST)), None]
NOISE = np.random.default_rng(1).normal(size=SPAWNERS.shape)
FORMULAS = {
    "hockey_stick": lambda s: 50 * np.minimum(s / 100, 1),
    "beverton_holt": lambda s: 50 * s / (100 + s),
    "ricker": lambda s: 50 * np.e / 100 * s * np.exp(-s / 100),
    "depensatory": lambda s: 50 * s**2 / (100**2 + s**2),
}


def process(recruits, **settings):
    past = PastRecruitment(PAST, SPAWNERS, recruits)
    return Recruitment(validate(RecruitmentSettings, settings), lambda: np.array([20.0]), past=past)


def drawn(recruitment, lanes=4000, spawners=500.0):
    recruits = recruitment.start(Timeline(Draws(1, range(lanes)), FUTURE), np.zeros(lanes, dtype=int))
    return np.array([recruits(year, np.full(lanes, spawners)) for year in FUTURE])


@pytest.mark.parametrize("form", FORMS)
def test_a_curve_is_recovered_and_has_the_lowest_aic(form):
    exact = fit_curve(Shape(form), SPAWNERS, FORMULAS[form](SPAWNERS))
    assert_allclose([exact.recruits, exact.spawners], [[50], [100]], rtol=1e-4)
    chosen = process(FORMULAS[form](SPAWNERS) * np.exp(0.05 * NOISE), curve="lowest_aic")
    assert chosen.curve.shape.form == form
    assert any("lowest AIC" in note and form in note for note in chosen.notes)


@given(per_recruit=st.floats(0.1, 100))
def test_equilibrium_recruits_match_closed_forms(per_recruit):
    gain = 50 * per_recruit / 100
    expected = {
        "hockey_stick": 50 * (gain > 1),
        "beverton_holt": max(50 - 100 / per_recruit, 0),
        "ricker": max(100 / per_recruit * np.log(gain * np.e), 0),
        "depensatory": 25 + np.sqrt(625 - (100 / per_recruit) ** 2) if gain > 2 else 0,
    }
    for form, recruits in expected.items():
        if abs(gain - 1) > 1e-6 and abs(gain - 2) > 0.01:
            curve = Curve(Shape(form), np.array([50.0]), np.array([100.0]))
            assert curve.equilibrium(np.array([per_recruit])) == pytest.approx(recruits, abs=1e-8), form


@pytest.mark.parametrize("form", FORMS)
def test_steepness_is_the_share_of_recruits_at_a_fifth_of_unfished_spawners(form):
    curve = process(FORMULAS["beverton_holt"](SPAWNERS), curve=form, steepness=0.7).curve
    unfished = curve.equilibrium(np.array([20.0]))
    assert curve(20 * unfished / 5) / unfished == pytest.approx(0.7, rel=1e-6)


def test_a_later_break_keeps_the_plateau():
    curve = process(FORMULAS["hockey_stick"](SPAWNERS), break_point=2).curve
    assert_allclose([curve.recruits, curve.spawners], [[50], [2 * SPAWNERS.mean()]], rtol=1e-4)


def test_errors_keep_the_past_mean_and_the_given_spread():
    past = 50 * np.exp(0.6 * NOISE)
    recruits = drawn(process(past, sd=0.5, autocorrelation=0.6))[15:]
    assert recruits.mean() == pytest.approx(past.mean(), rel=0.02)
    assert np.log(recruits).std() == pytest.approx(0.5, rel=0.02)
    assert lag_one_correlation(np.log(recruits)) == pytest.approx(0.6, abs=0.02)
    assert np.log(drawn(process(past))).std() == pytest.approx(0.6 * NOISE.std(), rel=0.03)
    uncorrected = drawn(process(past, bias_correction=False))
    assert np.log(uncorrected).mean() == pytest.approx(np.log(past).mean(), abs=0.01)


def test_errors_go_on_from_the_last_residual():
    past = 50 * np.exp(0.3 * NOISE)
    past[-1] = 5
    first = np.log(drawn(process(past, autocorrelation=0.8, sd=0.05, bias_correction=False))[0])
    assert first.mean() - np.log(past).mean() == pytest.approx(0.8 * (np.log(5) - np.log(past).mean()), abs=0.02)


def test_resampled_errors_are_runs_of_the_residuals():
    past = 50 * np.exp(0.5 * NOISE)
    recruitment = process(past, errors="resampled", resampled_years=4)
    recruits, ratios = drawn(recruitment, 300), (past / recruitment.curve(SPAWNERS))[:, 0]
    places = np.abs((recruits / recruitment.curve(np.array(500.0)))[..., None] - ratios / ratios.mean())
    assert places.min(axis=2).max() < 1e-12
    assert_array_equal(np.diff(places.argmin(axis=2)[4:8], axis=0) % len(PAST), 1)


def test_recruits_from_outside_come_without_local_spawners():
    recruitment = process(np.full(SPAWNERS.shape, 50.0), outside_share=0.3, sd=0)
    assert_allclose(drawn(recruitment, 1, spawners=0.0), 15)
    assert_allclose(drawn(recruitment, 1), 50)


def test_a_covariates_effect_is_fitted_or_given():
    warmth = dict(zip(range(1799, 1999), NOISE[:, 0] - NOISE.mean(), strict=True)) | {1999: 2.0}
    past = FORMULAS["hockey_stick"](SPAWNERS) * np.exp(-0.4 * (NOISE - NOISE.mean()))
    assert_allclose(drawn(process(past, covariate={"values": warmth, "lag": 1}, sd=0), 1), 50 * np.exp(-0.8), rtol=1e-3)
    given = {"values": {2010: 3.0}, "coefficient": 0.5, "reference": 1.0}
    recruits = drawn(process(np.full(SPAWNERS.shape, 50.0), covariate=given, sd=0), 1)[:, 0]
    assert_allclose(recruits, [50] * 10 + [50 * np.e] * 30)
    with pytest.raises(InputError, match=r"recruitment\.covariate: does not cover"):
        process(past, covariate={"values": {2010: 3.0}})


def test_too_few_males_leave_females_unfertilised():
    assert_allclose(fertilised_share(np.array([1.0, 4, 9, 0]), np.array([2.0, 2, 0, 0]), 1.0), [0.5, 1, 1, 0])
    starved = {"break_point": 1.0, "multiplier": {"type": "pulse", "years": [2008, 2010], "value": 0.01}}
    free, limited = (
        project(UNFISHED, replicates=1, operating_model=calm(recruitment=starved | {"males_per_female": needed}))
        for needed in (0, 1)
    )
    assert limited["recruits"][5] < free["recruits"][5] / 2


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_fishing_reaches_recruits_after_the_lag(lag):
    model = calm(recruitment={"lag": lag, "break_point": 5.0})
    fished, unfished = (project(rule, replicates=1, operating_model=model) for rule in (catching(9000), UNFISHED))
    assert np.flatnonzero(fished["recruits"] < unfished["recruits"])[0] == lag


def test_the_period_chooses_the_years_that_the_curve_sees():
    good, poor = (
        project(operating_model=calm(recruitment={"period": years})) for years in ([2000, 2003], [1994, 1997])
    )
    assert good["recruits"][0, 0] > 2 * poor["recruits"][0, 0]


def test_kind_and_extrapolated_curves_are_said_to_be_so():
    assert any("makes every rule look safer" in note for note in world_for().notes)
    steep = world_for(operating_model={"recruitment": {"curve": "beverton_holt", "steepness": 0.3}})
    assert any("extrapolation" in note for note in steep.notes)
    assert not any("safer" in note for note in steep.notes)


def test_a_stated_break_is_set_beside_the_fitted_one():
    recruits, fitted = FORMULAS["hockey_stick"](SPAWNERS), 100 / SPAWNERS.mean()
    later, earlier = process(recruits, break_point=2), process(recruits, break_point=0.2)
    assert any(f"breaks at {fitted:.2f} times" in note for note in later.notes)
    assert not any("kinder" in warning for warning in later.warnings)
    assert any("kinder" in warning for warning in earlier.warnings)


def test_a_stated_steepness_can_keep_the_unfished_stock():
    recruits, per_recruit = FORMULAS["hockey_stick"](SPAWNERS), np.array([20.0])
    curve = process(recruits, curve="beverton_holt", steepness=0.4, keep_unfished=True).curve
    assert curve.equilibrium(per_recruit) == pytest.approx(50, rel=1e-4)
    assert curve(20 * 50 / 5) == pytest.approx(0.4 * 50, rel=1e-4)
