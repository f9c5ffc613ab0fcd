"""Fitting words into a width. Measured in DejaVu Sans, which PNG files use and which is wider than a browser's font."""

import re
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mse.core.arrays import Floats
from mse.reporting.drawing.shapes import Box, Words

if TYPE_CHECKING:
    from matplotlib.ft2font import FT2Font


_POINTS = 100


class _Glyph(NamedTuple):
    """A letter's advance and outline in ems, and the outline's codes."""

    advance: float
    outline: Floats
    codes: Floats


@cache
def _font(bold: bool) -> "FT2Font":
    import matplotlib as mpl
    from matplotlib.ft2font import FT2Font

    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    font = FT2Font(str(Path(mpl.get_data_path(), "fonts", "ttf", name)))
    font.set_size(_POINTS, 72)
    return font


@cache
def _glyph(sign: str, bold: bool) -> _Glyph:
    """Load a letter. A sign that the font lacks is a wide box."""
    font = _font(bold)
    known = bool(font.get_char_index(ord(sign)))
    advance = font.load_char(ord(sign if known else "□")).linearHoriAdvance / 65536 / _POINTS
    outline, codes = font.get_path()
    return _Glyph(advance if known else 1.15, np.reshape(outline, (-1, 2)) / _POINTS, np.array(codes))


def outline_of(sign: str, bold: bool) -> tuple[Floats, Floats]:
    glyph = _glyph(sign, bold)
    return glyph.outline, glyph.codes


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * _ems(text, bold)


@lru_cache(maxsize=8192)
def _ems(text: str, bold: bool) -> float:
    return sum(_glyph(sign, bold).advance for sign in text)


def box_of(words: Words) -> Box:
    width = width_of(words.text, words.size, words.bold)
    left = words.x - width * {"start": 0, "middle": 0.5, "end": 1}[words.anchor]
    return Box(left, words.y - 0.8 * words.size, left + width, words.y + 0.2 * words.size)


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    """Shorten a text to a width. It is cut in the middle, since long names tend to differ at their ends."""
    if width_of(text, size, bold) <= width:
        return text
    for keep in range(min(len(text) // 2, int(width / size * 2)), 0, -1):
        short = f"{text[:keep]}…{text[-keep:]}"
        if width_of(short, size, bold) <= width:
            return short
    return "…"


def wrapped(text: str, width: float, size: float, bold: bool = False, *, most_lines: int = 3) -> list[str]:
    """Break a text into lines, after spaces and underscores; the last is shortened if it must be."""
    lines = [""]
    for piece in re.findall(r"[^ _]*[ _]|[^ _]+", text):
        overflows = width_of((lines[-1] + piece).rstrip(" "), size, bold) > width
        if overflows and lines[-1] and len(lines) < most_lines:
            lines.append("")
        lines[-1] += piece
    return [shortened(line.rstrip(" "), width, size, bold) for line in lines if line]
