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
RUN = """
study = {"replicates": 4, "years": 2, "procedures": {"ours": {"rule": "dfo_zones"}, "mine": {"rule": fixed}}}
results = mse.run(study, "out", workers=2, page=False, progress=False)
assert not results.partial, results.failures
assert set(results.trajectories(procedure="mine")["tac_t"]) == {77}
assert "sept-iles" in [entry.name for entry in mse.catalogue("studies")]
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


def test_in_a_script_that_imports_its_own_first(folder):
    first = "import mse, operating_models, scenarios, harvest_rules.zones\nfrom harvest_rules.mine import fixed"
    last = "from harvest_rules.zones import MINE\nassert (operating_models.MINE, scenarios.MINE, MINE) == (1, 2, 3)"
    (folder / "script.py").write_text(first + RUN + last, encoding="utf-8")
    python(folder, "script.py")


def test_in_a_script_that_imports_its_own_later(folder):
    first = "import mse\nmse.check('study.toml')\nfrom harvest_rules.mine import fixed"
    last = "import operating_models\nfrom scenarios import MINE\nassert (operating_models.MINE, MINE) == (1, 2)"
    (folder / "script.py").write_text(first + RUN + last, encoding="utf-8")
    python(folder, "script.py")
