"""What the loop must tell a reader about a world: its assumptions, and reasons to doubt its results."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mse.core.draws import Draws
from mse.data.series_period import gap_in_period
from mse.loop.real_data import ratio_to_manager

if TYPE_CHECKING:
    from mse.loop.world import World

_INDICES = ("survey_ssb", "survey_biomass", "cpue")
_NOTED_LANES = range(200)
_RECENT_GAPS = 4
_STOPPED_YEARS = 3
_OTHER_CATCHES = 1.3
_STEP_PAST_MSY = 1.05
_CLIFF_SHARE = 0.5


def notes(world: "World") -> Iterator[str]:
    """Yield the assumptions that the loop adds to the model's."""
    yield from _simulated_past(world)
    if world.real_data.in_hand:
        names, year = ", ".join(world.real_data.in_hand), world.years.start
        yield f"The data already hold {names} for {year}, so every replicate reads those real values."
    if world.manager is not world and world.scenario.reference_points != world.manager.scenario.reference_points:
        yield (
            "This scenario's reference points only judge the stock. Procedures act on those of the scenario "
            f"'{world.manager.scenario.name}', whose knowledge they hold."
        )
    if world.scenario.manager is not world.scenario and world.manager is world:
        yield "This scenario starts in another year than the others of its stock, so its managers know its own model."
    if world.best_estimate.basis in ("msy", "unfished"):
        _, references = world.start(Draws(0, _NOTED_LANES))
        if doomed := np.mean(references.unfished_ssb_t() == 0):
            yield (
                f"In about {doomed:.0%} of replicates the stock cannot replace itself even unfished, so it has no "
                "equilibrium. Their reference points are shares of the productive period's mean SSB."
            )


def warnings(world: "World") -> Iterator[str]:
    """Yield the reasons for doubt that the loop adds to the model's."""
    yield from _richer_monitoring(world)
    yield from _other_catches(world)
    settings = world.scenario.reference_points
    if settings.kind == "msy" or settings.removal_rule == "msy":
        yield from msy_warnings(world)
    if settings.kind == "msy":
        yield from _unseen_limit(world)


def msy_warnings(world: "World") -> Iterator[str]:
    """Yield a warning if the best estimate's F_MSY is no sound target."""
    if world.scenario.reference_points.spr_share is not None:
        return
    best = world.best_estimate
    f_msy, msy_t = float(best.msy.f[0]), float(best.msy.catch_t[0])
    beyond = world.model.equilibrium(best.conditions, best.msy.f * _STEP_PAST_MSY)
    if beyond.catch_t[0] < _CLIFF_SHARE * msy_t:
        yield (
            f"F_MSY ({f_msy:.2f}) is the point at which the stock crashes: 5% more fishing loses most or all of the "
            "yield. It is no safe target, and B_MSY no healthy stock. Use spawners per recruit in its place, with "
            "spr = 0.4 under [reference_points]."
        )
    elif f_msy >= 0.999 * world.scenario.model_settings.max_f:
        yield (
            f"The yield still rises at the cap on F ({f_msy:.2f}), so F_MSY is that cap and says nothing of the stock. "
            "Use spawners per recruit in its place, with spr = 0.4 under [reference_points]."
        )


def unfed_warnings(world: "World", series: Sequence[str]) -> Iterator[str]:
    """Yield a warning if a procedure reads series that the real data lack."""
    if unseen := _unseen(world, series):
        yield (
            f"It reads {', '.join(unseen)}, which the real data do not give. It is tested on a simulated past, and "
            "could not be applied to these data."
        )


def _unseen(world: "World", series: Sequence[str]) -> list[str]:
    """Pick the series that have no real past, where there are real data at all."""
    if world.stock is None and world.manager.stock is None:
        return []
    return [name for name in series if name not in world.real_data.past]


def period_warnings(world: "World", series: str) -> Iterator[str]:
    """Yield a warning if zones are read on a real series that lacks years of the productive period."""
    real = world.real_data
    if world.knowledge.basis != "historical" or series not in real.past:
        return
    years = np.array(real.years)[np.isfinite(real.past[series])].tolist()
    own_names = ", ".join(world.manager.model.series_map().names(series))
    if gap := gap_in_period(own_names or series, years, world.knowledge.period):
        yield gap.text


def _unseen_limit(world: "World") -> Iterator[str]:
    best = world.best_estimate
    lrp_t, lowest_t = best.lrp * best.base_t, best.fitted("ssb_t").min()
    if world.scenario.fit is not None and lrp_t < lowest_t:
        yield (
            f"The limit reference point ({lrp_t:,.0f} t) lies under the lowest SSB ever fitted ({lowest_t:,.0f} t). "
            "No data show that the stock recovers from there."
        )


def _simulated_past(world: "World") -> Iterator[str]:
    if world.scenario.fit is not None and world.stock is None and world.manager.stock is None:
        yield "The fit holds no data, so past observations are simulated from its estimates."
    elif unseen := _unseen(world, ("catch", *_INDICES)):
        yield (
            f"The data give no {', '.join(unseen)}. A procedure that reads one is tested on a simulated past, and "
            "could not be applied to these data."
        )


def _richer_monitoring(world: "World") -> Iterator[str]:
    """Warn of a survey that is simulated every year, though the real one is rarer or has stopped."""
    said = {}
    for name in _INDICES:
        kind = world.model.series[name].kind
        tables = [world.scenario.observation[key] for key in (name, kind) if key in world.scenario.observation]
        is_scheduled = any(table.every or table.years is not None for table in tables)
        if name in world.real_data.past and kind == "survey" and not is_scheduled:
            years = np.array(world.real_data.years)[np.isfinite(world.real_data.past[name])].tolist()
            if name in world.real_data.in_hand:
                years.append(world.years.start)
            said[_about_schedule(years, world.years.start)] = None
    yield from filter(None, said)


def _about_schedule(years: list[int], first_year: int) -> str:
    gaps = np.diff(years)[-_RECENT_GAPS:]
    if len(gaps) >= 2 and np.median(gaps) >= 2:
        every = int(np.median(gaps))
        return (
            f"The real survey has been run every {every} years, but the simulated one is yearly, which flatters every "
            f"rule that reads it. Set observation.survey.every = {every}, or = 1 if it will be yearly from now on."
        )
    if years and first_year - years[-1] > _STOPPED_YEARS:
        return (
            f"The real survey has no value after {years[-1]}, but the simulated one is yearly, which flatters every "
            "rule that reads it. State its future schedule with observation.survey.every or observation.survey.years."
        )
    return ""


def _other_catches(world: "World") -> Iterator[str]:
    """Warn where two fits are taken for one stock by their name alone, and their catches say otherwise."""
    fit, managers_fit = world.scenario.fit, world.manager.scenario.fit
    if fit is None or managers_fit is None or fit.digest == managers_fit.digest or world.scenario.declared_stock:
        return
    ratio = 1 / ratio_to_manager(world, "catch")
    if ratio > _OTHER_CATCHES or ratio < 1 / _OTHER_CATCHES:
        yield (
            f"This scenario is taken for the same stock as '{world.manager.scenario.name}', whose knowledge its "
            f"managers hold, but its past catches are {ratio:.2f} times as large. Say which stock it is with `stock`."
        )
