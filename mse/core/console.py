"""Printing where the console or the locale is not UTF-8."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

_HANDLER = "pandalus-mse-nearest"
_PLAIN_SIGNS = {
    **dict.fromkeys("‐–—−·•─━", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”«»", '"'),
    **{"≤": "<=", "≥": ">=", "±": "+/-", "×": "x", "→": "->", "œ": "oe", "Œ": "OE", "µ": "u"},
}


def in_ascii(text: str) -> str:
    """Give the nearest plain signs: `é` becomes `e`, a no-break space a space, and a sign with no likeness `?`."""
    signs = []
    for sign in text:
        bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
        signs.append(_PLAIN_SIGNS.get(sign) or bare or "?")
    return "".join(signs)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return in_ascii(error.object[error.start : error.end]), error.end


codecs.register_error(_HANDLER, _nearest)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Let the standard streams print the nearest plain signs for those that their encoding lacks."""
    streams = {stream: stream.errors for stream in (sys.stdout, sys.stderr) if isinstance(stream, io.TextIOWrapper)}
    for stream in streams:
        stream.reconfigure(errors=_HANDLER)
    try:
        yield
    finally:
        for stream, errors in streams.items():
            stream.reconfigure(errors=errors)


def restart_in_utf8() -> None:
    """Start this command again in Python's UTF-8 mode, if its locale could not name a file with an accent."""
    if os.name == "posix" and sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"})
