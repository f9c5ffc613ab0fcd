from tests.core.test_shadowing import folder as folder
from tests.core.test_shadowing import python

RUN = """
study = {"replicates": 4, "years": 2, "procedures": {"ours": {"rule": "dfo_zones"}, "mine": {"rule": fixed}}}
results = mse.run(study, "out", workers=2, page=False, progress=False)
assert not results.partial, results.failures
assert set(results.trajectories(procedure="mine")["tac_t"]) == {77}
assert "sept-iles" in [entry.name for entry in mse.catalogue("studies")]
"""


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
