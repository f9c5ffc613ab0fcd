"""Drawings as compact SVG, in which words stay words."""

from html import escape
from itertools import repeat

import numpy as np

from mse.core.arrays import Floats
from mse.reporting.drawing.shapes import Area, Clipped, Dots, Drawing, Line, Mark, Marker, Sheet, Words

_GAP = (np.nan, np.nan)
_PEN = 'fill="none" stroke-linejoin="round"'


def inline_svg(drawing: Drawing) -> str:
    """Write a drawing as an element for a page, whose stylesheet gives it a size and a font."""
    role = f'role="img" aria-label="{escape(drawing.description)}"' if drawing.description else 'aria-hidden="true"'
    return f'<svg viewBox="0 0 {drawing.width:g} {drawing.height:g}" {role} {_PEN}>{_marks(drawing)}</svg>'


def svg_file(sheet: Sheet) -> str:
    size = f'width="{sheet.width:g}" height="{sheet.height:g}" viewBox="0 0 {sheet.width:g} {sheet.height:g}"'
    font = 'font-family="Segoe UI, Helvetica, Arial, DejaVu Sans, sans-serif"'
    groups = [f'<g transform="translate({x:.1f} {y:.1f})">{_marks(drawing)}</g>' for x, y, drawing in sheet.placed]
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font} {_PEN}>',
        f"<title>{escape(sheet.description)}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
    ]
    return "\n".join([*lines, *groups, "</svg>\n"])


def _marks(drawing: Drawing) -> str:
    return "".join(map(_element, drawing.marks))


def _element(mark: Mark | Clipped) -> str:
    if isinstance(mark, Words):
        anchor = "" if mark.anchor == "start" else f' text-anchor="{mark.anchor}"'
        style = f'font-size="{mark.size:g}" fill="{mark.colour}"{anchor}'
        if mark.bold:
            style += ' font-weight="600"'
        if mark.halo:
            style += ' stroke="#fff" stroke-width="3" paint-order="stroke"'
        return f'<text x="{mark.x:.0f}" y="{mark.y:.0f}" {style}>{escape(mark.text)}</text>'
    if isinstance(mark, Marker):
        return "".join(map(_path, mark.shapes()))
    if isinstance(mark, Clipped):
        # A nested svg element clips without an id, which would have to be unique in the page.
        left, top, width, height = (f"{side:.1f}" for side in (*mark.box[:2], mark.box.width, mark.box.height))
        frame = f'x="{left}" y="{top}" width="{width}" height="{height}" viewBox="{left} {top} {width} {height}"'
        return f"<svg {frame}>{''.join(map(_element, mark.marks))}</svg>"
    return _path(mark) if len(mark.points) else ""


def _path(mark: Line | Area | Dots) -> str:
    opacity = "" if mark.opacity == 1 else f' opacity="{mark.opacity:g}"'
    if isinstance(mark, Area):
        return f'<path d="{_outline(mark.points)}" fill="{mark.colour}"{opacity}/>'
    if isinstance(mark, Line):
        pen = f'stroke="{mark.colour}" stroke-width="{mark.width:g}"'
        if mark.dashed:
            pen += ' stroke-dasharray="4 3"'
        return f'<path d="{_outline(mark.points)}" {pen}{opacity}/>'
    spots = "".join(f"M{x:.1f} {y:.1f}h.01" for x, y in mark.points.tolist())
    return (
        f'<path d="{spots}" stroke="{mark.colour}" stroke-width="{2 * mark.radius:g}" stroke-linecap="round"{opacity}/>'
    )


def _outline(points: Floats) -> str:
    """Write a path's steps. After a row of NaN the pen moves without drawing."""
    is_gap = np.isnan(points).any(axis=1)
    if not is_gap.any():
        return _stroke(points)
    return "".join(
        _stroke(piece[1:])
        for piece in np.split(np.vstack([_GAP, points]), np.flatnonzero(is_gap) + 1)
        if len(piece) > 1
    )


def _stroke(points: Floats) -> str:
    # One formatting of the whole is several times quicker than one for each point.
    template = " ".join(repeat("%.1f", points.size))
    return "M" + template % tuple(points.ravel().tolist())
