"""Each page's examples run, in order, in an empty folder. A block fenced as `sh` is not run."""

import re
import shlex
import sys
from pathlib import Path

import pytest

from mse.cli import main
from mse.core.text import read_toml
from mse.loop.trial import trial
from mse.study.load import load_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(python|toml|console|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NAMED_FILE = re.compile(r"# ([\w/.-]+\.(?:py|toml|csv))\b.*\n")


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MSE_CACHE_DIR", str(tmp_path / "cache"))
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(text_of(page)):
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
            exec(compile(code, str(page), "exec"), names)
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


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in text_of(PAGES[0])] == []
