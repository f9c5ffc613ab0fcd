"""What run.json says of scenarios and procedures that only building and trying them shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.core.arrays import geometric_mean
from mse.core.zeros import zeros_as_low
from mse.loop.caveats import unfed_warnings
from mse.loop.region import Region, of_area
from mse.loop.trial import Tried
from mse.loop.world import World
from mse.study.parts import Scenario, Study


def scenario_facts(region: Region, scenario: Scenario) -> dict[str, Any]:
    """Describe a scenario. With areas, its notes and warnings are those of the links and of every area and fit."""
    areas = {area: _world_facts(region.worlds[area], own) for area, own in scenario.by_area.items()}
    if not scenario.areas:
        return areas[""]
    notes, warnings = list(region.notes), list(region.warnings)
    for area, facts in areas.items():
        fit = scenario.areas[area].fit
        notes += [of_area(area, note) for note in facts["notes"]]
        warnings += [of_area(area, warning) for warning in (*facts["warnings"], *(fit.warnings if fit else ()))]
        facts["notes"] += region.notes
        facts["warnings"] += region.warnings
    uncertainties = {facts["uncertainty"] for facts in areas.values()}
    return {
        "first_year": region.years.start,
        "stock": scenario.stock,
        "knowledge": scenario.manager.name,
        # The total is calibrated only if no area is taken as fitted.
        "uncertainty": next((kind for kind in ("as_fitted", "calibrated") if kind in uncertainties), None),
        "notes": notes,
        "warnings": warnings,
        "area_correlation": region.correlation.matrix.tolist(),
        "areas": areas,
    }


def _world_facts(world: World, scenario: Scenario) -> dict[str, Any]:
    """Describe one area. Its names are the scenario's own, since scenarios of the same settings share a world."""
    is_own_manager = world.manager is world
    return {
        "first_year": world.years.start,
        "basis": scenario.reference_points.kind,
        "stock": scenario.stock,
        "knowledge": scenario.name if is_own_manager else scenario.manager.name,
        "uncertainty": getattr(scenario.model_settings, "uncertainty", None),
        "notes": list(world.notes),
        "warnings": list(world.warnings),
    }


def point_facts(region: Region) -> dict[str, Any]:
    """Give a scenario's key `points`: each area's, and their sums."""
    areas = {area: _points(world) for area, world in region.worlds.items()}
    if "" in areas:
        return {"points": areas[""]}
    totals = {}
    for key in next(iter(areas.values())):
        known = [value for points in areas.values() if (value := points[key]) is not None]
        totals[key] = sum(known) if len(known) == len(areas) else None
    return {"points": totals, "areas": {area: {"points": points} for area, points in areas.items()}}


def _points(world: World) -> dict[str, float | None]:
    """Give the reference points at the scenario's best estimate, at its manager's, and as read on the real survey."""
    own, managers = world.best_estimate, world.knowledge
    return {
        "lrp_t": own.lrp * own.base_t,
        "usr_t": own.usr * own.base_t,
        "manager_lrp_t": managers.lrp * managers.base_t,
        "manager_usr_t": managers.usr * managers.base_t,
        "index_lrp_t": _index_lrp_t(world),
    }


def procedure_facts(study: Study, tried: Mapping[str, Tried], first: Region) -> dict[str, dict[str, Any]]:
    """Describe each procedure. One that sets F is no candidate beside others that could be adopted.

    `first` is the region of the first manager, in which they were tried.
    """
    candidates = [name for name, procedure in study.procedures.items() if not procedure.is_reference]
    has_adoptable = any(not tried[name].sets_f for name in candidates)
    facts: dict[str, dict[str, Any]] = {}
    for name, procedure in study.procedures.items():
        found = tried[name]
        is_set_apart = found.sets_f and has_adoptable and procedure.limits.reference is None
        areas = {area: _tried_facts(found.areas.get(area, found), world) for area, world in first.worlds.items()}
        facts[name] = {"sets_f": found.sets_f, "reference": procedure.is_reference or is_set_apart}
        if "" in areas:
            facts[name] |= areas[""]
        else:
            warnings = [of_area(area, warning) for area, own in areas.items() for warning in own["warnings"]]
            facts[name] |= {"reads_estimate": found.reads_estimate, "warnings": warnings, "areas": areas}
            facts[name]["fishable_from"] = None
    return facts


def _tried_facts(found: Tried, world: World) -> dict[str, Any]:
    fishable_from = None
    if found.fishable_from is not None:
        series, catchability = found.fishable_from
        fishable_from = {"series": series, "catchability": float(catchability)}
    return {
        "reads_estimate": found.reads_estimate,
        "warnings": [*found.warnings, *unfed_warnings(world, found.series if found.reads_estimate else ())],
        "fishable_from": fishable_from,
    }


def _index_lrp_t(world: World) -> float | None:
    knowledge, real = world.knowledge, world.real_data
    if knowledge.basis != "historical" or "survey_ssb" not in real.past:
        return None
    first, last = (year - real.years.start for year in knowledge.period)
    level = geometric_mean(zeros_as_low(real.past["survey_ssb"][:, None])[first : last + 1])[0]
    lrp_t = knowledge.lrp * level / knowledge.catchability("survey_ssb", "ssb_t")
    return float(lrp_t) if np.isfinite(lrp_t) else None
