"""The plain sentences that open a report, made from its results."""

from mse.reporting.findings.context import calibration, hardest_scenario, limits
from mse.reporting.findings.rebuilding import rebuilding
from mse.reporting.findings.verdicts import with_objectives, without_objectives
from mse.reporting.sentences import Finding
from mse.reporting.view import View


def findings(view: View) -> list[Finding]:
    """List the findings: the verdicts and the leading procedure first."""
    if not view.run.ranked:
        opening = [Finding(view.say("finding.no_results" if view.run.candidates else "finding.no_candidates"))]
    elif view.run.objectives:
        opening = with_objectives(view)
    else:
        opening = without_objectives(view)
    others = (hardest_scenario(view), rebuilding(view), limits(view), calibration(view))
    return [finding for finding in (*opening, *others) if finding]
