"""What one set of parameters says about the stock."""

import numpy as np

from mse.core.arrays import Floats
from operating_models.spam.fit.dynamics import CAUGHT, FISHABLE
from operating_models.spam.fit.observations import MEASURES
from operating_models.spam.fit.problem import Problem
from operating_models.spam.fit.settings import CONSTANTS

# The categories are the males' length classes, and then the two stages of females.
_MALES = slice(None, -2)
_FEMALES = slice(-2, None)


def member_at(problem: Problem, point: Floats) -> dict[str, Floats]:
    """Gather all that a projection needs to replay the past."""
    problem.run(point)
    drivers = problem.drivers
    tape = problem.tape
    primiparous, multiparous = drivers.initial_females
    member = {
        **dict(zip(CONSTANTS, [*drivers.constants, drivers.series_q[0]], strict=True)),
        "initial_primiparous": primiparous,
        "initial_multiparous": multiparous,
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
    """Work out the reported constants and yearly series. Numbers and biomass are those of the start of the year."""
    member = member_at(problem, point)
    parameters = problem.parameters
    tonnes = problem.observations.totals.weights[MEASURES.index("total_biomass")]
    tonnes_at_start = tonnes[0]
    years = len(problem.data.years)
    numbers = problem.tape.numbers[:, :years].T.copy()
    caught = problem.views[CAUGHT]
    alive = _by_stage(numbers)
    taken = _by_stage(caught.sum(axis=1))
    quantities = {name: member[name] for name in CONSTANTS}
    for column in np.flatnonzero(parameters.named("series_q")):
        quantities[f"catchability.{parameters.labels[column].part}"] = np.exp(point[column])
    if problem.data.predators is not None:
        quantities["predator_effect"] = point[parameters.column("predator_effect")]
    quantities |= {
        "ssb_t": numbers[:, _FEMALES] @ tonnes_at_start[_FEMALES],
        "fishable_t": problem.views[FISHABLE, :, 0] @ tonnes_at_start,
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
    """Join the members' values, with the members as the first axis."""
    return {name: np.array([member[name] for member in members]) for name in members[0]}


def _by_stage(categories: Floats) -> dict[str, Floats]:
    primiparous, multiparous = categories[:, _FEMALES].T
    return {"male": categories[:, _MALES].sum(axis=1), "primiparous": primiparous, "multiparous": multiparous}
