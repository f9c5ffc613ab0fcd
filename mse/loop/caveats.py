"""What the loop must tell a reader about a world: its assumptions, and reasons to doubt its results."""

from collections.abc import Iterator, Sequence

import numpy as np

from mse.core.draws import Draws
from mse.data.series_period import gap_in_period
from mse.language.notes import Note
from mse.loop.real_data import ratio_to_manager, real_data_of
from mse.loop.truth import Truth

_INDICES = ("survey_ssb", "survey_biomass", "cpue")
_NOTED_LANES = range(200)
_RECENT_GAPS = 4
_STOPPED_YEARS = 3
_OTHER_CATCHES = 1.3
_STEP_PAST_MSY = 1.05
_CLIFF_SHARE = 0.5


def notes(world: Truth) -> Iterator[str]:
    """Yield the assumptions that the loop adds to the model's."""
    yield from _simulated_past(world)
    if in_hand := real_data_of(world).in_hand:
        yield Note("caveat.in_hand", series=list(in_hand), year=world.years.start)
    if world.manager is not world and world.scenario.reference_points != world.manager.scenario.reference_points:
        yield Note("caveat.judges_only", manager=world.manager.scenario.name)
    if world.scenario.manager is not world.scenario and world.manager is world:
        yield Note("caveat.other_start")
    if world.best_estimate.basis in ("msy", "unfished"):
        _, references = world.start(Draws(0, _NOTED_LANES))
        if doomed := np.mean(references.unfished_ssb_t() == 0):
            yield Note("caveat.no_equilibrium", share=doomed)


def warnings(world: Truth) -> Iterator[str]:
    """Yield the reasons for doubt that the loop adds to the model's."""
    yield from _richer_monitoring(world)
    yield from _other_catches(world)
    yield from _never_paid(world)
    settings = world.scenario.reference_points
    if settings.kind == "msy" or settings.removal_rule == "msy":
        yield from msy_warnings(world)
    if settings.kind == "msy":
        yield from _unseen_limit(world)


def msy_warnings(world: Truth) -> Iterator[str]:
    """Yield a warning if the best estimate's F_MSY is no sound target."""
    if world.scenario.reference_points.spr_share is not None:
        return
    best = world.best_estimate
    f_msy = float(best.msy.f[0])
    msy_t = float(best.msy.catch_t[0])
    beyond = world.model.equilibrium(best.conditions, best.msy.f * _STEP_PAST_MSY)
    if beyond.catch_t[0] < _CLIFF_SHARE * msy_t:
        yield Note("caveat.msy_cliff", f_msy=f_msy)
    elif f_msy >= 0.999 * world.scenario.model_settings.max_f:
        yield Note("caveat.msy_at_cap", f_msy=f_msy)


def unfed_warnings(world: Truth, series: Sequence[str]) -> Iterator[str]:
    """Yield a warning if a procedure reads series that the real data lack."""
    if unseen := _unseen(world, series):
        yield Note("caveat.unfed", series=unseen)


def _unseen(world: Truth, series: Sequence[str]) -> list[str]:
    """Pick the series that have no real past, where there are real data at all."""
    if world.stock is None and world.manager.stock is None:
        return []
    past = real_data_of(world).past
    return [name for name in series if name not in past]


def period_warnings(world: Truth, series: str) -> Iterator[str]:
    """Yield a warning if zones are read on a real series that lacks years of the productive period."""
    real = real_data_of(world)
    if world.knowledge.basis != "historical" or series not in real.past:
        return
    years = np.array(real.years)[np.isfinite(real.past[series])].tolist()
    own_names = ", ".join(world.manager.model.series_map().names(series))
    if gap := gap_in_period(own_names or series, years, world.knowledge.period):
        yield gap.text


def _unseen_limit(world: Truth) -> Iterator[str]:
    best = world.best_estimate
    lrp_t = best.lrp * best.base_t
    lowest_t = best.fitted("ssb_t").min()
    if world.scenario.fit is not None and lrp_t < lowest_t:
        yield Note("caveat.unseen_limit", lrp_t=lrp_t, lowest_t=lowest_t)


def _simulated_past(world: Truth) -> Iterator[str]:
    if world.scenario.fit is not None and world.stock is None and world.manager.stock is None:
        yield Note("caveat.no_data")
    elif unseen := _unseen(world, ("catch", *_INDICES)):
        yield Note("caveat.no_series", series=unseen)


def _richer_monitoring(world: Truth) -> Iterator[str]:
    """Warn of a survey that is simulated every year, though the real one is rarer or has stopped."""
    real = real_data_of(world)
    said: dict[str, None] = {}
    for name in _INDICES:
        kind = world.model.series[name].kind
        tables = [world.scenario.observation[key] for key in (name, kind) if key in world.scenario.observation]
        is_scheduled = any(table.every or table.years is not None for table in tables)
        if name in real.past and kind == "survey" and not is_scheduled:
            years = np.array(real.years)[np.isfinite(real.past[name])].tolist()
            if name in real.in_hand:
                years.append(world.years.start)
            said[_about_schedule(years, world.years.start)] = None
    yield from filter(None, said)


def _about_schedule(years: list[int], first_year: int) -> str:
    gaps = np.diff(years)[-_RECENT_GAPS:]
    if len(gaps) >= 2 and np.median(gaps) >= 2:
        every = int(np.median(gaps))
        return Note("caveat.rarer_survey", every=every)
    if years and first_year - years[-1] > _STOPPED_YEARS:
        return Note("caveat.stopped_survey", year=years[-1])
    return ""


def _other_catches(world: Truth) -> Iterator[str]:
    """Warn where two fits are taken for one stock by their name alone, and their catches say otherwise."""
    fit, managers_fit = world.scenario.fit, world.manager.scenario.fit
    if fit is None or managers_fit is None or fit.digest == managers_fit.digest or world.scenario.declared_stock:
        return
    ratio = 1 / ratio_to_manager(world, "catch")
    if ratio > _OTHER_CATCHES or ratio < 1 / _OTHER_CATCHES:
        yield Note("caveat.other_catches", manager=world.manager.scenario.name, ratio=ratio)


def _never_paid(world: Truth) -> Iterator[str]:
    """Warn of a cost under which the past fishery would have run at a loss, as when effort is not in hours."""
    economics = world.scenario.economics
    if economics is None:
        return
    fleet_costs = [fleet.cost_per_effort for fleet in world.scenario.fleets.values() if fleet.share > 0] or [None]
    cost = max(economics.cost_per_effort if each is None else each for each in fleet_costs)
    prices = (economics.price_per_t, *economics.price_per_t_from_g.values(), *economics.price_per_t_from_mm.values())
    price = max(each for each in prices if each is not None)
    cpue = world.best_estimate.fitted("cpue")
    cpue = cpue[cpue > 0]
    if len(cpue) and cost > price * np.median(cpue):
        yield Note("caveat.never_paid", cpue=np.median(cpue), cost=cost, price=price)
