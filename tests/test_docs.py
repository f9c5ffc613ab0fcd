"""Each page's examples run, in order, in an empty folder. A block fenced as `sh` is not run."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mse
from docs.tools import calibration, gulf, reference, studies
from docs.tools.pages import with_output, with_tables
from mse.cli import main
from mse.core.text import read_toml
from mse.loop.trial import trial
from mse.study.load import load_study
from tests.r.conftest import rscript_or_skip

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|toml|console|csv|r)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NAMED_FILE = re.compile(r"# ([\w/.-]+\.(?:py|toml|csv|R))\b.*\n")


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    run_examples(text_of(page), page.name, tmp_path, monkeypatch)


def run_examples(text, name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MSE_CACHE_DIR", str(folder / "cache"))
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(text):
        named = NAMED_FILE.match(code)
        file = Path(named[1] if named else "example.toml")
        if named or language == "toml":
            file.parent.mkdir(exist_ok=True)
            file.write_text(code[named.end() :] if named else code, encoding="utf-8")
        if language == "toml":
            tables = read_toml(file)
            if "format" in tables and "procedures" in tables:
                trial(load_study(file))
        elif language == "python":
            exec(compile(code, name, "exec"), names)
        elif language == "r":
            rscript = rscript_or_skip()
            if not named:
                Path("example.R").write_text(code, encoding="utf-8")
                monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
                subprocess.run([rscript, "example.R"], check=True)
        elif language == "console":
            for line in re.findall(r"^\$ (mse .*)", code, re.MULTILINE):
                monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
                with pytest.raises(SystemExit) as ended:
                    main()
                assert not ended.value.code, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```", "", text_of(page), flags=re.MULTILINE | re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor


def test_the_first_page_lists_every_other():
    index = ROOT / "docs" / "index.md"
    listed = re.findall(r"^- \[.+?\]\((.+?\.md)\)", text_of(index), re.MULTILINE)
    assert sorted(index.parent / path for path in listed) == [page for page in PAGES[1:] if page != index]


def test_every_figure_is_shown():
    text = "".join(map(text_of, PAGES))
    assert [file.name for file in (ROOT / "docs" / "figures").iterdir() if f"figures/{file.name})" not in text] == []


@pytest.mark.parametrize("part", [studies, gulf, calibration], ids=lambda part: part.__name__)
def test_the_pages_show_the_values_that_the_long_checks_expect(part):
    for name, tables in part.tables().items():
        assert with_tables(text_of(ROOT / name), tables) == text_of(ROOT / name)


def test_a_table_and_an_output_are_replaced_in_place():
    page = "A\n\n<!-- table: t -->\n\n| old |\n| --- |\n\nB\n\n<!-- output: o -->\n\n```text\nold\n```\n\nC\n"
    remade = with_output(with_tables(page, {"t": pd.DataFrame({"a": ["x|y"]})}), "o", "new")
    assert remade == page.replace("| old |\n| --- |", "| a |\n| --- |\n| x\\|y |").replace("old", "new")
    with pytest.raises(ValueError, match="0 places"):
        with_output(page, "absent", "")


def test_the_reference_holds_every_setting_and_name():
    pages = reference.pages()
    entries = [entry for entry in mse.catalogue() if entry.settings]
    assert [
        key for entry in entries for key, _, _ in entry.settings if f"| `{key}` |" not in pages["settings.md"]
    ] == []
    assert [name for name in mse.__all__ if f"### `mse.{name}`" not in pages["api.md"]] == []
    assert "| `--shard I/N` |" in pages["commands.md"]


def test_the_examples_use_public_names_alone():
    for file in (ROOT / "docs" / "examples").glob("*.py"):
        assert not re.search(r"^(from|import) (mse\.|operating_models|assessments|harvest_rules)", text_of(file), re.M)
