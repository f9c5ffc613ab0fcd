"""The job script under a real Slurm. docs/guides/cluster.md says how to start one."""

import os
import re
import subprocess
import time

import pytest

import mse
from tests.execution.studies import assert_identical, write_study
from tests.execution.test_processes import wait_until

pytestmark = pytest.mark.slurm
SLOW_IN_A_JOB = """import os, time
def waits(situation):
    time.sleep(300 if "SLURM_JOB_ID" in os.environ else 0)
    return 1
"""


def slurm(*command, **environment):
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True).stdout


def wait_for(*jobs):
    wait_until(lambda: time.sleep(1) or not slurm("squeue", "--noheader", f"--jobs={','.join(jobs)}"), seconds=400)


def submit(script, **environment):
    return re.search(r"array (\d+) and the merge (\d+)", slurm("bash", script, **environment)).groups()


def test_an_array_with_a_cancelled_shard_is_completed_by_submitting_again(whole, tmp_path):
    folder = tmp_path / 'l\'été "chaud" $HOME %A'
    out = folder / "out put"
    options = ["--comment=it's a trial", "--mem=1500M", "--cpus-per-task=2"]
    script = mse.slurm(write_study(folder), out, shards=3, at_once=2, options=options)
    array, merge = submit(script)
    slurm("scancel", f"{array}_3")
    wait_for(array, merge)
    assert "missing" in (out / "logs/merge.log").read_text(encoding="utf-8")
    assert 0 < mse.Results(out).done < 1
    wait_for(*submit(script))
    assert "Nothing to simulate" in (out / "logs/shard-1.log").read_text(encoding="utf-8")
    assert (out / "report.html").is_file()
    assert_identical(whole, out)


def test_a_job_that_slurm_kills_leaves_word_in_its_log(tmp_path):
    procedures = {"slow": {"rule": "slow.py:waits"}}
    (tmp_path / "slow.py").write_text(SLOW_IN_A_JOB, encoding="utf-8")
    out = tmp_path / "100% out"
    array, merge = submit(mse.slurm(write_study(tmp_path, procedures=procedures), out, shards=1))
    wait_until((out / "logs/shard-1.log").is_file, seconds=100)
    time.sleep(3)
    slurm("scancel", array, merge)
    wait_for(array, merge)
    assert "CANCELLED" in (out / "logs/shard-1.log").read_text(encoding="utf-8")
