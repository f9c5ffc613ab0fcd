"""How procedures stand against the study's objectives."""

import math

from mse.reporting.selection import Selection
from mse.results.queries import Value
from mse.study.outputs import Rebuilding
from mse.study.plan import sets_a_deadline


def scope_of(run: Selection, objective: str) -> str:
    """Give the scenario that decides an objective. With one reference scenario, that one stands for both summaries."""
    over = run.objectives[objective]["over"]
    return str(over) if over in run.scenarios or over in run.summaries else run.results.overall


def verdicts_in(run: Selection, scenario: str) -> dict[tuple[str, str], str]:
    """Give a scenario's verdicts, by objective and procedure."""
    if not run.objectives:
        return {}
    rows = run.rows("verdicts", scenario)
    keys = zip(rows["objective"].tolist(), rows["procedure"].tolist(), strict=True)
    return dict(zip(keys, rows["verdict"].tolist(), strict=True))


def objectives_with(run: Selection, procedure: str, verdict: str) -> list[str]:
    """List the objectives on which a procedure has this verdict."""
    rows = run.results.verdicts
    rows = rows[rows["decisive"] & (rows["procedure"] == procedure) & (rows["verdict"] == verdict)]
    return rows["objective"].tolist()


def judged_value(run: Selection, objective: str, scenario: str, procedure: str) -> Value | None:
    """Give the value behind a verdict. In the worst case it is the worst for that objective, whichever way it runs."""
    return run.lookup("verdicts", scenario).get(procedure, objective)


def share_on_time(run: Selection, objective: str, scenario: str, procedure: str) -> Value | None:
    """Give the share rebuilt by an objective's deadline, if it has one."""
    if run.has_old_verdicts or not sets_a_deadline(run.objectives[objective]):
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
