"""A figure of the report: panels that a page lets reflow, and that a file sets in a grid."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from mse.core.colours import ALARM, INK, MUTED
from mse.reporting.drawing.lettering import shortened, width_of, wrapped
from mse.reporting.drawing.panel import LEADING, SMALL, rectangle
from mse.reporting.drawing.shapes import Box, Drawing, Line, Mark, Marker, Sheet, Symbol, Words

MARGIN, _WIDEST, _NARROWEST = 16.0, 1030.0, 510.0
SWATCH_WIDTH = 20.0


@dataclass(frozen=True)
class Key:
    """An entry of a legend. One of the kind `text` explains `sign`, such as the number that stands for a name."""

    kind: Literal["line", "thin", "dashed", "area", "text"] | Symbol
    text: str
    colour: str = INK
    opacity: float = 1.0
    sign: str = ""

    def swatch(self) -> Drawing:
        mark: Mark
        match self.kind:
            case "line" | "thin" | "dashed":
                width = 2.0 if self.kind == "line" else 1.0
                mark = Line(np.array([[1.0, 7], [19, 7]]), self.colour, width, self.kind == "dashed", self.opacity)
            case "area":
                mark = rectangle(Box(2, 1, 18, 13), self.colour, self.opacity)
            case "text":
                mark = Words(SWATCH_WIDTH, 11, self.sign, SMALL, self.colour, "end", bold=True)
            case _:
                mark = Marker(self.kind, 12, 7, self.colour)
        return Drawing(SWATCH_WIDTH, 14, marks=[mark])


@dataclass(frozen=True)
class Chart:
    """A figure. `subject` says which scenario and period are drawn; `caption`, how to read it.

    With `in_rows`, each three panels belong together.
    """

    title: str
    subject: str
    caption: str
    panels: list[Drawing]
    legend: list[Key] = field(default_factory=list)
    in_rows: bool = False

    def sheet(self, warning: str = "") -> Sheet:
        """Lay the chart out as a file shows it, able to stand alone."""
        panel_width = self.panels[0].width
        columns = min(len(self.panels), int(_WIDEST // panel_width))
        columns = 2 if len(self.panels) == 4 else columns
        width = max(columns * panel_width, _NARROWEST)
        head = self._head(width, warning)
        placed = [(MARGIN, MARGIN, head)]
        top = MARGIN + head.height
        row_tops = []
        for start in range(0, len(self.panels), columns):
            row_tops.append(top)
            row = self.panels[start : start + columns]
            placed += [(MARGIN + column * panel_width, top, panel) for column, panel in enumerate(row)]
            top += max(panel.height for panel in row)
        left = width
        for key in self.legend:
            entry = key.swatch()
            text = shortened(key.text, width - SWATCH_WIDTH - 24, SMALL)
            entry.marks.append(Words(SWATCH_WIDTH + 5, 11, text, SMALL, INK))
            entry.width += width_of(text, SMALL) + 26
            starts_the_numbers = key.sign == "1"
            if starts_the_numbers or left + entry.width > width:
                left = 0.0
                top += 18
            placed.append((MARGIN + left, top - 14, entry))
            left += entry.width
        return Sheet(width + 2 * MARGIN, top + MARGIN, f"{self.title}. {self.subject}", placed, row_tops)

    def _head(self, width: float, warning: str) -> Drawing:
        head = Drawing(width, 0)
        about = f"{self.subject}. {self.caption}"
        for text, size, colour in ((self.title, 16, INK), (about, SMALL, MUTED), (warning, SMALL, ALARM)):
            for line in wrapped(text, width - 4, size, colour != MUTED, most_lines=8):
                head.height += LEADING + size - SMALL
                head.marks.append(Words(2, head.height - 3, line, size, colour, bold=colour != MUTED))
        head.height += 8
        return head
