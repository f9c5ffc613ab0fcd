import subprocess
import sys

import mse
from tests.study.test_study_files import RULE, written


def test_files_named_like_our_packages_work_on_every_worker(tmp_path):
    text = RULE + '[procedures.b]\nrule = "harvest_rules.py:fixed"\nassessment = "assessments.py:guess"'
    guess = "import mse\ndef guess(situation):\n    return mse.Estimate(ssb_t=3, fishable_t=77, lrp_t=1, usr_t=2)"
    fixed = "def fixed(situation):\n    return situation.estimate.fishable_t"
    written(
        tmp_path,
        "replicates = 9000\nyears = 2\n" + text,
        harvest_rules=fixed,
        assessments=guess,
        scenarios="",
        operating_models="",
    )
    script = "import harvest_rules, mse; mse.run('study.toml', 'out', workers=2, page=False); harvest_rules.fixed"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert set(mse.open_results(tmp_path / "out").trajectories().query("procedure == 'b'")["tac_t"]) == {77}
