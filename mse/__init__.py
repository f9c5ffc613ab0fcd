"""Management strategy evaluation. The names here are the public surface; docs/reference/python.md lists them."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that the command line starts quickly.
_PUBLIC = {
    "InputError": "mse.core.errors",
    "Estimate": "mse.contracts.procedure",
    "Controls": "mse.contracts.procedure",
    "FishingMortality": "mse.contracts.procedure",
    "Situation": "mse.contracts.procedure",
    "traits": "mse.contracts.procedure",
    "init": "mse.study.starter",
    "catalogue": "mse.study.catalogue",
    "Fit": "mse.contracts.fit",
    "fit": "mse.fitting.fit",
    "import_fit": "mse.importing.import_fit",
    "open_fit": "mse.fitting.storage",
    "explore": "mse.exploring.explore",
    "tune": "mse.tuning.tune",
    "Tuning": "mse.tuning.result",
    "worth": "mse.tuning.worth",
    "Worth": "mse.tuning.worth_result",
    "advise": "mse.advice.advise",
    "Advice": "mse.advice.result",
    "hindcast": "mse.hindcasting.hindcast",
    "Hindcast": "mse.hindcasting.result",
    "read_stock": "mse.data.stock_folder",
    "run": "mse.execution.running",
    "run_shard": "mse.execution.running",
    "check": "mse.execution.checking",
    "slurm": "mse.execution.job_array",
    "status": "mse.storage.status",
    "merge": "mse.execution.revising",
    "Results": "mse.results.reader",
    "open_results": "mse.results.reader",
    "report": "mse.execution.reporting",
    "Report": "mse.reporting.api",
}
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'mse' has no attribute {name!r}")
    return getattr(import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return __all__
