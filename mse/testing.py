"""The contract that every operating model must keep, as a test that its author can call."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from mse.contracts.model import Fished, Harvest, Population
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.loop.simulate import Failure, simulate
from mse.loop.world import World
from mse.study.load import load_study

_YEARS, _LANES = 6, range(5)
_STANDARD_SERIES = {"catch", "survey_ssb", "survey_biomass", "cpue"}
_STOCK = ("ssb_t", "fishable_t")


def check_operating_model(operating_model: Mapping[str, Any]) -> None:
    """Check that a model keeps the contract, with each optional part of it that the model offers.

    Parameters
    ----------
    operating_model
        An `[operating_model]` table, as a study would give it.

    Raises
    ------
    AssertionError
        Naming the promise that was broken.
    """
    procedures = {"zones": {"rule": {"type": "dfo_zones"}}}
    study = load_study({"years": _YEARS, "operating_model": operating_model, "procedures": procedures})
    world = World(study.scenarios["base"], _YEARS)
    _check_past(world)
    _check_independence(world)
    _check_fishing(world)
    _check_extremes(world)
    _check_equilibria(world)
    _check_settling(world)
    _check_catch_by_size(world)
    _check_residuals(world)
    if world.model.limits_effort:
        _check_effort_limit(world)
    if world.model.seasons:
        _check_closures(world)
    if world.model.gears:
        _check_gears(world)
    (outcome,) = simulate(world, list(study.procedures.values()), 1, _LANES)
    assert not isinstance(outcome, Failure), f"an ordinary procedure fails:\n{outcome}"
    assert not outcome["assessment_failed"].any(), "survey_index finds no usable survey"


def _start(world: World, replicates: range = _LANES, years: int = _YEARS) -> Population:
    return world.model.start(Draws(1, replicates), world.years[:years])


def _project(
    world: World, *, rate: float = 0.0, f: float = np.nan, replicates: range = _LANES, years: int = _YEARS
) -> dict[str, Floats]:
    """Fish at `f` or for a `rate` of the fishable biomass, and give all that the model gives as years by lanes."""
    population = _start(world, replicates, years)
    rows = []
    for year in world.years[:years]:
        row = {name: np.array(getattr(population, name)) for name in (*_STOCK, "recruits")}
        harvest = Harvest(catch_t=rate * row["fishable_t"], f=np.full(len(replicates), f))
        with np.errstate(all="ignore"):
            fished = population.advance(year, harvest)
            row |= {name: np.array(fished.series[name]) for name in world.model.series if name != "catch"}
        rows.append(row | {"tac_t": harvest.catch_t, "catch_t": fished.catch_t, "f": fished.f, "capped": fished.capped})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _check_past(world: World) -> None:
    model, population = world.model, _start(world)
    assert set(model.series) >= _STANDARD_SERIES, f"lacks the series {_STANDARD_SERIES - set(model.series)}"
    for name in (*_STOCK, "recruits", "f", "catch_t", *(set(model.series) - {"catch"})):
        assert population.past(name).shape == (len(model.past_years), len(_LANES)), f"past {name}: not years by lanes"
    for name in _STOCK:
        assert (population.past(name) > 0).all(), f"past {name} is not positive"


def _check_independence(world: World) -> None:
    whole = _project(world, rate=0.1, replicates=range(70))
    for replicates in (range(1), range(66, 69)):
        part = _project(world, rate=0.1, replicates=replicates, years=_YEARS - 2)
        for name, values in part.items():
            message = f"{name} depends on the other replicates, on the run's length, or on chance outside `draws`"
            assert_array_equal(values, whole[name][:-2, replicates.start : replicates.stop], err_msg=message)


def _check_fishing(world: World) -> None:
    unfished = _project(world)
    light = _project(world, rate=0.05)
    by_f = _project(world, f=0.1)
    assert not unfished["catch_t"].any(), "a TAC of zero catches something"
    assert not unfished["f"].any(), "a TAC of zero has an F"
    assert not light["capped"].any(), "a small TAC is flagged as capped"
    assert_allclose(light["catch_t"], light["tac_t"], rtol=1e-9, err_msg="the catch is not the TAC")
    assert_allclose(by_f["f"], 0.1, rtol=1e-9, err_msg="the F applied is not the F asked for")
    assert_array_equal(light["ssb_t"][0], unfished["ssb_t"][0], err_msg="SSB is not taken at the start of the year")
    assert (light["fishable_t"][1] < unfished["fishable_t"][1]).all(), "fishing does not lower the stock"
    assert (_project(world, rate=0.1)["f"][0] > light["f"][0]).all(), "a larger TAC does not take a larger F"


def _check_extremes(world: World) -> None:
    max_f = world.scenario.model_settings.max_f
    for what, ruined in (("TAC", _project(world, rate=1e6)), ("F", _project(world, f=100 * max_f))):
        for name in (*_STOCK, "catch_t", "f", "survey_ssb", "survey_biomass"):
            assert (np.isfinite(ruined[name]) & (ruined[name] >= 0)).all(), f"a huge {what} gives an impossible {name}"
        assert ruined["capped"][0].all(), f"a huge {what} is not flagged as capped"
        assert (ruined["f"] <= max_f * (1 + 1e-9)).all(), f"a huge {what} passes the cap on F"


def _check_equilibria(world: World) -> None:
    population = _start(world)
    conditions = population.conditions(None)
    assert conditions.shape[1:] == (len(_LANES),), "conditions are not rows by lanes"
    assert population.conditions(world.years[-1]).shape == conditions.shape, "a year's conditions have other rows"
    unfished, fished = (world.model.equilibrium(conditions, np.full(len(_LANES), f)) for f in (0.0, 0.01))
    assert not unfished.catch_t.any(), "the unfished equilibrium has a catch"
    assert (fished.catch_t > 0).all(), "a fished equilibrium has no catch"
    assert (fished.ssb_t < unfished.ssb_t).all(), "fishing does not lower the equilibrium"
    msy = world.equilibria.msy(conditions)
    assert (msy.catch_t >= fished.catch_t).all(), "MSY is not the greatest yield"
    assert (msy.ssb_t < msy.unfished_ssb_t).all(), "B_MSY is not below the unfished SSB"


def _fish(population: Population, year: int, rate: float = 0.1, **limits: Any) -> Fished:
    """Take a `rate` of the fishable biomass, within the `limits` of a `Harvest`."""
    harvest = Harvest(catch_t=rate * population.fishable_t, f=np.full(len(_LANES), np.nan), **limits)
    with np.errstate(all="ignore"):
        return population.advance(year, harvest)


def _check_settling(world: World) -> None:
    """Settle the same recruits in one population, and in another twice as many in its first lane."""
    usual, same, doubled = _start(world), _start(world), _start(world)
    has_settled = False
    for year in world.years:
        spawning = same.spawning()
        if spawning is not None:
            message = "`spawning` does not give the recruits"
            assert_allclose(spawning.expected * spawning.factor, same.recruits, rtol=1e-9, err_msg=message)
            assert spawning.usual.shape == same.recruits.shape, "the usual recruits are not by lane"
            assert (spawning.usual > 0).all(), "the usual recruits are not positive"
            same.settle(same.recruits.copy())
            if not has_settled:
                recruits = doubled.recruits.copy()
                recruits[0] *= 2
                doubled.settle(recruits)
                assert_array_equal(doubled.recruits, recruits, err_msg="`settle` does not replace the recruits")
                has_settled = recruits[0] > 0
        for name in (*_STOCK, "recruits"):
            expected = getattr(usual, name)
            message = f"settling the same recruits changes {name}"
            assert_array_equal(getattr(same, name), expected, err_msg=message)
            message = f"recruits that settle in one lane change another's {name}"
            assert_array_equal(getattr(doubled, name)[1:], expected[1:], err_msg=message)
        for population in (usual, same, doubled):
            _fish(population, year, rate=0.0)
    if has_settled:
        assert doubled.fishable_t[0] >= usual.fishable_t[0], "more recruits give a smaller stock"


def _check_catch_by_size(world: World) -> None:
    population = _start(world)
    for year in world.years[:2]:
        fished = _fish(population, year)
        for gear, catch_t in [(None, fished.catch_t), *fished.gear_catch_t.items()]:
            by_size = population.catch_by_size(year, gear)
            if by_size is None:
                return
            shapes = ((len(by_size.catch_t), 1), by_size.catch_t.shape)
            assert by_size.length_mm.shape in shapes, "the lengths of the catch are not classes by lanes, or by 1"
            assert by_size.weight_g.shape in shapes, "the weights of the catch are not classes by lanes, or by 1"
            assert (by_size.catch_t >= 0).all(), "a size class has an impossible catch"
            message = "the size classes do not add up to the catch"
            assert_allclose(by_size.catch_t.sum(axis=0), catch_t, rtol=1e-8, err_msg=message)


def _check_residuals(world: World) -> None:
    residuals = world.model.productivity_residuals()
    assert all(year <= world.years.start for year in residuals), "a residual of productivity lies in the future"
    assert np.isfinite(list(residuals.values())).all(), "a residual of productivity is not a number"


def _check_effort_limit(world: World) -> None:
    """Allow the lanes half of the effort that they need, none, more than enough, and any."""
    year = world.years.start
    free = _fish(_start(world), year)
    max_effort = free.catch_t / free.series["cpue"] * np.array([0.5, 0.5, 0.0, 2.0, np.inf])
    held, unheld = slice(2), slice(3, None)
    limited = _fish(_start(world), year, max_effort=max_effort)
    with np.errstate(all="ignore"):
        effort = limited.catch_t / limited.series["cpue"]
    assert_allclose(effort[held], max_effort[held], rtol=1e-6, err_msg="the effort used is not the limit")
    assert (limited.catch_t[held] < free.catch_t[held]).all(), "less effort does not catch less"
    assert not limited.catch_t[max_effort == 0].any(), "no effort catches something"
    message = "a limit that is not reached changes the catch"
    assert_allclose(limited.catch_t[unheld], free.catch_t[unheld], rtol=1e-9, err_msg=message)
    greedy = _fish(_start(world), year, rate=1e6, max_effort=max_effort)
    assert not greedy.capped[held].any(), "a year that is held by effort is flagged as capped"
    assert greedy.capped[np.isinf(max_effort)].all(), "a huge TAC with no limit on effort is not flagged as capped"


def _check_closures(world: World) -> None:
    """Close every season in the first lane alone."""
    year, is_closed = world.years.start, np.array(_LANES) == 0
    free = _fish(_start(world), year)
    closed = _fish(_start(world), year, closed_seasons=dict.fromkeys(world.model.seasons, is_closed))
    assert not closed.catch_t[is_closed].any(), "a year with every season closed has a catch"
    assert not closed.capped[is_closed].any(), "a closed year is flagged as capped"
    message = "a closure in one lane changes another's catch"
    assert_array_equal(closed.catch_t[~is_closed], free.catch_t[~is_closed], err_msg=message)


def _check_gears(world: World) -> None:
    year, gears = world.years.start, world.model.gears
    usual = _fish(_start(world), year)
    assert set(usual.gear_catch_t) == set(usual.gear_f) == set(gears), "a gear lacks its catch or its F"
    message = "the gears' catches do not add up to the catch"
    assert_allclose(sum(usual.gear_catch_t.values()), usual.catch_t, rtol=1e-9, err_msg=message)
    shares = {gear: np.full(len(_LANES), 1 / len(gears)) for gear in gears}
    shared = _fish(_start(world), year, rate=0.001, gear_shares=shares)
    for gear, share in shares.items():
        message = f"{gear} does not take its share"
        assert_allclose(shared.gear_catch_t[gear], share * shared.catch_t, rtol=1e-6, err_msg=message)
