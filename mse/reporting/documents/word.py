"""A Word file, written from the top down. Every text goes in as text, never as markup or a field."""

import hashlib
import io
import zipfile
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import docx
from docx.enum.section import WD_ORIENT
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches
from docx.text.paragraph import Paragraph

from mse.core.files import atomic_path
from mse.language.wording import Language, printable
from mse.reporting.documents.word_styles import restyle
from mse.reporting.documents.word_tables import TWIPS_PER_INCH, table_xml
from mse.reporting.drawing.shapes import PIXELS_PER_INCH, Sheet
from mse.reporting.table import Table

_CAPTION_ROOM_IN = 1.2
_LONGEST_PROPERTY = 255
_WHOLE = 100_000
"""A picture's height, in the units of a crop."""


class WordFile:
    """A document in the house styles, with numbered pages. `points` is the size of its body text."""

    def __init__(self, title: str, language: Language, points: float = 11) -> None:
        self._document = docx.Document()
        self._say = language
        self._captions: Counter[str] = Counter()
        restyle(self._document, language.code, points)
        properties = self._document.core_properties
        properties.title = printable(title)[:_LONGEST_PROPERTY]
        properties.language = f"{language.code}-CA"
        properties.author = properties.comments = ""
        properties.created = properties.modified = datetime.now(UTC)
        self.paragraph(title, style="Title")

    def paragraph(self, text: str, *, lead: str = "", style: str = "Normal") -> Paragraph:
        """Add a paragraph, after a `lead` in bold. `style` may be Heading1, Heading2, ListBullet, Note or Warning."""
        paragraph = self._document.add_paragraph()
        # By its id: a search by name reads the whole style sheet each time.
        paragraph.paragraph_format.element.style = style
        if lead:
            paragraph.add_run(printable(f"{lead} " if text else lead)).bold = True
        if text:
            paragraph.add_run(printable(text))
        return paragraph

    def bullets(self, texts: Sequence[str]) -> None:
        for text in texts:
            self.paragraph(text, style="ListBullet")

    def number_pages(self, warning: str = "") -> None:
        """Put the page's number at the foot of every page, after a warning if there is one."""
        footer = self._document.sections[0].footer.paragraphs[0]
        if warning:
            footer.add_run(f"{warning}  ").bold = True
        _add_field(footer, "PAGE", "1")

    def turn_sideways(self) -> None:
        """Start a new page, and lay it and those after it on their side."""
        section = self._document.add_section()
        section.orientation = WD_ORIENT.LANDSCAPE
        section.page_width, section.page_height = Inches(11), Inches(8.5)
        section.left_margin = section.right_margin = Inches(0.75)

    def table(self, table: Table, warning: str = "") -> None:
        """Add a table, under a numbered caption if it has a title, and over its note."""
        if table.title:
            self._caption("table", table.title, warning).paragraph_format.keep_with_next = True
        width_in, _ = self._room_in()
        # The body ends with the settings of its last section.
        end = self._document.element.body[-1]
        end.addprevious(parse_xml(table_xml(table, width_in * TWIPS_PER_INCH)))
        if table.note:
            self.paragraph(table.note, style="Note")

    def figure(self, png: bytes, sheet: Sheet, caption: str, warning: str = "") -> None:
        """Add a painted sheet over a numbered caption.

        The sheet's own title is cropped away, and a tall sheet is cut between its rows into pieces that fit a page.
        All pieces show the same stored image.
        """
        width_in, height_in = self._room_in()
        inches_per_pixel = min(width_in / sheet.width, 1 / PIXELS_PER_INCH)
        pieces = list(pairwise(_cuts(sheet, (height_in - _CAPTION_ROOM_IN) / inches_per_pixel)))
        for top, bottom in pieces:
            paragraph = self.paragraph("")
            size = Inches(sheet.width * inches_per_pixel), Inches((bottom - top) * inches_per_pixel)
            paragraph.add_run().add_picture(io.BytesIO(png), *size)
            element = paragraph.paragraph_format.element
            element.xpath(".//wp:docPr")[0].set("descr", printable(sheet.description))
            crop = {"t": top / sheet.height, "b": 1 - bottom / sheet.height}
            rectangle = OxmlElement("a:srcRect", {side: str(round(_WHOLE * share)) for side, share in crop.items()})
            element.xpath(".//a:blip")[0].addnext(rectangle)
        paragraph.paragraph_format.keep_with_next = True
        self._caption("figure", caption, warning)

    def save(self, target: Path) -> None:
        """Write the file atomically, signed so that `is_untouched` knows it."""
        self._document.core_properties.identifier = _signature(self._document.part.blob)
        with atomic_path(target) as path:
            self._document.save(str(path))

    def _caption(self, kind: str, text: str, warning: str) -> Paragraph:
        """Add a caption whose number is Word's own, so that it follows when it is pasted into another document."""
        self._captions[kind] += 1
        word = self._say(f"document.{kind}")
        paragraph = self.paragraph(f"{word} ", style="Caption")
        _add_field(paragraph, rf"SEQ {word} \* ARABIC", str(self._captions[kind]))
        paragraph.add_run(printable(f". {text}"))
        if warning:
            paragraph.add_run(f" {warning}").bold = True
        return paragraph

    def _room_in(self) -> tuple[float, float]:
        """Measure the width and the height within the margins of the current page."""
        page = self._document.sections[-1]
        sides = (page.page_width, page.left_margin, page.right_margin)
        ends = (page.page_height, page.top_margin, page.bottom_margin)
        width, left, right, height, top, bottom = (length.inches if length else 0 for length in (*sides, *ends))
        return width - left - right, height - top - bottom


def is_untouched(file: Path) -> bool:
    """Tell whether a file is one that `WordFile` saved, and that no one has saved since."""
    try:
        with zipfile.ZipFile(file) as package:
            return _signature(package.read("word/document.xml")).encode() in package.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False


def _signature(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def _add_field(paragraph: Paragraph, instruction: str, value: str) -> None:
    field = f'<w:fldSimple {nsdecls("w")} w:instr=" {instruction} "><w:r><w:t>{value}</w:t></w:r></w:fldSimple>'
    paragraph.paragraph_format.element.append(parse_xml(field))


def _cuts(sheet: Sheet, tallest: float) -> list[float]:
    """Choose where to cut a sheet, from under its title to its foot. The legend stays with the last row."""
    edges = [*sheet.row_tops, sheet.height]
    cuts = [edges[0]]
    for top, bottom in pairwise(edges):
        if bottom - cuts[-1] > tallest and top > cuts[-1]:
            cuts.append(top)
    return [*cuts, sheet.height]
