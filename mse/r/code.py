"""A user's R file, and the files that it sources, held as text so that they travel to any worker."""

import hashlib
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

from mse.core.errors import InputError
from mse.core.plugins import Plugin
from mse.core.text import read_text
from mse.r.function import RFunction

_SOURCED = re.compile(r"""\bsource\(\s*(?:file\s*=\s*)?["']([^"'\n]+)["']""")


@dataclass(frozen=True)
class RCode:
    """`sources` holds (the name that it is sourced by, file, text), the user's named file first."""

    kind: Literal["assessments", "rules"]
    sources: tuple[tuple[str, str, str], ...]

    @classmethod
    def read(cls, kind: Literal["assessments", "rules"], path: Path) -> "RCode":
        if not path.is_file():
            raise InputError("no such file", file=path, cure="Paths are relative to the study file.")
        sources: dict[str, tuple[str, str, str]] = {}
        waiting = [(path.name, path)]
        while waiting:
            name, file = waiting.pop()
            if name not in sources and file.is_file():
                text = re.sub("\r\n?", "\n", read_text(file))
                sources[name] = (name, str(file), text)
                for sourced in _SOURCED.findall(text):
                    # The last to wait is the first to be tried: the folder of the named file.
                    waiting += [(sourced, file.parent / sourced), (sourced, path.parent / sourced)]
        return cls(kind, tuple(sources.values()))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr([(name, text) for name, _, text in self.sources]).encode()).hexdigest()

    def attribute(self, name: str) -> Any:
        return _function(self, name)


def find_r_plugin(kind: Literal["assessments", "rules"], reference: str, folder: Path) -> Plugin:
    """Find the function that `file.R:name` names, relative to `folder`, and check that it loads."""
    file = reference.rpartition(":")[0]
    plugin = Plugin(kind, reference, RCode.read(kind, folder / file.replace("\\", "/")))
    plugin.load()
    return plugin


@lru_cache(maxsize=256)
def _function(code: RCode, name: str) -> RFunction:
    return RFunction(code.kind, code.digest, code.sources, name)
