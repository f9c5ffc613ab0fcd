"""What several figures share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.colours import ZONE_TINTS
from mse.reporting.drawing.chart import Key
from mse.reporting.drawing.panel import WIDTH, Heading, Panel, aligned
from mse.reporting.selection import MOST_DRAWN
from mse.reporting.view import View

ZONE_NAMES = ("critical", "cautious", "healthy")


def headings(view: View, procedures: Iterable[str], width: float = WIDTH) -> dict[str, Heading]:
    names = list(procedures)
    listed = []
    for name in names:
        remarks = view.names.marks(name)
        if name in view.run.references:
            remarks.insert(0, view.say("label.reference"))
        listed.append(Heading(view.names.bare_procedure(name), ", ".join(remarks)))
    return dict(zip(names, aligned(listed, width), strict=True))


def subject(view: View, text: str, most: int = MOST_DRAWN) -> str:
    """Add to a figure's subject that some procedures are left out, if they are."""
    if len(view.run.procedures) <= most:
        return text
    return f"{text}. {view.say('figure.some_procedures', shown=most, total=view.say.number(len(view.run.procedures)))}"


def zones_across(panel: Panel, lrp: float, usr: float) -> None:
    """Tint the three zones side by side, where the stock is on the horizontal axis."""
    edges = (panel.x.low, lrp, usr, max(panel.x.high, usr))
    for left, right, tint in zip(edges, edges[1:], ZONE_TINTS, strict=False):
        panel.block(left, right, panel.y.low, panel.y.high, tint)


def zones_upward(panel: Panel, years: Any, lrp: Floats | float, usr: Floats) -> None:
    """Tint the three zones one above another, where the stock is on the vertical axis."""
    edges = (panel.y.low, lrp, usr, np.maximum(usr, panel.y.high))
    for lower, upper, tint in zip(edges, edges[1:], ZONE_TINTS, strict=False):
        panel.band(years, lower, upper, tint)


def zone_keys(view: View, colours: tuple[str, ...] = ZONE_TINTS) -> list[Key]:
    return [Key("area", view.say(f"zone.{zone}"), colour) for zone, colour in zip(ZONE_NAMES, colours, strict=True)]


def high_end(*values: Any, quantile: float = 0.98) -> float:
    """Choose a top for an axis that a few wild values cannot set."""
    flat = np.concatenate([np.ravel(each) for each in values])
    flat = flat[np.isfinite(flat)]
    return float(np.quantile(flat, quantile)) if len(flat) else 0.0
