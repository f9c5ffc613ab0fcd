"""Why one procedure beats another, for a pair that the user has chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

from mse.core.errors import InputError
from mse.reporting.drawing.chart import Chart
from mse.reporting.figures import comparison
from mse.reporting.sentences import Finding, joined
from mse.reporting.view import View
from mse.results.comparison import compare

FIGURES = ("comparison-causes", "comparison-replicate")


@dataclass(frozen=True)
class Why:
    """A comparison in words and figures."""

    finding: Finding
    charts: dict[str, Chart]


def checked_pair(view: View, pair: Sequence[str]) -> tuple[str, str]:
    """Refuse anything but the names of two of the run's procedures."""
    names = [pair] if isinstance(pair, str) else list(pair)
    if len(names) != 2 or names[0] == names[1]:
        raise InputError("should name two different procedures", place="compare")
    first, second = (view.run.checked("procedure", name, list(view.run.procedures)) for name in names)
    return first, second


def why(view: View, pair: tuple[str, str]) -> list[Why]:
    """Compare two procedures in the scenario that is read first. Zones are an area's own, so each has a comparison."""
    found = []
    for number, own in enumerate(view.areas.values() or [view], 1):
        compared = compare(own.run.results, *pair, view.run.overall)
        if compared is None:
            cure = "Both must have finished, and [output] trajectories must not be 0."
            raise InputError("lacks the trajectories that a comparison needs", file=view.run.results.folder, cure=cure)
        prefix = f"area-{number}-" if view.areas else ""
        drawn = (comparison.causes(own, compared), comparison.telling_replicate(own, compared))
        charts = {prefix + name: chart for name, chart in zip(FIGURES, drawn, strict=True) if chart}
        first, second = map(view.names.procedure, pair)
        lead = own.names.placed(view.say("finding.compared", first=first, second=second))
        found.append(Why(Finding(lead, joined(*comparison.sentences(own, compared))), charts))
    return found
