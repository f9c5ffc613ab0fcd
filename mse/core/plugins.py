"""Finding models, fitters, assessments and rules: installed ones by entry point, a user's own by file."""

import hashlib
import pickle
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, Protocol, get_args

from mse.core.errors import InputError, suggest
from mse.core.settings import keyword
from mse.core.shadowing import unshadowed
from mse.core.user_code import UserCode

Kind = Literal["operating_models", "fitters", "importers", "assessments", "rules", "statistics", "collections"]


class Code(Protocol):
    """A user's files, held as text."""

    @property
    def digest(self) -> str:
        """A hash of the text."""

    def attribute(self, name: str) -> Any:
        """Run the files, and give what they define under `name`."""


@dataclass(frozen=True)
class Plugin:
    """A part by name. It pickles with its source, so it loads on a worker that shares no folder with the user."""

    kind: Kind
    name: str
    code: Code | None = None
    given: Any = None

    def load(self) -> Any:
        if self.given is not None:
            return self.given
        if self.code is not None:
            return self.code.attribute(self.name.rpartition(":")[2])
        return load_installed(self.kind, self.name)

    @property
    def digest(self) -> str:
        """A hash that changes whenever the plug-in's source does."""
        if self.given is not None:
            from joblib import wrap_non_picklable_objects

            return hashlib.sha256(pickle.dumps(wrap_non_picklable_objects(self.given))).hexdigest()
        if self.code is not None:
            return self.code.digest
        return package_digest(installed(self.kind)[self.name].module.partition(".")[0])


def find_plugin(kind: Kind, reference: Any, folder: Path) -> Plugin:
    """Find a part by its installed name, or as `file.py:name` relative to `folder`. An object stands for itself."""
    if callable(reference) or hasattr(reference, "build"):
        return Plugin(kind, getattr(reference, "__name__", type(reference).__name__), given=reference)
    if not isinstance(reference, str):
        raise InputError(f"should be a name in quotes (found {reference!r})")
    if reference not in installed(kind) and keyword(reference) in installed(kind):
        reference = keyword(reference)
    file, _, name = reference.rpartition(":")
    if is_in_r(reference):
        raise InputError("only rules and assessments can be written in R")
    if reference.endswith((".py", ".R", ".r")):
        raise InputError(f"'{reference}' names a file but nothing in it", cure=f"Write '{reference}:my_function'.")
    plugin = Plugin(kind, reference, UserCode.read(folder / file.replace("\\", "/")) if file and name else None)
    plugin.load()
    return plugin


def is_in_r(reference: Any) -> bool:
    """Tell whether a part is named as `file.R:name`."""
    return isinstance(reference, str) and reference.rpartition(":")[0].lower().endswith(".r")


@cache
def installed(kind: Kind) -> dict[str, metadata.EntryPoint]:
    return {point.name: point for point in _entry_points().select(group=f"pandalus_mse.{kind}")}


@cache
def load_installed(kind: Kind, name: str) -> Any:
    points = installed(kind)
    if name not in points:
        raise InputError(f"'{name}' is not among the {kind.replace('_', ' ')}", cure=suggest(name, points))
    point = points[name]
    with unshadowed(_packages_of(point.dist) if point.dist else ()):
        return point.load()


def shipped(shelf: Literal["studies", "fits", "stocks"]) -> dict[str, Path]:
    """List the studies, fits or stocks that installed packages ship, by name."""
    roots = [Path(load_installed("collections", name).__file__).parent for name in installed("collections")]
    pattern = "*.toml" if shelf == "studies" else "*/"
    return {path.name.removesuffix(".toml"): path for root in roots for path in sorted((root / shelf).glob(pattern))}


def package_folders() -> list[Path]:
    """Find the folders of the installed packages that offer parts, without running any of their code."""
    packages = {point.module.partition(".")[0] for kind in get_args(Kind) for point in installed(kind).values()}
    folders = []
    for package in sorted(packages):
        with unshadowed({package}):
            spec = find_spec(package)
        if spec is not None and spec.origin is not None and spec.submodule_search_locations is not None:
            folders.append(Path(spec.origin).parent)
    return folders


@cache
def package_digest(package: str) -> str:
    """Hash an installed package's Python source."""
    origin = _origin(package)
    files = sorted(origin.parent.rglob("*.py")) if origin.name == "__init__.py" else [origin]
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()


def _origin(package: str) -> Path:
    with unshadowed({package}):
        return Path(str(__import__(package).__file__))


@cache
def _entry_points() -> Any:
    return metadata.entry_points()


@cache
def _packages_of(distribution: metadata.Distribution) -> set[str]:
    points = distribution.entry_points
    return {point.module.partition(".")[0] for point in points if "." in point.module or not point.attr}
