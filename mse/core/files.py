"""Writing files so that a reader sees the old one or the new one, never half of either."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mse.core.errors import InputError

_WAITS_SECONDS = (0.02, 0.1, 0.4)


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Give a temporary path beside `target`, which replaces it when the block ends without error."""
    target.parent.mkdir(parents=True, exist_ok=True)
    # The leading dot hides it from Arrow's dataset readers; the suffix tells Matplotlib the format.
    temporary = target.with_name(f".{os.urandom(8).hex()}.tmp{target.suffix}")
    try:
        yield temporary
        _replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _replace(temporary: Path, target: Path) -> None:
    """Move a file into place, trying a few times.

    Windows replaces no file that is open: for a moment in a virus scanner, or for good in R or Excel.
    """
    for wait in (*_WAITS_SECONDS, None):
        try:
            temporary.replace(target)
            return
        except PermissionError as error:
            if wait is None:
                cause = "cannot be replaced. If R, Excel or another program has it open, close that and try again."
                raise PermissionError(error.errno, cause, str(target)) from None
            time.sleep(wait)


def write_text(target: Path, text: str, encoding: str = "utf-8") -> None:
    with atomic_path(target) as path:
        path.write_bytes(text.encode(encoding))


def write_json(target: Path, content: Any) -> None:
    write_text(target, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def refuse_file_as_folder(folder: Path, cure: str) -> None:
    """Raise if a file stands where the folder, or one above it, would be."""
    nearest = next(path for path in (folder, *folder.parents, Path()) if path.exists())
    if not nearest.is_dir():
        raise InputError("is a file, not a folder", file=nearest, cure=cure)


def cache_folder() -> Path:
    """Find where results that can be remade are kept: `MSE_CACHE_DIR`, or else the user's cache."""
    if chosen := os.environ.get("MSE_CACHE_DIR"):
        return Path(chosen)
    root = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    return Path(root) / "pandalus-mse"
