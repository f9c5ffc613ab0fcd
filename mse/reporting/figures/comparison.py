"""Two procedures side by side: where their difference arises, and what they do in one replicate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.core.colours import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, SERIES, VERMILION
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.lettering import shortened
from mse.reporting.drawing.panel import SMALL, WIDE, Heading, Panel
from mse.reporting.drawing.scales import Scale, largest, number_scale, tonnes_scale, year_scale
from mse.reporting.drawing.shapes import Drawing
from mse.reporting.figures.common import zone_keys, zones_upward
from mse.reporting.selection import CATCH, RISK
from mse.reporting.view import View
from mse.results.comparison import CAUSES, Comparison
from mse.results.queries import one_replicate

_COLOURS = dict(zip(CAUSES, (BLUE, VERMILION, ORANGE, GREEN, PURPLE), strict=True))
_MOST_SCENARIOS = 8
_NAME_WIDTH = 170
_LEAST = {CATCH: 0.5, RISK: 0.0005}
"""A smaller difference prints as zero."""


def sentences(view: View, comparison: Comparison) -> list[str]:
    """Say how large the differences in catch and risk are, and name the largest part of each."""
    say, names = view.say, view.names
    pair = {"first": names.procedure(comparison.first), "second": names.procedure(comparison.second)}
    by_cause = comparison.by("cause")
    found = []
    for statistic in (CATCH, RISK):
        total = by_cause[statistic].sum()
        if abs(total) < _LEAST[statistic]:
            found.append(say(f"comparison.{statistic}.same", **pair))
            continue
        side = "more" if total > 0 else "less"
        lead = say(f"comparison.{statistic}.{side}", amount=view.numbers.change(statistic, abs(total)), **pair)
        found.append(" ".join([lead, *_largest_parts(view, comparison, statistic, np.sign(total))]))
    if comparison.replicates < view.run.results.replicates:
        found.append(say("comparison.sample", count=say.number(comparison.replicates)))
    return found


def _largest_parts(view: View, comparison: Comparison, statistic: str, sign: float) -> list[str]:
    def amount(value: float) -> str:
        return view.numbers.change(statistic, sign * value, signed=True)

    say = view.say
    by_cause = sign * comparison.by("cause")[statistic]
    found = [say("comparison.chief", cause=say(f"comparison.from.{by_cause.idxmax()}"), amount=amount(by_cause.max()))]
    if -by_cause.min() > max(0.1 * by_cause.max(), _LEAST[statistic]):
        cause = say(f"comparison.from.{by_cause.idxmin()}")
        found.append(say("comparison.against", cause=cause, amount=amount(by_cause.min())))
    by_scenario = sign * comparison.by("scenario")[statistic]
    if len(by_scenario) > 1:
        name = view.names.scenario(str(by_scenario.idxmax()))
        found.append(say("comparison.scenario", name=name, amount=amount(by_scenario.max())))
    return found


def causes(view: View, comparison: Comparison) -> Chart:
    """Draw the differences in catch and risk by cause, by scenario and by year."""
    say = view.say
    by_cause = comparison.by("cause")
    shown = [cause for cause in CAUSES if any(abs(by_cause.at[cause, key]) >= _LEAST[key] for key in _LEAST)]
    panels = [_by_cause(view, by_cause, statistic, shown) for statistic in (CATCH, RISK)]
    if comparison.parts["scenario"].nunique() > 1:
        panels += [_by_scenario(view, comparison, statistic) for statistic in (CATCH, RISK)]
    panels += [_by_year(view, comparison, statistic) for statistic in (CATCH, RISK)]
    legend = [Key("area", say(f"comparison.cause.{cause}"), _COLOURS[cause]) for cause in shown]
    legend.append(Key("line", say("comparison.net"), INK))
    first, second = view.names.procedure(comparison.first), view.names.procedure(comparison.second)
    title = say("comparison.title", first=first, second=second)
    return Chart(
        title, view.names.subject(comparison.scenario, comparison.period), say("comparison.caption"), panels, legend
    )


def _by_cause(view: View, by_cause: pd.DataFrame, statistic: str, shown: list[str]) -> Drawing:
    rows = [(view.say(f"comparison.cause.{cause}"), by_cause.at[cause, statistic], _COLOURS[cause]) for cause in shown]
    rows.append((view.say("comparison.net"), by_cause[statistic].sum(), INK))
    return _signed_bars(view, view.say(f"comparison.{statistic}.by_cause"), statistic, rows)


def _by_scenario(view: View, comparison: Comparison, statistic: str) -> Drawing:
    by_scenario = comparison.by("scenario")[statistic]
    kept = by_scenario.abs().nlargest(_MOST_SCENARIOS).index
    rows = [(view.names.scenario(str(name)), value, MUTED) for name, value in by_scenario.items() if name in kept]
    if len(others := by_scenario.drop(kept)):
        rows.append((view.say("format.others", count=view.say.number(len(others))), others.sum(), MUTED))
    return _signed_bars(view, view.say(f"comparison.{statistic}.by_scenario"), statistic, rows)


def _signed_bars(view: View, title: str, statistic: str, rows: Sequence[tuple[str, float, str]]) -> Drawing:
    """Draw bars on both sides of zero, each given as (name, value, colour)."""
    values = [value for _, value, _ in rows]
    low, high = min(0, *values), max(_LEAST[statistic], *values)
    names = Scale(len(rows) - 0.5, -0.5, dict(enumerate(shortened(name, _NAME_WIDTH, SMALL) for name, _, _ in rows)))
    room_for_text = 0.28 * (high - low)
    across = Scale(low - 0.02 * (high - low), high + room_for_text, {})
    panel = Panel(Heading(title), across, names, width=WIDE, height=19 * len(rows), left=_NAME_WIDTH + 9)
    for place, (_, value, colour) in enumerate(rows):
        panel.block(0, value, place - 0.36, place + 0.36, colour)
        panel.write(max(value, 0), place, view.numbers.change(statistic, value, signed=True), "start", shift=4)
    panel.line(0, [names.low, names.high], MUTED, 1.2)
    return panel.drawing(grid=False)


def _by_year(view: View, comparison: Comparison, statistic: str) -> Drawing:
    """Stack each year's gains above zero and its losses below. The years' mean is the whole difference."""
    say = view.say
    table = comparison.by("year", "cause")[statistic].unstack()[list(CAUSES)].sort_index()
    years = table.index.to_numpy()
    values = len(years) * table.to_numpy().T
    gains, losses = values.clip(min=0), values.clip(max=0)
    low, high = 1.05 * losses.sum(axis=0).min(), 1.05 * max(gains.sum(axis=0).max(), _LEAST[statistic])
    if statistic == CATCH:
        up = tonnes_scale(say, high, say("comparison.difference"), low=low)
    else:
        up = number_scale(say, low, high, say("comparison.difference"), share=True)
    heading = Heading(say(f"comparison.{statistic}.by_year"))
    panel = Panel(heading, year_scale(years[0] - 0.5, years[-1] + 0.5), up, width=WIDE, height=130)
    edges = np.repeat(years, 2) + np.tile([-0.5, 0.5], len(years))
    for side in (gains, losses):
        tops = side.cumsum(axis=0)
        for cause, top, height in zip(CAUSES, tops, side, strict=True):
            panel.band(edges, np.repeat(top - height, 2), np.repeat(top, 2), _COLOURS[cause], 0.85)
    panel.line([panel.x.low, panel.x.high], 0, MUTED, 1)
    panel.line(years, values.sum(axis=0), INK, 2)
    return panel.drawing()


def telling_replicate(view: View, comparison: Comparison) -> Chart | None:
    """Draw the replicate that is typical of a difference."""
    scenario, number = comparison.telling
    pair = [comparison.first, comparison.second]
    return replicate(view, scenario, pair, number, about="comparison.telling")


def replicate(
    view: View,
    scenario: str,
    procedures: Sequence[str],
    number: int,
    about: str = "comparison.single",
) -> Chart | None:
    """Draw SSB, catch and TAC in one replicate under each procedure, or None if the run did not keep it."""
    say = view.say
    paths = {name: one_replicate(view.run.results, scenario, name, number) for name in procedures[: len(SERIES)]}
    paths = {name: path for name, path in paths.items() if len(path)}
    if not paths:
        return None
    colours = dict(zip(paths, SERIES, strict=False))
    first = next(iter(paths.values()))
    years = first["year"].to_numpy()
    tops = {key: 1.05 * largest(*(path[key] for path in paths.values())) for key in ("ssb_t", "catch_t", "tac_t")}
    tops["ssb_t"] = largest(tops["ssb_t"], 1.15 * first["usr_t"])
    panels = []
    for quantity, top in tops.items():
        tonnes = tonnes_scale(say, top, say(f"axis.{quantity}"))
        panel = Panel(Heading(), year_scale(years[0], years[-1]), tonnes, height=150)
        if quantity == "ssb_t":
            zones_upward(panel, years, first["lrp_t"].to_numpy(), first["usr_t"].to_numpy())
        for name, path in reversed(paths.items()):
            panel.line(years, path[quantity], colours[name], 2)
        if quantity == "ssb_t":
            for name, path in paths.items():
                panel.dots(years, path["estimated_ssb_t"], colours[name], 1.8, 0.7)
        panels.append(panel.drawing(owner=say(f"{about}.title", number=number)))
    legend = [Key("line", view.names.procedure(name), colour) for name, colour in colours.items()]
    legend += [Key("circle", say("axis.estimated_ssb_t"), MUTED), *zone_keys(view)]
    title, caption = say(f"{about}.title", number=number), say(f"{about}.caption")
    return Chart(title, view.names.scenario_title(scenario), caption, panels, legend, in_rows=True)
