"""The first release's examples still run as written, and the generated reference is up to date."""

import subprocess

import pytest

from docs.tools import reference
from tests.test_docs import BLOCK, ROOT, run_examples, text_of

FIRST_RELEASE = "95fa309"


def from_history(*arguments):
    """What git prints, or nothing in a copy without that history."""
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return done.stdout


def first_pages():
    names = from_history("ls-tree", "-r", "--name-only", FIRST_RELEASE, "README.md", "docs").split()
    texts = {name: from_history("show", f"{FIRST_RELEASE}:{name}") for name in names if name.endswith(".md")}
    return {name: text for name, text in texts.items() if BLOCK.search(text)}


@pytest.mark.parametrize(("name", "text"), [pytest.param(*page, id=page[0]) for page in first_pages().items()])
def test_the_first_releases_examples_run(name, text, tmp_path, monkeypatch):
    # Its R examples need packages that the tests do not install.
    run_examples(text.replace("```r\n", "```text\n"), name, tmp_path, monkeypatch)


def test_the_reference_pages_are_those_of_the_code():
    stale = [name for name, text in reference.pages().items() if text_of(ROOT / "docs" / "reference" / name) != text]
    assert not stale, "run `python -m docs.tools reference`"
