"""A sheet painted by Matplotlib as a PNG file."""

import io
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from mse.core.arrays import Floats
from mse.reporting.drawing.lettering import box_of, outline_of, width_of
from mse.reporting.drawing.shapes import PIXELS_PER_INCH, Area, Clipped, Dots, Line, Mark, Marker, Sheet, Words

_DOTS_PER_PIXEL = 1.5


def png(sheet: Sheet) -> bytes:
    width, height = round(sheet.width * _DOTS_PER_PIXEL), round(sheet.height * _DOTS_PER_PIXEL)
    dots_per_inch = PIXELS_PER_INCH * _DOTS_PER_PIXEL
    renderer = RendererAgg(width, height, dots_per_inch)  # type: ignore[no-untyped-call]
    pixels = np.asarray(renderer.buffer_rgba())  # type: ignore[no-untyped-call]
    pixels[:] = 255
    _paint(renderer, sheet, _DOTS_PER_PIXEL)
    height, width, _ = pixels.shape
    # Read as RGBX, the unused alpha is dropped without a second copy.
    image = Image.frombytes("RGB", (width, height), pixels.data, "raw", "RGBX")
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=1, dpi=(dots_per_inch, dots_per_inch))
    return buffer.getvalue()


def _paint(renderer: RendererBase, sheet: Sheet, scale: float) -> None:
    """Paint a sheet. `scale` is the renderer's units for each pixel of the sheet."""
    points_per_pixel = scale / float(renderer.points_to_pixels(1.0))  # type: ignore[arg-type]
    for left, top, drawing in sheet.placed:
        transform = Affine2D().translate(left, top - sheet.height).scale(scale, -scale)
        for mark, clip in _flattened(drawing.marks, transform):
            pen = renderer.new_gc()
            pen.set_clip_rectangle(clip)
            pen.set_snap(False)
            pen.set_linewidth(0)
            if isinstance(mark, Words):
                _write(renderer, pen, mark, transform, points_per_pixel)
            elif len(mark.points):
                _trace(renderer, pen, mark, transform, points_per_pixel)
            pen.restore()


def _flattened(
    marks: Sequence[Mark | Clipped], transform: Affine2D, clip: Bbox | None = None
) -> Iterator[tuple[Line | Area | Dots | Words, Bbox | None]]:
    """List the plain shapes of some marks, each with the box that clips it."""
    for mark in marks:
        if isinstance(mark, Clipped):
            box = mark.box
            corners = transform.transform([(box.left, box.bottom), (box.right, box.top)])
            yield from _flattened(mark.marks, transform, Bbox(corners))
        elif isinstance(mark, Marker):
            yield from _flattened(mark.shapes(), transform, clip)
        else:
            yield mark, clip


def _trace(
    renderer: RendererBase, pen: GraphicsContextBase, mark: Line | Area | Dots, transform: Affine2D, to_points: float
) -> None:
    colour = to_rgba(mark.colour, mark.opacity)
    if isinstance(mark, Line):
        pen.set_foreground(colour)
        pen.set_linewidth(mark.width * to_points)
        pen.set_dashes(0, [4 * to_points, 3 * to_points] if mark.dashed else None)
        renderer.draw_path(pen, Path(mark.points), transform)
    elif isinstance(mark, Area):
        renderer.draw_path(pen, Path(mark.points), transform, colour)
    else:
        circle = Path.unit_circle()
        outlines = (mark.points[:, None] + mark.radius * np.asarray(circle.vertices)).reshape(-1, 2)
        renderer.draw_path(pen, Path(outlines, np.tile(np.asarray(circle.codes), len(mark.points))), transform, colour)


def _write(
    renderer: RendererBase, pen: GraphicsContextBase, words: Words, transform: Affine2D, to_points: float
) -> None:
    """Paint words from the outlines of their letters, which is ten times quicker than Matplotlib's text."""
    outline, codes = _lettered(words.text, words.bold)
    if not len(codes):
        return
    path = Path(outline * (words.size, -words.size) + (box_of(words).left, words.y), codes)
    if words.halo:
        pen.set_foreground("white")
        pen.set_linewidth(3 * to_points)
        renderer.draw_path(pen, path, transform)
        pen.set_linewidth(0)
    renderer.draw_path(pen, path, transform, to_rgba(words.colour))


@lru_cache(maxsize=2048)
def _lettered(text: str, bold: bool) -> tuple[Floats, Floats]:
    letters = [outline_of(sign, bold) for sign in text or " "]
    starts = np.cumsum([0, *(width_of(sign, 1, bold) for sign in text)])
    outlines = [outline + np.array([start, 0]) for (outline, _), start in zip(letters, starts, strict=False)]
    return np.concatenate(outlines), np.concatenate([codes for _, codes in letters])
