"""A table as Word's XML. It is written whole, since python-docx takes a millisecond for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

from docx.oxml.ns import nsdecls

from mse.language.wording import printable
from mse.reporting.documents.word_styles import TABLE_POINTS
from mse.reporting.table import FILLS, Row, Table

TWIPS_PER_INCH = 1440
_TWIPS_PER_SIGN = 20 * TABLE_POINTS * 0.56
_PADDING_SIGNS = 1.8
_WIDEST_SIGNS = 46
_SMALLEST_POINTS = 5.0
_MOST_ROWS_KEPT_TOGETHER = 14


@dataclass(frozen=True)
class _Entry:
    """What one cell holds: a text, and lesser lines under it."""

    text: str
    remarks: Sequence[str] = ()
    is_figure: bool = False
    is_bold: bool = False
    fill: str = ""

    @property
    def lines(self) -> list[str]:
        return [self.text, *self.remarks]


def table_xml(table: Table, room: float) -> str:
    """Write a table that fits in `room` twips. Its heading row, if it has one, repeats on every page."""
    head = [_heading(table, place) for place in range(len(table.columns) + 1)]
    body = [_entries(table, row) for row in table.rows]
    apart = [_entries(table, row) for row in table.apart]
    widths, points = _fitted(head, [*body, *apart], room)
    is_short = len(body) + len(apart) <= _MOST_ROWS_KEPT_TOGETHER
    has_head = any(entry.text for entry in head)
    rows = [_row(head, widths, points, keep=True, is_head=True)] if has_head else []
    rows += [_row(entries, widths, points, keep=is_short) for entries in body]
    if apart:
        rows.append(_spanning_row(table.apart_title, widths, points))
        rows += [_row(entries, widths, points, keep=is_short) for entries in apart]
    look = '<w:tblLook w:val="0020" w:firstRow="1"/>' if has_head else '<w:tblLook w:val="0000" w:firstRow="0"/>'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="RuledTable"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/>{look}</w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _heading(table: Table, place: int) -> _Entry:
    column = [table.first, *table.columns][place]
    first, *others = [text for text in (column.objective, column.title, column.remark) if text] or [""]
    return _Entry(first, others, is_figure=column.unit != "text", is_bold=True)


def _entries(table: Table, row: Row) -> list[_Entry]:
    entries = [_Entry(row.full_name)]
    for column, cell in zip(table.columns, row.cells, strict=True):
        remarks = [cell.remark] if cell.remark else []
        entries.append(_Entry(cell.marked_text, remarks, column.unit != "text", fill=FILLS.get(cell.verdict, "")))
    return entries


def _fitted(head: list[_Entry], rows: list[list[_Entry]], room: float) -> tuple[list[int], float]:
    """Choose the columns' widths and the size of type. Words are kept whole, and then lines as far as room allows."""
    least = []
    wished = []
    for heading, *entries in zip(head, *rows, strict=True):
        lines = [line for entry in entries for line in entry.lines]
        words = [word for line in (*heading.lines, *lines) for word in line.split(" ")]
        figures = [entry.text for entry in entries if entry.is_figure and len(entry.text) < 12]
        longest_word = min(max(map(len, [*words, *figures])), _WIDEST_SIGNS / 2)
        longest_line = max(*map(len, lines), *(len(line) / 2 + 2 for line in heading.lines), 0)
        least.append(_TWIPS_PER_SIGN * (longest_word + _PADDING_SIGNS))
        wished.append(max(least[-1], _TWIPS_PER_SIGN * (min(longest_line, _WIDEST_SIGNS) + 2 * _PADDING_SIGNS)))
    if sum(wished) <= room:
        return [round(width) for width in wished], TABLE_POINTS
    if sum(least) >= room:
        shrink = room / sum(least)
        return [int(width * shrink) for width in least], max(_SMALLEST_POINTS, TABLE_POINTS * shrink)
    granted = (room - sum(least)) / (sum(wished) - sum(least))
    return [int(low + granted * (high - low)) for low, high in zip(least, wished, strict=True)], TABLE_POINTS


def _row(entries: list[_Entry], widths: list[int], points: float, *, keep: bool, is_head: bool = False) -> str:
    cells = []
    for entry, width in zip(entries, widths, strict=True):
        properties = f'<w:tcW w:w="{width}" w:type="dxa"/>'
        if entry.fill:
            properties += f'<w:shd w:val="clear" w:color="auto" w:fill="{entry.fill}"/>'
        if is_head:
            properties += '<w:vAlign w:val="bottom"/>'
        runs = _run(entry.text, points, "<w:b/>" if entry.is_bold else "")
        for remark in entry.remarks:
            runs += _run(remark, points - 1, on_new_line=True)
        cells.append(f"<w:tc><w:tcPr>{properties}</w:tcPr>{_paragraph(runs, keep, entry.is_figure)}</w:tc>")
    repeats = "<w:tblHeader/>" if is_head else ""
    return f"<w:tr><w:trPr><w:cantSplit/>{repeats}</w:trPr>{''.join(cells)}</w:tr>"


def _spanning_row(text: str, widths: list[int], points: float) -> str:
    properties = f'<w:tcW w:w="{sum(widths)}" w:type="dxa"/><w:gridSpan w:val="{len(widths)}"/>'
    paragraph = _paragraph(_run(text, points, "<w:i/>"), keep=True, is_figure=False)
    return f"<w:tr><w:tc><w:tcPr>{properties}</w:tcPr>{paragraph}</w:tc></w:tr>"


def _paragraph(runs: str, keep: bool, is_figure: bool) -> str:
    properties = '<w:pStyle w:val="TableText"/>'
    if keep:
        properties += "<w:keepNext/>"
    if is_figure:
        properties += '<w:jc w:val="right"/>'
    return f"<w:p><w:pPr>{properties}</w:pPr>{runs}</w:p>"


def _run(text: str, points: float, emphasis: str = "", *, on_new_line: bool = False) -> str:
    size = "" if points == TABLE_POINTS else f'<w:sz w:val="{int(2 * points)}"/>'
    line_break = "<w:br/>" if on_new_line else ""
    words = f'<w:t xml:space="preserve">{escape(printable(text))}</w:t>'
    return f"<w:r><w:rPr>{emphasis}{size}</w:rPr>{line_break}{words}</w:r>"
