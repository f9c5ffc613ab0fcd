"""Writing tables and printed output into the manual's pages."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from mse.core.files import write_text

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
FIGURES = DOCS / "figures"
_EXPECTED = ROOT / "tests" / "verification" / "expected"

Tables = dict[str, dict[str, pd.DataFrame]]
"""Tables of text, by page (from the repository's root) and then by name."""


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table as Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(_cell, line))} |\n" for line in lines)


def with_tables(text: str, tables: dict[str, pd.DataFrame]) -> str:
    """Replace the table under each comment `<!-- table: NAME -->` of a page."""
    for name, table in tables.items():
        rows = markdown_table(list(table.columns), table.itertuples(index=False))
        text = _replaced(text, f"table: {name}", r"(?:\n(?:\|.*\n)+)?", f"\n{rows}")
    return text


def with_output(text: str, name: str, output: str) -> str:
    """Replace the block of text under the comment `<!-- output: NAME -->` of a page."""
    return _replaced(text, f"output: {name}", r"(?:\n```text\n(?:.*\n)*?```\n)?", f"\n```text\n{output}\n```\n")


def write_tables(tables: Tables) -> None:
    """Put tables in their pages."""
    for name, of_page in tables.items():
        page = ROOT / name
        write_text(page, with_tables(page.read_text(encoding="utf-8"), of_page))


def store(name: str, measured: pd.DataFrame) -> None:
    """Keep measured values, which the pages are written from and the long checks expect."""
    file = _EXPECTED / f"{name}.csv"
    file.parent.mkdir(parents=True, exist_ok=True)
    write_text(file, measured.to_csv(index=False, float_format="%.7g", lineterminator="\n"))


def stored(name: str) -> pd.DataFrame:
    """Read the values that `store` kept."""
    return pd.read_csv(_EXPECTED / f"{name}.csv")


def _cell(value: object) -> str:
    return str(value).replace("|", r"\|")


def _replaced(text: str, mark: str, old: str, new: str) -> str:
    comment = f"<!-- {mark} -->\n"
    text, count = re.subn(re.escape(comment) + old, lambda _: comment + new, text)
    if count != 1:
        raise ValueError(f"the page has {count} places marked '{mark}'")
    return text
