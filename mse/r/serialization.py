"""R's own format for values (R Internals, section 1.8: version 2, native byte order), which R reads at C's speed.

    Python                          R
    None                            NULL
    a number, bool or str           a vector of one
    an array                        a vector, matrix or array, with NA for NaN
    a list of like scalars          a vector
    any other list, or a dict       a list, or a named one
    bytes                           a raw vector

From R, every vector of numbers comes as an array, and every character vector as a tuple.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

_SYMBOL, _PAIR, _STRING, _LOGICAL, _INTEGER, _DOUBLE, _CHARACTER, _LIST, _RAW = 1, 2, 9, 10, 13, 14, 16, 19, 24
_NULL, _REFERENCE = 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _IS_UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_NA_INTEGER = -(2**31)
_NA_DOUBLE_BITS = 0x7FF80000000007A2
_HEADER = b"B\n" + struct.pack("=3i", 2, 0x030500, 0x020300)


@dataclass(frozen=True)
class WithAttributes:
    """A value with R's attributes, such as `dimnames` or `class`."""

    value: Any
    attributes: Mapping[str, Any]


@dataclass(frozen=True)
class Strings:
    """A character vector, in which None is NA."""

    items: Sequence[str | None]


@dataclass(frozen=True)
class Logicals:
    """A logical vector, in which None is NA."""

    items: Sequence[bool | None]


def dumps(value: Any) -> bytes:
    """Write a value as R's `unserialize` and `readRDS` read it."""
    pieces: list[bytes | memoryview] = [_HEADER]
    _write(value, {}, pieces)
    return b"".join(pieces)


def loads(content: bytes | bytearray) -> Any:
    """Read what R's `serialize(version = 2, xdr = FALSE)` wrote of vectors and lists."""
    return _Reader(content).value()


def _write(value: Any, attributes: Mapping[str, Any], pieces: list[bytes | memoryview]) -> None:
    if value is None:
        pieces.append(_integers(_NULL))
        return
    if isinstance(value, WithAttributes):
        _write(value.value, value.attributes, pieces)
        return
    if isinstance(value, dict):
        attributes = {"names": Strings([str(name) for name in value]), **attributes}
        kind, length, content = _LIST, len(value), list(value.values())
    else:
        kind, length, content = _content(value)
    if isinstance(value, np.ndarray) and value.ndim > 1:
        attributes = {"dim": np.array(value.shape), **attributes}
    if attributes:
        kind |= _HAS_ATTRIBUTES
    if "class" in attributes:
        kind |= _IS_OBJECT
    pieces.append(_integers(kind, length))
    if isinstance(content, bytes | memoryview):
        pieces.append(content)
    else:
        for item in content:
            _write(item, {}, pieces)
    for name, attribute in attributes.items():
        pieces += [_integers(_PAIR | _HAS_TAG, _SYMBOL), _string(name)]
        _write(attribute, {}, pieces)
    if attributes:
        pieces.append(_integers(_NULL))


def _content(value: Any) -> tuple[int, int, Any]:
    """Give a value's type in R, its length, and its bytes or the items of a list. Plain numbers become doubles."""
    if isinstance(value, str):
        return _CHARACTER, 1, _string(value)
    if isinstance(value, Strings):
        return _CHARACTER, len(value.items), b"".join(map(_string, value.items))
    if isinstance(value, bool):
        return _LOGICAL, 1, _integers(value)
    if isinstance(value, int | float):
        return _DOUBLE, 1, struct.pack("=d", value)
    if isinstance(value, np.ndarray | np.generic):
        return _array_content(np.asarray(value))
    if isinstance(value, Logicals):
        flags = np.array([_NA_INTEGER if item is None else item for item in value.items], dtype=np.int32)
        return _LOGICAL, len(flags), flags.tobytes()
    if isinstance(value, bytes):
        return _RAW, len(value), value
    if isinstance(value, list | tuple):
        return _sequence_content(value)
    return _content(str(value))


def _array_content(values: np.ndarray) -> tuple[int, int, memoryview]:
    """R stores an array with its first axis running fastest."""
    kind = {"f": _DOUBLE, "b": _LOGICAL}.get(values.dtype.kind, _INTEGER)
    stored = np.array(values.T, dtype=np.float64 if kind == _DOUBLE else np.int32, order="C").ravel()
    if kind == _DOUBLE:
        stored.view(np.uint64)[np.isnan(stored)] = _NA_DOUBLE_BITS
    return kind, stored.size, stored.data


def _sequence_content(items: Sequence[Any]) -> tuple[int, int, Any]:
    if items and all(isinstance(item, str) for item in items):
        return _content(Strings(items))
    if items and all(isinstance(item, bool) for item in items):
        return _array_content(np.array(items))
    if items and all(isinstance(item, int | float) for item in items):
        return _array_content(np.array(items, dtype=float))
    return _LIST, len(items), items


@lru_cache(maxsize=1024)
def _integers(*values: int) -> bytes:
    return struct.pack(f"={len(values)}i", *values)


@lru_cache(maxsize=1024)
def _string(text: str | None) -> bytes:
    if text is None:
        return _integers(_STRING, -1)
    encoded = text.replace("\0", "").encode(errors="replace")
    return _integers(_STRING | _IS_UTF8, len(encoded)) + encoded


class _Reader:
    def __init__(self, content: bytes | bytearray) -> None:
        self._content = memoryview(content)
        self._position = len(_HEADER)
        self._symbols: list[str] = []

    def value(self) -> Any:
        flags = self._integer()
        kind = flags & 0xFF
        if kind == _NULL:
            return None
        if kind == _REFERENCE:
            return self._symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self._symbols.append(self.value())
            return self._symbols[-1]
        if kind == _STRING:
            length = self._integer()
            return None if length < 0 else str(self._take(length), "utf-8", "replace")
        value = self._vector(kind, self._integer())
        attributes = self._attributes() if flags & _HAS_ATTRIBUTES else {}
        if isinstance(value, list) and "names" in attributes:
            return dict(zip(attributes["names"], value, strict=True))
        if isinstance(value, np.ndarray) and "dim" in attributes:
            return value.reshape(attributes["dim"], order="F")
        return value

    def _vector(self, kind: int, length: int) -> Any:
        if kind == _DOUBLE:
            doubles = np.frombuffer(self._take(8 * length), np.float64)
            return np.where(np.isnan(doubles), np.nan, doubles)
        if kind in (_LOGICAL, _INTEGER):
            integers = np.frombuffer(self._take(4 * length), np.int32)
            if (integers == _NA_INTEGER).any():
                return np.where(integers == _NA_INTEGER, np.nan, integers)
            return integers.astype(bool if kind == _LOGICAL else np.int64)
        if kind == _RAW:
            return bytes(self._take(length))
        if kind == _CHARACTER:
            return tuple(self.value() for _ in range(length))
        if kind == _LIST:
            return [self.value() for _ in range(length)]
        raise ValueError(f"R sent a value of type {kind}, which is no vector or list")

    def _attributes(self) -> dict[str, Any]:
        attributes = {}
        while self._integer() & 0xFF == _PAIR:
            name = self.value()
            attributes[name] = self.value()
        return attributes

    def _integer(self) -> int:
        return int(struct.unpack("=i", self._take(4))[0])

    def _take(self, size: int) -> memoryview:
        self._position += size
        return self._content[self._position - size : self._position]
