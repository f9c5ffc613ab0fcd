"""How procedures stand against the study's objectives."""

import math
from dataclasses import dataclass

from mse.reporting.selection import Selection
from mse.results.queries import Value
from mse.study.divisions import split, within
from mse.study.outputs import Rebuilding
from mse.study.plan import sets_a_deadline


@dataclass(frozen=True)
class Aim:
    """An objective as a table shows it. `members` are the run's objectives behind it: itself, or one for each area."""

    name: str
    statistic: str
    period: str
    members: tuple[str, ...]
    is_of_each_area: bool = False


def scope_of(run: Selection, objective: str) -> str:
    """Give the scenario that decides an objective. With one reference scenario, that one stands for both summaries."""
    over = run.objectives[objective]["over"]
    return str(over) if over in run.scenarios or over in run.summaries else run.results.overall


def aims_of(run: Selection) -> list[Aim]:
    """List the objectives as the study wrote them, with those of `area = "each"` gathered again."""
    aims = {}
    for name, objective in run.objectives.items():
        stem, _ = split(name)
        members = tuple(f"{stem}[{area}]" for area in run.areas)
        if area := run.area_of(name):
            inner = within(objective["statistic"], area)
            if inner and all(member in run.objectives for member in members):
                aims[stem] = Aim(stem, inner, objective["period"], members, is_of_each_area=True)
                continue
        aims[name] = Aim(name, objective["statistic"], objective["period"], (name,))
    return list(aims.values())


def worst_of(run: Selection, aim: Aim, scenario: str, procedure: str) -> str:
    """Name the member of an aim on which a procedure does worst: by its verdict, and then by its value."""

    def badness(objective: str) -> tuple[int, float]:
        verdict = run.verdicts_in(scenario).get((objective, procedure), "")
        rank = {"fail": 2, "too_close": 1}.get(verdict, 0)
        if on_time := share_on_time(run, objective, scenario, procedure):
            return rank, -on_time.value
        found = judged_value(run, objective, scenario, procedure)
        if found is None or math.isnan(found.value):
            return rank, -math.inf
        is_ceiling = run.objectives[objective]["at_most"] is not None
        return rank, found.value if is_ceiling else -found.value

    return max(aim.members, key=badness) if aim.is_of_each_area else aim.members[0]


def objectives_with(run: Selection, procedure: str, verdict: str) -> list[str]:
    """List the objectives on which a procedure has this verdict."""
    rows = run.results.verdicts
    rows = rows[rows["decisive"] & (rows["procedure"] == procedure) & (rows["verdict"] == verdict)]
    return rows["objective"].tolist()


def judged_value(run: Selection, objective: str, scenario: str, procedure: str) -> Value | None:
    """Give the value behind a verdict. In the worst case it is the worst for that objective, whichever way it runs."""
    return run.lookup("verdicts", scenario).get(procedure, objective)


def has_deadline(run: Selection, objective: str) -> bool:
    """Tell whether an objective, of the stock or of an area, is judged on the share rebuilt by a deadline."""
    settings = run.objectives[objective]
    plain, _ = split(settings["statistic"])
    return not run.has_old_verdicts and sets_a_deadline(settings | {"statistic": plain})


def share_on_time(run: Selection, objective: str, scenario: str, procedure: str) -> Value | None:
    """Give the share rebuilt by an objective's deadline, if it has one."""
    if not has_deadline(run, objective):
        return None
    found = run.lookup("on_time", scenario).get(procedure, objective)
    return None if found is None or math.isnan(found.value) else found


def more_replicates(run: Selection, procedure: str) -> int | None:
    """Give the further replicates that would settle a close call, rounded up to look as rough as it is."""
    more = run.results.standing.at[procedure, "more_replicates"]
    if run.has_old_verdicts or not math.isfinite(more):
        return None
    step = 10 ** max(0, len(str(int(more))) - 2)
    return math.ceil(more / step) * step


def rebuilding_settings(run: Selection) -> Rebuilding:
    return Rebuilding(**run.results.study["statistics"]["rebuilding"])


def t_min(run: Selection, scenario: str) -> Value | None:
    """Give T_min, which is the same under every procedure of a scenario."""
    return next(filter(None, (run.value(scenario, name, "t_min") for name in run.with_results(scenario))), None)


def strictest_limit(run: Selection, scenario: str, statistic: str, period: str) -> float | None:
    """Give the strictest limit on a statistic among the objectives that this scenario decides."""
    objectives = [
        objective
        for name, objective in run.objectives.items()
        if (objective["statistic"], objective["period"], scope_of(run, name)) == (statistic, period, scenario)
    ]
    if ceilings := [each["at_most"] for each in objectives if each["at_most"] is not None]:
        return min(ceilings)
    return max((each["at_least"] for each in objectives), default=None)
