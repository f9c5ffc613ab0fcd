"""What a run stores about a world and a procedure, so that a report needs no model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mse.contracts.procedure import Estimate
from mse.core.arrays import Floats
from mse.core.draws import Draws
from mse.loop.area import Area
from mse.loop.manager import Manager, Mandate
from mse.loop.observe import ObservationsInHand
from mse.loop.recorder import with_totals
from mse.loop.region import Region
from mse.loop.world import World
from mse.study.parts import Procedure
from mse.study.settings import Limits

_POINTS = 121
_PAST = ("ssb_t", "fishable_t", "recruits", "f", "catch_t")
_HISTORY_LANES = range(400)
_QUANTILES = {"q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}


def history(region: Region) -> pd.DataFrame:
    """Give the fitted past by year: medians over the fits' uncertainty, and quantiles such as `ssb_t_q05`.

    Areas are totalled over the years that all their fits cover.
    """
    draws = region.draws(Draws(0, _HISTORY_LANES))
    years = min((world.model.past_years for world in region.worlds.values()), key=len)
    by_area = {}
    for area, world in region.worlds.items():
        population, _ = world.start(draws[area])
        by_area[area] = {name: population.past(name)[-len(years) :] for name in _PAST}
    totals = with_totals(by_area)
    columns: dict[str, Floats] = {}
    for name in _PAST:
        median, *others = np.quantile(totals[name], [0.5, *_QUANTILES.values()], axis=1)
        columns |= {name: median, **{f"{name}_{key}": values for key, values in zip(_QUANTILES, others, strict=True)}}
    return pd.DataFrame({"year": years, **columns})


def yield_curve(world: World) -> pd.DataFrame:
    """Tabulate the equilibrium by F at the best estimate.

    It is that of the scenario's last year, if its reference points follow productivity.
    """
    population, _ = world.start(Draws.without_chance())
    follows = world.scenario.reference_points.productivity == "current"
    conditions = population.conditions(world.years[-1] if follows else None)
    f_msy = world.equilibria.msy(conditions).f[0]
    highest = min(2.5 * f_msy or np.inf, world.scenario.model_settings.max_f)
    f = np.union1d(np.linspace(0, highest, _POINTS), f_msy)
    settled = world.model.equilibrium(np.repeat(conditions, len(f), axis=1), f)
    return pd.DataFrame({"f": f, "ssb_t": settled.ssb_t, "fishable_t": settled.fishable_t, "catch_t": settled.catch_t})


def rule_shape(world: World, procedure: Procedure) -> pd.DataFrame:
    """Tabulate the rule's first advice, before limits, for stocks from none to twice the USR.

    Fishable biomass and the indicator keep their usual ratio to SSB. The table is empty for a rule that looks at
    its own data or last TAC and not at the estimate, and for one that cannot be asked in this way.
    """
    columns = ["ssb_t", "fishable_t", "lrp_t", "usr_t", "tac_t", "f"]
    try:
        with np.errstate(all="ignore"):
            shape = _advice_by_stock(world, procedure)
    except Exception:  # a user's rule that fails here still runs, or is reported, in the loop
        shape = {}
    return pd.DataFrame(shape, columns=columns, dtype=float)


def _advice_by_stock(world: World, procedure: Procedure) -> dict[str, Floats]:
    year, unlimited = world.years.start, replace(procedure, limits=Limits())
    area = Area(world, Draws(0, range(_POINTS), central=True))
    manager = Manager(unlimited, Mandate.of(world, area.last_tac_t))
    truth = area.truth(slice(None)) if procedure.sees_truth else None
    series_read: dict[str, None] = {}
    situation = manager.situation(year, ObservationsInHand(world, area.observer, year, read=series_read), truth)
    estimate = _spanning_the_zones(world, None if procedure.seconds else manager.assess(situation))
    # With no TAC before it, no limit on change that is built into a rule can bend its shape.
    series_read.clear()
    first = manager.act(replace(situation, previous_tac_t=np.zeros(_POINTS)), estimate)
    second = manager.act(replace(situation, previous_tac_t=np.full(_POINTS, 1e-9)), estimate)
    follows_last_tac = not first.tac_t.any() and second.tac_t.any() and np.isnan(first.f).all()
    follows_own_data = bool(series_read) and "estimate" not in manager.consulted
    if follows_last_tac or follows_own_data:
        return {}
    tac_t = np.where(np.isnan(first.f) & ~np.asarray(first.rule_failed), first.tac_t, np.nan)
    return {
        **{name: getattr(estimate, name) for name in ("ssb_t", "fishable_t", "lrp_t", "usr_t")},
        "tac_t": tac_t,
        "f": first.f,
    }


def _spanning_the_zones(world: World, assessed: Estimate | None) -> Estimate:
    """Spread an estimate from no stock to twice the USR.

    Without `assessed` the fit's best estimate stands in, since a costly assessment is not run for a picture.
    """
    knowledge, everywhere = world.knowledge, np.ones(_POINTS)
    usual_ratio = knowledge.productive_mean("fishable_t") / knowledge.productive_mean("ssb_t")
    lrp_t, usr_t = knowledge.lrp * knowledge.base_t * everywhere, knowledge.usr * knowledge.base_t * everywhere
    base = assessed or Estimate(ssb_t=usr_t, fishable_t=usual_ratio * usr_t, lrp_t=lrp_t, usr_t=usr_t)
    ssb_t = np.linspace(0, 2, _POINTS) * base.usr_t
    indicator = None if base.indicator is None else base.indicator * ssb_t / base.ssb_t
    swept_area = base.fishable_t / base.ssb_t
    return replace(base, ssb_t=ssb_t, fishable_t=swept_area * ssb_t, indicator=indicator, failed=None)
