"""Which file of a folder holds which table. File names are only a custom, so each table has several."""

import re
from pathlib import PurePosixPath

from mse.core.errors import InputError
from mse.data.grids import SUFFIXES
from operating_models.age.importing.files import Folder
from operating_models.age.importing.settings import TablesSettings

_NAMES = {
    "numbers": ("natage", "naa", "n", "stockn", "ntable", "tabnumbers", "numbers"),
    "fishing_mortality": ("fatage", "faa", "f", "harvest", "faytable", "ftable", "tabfay", "fishingmortality"),
    "natural_mortality": ("natmort", "nm", "m", "maa", "natmor", "naturalmortality"),
    "stock_weight": ("wstock", "sw", "west", "stockwt", "stockweight", "stockweights"),
    "catch_weight": ("wcatch", "cw", "weca", "catchwt", "catchweight", "catchweights"),
    "maturity": ("maturity", "mo", "mat", "matprop", "propmat", "propmature", "moraw"),
    "f_before_spawning": ("propf", "pf", "fprop", "harvestspwn"),
    "m_before_spawning": ("propm", "pm", "mprop", "mspwn"),
    "catch_numbers": ("catage", "cn", "canum", "catchn"),
    "summary": ("summary", "tabsummary"),
}
STATED = ("natural_mortality", "maturity")
"""The tables for which a setting can stand."""
_NEEDED = ("numbers", "fishing_mortality", "natural_mortality", "stock_weight", "maturity")
_SURVEY = re.compile(r"survey|fleet$|tun$|tuning$")
# TAF rounds its tables for `report`, and keeps the raw ones under `boot`.
_FOLDERS = {"output": 0, "data": 1, "report": 3, "boot": 4, "bootstrap": 4}


def table_files(folder: Folder, settings: TablesSettings) -> dict[str, str]:
    """Find each table's file. Refuse a folder that lacks a needed one, or that has two alike."""
    found = {str(table): folder.named(name, f"files.{table}") for table, name in settings.files.items()}
    for table, stems in _NAMES.items():
        ranks = {name: (_rank(name), stems.index(_stem(name))) for name in _readable(folder) if _stem(name) in stems}
        if table not in found and ranks:
            best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
            found[table] = folder.nearest(best, f"the table of {table.replace('_', ' ')}", f"files.{table}")
    stated = [table for table in STATED if getattr(settings, table) is not None]
    found = {table: name for table, name in found.items() if table not in stated}
    if missing := [table for table in _NEEDED if table not in (*found, *stated)]:
        listed = ", ".join(
            f"{table.replace('_', ' ')} ({_NAMES[table][0]}.csv or {_NAMES[table][1]}.dat)" for table in missing
        )
        cure = f"Add the files, or name them as in --set files.{missing[0]}=FILE."
        if set(missing) & set(STATED):
            cure += " M and maturity can also be stated, as in --set natural_mortality=0.2 --set 'maturity=[0,0.5,1]'."
        raise InputError(f"has no table of {listed}", file=folder.path, cure=cure)
    return found


def survey_files(folder: Folder) -> list[str]:
    """Find the files of surveys, in the one kind of folder that ranks first. A Lowestoft file, with its dates, wins."""
    names = [name for name in _readable(folder) if _SURVEY.match(_stem(name))]
    names = [name for name in names if name.lower().endswith(".dat")] or names
    return [name for name in names if _rank(name) == min(map(_rank, names))]


def _readable(folder: Folder) -> list[str]:
    return [name for name in folder.names if PurePosixPath(name).suffix.lower() in (*SUFFIXES, ".dat")]


def _stem(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", PurePosixPath(name).stem.lower())


def _rank(name: str) -> tuple[int, bool]:
    """Rank a file by its folder, and then put tables before Lowestoft files."""
    ranks = [_FOLDERS[part] for part in name.lower().split("/")[:-1] if part in _FOLDERS]
    return max(ranks, default=2), name.lower().endswith(".dat")
