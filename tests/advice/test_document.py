import sys

import docx
import pytest

import mse
from mse.advice.page import Grid, Page, Section
from mse.advice.word_page import write_word_page
from mse.cli import main
from mse.core.text import toml_text
from mse.language.wording import language_of
from tests.advice.test_advise import RATE, stock  # noqa: F401
from tests.tuning.lottery import lottery_study


def texts(file):
    return [paragraph.text for paragraph in docx.Document(file).paragraphs]


def test_the_word_page_holds_the_tac_and_its_steps(stock, monkeypatch):  # noqa: F811
    study = lottery_study(RATE | {"max_cut": 0.25}) | {"labels": {"fr": {"procedures": {"mine": "<w:b/> & moi"}}}}
    (stock / "study.toml").write_text(toml_text(study), encoding="utf-8")
    options = ["--previous-tac", "2000", "--lang", "fr", "--docx", str(stock / "avis.docx")]
    monkeypatch.setattr(sys, "argv", ["mse", "advise", str(stock / "study.toml"), "mine", str(stock), *options])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0
    title, decision, *_ = texts(stock / "avis.docx")
    assert "<w:b/> & moi" in title
    assert decision.endswith("1\xa0500\xa0t")
    tables = docx.Document(stock / "avis.docx").tables
    assert [row.cells[1].text for row in tables[1].rows if row.cells[1].text][-1] == "1\xa0500\xa0t"


def test_another_kind_of_file_is_refused(stock):  # noqa: F811
    advice = mse.advise(lottery_study(RATE), "mine", stock)
    with pytest.raises(mse.InputError, match=r"should end in \.docx"):
        advice.to_docx(stock / "index.csv")


def test_notes_give_way_and_warnings_never_do(tmp_path):
    warnings = [f"Warning {number}. " + "word " * 30 for number in range(12)]
    notes = [f"Note {number}. " + "word " * 30 for number in range(30)]
    sections = [
        Section("Warnings", bullets=warnings, is_essential=True),
        Section("Status", [Grid([["SSB", "1 t"]], (1,))], is_essential=True),
        Section("Notes", bullets=notes),
    ]
    write_word_page(Page("Title", "TAC", "NOT CONVERGED", sections), language_of("en"), tmp_path / "a.docx")
    written = texts(tmp_path / "a.docx")
    assert {"NOT CONVERGED", *warnings, notes[0]} <= set(written)
    assert notes[-1] not in written
    assert "mse advise" in written[-1]
