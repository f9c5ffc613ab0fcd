"""Across scenarios: catch against risk, risk by scenario, and whether the replicates were enough."""

import math
import re
from collections.abc import Sequence

import numpy as np

from mse.core.colours import BLUE, INK, MUTED, ORANGE, VERMILION, ZONES
from mse.language.wording import printable
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.labels import placed_labels
from mse.reporting.drawing.lettering import shortened, width_of
from mse.reporting.drawing.panel import SMALL, WIDE, WIDTH, Heading, Panel
from mse.reporting.drawing.scales import Scale, largest, number_scale, tonnes_scale
from mse.reporting.drawing.shapes import Box, Dots, Drawing, Symbol
from mse.reporting.figures.common import headings, split, subject
from mse.reporting.risk_tables import NORMAL_95, scope_of
from mse.reporting.selection import ALL_YEARS, CATCH, MOST_DRAWN, RISK
from mse.reporting.view import View

_STYLES: dict[str, tuple[Symbol, str]] = {
    "pass": ("circle", BLUE),
    "too_close": ("triangle", ORANGE),
    "fail": ("square", VERMILION),
    "candidate": ("circle", INK),
    "reference": ("diamond", MUTED),
}
_MOST_BARS, _ROOM_FOR_BARS = 12, 185
Points = dict[str, tuple[float, float]]


def frontier(points: Points) -> list[str]:
    """Of (risk, catch) points, those that no other beats on one count without losing on the other; safest first."""
    kept: list[str] = []
    for name in sorted(points, key=lambda name: (points[name][0], -points[name][1])):
        if not kept or points[name][1] > points[kept[-1]][1] or points[name] == points[kept[-1]]:
            kept.append(name)
    return kept


def risk_limit(view: View, scenario: str) -> float | None:
    """The strictest objective on the share of critical years, if this scenario decides it."""
    limits = [
        objective["at_most"]
        for name, objective in view.objectives.items()
        if (objective["statistic"], objective["period"], scope_of(view, name)) == (RISK, ALL_YEARS, scenario)
    ]
    return min((limit for limit in limits if limit is not None), default=None)


def trade_off(view: View) -> Chart | None:
    scopes = {
        scenario: {
            name: (view.number(scenario, name, RISK), view.number(scenario, name, CATCH))
            for name in view.with_results(scenario)
        }
        for scenario in (view.summaries if view.overall in view.summaries else [view.overall])
    }
    if not all(scopes.values()):
        return None
    say, points = view.say, scopes[view.overall]
    named = _worth_naming(view, points)
    top = 1.12 * largest([catch for each in scopes.values() for _, catch in each.values()])
    catches = tonnes_scale(say, top, say("statistic.mean_catch_t"), low=-0.04 * top)
    legend = [
        Key(_STYLES[kind][0], say(f"figure.kind.{kind}"), _STYLES[kind][1])
        for kind in _STYLES
        if kind in {_kind(view, name) for name in points}
    ]
    legend += [Key("line", say("figure.frontier"), BLUE, 0.35)]
    legend += [Key("dashed", say("figure.objective"), INK)] * any(
        risk_limit(view, scenario) is not None for scenario in scopes
    )
    # Names where they all fit; otherwise numbers, with a key.
    names = {name: view.procedure_name(name) for name in named}
    panels = [_scatter(view, scenario, each, catches, names, reach=45) for scenario, each in scopes.items()]
    if not all(panels):
        numbers = {name: str(number) for number, name in enumerate(named, 1)}
        panels = [_scatter(view, scenario, each, catches, numbers, reach=400) for scenario, each in scopes.items()]
        legend += [Key("text", names[name], sign=numbers[name]) for name in named]
    about = view.period_name(view.overall, ALL_YEARS)
    caption = say("figure.trade_off.caption") + f" {say('figure.trade_off.symbols')}" * bool(view.objectives)
    return Chart(say("figure.trade_off.title"), about, caption, list(filter(None, panels)), legend)


def _candidates(view: View, points: Points) -> Points:
    return {name: point for name, point in points.items() if not view.procedures[name]["reference"]}


def _worth_naming(view: View, points: Points) -> list[str]:
    """All, unless they are a crowd: then the best, a few along the frontier, and the references."""
    if len(points) <= MOST_DRAWN:
        return [name for name in (*view.candidates, *view.references) if name in points]
    best = frontier(_candidates(view, points))
    spread = best[:: math.ceil(len(best) / 6) or 1]
    return [name for name in dict.fromkeys([*view.ranked[:1], *spread, *view.references[:4]]) if name in points]


def _kind(view: View, procedure: str) -> str:
    return "reference" if view.procedures[procedure]["reference"] else view.standing.get(procedure, "candidate")


def _scatter(
    view: View, scenario: str, points: Points, catches: Scale, labels: dict[str, str], *, reach: float
) -> Drawing | None:
    limit = risk_limit(view, scenario)
    top = 1.12 * largest([risk for risk, _ in points.values()], min(limit or 0, 1), 0.01)
    risks = number_scale(view.say, -0.04 * top, min(top, 1.04), view.say("axis.p_critical"), share=True)
    panel = Panel(Heading(view.scenario_title(scenario)), risks, catches, width=WIDE, height=290)
    if limit is not None:
        panel.upright(limit)
    best = frontier(_candidates(view, points))
    crowd = {name: point for name, point in points.items() if name not in labels}
    for kind, (_, colour) in _STYLES.items():
        members = np.array([point for name, point in crowd.items() if _kind(view, name) == kind]).reshape(-1, 2)
        panel.inside.append(Dots(np.unique(panel.at(*members.T).round(), axis=0), colour, 1.8, 0.6))
    panel.line([points[name][0] for name in best], [points[name][1] for name in best], BLUE, 2.5, opacity=0.35)
    points = {name: point for name, point in points.items() if name in labels}
    for name, (risk, catch) in points.items():
        symbol, colour = _STYLES[_kind(view, name)]
        if name in best:
            panel.dots(risk, catch, BLUE, 9, 0.2)
        panel.symbol(symbol, risk, catch, colour)
    room = Box(panel.box.left + 1, panel.box.top - 4, panel.width - 1, panel.box.bottom)
    places = panel.at(*np.array(list(points.values())).reshape(-1, 2).T)
    marks = placed_labels(places, [labels[name] for name in points], room, reach=reach)
    if marks is None:
        return None
    panel.above[:0] = marks
    return panel.drawing()


def bars(
    heading: Heading, rows: Sequence[tuple[str, float, str, str]], top: float, width: float, title: str = ""
) -> Drawing:
    """Horizontal bars, each given as (name, value, the value in words, colour)."""
    names = [shortened(name, width - _ROOM_FOR_BARS, SMALL) for name, *_ in rows]
    y = Scale(len(rows) - 0.5, -0.5, dict(enumerate(names)), title)
    panel = Panel(heading, Scale(0, top or 1, {}), y, width=width, height=17 * len(rows))
    spare = max(width_of(text, SMALL) for _, _, text, _ in rows) - 10
    panel.x = Scale(0, panel.x.high * panel.box.width / (panel.box.width - max(spare, 38)), {})
    for place, (_, value, text, colour) in enumerate(rows):
        length = value if math.isfinite(value) else 0
        panel.block(0, length, place - 0.36, place + 0.36, colour)
        panel.write(length, place, text, "start", shift=4)
    panel.line(0, [y.low, y.high], MUTED, 1.5)
    return panel.drawing(grid=False)


def _brief(scenario: str) -> str:
    """A sweep's long names keep their values, which tell them apart, and lose their keys."""
    name = printable(scenario)
    return name if width_of(name, SMALL) <= WIDE - _ROOM_FOR_BARS else re.sub(r"(?<=[\[ ])[\w.]+=", "", name)


def scenarios(view: View) -> Chart | None:
    ranked, kept = [str(name) for name in view.harm.index], view.hardest(_MOST_BARS)
    shown = [name for name in ranked if name in kept]
    if len(shown) < 2:
        return None
    say, colours = view.say, {"reference": ZONES[0], "robustness": "#e8b189"}
    drawn = [name for name in view.drawn() if any(view.value(scenario, name, RISK) for scenario in shown)]
    top = largest([view.number(scenario, name, RISK) for scenario in shown for name in drawn], 0.01)
    panels = []
    width = WIDTH if max(width_of(_brief(name), SMALL) for name in shown) <= WIDTH - _ROOM_FOR_BARS else WIDE
    for name, heading in headings(view, drawn, width).items():
        rows = [
            (
                _brief(each),
                view.number(each, name, RISK),
                view.written(RISK, view.value(each, name, RISK)),
                colours[view.scenarios[each]["set"]],
            )
            for each in shown
        ]
        panels.append(bars(heading, rows, top, width))
    about = say("axis.p_critical")
    if len(shown) < len(ranked):
        about += ". " + say("figure.some_scenarios", shown=len(shown), total=say.number(len(view.scenarios)))
    sets = {view.scenarios[name]["set"] for name in shown}
    legend = [Key("area", say(f"figure.set.{kind}"), colour) for kind, colour in colours.items() if kind in sets]
    return Chart(say("figure.scenarios.title"), subject(view, about), say("figure.scenarios.caption"), panels, legend)


def convergence(view: View) -> Chart | None:
    scenario = view.overall if len(view.rows("convergence", view.overall)) else view.first_scenario
    rows = view.rows("convergence", scenario)
    series = split(view, rows[(rows["statistic"] == RISK) & (rows["period"] == ALL_YEARS)], ["replicates"])
    series = {name: each for name, each in series.items() if len(each["value"]) > 1}
    if not series:
        return None
    say, limit, panels = view.say, risk_limit(view, scenario), []
    for name, heading in headings(view, series).items():
        counts, values, margins = series[name]["replicates"], series[name]["value"], NORMAL_95 * series[name]["mc_se"]
        reach = largest(4 * margins[-1], 1.3 * abs(values[len(values) // 3 :] - values[-1]), 0.004)
        risks = number_scale(
            say, max(0, values[-1] - reach), min(1, values[-1] + reach), say("axis.p_critical"), share=True, intervals=5
        )
        panel = Panel(
            heading,
            number_scale(say, 0, counts[-1], say("axis.replicates"), intervals=min(5, int(counts[-1]))),
            risks,
            height=100,
        )
        panel.band(counts, np.maximum(values - margins, 0), np.minimum(values + margins, 1), BLUE, 0.2)
        panel.line(counts, values, BLUE, 2)
        if limit is not None:
            panel.level(limit)
        panels.append(panel.drawing())
    legend = [Key("line", say("figure.running"), BLUE), Key("area", say("figure.interval"), BLUE, 0.2)]
    legend += [Key("dashed", say("figure.objective"), INK)] * (limit is not None)
    about = subject(view, view.subject(scenario))
    return Chart(say("figure.convergence.title"), about, say("figure.convergence.caption"), panels, legend)
