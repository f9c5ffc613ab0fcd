"""A user's own `scenarios/`, `harvest_rules/` or `operating_models.py` stands beside ours, and both work."""

import subprocess
import sys

import pytest

STUDY = """replicates = 4
years = 2
[procedures.zones]
assessment = "survey_index"
rule = "dfo_zones"
"""


@pytest.fixture
def folder(tmp_path):
    files = {
        "study.toml": STUDY,
        "operating_models.py": "MINE = 1",
        "assessments/__init__.py": "",
        "scenarios/__init__.py": "MINE = 2",
        "harvest_rules/__init__.py": "",
        "harvest_rules/mine.py": "def fixed(situation):\n    return 77",
        "harvest_rules/zones.py": "MINE = 3",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr


def test_under_python_m(folder):
    python(folder, "-m", "mse", "run", "study.toml", "--no-page")
