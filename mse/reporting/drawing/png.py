"""Pixels as a PNG file. Pillow tries five filters on every row, which for flat colours triples the time for no gain."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGB, _METRES = 8, 2, 1
_INCHES_PER_METRE = 1 / 0.0254


def png_file(pixels: NDArray[np.uint8], dots_per_inch: float) -> bytes:
    """Encode the red, green and blue of an array by row, column and channel."""
    height, width, _ = pixels.shape
    # Each row starts with the number of its filter, and 0 is none.
    rows = np.zeros((height, 1 + 3 * width), np.uint8)
    for channel in range(3):
        rows[:, 1 + channel :: 3] = pixels[:, :, channel]
    dots_per_metre = round(dots_per_inch * _INCHES_PER_METRE)
    chunks = [
        _chunk(b"IHDR", struct.pack(">IIBB3x", width, height, _BITS, _RGB)),
        _chunk(b"pHYs", struct.pack(">IIB", dots_per_metre, dots_per_metre, _METRES)),
        _chunk(b"IDAT", zlib.compress(rows.data, 1)),
        _chunk(b"IEND", b""),
    ]
    return _SIGNATURE + b"".join(chunks)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
