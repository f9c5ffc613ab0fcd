"""Installed packages of parts, beside a user's own files and folders of the same names.

`scenarios`, `harvest_rules` and `operating_models` are names that users give their own code too. Python would import
whichever comes first on its path. Here both stay usable: the engine gets the installed one, and the user their own.
"""

import importlib.util
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_ENGINE_ROOT = Path(__file__).parents[2]
_LIBRARIES = ("site-packages", "dist-packages")
_installed_modules: dict[str, ModuleType] = {}


@contextmanager
def unshadowed(packages: Collection[str]) -> Iterator[None]:
    """Make imports in the block find the installed packages, and then give the user's their names back."""
    shadowed = {name: found for name in packages if (found := _installed_and_users(name, tuple(sys.path)))}
    set_aside: dict[str, ModuleType] = {}
    for name, (installed, _) in shadowed.items():
        set_aside |= _take_users_modules(name, installed)
        _put_in_place(name, installed)
    try:
        yield
    finally:
        for name, (installed, users) in shadowed.items():
            _installed_modules.update(_modules_under(name))
            if name in set_aside:
                # Parts import their heavy modules later, through whatever then bears the package's name.
                _extend_path(set_aside[name], installed)
            else:
                _fall_back_on(sys.modules[name], users)
        sys.modules.update(set_aside)


@cache
def _installed_and_users(name: str, path: tuple[str, ...]) -> tuple[ModuleSpec, ModuleSpec] | None:
    """Find the installed package and the user's namesake, if the user's is ahead of it on the path."""
    found = {folder: PathFinder.find_spec(name, [folder or "."]) for folder in path}
    specs = {folder: spec for folder, spec in found.items() if spec is not None and spec.origin is not None}
    for is_installed in (lambda folder: folder == _ENGINE_ROOT, lambda folder: folder.name in _LIBRARIES):
        installed = next((spec for folder, spec in specs.items() if is_installed(Path(folder).absolute())), None)
        if installed is not None:
            first = next(iter(specs.values()))
            return None if first is installed else (installed, first)
    return None


def _modules_under(name: str) -> dict[str, ModuleType]:
    return {key: module for key, module in list(sys.modules.items()) if key.partition(".")[0] == name}


def _take_users_modules(name: str, installed: ModuleSpec) -> dict[str, ModuleType]:
    home = Path(str(installed.origin)).parent
    users = {
        key: module
        for key, module in _modules_under(name).items()
        if not Path(getattr(module, "__file__", None) or "").is_relative_to(home)
    }
    for key in users:
        del sys.modules[key]
    return users


def _put_in_place(name: str, installed: ModuleSpec) -> None:
    for key, module in _installed_modules.items():
        if key.partition(".")[0] == name:
            sys.modules.setdefault(key, module)
    if name not in sys.modules:
        _execute(installed, name)


def _extend_path(module: ModuleType, other: ModuleSpec) -> None:
    folders = [*getattr(module, "__path__", ()), *(other.submodule_search_locations or ())]
    module.__path__ = list(dict.fromkeys(folders))


def _fall_back_on(installed: ModuleType, users: ModuleSpec) -> None:
    """Let a later `import` of the user's namesake find its contents through the installed package."""
    if "__getattr__" in vars(installed):
        return
    _extend_path(installed, users)

    def from_users(attribute: str) -> Any:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        private_name = f"_mse_namesake_{users.name}"
        return getattr(sys.modules.get(private_name) or _execute(users, private_name), attribute)

    vars(installed)["__getattr__"] = from_users


def _execute(spec: ModuleSpec, name: str) -> ModuleType:
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    assert spec.loader is not None
    spec.loader.exec_module(module)
    return module
