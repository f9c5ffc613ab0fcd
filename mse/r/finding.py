"""Finding Rscript. R's installer for Windows does not put it on the PATH."""

import contextlib
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from mse.core.errors import InputError

_MACOS_HOME = Path("/Library/Frameworks/R.framework/Resources")


def find_rscript() -> str:
    """Take the one that MSE_RSCRIPT names; or else the one on the PATH; or else the newest where R is installed."""
    if named := os.environ.get("MSE_RSCRIPT"):
        if found := shutil.which(named):
            return found
        raise InputError(f"MSE_RSCRIPT names '{named}', which is no program", cure="Set it to the path of Rscript.")
    if found := shutil.which("Rscript"):
        return found
    for home in _homes():
        for name in ("Rscript.exe", "Rscript"):
            if (home / "bin" / name).is_file():
                return str(home / "bin" / name)
    cure = "Install R (on a cluster, load its module), or set MSE_RSCRIPT to the path of Rscript."
    raise InputError("is written in R, but Rscript was not found", cure=cure)


def _homes() -> Iterator[Path]:
    if home := os.environ.get("R_HOME"):
        yield Path(home)
    yield from _registered_homes()
    installed: list[Path] = []
    for variable, pattern in (("PROGRAMFILES", "R/R-*"), ("LOCALAPPDATA", "Programs/R/R-*")):
        if root := os.environ.get(variable):
            installed += Path(root).glob(pattern)
    yield from sorted(installed, key=_version, reverse=True)
    yield _MACOS_HOME


def _registered_homes() -> list[Path]:
    homes: list[Path] = []
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with contextlib.suppress(OSError), winreg.OpenKey(hive, r"SOFTWARE\R-core\R") as key:
                homes.append(Path(winreg.QueryValueEx(key, "InstallPath")[0]))
    return homes


def _version(home: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", home.name)]
