"""Kills and races. Each ends in the identical result or a refusal."""

import random
import subprocess

import mse
from tests.execution.studies import assert_identical, start, write_study
from tests.execution.test_processes import SLOWLY, posix, stored, wait_until


def group_has_ended(process):
    states = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
    return not any(line.split()[0] == str(process.pid) and "Z" not in line for line in states.splitlines())


@posix
def test_workers_end_with_a_killed_parent_and_the_run_resumes(whole, tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    process = start("run", study, "--out", out, "--workers", 2, env=SLOWLY, start_new_session=True)
    wait_until(lambda: stored(out) >= 2 or process.poll() is not None)
    process.kill()
    process.communicate()
    wait_until(lambda: group_has_ended(process))
    assert not mse.status(out).complete
    again = start("run", study, "--out", out, "--workers", 2)
    assert "on 2 cores" in again.communicate()[1]
    assert again.returncode == 0
    assert_identical(whole, out)


@posix
def test_sigkill_at_random_moments(whole, tmp_path):
    """One process forks the runs, so that each of many kills costs no imports."""
    study, chance = write_study(tmp_path), random.Random(1)
    # Counting renames reaches every stage, from the plan to the last table, however busy the machine is.
    renames = [chance.randint(1, 6) for _ in range(9)] + [chance.randint(5, 16) for _ in range(5)]
    forking = f"""
import os, pathlib, sys, mse.execution.running
mse.execution.planning.tried_plan(mse.study.load.load_study(sys.argv[2]))
rename = pathlib.Path.replace
for left in {renames}:
    if child := os.fork():
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        continue
    def counted(*paths):
        global left
        left -= 1
        return rename(*paths) if left else os.kill(os.getpid(), 9)
    pathlib.Path.replace = counted
    break
"""
    process = start("run", study, "--out", tmp_path / "out", before=forking)
    assert process.communicate()[0].split().count("-9") >= 12
    assert process.returncode == 0
    assert_identical(whole, tmp_path / "out")
    assert not list((tmp_path / "out").rglob(".*"))


def test_two_runs_racing_on_one_folder(whole, tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    racers = [start("run", study, "--out", out, env=SLOWLY) for _ in range(2)]
    endings = sorted((racer.communicate()[1], racer.returncode)[::-1] for racer in racers)
    assert endings[0][0] == 0
    assert endings[1][0] == 0 or (endings[1][0] == 2 and "another run is at work" in endings[1][1])
    assert_identical(whole, out)
