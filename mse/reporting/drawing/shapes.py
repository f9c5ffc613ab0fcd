"""What a drawing is made of. Lengths are in CSS pixels, from the top left corner."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from mse.core.arrays import Floats
from mse.core.colours import INK
from mse.reporting.drawing.scales import Scale

Anchor = Literal["start", "middle", "end"]
Symbol = Literal["circle", "square", "diamond", "triangle"]
PIXELS_PER_INCH = 96
_CORNERS = {
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "diamond": [(0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)],
    "triangle": [(0, -1.25), (1.2, 0.95), (-1.2, 0.95)],
}


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def holds(self, other: "Box") -> bool:
        return (
            self.left <= other.left
            and other.right <= self.right
            and self.top <= other.top <= other.bottom <= self.bottom
        )


@dataclass(frozen=True)
class Line:
    """A line. `points` has a row per point; a row of NaN lifts the pen."""

    points: Floats
    colour: str
    width: float = 1.0
    dashed: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Area:
    """A filled shape. `points` outlines it; a row of NaN starts another outline."""

    points: Floats
    colour: str
    opacity: float = 1.0


@dataclass(frozen=True)
class Dots:
    points: Floats
    colour: str
    radius: float
    opacity: float = 1.0


@dataclass(frozen=True)
class Words:
    """One line of text, whose baseline is at `y`. A white `halo` keeps it legible over lines."""

    x: float
    y: float
    text: str
    size: float = 12.0
    colour: str = INK
    anchor: Anchor = "start"
    bold: bool = False
    halo: bool = False


@dataclass(frozen=True)
class Marker:
    """A symbol at a point. A white `halo` sets it off from what lies under it."""

    kind: Symbol
    x: float
    y: float
    colour: str
    radius: float = 4.5
    halo: bool = False

    def shapes(self) -> list[Area | Dots]:
        shape = self._shape(self.colour, self.radius)
        return [self._shape("#ffffff", self.radius + 1.3), shape] if self.halo else [shape]

    def _shape(self, colour: str, radius: float) -> Area | Dots:
        if self.kind == "circle":
            return Dots(np.array([[self.x, self.y]]), colour, radius)
        return Area(np.array(_CORNERS[self.kind]) * radius + (self.x, self.y), colour)


Mark = Line | Area | Dots | Words | Marker


@dataclass(frozen=True)
class Clipped:
    box: Box
    marks: list[Mark]


@dataclass(frozen=True)
class Plot:
    """A panel's axes and what is plotted on them, without the ticks and titles that are drawn around them."""

    box: Box
    x: Scale
    y: Scale
    heading: list[str]
    inside: list[Mark]
    above: list[Mark]
    grid: bool

    def in_units(self, points: Floats) -> Floats:
        """Turn pixels back into the data's units."""
        shares = (points - (self.box.left, self.box.bottom)) / (self.box.width, -self.box.height)
        return shares * (self.x.high - self.x.low, self.y.high - self.y.low) + (self.x.low, self.y.low)


@dataclass
class Drawing:
    """Marks in a frame. `description` is read out by a screen reader. Only a panel has a `plot`."""

    width: float
    height: float
    description: str = ""
    marks: list[Mark | Clipped] = field(default_factory=list)
    plot: Plot | None = None


@dataclass(frozen=True)
class Sheet:
    """Drawings, each at its (left, top), that make one file. `row_tops` are those of its rows of panels."""

    width: float
    height: float
    description: str
    placed: list[tuple[float, float, Drawing]]
    row_tops: list[float]
