"""The Word file, the Markdown tables, and labels in both languages."""

import re
import shutil
import zipfile

import docx
import pandas as pd
import pytest

import mse
from mse.reporting.documents import markdown
from mse.reporting.documents.word import is_untouched
from mse.reporting.table import Cell, Column, Row, Table
from tests.reporting.studies import HOSTILE, MATHEMATICAL

LABELS = {
    "name": "Étude",
    "scenarios": {"poor": {"name": "Pauvre", "description": "Moins de recrues"}, "deadly": "Mortel"},
    "procedures": {"no_fishing": "Aucune pêche", "shrimp": "Crevette", "oracle": "Devin"},
    "objectives": {"safe": "Sûreté", "late": "À la fin"},
}


def paragraphs(folder, style=None):
    body = docx.Document(folder / "report.docx").element.body
    chosen = body.xpath(f"w:p[w:pPr/w:pStyle/@w:val='{style}']" if style else "w:p")
    return ["".join(paragraph.xpath(".//w:t/text()")) for paragraph in chosen]


def test_the_word_file_holds_the_findings_and_the_stored_numbers(usual, english):
    report = mse.Report(usual)
    assert {*report.findings, *report.doubts, *report.now} <= set(paragraphs(english))
    captions = [text for text in paragraphs(english, "Caption") if text.startswith("Table")]
    tables = docx.Document(english / "report.docx").tables
    assert [caption.partition(".")[0] for caption in captions] == [f"Table {n + 1}" for n in range(len(tables))]
    [table] = (table for table, caption in zip(tables, captions, strict=True) if "scenario poor" in caption)
    head, *rows = ([cell.text for cell in row.cells] for row in table.rows)
    catches = {row[0]: row[head.index("Mean catch")] for row in rows}
    stored = usual.performance.query("scenario == 'poor' and period == 'all' and statistic == 'mean_catch_t'")
    for name in (HOSTILE, MATHEMATICAL):
        assert catches[name] == f"{stored.set_index('procedure')['value'][name]:,.0f}\xa0t"
    assert "oracle (sees the truth)" in catches


def test_every_figure_is_shown_whole_below_its_title_and_fits_the_page(usual, french):
    document = docx.Document(french / "report.docx")
    figures = mse.Report(usual).figures
    assert sum(text.startswith("Figure") for text in paragraphs(french, "Caption")) == len(figures)
    page = document.sections[-1]
    crops = {}
    for shape, picture in zip(document.inline_shapes, document.element.xpath("//pic:blipFill"), strict=True):
        assert shape.width <= page.page_width - page.left_margin - page.right_margin
        assert shape.height < page.page_height - page.top_margin - page.bottom_margin
        image, crop = picture[:2]
        crops.setdefault(image.embed, []).append((int(crop.get("t")), 100_000 - int(crop.get("b"))))
    assert len(crops) == len(figures)
    assert max(map(len, crops.values())) > 1
    for pieces in crops.values():
        tops, bottoms = zip(*pieces, strict=True)
        assert [*tops[1:], 100_000] == pytest.approx(bottoms, abs=1)


def test_the_word_file_has_no_field_but_its_own_numbers(french):
    with zipfile.ZipFile(french / "report.docx") as package:
        body = package.read("word/document.xml").decode()
        assert 'w:val="fr-CA"' in package.read("word/styles.xml").decode()
    assert set(re.findall(r'w:instr=" (\w+ \w+)', body)) == {"SEQ Tableau", "SEQ Figure"}


def test_an_edited_word_file_is_kept(usual, english, tmp_path):
    folder = shutil.copytree(english, tmp_path / "report")
    assert is_untouched(folder / "report.docx")
    edited = docx.Document(folder / "report.docx")
    edited.add_paragraph("Mine")
    edited.save(folder / "report.docx")
    mse.report(usual, out=folder, page=False)
    assert [file.name for file in folder.glob("*.docx")] == ["report-edited-1.docx"]
    assert docx.Document(folder / "report-edited-1.docx").paragraphs[-1].text == "Mine"


def test_a_user_s_own_markdown_is_not_replaced(usual, english, tmp_path):
    folder = shutil.copytree(english, tmp_path / "report")
    (folder / "tables" / "objectives.md").write_text("mine", encoding="utf-8")
    with pytest.raises(mse.InputError, match=r"objectives\.md: is not part of a report"):
        mse.report(usual, out=folder)


def test_a_markdown_table_is_the_page_s(usual, english):
    lines = (english / "tables" / "risk-poor.md").read_text(encoding="utf-8").splitlines()
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines if line.startswith("|")]
    cells = [[re.sub(r"\\(.)", r"\1", cell.strip(" ")) for cell in row] for row in rows[2:] if "*For ref" not in row[0]]
    assert cells == mse.Report(usual).risk_table("poor", formatted=True).reset_index().to_numpy().tolist()
    assert any(
        line.startswith(": Risks and catches: Reference scenario poor") and line.endswith("{#tbl-risk-poor}")
        for line in lines
    )


def test_markdown_keeps_names_as_text():
    name = "a|b <i> `{r} x` {{< env >}} $y$ @z [l](u) *e* --"
    table = Table(name, Column("", "Name"), [Column("", name)], [Row(name, [Cell(name)])], f"1. {name}")
    text = markdown.table_markdown("mine", table)
    unescaped = re.sub(r"\\.", "", text.replace("{#tbl-mine}", ""))
    assert "`" not in text
    assert not set("<>`{}$@[]*") & set(unescaped)
    assert [line.count("|") for line in unescaped.splitlines()[:3]] == [3, 3, 3]
    assert text.splitlines()[-1].startswith("1\\. ")


def test_r_reads_the_csv_s_truth_values(english, french):
    for folder, separator, column in ((english, ",", "sees_truth"), (french, ";", "voit_état_réel")):
        assert set(pd.read_csv(folder / "risk-table.csv", sep=separator, dtype=str)[column]) == {"TRUE", "FALSE"}


def test_labels_replace_names_wherever_people_read_and_nowhere_else(usual, tmp_path, capsys):
    folder = shutil.copytree(usual.folder, tmp_path / "run")
    report = mse.report(folder, lang="fr", objectives={"labels": {"fr": LABELS}})
    report.show()
    page = re.sub(r"<(style|script).*?</\1>|<[^>]*>", "", (folder / "report.html").read_text("utf-8"), flags=re.DOTALL)
    word = " ".join(docx.Document(folder / "report.docx").element.xpath("//w:t/text()"))
    for text in (page, word, capsys.readouterr().out):
        assert not re.search(r"\b(poor|deadly|shrimp|oracle|safe|late|usual)\b", text)
        assert all(label in text for label in ("Étude", "Mortel", "Aucune pêche", "Crevette"))
    assert "Moins de recrues." in page
    assert report.risk_table("poor").equals(mse.Report(usual, lang="fr").risk_table("poor"))
    assert mse.Report(folder).findings == mse.Report(usual).findings


def test_catch_options_are_in_the_terminal_only_if_asked_for(usual, capsys):
    mse.Report(usual).show()
    assert "Catch options" not in capsys.readouterr().out
    asked = mse.open_results(usual.folder)
    asked.study["output"]["catch_options_t"] = sorted(set(asked.catch_options["tac_t"]))
    report = mse.Report(asked)
    report.show()
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    last = report.table("catch_options", formatted=True).reset_index().iloc[-1]
    assert " ".join(last).split() in lines
