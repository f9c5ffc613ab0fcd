import tomllib
from collections import Counter
from pathlib import Path

import pytest

import mse

WORDS = Path(mse.__file__).parent / "language" / "words"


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
