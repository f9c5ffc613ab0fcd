"""Tables in Pandoc's Markdown, with the labels by which Quarto numbers and cites them."""

import re
from collections.abc import Mapping
from pathlib import Path

from mse.core.files import write_text
from mse.language.wording import printable
from mse.reporting.sentences import joined
from mse.reporting.table import Row, Table

_SIGNATURE = "<!-- Written by `mse report`, which will replace this file. -->\n"
_MARKUP = re.compile(r"[\\*_{}\[\]<>#|$@~^&]|(?<=-)-|^[-+(=:]")
_LIST_MARKER = re.compile(r"^(\w+)([.)] )")


def write_tables(tables: Mapping[str, Table], warning: str, folder: Path) -> list[Path]:
    """Write each table in a file of its own name, for a document to include, and return the files."""
    files = []
    for name, table in tables.items():
        files.append(folder / f"{name}.md")
        write_text(files[-1], f"{_SIGNATURE}\n{table_markdown(name, table, warning)}")
    return files


def is_ours(file: Path) -> bool:
    """Tell whether a file was written by `write_tables`."""
    with file.open("rb") as stream:
        return stream.readline(200).strip() == _SIGNATURE.strip().encode()


def table_markdown(name: str, table: Table, warning: str = "") -> str:
    """Write a pipe table with its caption, labelled `tbl-NAME`, and then its note."""
    columns = [table.first, *table.columns]
    rows = [[_text(column.heading) for column in columns], *map(_cells, table.rows)]
    if table.apart:
        rows.append([f"*{_text(table.apart_title)}*", *("" for _ in table.columns)])
        rows += map(_cells, table.apart)
    # Pandoc shares a page's width among the columns by the length of their rules. Headings can wrap.
    widths = [max(len(heading) // 4, 4, *map(len, texts)) for heading, *texts in zip(*rows, strict=True)]
    rules = []
    for column, width in zip(columns, widths, strict=True):
        dashes = "-" * (width - 1)
        rules.append(f":{dashes}" if column.unit == "text" else f"{dashes}:")
    rows.insert(1, rules)
    lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
    blocks = ["\n".join(lines), f": {_text(joined(table.title, warning))} {{#tbl-{name}}}"]
    if table.note:
        blocks.append(_LIST_MARKER.sub(r"\1\\\2", _text(table.note)))
    return "\n\n".join(blocks) + "\n"


def _cells(row: Row) -> list[str]:
    return [_text(row.full_name), *(_text(str(cell)) for cell in row.cells)]


def _text(text: str) -> str:
    """Escape whatever Markdown, HTML, TeX or Quarto would act on."""
    escaped = _MARKUP.sub(r"\\\g<0>", printable(text).strip())
    # knitr runs inline code even after a backslash.
    return escaped.replace("`", "&#96;")
