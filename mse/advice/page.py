"""The parts of the advice, from which its text and its Word page are both made."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mse.core.columns import aligned
from mse.language.wording import printable


@dataclass(frozen=True)
class Grid:
    """A small table. The columns numbered in `figures` hold numbers."""

    rows: list[list[str]]
    figures: tuple[int, ...] = ()
    has_head: bool = False


@dataclass(frozen=True)
class Section:
    """A heading over tables and remarks, or over a list. One that `is_essential` is never left out for want of room."""

    heading: str
    grids: Sequence[Grid] = ()
    remarks: Sequence[str] = ()
    bullets: Sequence[str] = ()
    is_essential: bool = False

    def lines(self) -> list[str]:
        lines = [self.heading]
        for grid in self.grids:
            lines += aligned(grid.rows, grid.figures)
            if len(self.grids) > 1:
                lines.append("")
        lines += [f"  {remark}" for remark in self.remarks]
        return lines + [f"  - {bullet}" for bullet in self.bullets]


@dataclass(frozen=True)
class Page:
    """The advice in words. `stamp` is empty unless a fit has not converged."""

    title: str
    decision: str
    stamp: str = ""
    sections: list[Section] = field(default_factory=list)

    def __str__(self) -> str:
        head = [line for line in (self.title, self.decision, self.stamp) if line]
        blocks = [head, *(section.lines() for section in self.sections)]
        return "\n\n".join("\n".join(map(printable, lines)) for lines in blocks)
