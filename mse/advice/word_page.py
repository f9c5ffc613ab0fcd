"""The advice on one page of Word."""

import math
from dataclasses import replace
from pathlib import Path

from mse.advice.page import Grid, Page, Section
from mse.language.wording import Language
from mse.reporting.documents.word import WordFile
from mse.reporting.files import set_aside_if_edited
from mse.reporting.table import Cell, Column, Row, Table

_POINTS = 9
# Heights in points, and letters to a line, on the generous side for Arial.
_ROOM, _TITLE_LINE, _HEADING_LINE, _TEXT_LINE, _NOTE_LINE, _ROW = 665, 20, 21, 10.5, 10, 13
_TITLE_LETTERS, _TEXT_LETTERS, _NOTE_LETTERS = 62, 100, 112


def write_word_page(page: Page, say: Language, target: Path) -> None:
    """Write the decision, the warnings and the reasoning, and as much of the rest as the page has room for."""
    file = WordFile(page.title, say, _POINTS)
    file.paragraph(page.decision, style="Heading1")
    if page.stamp:
        file.paragraph("", lead=page.stamp, style="Warning")
    sections = _fitting(page)
    for section in sections:
        file.paragraph(section.heading, style="Heading2")
        for place, grid in enumerate(section.grids):
            if place:
                file.paragraph("", style="Note")
            file.table(_table(grid))
        for remark in section.remarks:
            file.paragraph(remark, style="Note")
        file.bullets(section.bullets)
    if sections != page.sections:
        file.paragraph(say("advice.abridged"), style="Note")
    set_aside_if_edited(target)
    file.save(target)


def _fitting(page: Page) -> list[Section]:
    """Keep the essential sections, with only the first table of each, and then fill the page in order.

    If even those overflow, their last remarks go.
    """
    head = (
        _lines(page.title, _TITLE_LETTERS) * _TITLE_LINE
        + _HEADING_LINE
        + _lines(page.stamp, _TEXT_LETTERS) * _HEADING_LINE
    )
    brief = [replace(section, grids=section.grids[:1]) for section in page.sections]
    room = _ROOM - head - 2 * _NOTE_LINE - sum(_height(section) for section in brief if section.is_essential)
    for place in reversed(range(len(brief))):
        while room < 0 and brief[place].is_essential and brief[place].remarks:
            shorter = replace(brief[place], remarks=brief[place].remarks[:-1])
            room += _height(brief[place]) - _height(shorter)
            brief[place] = shorter
    kept = []
    for section in brief:
        if section.is_essential:
            kept.append(section)
            continue
        shortened = section
        while _height(shortened) > room and len(shortened.bullets) > 1:
            shortened = replace(shortened, bullets=shortened.bullets[:-1])
        if _height(shortened) <= room:
            kept.append(shortened)
            room -= _height(shortened)
    return kept


def _height(section: Section) -> float:
    rows = [row for grid in section.grids for row in grid.rows]
    return (
        _HEADING_LINE * _lines(section.heading, _TEXT_LETTERS)
        + sum(_ROW * _lines("   ".join(row), _TEXT_LETTERS) for row in rows)
        + sum(_NOTE_LINE * _lines(remark, _NOTE_LETTERS) + 5 for remark in section.remarks)
        + sum(_TEXT_LINE * _lines(bullet, _TEXT_LETTERS) + 3 for bullet in section.bullets)
    )


def _lines(text: str, letters: int) -> int:
    return math.ceil(len(text) / letters)


def _table(grid: Grid) -> Table:
    titles = grid.rows[0] if grid.has_head else ["" for _ in grid.rows[0]]
    body = grid.rows[1:] if grid.has_head else grid.rows
    first, *columns = (
        Column("", title, unit="number" if place in grid.figures else "text") for place, title in enumerate(titles)
    )
    return Table("", first, columns, [Row(name, [Cell(text) for text in texts]) for name, *texts in body])
