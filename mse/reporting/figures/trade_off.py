"""One statistic against another, a point for each procedure: by default, catch against risk."""

import math
from dataclasses import dataclass

import numpy as np

from mse.core.colours import BLUE, INK, MUTED, ORANGE, VERMILION
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.labels import placed_labels
from mse.reporting.drawing.panel import WIDE, Heading, Panel
from mse.reporting.drawing.scales import Scale, largest, number_scale, tonnes_scale
from mse.reporting.drawing.shapes import Box, Drawing, Symbol
from mse.reporting.facts.objectives import strictest_limit
from mse.reporting.selection import ALL_YEARS, CATCH, MOST_DRAWN
from mse.reporting.view import View

_STYLES: dict[str, tuple[Symbol, str]] = {
    "pass": ("circle", BLUE),
    "too_close": ("triangle", ORANGE),
    "fail": ("square", VERMILION),
    "candidate": ("circle", INK),
    "reference": ("diamond", MUTED),
}
_HEADROOM, _FOOTROOM = 1.12, 0.04
Points = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class _Axes:
    """The statistic on each axis, and the period of both."""

    across: str
    up: str
    period: str


def frontier(points: Points) -> list[str]:
    """List the (risk, catch) points that no other beats on one count without losing on the other, safest first."""
    kept: list[str] = []
    best_catch = -math.inf
    for name, (_, catch) in sorted(points.items(), key=lambda item: _safest_then_richest(*item[1])):
        if catch > best_catch or (kept and points[name] == points[kept[-1]]):
            kept.append(name)
            best_catch = catch
    return kept


def _safest_then_richest(risk: float, catch: float) -> tuple[float, float]:
    return risk, -catch


def trade_off(
    view: View,
    *,
    across: str | None = None,
    up: str = CATCH,
    period: str = ALL_YEARS,
    scenario: str | None = None,
    marked: str | None = None,
) -> Chart | None:
    """Plot the statistic `up` against `across`: in one scenario, or else in each summary. `marked` gets a ring.

    By default `across` is the run's measure of risk.
    """
    run, say = view.run, view.say
    across = across or run.risk
    axes = _Axes(across, up, period)
    leading = scenario or run.overall
    shown = run.summaries if scenario is None and leading in run.summaries else [leading]
    points = {name: _points(view, name, axes) for name in shown}
    if not all(points.values()):
        return None
    heights = [height for each in points.values() for _, height in each.values()]
    y = _scale(view, up, heights)
    named = _worth_naming(view, points[leading], axes, marked)
    kinds = {_kind(view, name) for name in points[leading]}
    legend = [
        Key(sign, say(f"figure.kind.{kind}"), colour) for kind, (sign, colour) in _STYLES.items() if kind in kinds
    ]
    legend.append(Key("line", say("figure.frontier"), BLUE, 0.35))
    if any(strictest_limit(run, name, across, period) is not None for name in shown):
        legend.append(Key("dashed", say("figure.objective"), INK))

    def scatters(labels: dict[str, str], reach: float) -> list[Drawing | None]:
        return [
            _labelled(_scatter(view, name, points[name], axes, y, named, marked), points[name], labels, reach)
            for name in shown
        ]

    # Names where they all fit; otherwise numbers, with a key.
    names = {name: view.names.procedure(name) for name in named}
    panels = scatters(names, reach=45)
    if not all(panels):
        numbers = {name: str(number) for number, name in enumerate(named, 1)}
        panels = scatters(numbers, reach=400)
        legend += [Key("text", names[name], sign=numbers[name]) for name in named]
    if (across, up) == (run.risk, CATCH):
        title = say("figure.trade_off.title")
        caption = say("figure.trade_off.caption")
    else:
        title = say("figure.trade_off.other_title", up=view.names.statistic(up), across=view.names.statistic(across))
        caption = say("figure.trade_off.other_caption")
    if run.objectives:
        caption += " " + say("figure.trade_off.symbols")
    return Chart(title, view.names.period(leading, period), caption, list(filter(None, panels)), legend)


def _points(view: View, scenario: str, axes: _Axes) -> Points:
    points = {}
    for name in view.run.with_results(scenario):
        x = view.run.number(scenario, name, axes.across, axes.period)
        y = view.run.number(scenario, name, axes.up, axes.period)
        if math.isfinite(x) and math.isfinite(y):
            points[name] = (x, y)
    return points


def _scale(view: View, statistic: str, values: list[float]) -> Scale:
    unit = view.run.statistics[statistic]["unit"]
    is_percent = view.numbers.is_percent(statistic)
    top = _HEADROOM * largest(values, 0.01 if is_percent else 0)
    least = _HEADROOM * min(*values, 0)
    bottom = least - _FOOTROOM * (top - least)
    title = view.say("axis.p_critical") if statistic == view.run.risk else view.names.statistic(statistic)
    if unit == "t":
        return tonnes_scale(view.say, top, title, low=bottom)
    if unit == "share":
        top = min(top, 1 + _FOOTROOM)
    return number_scale(view.say, bottom, top, title, share=is_percent)


def _best_candidates(view: View, points: Points, axes: _Axes) -> list[str]:
    """List the candidates on the frontier, whichever way each statistic is better."""

    def merit(statistic: str, value: float) -> float:
        return {"higher": value, "lower": -value, "zero": -abs(value)}[view.run.statistics[statistic]["better"]]

    candidates = {name: point for name, point in points.items() if not view.run.procedures[name]["reference"]}
    return frontier({name: (-merit(axes.across, x), merit(axes.up, y)) for name, (x, y) in candidates.items()})


def _worth_naming(view: View, points: Points, axes: _Axes, marked: str | None) -> list[str]:
    """Choose all, unless they are a crowd: then the best, a few along the frontier, and the references."""
    run = view.run
    if len(points) <= MOST_DRAWN:
        return [name for name in (*run.candidates, *run.references) if name in points]
    best = _best_candidates(view, points, axes)
    spread = best[:: math.ceil(len(best) / 6) or 1]
    chosen = dict.fromkeys([*run.ranked[:1], *spread, *run.references[:4], marked or ""])
    return [name for name in chosen if name in points]


def _kind(view: View, procedure: str) -> str:
    if view.run.procedures[procedure]["reference"]:
        return "reference"
    return view.run.standing.get(procedure, "candidate")


def _scatter(
    view: View, scenario: str, points: Points, axes: _Axes, y: Scale, named: list[str], marked: str | None
) -> Panel:
    limit = strictest_limit(view.run, scenario, axes.across, axes.period)
    x = _scale(view, axes.across, [*(place for place, _ in points.values()), limit or 0])
    panel = Panel(Heading(view.names.scenario_title(scenario)), x, y, width=WIDE, height=290)
    if limit is not None:
        panel.upright(limit)
    for kind, (_, colour) in _STYLES.items():
        crowd = _coordinates(points, [name for name in points if name not in named and _kind(view, name) == kind])
        # Of the points that fall on one pixel, one is enough.
        _, distinct = np.unique(panel.at(*crowd.T).round(), axis=0, return_index=True)
        panel.dots(crowd[distinct, 0], crowd[distinct, 1], colour, 1.8, 0.6)
    best = _best_candidates(view, points, axes)
    along_frontier = _coordinates(points, best)
    panel.line(along_frontier[:, 0], along_frontier[:, 1], BLUE, 2.5, opacity=0.35)
    for name, point in points.items():
        if name not in named:
            continue
        if name in best:
            panel.dots(*point, BLUE, 9, 0.2)
        if name == marked:
            panel.symbol("circle", *point, INK, 10)
            panel.symbol("circle", *point, "#ffffff", 7)
        symbol, colour = _STYLES[_kind(view, name)]
        panel.symbol(symbol, *point, colour)
    return panel


def _labelled(panel: Panel, points: Points, labels: dict[str, str], reach: float) -> Drawing | None:
    """Finish a panel with a label by each named point, unless one finds no room within `reach` pixels."""
    named = [name for name in points if name in labels]
    room = Box(panel.box.left + 1, panel.box.top - 4, panel.width - 1, panel.box.bottom)
    places = panel.at(*_coordinates(points, named).T)
    marks = placed_labels(places, [labels[name] for name in named], room, reach=reach)
    if marks is None:
        return None
    panel.above[:0] = marks
    return panel.drawing()


def _coordinates(points: Points, names: list[str]) -> np.ndarray:
    return np.array([points[name] for name in names]).reshape(-1, 2)
