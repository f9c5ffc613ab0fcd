"""A user's Python file, and the files beside it that it imports, held as text and run under private names."""

import ast
import builtins
import hashlib
import linecache
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from mse.core.errors import InputError, suggest
from mse.core.files import cache_folder, write_text
from mse.core.text import read_text


class UserCodeError(Exception):
    """A user's code failed outside Python. The message is the whole account of it."""


@dataclass(frozen=True)
class UserCode:
    """A user's Python files. `sources` holds (module name, file, text), the user's named file first."""

    sources: tuple[tuple[str, str, str], ...]

    @classmethod
    def read(cls, path: Path) -> "UserCode":
        if not path.is_file():
            raise InputError("no such file", file=path, cure="Paths are relative to the study file.")
        sources: dict[str, tuple[str, str, str]] = {}
        waiting = [path]
        while waiting:
            file = waiting.pop()
            if file.stem not in sources and file.is_file():
                text = read_text(file).replace("\r\n", "\n")
                sources[file.stem] = (file.stem, str(file), text)
                waiting += [file.with_name(f"{name}.py") for name in _imported_names(text, file)]
        return cls(tuple(sources.values()))

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr([(name, text) for name, _, text in self.sources]).encode()).hexdigest()

    def attribute(self, name: str) -> Any:
        main, file, _ = self.sources[0]
        try:
            module = self._module(main)
        except (Exception, SystemExit) as error:
            raise InputError(f"failed to load:\n{user_traceback(error)}", file=file) from None
        if not hasattr(module, name):
            defined = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
            raise InputError(f"defines no '{name}'", file=file, cure=suggest(name, defined))
        return getattr(module, name)

    def _module(self, name: str) -> ModuleType:
        private_name = f"_mse_user_{self.digest[:16]}_{name}"
        if private_name not in sys.modules:
            file, text = next((file, text) for other, file, text in self.sources if other == name)
            # Tracebacks show the user's lines even on a machine without the file.
            linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
            module = sys.modules[private_name] = ModuleType(private_name)
            vars(module).update(__file__=file, __builtins__={**vars(builtins), "__import__": self._import})
            try:
                with self._own_compiled_code():
                    exec(compile(text, self._on_disk(name, file, text), "exec"), vars(module))
            except BaseException:
                del sys.modules[private_name]
                raise
        return sys.modules[private_name]

    @property
    def _uses_numba(self) -> bool:
        return any("numba" in text for _, _, text in self.sources)

    @contextmanager
    def _own_compiled_code(self) -> Iterator[None]:
        """Keep the code of `njit(cache=True)` under the hash of all the files. Numba itself watches only one."""
        if not self._uses_numba:
            yield
            return
        from numba import config

        before = config.CACHE_DIR
        config.CACHE_DIR = str(cache_folder() / "compiled" / self.digest[:16])
        try:
            yield
        finally:
            config.CACHE_DIR = before

    def _on_disk(self, name: str, file: str, text: str) -> str:
        """Name the file to compile under. Numba caches only for one that exists, which on a worker it may not."""
        if not self._uses_numba or Path(file).is_file():
            return file
        copy = cache_folder() / "compiled" / self.digest[:16] / f"{name}.py"
        if not copy.is_file():
            write_text(copy, text)
        return str(copy)

    def _import(self, name: str, scope: Any = None, *rest: Any, **named: Any) -> ModuleType:
        importer = (scope or {}).get("__file__")
        if any(name == other and file != importer for other, file, _ in self.sources):
            return self._module(name)
        return builtins.__import__(name, scope, *rest, **named)


def user_traceback(error: BaseException) -> str:
    """Write an error's traceback from the first frame outside the engine."""
    if isinstance(error, UserCodeError):
        return str(error)
    engine = str(Path(__file__).parents[1])
    frames = error.__traceback__
    while frames is not None and Path(frames.tb_frame.f_code.co_filename).is_relative_to(engine):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _imported_names(text: str, file: Path) -> list[str]:
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError) as error:
        place = f"line {getattr(error, 'lineno', None) or 1}"
        raise InputError(f"not valid Python: {getattr(error, 'msg', error)}", file=file, place=place) from None
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return names + [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
