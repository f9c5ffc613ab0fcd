"""A chart as a Matplotlib figure that a user can restyle: real axes in the data's units, lines, patches and text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mse.core.colours import INK, MUTED
from mse.core.plotting import blank_figure, plain, styled
from mse.reporting.drawing.chart import MARGIN, Chart, Key
from mse.reporting.drawing.lettering import shortened, width_of, wrapped
from mse.reporting.drawing.panel import SIZE, SMALL
from mse.reporting.drawing.scales import Scale
from mse.reporting.drawing.shapes import PIXELS_PER_INCH, Area, Dots, Line, Mark, Marker, Plot, Sheet, Words

_POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^"}
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
# Matplotlib's hinted letters run wider than the outlines by which lines were measured.
_HINTING_ROOM = 0.95
_Y_TITLE_ROOM = 24.0
_LEGEND_ROW = 18.0


def figure_of(chart: Chart, warning: str = "") -> Figure:
    """Make the figure, laid out as the chart's file is, with one Axes for each panel."""
    sheet = chart.sheet(warning)
    panels = [(left, top, drawing.plot) for left, top, drawing in sheet.placed if drawing.plot]
    columns, legend_height = _legend_layout(chart.legend, sheet.width)
    bottom = max(top + drawing.height for _, top, drawing in sheet.placed if drawing.plot)
    height = bottom + legend_height + MARGIN
    figure = blank_figure(sheet.width / PIXELS_PER_INCH, height / PIXELS_PER_INCH)
    _write_head(figure, sheet, height)
    for left, top, plot in panels:
        box = plot.box
        # The y title, which a page sets above the axes, is turned to stand beside them.
        inset = _Y_TITLE_ROOM if plot.y.title else 0
        place = (left + box.left + inset, height - top - box.bottom, box.width - inset, box.height)
        axes = figure.add_axes(tuple(np.divide(place, (sheet.width, height, sheet.width, height))))
        _draw(axes, plot, chart.legend)
    if chart.legend:
        texts = [plain(shortened(key.text, sheet.width - 80, SMALL)) for key in chart.legend]
        handles = [_handle(key) for key in chart.legend]
        figure.legend(handles, texts, loc="lower left", ncols=columns, frameon=False, fontsize=_points(SMALL))
    return figure


def _points(pixels: float) -> float:
    return pixels * _POINTS_PER_PIXEL


def _legend_layout(keys: Sequence[Key], width: float) -> tuple[int, float]:
    """Choose the legend's number of columns, and give the height that it then takes."""
    if not keys:
        return 1, 0
    widest = max(width_of(key.text, SMALL) for key in keys) + 55
    columns = max(1, int((width - MARGIN) // widest))
    return columns, _LEGEND_ROW * np.ceil(len(keys) / columns)


def _write_head(figure: Figure, sheet: Sheet, height: float) -> None:
    """Write the title as the figure's own, and under it the caption and any warning."""
    left, top, head = sheet.placed[0]
    paragraphs: dict[tuple[float, str], list[Words]] = {}
    for words in head.marks:
        if isinstance(words, Words):
            paragraphs.setdefault((words.size, words.colour), []).append(words)
    for place, lines in enumerate(paragraphs.values()):
        first = lines[0]
        text = plain("\n".join(words.text for words in lines))
        x, y = (left + first.x) / sheet.width, 1 - (top + first.y - first.size) / height
        if place == 0:
            figure.suptitle(text, x=x, y=y, ha="left", va="top", **_font(first))
        else:
            figure.text(x, y, text, va="top", **_font(first))


def _font(words: Words) -> dict[str, Any]:
    return {
        "fontsize": _points(_HINTING_ROOM * words.size),
        "color": words.colour,
        "fontweight": "bold" if words.bold else "normal",
    }


def _draw(axes: Axes, plot: Plot, legend: Sequence[Key]) -> None:
    styled(axes)
    axes.grid(False)
    if plot.grid:
        axes.grid(axis="y", color=INK, alpha=0.14, linewidth=0.5)
        axes.set_axisbelow(False)
    if plot.heading:
        axes.set_title(
            plain("\n".join(plot.heading)), loc="left", y=1.0, fontsize=_points(SIZE), color=INK, fontweight="bold"
        )
    axes.set(xlim=(plot.x.low, plot.x.high), ylim=(plot.y.low, plot.y.high))
    axes.spines["bottom"].set_visible(bool(plot.x.ticks))
    _set_axis(axes.xaxis, plot.x, plot.box.width)
    _set_axis(axes.yaxis, plot.y, plot.box.height)
    marks = [*plot.inside, *plot.above]
    for place, mark in enumerate(marks):
        artist = _artist(axes, plot, mark)
        # In the order of drawing, and under the grid's lines.
        artist.set(zorder=1 + place / len(marks), clip_on=place < len(plot.inside))
        if name := next((key.text for key in legend if _explains(key, mark)), ""):
            artist.set_label(plain(name))


def _set_axis(axis: Axis, scale: Scale, room: float) -> None:
    """Give a scale of numbers ticks that follow its limits, and a scale of names its fixed ticks."""
    if write := scale.write:
        most_ticks = max(2, min(len(scale.ticks), 7))
        axis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=scale.is_whole, min_n_ticks=1))
        axis.set_major_formatter(FuncFormatter(lambda value, _: write(value)))
    else:
        axis.set_ticks(list(scale.ticks), [plain(text) for text in scale.ticks.values()])
    axis.set_tick_params(labelsize=_points(SMALL), pad=2)
    title = "\n".join(wrapped(scale.title, room + 20, SMALL, most_lines=2))
    axis.set_label_text(plain(title), fontsize=_points(SMALL), color=MUTED)
    axis.labelpad = 2


def _artist(axes: Axes, plot: Plot, mark: Mark) -> Artist:
    if isinstance(mark, Words):
        [(x, y)] = plot.in_units(np.array([[mark.x, mark.y]]))
        effects = [withStroke(linewidth=2, foreground="white")] if mark.halo else []
        return axes.text(x, y, plain(mark.text), ha=_ALIGNMENTS[mark.anchor], path_effects=effects, **_font(mark))
    if isinstance(mark, Marker):
        [(x, y)] = plot.in_units(np.array([[mark.x, mark.y]]))
        return axes.add_line(_markers([x], [y], _MARKERS[mark.kind], mark.colour, mark.radius))
    points = plot.in_units(mark.points)
    if isinstance(mark, Area):
        return axes.add_patch(Polygon(points, facecolor=mark.colour, alpha=mark.opacity, linewidth=0))
    if isinstance(mark, Dots):
        return axes.add_line(_markers(points[:, 0], points[:, 1], "o", mark.colour, mark.radius, mark.opacity))
    style = "--" if mark.dashed else "-"
    return axes.add_line(Line2D(*points.T, color=mark.colour, lw=_points(mark.width), ls=style, alpha=mark.opacity))


def _markers(x: Any, y: Any, marker: str, colour: str, radius: float, opacity: float = 1) -> Line2D:
    return Line2D(x, y, ls="", marker=marker, ms=_points(2 * radius), color=colour, mew=0, alpha=opacity)


def _explains(key: Key, mark: Mark) -> bool:
    """Tell whether an entry of the legend stands for a mark."""
    if isinstance(mark, Words) or key.colour != mark.colour:
        return False
    if isinstance(mark, Marker):
        return key.kind == mark.kind
    if isinstance(mark, Line):
        if mark.dashed:
            return key.kind == "dashed"
        return key.kind == ("line" if mark.width > 1 else "thin")
    return isinstance(mark, Area) and key.kind == "area" and key.opacity == mark.opacity


def _handle(key: Key) -> Artist:
    if key.kind == "area":
        return Patch(facecolor=key.colour, alpha=key.opacity)
    if key.kind == "text":
        return _markers([], [], f"${key.sign}$", key.colour, 3 + 2 * len(key.sign))
    if key.kind in _MARKERS:
        return _markers([], [], _MARKERS[key.kind], key.colour, 4.5)
    width = _points(2 if key.kind == "line" else 1)
    return Line2D([], [], color=key.colour, lw=width, ls="--" if key.kind == "dashed" else "-", alpha=key.opacity)
