"""The files of a source: a folder or a zip file, in which each file may be compressed."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mse.core.errors import InputError
from mse.core.text import decode
from operating_models.age.importing import limits

_PACKINGS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_LARGEST_TO_INSPECT = 30_000_000


class Folder:
    """A source's files, by their path within it, with forward slashes and without a suffix of compression."""

    def __init__(self, source: Path) -> None:
        self.path = source
        if not source.exists():
            raise InputError("no such folder", file=source)
        self._is_zip = source.is_file() and zipfile.is_zipfile(source)
        if self._is_zip:
            with self._explained(""), zipfile.ZipFile(source) as archive:
                stored = [name for name in archive.namelist() if not name.endswith("/")]
        elif source.is_dir():
            found = islice((path for path in source.rglob("*") if path.is_file()), limits.FILES + 1)
            stored = [path.relative_to(source).as_posix() for path in found]
        else:
            raise InputError("is a file, not a folder", file=source, cure="Name the folder that holds it.")
        if len(stored) > limits.FILES:
            raise InputError(f"holds more than {limits.FILES:,} files", file=source, cure="Name the run's own folder.")
        shown = [name for name in stored if not any(part.startswith((".", "__MACOSX")) for part in name.split("/"))]
        # Sorted in reverse, so that a plain file prevails over a compressed copy of it.
        self._stored = {_unpacked_name(name): name for name in sorted(shown, reverse=True)}

    @property
    def names(self) -> list[str]:
        return sorted(self._stored)

    def place(self, name: str) -> Path:
        """Give a file's path, for a message."""
        return self.path / self._stored.get(name, name)

    def find(self, wanted: str) -> str | None:
        """Find a file by its path as Windows would: with either slash, and in any case."""
        parts: list[str] = []
        for part in _unpacked_name(wanted.replace("\\", "/")).split("/"):
            if part == ".." and parts and parts[-1] != "..":
                parts.pop()
            elif part not in (".", ""):
                parts.append(part)
        path = "/".join(parts)
        return (
            path if path in self._stored else next((name for name in self.names if name.lower() == path.lower()), None)
        )

    def named(self, wanted: str, key: str) -> str:
        """Find the file that the setting `key` names."""
        if (name := self.find(wanted)) is None:
            raise InputError(f"holds no file '{wanted}'", file=self.path, place=key)
        return name

    def nearest(self, names: list[str], what: str, key: str) -> str:
        """Choose the one of some files that lies highest in the folder. Refuse to choose among equals."""
        depth = min(name.count("/") for name in names)
        highest = [name for name in names if name.count("/") == depth]
        if len(highest) > 1:
            cause = f"holds several files that could be {what}: {', '.join(highest[:5])}"
            raise InputError(cause, file=self.path, cure=f"Name one with --set {key}=FILE.")
        return highest[0]

    def start_of(self, name: str, size: int = 2000) -> bytes:
        """Give the first bytes of a file."""
        with self._opened(name) as stream:
            return bytes(stream.read(size))

    def content(self, name: str) -> bytes:
        with self._opened(name) as stream:
            content = bytes(stream.read(limits.FILE_BYTES + 1))
        if len(content) > limits.FILE_BYTES:
            raise InputError(f"is larger than the limit of {limits.FILE_BYTES / 1e6:,.0f} MB", file=self.place(name))
        return content

    def text(self, name: str) -> str:
        content = self.content(name)
        if len(content) > _LARGEST_TO_INSPECT:
            # No editor has saved a file so large, and inspecting it would take several copies.
            return content.decode("latin-1")
        return decode(content, self.place(name))[0]

    @contextmanager
    def on_disk(self, name: str) -> Iterator[Path]:
        """Give the path of a plain copy of a file. An error in the block names the original."""
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "table" + PurePosixPath(name).suffix)
            copy.write_bytes(self.content(name))
            try:
                yield copy
            except InputError as error:
                raise InputError(error.cause, file=self.place(name), place=error.place, cure=error.cure) from None

    @contextmanager
    def _opened(self, name: str) -> Iterator[Any]:
        with self._explained(name), ExitStack() as stack:
            stream: IO[bytes]
            if self._is_zip:
                stream = stack.enter_context(stack.enter_context(zipfile.ZipFile(self.path)).open(self._stored[name]))
            else:
                stream = stack.enter_context(self.place(name).open("rb"))
            start = stream.read(6)
            stream.seek(0)
            unpack = next((opener for mark, opener in _PACKINGS.items() if start.startswith(mark)), None)
            yield stream if unpack is None else stack.enter_context(unpack(stream))

    @contextmanager
    def _explained(self, name: str) -> Iterator[None]:
        file = self.place(name) if name else self.path
        try:
            yield
        except EOFError:
            raise InputError("is cut off", file=file, cure="Copy it again.") from None
        except (OSError, RuntimeError, NotImplementedError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"cannot be read ({error})", file=file, cure="Copy it again.") from None


def _unpacked_name(name: str) -> str:
    return name.rpartition(".")[0] if name.lower().endswith(_PACKED_SUFFIXES) else name
