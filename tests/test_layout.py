"""Imports run one way, and the public surface is the one that the docs list."""

import ast
import graphlib
import re
from pathlib import Path

import mse

ROOT = Path(__file__).parents[1]
ENGINE_LAYERS = [
    {"core"},
    {"contracts", "language"},
    {"data", "modelling", "r"},
    {"fitting"},
    {"study", "importing"},
    {"loop"},
    {"statistics"},
    {"storage"},
    {"results"},
    {"reporting"},
    {"execution"},
    {"advice", "tuning", "testing"},
    {"hindcasting", "exploring"},
    {"cli"},
    {"__main__"},
]
MAY_IMPORT = {
    "mse": {"mse"},
    "operating_models": {"mse", "operating_models"},
    "assessments": {"mse", "operating_models", "assessments"},
    "harvest_rules": {"mse", "harvest_rules"},
    "scenarios": {"mse"},
}


def imports():
    """Every (importing module, imported module) within the project, each as a tuple of names."""
    for package in MAY_IMPORT:
        for file in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
                if isinstance(node, ast.ImportFrom):
                    assert not node.level, f"{file} has a relative import"
                    names = [f"{node.module}.{name}" for name in names]
                for name in names:
                    if name.partition(".")[0] in MAY_IMPORT:
                        yield file.relative_to(ROOT).with_suffix("").parts, tuple(name.split("."))


def test_packages_import_one_way():
    assert [pair for pair in imports() if pair[1][0] not in MAY_IMPORT[pair[0][0]]] == []


def test_the_engines_folders_import_one_way():
    rank = {name: place for place, layer in enumerate(ENGINE_LAYERS) for name in layer}
    inside = [(a, b) for a, b in imports() if a[0] == b[0] == "mse" and b[1:] and b[1] in rank]
    assert [(a, b) for a, b in inside if a[1] != b[1] and rank[b[1]] >= rank[a[1]]] == []
    assert [(a, b) for a, b in inside if a[1] == "reporting" and b[1] in ("loop", "fitting", "execution")] == []


def test_the_docs_list_the_public_surface():
    page = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `mse\.(\w+)[`(]", page, re.MULTILINE)) == set(mse.__all__)
    assert all(callable(getattr(mse, name)) for name in mse.__all__)


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside a function, or for types alone, count too."""
    pairs = list(imports())
    modules = {importer for importer, _ in pairs}
    needs = {module: set() for module in modules}
    for importer, name in pairs:
        # A name is that of a module, or of something in one.
        candidates = (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__"))
        imported = next((module for module in candidates if module in modules), importer)
        if imported != importer:
            needs[importer].add(imported)
    graphlib.TopologicalSorter(needs).prepare()
