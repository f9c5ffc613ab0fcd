"""The page and the styles of a Word file, after those of CSAS documents: Arial on letter paper, captions in italics."""

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor
from docx.styles.style import ParagraphStyle

from mse.core.colours import ALARM

TABLE_POINTS = 8.0
_FONT = "Arial"
_UNUSED_PARTS = ("stylesWithEffects", "thumbnail", "customXml")
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="RuledTable">
  <w:name w:val="Ruled Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:top w:val="single" w:sz="8" w:color="000000"/><w:bottom w:val="single" w:sz="8" w:color="000000"/>
      <w:insideH w:val="single" w:sz="2" w:color="C8C8C8"/>
    </w:tblBorders>
    <w:tblCellMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:tcBorders><w:bottom w:val="single" w:sz="6" w:color="000000"/></w:tcBorders></w:tcPr>
  </w:tblStylePr>
</w:style>"""
_CURRENT_WORD = (
    f'<w:compatSetting {nsdecls("w")} w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>'
)


def restyle(document: Document, language_code: str, points: float) -> None:
    """Give a blank document the house styles, with body text of this size, and its language for the spell-checker."""
    section = document.sections[0]
    section.page_width, section.page_height = Inches(8.5), Inches(11)
    section.left_margin = section.right_margin = Inches(1)
    section.top_margin = section.bottom_margin = Inches(0.8)
    section.footer_distance = Inches(0.4)
    styles = document.styles
    for language in styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), f"{language_code}-CA")
    _set(styles["Normal"], points, after=6)
    styles["Normal"].paragraph_format.line_spacing = 1.0
    _set(styles["Title"], points + 5, after=6).font.bold = True
    _set(styles["Heading 1"], points + 1, before=12, after=4)
    _set(styles["Heading 2"], points, before=7, after=3)
    _set(styles["List Bullet"], points, after=3)
    _set(styles["Footer"], 9).paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    caption = _set(styles["Caption"], 10, before=10, after=4)
    caption.font.bold, caption.font.italic = False, True
    caption.paragraph_format.keep_together = True

    def added(name: str) -> ParagraphStyle:
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = styles["Normal"]
        return style

    _set(added("Table Text"), TABLE_POINTS, before=1.5, after=1.5)
    _set(added("Note"), 8.5, before=3, after=4)
    _set(added("Warning"), points, after=6).font.color.rgb = RGBColor.from_string(ALARM[1:].upper())
    styles.element.append(parse_xml(_TABLE_STYLE))
    _modernise(document)


def _set(style: ParagraphStyle, points: float, *, before: float = 0, after: float = 0) -> ParagraphStyle:
    # The template's theme fonts, rules and tight lists would override what is set here.
    for element in style.element.xpath(".//w:rFonts | .//w:pBdr | .//w:rPr/w:spacing | .//w:contextualSpacing"):
        element.getparent().remove(element)
    style.font.name = _FONT
    style.font.size = Pt(points)
    style.font.color.rgb = RGBColor(0, 0, 0)
    style.paragraph_format.space_before = Pt(before)
    style.paragraph_format.space_after = Pt(after)
    return style


def _modernise(document: Document) -> None:
    """Drop the template's leftovers, and keep Word from opening the file in its compatibility mode."""
    for relationships in (document.part.rels, document.part.package.rels):
        for key, relationship in list(relationships.items()):
            if relationship.reltype.endswith(_UNUSED_PARTS):
                del relationships[key]
    settings = document.settings.element
    for old in settings.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        old.getparent().replace(old, parse_xml(_CURRENT_WORD))
