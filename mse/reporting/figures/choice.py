"""Across scenarios: risk by scenario, and whether the replicates were enough."""

import math
import re
from collections.abc import Sequence

import numpy as np

from mse.core.colours import BLUE, INK, MUTED, ZONES
from mse.reporting.arrays import split
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.lettering import shortened, width_of
from mse.reporting.drawing.panel import SMALL, WIDE, WIDTH, Heading, Panel
from mse.reporting.drawing.scales import Scale, largest, number_scale
from mse.reporting.drawing.shapes import Drawing
from mse.reporting.facts.objectives import strictest_limit
from mse.reporting.facts.risks import NORMAL_95
from mse.reporting.figures.common import headings, subject
from mse.reporting.selection import ALL_YEARS
from mse.reporting.view import View

_MOST_BARS, _ROOM_FOR_BARS = 12, 185


def bars(
    heading: Heading, rows: Sequence[tuple[str, float, str, str]], top: float, width: float, title: str = ""
) -> Drawing:
    """Draw horizontal bars, each given as (name, value, the value in words, colour)."""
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


def _brief(view: View, scenario: str) -> str:
    """Name a scenario. A sweep's long names keep their values, which tell them apart, and lose their keys."""
    name = view.names.scenario(scenario)
    return name if width_of(name, SMALL) <= WIDE - _ROOM_FOR_BARS else re.sub(r"(?<=[\[ ])[\w.]+=", "", name)


def scenarios(view: View) -> Chart | None:
    ranked = [str(name) for name in view.run.harm.index]
    kept = view.run.hardest(_MOST_BARS)
    shown = [name for name in ranked if name in kept]
    if len(shown) < 2:
        return None
    say = view.say
    colours = {"reference": ZONES[0], "robustness": "#e8b189"}
    drawn = [
        name for name in view.run.drawn() if any(view.run.value(scenario, name, view.run.risk) for scenario in shown)
    ]
    top = largest([view.run.number(scenario, name, view.run.risk) for scenario in shown for name in drawn], 0.01)
    panels = []
    width = WIDTH if max(width_of(_brief(view, name), SMALL) for name in shown) <= WIDTH - _ROOM_FOR_BARS else WIDE
    for name, heading in headings(view, drawn, width).items():
        rows = [
            (
                _brief(view, each),
                view.run.number(each, name, view.run.risk),
                view.numbers.of(each, name, view.run.risk),
                colours[view.run.scenarios[each]["set"]],
            )
            for each in shown
        ]
        panels.append(bars(heading, rows, top, width))
    about = say("axis.p_critical")
    if len(shown) < len(ranked):
        about += ". " + say("figure.some_scenarios", shown=len(shown), total=say.number(len(view.run.scenarios)))
    sets = {view.run.scenarios[name]["set"] for name in shown}
    legend = [Key("area", say(f"figure.set.{kind}"), colour) for kind, colour in colours.items() if kind in sets]
    return Chart(say("figure.scenarios.title"), subject(view, about), say("figure.scenarios.caption"), panels, legend)


def convergence(view: View) -> Chart | None:
    scenario = view.run.overall if len(view.run.rows("convergence", view.run.overall)) else view.run.first_scenario
    rows = view.run.rows("convergence", scenario)
    series = split(
        rows[(rows["statistic"] == view.run.risk) & (rows["period"] == ALL_YEARS)], view.run.drawn(), ["replicates"]
    )
    series = {name: each for name, each in series.items() if len(each["value"]) > 1}
    if not series:
        return None
    say = view.say
    limit = strictest_limit(view.run, scenario, view.run.risk, ALL_YEARS)
    panels = []
    for name, heading in headings(view, series).items():
        counts = series[name]["replicates"]
        values = series[name]["value"]
        margins = NORMAL_95 * series[name]["mc_se"]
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
    if limit is not None:
        legend.append(Key("dashed", say("figure.objective"), INK))
    about = subject(view, view.names.subject(scenario))
    return Chart(say("figure.convergence.title"), about, say("figure.convergence.caption"), panels, legend)
