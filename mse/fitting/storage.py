"""A fit's folder: JSON and Parquet, never a pickle."""

import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mse import __version__
from mse.contracts.fit import FIRST_COLUMNS, Fit
from mse.contracts.stock import COLUMNS, Stock
from mse.core.arrays import Floats
from mse.core.errors import InputError, suggest
from mse.core.files import atomic_path, write_json
from mse.core.plugins import shipped
from mse.core.settings import keyword
from mse.data.tidy import tidy
from mse.language.stored_notes import with_note_keys, with_notes

FORMAT = 1
_PLAIN_FIELDS = ("model", "name", "converged", "source", "command", "details", "diagnostics")
_ENTRIES = {"fit.json", "fit.html", "estimates.parquet", "ensemble.parquet", "tables", "data", "figures"}
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def save_fit(fit: Fit, folder: Path) -> None:
    """Write a fit to a folder, in place of any that is there."""
    tables = {"estimates": fit.estimates} | {f"tables/{name}": table for name, table in fit.tables.items()}
    if fit.stock is not None:
        tables |= {f"data/{name}": getattr(fit.stock, name) for name in COLUMNS}
    record = {
        "format": FORMAT,
        "version": __version__,
        **{name: getattr(fit, name) for name in _PLAIN_FIELDS},
        "warnings": fit.warnings,
        "assumptions": fit.assumptions,
        "ensemble_shapes": {name: values.shape for name, values in fit.ensemble.items()},
        "tables": list(fit.tables),
        "stock": fit.stock and _about(fit.stock),
    }
    # fit.json goes first and comes back last, so that an interrupted save never opens as a mixture of two fits.
    _remove_fit(folder)
    for name, table in tables.items():
        with atomic_path(folder / f"{name}.parquet") as path:
            table.to_parquet(path, index=False)
    with atomic_path(folder / "ensemble.parquet") as path:
        pq.write_table(_ensemble_table(fit.ensemble), path, compression="zstd", use_dictionary=False)
    write_json(folder / "fit.json", as_json(with_note_keys(record)))


def check_replaceable(folder: Path, model: str, name: str) -> None:
    """Refuse a folder unless it is new, empty, or holds a fit of this model to this stock."""
    cure = "Choose another folder, or delete this one."
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError("is a file, not a folder", file=nearest, cure="Choose another folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError("cannot be written to", file=nearest, cure="Choose another folder.")
    entries = {path.name for path in folder.glob("*") if ".tmp." not in path.name} - _LITTER
    record = _record(folder)
    if record and record["name"] != name:
        raise InputError(f"holds a fit to another stock, '{record['name']}'", file=folder, cure=cure)
    if record and record["model"] != model and ":" not in model:
        raise InputError(f"holds a fit of another model, {record['model']}", file=folder, cure=cure)
    interrupted = "estimates.parquet" in entries and entries <= _ENTRIES - {"fit.json"}
    if entries and not record and not interrupted:
        raise InputError(f"holds files that are not a fit, such as '{min(entries)}'", file=folder, cure=cure)


def open_fit(fit: str | Path) -> Fit:
    """Open a stored fit.

    Args:
        fit: A folder written by `mse fit`, or the name of a shipped fit.

    Returns:
        The fit, with its data unless it was stored without them.
    """
    folder = locate_fit(str(fit), Path())
    try:
        record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
        if record["format"] > FORMAT:
            raise InputError(f"has format {record['format']}", file=folder, cure="Upgrade pandalus-mse to open it.")
        return _read(folder, with_notes(record))
    except (OSError, ValueError, KeyError, TypeError, AttributeError, pa.ArrowException) as error:
        raise InputError(f"the fit is damaged ({error})", file=folder, cure="Run `mse fit` again.") from None


def locate_fit(reference: str, base: Path) -> Path:
    """Find a fit: a folder relative to `base` if it holds one, or else the shipped fit of that name."""
    folder = base / reference.replace("\\", "/")
    if (folder / "fit.json").is_file():
        return folder
    fits = shipped("fits")
    if keyword(reference) in fits:
        return fits[keyword(reference)]
    raise InputError(
        f"'{reference}' is neither a folder written by `mse fit` nor a shipped fit", cure=suggest(reference, fits)
    )


def _record(folder: Path) -> dict[str, Any]:
    """Read fit.json, or give nothing where it is missing or is not ours."""
    try:
        record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and {"model", "name", "ensemble_shapes"} <= set(record) else {}


def _remove_fit(folder: Path) -> None:
    """Remove what an earlier fit wrote, lest its figures pass for the new one's. A user's other files stay."""
    if not _record(folder):
        return
    for pattern in ("fit.json", "fit.html", "tables/*.parquet", "data/*.parquet", "figures/*.png"):
        for path in list(folder.glob(pattern)):
            path.unlink()
    for name in ("tables", "data", "figures"):
        with suppress(OSError):
            (folder / name).rmdir()


def as_json(value: Any) -> Any:
    """Convert a value to what JSON can hold. A number that is not finite becomes null, and a date its text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): as_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(inner) for inner in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _read(folder: Path, record: dict[str, Any]) -> Fit:
    stock = None
    if record["stock"]:
        about = record["stock"]
        stored = about.get("tables", FIRST_COLUMNS)
        data = {name: _stock_table(folder, name, is_stored=name in stored) for name in COLUMNS}
        stock = Stock(about["name"], folder / "data", about["settings"], notes=tuple(about["notes"]), **data)
    ensemble = pq.read_table(folder / "ensemble.parquet")
    return Fit(
        **{name: record[name] for name in _PLAIN_FIELDS},
        warnings=tuple(record["warnings"]),
        assumptions=tuple(record["assumptions"]),
        estimates=pd.read_parquet(folder / "estimates.parquet"),
        ensemble={
            name: np.array(ensemble[name].combine_chunks().flatten(), dtype=np.float64).reshape(shape)
            for name, shape in record["ensemble_shapes"].items()
        },
        tables={name: pd.read_parquet(folder / "tables" / f"{name}.parquet") for name in record["tables"]},
        stock=stock,
    )


def _about(stock: Stock) -> dict[str, Any]:
    return {"name": stock.name, "settings": stock.settings, "notes": stock.notes, "tables": list(COLUMNS)}


def _stock_table(folder: Path, name: str, *, is_stored: bool) -> pd.DataFrame:
    """Read a table of the stock. One that is newer than the fit is empty, and a newer column is blank."""
    empty = tidy(name, [], (), [])
    if not is_stored:
        return empty
    table = pd.read_parquet(folder / "data" / f"{name}.parquet")
    if lost := [column for column in FIRST_COLUMNS.get(name, ()) if column not in table]:
        raise ValueError(f"data/{name}.parquet has no column {lost[0]}")
    for place, (column, kind) in enumerate(empty.dtypes.items()):
        if column not in table:
            blank = np.nan if pd.api.types.is_numeric_dtype(kind) else ""
            table.insert(place, column, pd.Series(blank, index=table.index, dtype=kind))
    return table


def _ensemble_table(ensemble: dict[str, Floats]) -> pa.Table:
    """Lay out an ensemble with a row per member, and in each cell that member's values as a flat list."""
    return pa.table(
        {
            name: pa.FixedSizeListArray.from_arrays(values.ravel(), math.prod(values.shape[1:]))
            for name, values in ensemble.items()
        }
    )
