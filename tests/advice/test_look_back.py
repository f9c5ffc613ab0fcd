"""The look back and the Gulf's hindcasts, so that their pages fail with the model if the model changes."""

import ast
from pathlib import Path

import pandas as pd

from docs.examples import gulf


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
