"""Names beside the points of a scatter, kept clear of the points and of each other."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mse.core.arrays import Floats
from mse.core.colours import INK, MUTED
from mse.reporting.drawing.lettering import width_of
from mse.reporting.drawing.panel import SMALL
from mse.reporting.drawing.shapes import Anchor, Box, Line, Mark, Words

_CLEARANCE, _ADJACENT, _HEIGHT = 6.0, 11.0, SMALL + 3
_BEARINGS = np.radians([0, 180, 90, 270, 30, 330, 150, 210, 60, 300, 120, 240, 15, 345, 45, 315, 75, 285])
_ALONG = np.linspace(0.05, 0.95, 24)[:, None]


def placed_labels(points: Floats, texts: Sequence[str], within: Box, *, reach: float) -> list[Mark] | None:
    """Place a label by each point, or give None if one finds no room within `reach` pixels.

    A label that is not plainly beside its own point is tied to it by a line, which crosses no label if it can help it.
    """
    symbols = np.hstack([points - _CLEARANCE, points + _CLEARANCE])
    labels, ties = np.empty((0, 4)), np.empty((0, 4))
    crowding = (np.linalg.norm(points[:, None] - points, axis=2) < 40).sum(axis=1)
    marks: list[Mark] = []
    for place in np.argsort(-crowding, kind="stable"):
        point = points[place]
        best = None
        for box in _spots(point, width_of(texts[place], SMALL) + 4, reach):
            if not within.holds(box) or _meets(box, symbols) or _meets(box, labels):
                continue
            end = point.clip(box[:2], box[2:])
            gaps = np.linalg.norm(points - points.clip(box[:2], box[2:]), axis=1)
            plain = gaps[place] <= _ADJACENT and (np.delete(gaps, place) > gaps[place] + 4).all()
            if not plain and gaps[place] < _ADJACENT + 5:
                continue
            path = np.empty((0, 4)) if plain else np.tile(point + _ALONG * (end - point), 2)
            best = best or (box, end, path)
            if not _meets(box, ties) and not _meets(path.T, labels):
                best = (box, end, path)
                break
        if best is None:
            return None
        box, end, path = best
        labels, ties = np.vstack([labels, box]), np.vstack([ties, path])
        if len(path):
            marks.insert(0, Line(np.array([point, end]), MUTED, 0.7))
        marks.append(_words(texts[place], box, point[0]))
    return marks


def _meets(box: Box | Floats, others: Floats) -> bool:
    """Tell whether a box, or any of several whose sides lie along the first axis, overlaps one of `others`."""
    left, top, right, bottom = (np.reshape(side, (-1, 1)) for side in box)
    return bool(((left < others[:, 2]) & (others[:, 0] < right) & (top < others[:, 3]) & (others[:, 1] < bottom)).any())


def _words(text: str, box: Box, point_x: float) -> Words:
    """Make a label, anchored on the side of its point, so that a narrower font leaves no gap."""
    anchor: Anchor = "end" if box.right <= point_x else "start" if box.left >= point_x else "middle"
    x = {"end": box.right - 2, "start": box.left + 2, "middle": (box.left + box.right) / 2}[anchor]
    return Words(x, box.bottom - 3.5, text, SMALL, INK, anchor, halo=True)


def _spots(point: Floats, width: float, reach: float) -> Iterator[Box]:
    """List boxes on ever wider rings around a point."""
    x, y = point.tolist()
    for distance in range(9, int(reach), 9):
        for bearing in _BEARINGS.tolist():
            across, up = math.cos(bearing), math.sin(bearing)
            middle_x = x + across * distance + width / 2 * (round(across, 3) and math.copysign(1, across))
            middle_y = y - up * (distance + _HEIGHT / 2)
            yield Box(middle_x - width / 2, middle_y - _HEIGHT / 2, middle_x + width / 2, middle_y + _HEIGHT / 2)
