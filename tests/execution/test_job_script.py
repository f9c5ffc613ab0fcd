"""The job script beside a stand-in for `sbatch`, which records its arguments. test_slurm.py uses the real one."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import mse
from tests.execution.studies import write_study

pytestmark = pytest.mark.skipif(sys.platform == "win32" or not shutil.which("bash"), reason="needs bash")
RECORDER = """import json, os, sys
if "-c" in sys.argv:
    sys.exit(bool(os.environ.get("LACKS_ARROW")))
print(json.dumps(sys.argv[1:]), file=sys.stderr)
if sys.argv[-1] == os.environ.get("REFUSED"):
    sys.exit(1)
print("41;main")
"""


def bash(script, tmp_path, *arguments, **variables):
    for name in ("sbatch", "python"):
        (tmp_path / name).write_text(f"#!{sys.executable}\n{RECORDER}", encoding="utf-8")
        (tmp_path / name).chmod(0o700)
    text = script.read_text(encoding="utf-8")
    script.write_text(text.replace(sys.executable, str(tmp_path / "python"), 1), encoding="utf-8")
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_ARRAY_TASK_ID": "2"} | variables
    command = ["bash", script, *arguments]
    return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8", check=False)


def calls(done):
    return [json.loads(line) for line in done.stderr.splitlines() if line.startswith("[")]


def test_the_job_script_is_safe_for_any_name(tmp_path):
    folder = tmp_path / 'l\'été "$(touch oops)" `x` %A\n#SBATCH'
    study = write_study(folder, name=folder.name)
    options = ["--account=a b'; touch oops"]
    script = mse.slurm(study, folder / "out put", shards=3, replicates=7, options=options)
    array, merge = calls(bash(script, tmp_path))
    assert "--array=1-3" in array
    assert f"--output={str(script.parent).replace('%', '%%')}/logs/shard-%a.log" in array
    assert "--dependency=afterany:41" in merge
    assert array[-4:] == [*options, "--", str(script), "shard"]
    (called,) = calls(bash(script, tmp_path, "shard"))
    shard = ["--shard", "2/3", "--workers", "1", "--replicates", "7"]
    assert called[3:] == ["run", str(study), "--out", str(script.parent), *shard]
    assert not list(tmp_path.rglob("oops"))


def test_options_for_memory_and_cores_take_the_place_of_the_scripts_own(tmp_path):
    options = ["--mem=8G", "--cpus-per-task=6"]
    script = mse.slurm(write_study(tmp_path), tmp_path / "out", shards=9, at_once=4, options=options)
    array, merge = calls(bash(script, tmp_path))
    assert "--array=1-9%4" in array
    assert [word for word in array if word.startswith(("--mem", "--cpus"))] == ["--cpus-per-task=6", "--mem=8G"]
    assert [word for word in merge if word.startswith(("--mem", "--cpus"))] == ["--cpus-per-task=1", "--mem=8G"]
    assert calls(bash(script, tmp_path, "shard"))[0][-2:] == ["--workers", "6"]
    with pytest.raises(mse.InputError, match="differs from --workers 2"):
        mse.slurm(write_study(tmp_path), tmp_path / "out", shards=9, workers=2, options=options)


def test_a_refused_merge_says_that_the_array_went_in(tmp_path):
    done = bash(mse.slurm(write_study(tmp_path), tmp_path / "out", shards=2), tmp_path, REFUSED="merge")
    assert done.returncode == 1
    assert "The array 41 was submitted and will run" in done.stderr
    assert "submit.sh merge" in done.stderr


def test_nothing_is_submitted_until_the_module_of_pyarrow_is_loaded(tmp_path):
    done = bash(mse.slurm(write_study(tmp_path), tmp_path / "out", shards=2), tmp_path, LACKS_ARROW="yes")
    assert (done.returncode, calls(done)) == (2, [])
    assert "If it is a module here, load that first" in done.stderr


def test_an_array_of_too_many_or_too_short_jobs_is_remarked_on(tmp_path, capsys):
    mse.slurm(write_study(tmp_path), tmp_path / "out", shards=4)
    assert capsys.readouterr().err == ""
    mse.slurm(write_study(tmp_path), tmp_path / "out", shards=1000)
    said = " ".join(capsys.readouterr().err.split())
    assert "these are 1,001 jobs" in said
    assert "--shards 1 would do" in said
