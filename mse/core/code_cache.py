"""Compiled code on disk, safe for many jobs at once and for kernels that call each other across files.

Numba picks the folder: beside the source, or the user's cache if that is read-only. Its own store there has two
faults. It numbers a kernel's files through an index, so two jobs on different processors can take each other's
number. And it watches only the kernel's own file, so it keeps code that has an outdated helper compiled into it.
"""

import contextlib
import hashlib
import inspect
import pickle
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

from mse.core.files import atomic_path

_IMPORT = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)


def keep_compiled_code(dispatcher: Any) -> None:
    """Keep a kernel's machine code on disk. Where that cannot be done safely, each process compiles for itself."""
    if not _has_known_cache():
        return
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # no folder is writable
        return
    folder, function = Path(dispatcher._cache.cache_path), dispatcher.py_func
    dispatcher._cache._cache_file = _Store(folder, function.__module__, function.__name__)


@cache
def _has_known_cache() -> bool:
    """Tell whether this Numba's cache has the private parts that `_Store` takes the place of."""
    probe: Any = numba.njit(_source_digest.__wrapped__)
    try:
        probe.enable_caching()
        store = probe._cache._cache_file
        signature, _, _ = probe._cache._index_key("signature", probe.targetctx.codegen())
        arguments = [len(inspect.signature(getattr(store, name)).parameters) for name in ("load", "save", "flush")]
        return bool(probe._cache.cache_path) and signature == "signature" and arguments == [1, 2, 0]
    except RuntimeError:  # this folder is not writable, though a kernel's own may be
        return True
    except (AttributeError, TypeError, ValueError):
        return False


class _Store:
    """A file for each signature and processor, written atomically and used only if its checksum holds."""

    def __init__(self, folder: Path, module: str, name: str) -> None:
        self._folder = folder
        self._module = module
        self._stem = f"{module.rpartition('.')[2]}.{name}"

    def load(self, key: tuple[Any, ...]) -> Any:
        try:
            content = self._file(key).read_bytes()
        except OSError:
            return None
        return pickle.loads(content[32:]) if content[:32] == self._checksum(content[32:]) else None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        payload = dumps(compiled)
        # A full disk costs the next job a compilation, and nothing else.
        with contextlib.suppress(OSError), atomic_path(self._file(key)) as path:
            path.write_bytes(self._checksum(payload) + payload)

    def flush(self) -> None:
        for file in self._folder.glob(f"{self._stem}.*.nbc"):
            file.unlink(missing_ok=True)

    def _file(self, key: tuple[Any, ...]) -> Path:
        signature, processor, _ = key
        identity = repr([str(signature), processor, sys.version_info[:2], numba.__version__])
        return self._folder / f"{self._stem}.{hashlib.sha256(identity.encode()).hexdigest()[:16]}.nbc"

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(_source_digest(self._module) + payload).digest()


@cache
def _source_digest(module: str) -> bytes:
    """Hash the source of a module, and of all that it imports from its own package and from the engine."""
    digest, waiting, seen = hashlib.sha256(), [module], set()
    while waiting:
        name = waiting.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name not in seen and name.partition(".")[0] in ("mse", module.partition(".")[0]):
            seen.add(name)
            source = Path(file).read_bytes()
            digest.update(source)
            waiting += [imported.decode() for imported in _IMPORT.findall(source)]
    return digest.digest()
