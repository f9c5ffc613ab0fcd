"""A trial of every plug-in before the run, so that a mistake shows in a second."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.core.draws import Draws
from mse.core.errors import InputError, located
from mse.core.user_code import user_traceback
from mse.loop.caveats import msy_warnings, period_warnings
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
    """

    sets_f: bool
    reads_msy: bool
    reads_estimate: bool
    series: tuple[str, ...]
    lengths: tuple[str, ...]
    fishable_from: tuple[str, float] | None
    warnings: tuple[str, ...]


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
            world = _build(study, scenario)
            managers_model = world.manager.scenario.model.name
            kind = (scenario.stock, scenario.model.name, managers_model, world.years.start, tuple(world.series))
            if (kind, world.knowledge.basis) in kinds_tried:
                continue
            kinds_tried.add((kind, world.knowledge.basis))
            for first in range(0, len(procedures), _PROCEDURES_AT_ONCE):
                batch = procedures[first : first + _PROCEDURES_AT_ONCE]
                for name, tried in _try_procedures(world, scenario, batch, study.seed).items():
                    if study.format >= 2:
                        _refuse_ties(world, name, tried)
                    earlier = found.get(name, tried)
                    found[name] = replace(earlier, warnings=tuple(dict.fromkeys(earlier.warnings + tried.warnings)))
    return found


def try_procedure(world: World, procedure: Procedure, seed: int = 1) -> Tried:
    """Ask one procedure for its first TAC. A mistake raises InputError."""
    return _try_procedures(world, world.scenario, [procedure], seed)[procedure.name]


def _refuse_ties(world: World, procedure: str, tried: Tried) -> None:
    """Refuse a procedure whose TAC hangs on a choice between series that the data leave open."""
    for each in (world.manager, world):
        ties = each.model.series_map().ties
        for name in tried.series:
            if name in ties:
                cause = f"reads {name}, but the data of scenario '{each.scenario.name}' do not say which series that is"
                raise InputError(cause, place=f"procedures.{procedure}", cure=f"{ties[name]} Then fit the model again.")


def _build(study: Study, scenario: Scenario) -> World:
    table = study.written.get("scenarios", {}).get(scenario.name)
    try:
        with blamed_on(scenario.name, scenario.resolved() if table is None and scenario.swept else table or {}):
            world = world_of(scenario, study.years)
            population, references = world.start(Draws(study.seed, _REPLICATES))
            if scenario.reference_points.spr_share is not None:
                references.msy()  # refuses a model without recruits
            for source in scenario.length_sampling:
                with located(place=f"observation.{source}_lengths"):
                    population.lengths(source, world.model.past_years[-1])
    except InputError:
        raise
    except Exception as error:
        if scenario.model.code is None:
            raise
        raise InputError(f"failed its trial:\n{user_traceback(error)}", place="operating_model.type") from None
    return world


def _try_procedures(world: World, scenario: Scenario, procedures: Sequence[Procedure], seed: int) -> dict[str, Tried]:
    block = Block(world, procedures, Draws(seed, _REPLICATES))
    found: dict[str, Tried] = {}
    waiting = set(range(len(procedures)))
    for year in world.years:
        block.step(year)
        for procedure, outcome in zip(procedures, block.outcomes(), strict=True):
            if isinstance(outcome, Failure):
                error = outcome.mistake or InputError(f"failed its trial call:\n{outcome.traceback}")
                if outcome.mistake and scenario.name != "base":
                    error = InputError(
                        f"{error.cause} (in scenario '{scenario.name}')", place=error.place, cure=error.cure
                    )
                raise error.within(None, f"procedures.{procedure.name}")
        deciding = {place for place in waiting if block.manager(place).assesses_in(year)}
        found |= {procedures[place].name: _tried(block, place, procedures[place]) for place in deciding}
        waiting -= deciding
        if not waiting:
            break
    for place in waiting:
        if procedures[place].limits.assessment_years is not None:
            cause = f"none falls within the projection, {world.years[0]}-{world.years[-1]}"
            raise InputError(cause, place=f"procedures.{procedures[place].name}.assessment_years")
        found[procedures[place].name] = _tried(block, place, procedures[place])
    return found


def _tried(block: Block, place: int, procedure: Procedure) -> Tried:
    decision, consulted = block.decisions[place], block.manager(place).consulted
    read = block.series_read[place]
    reads_estimate = "estimate" in consulted
    # An assessment that sees the truth has the true MSY for its own, which is no sounder than the best estimate's.
    reads_msy = "msy" in consulted or (procedure.sees_truth and "own msy" in consulted)
    warnings = list(msy_warnings(block.world.manager)) if reads_msy else []
    if reads_estimate and decision.estimate and decision.estimate.ssb_from:
        warnings += period_warnings(block.world, decision.estimate.ssb_from[0])
    series = tuple(name for name in read if name in block.world.series)
    return Tried(
        sets_f=not np.isnan(decision.f).all(),
        reads_msy=reads_msy,
        reads_estimate=reads_estimate,
        series=series,
        lengths=tuple(source for source in block.world.length_sampling if f"{source}_lengths" in read),
        fishable_from=decision.estimate.fishable_from if decision.estimate and reads_estimate else None,
        warnings=tuple(warnings),
    )
