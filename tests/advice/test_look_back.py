"""The look back and the Gulf's hindcasts, so that their pages fail with the model if the model changes."""

import ast
import re
from pathlib import Path

import pandas as pd
import pytest

from docs.examples import gulf

NUMBER = re.compile(r"\d+(?:\.\d+)?%?")


def test_the_examples_use_public_names_alone():
    for file in (Path(gulf.__file__), Path(gulf.look_back.__file__)):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        assert [name for name in modules if name.startswith(("mse.", "operating_models", "assessments"))] == []


def test_a_table_is_replaced_in_place():
    page = "Before.\n\n<!-- table: t -->\n| old |\n| --- |\n| 0 |\n\nAfter.\n"
    remade = gulf.with_tables(page, {"t": pd.DataFrame({"a": [1], "b": ["x"]})})
    assert remade == "Before.\n\n<!-- table: t -->\n| a | b |\n| --- | --- |\n| 1 | x |\n\nAfter.\n"


@pytest.mark.long
def test_the_pages_say_what_the_examples_find(shared_data):
    """Another machine's rounding may move a fit a little, and with it a share or the year of an alarm."""
    pages, _ = gulf.remade(shared_data)
    for page, remade in pages.items():
        written = page.read_text(encoding="utf-8")
        assert NUMBER.sub("", remade) == NUMBER.sub("", written)
        for now, then in zip(NUMBER.findall(remade), NUMBER.findall(written), strict=True):
            tolerance = 5 if now.endswith("%") else 0.05 if "." in now else 1
            assert float(now.rstrip("%")) == pytest.approx(float(then.rstrip("%")), abs=tolerance), page.name
