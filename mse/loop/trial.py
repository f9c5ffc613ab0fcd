"""A trial of every plug-in before the run, so that a mistake shows in a second."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mse.core.draws import Draws
from mse.core.errors import InputError, located
from mse.core.user_code import user_traceback
from mse.loop.caveats import msy_warnings, period_warnings
from mse.loop.fleets import Fleets
from mse.loop.region import Region, of_area, region_of
from mse.loop.simulate import Block, Failure
from mse.loop.world import World, world_of
from mse.study.parts import Procedure, Scenario, Study
from mse.study.scenarios import blamed_on

_REPLICATES = range(3)
_PROCEDURES_AT_ONCE = 500


@dataclass(frozen=True)
class Tried:
    """What a procedure's first decision shows of it.

    series         the series that it read
    lengths        the sources of lengths that it read
    fishable_from  (series, catchability), if it acts on a fishable biomass that is the one over the other
    areas          what it shows in each area, if there are any
    """

    sets_f: bool
    reads_msy: bool
    reads_estimate: bool
    series: tuple[str, ...]
    lengths: tuple[str, ...]
    fishable_from: tuple[str, float] | None
    warnings: tuple[str, ...]
    areas: Mapping[str, "Tried"] = field(default_factory=dict)


def trial(study: Study) -> dict[str, Tried]:
    """Build every scenario, and ask every procedure for its first TAC in each different kind of world.

    Returns what each procedure showed in the first scenario's stock, with its warnings in all.
    """
    kinds_tried = set()
    found: dict[str, Tried] = {}
    procedures = list(study.procedures.values())
    with located(file=study.file):
        # Managers come first, so that a mistake in one is not blamed on a scenario that holds its knowledge.
        for scenario in sorted(study.scenarios.values(), key=lambda each: each.knowledge_of is not None):
            region = _build(study, scenario)
            kind = (scenario.stock, *map(_kind, region.worlds.values()))
            if kind in kinds_tried:
                continue
            kinds_tried.add(kind)
            for first in range(0, len(procedures), _PROCEDURES_AT_ONCE):
                batch = procedures[first : first + _PROCEDURES_AT_ONCE]
                for name, tried in try_procedures(region, scenario.name, batch, study.seed).items():
                    if study.format >= 2:
                        for area, world in region.worlds.items():
                            _refuse_ties(world, name, tried.areas.get(area, tried))
                    earlier = found.get(name, tried)
                    found[name] = replace(earlier, warnings=tuple(dict.fromkeys(earlier.warnings + tried.warnings)))
    return found


def try_procedures(region: Region, scenario: str, procedures: Sequence[Procedure], seed: int) -> dict[str, Tried]:
    """Ask procedures for their first TACs in the region of a scenario. A mistake raises InputError."""
    block = Block(region, procedures, Draws(seed, _REPLICATES))
    found: dict[str, Tried] = {}
    waiting = set(range(len(procedures)))
    for year in region.years:
        block.step(year)
        for place, failure in block.managers.failures.items():
            raise _as_error(failure, scenario).within(None, f"procedures.{procedures[place].name}")
        deciding = {place for place in waiting if block.managers.of(place).assesses_in(year)}
        found |= {procedures[place].name: _tried(block, place, procedures[place]) for place in deciding}
        waiting -= deciding
        if not waiting:
            break
    for place in waiting:
        if procedures[place].limits.assessment_years is not None:
            cause = f"none falls within the projection, {region.years[0]}-{region.years[-1]}"
            raise InputError(cause, place=f"procedures.{procedures[place].name}.assessment_years")
        found[procedures[place].name] = _tried(block, place, procedures[place])
    return found


def _kind(world: World) -> tuple[object, ...]:
    models = (world.scenario.model.name, world.manager.scenario.model.name)
    return (*models, world.years.start, tuple(world.series), world.knowledge.basis)


def _as_error(failure: Failure, scenario: str) -> InputError:
    error = failure.mistake
    if error is None:
        return InputError(f"failed its trial call:\n{failure.traceback}")
    if scenario == "base":
        return error
    return InputError(f"{error.cause} (in scenario '{scenario}')", place=error.place, cure=error.cure)


def _refuse_ties(world: World, procedure: str, tried: Tried) -> None:
    """Refuse a procedure whose TAC hangs on a choice between series that the data leave open."""
    for each in (world.manager, world):
        ties = each.model.series_map().ties
        for name in tried.series:
            if name in ties:
                cause = f"reads {name}, but the data of scenario '{each.scenario.name}' do not say which series that is"
                raise InputError(cause, place=f"procedures.{procedure}", cure=f"{ties[name]} Then fit the model again.")


def _build(study: Study, scenario: Scenario) -> Region:
    table = study.written.get("scenarios", {}).get(scenario.name)
    if table is None:
        table = scenario.resolved() if scenario.swept else {}
    for area, own in scenario.by_area.items():
        try:
            with blamed_on(study.written, scenario.name, table, area):
                _try_world(world_of(own, study.years), study.seed)
        except InputError:
            raise
        except Exception as error:
            if own.model.code is None:
                raise
            raise InputError(f"failed its trial:\n{user_traceback(error)}", place="operating_model.type") from None
    with blamed_on(study.written, scenario.name, table):
        region = region_of(scenario, study.years)
        region.check_links()
    return region


def _try_world(world: World, seed: int) -> None:
    draws = Draws(seed, _REPLICATES)
    population, references = world.start(draws)
    if world.scenario.reference_points.spr_share is not None:
        references.msy()  # refuses a model without recruits
    for source in world.scenario.length_sampling:
        with located(place=f"observation.{source}_lengths"):
            population.lengths(source, world.model.past_years[-1])
    if fleets := Fleets.of(world, population, draws):
        fleets.check()


def _tried(block: Block, place: int, procedure: Procedure) -> Tried:
    by_area = {name: _tried_in(block, place, procedure, name) for name in block.areas}
    if "" in by_area:
        return by_area[""]
    areas = by_area.values()
    return Tried(
        sets_f=any(each.sets_f for each in areas),
        reads_msy=any(each.reads_msy for each in areas),
        reads_estimate=any(each.reads_estimate for each in areas),
        series=tuple(dict.fromkeys(name for each in areas for name in each.series)),
        lengths=tuple(dict.fromkeys(source for each in areas for source in each.lengths)),
        fishable_from=None,
        warnings=tuple(of_area(name, warning) for name, each in by_area.items() for warning in each.warnings),
        areas=by_area,
    )


def _tried_in(block: Block, place: int, procedure: Procedure, area: str) -> Tried:
    world = block.areas[area].world
    decision = block.managers.latest[place][area]
    consulted = block.managers.of(place).consulted(area)
    read = block.managers.series_read[place][area]
    reads_estimate = "estimate" in consulted
    # An assessment that sees the truth has the true MSY for its own, which is no sounder than the best estimate's.
    reads_msy = "msy" in consulted or (procedure.sees_truth and "own msy" in consulted)
    warnings = list(msy_warnings(world.manager)) if reads_msy else []
    if reads_estimate and decision.estimate and decision.estimate.ssb_from:
        warnings += period_warnings(world, decision.estimate.ssb_from[0])
    series = tuple(name for name in read if name in world.series)
    return Tried(
        sets_f=not np.isnan(decision.f).all(),
        reads_msy=reads_msy,
        reads_estimate=reads_estimate,
        series=series,
        lengths=tuple(source for source in world.length_sampling if f"{source}_lengths" in read),
        fishable_from=decision.estimate.fishable_from if decision.estimate and reads_estimate else None,
        warnings=tuple(warnings),
    )
