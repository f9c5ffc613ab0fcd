"""The report's tables as a formatted workbook. Numbers are stored as numbers, and words never as formulas."""

import math
from collections.abc import Iterable
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from mse.core.files import atomic_path
from mse.language.wording import printable
from mse.reporting.contents import Contents
from mse.reporting.flat import flat_table
from mse.reporting.selection import ALL_YEARS
from mse.reporting.table import FILLS, SIGNS, Cell, Column, Row, Table
from mse.reporting.tables.risks import SHOWN
from mse.results.queries import selected
from mse.study.divisions import split

_INK, _MUTED, _ALARM = "1C2733", "5B6875", "A33F00"
_FORMATS = {"percent": "0.0%", "t": "#,##0", "money": "#,##0", "count": "#,##0", "number": "General"}
_MOST_DOUBTS = 45
_FIRST_WIDTH, _WIDTH, _LINE_HEIGHT = 36, 27, 15


def write_workbook(contents: Contents, target: Path) -> None:
    view = contents.view
    book = Workbook()
    book.remove(book.active)
    for style in _styles():
        book.add_named_style(style)
    summary = Sheet(book, view.say("sheet.summary"))
    summary.paragraph(view.names.study, "title")
    summary.paragraph(contents.size, "note")
    for warning in contents.warnings:
        summary.paragraph(str(warning), "warning")
    for finding in (*contents.opening_paragraphs(), *contents.findings, *contents.compared):
        summary.paragraph(str(finding), "prose")
    if contents.doubts:
        summary.paragraph(view.say("doubt.title"), "subtitle")
    for doubt in contents.doubts[:_MOST_DOUBTS]:
        summary.paragraph(doubt, "prose")
    summary.tables([contents.objectives])
    for name, sentence in contents.aims.items():
        summary.paragraph(view.say("format.named", name=name, text=sentence), "note")
    summary.tables([contents.areas_now, contents.areas, contents.fleets, contents.first_tacs, *contents.options])
    for sentence in contents.rates:
        summary.paragraph(sentence, "note")
    summary.tables([contents.differences, contents.added_risk, contents.uncertainty, contents.limits])
    summary.tables([contents.t_min, contents.rebuilding])
    forms: dict[str, list[Table]] = {}
    for (scenario, _), table in contents.risk_tables.items():
        forms.setdefault(
            scenario if scenario in view.run.summaries else view.run.scenarios[scenario]["set"], []
        ).append(table)
    for form, tables in forms.items():
        sheet = Sheet(book, view.say(f"sheet.{form}"))
        sheet.paragraph(contents.stamp, "warning")
        sheet.paragraph("" if form in view.run.summaries else contents.left_out, "note")
        sheet.tables(tables)
    if contents.by_area:
        _areas(Sheet(book, view.say("area.sheet")), contents)
    _trust(Sheet(book, view.say("sheet.trust")), contents)
    # The CSV has every statistic of every area, which would make thousands of columns here.
    statistics = [name for name in view.run.statistics if not view.run.area_of(name) or split(name)[0] in SHOWN]
    shown = {
        "scenario": [*view.run.summaries, *contents.shown],
        "period": contents.periods,
        "procedure": view.run.drawn(view.run.most_rows),
        "statistic": statistics,
    }
    Sheet(book, view.say("sheet.data")).data(
        flat_table(view, selected(view.run.results, "performance", shown, labels=True), statistics)
    )
    with atomic_path(target) as path:
        book.save(path)


def _areas(sheet: "Sheet", contents: Contents) -> None:
    sheet.paragraph(contents.stamp, "warning")
    for area in contents.by_area.values():
        sheet.paragraph(area.name, "title")
        for sentence in area.sentences:
            sheet.paragraph(sentence, "note")
        sheet.tables(
            table
            for (scenario, period), table in area.risk_tables.items()
            if period == ALL_YEARS and scenario in contents.printed
        )
        sheet.tables(area.tables.values())


def _trust(sheet: "Sheet", contents: Contents) -> None:
    sheet.tables([contents.flags, contents.assessments, contents.procedures, contents.scenarios])
    texts = {failure.heading: [failure.last_line] for failure in contents.failures} | contents.notes
    for heading, paragraphs in texts.items():
        sheet.paragraph(heading, "subtitle")
        for paragraph in paragraphs:
            sheet.paragraph(paragraph, "prose")
    for paragraph in (contents.hindcast, *contents.marked, contents.managers, contents.provenance):
        sheet.paragraph(paragraph, "note")


def _styles() -> list[NamedStyle]:
    rule, wrap = Border(bottom=Side("thin", color="DDE3E9")), Alignment(wrap_text=True, vertical="top")
    right = Alignment(horizontal="right", vertical="top", wrap_text=True)
    styles: dict[str, dict[str, Any]] = {
        "title": {"font": _font(18, bold=True), "alignment": wrap},
        "subtitle": {"font": _font(13, bold=True), "alignment": wrap},
        "prose": {"font": _font(), "alignment": wrap},
        "note": {"font": _font(10, _MUTED), "alignment": wrap},
        "warning": {"font": _font(11, _ALARM, bold=True), "alignment": wrap},
        "header": {"font": _font(11, "FFFFFF", bold=True), "fill": _fill(_INK), "alignment": wrap},
        "figures header": {"font": _font(11, "FFFFFF", bold=True), "fill": _fill(_INK), "alignment": right},
        "words": {"font": _font(), "border": rule, "alignment": wrap},
        "figures": {"font": _font(), "border": rule, "alignment": right},
    }
    for verdict, colour in FILLS.items():
        styles[verdict] = styles["figures"] | {"fill": _fill(colour)}
    return [NamedStyle(f"mse {name}", **style) for name, style in styles.items()]


def _font(size: int = 11, colour: str = _INK, *, bold: bool = False) -> Font:
    return Font(name="Calibri", size=size, color=colour, bold=bold)


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", fgColor=colour)


def _number_format(column: Column, cell: Cell) -> str:
    """Make a format that shows a verdict's sign, a bound and DFO's word, while the cell keeps its number."""
    before = f'"{SIGNS[cell.verdict]} "' if cell.verdict else ""
    after = f'" ({cell.remark})"' if cell.remark and column.statistic else ""
    usual = before + _FORMATS[column.unit] + after
    if condition := {"<": "[<0.001]", ">": "[>0.999]"}.get(cell.text[0]):
        return f'{condition}{before}"{cell.text}"{after}'.replace('""', "") + f";{usual}"
    return usual


def _has_remarks(table: Table, place: int) -> bool:
    """Tell whether a column of numbers needs another beside it, for remarks that are not DFO's words."""
    column = table.columns[place]
    remarks = (row.cells[place].remark for row in (*table.rows, *table.apart))
    return column.unit != "text" and not column.statistic and any(remarks)


class Sheet:
    """A worksheet, written from the top down."""

    def __init__(self, book: Workbook, title: str) -> None:
        self.sheet = book.create_sheet(title)
        self.row = 1
        self.sheet.sheet_view.showGridLines = False
        self.sheet.sheet_format.baseColWidth = self.sheet.sheet_format.defaultColWidth = _WIDTH
        self.sheet.column_dimensions["A"].width = _FIRST_WIDTH
        self.sheet.page_setup.orientation = "landscape"
        self.sheet.page_setup.fitToHeight = 0
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True

    def put(self, column: int, value: Any, style: str = "") -> Any:
        cell = self.sheet.cell(self.row, column, value)
        if style:
            cell.style = f"mse {style}"
        if isinstance(value, str) and value.startswith(("=", "#", "+", "-", "@")):
            cell.data_type, cell.quotePrefix = "s", True
        return cell

    def paragraph(self, text: str, style: str) -> None:
        """Write a paragraph across six columns. Excel does not size merged rows itself."""
        if text:
            self.put(1, text, style)
            # merge_cells would check this range against every other, and restyle each of its cells.
            self.sheet.merged_cells.ranges.add(CellRange(min_row=self.row, max_row=self.row, min_col=1, max_col=6))
            enlarged = {"title": 1.7, "subtitle": 1.25}.get(style, 1.0)
            lines = math.ceil(len(text) * enlarged / (_FIRST_WIDTH + 5 * _WIDTH))
            self.sheet.row_dimensions[self.row].height = min(400, lines * _LINE_HEIGHT * enlarged + 4)
            self.row += 1

    def tables(self, tables: Iterable[Table | None]) -> None:
        for table in filter(None, tables):
            if self.row > 1:
                self.row += 1
            self.paragraph(table.title, "subtitle")
            widths = [2 if _has_remarks(table, place) else 1 for place in range(len(table.columns))]
            places = list(accumulate(widths, initial=2))
            self.put(1, table.first.title, "header")
            for column, (place, following) in zip(table.columns, pairwise(places), strict=True):
                title = "\n".join(filter(None, (column.objective, column.title, column.remark)))
                self.put(place, title, "header" if column.unit == "text" else "figures header")
                if following - place > 1:
                    self.put(place + 1, None, "header")
            self.row += 1
            self._rows(table, table.rows, places)
            if table.apart:
                self.paragraph(table.apart_title, "note")
                self._rows(table, table.apart, places)
            self.paragraph(table.note, "note")

    def _rows(self, table: Table, rows: list[Row], places: list[int]) -> None:
        for row in rows:
            self.put(1, row.full_name, "words")
            for column, cell, (place, following) in zip(table.columns, row.cells, pairwise(places), strict=True):
                self._cell(place, column, cell)
                if following - place > 1:
                    self.put(place + 1, cell.remark or None, "words")
            self.row += 1

    def _cell(self, place: int, column: Column, cell: Cell) -> None:
        style = cell.verdict or ("words" if column.unit == "text" else "figures")
        if column.unit == "text" or cell.value is None:
            self.put(place, "\n".join(filter(None, (cell.marked_text, cell.remark))), style)
        else:
            self.put(place, cell.value, style).number_format = _number_format(column, cell)

    def data(self, table: pd.DataFrame) -> None:
        for place, name in enumerate(table.columns, 1):
            self.put(place, printable(name), "header")
        for values in table.astype(object).where(table.notna(), None).to_numpy().tolist():
            self.row += 1
            for place, value in enumerate(values, 1):
                if value is not None:
                    self.put(place, value if isinstance(value, int | float) else printable(value))
        self.sheet.sheet_view.showGridLines = True
        self.sheet.freeze_panes = "D2"
        self.sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{self.row}"
