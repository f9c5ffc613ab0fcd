"""What run.json says of scenarios and procedures that only building and trying them shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.core.arrays import geometric_mean
from mse.core.zeros import zeros_as_low
from mse.loop.caveats import unfed_warnings
from mse.loop.trial import Tried
from mse.loop.world import World
from mse.study.parts import Scenario, Study


def scenario_facts(world: World, scenario: Scenario) -> dict[str, Any]:
    """Describe a scenario. Its names are its own, since scenarios of the same settings share a world."""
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


def point_facts(world: World) -> dict[str, float | None]:
    """Give the reference points at the scenario's best estimate, at its manager's, and as read on the real survey."""
    own, managers = world.best_estimate, world.knowledge
    return {
        "lrp_t": own.lrp * own.base_t,
        "usr_t": own.usr * own.base_t,
        "manager_lrp_t": managers.lrp * managers.base_t,
        "manager_usr_t": managers.usr * managers.base_t,
        "index_lrp_t": _index_lrp_t(world),
    }


def procedure_facts(study: Study, tried: Mapping[str, Tried], first: World) -> dict[str, dict[str, Any]]:
    """Describe each procedure. One that sets F is no candidate beside others that could be adopted.

    `first` is the world of the first manager, in which they were tried.
    """
    candidates = [name for name, procedure in study.procedures.items() if not procedure.is_reference]
    has_adoptable = any(not tried[name].sets_f for name in candidates)
    facts = {}
    for name, procedure in study.procedures.items():
        found = tried[name]
        is_set_apart = found.sets_f and has_adoptable and procedure.limits.reference is None
        fishable_from = None
        if found.fishable_from is not None:
            fishable_from = {"series": found.fishable_from[0], "catchability": float(found.fishable_from[1])}
        facts[name] = {
            "sets_f": found.sets_f,
            "reads_estimate": found.reads_estimate,
            "reference": procedure.is_reference or is_set_apart,
            "warnings": [*found.warnings, *unfed_warnings(first, found.series if found.reads_estimate else ())],
            "fishable_from": fishable_from,
        }
    return facts


def _index_lrp_t(world: World) -> float | None:
    knowledge, real = world.knowledge, world.real_data
    if knowledge.basis != "historical" or "survey_ssb" not in real.past:
        return None
    first, last = (year - real.years.start for year in knowledge.period)
    level = geometric_mean(zeros_as_low(real.past["survey_ssb"][:, None])[first : last + 1])[0]
    lrp_t = knowledge.lrp * level / knowledge.catchability("survey_ssb", "ssb_t")
    return float(lrp_t) if np.isfinite(lrp_t) else None
