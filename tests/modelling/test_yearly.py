from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mse.contracts.model import Harvest, ModelSettings
from mse.core.draws import Draws
from mse.core.errors import InputError
from mse.modelling import Condition, YearlyModel
from mse.modelling.fishing import at_f
from mse.testing import check_operating_model
from tests.modelling.examples import delay_difference
from tests.modelling.examples.delay_difference import GAIN_T, RECRUIT_T, RHO, DelayDifference, DelaySettings

YEARS = range(2021, 2041)
EXAMPLE = Path(delay_difference.__file__)
YOUNGER_T = (RECRUIT_T - GAIN_T) / RHO  # the weight a year before recruitment


def started(model, lanes=4, years=YEARS):
    return model.start(Draws(1, range(lanes)), years)


def recruits_per_tonne(survival):
    """The growth-survival constant of the delay-difference equation at equilibrium."""
    return (1 - (1 + RHO) * survival + RHO * survival**2) / (RECRUIT_T - RHO * YOUNGER_T * survival)


def beverton_holt():
    """Give a and b of R = a B / (b + B)."""
    unfished_t, steepness = 2e7 / recruits_per_tonne(np.exp(-0.2)), 0.75
    return 4 * steepness * 2e7 / (5 * steepness - 1), unfished_t * (1 - steepness) / (5 * steepness - 1)


def test_a_delay_difference_world_takes_under_sixty_lines():
    assert len(EXAMPLE.read_text(encoding="utf-8").splitlines()) < 60


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"recruit_age": 0, "recruitment": {"curve": "ricker", "multiplier": 0.7, "outside_share": 0.2}},
        {"natural_mortality_multiplier": {"type": "step", "value": 1.5, "year": [2021, 2023]}},
    ],
)
def test_it_keeps_the_contract(settings):
    check_operating_model({"type": f"{EXAMPLE}:DELAY_DIFFERENCE", **settings})


@pytest.mark.parametrize("multiplier", [1.0, 1.4])
def test_its_equilibrium_is_the_closed_form(multiplier):
    model = DelayDifference(DelaySettings(natural_mortality_multiplier=multiplier))
    f, m = np.array([0.0, 0.1, 0.3, 3.0]), 0.2 * multiplier
    a, b = beverton_holt()
    biomass_t = np.maximum(a / recruits_per_tonne(np.exp(-f - m)) - b, 0)

    settled = model.equilibrium(started(model).conditions(2030), f)

    assert biomass_t[-1] == 0 < biomass_t[-2]
    assert_allclose(settled.ssb_t, biomass_t, rtol=1e-9)
    assert_allclose(settled.catch_t, biomass_t * f / (f + m) * (1 - np.exp(-f - m)), rtol=1e-9)


def test_its_biomass_follows_the_second_order_equation_from_the_past_on():
    population = started(DelayDifference(DelaySettings()))
    biomass_t, recruits, f = (list(population.past(name)) for name in ("ssb_t", "recruits", "f"))
    for year in YEARS:
        biomass_t.append(population.ssb_t)
        recruits.append(population.recruits)
        f.append(population.advance(year, Harvest(np.linspace(0, 15_000, 4), np.full(4, np.nan))).f)
    b, r, s = np.array(biomass_t), np.array(recruits), np.exp(-0.2 - np.array(f))

    grown_t = (1 + RHO) * s[1:-1] * b[1:-1] - RHO * s[1:-1] * s[:-2] * b[:-2] - RHO * s[1:-1] * YOUNGER_T * r[1:-1]
    assert_allclose(b[2:], grown_t + RECRUIT_T * r[2:], rtol=1e-10)


@pytest.mark.parametrize("age", [1, 3])
def test_recruits_come_from_the_spawners_of_their_year_of_birth(age):
    population = started(DelayDifference(DelaySettings(recruit_age=age, recruitment={"sd": 0})))
    biomass_t = list(population.past("ssb_t"))
    a, b = beverton_holt()
    usual_t = np.mean(biomass_t, axis=0)
    for year in YEARS:
        assert_allclose(population.recruits, a * biomass_t[-age] / (b + biomass_t[-age]), rtol=1e-9)
        assert_allclose(population.spawning().usual, a * usual_t / (b + usual_t), rtol=1e-9)
        biomass_t.append(population.ssb_t)
        population.advance(year, at_f(np.linspace(0, 0.6, 4)))


@pytest.mark.parametrize("age", [0, 2])
def test_a_stock_without_chance_ends_at_its_equilibrium(age):
    model = DelayDifference(DelaySettings(recruit_age=age, recruitment={"sd": 0}))
    years, f = range(2021, 2321), np.linspace(0, 0.25, 4)
    population = started(model, years=years)
    for year in years:
        population.advance(year, at_f(f))
    assert_allclose(population.ssb_t, model.equilibrium(population.conditions(None), f).ssb_t, rtol=1e-8)


class Logistic(YearlyModel):
    """Schaefer's model, with chance in its growth and a CPUE that goes as the root of the biomass."""

    past_years = range(2011, 2021)
    state_size = 1

    def usual_conditions(self):
        return {"r": Condition(0.6), "k_t": Condition(1000.0)}

    def chance(self, draws, years, members):
        return {"r": np.exp(0.3 * draws.normal("growth", years))}

    def steady_state(self, now, f):
        return now.k_t * np.maximum(1 - f / now.r, 0)

    def biomass(self, state, now):
        return state[0], state[0]

    def catch_t(self, state, now, f):
        return f * state[0]

    def next_year(self, state, now, f):
        return state * np.maximum(1 + now.r * (1 - state / now.k_t) - f, 0)

    def indices(self, state, now, f, catch_t):
        return {"survey_ssb": state[0], "survey_biomass": state[0], "cpue": np.sqrt(state[0])}


def test_a_model_without_recruits_takes_its_chance_but_its_equilibrium_does_not():
    model = Logistic(ModelSettings())
    population, f = started(model), np.full(4, 0.3)
    population.advance(2021, at_f(f))
    population.advance(2022, at_f(f))

    r = 0.6 * np.exp(0.3 * Draws(1, range(4)).normal("growth", YEARS)[1])
    assert_allclose(population.ssb_t, 700 * (1 + r * 0.3 - 0.3))
    assert_allclose(model.equilibrium(population.conditions(2022), f).catch_t, 0.6 * 1000 / 4)
    assert population.spawning() is None
    assert np.isnan(population.recruits).all()


def test_effort_is_the_catch_over_the_models_own_cpue():
    harvest = Harvest(np.full(4, 200.0), np.full(4, np.nan), max_effort=np.array([0, 2, 5, 9.0]))
    fished = started(Logistic(ModelSettings())).advance(2021, harvest)
    assert_allclose(fished.catch_t, np.minimum(harvest.max_effort * np.sqrt(1000), 200), rtol=1e-10)


class Crowded(DelayDifference):
    """One recruit hardly feels this crowding, though the real stock does."""

    def next_year(self, state, now, f):
        return np.array(super().next_year(state, now, f)) * np.exp(-1e-6 * state[0])


class Misplaced(Logistic):
    def steady_state(self, now, f):
        return now.k_t


class Miscounted(Logistic):
    state_size = 2


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Crowded(DelaySettings()), "linear in the state"),
        (lambda: Misplaced(ModelSettings()), "does not stay at its steady state"),
        (lambda: Miscounted(ModelSettings()), "state_size is 2"),
    ],
)
def test_a_model_whose_equilibria_would_be_wrong_is_refused(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_a_misspelt_condition_is_named_with_the_right_ones():
    with pytest.raises(AttributeError, match="no condition 'k', only r, k_t"):
        _ = Logistic(ModelSettings()).conditions.usual().k


@pytest.mark.parametrize(
    ("written", "slip", "words"),
    [
        ("range(2001, 2021)", "(2001, 2020)", "past_years should be a range"),
        ("[0.15] * 15", "[0.15] * 14", "past_f has 19 values for 20 past_years"),
        ("steepness=", "steepness=100 * ", "steepness should be above 0.2, and at most 1"),
        ("sd=", "sd=-", "sd at least 0"),
    ],
)
def test_an_authors_slip_is_named(written, slip, words, tmp_path):
    file = tmp_path / "slip.py"
    file.write_text(EXAMPLE.read_text(encoding="utf-8").replace(written, slip), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        check_operating_model({"type": f"{file}:DELAY_DIFFERENCE"})
