"""Fans over the real points, and each procedure's TACs beside the real catches."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mse.core.arrays import Floats
from mse.core.colours import BLUE, INK, MUTED, VERMILION
from mse.hindcasting.findings import scenario_name
from mse.hindcasting.outcome import Outcome
from mse.hindcasting.replay import Replays
from mse.language.wording import Language
from mse.reporting.drawing.chart import Chart, Key
from mse.reporting.drawing.panel import Heading, Panel, aligned
from mse.reporting.drawing.scales import Scale, largest, tonnes_scale, year_scale
from mse.results.hindcast_summary import series_name
from mse.study.labels import Labels

MOST_PROCEDURES = 12
_OUTER, _INNER, _UNUSED = 0.18, 0.3, 0.35
_YEARS_BEFORE = 12
_ROOM_FOR_FANS = 5
"""The axis reaches at most so many times beyond the real values."""
_HALF_YEAR = 0.45


def fans(outcome: Outcome, scenario: str, series: str, say: Language) -> Chart:
    """Draw a panel for each origin, on a logarithmic scale that they share."""
    rows = outcome.rows(scenario, series)
    real = {int(origin): outcome.real[scenario, origin, series] for origin in rows["origin"].unique()}
    first = max(min(real) - _YEARS_BEFORE, min(min(values) for values in real.values()))
    last = max(max(values) for values in real.values())
    shown = {origin: {year: value for year, value in real[origin].items() if year >= first} for origin in real}
    observed = np.array([value for values in shown.values() for value in values.values() if value > 0])
    low = min(max(rows["q05"].min(), observed.min() / _ROOM_FOR_FANS), observed.min())
    high = max(min(rows["q95"].max(), observed.max() * _ROOM_FOR_FANS), observed.max())
    years, scale = year_scale(first - 0.7, last + 0.7), log_scale(low / 1.15, high * 1.15, say)
    panels = []
    for origin, forecast in rows.groupby("origin"):
        held = int(forecast["rank"].between(0.05, 0.95).sum())
        remark = say("hindcast.fans.held", count=held, total=len(forecast))
        panel = Panel(Heading(say("hindcast.fans.origin", year=origin), remark), years, scale)
        _fan(panel, int(origin), forecast, shown[int(origin)])
        panels.append(panel.drawing())
    legend = [
        Key("circle", say("hindcast.fans.real"), INK),
        Key("diamond", say("hindcast.fans.outside"), VERMILION),
        Key("line", say("hindcast.fans.median"), BLUE),
        Key("area", say("hindcast.fans.half"), BLUE, _OUTER + _INNER),
        Key("area", say("hindcast.fans.ninety"), BLUE, _OUTER),
        Key("dashed", say("hindcast.fans.no_change"), MUTED),
    ]
    about = say(
        "hindcast.fans.subject", series=series_name(series, say), scenario=scenario_name(outcome, scenario, say)
    )
    return Chart(say("hindcast.fans.title"), about, say("hindcast.fans.caption"), panels, legend)


def log_scale(low: float, high: float, say: Language) -> Scale:
    """An axis of decimal logarithms, labelled with the values themselves."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = [low, high]
    for steps in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), np.arange(1, 10, 0.5)):
        values = [step * 10.0**power for power in powers for step in steps if low <= step * 10.0**power <= high]
        if len(values) >= 3:
            break
    # Numbers of shrimp run to billions.
    power = 3 * math.floor(math.log10(high) / 3) if high >= 1e7 else 0
    title = say("hindcast.fans.times", factor=say.number(10.0**power)) if power else ""
    ticks = {math.log10(value): say.exact(value / 10.0**power) for value in values}
    return Scale(math.log10(low), math.log10(high), ticks, title)


def _fan(panel: Panel, origin: int, forecast: pd.DataFrame, real: Mapping[int, float]) -> None:
    def heights(values: object, *, clipped: bool = False) -> Floats:
        """A fan runs off the foot of the panel, and a real zero sits on it."""
        least = panel.y.low if clipped else panel.y.low - 1
        return np.log10(np.maximum(np.asarray(values, dtype=float), 10.0**least))

    # Widened to either side, so that the forecast of a single year can be seen.
    wide = forecast.iloc[[0, *range(len(forecast)), -1]]
    years = wide["year"].to_numpy(dtype=float) + np.array([-_HALF_YEAR, *np.zeros(len(forecast)), _HALF_YEAR])
    panel.band(years, heights(wide["q05"]), heights(wide["q95"]), BLUE, _OUTER)
    panel.band(years, heights(wide["q25"]), heights(wide["q75"]), BLUE, _INNER)
    panel.line(years, heights(wide["q50"]), BLUE, 2)
    panel.line([origin, years[-1]], heights(wide["no_change"].iloc[[0, -1]], clipped=True), MUTED, 1, dashed=True)
    values = pd.Series(real).sort_index()
    past, later = values.loc[:origin], values.loc[forecast["year"].max() + 1 :]
    panel.line(past.index, heights(past, clipped=True), INK, 0.8, opacity=_UNUSED)
    panel.dots(past.index, heights(past, clipped=True), INK, 1.8)
    panel.dots(later.index, heights(later, clipped=True), INK, 1.8, _UNUSED)
    for row in forecast.itertuples():
        height = float(heights(row.observed, clipped=True))
        if 0.05 <= row.rank <= 0.95:
            panel.symbol("circle", row.year, height, INK, 2.6)
        else:
            panel.symbol("diamond", row.year, height, VERMILION, 3.2)


def replayed(replays: Replays, labels: Labels, say: Language) -> Chart | None:
    """Draw a panel for each of the first procedures."""
    by_name = dict(list(replays.table.groupby("procedure", sort=False))[:MOST_PROCEDURES])
    if not by_name:
        return None
    shown = pd.concat(by_name.values())
    years = year_scale(shown["year"].min() - 0.6, shown["year"].max() + 0.6)
    scale = tonnes_scale(say, 1.05 * largest(shown["tac_t"], shown["catch_t"]), say("hindcast.replay.axis"))
    panels = []
    for heading, rows in zip(
        aligned([Heading(labels.name("procedures", name)) for name in by_name]), by_name.values(), strict=True
    ):
        panel = Panel(heading, years, scale, height=120)
        for row in rows.dropna(subset="catch_t").itertuples():
            panel.band([row.year - 0.38, row.year + 0.38], 0, row.catch_t, MUTED, _UNUSED)
        edges = np.repeat(rows["year"].to_numpy(), 2) + np.tile([-0.5, 0.5], len(rows))
        panel.line(edges, np.repeat(rows["tac_t"].to_numpy(), 2), BLUE, 2)
        panels.append(panel.drawing())
    legend = [Key("line", say("hindcast.replay.tac"), BLUE), Key("area", say("hindcast.replay.catch"), MUTED, _UNUSED)]
    about = say("hindcast.replay.subject", origin=replays.origin, scenario=labels.name("scenarios", replays.scenario))
    return Chart(say("hindcast.replay.title"), about, say("hindcast.replay.caption"), panels, legend)
