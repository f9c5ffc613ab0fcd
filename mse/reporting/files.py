"""The files of a report: writing them, and replacing an earlier report's but no one else's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from mse.core.errors import InputError
from mse.core.files import atomic_path, refuse_file_as_folder, write_text
from mse.reporting import flat
from mse.reporting.contents import Contents
from mse.reporting.documents import markdown
from mse.reporting.drawing.svg import svg_file
from mse.reporting.gallery import FIGURE_NAMES, Gallery, Picture
from mse.reporting.view import View
from mse.storage.folder import RECORD

PAGE, WORD_FILE, WORKBOOK = "report.html", "report.docx", "risk-table.xlsx"
CSV, OPTIONS_CSV = "risk-table.csv", "catch-options.csv"
_FIGURE_FILE = re.compile(rf"({FIGURE_NAMES})\.(png|svg)")


def write_all(view: View, contents: Contents, gallery: Gallery, folder: Path) -> list[Path]:
    """Write every file of a report, and list them, the page first."""
    from mse.reporting.documents.word_report import write_word_report
    from mse.reporting.page import page_html
    from mse.reporting.workbook import write_workbook

    _refuse_others(folder, view.run.results.folder)
    tables = contents.printed_tables()
    for name in tables:
        file = folder / "tables" / f"{name}.md"
        if file.exists() and not markdown.is_ours(file):
            raise _in_the_way(file)
    write_text(folder / PAGE, page_html(contents, gallery, folder))
    pictures = gallery.pictures()
    files = [folder / PAGE, *_write_figures(pictures, folder / "figures")]
    files += markdown.write_tables(tables, contents.stamp, folder / "tables")
    _remove_stale(folder, files)
    # Last, because on Windows these cannot be replaced while Excel or Word has them open.
    with _closed_first(folder / CSV) as file:
        flat.write_csv(view, file)
        files.append(file)
    with _closed_first(folder / WORKBOOK) as file:
        write_workbook(contents, file)
        files.append(file)
    with _closed_first(folder / OPTIONS_CSV) as file:
        if contents.options or any("catch_options" in area.tables for area in contents.by_area.values()):
            flat.write_catch_options(view, file)
            files.append(file)
        else:
            file.unlink(missing_ok=True)
    with _closed_first(folder / WORD_FILE) as file:
        set_aside_if_edited(file)
        write_word_report(contents, pictures, file)
        files.append(file)
    return files


def write_csv_alone(view: View, folder: Path) -> list[Path]:
    """Write the risk table, and delete the rest of an earlier report, whose results may since have changed."""
    _refuse_others(folder, view.run.results.folder)
    (folder / PAGE).unlink(missing_ok=True)
    _remove_stale(folder, [])
    with _closed_first(folder / CSV) as file:
        flat.write_csv(view, file)
    for name in (WORKBOOK, OPTIONS_CSV, WORD_FILE):
        with _closed_first(folder / name) as file:
            if name == WORD_FILE:
                set_aside_if_edited(file)
            file.unlink(missing_ok=True)
    return [folder / CSV]


def set_aside_if_edited(file: Path) -> None:
    """Keep a Word file that someone has saved, under the first free name such as `report-edited-1.docx`."""
    if not file.exists():
        return
    from mse.reporting.documents.word import is_untouched

    if not is_untouched(file):
        names = (file.with_stem(f"{file.stem}-edited-{number}") for number in count(1))
        file.rename(next(name for name in names if not name.exists()))


def _write_figures(pictures: list[Picture], folder: Path) -> list[Path]:
    files = []
    for picture in pictures:
        png, svg = folder / f"{picture.name}.png", folder / f"{picture.name}.svg"
        write_text(svg, svg_file(picture.sheet))
        with atomic_path(png) as path:
            path.write_bytes(picture.png)
        files += [png, svg]
    return files


def _figures_named_like_ours(folder: Path) -> list[Path]:
    return sorted(file for file in (folder / "figures").glob("*.*") if _FIGURE_FILE.fullmatch(file.name))


def _remove_stale(folder: Path, kept: list[Path]) -> None:
    tables = [file for file in (folder / "tables").glob("*.md") if markdown.is_ours(file)]
    for file in {*_figures_named_like_ours(folder), *tables} - set(kept):
        file.unlink(missing_ok=True)


def _refuse_others(folder: Path, run: Path) -> None:
    """Refuse another run's folder, and files that only look like a report's. An earlier report is known by its CSV."""
    cure = "Choose another folder for the report."
    for each in (folder / "figures", folder / "tables"):
        refuse_file_as_folder(each, cure)
    if not folder.exists() or folder.samefile(run):
        return
    if (folder / RECORD).exists():
        raise InputError("holds another run", file=folder, cure=cure)
    if (folder / CSV).exists():
        return
    for file in [
        *(folder / name for name in (PAGE, WORD_FILE, WORKBOOK, OPTIONS_CSV)),
        *_figures_named_like_ours(folder),
    ]:
        if file.exists():
            raise _in_the_way(file)


def _in_the_way(file: Path) -> InputError:
    cure = "Move it, or choose another folder for the report."
    return InputError("is not part of a report, and would be replaced", file=file, cure=cure)


@contextmanager
def _closed_first(file: Path) -> Iterator[Path]:
    try:
        yield file
    except PermissionError:
        cure = "If it is open in Excel or Word, close it; then run `mse report` on the run's folder."
        raise InputError("cannot be replaced", file=file, cure=cure) from None
