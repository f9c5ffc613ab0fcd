"""Every verb that ends, with accented names and in French, where neither file names nor the console are UTF-8."""

import os
import subprocess
import sys

import pytest

from mse.core.text import toml_text

C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "cp850"}
STUDY = {
    "name": "Sept-Îles ≤ 虾",
    "replicates": 10,
    "years": 3,
    "operating_model": {"fit": "ajusté"},
    "procedures": {"règle": {"rule": "dfo_zones"}},
    "objectives": {"sûr": {"statistic": "p_critical", "at_most": 0.9}},
}
COMMANDS = [
    "init départ",
    "list",
    "fit spam simulated --out ajusté --set spam.draws=20 --set spam.starts=1 --workers 1 --without-data --lang fr",
    "check étude.toml",
    "run étude.toml --no-page --lang fr",
    "slurm étude.toml --shards 2 --out résultats",
    "run étude.toml --out résultats --shard 1/1",
    "status résultats",
    "merge résultats --no-page",
    "report résultats --lang fr",
    "tune étude.toml règle --vary rule.rate=[0.1,0.2] --workers 1 --out réglé --lang fr",
    "advise étude.toml règle simulated --lang fr",
    "hindcast étude.toml --data simulated --origin 2005 --horizon 1 --replicates 100 --workers 1 --out passé",
]


def python(*arguments, folder):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=os.environ | C_LOCALE, capture_output=True, check=False)


def test_every_verb(tmp_path):
    (tmp_path / "étude.toml").write_text(toml_text(STUDY), encoding="utf-8")
    for command in COMMANDS:
        done = python("-m", "mse", *command.split(), folder=tmp_path)
        assert done.returncode == 0, (command, done.stderr.decode("cp850"))
    assert (tmp_path / "results" / "Sept-Îles-虾" / "run.json").is_file()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, file names are always Unicode")
def test_a_script_gets_a_folder_that_its_locale_can_name(tmp_path):
    study = {key: STUDY[key] for key in ("replicates", "years", "procedures")} | {"name": "Sept-Îles"}
    done = python("-c", f"import mse; mse.run({study!a}, page=False)", folder=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "results" / "Sept-Iles" / "run.json").is_file()
