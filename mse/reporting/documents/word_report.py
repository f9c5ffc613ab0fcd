"""report.docx: the findings, then the tables and the figures, in the order of a CSAS research document."""

from collections.abc import Iterable
from pathlib import Path

from mse.language.wording import as_sentence
from mse.reporting.contents import Contents
from mse.reporting.documents.word import WordFile
from mse.reporting.gallery import Picture
from mse.reporting.sentences import joined
from mse.reporting.table import SIGNS

_MOST_DOUBTS = 44


def write_word_report(contents: Contents, pictures: Iterable[Picture], target: Path) -> None:
    """Write the Word file. Its figures are the `pictures` already painted for the figure files."""
    say = contents.view.say
    file = WordFile(contents.view.names.study, say)
    file.number_pages(contents.stamp)
    _findings(file, contents)
    _trust(file, contents)
    file.turn_sideways()
    file.paragraph(say("document.tables"), style="Heading1")
    file.paragraph(_how_to_read(contents), style="Note")
    for table in contents.printed_tables().values():
        file.table(table, contents.stamp)
    file.paragraph(say("document.figures"), style="Heading1").paragraph_format.page_break_before = True
    for picture in pictures:
        chart = picture.chart
        caption = joined(as_sentence(chart.title), as_sentence(chart.subject), chart.caption)
        file.figure(picture.png, picture.sheet, caption, contents.stamp)
    file.save(target)


def _findings(file: WordFile, contents: Contents) -> None:
    say = contents.view.say
    file.paragraph(f"{say('page.kind')} · {contents.size}", style="Note")
    if description := as_sentence(contents.view.names.study_description):
        file.paragraph(description)
    for warning in contents.warnings:
        file.paragraph(warning.detail, lead=warning.lead, style="Warning")
    file.paragraph(say("section.summary"), style="Heading1")
    for finding in (*contents.opening_paragraphs(), *contents.findings, *contents.compared):
        file.paragraph(finding.detail, lead=finding.lead)
    for sentence in contents.rates:
        file.paragraph(sentence)
    if contents.aims:
        file.paragraph(say("document.objectives"), style="Heading2")
        _terms(file, contents, contents.aims)
    if contents.doubts:
        file.paragraph(say("doubt.title"), style="Heading2")
        file.bullets(contents.doubts[:_MOST_DOUBTS])


def _trust(file: WordFile, contents: Contents) -> None:
    say = contents.view.say
    file.paragraph(say("section.trust"), style="Heading1")
    for sentence in filter(None, [say("page.caution"), contents.hindcast, *contents.marked, contents.managers]):
        file.paragraph(sentence)
    for area in contents.by_area.values():
        if area.sentences:
            file.paragraph(joined(*area.sentences), lead=say("format.named", name=area.name, text="").strip())
    for failure in contents.failures:
        file.paragraph(say("format.named", name=failure.heading, text=failure.last_line), style="Warning")
    for heading, texts in contents.notes.items():
        file.paragraph(heading, style="Heading2")
        file.bullets(texts)
    file.paragraph(say("page.glossary"), style="Heading2")
    _terms(file, contents, contents.glossary)
    file.paragraph(say("page.abbreviations"), style="Note")
    file.paragraph(contents.provenance, style="Note")


def _terms(file: WordFile, contents: Contents, meanings: dict[str, str]) -> None:
    for name, meaning in meanings.items():
        file.paragraph(meaning, lead=contents.view.say("format.named", name=name, text="").strip(), style="ListBullet")


def _how_to_read(contents: Contents) -> str:
    say = contents.view.say
    signs = ""
    if contents.objectives:
        signs = as_sentence(" · ".join(f"{sign} {say(f'verdict.{verdict}')}" for verdict, sign in SIGNS.items()))
        signs = joined(signs, say("page.marks"))
    return joined(signs, say("page.bands"), contents.left_out_of_print)
