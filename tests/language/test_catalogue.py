import ast
import string
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import mse
from mse.core.plugins import shipped
from mse.language.notes import Note
from mse.language.wording import LANGUAGES, language_of

ROOT = Path(mse.__file__).parents[1]
WORDS = ROOT / "mse" / "language" / "words"


def keys_of(table, prefix=""):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from keys_of(value, f"{prefix}{key}.")
        else:
            yield prefix + key


@pytest.mark.parametrize("code", ["en", "fr"])
def test_no_topic_hides_a_phrase_of_another(code):
    tables = [tomllib.loads(file.read_text(encoding="utf-8")) for file in (WORDS / code).glob("*.toml")]
    counts = Counter(key for table in tables for key in keys_of(table))
    assert len(counts) > 100
    assert [key for key, count in counts.items() if count > 1] == []


def fields(text):
    return {field for _, field, _, _ in string.Formatter().parse(text) if field}


def test_every_note_in_the_source_has_its_words_and_is_given_their_values():
    calls = []
    for package in ("mse", "operating_models", "assessments", "harvest_rules"):
        for file in (ROOT / package).rglob("*.py"):
            nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
            calls += [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Note"]
    written_out = [call for call in calls if isinstance(call.args[0], ast.Constant)]
    assert len(written_out) > 100
    for call in written_out:
        key, given = call.args[0].value, {keyword.arg for keyword in call.keywords}
        for code in LANGUAGES:
            assert fields(language_of(code).words[key]) <= given or None in given, key


@pytest.mark.parametrize("package", ["operating_models", "assessments", "harvest_rules", "scenarios"])
def test_our_packages_have_every_phrase_in_both_languages(package):
    def keys(code):
        files = (ROOT / package / "words" / code).glob("*.toml")
        return sorted(key for file in files for key in keys_of(tomllib.loads(file.read_text(encoding="utf-8"))))

    assert keys("fr") == keys("en")


@pytest.mark.parametrize("name", sorted(shipped("fits")))
def test_a_shipped_fit_has_the_key_of_every_note(name):
    fit = mse.open_fit(name)
    for note in (*fit.warnings, *fit.assumptions, fit.source):
        assert type(note) is Note
        assert Note(note.key, **note.values) == note
        assert note.said(language_of("fr")) != note
