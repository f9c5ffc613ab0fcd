"""The libraries and the processor at work, on which the last digits of a result depend."""

import platform
import sys
from functools import cache
from importlib import metadata
from typing import Any

from mse import __version__

_PACKAGES = ("numpy", "numba", "scipy", "pandas", "pyarrow", "joblib")


def versions() -> dict[str, str]:
    own = {"pandalus-mse": __version__, "python": platform.python_version()}
    return own | {package: _version_of(package) for package in _PACKAGES}


def _version_of(package: str) -> str:
    """Ask a package that is loaded. A cluster's module, such as PyArrow, may have no installer's record."""
    return sys.modules[package].__version__ if package in sys.modules else metadata.version(package)


@cache
def environment() -> dict[str, Any]:
    """Describe this process: its system, the processor that its kernels are compiled for, and its libraries."""
    import numba
    from llvmlite.binding import get_host_cpu_name

    compiled_for = getattr(numba.config, "CPU_NAME", None) or get_host_cpu_name()
    return {"system": platform.system(), "processor": f"{platform.machine()} {compiled_for}", "versions": versions()}
