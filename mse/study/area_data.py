"""Choosing one area of a study, and finding the real data of each."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from mse.contracts.stock import Stock
from mse.core.errors import InputError, located
from mse.data.stock_folder import read_stock
from mse.fitting.storage import open_fit
from mse.study.links import require_area
from mse.study.parts import Study

StockSource = str | PathLike[str] | Stock
AreaData = StockSource | Mapping[str, StockSource]
"""A stock's data. With areas, also a folder that holds a folder for each, or a dictionary by area."""


def chosen_area(study: Study, area: str | None) -> str:
    """Check the area that a verb is asked about. A study without areas gives an empty name."""
    if area is None and study.areas:
        cure = f"Name one with --area (area in Python): {', '.join(study.areas)}."
        raise InputError("has several areas", file=study.file, cure=cure)
    if area is not None:
        with located(file=study.file):
            require_area(area, study.areas)
    return area or ""


def stocks_by_area(study: Study, area: str, data: AreaData) -> dict[str, Stock]:
    """Read the data of `area`, and those of any other areas that are given."""
    sources = _sources(study, area, data)
    for name in sources:
        if name:
            require_area(name, study.areas)
    if area not in sources:
        cure = "Give that area's own folder, or a folder that holds one named after each area."
        raise InputError(f"the data have no area {area!r}", cure=cure)
    return {name: each if isinstance(each, Stock) else _read(Path(each)) for name, each in sources.items()}


def _read(folder: Path) -> Stock:
    """Read a stock's folder, or take the data that a fit's folder holds."""
    if (folder / "fit.json").is_file() and (stock := open_fit(folder).stock) is not None:
        return stock
    return read_stock(folder)


def has_folder_for_each(study: Study, data: str | PathLike[str]) -> bool:
    return all(Path(data, name).is_dir() for name in study.areas)


def _sources(study: Study, area: str, data: AreaData) -> Mapping[str, StockSource]:
    if isinstance(data, Mapping):
        return data
    if isinstance(data, Stock):
        return {area: data}
    return {name: Path(data, name) for name in study.areas if Path(data, name).is_dir()} or {area: data}
