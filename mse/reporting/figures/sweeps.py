"""Risk and catch over swept settings, and which setting matters most."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mse.core.colours import BLUE, INK, SERIES, ZONES
from mse.language.wording import Language, printable
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.lettering import shortened, width_of
from mse.reporting.drawing.panel import SMALL, WIDE, WIDTH, Heading, Panel
from mse.reporting.drawing.scales import Scale, largest, number_scale, tonnes_scale
from mse.reporting.drawing.shapes import Symbol
from mse.reporting.figures.choice import bars
from mse.reporting.figures.common import headings, subject
from mse.reporting.selection import ALL_YEARS, CATCH
from mse.reporting.view import View
from mse.results.queries import selected

MOST_SWEEPS = 6
_MOST_PANELS, _MOST_LINES, _MOST_SETTINGS, _MOST_LEVELS, _BINS = 12, 7, 6, 40, 5
_SYMBOLS: tuple[Symbol, ...] = ("circle", "square", "triangle", "diamond")
_RISK_RAMP = ("#fff6e8", "#f0a553", "#8a3300")
_CATCH_RAMP = ("#f2f8fc", "#74b4da", "#08436b")


@dataclass(frozen=True)
class Levels:
    """The values of one setting: `codes` gives each member's level, and `places` each level's place on a line."""

    codes: list[int]
    names: list[str]
    places: list[float] | None
    grouped: bool = False


class Sweep:
    """The members of one sweep, which are scenarios or procedures, as `of` says."""

    def __init__(self, view: View, of: str, name: str) -> None:
        self.view, self.of, self.name = view, of, name
        records = view.run.scenarios if of == "scenario" else view.run.procedures
        self.members = {member: record["swept"] for member, record in records.items() if record["sweep"] == name}

    @cached_property
    def ranking(self) -> pd.DataFrame:
        wanted = {
            "sweep": [self.name],
            "of": [self.of],
            "period": [ALL_YEARS],
            "statistic": [self.view.run.risk, CATCH],
        }
        rows = selected(self.view.run.results, "sensitivity", wanted)
        return rows if self.of == "scenario" else rows[rows["scenario"] == self.view.run.overall]

    @cached_property
    def settings(self) -> list[str]:
        """The settings that vary, the weightiest first."""
        first = next(iter(self.members.values()))
        varied = [key for key in first if len({swept[key] for swept in self.members.values()}) > 1]
        weights = self.ranking.groupby("setting", observed=True)["variance_share"].mean().fillna(0)
        return sorted(varied, key=lambda key: -weights.get(key, 0))

    def values(self, statistic: str, most: int) -> dict[str, pd.Series]:
        """Give the members' results: by procedure for a sweep of scenarios, or else by summary scenario."""
        view, grid, members = self.view, self.view.run.grids[statistic], list(self.members)
        if self.of == "scenario":
            found = {name: grid.loc[members, name] for name in view.run.drawn(most)}
        else:
            found = {name: grid.loc[name, members] for name in view.run.summaries or [view.run.overall]}
        return {name: series for name, series in found.items() if series.notna().any()}

    def headings(self, names: list[str]) -> dict[str, Heading]:
        if self.of == "scenario":
            return headings(self.view, names)
        return {name: Heading(self.view.names.scenario(name)) for name in names}

    def subject(self, most: int) -> str:
        view = self.view
        name = view.names.scenario(self.name) if self.of == "scenario" else view.names.bare_procedure(self.name)
        if self.of == "procedure" and (
            labels := dict.fromkeys(each for member in self.members for each in view.names.marks(member))
        ):
            name += f" ({', '.join(labels)})"
        text = view.say(f"figure.sweep.of_{self.of}", name=name, count=view.say.number(len(self.members)))
        return subject(view, text, most) if self.of == "scenario" else text

    def levels(self, setting: str) -> Levels:
        """Give a grid's own values; or, for a hypercube or a very fine grid, groups of about equal size."""
        say = self.view.say
        values = [swept[setting] for swept in self.members.values()]
        if any(isinstance(value, str) for value in values):
            kinds = list(dict.fromkeys(values))
            return Levels([kinds.index(value) for value in values], [printable(kind) for kind in kinds], None)
        distinct = sorted(set(values))
        sampled = len(distinct) == len(values) and len(self.settings) > 1
        if len(distinct) <= (_BINS if sampled else _MOST_LEVELS) or len(self.settings) == 1:
            return Levels(np.searchsorted(distinct, values).tolist(), _told_apart(say, distinct, 3), distinct)
        codes = np.searchsorted(distinct, values) * _BINS // len(distinct)
        middles = [float(np.mean(np.array(values)[codes == code])) for code in range(_BINS)]
        return Levels(codes.tolist(), [f"≈{name}" for name in _told_apart(say, middles, 2)], middles, grouped=True)


def sweeps_of(view: View) -> list[Sweep]:
    named = [("scenario", record["sweep"]) for record in view.run.scenarios.values()]
    named += [("procedure", record["sweep"]) for record in view.run.procedures.values()]
    sweeps = (Sweep(view, of, name) for of, name in dict.fromkeys(named) if name)
    return [sweep for sweep in sweeps if sweep.settings]


def _short(setting: str) -> str:
    return printable(setting.removeprefix("operating_model."))


def _told_apart(say: Language, values: list[float], least_digits: int) -> list[str]:
    """Write values with as few digits as keep them distinct."""
    digits = next(
        digits for digits in range(least_digits, 18) if len({f"{value:.{digits}g}" for value in values}) == len(values)
    )
    return [say.exact(float(f"{value:.{digits}g}")) for value in values]


def _result_scale(view: View, statistic: str, top: float) -> Scale:
    if statistic == view.run.risk:
        return number_scale(view.say, 0, min(max(1.08 * top, 0.01), 1), view.say("axis.p_critical"), share=True)
    return tonnes_scale(view.say, 1.08 * top, view.say("statistic.mean_catch_t"))


def _named_scale(names: list[str], title: str, room: float) -> Scale:
    return Scale(
        -0.5, len(names) - 0.5, {place: shortened(name, room, SMALL) for place, name in enumerate(names)}, title
    )


def effects(sweep: Sweep) -> Chart | None:
    """Plot risk and catch against one setting at a time, averaged over the others."""
    view = sweep.view
    panels = []
    results = {statistic: sweep.values(statistic, _MOST_LINES) for statistic in (view.run.risk, CATCH)}
    if not results[view.run.risk]:
        return None
    styles = {name: (_SYMBOLS[place % 4], SERIES[place]) for place, name in enumerate(results[view.run.risk])}
    for setting in sweep.settings[:_MOST_SETTINGS]:
        levels = sweep.levels(setting)
        if places := levels.places:
            spare = 0.04 * (places[-1] - places[0])
            x = number_scale(view.say, places[0] - spare, places[-1] + spare, _short(setting))
        else:
            places = list(range(len(levels.names)))
            x = _named_scale(levels.names, _short(setting), max(440 / len(places) - 8, 60))
        for statistic, series in results.items():
            means = {name: _means(values, levels.codes, len(places)) for name, values in series.items()}
            panel = Panel(
                Heading(), x, _result_scale(view, statistic, largest(*means.values())), width=WIDE, height=180
            )
            for name, heights in means.items():
                kind, colour = styles[name]
                panel.line(places, heights, colour, 1.8 if levels.places else 0.6)
                for place, height in list(zip(places, heights, strict=True))[:: math.ceil(len(places) / 12)]:
                    if math.isfinite(height):
                        panel.symbol(kind, place, height, colour, 3.4)
            panels.append(panel.drawing())
    label: Callable[[str], str] = view.names.procedure if sweep.of == "scenario" else view.names.scenario
    legend = [Key(kind, label(name), colour) for name, (kind, colour) in styles.items()]
    caption = view.say("figure.effects.caption") if len(sweep.settings) > 1 else ""
    if any(sweep.levels(setting).grouped for setting in sweep.settings):
        caption += " " + view.say("figure.effects.grouped")
    return Chart(view.say("figure.effects.title"), sweep.subject(_MOST_LINES), caption, panels, legend)


def _means(values: pd.Series, codes: Any, count: int) -> Any:
    """Average by level. One that lacks a member is left empty, since the rest would be a biased sample."""
    sizes = np.bincount(codes, minlength=count)
    return np.bincount(codes, values.to_numpy(), count) / np.where(sizes, sizes, np.nan)


def shade(statistic: str, share: float) -> str:
    """Give a colour on the statistic's ramp, which darkens steadily from 0 to 1."""
    ramp = _CATCH_RAMP if statistic == CATCH else _RISK_RAMP
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    return "#" + bytes(round(np.interp(share, (0, 0.5, 1), channel)) for channel in stops.T).hex()


def surface(sweep: Sweep, statistic: str) -> Chart | None:
    """Map a statistic over the two weightiest settings, averaged over any others."""
    view, say = sweep.view, sweep.view.say
    series = sweep.values(statistic, _MOST_PANELS)
    if len(sweep.settings) < 2 or not series:
        return None
    across, upward = (sweep.levels(setting) for setting in sweep.settings[:2])
    columns, rows = len(across.names), len(upward.names)
    codes = np.array(across.codes) * rows + upward.codes
    maps = {name: _means(values, codes, columns * rows).reshape(columns, rows) for name, values in series.items()}
    scale = _result_scale(view, statistic, largest(*maps.values()))
    width = WIDTH if len(maps) > 2 else WIDE
    x = _named_scale(across.names, _short(sweep.settings[0]), max((width - 70) / columns - 8, 50))
    y = _named_scale(upward.names, _short(sweep.settings[1]), 90)
    y = Scale(y.low, y.high, dict(list(y.ticks.items())[:: math.ceil(rows / 12)]), y.title)
    panels = []
    for name, heading in sweep.headings(list(maps)).items():
        panel = Panel(heading, x, y, width=width, height=170 if len(maps) > 2 else 240)
        _cells(view, panel, statistic, maps[name], scale.high)
        panels.append(panel.drawing(grid=False))
    legend = [Key("area", text, shade(statistic, value / scale.high)) for value, text in scale.ticks.items()]
    caption = say("figure.map.caption")
    if len(sweep.settings) > 2:
        caption += " " + say("figure.map.averaged")
    if across.grouped or upward.grouped:
        caption += " " + say("figure.map.grouped")
    return Chart(say("figure.map.title", result=scale.title), sweep.subject(_MOST_PANELS), caption, panels, legend)


def _cells(view: View, panel: Panel, statistic: str, values: Any, top: float) -> None:
    """Tint each cell of a map, and write its number where all of them have room."""
    say, replicates = view.say, view.run.results.replicates
    texts = {}
    for (column, row), value in np.ndenumerate(values):
        if math.isfinite(value):
            panel.block(column - 0.49, column + 0.49, row - 0.48, row + 0.48, shade(statistic, value / top))
            if statistic == CATCH:
                texts[column, row] = say.number(value / 1000, 1) if top >= 5000 else say.figures(value, 2)
            else:
                texts[column, row] = _whole_percent(value, replicates)
    room, height = panel.box.width / values.shape[0] - 1, panel.box.height / values.shape[1]
    if height > SMALL + 1 and all(width_of(text, SMALL) < room for text in texts.values()):
        for (column, row), text in texts.items():
            panel.write(column, row, text, colour="#ffffff" if values[column, row] > 0.7 * top else INK)


def _whole_percent(share: float, replicates: int) -> str:
    bound = min(math.ceil(100 / replicates), 50)
    if 100 * share < bound:
        return f"<{bound}"
    if 100 * share > 100 - bound:
        return f">{100 - bound}"
    return f"{100 * share:.0f}"


def ranking(sweep: Sweep) -> Chart | None:
    """Draw how far each setting moves risk and catch, the farthest first."""
    view = sweep.view
    rows = sweep.ranking.dropna(subset="swing")
    if len(sweep.settings) < 2 or rows.empty:
        return None
    others = "procedure" if sweep.of == "scenario" else "scenario"
    names = [name for name in sweep.values(view.run.risk, 6) if (rows[others] == name).any()]
    rows = rows[rows[others].isin(names)]
    panels = []
    for name, heading in sweep.headings(names).items():
        for statistic, colour in ((view.run.risk, ZONES[0]), (CATCH, BLUE)):
            chosen = rows[rows["statistic"] == statistic]
            swings = chosen[chosen[others] == name].sort_values("rank").head(10)
            listed = [
                (_short(setting), swing, view.numbers.change(statistic, swing), colour)
                for setting, swing in zip(swings["setting"], swings["swing"], strict=True)
            ]
            panels.append(bars(heading, listed, largest(chosen["swing"]), WIDE, view.names.statistic(statistic)))
    title, caption = view.say("figure.ranking.title"), view.say("figure.ranking.caption")
    return Chart(title, sweep.subject(6), caption, panels) if panels else None
