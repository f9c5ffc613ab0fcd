"""The finding on rebuilding: T_min, and the likeliest procedure."""

import math

from mse.reporting.facts import risks
from mse.reporting.sentences import Finding, joined
from mse.reporting.view import View


def rebuilding(view: View) -> Finding | None:
    """Tell how long the stock, or each area, takes to rebuild with no fishing."""
    if view.areas:
        return _by_area(view)
    times = view.run.grids["t_min"].loc[list(view.run.scenarios)].max(axis=1).dropna().to_dict()
    if not times:
        return None
    never = [name for name, years in times.items() if math.isinf(years)]
    reached = [years for years in times.values() if math.isfinite(years)]
    duration = ""
    if reached:
        least, most = (view.say.exact(round(years, 1)) for years in (min(reached), max(reached)))
        one = view.say.counted("finding.years", round(max(reached)))
        duration = one if least == most else view.say("finding.year_range", least=least, most=most)
    if not never:
        if not max(reached):
            return Finding(view.say("finding.at_target"))
        return Finding(view.say("finding.t_min", span=duration), _quickest(view))
    last_year = max(view.run.scenarios[name]["last_year"] for name in never)
    if not reached:
        return Finding(view.say("finding.never", year=last_year), view.say("finding.never_detail"))
    names = view.names.scenarios(never)
    lead = view.say.counted(
        "finding.never_in", len(never), total=view.say.number(len(times)), year=last_year, names=names
    )
    return Finding(lead, joined(view.say("finding.t_min_elsewhere", span=duration), _quickest(view)))


def _by_area(view: View) -> Finding | None:
    areas_by_text: dict[str, list[str]] = {}
    for area, own in view.areas.items():
        if finding := rebuilding(own):
            areas_by_text.setdefault(finding.lead, []).append(view.names.area(area))
    sentences = [
        view.say("format.named", name=view.say.listed(names), text=text) for text, names in areas_by_text.items()
    ]
    return Finding(view.say("area.rebuilding"), joined(*sentences)) if sentences else None


def _quickest(view: View) -> str:
    if not view.run.ranked:
        return ""
    best = max(view.run.ranked, key=lambda name: view.run.number(view.run.overall, name, "p_rebuilt"))
    level = risks.level_with(view.run, best, view.run.ranked, "p_rebuilt")
    chance = view.numbers.of(view.run.overall, best, "p_rebuilt")
    year = max(view.run.scenarios[name]["last_year"] for name in view.run.leading_scenarios)
    key = "finding.likeliest" if len(level) == 1 else "finding.likeliest_tied"
    if len(view.run.ranked) == 1:
        key = "finding.likely"
    return view.say(key, names=view.names.procedures(level, 4), chance=chance, year=year)
