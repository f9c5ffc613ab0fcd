"""Reading and writing a stock's folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse.contracts.stock import COLUMNS, Stock
from mse.core.errors import InputError, suggest
from mse.core.files import write_text
from mse.core.plugins import shipped
from mse.core.settings import merged
from mse.core.text import read_toml, toml_text
from mse.data.grids import REFUSED_SUFFIXES, SUFFIXES
from mse.data.series import check_series
from mse.data.stock_settings import FORMAT, FileSettings, checked_settings, mapped_files, seasons_of
from mse.data.suspicions import suspicions
from mse.data.tidy import tidy
from mse.data.values import Reading, read_file
from mse.data.words import DISCARDS, TABLES, plain
from mse.language.notes import Note


def read_stock(folder: str | Path, overrides: Mapping[str, Any] | None = None) -> Stock:
    """Read a stock's files into tidy tables.

    Args:
        folder: The stock's folder, or the name of a shipped stock.
        overrides: A nested dictionary to lay over its stock.toml.

    Returns:
        The tables, the settings, and notes on what was assumed or is suspicious.
    """
    return read_stock_files(folder, overrides)[0]


def read_stock_files(folder: str | Path, overrides: Mapping[str, Any] | None = None) -> tuple[Stock, list[Reading]]:
    """Read a stock, and give also what was read from each of its files."""
    folder = _locate(folder)
    settings_file = _settings_file(folder)
    written = read_toml(settings_file) if settings_file.exists() else {}
    settings = merged(checked_settings(written, settings_file), checked_settings(overrides or {}, settings_file))
    mapped = mapped_files(settings.pop("files", {}), settings_file)
    seasons = seasons_of(settings)
    readings = [
        read_file(file, table, entry, seasons)
        for table in COLUMNS
        for file, entry in _files_of(table, mapped.get(table), folder, settings_file)
    ]
    if not readings:
        cure = "Name them catch.csv, index.csv, lengths.csv and so on, or map them under [[files.catch]] in stock.toml."
        raise InputError("holds none of a stock's tables", file=folder, cure=cure)
    notes = [note for reading in readings for note in reading.notes]
    tables = {name: tidy(name, [part for part in readings if part.table == name], seasons, notes) for name in COLUMNS}
    stock = Stock(settings.get("name") or folder.resolve().name, folder, settings, **tables)
    notes += _passed_over(folder, readings)
    check_series(stock, settings_file)
    return replace(stock, notes=(*notes, *suspicions(stock))), readings


def with_settings(stock: Stock, settings: Mapping[str, Any]) -> Stock:
    """Give the same tables under another stock.toml, which is checked as a file's would be."""
    file = stock.folder / "stock.toml"
    changed = replace(stock, settings=checked_settings(settings, file))
    if "files" in settings:
        raise InputError("cannot change, as the tables are already read", place="files", cure="Remove it.")
    check_series(changed, file)
    return changed


def write_stock(stock: Stock, folder: str | Path) -> None:
    """Write tidy CSV files and stock.toml, which `read_stock` reads back exactly.

    Args:
        stock: The stock to write.
        folder: Where to write it. Older files of the same names are replaced.
    """
    for name in COLUMNS:
        table = getattr(stock, name)
        file = Path(folder, f"{name}.csv")
        if len(table):
            used = [column for column in COLUMNS[name] if (table[column].notna() & (table[column] != "")).any()]
            write_text(file, table[used].to_csv(index=False, lineterminator="\n"))
        else:
            file.unlink(missing_ok=True)
    write_text(Path(folder, "stock.toml"), toml_text({"format": FORMAT, "name": stock.name, **stock.settings}))


def is_stock(reference: str | Path) -> bool:
    """Tell whether a path or a name is that of a stock, as against a study."""
    path = Path(reference)
    if path.is_dir():
        return _settings_file(path).exists() or any(_table_named(file) for file in table_files(path))
    return _is_settings(path) if path.exists() else str(reference) in shipped("stocks")


def table_files(folder: Path) -> list[Path]:
    """List the files of a folder that could hold a table, less the lock files of open spreadsheets."""
    files = (file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~$")))
    return [file for file in files if file.suffix.lower() in SUFFIXES + REFUSED_SUFFIXES and file.is_file()]


def _locate(reference: str | Path) -> Path:
    path = Path(reference)
    if path.is_dir():
        return path
    if path.exists():
        if _is_settings(path):
            return path.parent
        raise InputError("is a file, not a stock's folder", file=path, cure="Give the folder that holds it.")
    stocks = shipped("stocks")
    if str(reference) not in stocks:
        cure = f"The shipped stocks are: {', '.join(stocks)}." if stocks else ""
        raise InputError("no such folder or shipped stock", file=path, cure=cure)
    return stocks[str(reference)]


def _is_settings(file: Path) -> bool:
    # Notepad adds .txt, and Windows then hides it.
    return file.name.lower() in ("stock.toml", "stock.toml.txt")


def _settings_file(folder: Path) -> Path:
    found = sorted(filter(_is_settings, folder.iterdir()))
    if len(found) > 1:
        raise InputError(f"holds both {found[0].name} and {found[1].name}", file=folder, cure="Keep one of the two.")
    return found[0] if found else folder / "stock.toml"


def _table_named(file: Path) -> str | None:
    """Give the table that a file is named after: `Captures.CSV` and `catch.csv.txt` both name the catch."""
    stem = Path(file.stem)
    return TABLES.get(plain(stem.stem if stem.suffix.lower() in SUFFIXES else file.stem))


def _files_of(
    table: str, entries: list[FileSettings] | None, folder: Path, settings_file: Path
) -> list[tuple[Path, FileSettings]]:
    named = [file for file in table_files(folder) if _table_named(file) == table]
    named = [file for file in named if file.suffix.lower() in SUFFIXES] or named
    if entries is None:
        entries = [FileSettings.model_validate({})] if named else []
    files = []
    for entry in entries:
        if entry.file is None and len(named) > 1:
            cure = f'Remove one, or choose under [files] in stock.toml: {table} = "{named[0].name}".'
            raise InputError(f"holds both {named[0].name} and {named[1].name}", file=folder, cure=cure)
        if entry.file is None and not named:
            cause = f"names no file, and the folder has no {table}.csv"
            raise InputError(cause, file=settings_file, place=f"files.{table}", cure='Add file = "...".')
        files.append((named[0] if entry.file is None else _mapped_file(entry.file, table, settings_file), entry))
    return files


def _mapped_file(name: str, table: str, settings_file: Path) -> Path:
    """Find the file, even if its name differs in case or in the form of its accents, as between operating systems."""
    file = settings_file.parent / name.replace("\\", "/").replace("\0", "")
    if file.is_file():
        return file
    beside = table_files(file.parent) if file.parent.is_dir() else []
    alike = [other for other in beside if plain(other.name) == plain(file.name)]
    if len(alike) != 1:
        cure = suggest(file.name, [other.name for other in beside]) if beside else "Paths are relative to stock.toml."
        raise InputError(f"there is no file {name!r}", file=settings_file, place=f"files.{table}", cure=cure)
    return alike[0]


def _passed_over(folder: Path, readings: list[Reading]) -> list[str]:
    """Note each file that looks meant for a table, and was not read."""
    read = {reading.file for reading in readings}
    tables = {reading.table for reading in readings}
    notes: list[str] = []
    for file in table_files(folder):
        words = set(plain(file.stem).split("_"))
        meant = {TABLES[word] for word in words if word in TABLES}
        adds_to_a_table = words & {"cv", "cvs", *DISCARDS}
        if file not in read and (_table_named(file) or meant - tables or adds_to_a_table):
            notes.append(Note("file.unread", file=file.name))
    return notes
