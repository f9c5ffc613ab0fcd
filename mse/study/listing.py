"""The catalogue as text. The overview is kept on disk, as making it imports every installed part."""

import contextlib
import hashlib
import textwrap
from collections.abc import Iterator
from itertools import groupby
from typing import get_args

from mse.core.files import atomic_path, cache_folder
from mse.core.plugins import Kind, installed, package_digest, shipped

_MARGIN = 30


def listing(topic: str | None, width: int) -> str:
    if topic is not None:
        return "\n".join(_lines(topic, width))
    file, key = cache_folder() / "list.txt", _key(width)
    with contextlib.suppress(OSError, UnicodeError):
        stored_key, _, text = file.read_text(encoding="utf-8").partition("\n")
        if stored_key == key:
            return text
    text = "\n".join([*_lines(None, width), "\n`mse list NAME` gives the meaning and the default of each setting."])
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(file) as path:
            path.write_text(f"{key}\n{text}", encoding="utf-8")
    return text


def _key(width: int) -> str:
    """Make a hash that changes with any installed part, its package's source, or a shipped study or fit."""
    points = [point for kind in get_args(Kind) for point in installed(kind).values()]
    packages = sorted({"mse", *(point.module.partition(".")[0] for point in points)})
    files = [*shipped("studies").values(), *(folder / "fit.json" for folder in shipped("fits").values())]
    content = width, points, list(map(package_digest, packages)), [(file, file.stat().st_mtime_ns) for file in files]
    return hashlib.sha256(repr(content).encode()).hexdigest()


def _lines(topic: str | None, width: int) -> Iterator[str]:
    from mse.study.catalogue import catalogue

    for shelf, entries in groupby(catalogue(topic), lambda entry: entry.shelf):
        yield f"\n{shelf.upper()}"
        for entry in entries:
            yield _row(f"  {entry.name}", entry.summary, width)
            if topic is None and entry.settings:
                keys = dict.fromkeys(key.partition(".")[0] for key, _, _ in entry.settings)
                yield _row("", f"Settings: {', '.join(keys)}.", width)
            for key, default, meaning in entry.settings if topic else ():
                yield _row(f"    {key}", f"{meaning} [{default}]".strip() if default else meaning, width)


def _row(name: str, text: str, width: int) -> str:
    if len(name) >= _MARGIN:
        return f"{name}\n{_row('', text, width)}"
    return textwrap.fill(text, width, initial_indent=name.ljust(_MARGIN), subsequent_indent=" " * _MARGIN) or name
