"""One pair of axes, on which things are drawn in the data's own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.colours import INK, MUTED
from mse.reporting.drawing.lettering import box_of, shortened, width_of, wrapped
from mse.reporting.drawing.scales import Scale
from mse.reporting.drawing.shapes import (
    Anchor,
    Area,
    Box,
    Clipped,
    Dots,
    Drawing,
    Line,
    Mark,
    Marker,
    Plot,
    Symbol,
    Words,
)

WIDTH, WIDE, PLOT_HEIGHT = 340.0, 510.0, 140.0
SIZE, SMALL, LEADING = 12.5, 11.0, 15.0
_FARTHEST = 1000
"""How far a point may lie from the axes, in multiples of their length."""
_GAP = [np.nan, np.nan]


@dataclass(frozen=True)
class Heading:
    """A panel's name, and a remark. Panels that stand side by side keep the same height free for them."""

    name: str = ""
    remark: str = ""
    least_height: float = 0

    def words(self, width: float) -> list[Words]:
        names = wrapped(self.name, width - 12, SIZE, True, most_lines=2)
        words = [Words(2, LEADING * row, text, SIZE, bold=True) for row, text in enumerate(names, 1)]
        if self.remark and words and box_of(words[-1]).right + width_of(self.remark, SMALL) < width - 20:
            return [*words, Words(box_of(words[-1]).right + 8, words[-1].y, self.remark, SMALL, MUTED)]
        remarks = enumerate(wrapped(self.remark, width - 12, SMALL), len(names) + 1)
        return words + [Words(2, LEADING * row, text, SMALL, MUTED) for row, text in remarks]

    def height(self, width: float) -> float:
        return max([self.least_height, *(words.y for words in self.words(width))])


def aligned(headings: Sequence[Heading], width: float = WIDTH) -> list[Heading]:
    height = max((heading.height(width) for heading in headings), default=0)
    return [Heading(heading.name, heading.remark, height) for heading in headings]


def rectangle(box: Box, colour: str, opacity: float = 1.0) -> Area:
    corners = [(box.left, box.top), (box.right, box.top), (box.right, box.bottom), (box.left, box.bottom)]
    return Area(np.array(corners, dtype=float), colour, opacity)


class Panel:
    """A pair of axes to draw on. `inside` is cut off at the axes; `above` is not."""

    def __init__(
        self,
        heading: Heading,
        x: Scale,
        y: Scale,
        *,
        width: float = WIDTH,
        height: float = PLOT_HEIGHT,
        left: float = 42,
    ) -> None:
        self.heading, self.x, self.y, self.width = heading, x, y, width
        self._heading_words = heading.words(width)
        top = heading.height(width) + (28 if y.title else 10)
        left = max([left, *(width_of(text, SMALL) + 9 for text in y.ticks.values())])
        self.box = Box(left, top, width - 20, top + height)
        self.inside: list[Mark] = []
        self.above: list[Mark] = []

    def at(self, x: Any, y: Any) -> Floats:
        """Turn data into pixels, a row per point. Far outliers are drawn in, which changes nothing that can be seen."""
        points = np.empty((max(np.size(x), np.size(y)) if np.size(x) and np.size(y) else 0, 2))
        points[:, 0] = (np.asarray(x, dtype=float) - self.x.low) / (self.x.high - self.x.low)
        points[:, 1] = (self.y.high - np.asarray(y, dtype=float)) / (self.y.high - self.y.low)
        return points.clip(-_FARTHEST, _FARTHEST) * (self.box.width, self.box.height) + (self.box.left, self.box.top)

    def line(
        self, x: Any, y: Any, colour: str, width: float = 1.8, *, dashed: bool = False, opacity: float = 1
    ) -> None:
        points = self.at(x, y)
        self.inside.append(Line(points, colour, width, dashed, opacity))
        known = np.concatenate([[False], ~np.isnan(points).any(axis=1), [False]])
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        if alone.any():
            self.inside.append(Dots(points[alone], colour, width, opacity))

    def level(self, y: float, colour: str = INK) -> None:
        self.line([self.x.low, self.x.high], y, colour, 1, dashed=True)

    def upright(self, x: float, colour: str = INK) -> None:
        self.line(x, [self.y.low, self.y.high], colour, 1, dashed=True)

    def band(self, x: Any, lower: Any, upper: Any, colour: str, opacity: float = 1) -> None:
        outline = np.concatenate([self.at(x, lower), self.at(x, upper)[::-1]])
        self.inside.append(Area(outline[~np.isnan(outline).any(axis=1)], colour, opacity))

    def block(self, left: float, right: float, lower: float, upper: float, colour: str) -> None:
        self.band([left, right], lower, upper, colour)

    def dots(self, x: Any, y: Any, colour: str, radius: float, opacity: float = 1) -> None:
        points = self.at(x, y)
        self.inside.append(Dots(points[~np.isnan(points).any(axis=1)], colour, radius, opacity))

    def symbol(self, kind: Symbol, x: float, y: float, colour: str, radius: float = 4.5) -> None:
        [(left, top)] = self.at(x, y)
        self.above.append(Marker(kind, left, top, colour, radius, halo=True))

    def write(
        self, x: float, y: float, text: str, anchor: Anchor = "middle", colour: str = INK, shift: float = 0
    ) -> None:
        [(left, top)] = self.at(x, y)
        self.above.append(Words(left + shift, top + 0.35 * SMALL, text, SMALL, colour, anchor))

    def drawing(self, *, grid: bool = True, owner: str = "") -> Drawing:
        """Finish the panel. `owner` stands for the heading in the description that a screen reader gives."""
        box = self.box
        height = box.bottom + (46 if self.x.title else 30 if self.x.ticks else 14)
        names = (owner,) if owner else (self.heading.name, self.heading.remark)
        description = ", ".join(filter(None, (*names, self.y.title, self.x.title)))
        marks: list[Mark | Clipped] = [*self._heading_words]
        # Two spare pixels keep a line that runs along an axis whole.
        marks.append(Clipped(Box(box.left, box.top - 2, box.right, box.bottom + 2), self.inside))
        marks += [*self._y_axis(grid), *self._x_axis(), *self.above]
        lines = groupby(self._heading_words, lambda words: words.y)
        heading = [" · ".join(words.text for words in line) for _, line in lines]
        plot = Plot(box, self.x, self.y, heading, self.inside, self.above, grid)
        return Drawing(self.width, height, description, marks, plot)

    def _y_axis(self, grid: bool) -> list[Mark]:
        box = self.box
        heights = self.at(self.x.low, list(self.y.ticks))[:, 1]
        marks: list[Mark] = [
            Words(box.left - 6, height + 0.35 * SMALL, text, SMALL, MUTED, "end")
            for height, text in zip(heights, self.y.ticks.values(), strict=True)
        ]
        if grid and len(heights):
            rules = [point for height in heights for point in ([box.left, height], [box.right, height], _GAP)]
            marks.append(Line(np.array(rules), INK, 0.6, opacity=0.14))
        if self.y.title:
            marks.append(Words(2, box.top - 11, shortened(self.y.title, self.width - 6, SMALL), SMALL, MUTED))
        return marks

    def _x_axis(self) -> list[Mark]:
        box = self.box
        if not self.x.ticks:
            return []
        places = self.at(list(self.x.ticks), self.y.low)[:, 0]
        strokes = [point for place in places for point in (_GAP, [place, box.bottom], [place, box.bottom + 4])]
        marks: list[Mark] = [Line(np.array([[box.left, box.bottom], [box.right, box.bottom], *strokes]), MUTED, 0.8)]
        free_from = -6.0
        for place, text in zip(places, self.x.ticks.values(), strict=True):
            half = width_of(text, SMALL) / 2
            words = Words(min(place, self.width - half - 1), box.bottom + 17, text, SMALL, MUTED, "middle")
            if box_of(words).left >= free_from + 6:
                marks.append(words)
                free_from = box_of(words).right
        if self.x.title:
            title = shortened(self.x.title, self.width - 6, SMALL)
            middle = min((box.left + box.right) / 2, self.width - 3 - width_of(title, SMALL) / 2)
            marks.append(Words(middle, box.bottom + 33, title, SMALL, MUTED, "middle"))
        return marks
