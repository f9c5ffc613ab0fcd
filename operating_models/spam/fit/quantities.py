"""What one set of parameters says about the stock."""

import numpy as np

from mse.core.arrays import Floats
from operating_models.spam.fit.dynamics import CAUGHT, FISHABLE
from operating_models.spam.fit.observations import MEASURES
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.settings import CONSTANTS


def member_at(problem: Problem, point: Floats) -> dict[str, Floats]:
    """All that a projection needs to replay the past."""
    problem.run(point)
    drivers, tape = problem.drivers, problem.tape
    member = {
        **dict(zip(CONSTANTS, [*drivers.constants, drivers.series_q[0]], strict=True)),
        "initial_primiparous": drivers.initial_females[0],
        "initial_multiparous": drivers.initial_females[1],
        "initial_males": tape.males[:, 0],
        "initial_length_mm": problem.mean_mm[:, 0],
        "recruits": drivers.recruits,
        "recruit_length_mm": drivers.recruit_length_mm[problem.data.structure.ages - 1 :],
        "sex_change_l50_mm": drivers.sex_change_l50_mm,
        "natural_mortality": drivers.natural_mortality,
        "f": drivers.f,
    }
    if problem.parameters.catchability:
        member["catchability"] = np.exp(point[problem.parameters.catchability])
    return {name: np.array(value) for name, value in member.items()}


def quantities_at(problem: Problem, point: Floats) -> dict[str, Floats]:
    """The reported constants and yearly series. Numbers and biomass are those of the start of the year."""
    member, parameters = member_at(problem, point), problem.parameters
    tonnes = problem.observations.totals.weights[MEASURES.index("total_biomass")]
    years = len(problem.data.years)
    numbers, caught = problem.tape.numbers[:, :years].T.copy(), problem.views[CAUGHT]
    alive, taken = (_by_stage(values) for values in (numbers, caught.sum(axis=1)))
    quantities = {name: member[name] for name in CONSTANTS}
    for column in np.flatnonzero(parameters.named("series_q")):
        quantities[f"catchability.{parameters.labels[column][2]}"] = np.exp(point[column])
    if problem.data.predators is not None:
        quantities["predator_effect"] = point[parameters.column("predator_effect")]
    quantities |= {
        "ssb_t": numbers[:, -2:] @ tonnes[0, -2:],
        "fishable_t": problem.views[FISHABLE, :, 0] @ tonnes[0],
        "catch_t": (caught * tonnes).sum(axis=(1, 2)),
        "recruits": member["recruits"],
        "males": problem.tape.males[1:, :years].sum(axis=0),
        "primiparous": alive["primiparous"],
        "multiparous": alive["multiparous"],
        "spring_f": member["f"][:, 0],
        "f": member["f"] @ problem.data.structure.duration,
        **{f"{stage}_harvest_rate": taken[stage] / alive[stage] for stage in alive},
    }
    yearly = ("natural_mortality", "sex_change_l50_mm", "recruit_length_mm", "catchability")
    return quantities | {name: member[name] for name in yearly if name in member}


def stacked(members: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.array([member[name] for member in members]) for name in members[0]}


def _by_stage(categories: Floats) -> dict[str, Floats]:
    return {"male": categories[:, :-2].sum(axis=1), "primiparous": categories[:, -2], "multiparous": categories[:, -1]}
